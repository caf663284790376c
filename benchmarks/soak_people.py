"""What people do in a night of the soak: they hold turbines, rename things, and restore backups."""

import random
from collections import Counter
from typing import Any

from model.records.snapshot import Override
from model.section import STOP
from model.site.site import Site


class People:
    def __init__(self, site: Site, draw: random.Random, start_s: float, end_s: float, most: int = 4) -> None:
        """Each kind of deed is done up to `most` times."""
        self._site, self._draw = site, draw

        def times_s() -> list[float]:
            return sorted(draw.uniform(start_s, end_s) for _ in range(draw.randint(0, most)))

        self._renames_s, self._backups_s = times_s(), times_s()
        self._holds = []
        for time_s in times_s():
            for t in draw.sample(range(len(site.turbines)), draw.randint(1, 3)):
                modes = [mode.name for mode in site.type_of(site.turbines[t]).modes]
                mode = draw.choice([STOP, modes[0], draw.choice(modes)])
                self._holds.append((time_s, time_s + draw.uniform(120, 5400), t, mode))
        self.backup: dict[str, Any] | None = None
        self.done = Counter(holds=len(self._holds))

    def holds(self, now_s: float) -> tuple[Override, ...]:
        return tuple(
            Override(self._site.turbines[t].name, mode, now_s + 1, "operator", "soak")
            for t, mode in self._held(now_s).items()
        )

    def held_in_stop(self, now_s: float) -> set[int]:
        return {t for t, mode in self._held(now_s).items() if mode == STOP}

    def backup_is_due(self, now_s: float) -> bool:
        return _take_due(self._backups_s, now_s)

    def backup_to_restore(self) -> dict[str, Any] | None:
        """After every second death of the service."""
        if self.backup is None or self._draw.random() < 0.5:
            return None
        self.done["restores"] += 1
        return self.backup

    def renamed_site(self, now_s: float) -> Site | None:
        """Turbines and receivers get new names, and some of them each other's."""
        if not _take_due(self._renames_s, now_s):
            return None
        self.done["renames"] += 1
        changes = {}
        for section in ("turbines", "receivers"):
            named = getattr(self._site, section)
            names = self._draw.sample(
                [each.name + self._draw.choice(("", "a")) for each in named], len(named)
            )
            changes[section] = tuple(
                each.model_copy(update={"name": name}) for each, name in zip(named, names, strict=True)
            )
        self._site = self._site.model_copy(update=changes)
        return self._site

    def _held(self, now_s: float) -> dict[int, str]:
        return {t: mode for start_s, end_s, t, mode in self._holds if start_s <= now_s < end_s}


def _take_due(times_s: list[float], now_s: float) -> bool:
    due = bool(times_s) and times_s[0] <= now_s
    del times_s[:due]
    return due
