"""Fetches the secrets that the site file points to."""

import os
from pathlib import Path

from connectors.encoding import UNICODE, decode
from model.errors import InputError, SiteError
from model.site.secret import Secret

MAX_SECRET_BYTES = 16 * 1024


def reveal(secret: Secret, key: tuple[str | int, ...]) -> str:
    """The secret's text. `key` is its place in the site file, for messages, which never show the text."""
    if secret.file is not None:
        source, text = f"the file {secret.file}", _read(secret.file, key)
    else:
        source, text = f"the environment variable {secret.env}", os.environ.get(secret.env or "", "")
    text = text.strip()
    if not text:
        raise SiteError(key, f"{source} is empty or not set", "Put the secret there.")
    if not text.isprintable():
        raise SiteError(key, f"{source} holds more than one line of text", "Keep only the secret in it.")
    return text


def _read(path: Path, key: tuple[str | int, ...]) -> str:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_SECRET_BYTES + 1)
    except OSError as error:
        raise SiteError(
            key, f"cannot read {path}: {error.strerror}", "Correct the path or the file's permissions."
        ) from None
    if len(content) > MAX_SECRET_BYTES:
        raise SiteError(key, f"{path} is over {MAX_SECRET_BYTES} bytes", "Keep only the secret in it.")
    try:
        return decode(content, encodings=UNICODE)
    except InputError:
        raise SiteError(key, f"{path} is not text", "Save it as UTF-8.") from None
