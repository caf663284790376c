"""Addresses in the site file."""

import ipaddress
import re
from urllib.parse import urlsplit

from model.errors import SiteError


def is_loopback(host: str) -> bool:
    """Whether the address surely leads to this machine alone. No name but `localhost` is trusted to."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def is_web_address(url: str, schemes: tuple[str, ...] = ("http", "https")) -> bool:
    try:
        parts = urlsplit(url)
        reachable = parts.scheme in schemes and bool(parts.hostname) and parts.port != 0
    except ValueError:
        return False
    return reachable and not re.search(r"\s", url)


def check_url(url: str, example: str, schemes: tuple[str, ...] = ("http", "https")) -> None:
    """Raise a SiteError at `url`. The messages leave the address out, since it may hold a password."""
    if not is_web_address(url, schemes):
        raise SiteError(("url",), f"this is no {schemes[0].upper()} address", f"Write it like {example}.")
    if "@" in urlsplit(url).netloc:
        raise SiteError(
            ("url",), "the address holds credentials", "Remove them: they have keys of their own."
        )


def endpoint_of(url: str) -> tuple[str, int]:
    parts = urlsplit(url)
    return parts.hostname or "", parts.port or {"http": 80, "https": 443, "opc.tcp": 4840}[parts.scheme]
