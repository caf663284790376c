"""The error that a user can mend."""

from collections.abc import Collection, Sequence

Key = tuple[str | int, ...]


class InputError(Exception):
    """Bad input. The command line prints it as one message and exits with status 2."""

    def __init__(self, cause: str, remedy: str, where: str = "") -> None:
        super().__init__(cause, remedy, where)
        self.cause = cause
        self.remedy = remedy
        self.where = where

    def __str__(self) -> str:
        place = f"{self.where}: " if self.where else ""
        return f"{place}{self.cause.rstrip('.')}. {self.remedy}"


class SiteError(InputError, ValueError):
    """A fault at a key of the site file, which the file's reader turns into a line number.

    Raised inside a section's validator, `key` is relative to that section; elsewhere it starts at the root.
    """

    def __init__(self, key: Key, cause: str, remedy: str) -> None:
        super().__init__(cause, remedy, ".".join(map(str, key)))
        self.args = (key, cause, remedy)
        self.key = key


def check_known(key: Key, name: str | None, known: Collection[str], cause: str, if_none: str = "") -> None:
    """Refuse a name that is given and not known. `if_none` is the remedy where none is known."""
    if name is not None and name not in known:
        raise SiteError(key, cause, f"Use one of: {', '.join(known)}." if known else if_none)


def check_unique(key: Key, names: Sequence[str], what: str) -> None:
    """`names` are those of the entries of the list at `key`."""
    first: dict[str, int] = {}
    for index, name in enumerate(names):
        if first.setdefault(name, index) != index:
            raise SiteError(
                (*key, index, "name"), f"two {what} are named {name!r}", "Give each a name of its own."
            )
