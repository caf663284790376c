"""What stops achieve in hours that provoke them. Each hour with a stop is played again without.

    python -m benchmarks.stops [--hours 1000] [--first 10000] [--processes N]

An hour counts as exceeded if the simulator's truth or quietwind's record says so. Exits with 1 if an hour
with a stop was truly exceeded.
"""

import argparse
import os
import sys
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor

from benchmarks.soak_night import Hour, StuckHour

IN_VAIN = "exceeded in spite of a stop"
RECORD_ALONE = "held with a stop, but recorded as exceeded"
OUTCOMES = (
    "held without a stop",
    "exceeded, no stop",
    "saved by a stop",
    "stop needless in hindsight",
    RECORD_ALONE,
    IN_VAIN,
)


def exceeded(hour: Hour) -> bool:
    return hour.excess_db > 0 or hour.recorded


def outcome(seed: int) -> str:
    [hour] = StuckHour(seed).run()
    if not hour.stopped:
        return OUTCOMES[exceeded(hour)]
    if exceeded(hour):
        return IN_VAIN if hour.excess_db > 0 else RECORD_ALONE
    [otherwise] = StuckHour(seed, may_stop=False).run()
    return "saved by a stop" if exceeded(otherwise) else "stop needless in hindsight"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=int, default=1000)
    parser.add_argument("--first", type=int, default=10_000, help="the first hour's seed")
    parser.add_argument("--processes", type=int, default=os.cpu_count())
    options = parser.parse_args()
    seeds, found = range(options.first, options.first + options.hours), defaultdict(list)
    with ProcessPoolExecutor(options.processes) as pool:
        for seed, name in zip(seeds, pool.map(outcome, seeds), strict=True):
            found[name].append(seed)
    for name in OUTCOMES:
        print(f"{name:44}{len(found[name]):6}  seeds", *found[name][:8])
    if found[IN_VAIN]:
        sys.exit(1)


if __name__ == "__main__":
    main()
