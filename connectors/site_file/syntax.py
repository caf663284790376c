"""YAML text as ruamel's nodes, which remember their lines.

No message here quotes the file, since the line at fault may hold a password.
"""

import re
from typing import Any

from ruamel.yaml import YAML, AliasEvent, MappingNode, Node, ScalarNode, SequenceNode
from ruamel.yaml.composer import Composer
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.reader import ReaderError

MAX_VALUES = 250_000
"""With every alias expanded. A long one counts as several."""
MAX_DEPTH = 20
_LETTERS_PER_VALUE = 20

_PLAIN_TAG = re.compile(r"!|tag:yaml.org,2002:(str|int|float|bool|null|map|seq)")
_QUOTE = "Put text in quotation marks if it holds a colon, a comma, brackets or one of # * & ! % @."
_INDENT = "Indent the keys of one section alike, and write each as 'key: value' with a space after the colon."
TOO_DEEP = f"sections and lists are nested more than {MAX_DEPTH} deep", "Check the brackets and aliases."
_SYNTAX_MISTAKES = (
    ("quoted scalar", "found unknown escape", "a backslash in double quotation marks starts an escape",
     "Use single quotation marks, or forward slashes in a path."),
    ("quoted scalar", "expected escape", "a backslash in double quotation marks starts an escape",
     "Use single quotation marks, or forward slashes in a path."),
    ("quoted scalar", "", "a quotation mark is opened and never closed", "Close it."),
    ("flow sequence", "", "the list that starts with [ lacks a comma or its ]", f"Complete it. {_QUOTE}"),
    ("flow mapping", "", "the section that starts with { lacks a comma or its }", f"Complete it. {_QUOTE}"),
    ("simple key", "", "a key lacks its colon", _INDENT),
    ("", "mapping values are not allowed", "a key stands where none can",
     f"Check the indentation and the colons, on the line before it too. {_QUOTE}"),
    ("", "cannot start any token", "a value starts with a sign that YAML reserves", _QUOTE),
    ("", "maximum depth", *TOO_DEEP),
    ("block", "", "the line does not fit the ones before it", _INDENT),
)  # fmt: skip


class Mistake(Exception):
    def __init__(self, line: int, cause: str, remedy: str, key: tuple[str | int, ...] = ()) -> None:
        self.line, self.cause, self.remedy, self.key = line, cause, remedy, key


def parse_tree(text: str) -> Node | None:
    """None for a file without content. A section's value is a dict from each key's text to its two nodes."""
    try:
        return _parse(text)
    except Mistake:
        # YAML allows tabs everywhere but in the indentation; the parser is stricter than that.
        spaced = "\n".join(map(_without_inner_tabs, text.split("\n")))
        if spaced == text:
            raise
        return _parse(spaced)


def _without_inner_tabs(line: str) -> str:
    content = line.lstrip(" \t")
    indentation = line[: len(line) - len(content)] if content[:1] not in ("", "#") else ""
    return indentation + line[len(indentation) :].replace("\t", " ")


def _parse(text: str) -> Node | None:
    if odd := re.search(r"(?m)^ *(?:[\w-]+:|-)?[\xa0\u2000-\u200b\u202f\u3000][^\n]*\S", text):
        raise Mistake(
            text.count("\n", 0, odd.start()) + 1,
            "the line has a non-breaking or other special space, as text from a web page does",
            "Replace it with an ordinary space.",
        )
    yaml = YAML(typ="safe", pure=True)
    yaml.Composer, yaml.max_depth = _CountingComposer, MAX_DEPTH + 1
    try:
        roots = [root for root in yaml.compose_all(text) if has_value(root)]
    except ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise Mistake(
            line, "the line holds a control character", "Save the file as plain text in UTF-8."
        ) from None
    except MarkedYAMLError as error:
        raise _syntax_mistake(error, text.split("\n")) from None
    except (YAMLError, AssertionError, ValueError, OverflowError):
        # ruamel.yaml asserts on a %YAML version that it does not know, and lets chr() fail on an escape.
        raise Mistake(1, "the file is not valid YAML 1.2", "Check its directives and escapes.") from None
    if len(roots) > 1:
        raise Mistake(roots[0].end_mark.line + 1, "a second document starts", "Remove the line with ---.")
    return roots[0] if roots else None


