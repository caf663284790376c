"""From a wall clock to UTC, across the changes of summer time."""

from datetime import UTC, datetime, tzinfo
from typing import Literal

import numpy as np
import pandas as pd

from connectors.tables.preamble import stated_zones
from connectors.tables.table import Table
from model.arrays import Floats, Ints
from model.errors import InputError
from model.phrase import Phrase
from model.site.table_format import zone_named

_WINTER = datetime(2024, 1, 15, tzinfo=UTC)


def zone_of(table: Table, columns: list[str], row: int) -> tzinfo:
    """What the file says about itself counts before a setting that is meant for files that say nothing."""
    given = zone_named(table.form.timezone) if table.form.timezone else None
    stated = list(stated_zones(table, columns))
    for text, zone, in_winter_only in stated:
        if zone and not in_winter_only:
            if given and zone != given:
                table.tally.warn(
                    Phrase(
                        "files that state their zone ({stated}) are not read in {zone}",
                        stated=text,
                        zone=table.form.timezone,
                    )
                )
            return zone
    if given and stated:
        text, zone, _ = stated[0]
        zone = given if zone is None or zone.utcoffset(_WINTER) == given.utcoffset(_WINTER) else zone
        table.tally.warn(
            Phrase(
                "the zone that the files state ({stated}) leaves open whether their clock keeps "
                "summer time; they are read in {zone}, see {setting}",
                stated=text,
                zone=zone,
                setting=table.setting("timezone"),
            )
        )
        return zone
    if given:
        return given
    raise InputError(
        f"the time {table.text(columns[0], row)!r} states no time zone",
        f"Set {table.setting('timezone')} to the clock of the export: UTC, a zone with summer time such as "
        "Europe/Berlin, or a fixed offset such as UTC+01:00.",
        table.where(row),
    )


def to_utc(table: Table, wall_s: pd.Series, groups: Ints, zone: tzinfo) -> Floats:
    """`wall_s` is indexed by the table's rows. Each of the `groups` has a sequence of times of its own."""
    wall = pd.DatetimeIndex((wall_s * 1000).round().astype("int64").astype("datetime64[ms]"))

    def localized_s(in_summer: bool, nonexistent: Literal["NaT", "shift_forward"] = "NaT") -> Floats:
        moments = wall.tz_localize(zone, np.full(len(wall), in_summer), nonexistent)
        return np.array((moments - pd.Timestamp(0, tz="UTC")).total_seconds())

    time_s, winter_s = localized_s(True), localized_s(False)
    for group in np.unique(groups[winter_s > time_s]):
        own = np.flatnonzero(groups == group)
        if np.sign(np.diff(wall_s.iloc[own])).sum() < 0:
            own = own[::-1]  # The newest row comes first.
        repeated = own[(winter_s > time_s)[own]]
        for _, hour in pd.Series(time_s[repeated], repeated).groupby(time_s[repeated] // (7 * 86400)):
            second = hour.index[_is_second_pass(table, hour)]
            time_s[second] = winter_s[second]
    if table.stamps_end and np.isnan(time_s).any():
        # The last interval before the change may be stamped with the very moment at which the clocks jump.
        time_s = np.where(np.isnan(time_s) & (wall_s % 3600 == 0), localized_s(True, "shift_forward"), time_s)
    if len(skipped := wall_s.index[np.isnan(time_s)]):
        table.tally.drop_rows(
            Phrase("in the hour that the clocks skip"), len(skipped), table.where(skipped[0])
        )
        table.tally.warn(
            Phrase(
                "{file} has times that do not exist in {zone}. If its clock keeps no summer time, "
                "set {setting} to UTC or to a fixed offset such as UTC+01:00",
                file=table.name,
                zone=zone,
                setting=table.setting("timezone"),
            )
        )
    return time_s


def _is_second_pass(table: Table, hour: pd.Series) -> pd.Series:
    """Autumn's repeated hour starts again where its times go back. In a sorted file its passes alternate."""
    back = hour.diff() < 0
    if back.sum() == 1:
        return back.cummax()
    if back.any() or hour.is_unique:
        table.tally.warn(
            Phrase(
                "the order of rows in {file} does not show the two passes of autumn's repeated "
                "hour; each time's first row is taken as summer time",
                file=table.name,
            )
        )
    return hour.duplicated()
