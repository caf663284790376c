"""Text files, in the encodings in which editors and spreadsheets save them."""

import math
import re

from charset_normalizer import from_bytes

from model.errors import InputError

UNICODE = ("utf_8", "utf_16", "utf_32")


def decode(data: bytes, where: str = "", encodings: tuple[str, ...] = (*UNICODE, "cp1252")) -> str:
    """The text with plain line ends."""
    # The library is given next to no sample to judge as prose, so that the first encoding that fits counts.
    # A table is all digits and signs, and would often look better to it in the wrong one.
    match = from_bytes(data, steps=1, chunk_size=1, threshold=math.inf, cp_isolation=list(encodings)).best()
    if match is None:
        raise InputError("is not a text file in one encoding", "Save it as plain text in UTF-8.", where)
    # Joined files carry a byte-order mark in the middle, loggers pad with zeros, and DOS marks the end.
    text = str(match).replace("\ufeff", "").replace("\0", "").rstrip("\x1a")
    return re.sub("\r\r?\n|\r", "\n", text) if "\r" in text else text
