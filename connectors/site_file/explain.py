"""From the model's objections to one mistake with a cause and a remedy."""

import difflib
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from pydantic import ValidationError
from pydantic_core import ErrorDetails
from ruamel.yaml import MappingNode, Node, ScalarNode, SequenceNode

from connectors.site_file.shapes import Shape
from connectors.site_file.syntax import (
    Mistake,
    has_value,
    is_word,
)
from connectors.site_file.values import USE_A_POINT, follow, split_decimals
from model.errors import InputError, Key, SiteError

_SECRET_KEY = re.compile(r"pass|pwd|token|secret|credential|auth|api.?key|url|user|header", re.IGNORECASE)
_REFERENCE = "`quietwind schema` describes every key."
_BOUNDS = {
    "greater_than": ("gt", "more than"),
    "greater_than_equal": ("ge", "at least"),
    "less_than": ("lt", "less than"),
    "less_than_equal": ("le", "at most"),
}
_KINDS = {
    "float": ("a number", "Write the number alone, without a unit."),
    "finite": ("a finite number", "Write the number alone, without a unit."),
    "int": ("a whole number", "Write the number alone, without decimals or a unit."),
    "bool": ("true or false", "Write one of the two."),
    "string": ("text", "Put it in quotation marks if it has brackets or a colon."),
    "path": ("the path of a file", "Put it in quotation marks if it has brackets or a colon."),
    "date": ("a date", "Write it as 2024-12-31."),
    **dict.fromkeys(
        ("tuple", "list", "set", "frozen"),
        ("a list", "Write [a, b], or start each entry with '- ' on its own line."),
    ),
    **dict.fromkeys(
        ("dict", "model"),
        ("a section with keys", "Indent its keys below it, each as 'key: value' with the space."),
    ),
}


@dataclass(frozen=True)
class _Objection:
    key: Key
    branch: Key
    """pydantic's own path, in which a union's branches have names."""
    details: ErrorDetails

    @property
    def kind(self) -> str:
        return self.details["type"]


def explain(error: ValidationError, root: Node, shape: Shape) -> Mistake:
    found = error.errors(include_url=False, include_input=False)[:1000]
    objections = [_Objection(_key_of(details, root), details["loc"], details) for details in found]
    # A list with a bad entry is too short as well, and a section with a bad key fails a union's other branch.
    above = {objection.key[:n] for objection in objections for n in range(len(objection.key))}
    objections = [objection for objection in objections if objection.key not in above]

    def rank(objection: _Objection) -> tuple[object, ...]:
        # A mistyped key is missing too, and it is the typing that wants mending.
        return objection.kind == "missing", follow(root, objection.key)[0], objection.kind.endswith("_type")

    return _mistake(min(objections, key=rank), root, shape)


def site_mistake(error: SiteError, root: Node, section: Key = ()) -> Mistake:
    key = (*section, *error.key)
    line, node = follow(root, key)
    if not isinstance(node, SequenceNode) and key and isinstance(key[-1], int):
        node = follow(root, key[:-1])[1]
    commas = isinstance(node, SequenceNode) and split_decimals(node)
    return Mistake(line, error.cause, f"{error.remedy} {USE_A_POINT}" if commas else error.remedy, key)


def _key_of(details: ErrorDetails, root: Node) -> Key:
    key: Key = ()
    steps = details["loc"]
    for n, step in enumerate(steps):
        if follow(root, (*key, step))[1] is not None or (
            details["type"] == "missing" and n == len(steps) - 1
        ):
            key = (*key, step)
    return key


def _mistake(objection: _Objection, root: Node, shape: Shape) -> Mistake:
    key, context = objection.key, objection.details.get("ctx", {})
    if isinstance(raised := context.get("error"), SiteError):
        return site_mistake(raised, root, key)
    if objection.kind.startswith("union_tag") and (tag := re.fullmatch(r"'(\w+)'", context["discriminator"])):
        key = (*key, tag[1])
    line, node = follow(root, key)
    if isinstance(raised, InputError):
        return Mistake(line, raised.cause, raised.remedy, key)
    if objection.kind == "extra_forbidden":
        return _unknown_key(key, root, shape)
    if objection.kind in ("missing", "union_tag_not_found"):
        if isinstance(key[-1], int):
            return Mistake(line, "the list is too short", f"Complete it. {_REFERENCE}", key[:-1])
        return Mistake(line, f"the key {key[-1]} is missing", f"Add it. {_REFERENCE}", key)
    return Mistake(line, *_wrong_value(objection, node), key)


