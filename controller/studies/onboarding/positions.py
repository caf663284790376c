"""Where a table's rows stand, in degrees or on a grid, and one grid for them all."""

import math
import re
import unicodedata
from dataclasses import dataclass

import numpy as np

from connectors.geodata.projection import metric_crs, to_degrees, to_grid, utm_crs
from connectors.geodata.zones import city_of, distance_km
from controller.studies.onboarding.sheet import Sheet
from model.arrays import Floats, Ints
from model.errors import InputError, SiteError

HEADINGS = {
    "latitude": ("lat", "latitude deg", "Breite", "Breitengrad", "Koordinate: Breitengrad"),
    "longitude": (
        "lon",
        "long",
        "lng",
        "longitude deg",
        "Länge",
        "Längengrad",
        "Laengengrad",
        "Koordinate: Längengrad",
    ),
    "x": ("easting", "east", "x_m", "UTM x", "UTM east", "UTM easting", "Rechtswert", "Ostwert", "Ost", "E"),
    "y": (
        "northing",
        "north",
        "y_m",
        "UTM y",
        "UTM north",
        "UTM northing",
        "Hochwert",
        "Nordwert",
        "Nord",
        "N",
    ),
    "ground_m": (
        "ground",
        "elevation",
        "elevation_m",
        "altitude",
        "z",
        "ground level",
        "Geländehöhe",
        "Höhe ü. M.",
    ),
}

_MARGIN_DEG = 5
_NEAR_KM = 2000
_ANGLE = re.compile(
    r"([NSEWO])?\s*(-?)(\d+(?:\.\d+)?)\s*°?\s*(?:(\d+(?:\.\d+)?)\s*['′’]\s*)?"
    r"(?:(\d+(?:\.\d+)?)\s*(?:\"|”|'')\s*)?([NSEWO])?"
)


@dataclass(frozen=True)
class Positions:
    east: Floats
    north: Floats
    in_degrees: bool

    def first_in_degrees(self, crs: str) -> tuple[float, float]:
        east, north = self.east[0], self.north[0]
        latitude, longitude = (north, east) if self.in_degrees else to_degrees(east, north, crs)
        return float(latitude), float(longitude)

    def on_grid(self, crs: str | None) -> tuple[Floats, Floats]:
        if not self.in_degrees:
            return self.east, self.north
        assert crs is not None
        return to_grid(self.north, self.east, crs)


def read_positions(sheet: Sheet, rows: Ints, crs: str | None) -> Positions:
    """A table with both kinds is read in degrees, unless the user says which grid the other is on."""
    has_degrees = all(sheet.column(key, is_needed=True) for key in ("latitude", "longitude"))
    has_grid = all(sheet.column(key, is_needed=True) for key in ("x", "y"))
    if has_degrees and not (has_grid and crs):
        east, north = _degrees(sheet, "longitude", 180, rows), _degrees(sheet, "latitude", 90, rows)
        return Positions(east, north, in_degrees=True)
    meant_degrees = not has_grid and (sheet.column("latitude") or sheet.column("longitude"))
    for key in ("latitude", "longitude") if meant_degrees else ("x", "y"):
        sheet.require(key, "Give x and y in metres, or latitude and longitude.")
    east, north = sheet.numbers("x")[rows], sheet.numbers("y")[rows]
    for row in rows[np.isnan(east + north)]:
        raise InputError("the position is missing", "Give x and y.", sheet.where(row))
    if (abs(east) <= 180).all() and (abs(north) <= 180).all() and (east % 1).any() and np.ptp(east) < 1:
        raise InputError(
            "x and y look like degrees", "Head the columns longitude and latitude.", sheet.where(rows[0])
        )
    return Positions(east, north, in_degrees=False)


def common_crs(tables: list[tuple[Sheet, Positions]], given: str | None) -> str | None:
    """The given grid, or else the turbines' UTM zone. Tables that are all on an unnamed grid need none."""
    sheet, turbines = tables[0]
    if given is not None:
        crs = f"EPSG:{given}" if given.isdigit() else given
        _check_covers(crs, sheet, turbines)
        return crs
    on_grid = [sheet for sheet, positions in tables if not positions.in_degrees]
    if len(on_grid) == len(tables):
        return None
    if on_grid:
        raise InputError(
            "has x and y, while another table has latitude and longitude",
            "Say which grid they are on, such as --crs EPSG:25832.",
            on_grid[0].table.name,
        )
    return utm_crs(turbines.north, turbines.east)


def far_from_zone(sheet: Sheet, positions: Positions, crs: str | None, zone: str) -> str | None:
    """A warning, if the places are. If they would be near with their axes swapped, they are refused."""
    if crs is None or (city := city_of(zone)) is None:
        return None
    latitude, longitude = positions.first_in_degrees(crs)
    km = distance_km(latitude, longitude, *city)
    where = f"latitude {latitude:.2f}, longitude {longitude:.2f} is {km:,.0f} km from the city of {zone}"
    if positions.in_degrees and km > _NEAR_KM > 2 * distance_km(longitude, latitude, *city):
        raise InputError(
            f"{where}: latitude and longitude look swapped",
            "Exchange the two headings, or correct --timezone.",
            sheet.table.name,
        )
    return f"in {sheet.table.name}, {where}; check the positions and --timezone" if km > _NEAR_KM else None


def _check_covers(crs: str, sheet: Sheet, positions: Positions) -> None:
    try:
        area = metric_crs(crs).area_of_use
    except SiteError as error:
        raise InputError(error.cause, error.remedy, "--crs") from None
    latitude, longitude = positions.first_in_degrees(crs)
    if area is None or area.west > area.east:
        return
    if not (
        area.south - _MARGIN_DEG <= latitude <= area.north + _MARGIN_DEG
        and area.west - _MARGIN_DEG <= longitude <= area.east + _MARGIN_DEG
    ):
        raise InputError(
            f"the turbines lie outside the area of {crs}",
            "Check --crs, the order of the coordinates, and whether x carries the zone's number.",
            sheet.table.name,
        )


def _degrees(sheet: Sheet, key: str, limit: float, rows: Ints) -> Floats:
    """No angle has thousands, so a comma in one is always decimal."""
    texts = sheet.texts(key)
    angles = np.array([_angle(texts[row]) for row in rows])
    for row in rows[~(abs(angles) <= limit)]:
        raise InputError(
            f"{texts[row][:40]!r} is not a {key}",
            "Give degrees on WGS 84, such as 52.4006.",
            sheet.where(row),
        )
    return angles


def _angle(text: str) -> float:
    text = unicodedata.normalize("NFKC", text.replace("º", "°").replace("″", '"'))
    text = text.upper().replace(",", ".").replace("−", "-").lstrip("+'")
    if re.fullmatch(r"-?\d(\.\d*)?E[-+]\d\d?", text):
        return float(text)
    found = _ANGLE.fullmatch(re.sub(r"^\(([\d.]+)\)$|^([\d.]+)-$", r"-\1\2", text))
    if not found:
        return math.nan
    before, minus, degrees, minutes, seconds, after = found.groups()
    size = float(degrees) + float(minutes or 0) / 60 + float(seconds or 0) / 3600
    return -size if minus or (before or after) in ("S", "W") else size
