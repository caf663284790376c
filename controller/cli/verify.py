"""`quietwind verify`"""

import re
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from controller.cli.options import AsJson, print_json
from model.errors import InputError


def command(
    data: Annotated[Path, typer.Argument(metavar="DIR", help="A data folder or a backup.")],
    anchor: Annotated[
        list[str] | None,
        typer.Option(metavar="SEQ:HASH", help="A head noted earlier, which the chain must still hold."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Check that no record in the journal was changed or removed."""
    from connectors.journal.chain import Head
    from connectors.journal.verification import CANNOT_PROVE, verify

    anchors = []
    for text in anchor or ():
        parts = re.fullmatch(r"([0-9]{1,18}):([0-9a-f]{16,64})", text.strip().lower())
        if parts is None:
            raise InputError(
                f"{text!r} is not a head",
                "Give SEQ:HASH as `verify` prints it, with at least 16 digits of the hash.",
                "--anchor",
            )
        anchors.append(Head(int(parts[1]), parts[2]))
    result = verify(data, anchors)
    if as_json:
        head = result.head and str(result.head)
        print_json({"intact": not result.problems, **asdict(result), "head": head, "caveat": CANNOT_PROVE})
    else:
        print("The journal is NOT intact:" if result.problems else "The journal is intact.")
        for problem in result.problems:
            print(f"  {problem}")
        print(f"Records: {result.records}. Dropped by retention: {result.dropped}.")
        if not result.problems:
            print(f"Head: {result.head}")
        print(CANNOT_PROVE)
    raise typer.Exit(1 if result.problems else 0)
