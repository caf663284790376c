"""Runs every benchmark, or the named ones, each in its own process: `python -m benchmarks [NAME ...]`."""

import subprocess
import sys

NAMES = (
    "levels", "decision", "replay", "corrections", "permit", "year", "hostile_years", "wind_table", "france",
    "tables", "oversize", "importing", "reports", "measurement", "audio",
    "live", "opcua", "fleet", "endurance", "soak", "stops",
)  # fmt: skip


def main():
    names = sys.argv[1:] or NAMES
    if not set(names) <= set(NAMES):
        sys.exit(f"The benchmarks are: {', '.join(NAMES)}")
    failed = []
    for name in names:
        print(f"\n== {name}", flush=True)
        if subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=False).returncode:
            failed.append(name)
    if failed:
        sys.exit(f"\nFailed: {', '.join(failed)}")


if __name__ == "__main__":
    main()
