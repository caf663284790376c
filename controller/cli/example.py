"""`quietwind example`."""

from pathlib import Path
from typing import Annotated

import typer


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to write to.")],
    force: Annotated[bool, typer.Option("--force", help="Replace files of the same names.")] = False,
) -> None:
    """Write the tutorial's files: an invented farm's tables, SCADA export and site file."""
    from connectors.output import refuse_to_replace
    from controller.studies.onboarding.example import FILES, write_example

    if not force:
        refuse_to_replace(folder / name for name in FILES)
    write_example(folder)
    for name, content in FILES.items():
        print(f"{folder / name}: {content}")
