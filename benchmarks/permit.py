"""La Haute Borne under an invented mode table: what the audit finds, and how closely the table is followed.

Run as `python -m benchmarks.permit [audit|following|gusts|power|curtailed ...]`.
"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.support import permitted_farm as farm


def audit(folder):
    site, rows = farm.site_file(folder), farm.scada(*farm.THREE_WEEKS)
    summary, _ = farm.replay(site, farm.run_in(rows, farm.loudness(rows)), "--as-recorded")
    planted, reported = farm.planted_breaches(site, rows)
    print(
        f"run by the table: {summary['breaches']} breaches in {len(rows)} rows; "
        f"{len(planted & reported)} of {len(planted)} planted ones found, {len(reported - planted)} others"
    )


def following(folder):
    rows = farm.scada(*farm.THREE_WEEKS)
    summary, out = farm.replay(farm.site_file(folder), rows)
    share, counted = farm.share_in_the_tables_mode(rows, out, before_min=10)
    print(
        f"policy: permit: {summary['above_permitted_s']} s in breach; in the table's mode in {share:.2%} of "
        f"the steps that are 10 min from any change ({counted:.0%} of all)"
    )


def gusts(folder):
    rows = farm.scada(*farm.THREE_WEEKS)
    summary, _ = farm.replay(farm.site_file(folder), rows, "--step", 5, "--turbulence", 0.12)
    changes, own = summary["mode_changes"], farm.changes_of_the_table(rows)
    print(
        f"5 s cycle, 12 % turbulence: {summary['above_permitted_s']} s in breach; "
        f"{changes} changes, {changes / own:.2f} times the table's {own}"
    )


def power(folder):
    rows = farm.scada()
    night = farm.at_night(rows)
    windy = night & (rows["Ws_avg"] > 11)
    found = farm.accused(folder, rows)[windy]
    wrongly = farm.accused(folder, farm.run_in(rows, 4 * night))
    print(
        f"without modes: full is found in {found.sum()} of {len(found)} rows above 11 m/s "
        f"({found.mean():.1%}); nro100 is accused in {wrongly.sum()} of {night.sum()} night rows "
        f"({wrongly[night].mean():.4%})"
    )


def curtailed(folder):
    site, rows = farm.site_file(folder), farm.scada(*farm.THREE_WEEKS)
    run = farm.run_in(rows, farm.loudness(rows))
    true_mwh, run_mwh = (
        each["P_avg"][farm.at_night(rows)].clip(lower=0).sum() / 6000 for each in (rows, run)
    )
    restored_mwh = farm.replay(site, run)[0]["energy_mwh"]["unconstrained"]
    print(
        f"curtailed to {run_mwh:.2f} MWh: restored to {restored_mwh:.2f} of {true_mwh:.2f} MWh "
        f"({restored_mwh / true_mwh - 1:+.3%})"
    )


def main():
    parts = {part.__name__: part for part in (audit, following, gusts, power, curtailed)}
    for name in sys.argv[1:] or parts:
        with TemporaryDirectory() as folder:
            parts[name](Path(folder))


if __name__ == "__main__":
    main()
