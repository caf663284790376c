"""Text, numbers and times in a reader's language and the site's time zone."""

import math
from collections.abc import Iterable, Mapping
from datetime import UTC, date, datetime, tzinfo
from functools import cache
from importlib.resources import files
from string import Formatter
from typing import Literal, Self

from babel import Locale
from babel.messages.pofile import read_po
from babel.numbers import get_decimal_symbol, get_group_symbol

from model.phrase import Language, Phrase
from model.site.site import Site

Tone = Literal["good", "warn", "bad", "muted"]

NOTHING = "–"
"""Stands where there is no value."""
_UNCHECKED = Phrase("This translation has not been checked by a native reader. In doubt, the English counts.")


@cache
def catalogue(language: str) -> Mapping[str, str]:
    """Each English text with its translation, from the language's gettext files."""
    translations: dict[str, str] = {}
    for path in (files(__package__) / "locale" / language).iterdir() if language != "en" else ():
        with path.open("rb") as file:
            translations |= {str(one.id): str(one.string) for one in read_po(file) if one.id and one.string}
    return translations


class Wording(Formatter):
    def __init__(self, language: Language = "en", zone: tzinfo = UTC) -> None:
        self.language = language
        self.zone = zone
        self._months = Locale(language).months["stand-alone"]
        self._marks = str.maketrans(
            {",": get_group_symbol(language), ".": get_decimal_symbol(language), "-": "−"}
        )

    @classmethod
    def of(cls, site: Site, language: Language | None = None) -> Self:
        return cls(language or site.reports.language, site.zone)

    def __call__(self, text: str, /, **values: object) -> str:
        """Translate an English text or a Phrase, and fill in its `{fields}`. The result is never markup."""
        if isinstance(text, Phrase):
            values, text = text.values, text.text
        text = catalogue(self.language).get(text, text)
        return self.format(text, **values) if values else text

    @property
    def caveat(self) -> str | None:
        """What a reader must know of this translation."""
        return self(_UNCHECKED) if self.language == "fr" else None

    def format_field(self, value: object, format_spec: str) -> str:
        text = format(self(value) if isinstance(value, Phrase) else value, format_spec)
        return text.translate(self._marks) if isinstance(value, int | float) else text

    def number(self, value: float | None, digits: int = 1, *, signed: bool = False) -> str:
        if value is None or not math.isfinite(value):
            return NOTHING
        return f"{value:{'+' if signed else ''}z,.{digits}f}".translate(self._marks)

    def short_number(self, value: float | None) -> str:
        """Without trailing zeros, as limits and settings are written."""
        if value is None or not math.isfinite(value):
            return NOTHING
        return self.number(value, next((d for d in range(3) if round(value, d) == round(value, 3)), 3))

    def numbers(self, values: Iterable[float]) -> str:
        return (", " if self.language == "en" else "; ").join(map(self.short_number, values))

    def frequency(self, hz: float) -> str:
        return f"{hz:g}".translate(self._marks)

    def with_spread(self, value: float, spread: float, *, signed: bool = False) -> str:
        text = self.number(value, signed=signed)
        return f"{text} ± {self.number(spread)}" if math.isfinite(value + spread) else text

    def level(self, level_db: float | None, limit_db: float | None, exceeded: bool) -> str:
        """To 0.1 dB, unless that would put the level on the other side of its limit."""
        if level_db is None:
            return self(Phrase("silent"))
        if limit_db is not None:
            shown_db = round(level_db, 1)
            if exceeded and shown_db <= limit_db < level_db:
                return self.number(math.ceil(level_db * 100) / 100, 2)
            if not exceeded and (level_db <= limit_db < shown_db or shown_db >= limit_db + 0.5):
                return self.number(math.floor(level_db * 100) / 100, 2)
        return self.number(level_db)

    def percent(self, share: float | None, digits: int = 1) -> str:
        if share is None or not math.isfinite(share):
            return NOTHING
        return f"{self.number(100 * share, digits)}\N{NO-BREAK SPACE}%"

    def duration(self, seconds: float) -> str:
        if 0 < seconds < 1:
            return "<\N{NO-BREAK SPACE}1\N{NO-BREAK SPACE}s"
        if seconds < 59.5:
            return f"{seconds:.0f}\N{NO-BREAK SPACE}s"
        hours, minutes = divmod(round(seconds / 60), 60)
        parts = [f"{self.number(hours, 0)} h"] * (hours > 0) + [f"{minutes} min"] * (minutes > 0)
        return " ".join(parts).replace(" ", "\N{NO-BREAK SPACE}")

    def day(self, day: date) -> str:
        return self(Phrase("{day:%Y-%m-%d}", day=day))

    def month(self, day: date, *, short: bool = False) -> str:
        return self._months["abbreviated" if short else "wide"][day.month]

    def date(self, time_s: float) -> str:
        return self.day(datetime.fromtimestamp(time_s, self.zone).date())

    def time(self, time_s: float, *, seconds: bool = False) -> str:
        """The local time, with the zone's abbreviation in the hour that autumn repeats."""
        local = datetime.fromtimestamp(time_s, self.zone)
        text = f"{local:%H:%M:%S}" if seconds else f"{local:%H:%M}"
        repeated = local.replace(fold=0).utcoffset() != local.replace(fold=1).utcoffset()
        return f"{text} {local:%Z}" if repeated else text

    def moment(self, time_s: float, *, seconds: bool = False) -> str:
        return f"{self.date(time_s)} {self.time(time_s, seconds=seconds)}"