def _syntax_mistake(error: MarkedYAMLError, lines: list[str]) -> Mistake:
    context, problem = error.context or "", error.problem or ""
    line = min(error.problem_mark.line + 1, len(lines))
    if re.match(r" *\t", lines[line - 1]):
        return Mistake(line, "the line is indented with a tab, which YAML forbids", "Indent with spaces.")
    for in_context, in_problem, cause, remedy in _SYNTAX_MISTAKES:
        if in_context in context and in_problem in problem:
            opened = in_context not in ("", "block") and not in_problem
            return Mistake(error.context_mark.line + 1 if opened else line, cause, remedy)
    return Mistake(line, "this is not valid YAML", f"{_INDENT} {_QUOTE}")


class _CountingComposer(Composer):
    """Counts what aliases would expand to, and stops at the limit before the rest is read."""

    def __init__(self, loader: Any = None) -> None:
        super().__init__(loader)
        self.warn_double_anchors = False
        self.values = 0
        self.sizes: dict[Node | None, int] = {}

    def compose_node(self, parent: Any, index: Any) -> Node:
        event, before = self.parser.peek_event(), self.values
        line = line_of(event)
        if not _PLAIN_TAG.fullmatch(getattr(event, "tag", None) or "!"):
            raise Mistake(line, "! starts a tag, and a site file has none", _QUOTE)
        if isinstance(event, AliasEvent) and self.anchors.get(event.anchor) not in self.sizes:
            raise Mistake(line, "* starts an alias, but no anchor of that name is complete before it", _QUOTE)
        node: Node = super().compose_node(parent, index)
        length = len(node.value) if isinstance(node, ScalarNode) else 0
        self.values += self.sizes.get(node, 1 + length // _LETTERS_PER_VALUE)
        self.sizes[node] = self.values - before
        if self.values > MAX_VALUES:
            raise Mistake(
                line,
                f"with its aliases expanded, the file has more than the limit of {MAX_VALUES:,} values",
                "Use fewer aliases of long values, and fewer within aliases.",
            )
        return node

    def compose_mapping_node(self, anchor: Any) -> Node:
        node: Node = super().compose_mapping_node(anchor)
        pairs: dict[str, tuple[Node, Node]] = {}
        merged: dict[str, tuple[Node, Node]] = {}
        for key, value in node.value:
            if not isinstance(key, ScalarNode):
                raise Mistake(line_of(key), "a list or section stands where a key should", _QUOTE)
            if key.value == "<<" and not is_quoted(key):
                for source in value.value if isinstance(value, SequenceNode) else [value]:
                    if not isinstance(source, MappingNode):
                        raise Mistake(line_of(key), "<< merges sections only", "Give it an alias of one.")
                    merged = source.value | merged
            elif key.value in pairs and (has_value(value) or not key.value.isdigit()):
                # Digits without a value are what decimal commas leave, and get a message of their own later.
                name = f"the key {key.value}" if is_word(key.value) and has_value(value) else "a key"
                raise Mistake(
                    line_of(key),
                    f"{name} is given twice, first on line {line_of(pairs[key.value][0])}",
                    "Remove the duplicate, or start a new entry of a list with '- '.",
                )
            else:
                pairs.setdefault(key.value, (key, value))
        node.value = pairs | {key: pair for key, pair in merged.items() if key not in pairs}
        return node


def line_of(node: Node) -> int:
    return node.start_mark.line + 1


def is_quoted(node: ScalarNode) -> bool:
    return bool(node.style) or (node.ctag.handle, node.ctag.suffix) == ("!!", "str")


def has_value(node: Node) -> bool:
    return not isinstance(node, ScalarNode) or bool(node.value) or is_quoted(node)


def is_word(text: str) -> bool:
    return re.fullmatch(r"[\w .+-]{1,40}", text) is not None
