"""Reads the ground's heights around a site from a GeoTIFF or an ESRI ASCII grid."""

import warnings
from io import BytesIO
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from connectors.encoding import decode
from model.errors import SiteError
from model.relief import Relief
from model.site.receivers import Receiver
from model.site.site import Site
from model.site.turbines import Source

_KEY = ("terrain", "file")
# Room for a map around the farm.
_MARGIN_M = 3000
_MOST_CELLS_ACROSS = 2500
# A survey and a coarse grid differ by some metres. More than this is a wrong file or a wrong height.
_TOLERANCE_M = 30
_TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")

P = TypeVar("P", Source, Receiver)


def attach_terrain(site: Site) -> Site:
    """The site with its terrain read, and with the grid's height wherever `ground_m` was left out."""
    if site.terrain is None:
        return site
    relief = _read(site.terrain.file, site)
    grounded = {
        key: tuple(_grounded((key, index), place, relief) for index, place in enumerate(getattr(site, key)))
        for key in ("turbines", "neighbours", "receivers")
    }
    return site.model_copy(update={"terrain": site.terrain.with_relief(relief), **grounded})


def _read(path: Path, site: Site) -> Relief:
    import rasterio  # large, and most sites have no terrain

    try:
        with path.open("rb") as file:
            head = file.read(4)
        # GDAL does not know the byte-order mark that editors on Windows put before a text.
        source = path if head.isascii() else BytesIO(decode(path.read_bytes(), str(path)).encode())
    except OSError as error:
        raise SiteError(
            _KEY, f"cannot read {path}: {error.strerror}", "Give the path from the site file's folder."
        ) from None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", rasterio.errors.NotGeoreferencedWarning)
            # Naming the driver keeps GDAL from following a file that points to others.
            driver = "GTiff" if head in _TIFF_MARKS else "AAIGrid"
            with rasterio.open(source, driver=driver) as grid:
                return _around(grid, site)
    except (rasterio.errors.RasterioError, rasterio.errors.CRSError, rasterio.errors.NotGeoreferencedWarning):
        raise SiteError(
            _KEY,
            f"{path.name} is not a whole GeoTIFF or ESRI ASCII grid with coordinates",
            "Export the ground's heights in one of these formats.",
        ) from None


def _around(grid: Any, site: Site) -> Relief:
    """The part of the grid that the site needs, on square cells in the site's system."""
    from rasterio import Affine, band
    from rasterio.crs import CRS
    from rasterio.warp import Resampling, calculate_default_transform, reproject

    from connectors.geodata.projection import metric_crs

    if grid.count != 1:
        raise SiteError(_KEY, f"the file has {grid.count} bands, like a picture", "Use a grid of heights.")
    if site.crs is None and grid.crs is not None and grid.crs.is_geographic:
        raise SiteError(_KEY, "the grid is in degrees, but the site has no crs", "Set the site's crs.")
    # Through pyproj, which takes spellings that GDAL does not, such as a bare 25832.
    site_crs = site.crs and CRS.from_wkt(metric_crs(site.crs).to_wkt())
    if site_crs and grid.crs is not None and grid.crs != site_crs:
        source_crs = grid.crs
        native = calculate_default_transform(source_crs, site_crs, grid.width, grid.height, *grid.bounds)[0]
    else:
        # Any one system will do for both sides.
        source_crs = site_crs = grid.crs or "EPSG:3857"
        native = grid.transform

    x, y = np.array([(p.x, p.y) for p in (*site.turbines, *site.neighbours, *site.receivers)]).T
    native_m = min(np.hypot(native.a, native.d), np.hypot(native.b, native.e))
    cell_m = native_m * np.ceil((max(np.ptp(x), np.ptp(y)) + 2 * _MARGIN_M) / _MOST_CELLS_ACROSS / native_m)
    # On the file's own cell borders, so that a grid in the site's system is taken as it is.
    west_m = native.c + np.floor((x.min() - _MARGIN_M - native.c) / cell_m) * cell_m
    north_m = native.f + np.ceil((y.max() + _MARGIN_M - native.f) / cell_m) * cell_m
    shape = (
        int((north_m - y.min() + _MARGIN_M) / cell_m) + 1,
        int((x.max() + _MARGIN_M - west_m) / cell_m) + 1,
    )
    heights_m = np.full(shape, np.nan, dtype=np.float32)
    reproject(
        band(grid, 1),
        heights_m,
        src_crs=source_crs,
        dst_transform=Affine(cell_m, 0, west_m, 0, -cell_m, north_m),
        dst_crs=site_crs,
        dst_nodata=np.nan,
        resampling=Resampling.bilinear,
    )
    heights_m = heights_m * np.float32(grid.scales[0]) + np.float32(grid.offsets[0])
    # Files often mark their gaps with -9999 or -32768 without saying so.
    heights_m[(heights_m < -500) | (heights_m > 9000)] = np.nan
    return Relief(float(west_m), float(north_m), float(cell_m), heights_m)


def _grounded(key: tuple[str, int], place: P, relief: Relief) -> P:
    ground_m = float(relief.ground_m(np.array(place.x), np.array(place.y)))
    if np.isnan(ground_m):
        raise SiteError(
            key,
            f"the terrain has no height at {place.name}",
            "Use a grid that covers the whole site. One that names no system must be in the site's crs.",
        )
    if "ground_m" not in place.model_fields_set:
        return place.model_copy(update={"ground_m": ground_m})
    height_m = place.height_m if isinstance(place, Receiver) else place.hub_height_m
    if abs(place.ground_m - ground_m) > _TOLERANCE_M or place.ground_m + height_m < ground_m:
        raise SiteError(
            (*key, "ground_m"),
            f"{place.name} stands at {place.ground_m:g} m, but the terrain there is at {ground_m:.1f} m",
            "Correct ground_m, or remove it to take the terrain's height.",
        )
    return place
