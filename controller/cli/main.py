"""The `quietwind` command."""

import importlib
import io
import os
import sys
from typing import Annotated, Any

import typer

from model.errors import InputError

# Each module has a function `command`, or a Typer `app` for a group, and imports heavy libraries inside it.
COMMANDS = (
    "demo", "init", "check", "predict", "plan", "replay", "import_", "map", "simulate", "run", "browse",
    "certificate", "commission", "report", "measure", "complaint", "verify", "backup", "schema",
    "example",
)  # fmt: skip


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"quietwind {version('quietwind')}")
        raise typer.Exit


def _general_options(
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass


def build_app() -> typer.Typer:
    app = typer.Typer(
        help="Hold a wind farm under its night noise limits at the least loss of energy.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
    )
    app.callback()(_general_options)
    for name in COMMANDS:
        module = importlib.import_module(f"controller.cli.{name}")
        if hasattr(module, "app"):
            app.add_typer(module.app, name=name)
        else:
            app.command(name.removesuffix("_"), cls=getattr(module, "COMMAND_CLASS", None))(module.command)
    return app


def _without_types_of_flags(command: Any) -> Any:
    """Typer would print `<bool>` beside each flag, as if it took a value."""
    for option in command.get_params(typer.Context(command)):
        if getattr(option, "is_flag", False):
            option.metavar = ""
    for below in getattr(command, "commands", {}).values():
        _without_types_of_flags(below)
    return command


def main() -> None:
    # Our matrices are small. On a busy machine, the threads that wait for each other take ten times as long.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A name or a σ that the terminal's encoding lacks must not end the command.
            stream.reconfigure(errors="backslashreplace")
    try:
        _without_types_of_flags(typer.main.get_command(build_app()))(prog_name="quietwind")
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
