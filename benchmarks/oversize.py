"""Small files that would take gigabytes or minutes if they were read without bounds."""

import gzip
import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.support.command import QUIETWIND

HEADER = ["time", "turbine", "wind_ms", "power_kw"]


def write_files(folder):
    import pyarrow as pa
    import pyarrow.parquet as pq
    import xlsxwriter

    from tests.support.sites import site_data, write_site

    rows = [
        [f"2025-01-10T2{n // 6 + 1}:{n % 6}0:00Z", name, 8.0, 900.0]
        for n in range(18)
        for name in ("T1", "T2")
    ]
    with xlsxwriter.Workbook(folder / "corner.xlsx") as book:
        sheet = book.add_worksheet()
        for n, row in enumerate([HEADER, *rows]):
            sheet.write_row(n, 0, row)
        sheet.write("XFD1048576", "x")
    columns = dict(zip(HEADER, zip(*rows * 600, strict=True), strict=True))
    note = pa.DictionaryArray.from_arrays([0] * len(rows) * 600, ["x" * 100_000])
    pq.write_table(pa.table(columns | {"note": note}), folder / "repeated.parquet", store_schema=False)
    (folder / "packed.csv.gz").write_bytes(gzip.compress(",".join(HEADER).encode() + b"\n" * 150_000_000))
    site = write_site(folder / "site.yaml", site_data()).read_text()
    aliases = f"tariff: {{price_per_mwh: &n 0.{'1' * 400_000}, periods: [{'*n, ' * 100_000}]}}"
    (folder / "aliases.yaml").write_text(site + aliases)


def main():
    with TemporaryDirectory() as name:
        # In a process of its own, since a child's peak memory starts from its parent's.
        subprocess.run([sys.executable, "-m", __spec__.name, name], check=True)
        tables = ("corner.xlsx", "repeated.parquet", "packed.csv.gz")
        lines = [["replay", "site.yaml", file, "--as-recorded", "--out", "out"] for file in tables]
        for line in [*lines, ["check", "aliases.yaml"]]:
            started_s = time.perf_counter()
            process = subprocess.Popen(
                [QUIETWIND, *line], cwd=name, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
            )
            said, (_, _, usage) = process.stdout.read(), os.wait4(process.pid, 0)
            seconds, mib = time.perf_counter() - started_s, usage.ru_maxrss / 1024
            print(f"{' '.join(line[:3])}: {seconds:.1f} s, {mib:.0f} MiB: {said.splitlines()[-1][:120]}")
            assert seconds < 5 and mib < 500 and "Traceback" not in said


if __name__ == "__main__":
    write_files(Path(sys.argv[1])) if sys.argv[1:] else main()
