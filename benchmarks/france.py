"""La Haute Borne's 2014 under the French rule: a planned table beside the best single night modes."""

import json
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from benchmarks.replay import SCADA, replay, site
from tests.support.command import QUIETWIND
from tests.support.sites import write_site

SPEEDS = [3, 4, 5, 6, 7, 8, 9, 10]
# Invented. Each house lies so much above them.
BACKGROUNDS_DB = {"night": [32, 34, 36, 38, 40, 42, 44, 46], "day": [36, 37, 39, 40, 42, 44, 46, 48]}
ABOVE_DB = [0, 3, 0, 1, 0, 3]


def french_site():
    data = site()
    data["rules"] = {"standard": "france", "corrections": {"use": "none"}}
    data["receivers"] = [
        {key: receiver[key] for key in ("name", "x", "y", "ground_m", "height_m")}
        | {
            "curves": [
                {"period": period, "wind_ms": [*SPEEDS], "background_db": [db + above_db for db in levels_db]}
                for period, levels_db in BACKGROUNDS_DB.items()
            ]
        }
        for receiver, above_db in zip(data["receivers"], ABOVE_DB, strict=True)
    ]
    return data


def main():
    if not SCADA.exists():
        print(f"skipped: {SCADA} is absent")
        return
    with TemporaryDirectory() as name:
        folder, data = Path(name), french_site()
        plan = [QUIETWIND, "plan", write_site(folder / "site.yaml", data), SCADA, "--table"]
        (folder / "plan.csv").write_bytes(subprocess.run(plan, capture_output=True, check=True).stdout)
        planned = json.loads(subprocess.run([*plan, "--json"], capture_output=True, check=True).stdout)
        data["rules"]["mode_table"] = {"file": "plan.csv"}
        summary, seconds, mib = replay(folder, data)
        findings = pd.read_csv(folder / "classes.csv")["finding"].value_counts().to_dict()
    mwh = summary["energy_mwh"]
    losses = (f"{way} {mwh[way]:.0f} MWh ({1 - mwh[way] / mwh['unconstrained']:.1%} lost)" for way in mwh)
    print(f"classes: {findings}; {summary['above_permitted_s']} s in breach; {seconds:.0f} s, {mib:.0f} MiB")
    print(f"the nights: {', '.join(losses)}; fixed modes {summary['fixed_plan']}")
    print(f"day and night: the table loses {planned['energy_lost']:.1%}, {planned['yearly_mwh']}")


if __name__ == "__main__":
    main()
