"""Imports La Haute Borne's 2014 into a new journal, and compares its hours with `replay --as-recorded`."""

import csv
import os
import tempfile
import time
from datetime import datetime
from pathlib import Path

from connectors.journal.reader import JournalReader
from tests.support.command import quietwind
from tests.support.shared import SHARED

SITE, YEAR = SHARED / "sites/haute-borne.yaml", SHARED / "data/la-haute-borne/scada-2014.csv.gz"


def timed(what: str, *arguments: object) -> None:
    wall_s, cpu_s = time.perf_counter(), sum(os.times()[2:4])
    done = quietwind(*arguments)
    assert done.returncode in (0, 1), done.stderr
    print(
        f"{what}: {time.perf_counter() - wall_s:.1f} s, {sum(os.times()[2:4]) - cpu_s:.1f} s of CPU",
        flush=True,
    )


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        data, replayed = Path(name) / "data", Path(name) / "replayed"
        timed("a year", "import", SITE, YEAR, "--data", data)
        journal = JournalReader(data)
        head = journal.head()
        print(f"the journal: {journal.path.stat().st_size / 1e6:.0f} MB")
        timed("the same year again", "import", SITE, YEAR, "--data", data)
        assert journal.head() == head and quietwind("verify", data).returncode == 0
        quietwind("replay", SITE, YEAR, "--as-recorded", "--out", replayed)
        imported = {
            (p.start_s, each.receiver): each for p in journal.periods(kind="night") for each in p.levels
        }
        with (replayed / "hours.csv").open(encoding="utf-8-sig") as file:
            differences = [
                abs(float(row["rated_db"] or 0) - (imported[start_s, row["receiver"]].rated_db or 0))
                for row in csv.DictReader(file)
                for start_s in [datetime.fromisoformat(row["start"]).timestamp()]
            ]
    print(f"{len(differences)} levels differ from the replay's by at most {max(differences):.4f} dB")
    assert max(differences) < 0.05


if __name__ == "__main__":
    main()
