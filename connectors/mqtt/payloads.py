"""Between values and the payloads of messages."""

import json
import math
from datetime import UTC, datetime

from model.site.protocols.base import PLACEHOLDER
from model.site.protocols.mqtt import Topic

MAX_PAYLOAD_BYTES = 256 * 1024

ABSENT = object()
"""What `pick` finds where a payload lacks the key."""


def parse(payload: bytes) -> object:
    """A payload's JSON, or else its text."""
    text = payload.decode("utf-8-sig", errors="replace").strip(" \t\r\n\0")
    try:
        return json.loads(text, parse_int=float)
    except (ValueError, RecursionError):
        return text


def pick(content: object, key: str | None) -> object:
    """The value under a key. Its dots lead into nested objects and lists, unless they are part of a name."""
    if key is None:
        return content
    if isinstance(content, list):
        head = key.partition(".")[0]
        content = {head: content[int(head)]} if head.isdecimal() and int(head) < len(content) else {}
    if not isinstance(content, dict):
        return ABSENT
    if key in content:
        return content[key]
    for cut, character in enumerate(key):
        if character == "." and key[:cut] in content:
            return pick(content[key[:cut]], key[cut + 1 :])
    return ABSENT


def place(content: dict[str, object], key: str, value: object) -> None:
    """Put a value where `pick` finds it."""
    head, dot, rest = key.partition(".")
    if dot and isinstance(inner := content.setdefault(head, {}), dict):
        place(inner, rest, value)
    else:
        content[key] = value


def plain_number(value: float) -> float | int:
    """Whole numbers without a decimal point, which a turbine that expects a code may refuse."""
    value = round(value, 6)
    return int(value) if math.isfinite(value) and value == int(value) else value


def iso_time(time_s: float) -> str:
    return datetime.fromtimestamp(time_s, UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def is_json(template: str) -> bool:
    return PLACEHOLDER.sub("", template).lstrip().startswith(("{", "[", '"'))


def fill(template: str, words: dict[str, str]) -> str:
    """In a JSON template the words are escaped, so that a name cannot end its string."""
    if is_json(template):
        words = {name: json.dumps(word)[1:-1] for name, word in words.items()}
    return PLACEHOLDER.sub(lambda found: words[found[1]], template)


def render(signal: Topic, value: float | None, mode: str | None, device: str, time_s: float) -> str:
    """The payload that writes a value."""
    raw = None if value is None else plain_number(value / signal.scale)
    if signal.payload is not None:
        words = {"value": str(raw), "mode": mode or "", "time": iso_time(time_s)}
        return fill(signal.payload, words | {"turbine": device, "device": device})
    if signal.key is None:
        return str(raw)
    content: dict[str, object] = {}
    place(content, signal.key, raw)
    return json.dumps(content)
