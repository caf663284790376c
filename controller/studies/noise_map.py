"""Computes a map and writes its three files."""

from math import isfinite
from pathlib import Path

from connectors.geodata.isophones import write_geojson, write_geotiff
from connectors.geodata.projection import metric_crs
from connectors.output import writing
from controller.studies.forecast import Forecast
from dashboards.maps.picture import draw_map
from model.acoustics.farm import FarmAcoustics
from model.acoustics.level_grid import Frame, Survey
from model.rating.loads import Loads
from model.site.receivers import Placed
from model.site.site import Site


def write_map(
    folder: Path, survey: Survey, cells: int, margin_m: float | None, estimated: bool
) -> dict[str, Path]:
    site, scenario = survey.site, survey.scenario
    if site.crs is not None:
        metric_crs(site.crs)
    acoustics = FarmAcoustics(site)
    loads = Forecast(acoustics, scenario, "night", None, None).loads() if site.receivers else []
    modes = list(acoustics.turbines.named(scenario.mode_t).values())
    levels_db = _isophones_db(site, loads)
    grid = survey.grid(Frame.around(survey, margin_m or survey.margin_m(levels_db[0]), cells))

    whose = "the farm and its neighbours" if survey.with_neighbours else "the farm alone"
    method = site.rules.propagation.replace("given", "iso9613_1996 (the receivers by the given attenuations)")
    caption = (
        f"{survey.kind.capitalize()} level ({site.standard.index}) of {whose}, "
        f"{survey.height_m:g} m above the ground, "
        f"by {method} and {site.rules.standard}\n{str(scenario).capitalize()}"
        + (". The sound power is an estimate" if estimated else "")
    )
    files = {"png": folder / "map.png", "geojson": folder / "map.geojson", "geotiff": folder / "map.tif"}
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        write_geotiff(files["geotiff"], grid, site.crs, caption.replace("\n", ". "))
        write_geojson(files["geojson"], grid, site.crs, levels_db, _places(site, modes, loads))
        draw_map(files["png"], survey, grid, levels_db, modes, loads, caption)
    return files


def _isophones_db(site: Site, loads: list[Loads]) -> list[float]:
    """Steps of 5 dB around the standard's usual limits, and the receivers' own if those are few."""
    steps_db = set(map(float, site.standard.isophones_db))
    limits_db = {round(load.limit_db, 1) for load in loads if load.limit_db is not None}
    return sorted(steps_db | limits_db if len(limits_db - steps_db) <= 3 else steps_db)


def _places(site: Site, modes: list[str], loads: list[Loads]) -> list[tuple[Placed, dict[str, object]]]:
    places: list[tuple[Placed, dict[str, object]]] = [
        (turbine, {"kind": "turbine", "mode": mode})
        for turbine, mode in zip(site.turbines, modes, strict=True)
    ]
    places += [(neighbour, {"kind": "neighbour"}) for neighbour in site.neighbours]
    for receiver, load in zip(site.receivers, loads, strict=True):
        levels = {key: getattr(load, key) for key in ("limit_db", "permit_db", "expected_db")}
        rounded = {key: round(level, 2) if isfinite(level) else None for key, level in levels.items()}
        places.append((receiver, {"kind": "receiver", **rounded, "exceeded": load.exceeded}))
    return places