def _unknown_key(key: Key, root: Node, shape: Shape) -> Mistake:
    name = str(key[-1])
    line, node = follow(root, key)
    section = follow(root, key[:-1])[1]
    assert node is not None and isinstance(section, MappingNode)
    here = shape
    for step in key[:-1]:
        here = here.at(step)
    free = [known for known in here.keys if known != name and known not in section.value]
    close = _closest(name, free) or _closest(name, [known for known in here.keys if known != name])
    # A key without a value may be the rest of a password that holds a comma.
    doubtful = not has_value(node) or _under_secret(key[:-1])
    if not is_word(name) or (doubtful and (not close or len(name) > len(close) + 1)):
        remedy = "Write each key as 'key: value', with the space, and quote a value that holds a comma."
        return Mistake(line, "an unknown key stands here", remedy, key[:-1])
    homes = [".".join(home) or "the top level" for home in _sections_with(name, shape)]
    if name in here.keys:
        remedy = "It belongs to another kind of entry than this one. Remove it."
    elif _SECRET_KEY.search(name) and not close:
        remedy = "Remove it: secrets never stand in the site file."
    elif homes and not (close and difflib.SequenceMatcher(None, name, close).ratio() > 0.85):
        remedy = f"It belongs under {' or '.join(homes[:3])}: move it there, or mend its indentation."
    elif close:
        remedy = f"Did you mean {close!r}?"
    else:
        remedy = f"Remove it, or use one of: {', '.join(here.keys)}."
    return Mistake(line, f"unknown key {name!r}", remedy, key)


def _sections_with(name: str, shape: Shape, path: tuple[str, ...] = ()) -> Iterator[tuple[str, ...]]:
    sections = [section for section in (shape, shape.at(0), shape.at("")) if section.keys]
    if any(name in section.keys for section in sections):
        yield path
    if len(path) < 3:
        for section in sections:
            for key in section.keys:
                yield from _sections_with(name, section.at(key), (*path, key))


def _closest(word: str, known: Iterable[str]) -> str | None:
    by_lower = {name.lower(): name for name in known}
    word = word.lower()
    # The commonest slip is to leave out the unit.
    with_unit = [name for name in by_lower if name.rpartition("_")[0] == word]
    found = with_unit or difflib.get_close_matches(word, by_lower, 1, 0.65)
    return by_lower[found[0]] if found else None


def _under_secret(key: Key) -> bool:
    return any(_SECRET_KEY.search(str(step)) for step in key)


def _wrong_value(objection: _Objection, node: Node | None) -> tuple[str, str]:
    kind, context = objection.kind, objection.details.get("ctx", {})
    text = node.value if isinstance(node, ScalarNode) else ""
    if objection.branch[-1:] == ("[key]",):
        text = str(objection.key[-1])
    elif node is not None and not has_value(node):
        return "the value is missing", "Give one, or remove the key."
    shown = (
        bool(re.fullmatch(r"[\w .,:/+-]{1,30}", text))
        and not _under_secret(objection.key)
        and ": " not in text
    )
    value = repr(text) if shown and not kind.startswith(("model", "dict", "tuple")) else "the value"

    if text[:1] in ("“", "”", "„", "‘", "’"):
        return "the value has typographic quotation marks", 'Use plain ones: ".'
    if kind in ("literal_error", "union_tag_invalid", "enum"):
        listed = context.get("expected") or context["expected_tags"]
        choices = [choice.strip("'") for choice in re.split(r", | or ", listed)]
        close = _closest(text, choices)
        hint = f"Did you mean {close!r}? " if close else ""
        return f"{value} is not allowed here", f"{hint}Use one of: {', '.join(choices)}."
    if kind in _BOUNDS:
        bound, words = _BOUNDS[kind]
        return f"{value} is out of range", f"It must be {words} {context[bound]:g}."
    if kind in ("too_short", "string_too_short", "too_long", "string_too_long"):
        short = kind.endswith("short")
        unit = "characters" if kind.startswith("string") else "entries"
        length = context["min_length" if short else "max_length"]
        return (
            f"there are too {'few' if short else 'many'} {unit}",
            f"Give at {'least' if short else 'most'} {length}.",
        )
    if kind == "string_pattern_mismatch":
        is_clock = "[0-5]" in context["pattern"]
        form = 'a time such as "22:00"' if is_clock else f"text that matches {context['pattern']}"
        return f"{value} has the wrong form", f"Write {form}."
    if (expected := _KINDS.get(kind.partition("_")[0])) is not None:
        has_comma = kind.endswith("_parsing") and re.fullmatch(r"[-+]?[\d.]+,[\d,.]+", text)
        remedy = f"{USE_A_POINT} Leave out marks for thousands." if has_comma else expected[1]
        return f"{value} is not {expected[0]}", remedy
    return objection.details["msg"].removeprefix("Value error, "), f"Correct it. {_REFERENCE}"
