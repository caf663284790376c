"""Whole seeded years against a wrong climate, a storm all December and an outage of `repair_days`.

Run as `python -m benchmarks.hostile_years [YEARS]`. Exits with 1 if the formulas find a year exceeded.
"""

import sys
from concurrent.futures import ProcessPoolExecutor

from tests.controller.decision.year_rig import hostile_year


def play(seed):
    farm = hostile_year(seed)
    standard, days = farm.data["rules"]["standard"], farm.data["control"]["repair_days"]
    margin_db, stopped = farm.margin_db(), (farm.trace["mode"] == "stop").mean()
    print(
        f"seed {seed}: {standard}, outage of {days} days, {margin_db:.3f} dB under, {stopped:.1%} stopped",
        flush=True,
    )
    return margin_db


def main():
    with ProcessPoolExecutor() as pool:
        margins_db = list(pool.map(play, range(int(sys.argv[1]) if sys.argv[1:] else 12)))
    exceeded = sum(margin_db < 0 for margin_db in margins_db)
    print(
        f"{exceeded} of {len(margins_db)} exceeded; the closest was {min(margins_db):.3f} dB under its limit"
    )
    sys.exit(bool(exceeded))


if __name__ == "__main__":
    main()
