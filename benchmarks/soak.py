"""Seeded nights with faults, deaths of the service, restores, renames and holds, rated from the truth.

    python -m benchmarks.soak [--nights 1000] [--first 0] [--processes N]

Exits with 1 if, while the guarantee's conditions held, an hour was exceeded, a complete record was too low or
a turbine was stopped though all modes were readable; or if one that was held in stop was told to run.
"""

import argparse
import math
import os
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

from benchmarks.soak_night import Hour, Night


class Outcome(NamedTuple):
    seed: int
    hours: list[Hour]
    without_stops: list[Hour]
    """The same night on turbines that quietwind cannot stop; empty if it stopped none."""
    faults: int
    deaths: int
    starts_while_stopped: int
    starts_while_held: int
    done: Counter[str]
    """What people did."""


def play(seed: int) -> Outcome:
    night = Night(seed)
    hours = night.run()
    without_stops = Night(seed, may_stop=False).run() if any(hour.stopped for hour in hours) else []
    starts = sum(turbine.starts_while_stopped for turbine in night.farm.turbines.values())
    return Outcome(
        seed,
        hours,
        without_stops,
        len(night.schedule.episodes),
        len(night.deaths),
        starts,
        night.starts_while_held,
        night.people.done,
    )


def report(outcomes: list[Outcome]) -> bool:
    """Prints the counts, and returns whether the guarantee held."""
    hours = [(each.seed, hour) for each in outcomes for hour in each.hours]
    held = [(seed, hour) for seed, hour in hours if not hour.broken_by]
    breaches = [(seed, hour) for seed, hour in held if hour.excess_db > 0]
    others = [(seed, hour) for seed, hour in hours if hour.broken_by and hour.excess_db > 0]
    stops = [
        (each.seed, hour, otherwise)
        for each in outcomes
        for hour, otherwise in zip(each.hours, each.without_stops, strict=False)
        if hour.stopped
    ]
    needless = [seed for seed, hour, _ in stops if not (hour.broken_by or hour.unreadable)]

    def line(text: str, seeds: list[int], shown: bool = False) -> None:
        print(f"{text:62}{len(seeds):6}", *(["  seeds", *sorted(set(seeds))[:12]] if shown and seeds else []))

    faults, deaths = sum(each.faults for each in outcomes), sum(each.deaths for each in outcomes)
    print(f"{len(outcomes)} nights, {faults} faults, {deaths} deaths of the service")
    print(
        *(f"{count} {what}" for what, count in sum((e.done for e in outcomes), Counter()).items()), sep=", "
    )
    line("hours in which the guarantee's conditions held", [seed for seed, _ in held])
    line("  exceeded", [seed for seed, _ in breaches], True)
    line(
        "  with a stop, after a mode was unreadable", [s for s, h in held if h.stopped and h.unreadable], True
    )
    line("  with any other stop", needless, True)
    line("  recorded as exceeded", [seed for seed, hour in held if hour.recorded], True)
    too_low = [seed for seed, hour in held if hour.shortfall_db > 0.1]
    line("  recorded as complete", [seed for seed, hour in held if hour.shortfall_db > -math.inf])
    line("    and over 0.1 dB under the truth", too_low, True)
    print(f"    at most {max(hour.shortfall_db for _, hour in held):.3f} dB under it")
    print(f"  the loudest was {max(hour.excess_db for _, hour in held):+.3f} dB from its limit")
    line("hours with untrue signals or a turbine that disobeyed", [s for s, hour in hours if hour.broken_by])
    line("  exceeded", [seed for seed, _ in others])
    line("    recorded as exceeded", [seed for seed, hour in others if hour.recorded])
    line("    with a limit alarm", [seed for seed, hour in others if hour.alarmed])
    line("    with any alarm", [seed for seed, hour in others if hour.cause_alarmed])
    line("    not recorded as exceeded", [seed for seed, hour in others if not hour.recorded], True)
    for causes, count in Counter(hour.broken_by for _, hour in others if not hour.recorded).most_common():
        print(f"      {count} under {' and '.join(causes)}")
    if others:
        print(f"  the loudest was {max(hour.excess_db for _, hour in others):+.3f} dB from its limit")
    line("hours with a stop", [seed for seed, _, _ in stops])
    line("  saved by it", [s for s, hour, otherwise in stops if hour.excess_db <= 0 < otherwise.excess_db])
    line("  exceeded all the same", [seed for seed, hour, _ in stops if hour.excess_db > 0], True)
    line("  held without it too", [seed for seed, _, otherwise in stops if otherwise.excess_db <= 0], True)
    starts = [each.seed for each in outcomes if each.starts_while_stopped]
    line("nights with a command to run during another system's stop", starts, True)
    started = [each.seed for each in outcomes if each.starts_while_held]
    line("nights with a command to run during a hold in stop", started, True)
    return not (breaches or needless or too_low or started)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nights", type=int, default=1000)
    parser.add_argument("--first", type=int, default=0, help="the first night's seed")
    parser.add_argument("--processes", type=int, default=os.cpu_count())
    options = parser.parse_args()
    outcomes = []
    with ProcessPoolExecutor(options.processes) as pool:
        for outcome in pool.map(play, range(options.first, options.first + options.nights)):
            outcomes.append(outcome)
            worst_db = max(hour.excess_db for hour in outcome.hours)
            stop = ", with a stop" if outcome.without_stops else ""
            print(f"seed {outcome.seed}: {worst_db:+.3f} dB from the limit{stop}", file=sys.stderr)
    if not report(outcomes):
        sys.exit(1)


if __name__ == "__main__":
    main()
