"""Judges the links, and names those that have been failing for longer than a hiccup."""

from collections.abc import Iterator, Mapping, Sequence

from connectors.channel import BaseChannel, UnreachableError
from connectors.field.screening import Screen
from model.records.alarm import Fault
from model.records.link_health import LinkHealth
from model.site.control import Control


class LinkWatch:
    def __init__(self, control: Control, channels: Mapping[str, BaseChannel]) -> None:
        self._channels = channels
        self._hiccup_s = min(2 * control.cycle_s, control.stale_after_s)
        self._since_s: dict[tuple[str, str], float] = {}

    def judge(
        self, screens: Sequence[Screen], ages_s: Sequence[float | None], now_s: float
    ) -> tuple[tuple[LinkHealth, ...], list[Fault]]:
        links, faults, since_s = [], {}, {}
        for screen, age_s in zip(screens, ages_s, strict=True):
            device = screen.device
            error = self._channels[device.link.connection].errors.get(device.name)
            fresh = age_s is not None and age_s <= screen.samples.stale_after_s
            where = device.name, device.kind, device.link.connection, device.connection.protocol
            links.append(LinkHealth(*where, fresh and error is None, age_s, str(error) if error else None))
            for fault, grace_s in self._troubles(screen, age_s):
                key = fault.kind, device.name
                since_s[key] = self._since_s.get(key, now_s)
                if now_s - since_s[key] >= grace_s:
                    faults[fault.kind, fault.subject] = fault
        self._since_s = since_s
        return tuple(links), list(faults.values())

    def _troubles(self, screen: Screen, age_s: float | None) -> Iterator[tuple[Fault, float]]:
        """Each with the time for which it must last. What hits a whole server is one fault."""
        name, connection = screen.device.name, screen.device.link.connection
        channel, stale_after_s = self._channels[connection], screen.samples.stale_after_s
        if error := channel.errors.get(name):
            subject = connection if isinstance(error, UnreachableError) else name
            yield Fault("link_down", subject, f"{subject}: {error}"), self._hiccup_s
        elif name in channel.slow and not channel.may_be_slow:
            text = f"{connection}: answers come too late for their cycle, so decisions rest on older data"
            yield Fault("link_slow", connection, text), stale_after_s
        if screen.device.kind != "turbine" and (age_s is None or age_s > stale_after_s):
            text = f"{name} has sent nothing for over {stale_after_s:g} s"
            yield Fault("sensor_stale", name, text), stale_after_s if age_s is None else 0
