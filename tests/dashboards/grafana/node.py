"""Grafana's own libraries, which `npm ci` puts into `schema/`."""

import json
import os
import subprocess
from contextlib import contextmanager
from pathlib import Path

import pytest

from tests.support.servers import program

SCHEMA = Path(__file__).with_name("schema")


def installed(package):
    folder = SCHEMA / "node_modules" / package
    if not folder.exists():
        absent = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        absent(f"{package} is not installed: run `npm ci --prefix {SCHEMA}`")
    return folder


@contextmanager
def grafana_libraries():
    """Gives a function that makes one of the calls of `grafana.cjs`."""
    installed("@grafana/scenes")
    command = [program("node"), SCHEMA / "grafana.cjs"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, encoding="utf-8") as node:

        def call(name, **parameters):
            print(json.dumps({"call": name} | parameters), file=node.stdin, flush=True)
            return json.loads(node.stdout.readline())

        yield call
