"""A market's prices, by the hour or the quarter of an hour."""

import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from connectors.tables.report import ReadReport
from connectors.tables.series import Wanted, read_series
from connectors.tables.table import Table
from model.errors import InputError
from model.prices import Prices
from model.site.site import Site
from model.site.table_format import TableFormat

_NAMES = ("price_per_mwh", "price_eur_mwh", "price")
_PRICE = re.compile(r"price|preis|prix|prijs", re.IGNORECASE)
_UNIT = re.compile(
    r"(?<![a-z])(?P<money>(?!per)[a-z]{2,4}|[€£$p])?[ _]*(?:/|per|_)[ _]*(?P<energy>[km])wh", re.I
)
_CURRENCIES = {"€": "EUR", "EURO": "EUR", "£": "GBP", "$": "USD", "P": "GBP"}
_HUNDREDTHS = ("CT", "CENT", "RP", "P")
_HOUR_S = 3600


def read_prices(site: Site, paths: Iterable[Path]) -> tuple[Prices, ReadReport]:
    """Prices are per MWh and in the tariff's currency, unless the heading says otherwise.

    Times without a zone are on the site's clock.
    """
    units: set[tuple[str, float]] = set()

    def wanted(table: Table) -> dict[str, Wanted]:
        column = _price_column(table)
        units.add(_unit(f"{column} {table.unit(column)}", site.tariff.currency if site.tariff else "EUR"))
        if len(units) > 1:
            raise InputError("its prices are in another unit than those before", "Use one.", table.name)
        return {"price": Wanted((column,), (-1e5, 1e5))}

    series, report = read_series(paths, wanted, TableFormat(timezone=site.timezone), expect=_NAMES)
    currency, factor = units.pop()
    report.layouts.append(f"prices in {currency} per MWh")
    start_s, step_s = series.time_s, np.diff(series.time_s, append=np.inf)
    # Markets went from hours to quarters, so one file may hold both. A single long step among short ones
    # is a gap.
    hourly = (step_s == _HOUR_S) & ((np.roll(step_s, 1) == _HOUR_S) | (np.roll(step_s, -1) == _HOUR_S))
    end_s = start_s + np.minimum(np.where(hourly, _HOUR_S, series.interval_s), step_s)
    edges_s = np.union1d(start_s, end_s)
    per_mwh = np.full(len(edges_s) - 1, np.nan)
    per_mwh[edges_s.searchsorted(start_s)] = series.values["price"] * factor
    return Prices(edges_s, per_mwh, currency), report


def _price_column(table: Table) -> str:
    named = table.find(*_NAMES)
    likely = (
        [named] if named else [each for each in table.columns if _PRICE.search(each) or _UNIT.search(each)]
    )
    if not likely:
        raise table.lacks("price")
    if len(likely) > 1:
        raise InputError(
            f"{likely[0]!r} and {likely[1]!r} could both be the price",
            "Head the right one price.",
            table.name,
        )
    return likely[0]


def _unit(heading: str, currency: str) -> tuple[str, float]:
    """The currency, and the factor that gives whole units of it per MWh."""
    found = _UNIT.search(heading)
    if found is None:
        return currency, 1
    money = (found["money"] or currency).upper()
    factor = (1000 if found["energy"] in "kK" else 1) / (100 if money in _HUNDREDTHS else 1)
    return _CURRENCIES.get(money, money if len(money) == 3 else currency), factor
