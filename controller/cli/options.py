"""Arguments and output that several commands share."""

import json
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from model.errors import InputError
from model.phrase import Language

if TYPE_CHECKING:
    from model.site.site import Site

SitePath = Annotated[Path, typer.Argument(metavar="SITE", help="The site file.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Columns = Annotated[
    list[str] | None,
    typer.Option(metavar="KEY=HEADING", help="Says which column of a table holds KEY. May be repeated."),
]
ReportLanguage = Annotated[
    Language | None, typer.Option(help="Of the report; by default the site's reports.language.")
]


@contextmanager
def site_from(path: Path, *, warn: bool = True) -> Iterator["Site"]:
    """Load a site. A SiteError raised inside the block is reported with its line in this file."""
    from connectors.site_file.load import load_site, located
    from model.site.ground import ground_warnings
    from model.site.invented import invented_modes

    site = load_site(path)
    for text in filter(None, [invented_modes(site), *ground_warnings(site)]) if warn else ():
        note(f"warning: {text}")
    with located(path):
        yield site


def named_columns(words: list[str] | None) -> dict[str, str]:
    pairs = [word.partition("=") for word in words or ()]
    for key, _, heading in pairs:
        if not key.strip() or not heading.strip():
            raise InputError(f"{key!r} names no column", "Write KEY=HEADING, such as time=Date.", "--column")
    return {key.strip(): heading.strip() for key, _, heading in pairs}


def print_json(result: Mapping[str, object]) -> None:
    print(json.dumps(result, allow_nan=False))


def note(text: str) -> None:
    """Tell the user something beside the result, on stderr, so that `--json` stays clean."""
    print(text, file=sys.stderr)
