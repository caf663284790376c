"""The `live` benchmark with all 200 turbines behind one OPC UA server."""

import sys

from benchmarks import live


def main() -> None:
    live.main(["--opcua", *sys.argv[1:]])


if __name__ == "__main__":
    main()
