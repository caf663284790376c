"""From a YAML file to a checked site."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pydantic import ValidationError
from ruamel.yaml import MappingNode, ScalarNode

from connectors.encoding import decode
from connectors.geodata.placement import check_placement
from connectors.geodata.terrain import attach_terrain
from connectors.site_file.explain import explain, site_mistake
from connectors.site_file.shapes import shape_of
from connectors.site_file.syntax import (
    Mistake,
    parse_tree,
)
from connectors.site_file.values import follow, to_values
from model.errors import InputError, Key, SiteError
from model.site.ground import with_ground
from model.site.site import Site

MAX_BYTES = 2**20
FORMAT = 1

_CREDENTIALS = re.compile(r"(?<=://)[^\s'\"]*@|[^\s'\"/]+:[^\s'\"]+@")


class SiteFileError(InputError):
    """A mistake with its place in the file."""

    key: Key = ()


def load_site(path: Path) -> Site:
    return parse_site(read_site_text(path), path)


def read_site_text(path: Path) -> str:
    try:
        with path.open("rb") as stream:
            data = stream.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(
            f"cannot be read: {error.strerror}",
            "Check the path. `quietwind init` writes a site file.",
            str(path),
        ) from None
    _check_size(len(data), path)
    return decode(data, str(path))


def parse_site(text: str, path: Path, *, terrain: bool = True) -> Site:
    """`path` names the file in messages, and anchors the files that the site names.

    Without `terrain` no other file is opened, which suits an old version of the site.
    """
    _check_size(len(text), path)
    shape = shape_of(Site)
    try:
        root = _root(text)
        try:
            site = Site.model_validate(to_values(root, shape), context={"folder": path.absolute().parent})
            check_placement(site)
            site = with_ground(site)
            return _with_attenuations(_with_mode_table(attach_terrain(site))) if terrain else site
        except SiteError as error:
            raise site_mistake(error, root) from None
        except ValidationError as error:
            raise explain(error, root, shape) from None
    except Mistake as mistake:
        message = _message(mistake, path)
    # Raised out here, it has no context in which a log could find the file's values.
    raise message


@contextmanager
def located(path: Path) -> Iterator[None]:
    """Give a SiteError raised inside the block its file and line."""
    try:
        yield
    except SiteError as error:
        try:
            mistake = site_mistake(error, _root(read_site_text(path)))
        except (Mistake, InputError):
            # The file has been changed or removed since it was loaded.
            mistake = Mistake(0, error.cause, error.remedy, error.key)
        raise _message(mistake, path) from None


def _with_attenuations(site: Site) -> Site:
    if (given := site.rules.attenuations) is None:
        return site
    from connectors.tables.attenuations import read_attenuations

    rules = site.rules.model_copy(
        update={"attenuations": given.with_rows(read_attenuations(site, given.file))}
    )
    return site.model_copy(update={"rules": rules})


def _with_mode_table(site: Site) -> Site:
    if site.rules.mode_table is None:
        return site
    # The readers of tables are slow to import, and most commands need none.
    from connectors.tables.mode_table import read_mode_table

    return site.with_table_rows(read_mode_table(site, site.rules.mode_table.file))


def _check_size(size: int, path: Path) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"is larger than the limit of {MAX_BYTES // 2**20} MiB for a site file",
            "Check that this is the site file, which comes before the data files.",
            str(path),
        )


def _root(text: str) -> MappingNode:
    root = parse_tree(text)
    if not isinstance(root, MappingNode):
        cause = (
            "the file is empty"
            if root is None
            else "this is no site file, which has keys such as 'format: 1'"
        )
        raise Mistake(1, cause, "`quietwind init` writes one.")
    # A newer file's unknown keys are no typing errors, so its version is looked at first.
    line, version = follow(root, ("format",))
    if isinstance(version, ScalarNode) and re.fullmatch(r"[0-9]{1,6}(\.[0-9]+)?", version.value):
        if float(version.value) > FORMAT:
            cause = f"format {version.value} is newer than this quietwind, which reads format {FORMAT}"
            raise Mistake(line, cause, "Upgrade quietwind.", ("format",))
        version.style = None
    return root


def _message(mistake: Mistake, path: Path) -> SiteFileError:
    where = ", ".join(
        filter(None, (str(path), f"line {mistake.line}" if mistake.line else "", _dotted(mistake.key)))
    )
    cause, remedy = (_CREDENTIALS.sub("***@", text) for text in (mistake.cause, mistake.remedy))
    error = SiteFileError(cause, remedy, where)
    error.key = mistake.key
    return error


def _dotted(key: Key) -> str:
    steps = (f"[{step}]" if isinstance(step, int) else f".{' '.join(step.split())[:60]}" for step in key)
    return "".join(steps).removeprefix(".")
