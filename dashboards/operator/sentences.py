"""The small pieces of which the page's sentences are made."""

import re
from collections.abc import Iterable, Sequence
from typing import Any, Literal

from dashboards.reports.alarms import alarm_term
from dashboards.reports.wording import Tone, Wording
from model.records.action import Alarm
from model.records.alarm import Severity
from model.site.site import Site

Json = dict[str, Any]
Colour = Tone | Literal["down"]
"""`down` is a turbine that is turned down as planned."""
SEVERITY_TONES: dict[Severity, Tone] = {"warning": "warn", "critical": "bad"}

_NAMED_AT_MOST = 3


class Titles(Wording):
    """The reports' wording, with the titles by which this site's people know its turbines and houses."""

    def __init__(self, site: Site) -> None:
        super().__init__(zone=site.zone)
        self.site = site
        self._turbines, self._receivers = site.turbine_titles, site.receiver_titles
        sensors = {sensor.name: sensor.title for sensor in (*site.masts, *site.microphones)}
        self._subjects = sensors | self._receivers | self._turbines

    def turbine(self, name: str) -> str:
        return self._turbines.get(name, name)

    def receiver(self, name: str) -> str:
        return self._receivers.get(name, name)

    def turbines(self, names: Iterable[str]) -> str:
        return listing([self.turbine(name) for name in dict.fromkeys(names)])

    def receivers(self, names: Iterable[str]) -> str:
        return listing([self.receiver(name) for name in dict.fromkeys(names)])

    def subject(self, name: str) -> str:
        return self._subjects.get(name, name)

    def alarm(self, alarm: Alarm) -> tuple[str, str]:
        """Its title, and its message with the subject's label in place of its name."""
        title = (self.receiver if alarm.kind.startswith("limit_") else self.subject)(alarm.subject)
        message = alarm.message.removeprefix(f"{alarm.subject}: ")
        if message == alarm.message and title not in message:
            message = re.sub(rf"(?<!\w){re.escape(alarm.subject)}(?!\w)", lambda _: title, message, count=1)
        return ": ".join(filter(None, [title, alarm_term(alarm.kind)])), sentence(message)

    def acknowledgement(self, alarm: Alarm, now_s: float) -> str:
        if (seen := alarm.acknowledgement) is None:
            return ""
        signed = f"Acknowledged by {seen.by} at {self.near(seen.time_s, now_s)}"
        return sentence(": ".join(filter(None, [signed, seen.comment])))

    def against(self, level_db: float | None, limit_db: float | None) -> str:
        """A level that is not rated yet, with the digits that show on which side of the limit it lies."""
        over = level_db is not None and limit_db is not None and level_db > limit_db
        return self.level(level_db, limit_db, over)

    def near(self, time_s: float, now_s: float) -> str:
        """The time alone if it is near, else with its day."""
        return self.time(time_s) if abs(time_s - now_s) < 12 * 3600 else self.moment(time_s)


def listing(titles: Sequence[str]) -> str:
    """A, B and C; or A, B and 7 more."""
    if len(titles) > _NAMED_AT_MOST:
        titles = [*titles[: _NAMED_AT_MOST - 1], f"{len(titles) - _NAMED_AT_MOST + 1} more"]
    return " and ".join(filter(None, [", ".join(titles[:-1]), *titles[-1:]]))


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def sentence(text: str) -> str:
    text = text.strip()
    return text if not text or text[-1] in ".!?" else f"{text}."
