"""Where on earth a time zone lies."""

import re
from importlib.resources import files

from pyproj import Geod


def city_of(zone: str) -> tuple[float, float] | None:
    """The latitude and longitude of the city that names it. None for a zone such as UTC."""
    table = files("tzdata.zoneinfo").joinpath("zone.tab").read_text(encoding="utf-8")
    found = re.search(rf"\t([+-]\d\d)(\d\d)\d*([+-]\d{{3}})(\d\d)\d*\t{re.escape(zone)}\s", table)
    if found is None:
        return None
    latitude, longitude = (float(found[n]) + float(found[n][0] + found[n + 1]) / 60 for n in (1, 3))
    return latitude, longitude


def distance_km(latitude: float, longitude: float, to_latitude: float, to_longitude: float) -> float:
    """NaN for a latitude that does not exist."""
    return float(Geod(ellps="WGS84").inv(longitude, latitude, to_longitude, to_latitude)[2]) / 1000
