from importlib.metadata import version

import pytest
from typer.testing import CliRunner

from controller.cli.main import COMMANDS, build_app
from tests.support.command import quietwind


def test_it_tells_its_version():
    done = quietwind("--version")
    assert (done.returncode, done.stdout) == (0, f"quietwind {version('quietwind')}\n")


@pytest.mark.parametrize("command", COMMANDS)
def test_the_usage_marks_a_repeated_argument_once(command):
    done = CliRunner().invoke(build_app(), [command, "--help"])
    (usage,) = [line for line in done.output.splitlines() if "Usage:" in line]
    assert usage.count("...") <= 1


def test_a_flag_is_shown_without_a_value():
    text = quietwind("measure", "receiver", "--help").stdout
    assert "--by-stability" in text and "--help" in text and "bool" not in text
