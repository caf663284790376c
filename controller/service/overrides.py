"""The overrides in force: those that people set, and those that a part of the service wants."""

import threading
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

from connectors.journal.writer import Journal
from model.errors import InputError
from model.iso_time import write_time
from model.records.action import OverrideEvent
from model.records.snapshot import Override
from model.section import STOP
from model.site.site import Site

LONGEST_DAYS = 31


class HeldByAnotherError(Exception):
    """The turbine has somebody else's override, which the new one was not allowed to replace."""


class Overrides:
    """Each turbine has at most one, and a person's goes first. None takes effect before it is journalled."""

    def __init__(self, journal: Journal, manual: Iterable[Override], planned: Iterable[Override]) -> None:
        self._journal = journal
        self._mutex = threading.Lock()
        self._manual = {override.turbine: override for override in manual}
        self._asked_s: dict[str, float] = {}
        self.planned = tuple(planned)
        """Those of the parts, as of the last journalled cycle."""

    def in_force(self, now_s: float, planned: Iterable[Override] | None = None) -> tuple[Override, ...]:
        overrides = (*(self.planned if planned is None else planned), *self._manual.values())
        return tuple({o.turbine: o for o in overrides if o.until_s > now_s}.values())

    def asked_after(self, time_s: float) -> set[str]:
        """The turbines whose override a cycle at this time did not know yet."""
        return {turbine for turbine, asked_s in self._asked_s.items() if asked_s > time_s}

    def add(
        self, override: Override, site: Site, now_s: float, may_replace: Collection[str] | None = None
    ) -> None:
        """`may_replace` names the other people whose override it may replace; None is everybody."""
        _check(override, site, now_s)
        with self._mutex:
            old = self._manual.get(override.turbine)
            if (
                may_replace is not None
                and old
                and old.until_s > now_s
                and old.by not in {override.by, *may_replace}
            ):
                until = write_time(old.until_s, site.zone)
                raise HeldByAnotherError(f"{old.by} has asked for {old.turbine} in {old.mode} until {until}.")
            self._asked_s = self._asked_s | {override.turbine: now_s}
            self._journal.append(OverrideEvent(now_s, override, True, override.by))
            self._manual = self._manual | {override.turbine: override}

    def cancel(self, turbine: str, by: str, now_s: float) -> bool:
        with self._mutex:
            override = self._manual.get(turbine)
            if override is None or override.until_s <= now_s:
                return False
            self._journal.append(OverrideEvent(now_s, override, False, by))
            self._manual = {name: other for name, other in self._manual.items() if name != turbine}
            return True

    def rename(self, new_names: Mapping[str, str], now_s: float) -> list[OverrideEvent]:
        """People's overrides follow their turbines to new names. The caller journals the events."""
        with self._mutex:
            old = [o for o in self._manual.values() if o.turbine in new_names and o.until_s > now_s]
            new = [replace(o, turbine=new_names[o.turbine]) for o in old]
            staying = {name: o for name, o in self._manual.items() if name not in new_names}
            self._manual = staying | {o.turbine: o for o in new}
        return [
            OverrideEvent(now_s, o, active, o.by)
            for active, each in ((False, old), (True, new))
            for o in each
        ]

    def plan(
        self, wanted: Iterable[Override], now_s: float
    ) -> tuple[tuple[Override, ...], list[OverrideEvent]]:
        """Those of `wanted` that no person overrules, and how they differ from the last cycle's."""
        manual = self._manual
        planned = tuple(o for o in self.in_force(now_s, wanted) if manual.get(o.turbine) is not o)
        ended = [o for o in self.planned if o not in planned and o.until_s > now_s]
        events = [OverrideEvent(now_s, o, False, o.by) for o in ended]
        return planned, events + [
            OverrideEvent(now_s, o, True, o.by) for o in planned if o not in self.planned
        ]


def _check(override: Override, site: Site, now_s: float) -> None:
    turbines = {turbine.name: turbine for turbine in site.turbines}
    if override.turbine not in turbines:
        raise InputError(f"there is no turbine {override.turbine!r}", f"Use one of: {', '.join(turbines)}.")
    kind = site.type_of(turbines[override.turbine])
    modes = [mode.name for mode in kind.modes] + ([] if kind.stop_code is None else [STOP])
    if override.mode not in modes:
        raise InputError(
            f"{override.turbine} cannot be commanded to {override.mode!r}", f"Use one of: {', '.join(modes)}."
        )
    if not now_s < override.until_s <= now_s + LONGEST_DAYS * 86_400:
        now = write_time(now_s, site.zone)
        raise InputError(
            f"an override must end within the next {LONGEST_DAYS} days", f"Give a time after {now}."
        )
