"""The built-in farm's site file."""

import re
import socket
from contextlib import ExitStack
from pathlib import Path

EXAMPLE_PATH = Path(__file__).with_name("site.yaml")


def example_text(modbus_port: int | None = None, http_port: int | None = None) -> str:
    """The file with other ports. None picks a free one."""
    text = EXAMPLE_PATH.read_text(encoding="utf-8")
    with ExitStack() as held:
        for usual, port in ((5020, modbus_port), (8000, http_port)):
            if port is None:
                port = held.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1]
            text = re.sub(rf"port: {usual}\b", f"port: {port}", text)
    return text
