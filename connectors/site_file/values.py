"""From the tree to plain values. The model says which are text, so that a turbine may be named 01 or NO."""

import re
from itertools import pairwise

from ruamel.yaml import MappingNode, Node, ScalarNode, SequenceNode

from connectors.site_file.shapes import Shape
from connectors.site_file.syntax import (
    MAX_DEPTH,
    TOO_DEEP,
    Mistake,
    has_value,
    is_quoted,
    line_of,
)
from model.errors import Key

USE_A_POINT = "Write decimals with a point, such as 40.5."

# The core schema of YAML 1.2, section 10.3.2.
_NULL = {"", "~", "null", "Null", "NULL"}
_TRUTH = dict.fromkeys(("true", "True", "TRUE"), True) | dict.fromkeys(("false", "False", "FALSE"), False)
_INTEGER = re.compile(r"[-+]?[0-9]{1,30}")
_PREFIXED = re.compile(r"0x[0-9a-fA-F]{1,16}|0o[0-7]{1,22}")
_FLOAT = re.compile(r"[-+]?(\.[0-9]+|[0-9]+(\.[0-9]*)?)([eE][-+]?[0-9]+)?")


def to_values(node: Node, shape: Shape, key: Key = ()) -> object:
    if len(key) > MAX_DEPTH:
        raise Mistake(line_of(node), *TOO_DEEP)
    if isinstance(node, MappingNode):
        return _section(node, shape, key)
    if isinstance(node, SequenceNode):
        if any(len(after.value) == 1 and len(before.value) > 1 for before, after in split_decimals(node)):
            raise Mistake(line_of(node), "the list seems to have decimal commas", USE_A_POINT, key)
        inner = shape.at(0)
        return [to_values(item, inner, (*key, n)) for n, item in enumerate(node.value)]
    assert isinstance(node, ScalarNode)
    return _scalar(node, shape)


def split_decimals(node: SequenceNode) -> list[tuple[ScalarNode, ScalarNode]]:
    """Whole numbers with only a comma between them, in a list that elsewhere has a space after its commas."""
    pairs = [
        (a, b) for a, b in pairwise(node.value) if isinstance(a, ScalarNode) and isinstance(b, ScalarNode)
    ]
    if not any(_gap(a, b) > 1 and line_of(a) == line_of(b) for a, b in pairs):
        return []
    return [(a, b) for a, b in pairs if _gap(a, b) == 1 and a.value.isdigit() and b.value.isdigit()]


def _gap(before: Node, after: Node) -> int:
    return after.start_mark.index - before.end_mark.index


def _section(node: MappingNode, shape: Shape, key: Key) -> dict[str, object]:
    values = {}
    previous: tuple[str, Node] | None = None
    for name, (written, child) in node.value.items():
        if previous and name.isdigit() and not has_value(child) and _gap(previous[1], written) == 1:
            raise Mistake(line_of(written), "the value has a decimal comma", USE_A_POINT, (*key, previous[0]))
        inner = shape.at(name)
        if has_value(child) or not inner.may_be_left_empty or name not in shape.keys:
            values[name] = to_values(child, inner, (*key, name))
        previous = name, child
    return values


def _scalar(node: ScalarNode, shape: Shape) -> object:
    text = node.value
    if is_quoted(node):
        return text
    if text in _NULL:
        return None
    if shape.is_text:
        return text
    if text in _TRUTH and shape.takes_truth:
        return _TRUTH[text]
    if _INTEGER.fullmatch(text):
        return int(text)
    if _PREFIXED.fullmatch(text):
        return int(text, 0)
    return float(text) if _FLOAT.fullmatch(text) else text


def follow(root: Node, key: Key) -> tuple[int, Node | None]:
    """The line of a key and its value; if it is absent, the line of the nearest section round it."""
    line, node = line_of(root), root
    for step in key:
        if isinstance(node, MappingNode) and str(step) in node.value:
            written, node = node.value[str(step)]
            line = line_of(written)
        elif isinstance(node, SequenceNode) and isinstance(step, int) and step < len(node.value):
            node = node.value[step]
            line = line_of(node)
        else:
            return line, None
    return line, node
