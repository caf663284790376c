"""`quietwind backup`"""

from pathlib import Path
from typing import Annotated

import typer

from controller.cli.options import AsJson, print_json


def command(
    data: Annotated[Path, typer.Argument(metavar="DIR", help="The data folder.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="A new folder for the copy.")],
    as_json: AsJson = False,
) -> None:
    """Copy the journal while the service runs, and verify the copy."""
    from connectors.journal.backup import back_up
    from connectors.journal.verification import verify

    copy = back_up(data, out)
    result = verify(copy)
    if as_json:
        head = result.head and str(result.head)
        print_json({"path": str(copy), "records": result.records, "head": head, "problems": result.problems})
    else:
        print(f"Copied {result.records} records to {copy}.")
        print("The copy is NOT intact:" if result.problems else f"The copy is intact. Head: {result.head}")
        for problem in result.problems:
            print(f"  {problem}")
    raise typer.Exit(1 if result.problems else 0)
