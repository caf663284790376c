"""Runs the command: the installed one as a user does, or in this process."""

import json
import subprocess
import sys
from pathlib import Path

from typer.testing import CliRunner

from controller.cli.main import build_app

QUIETWIND = str(Path(sys.executable).with_name("quietwind"))


def quietwind(*arguments, **options):
    command = [QUIETWIND, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=False, **options)


def run(line):
    """What the command prints with --json, and its exit status under `status`."""
    result = CliRunner().invoke(build_app(), [*line.split(), "--json"], catch_exceptions=False)
    return json.loads(result.stdout) | {"status": result.exit_code}
