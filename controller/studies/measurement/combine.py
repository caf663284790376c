"""`measure combine`: several emission measurements as one statement about a type and mode."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from connectors.tables.emission_results import read_sample
from controller.studies.measurement.outcome import Outcome
from dashboards.measurement.combine import render_combination
from model.errors import InputError
from model.measurement.annex_c import CombinedBin, Sample, combine, quality_remarks
from model.measurement.pasting import mode_text
from model.site.site import Site
from model.site.table_format import TableFormat
from model.site.turbine_types import TurbineType


def measure_combine(
    paths: Sequence[Path], form: TableFormat, mode: str | None, site: Site | None, type_name: str | None
) -> Outcome:
    kind = _type_named(site, type_name)
    for index, path in enumerate(paths):
        if path.resolve() in [earlier.resolve() for earlier in paths[:index]]:
            raise InputError("is named twice", "Each measurement counts once.", str(path))
    samples = [read_sample(path, form) for path in paths]
    combined = combine(samples)
    remarks = quality_remarks(samples, combined)
    ktn_db = max(one.tone_penalty_db or 0 for sample in samples for one in sample.bins.values())
    text = (
        mode_text(mode or samples[0].particulars.get("mode", "measured"), combined, kind, ktn_db)
        if combined
        else None
    )
    result = {
        "bins": [_bin(one) for one in combined],
        "measurements": [_sample(sample) for sample in samples],
        "remarks": remarks,
        "mode_yaml": text,
    }
    return Outcome(result, partial(render_combination, samples, combined, remarks, text), site)


def _type_named(site: Site | None, name: str | None) -> TurbineType | None:
    """A site's only type needs no name."""
    if site is None:
        if name is not None:
            raise InputError("a type is named, but no site", "Add --site.", "--type")
        return None
    types = site.turbine_types
    if name is None and len(types) == 1:
        return next(iter(types.values()))
    if name is None or name not in types:
        raise InputError("no turbine type of the site is named", f"Use one of: {', '.join(types)}.", "--type")
    return types[name]


def _bin(one: CombinedBin) -> dict[str, object]:
    return {
        "wind_ms": one.wind_ms,
        **one.level._asdict(),
        "starred": one.starred,
        "bands": [{"frequency_hz": band_hz, **band._asdict()} for band_hz, band in one.bands.items()],
        "octaves": [
            {"frequency_hz": band_hz, "lwa_db": level_db} for band_hz, level_db in one.octaves_db.items()
        ],
    }


def _sample(sample: Sample) -> dict[str, object]:
    marks = ("starred", "tone_db", "tone_hz", "tone_penalty_db", "impulse_db")
    bins = [
        {"wind_ms": wind_ms, **one.level._asdict(), **{key: getattr(one, key) for key in marks}}
        for wind_ms, one in sorted(sample.bins.items())
    ]
    return {"file": sample.name, "particulars": sample.particulars, "bins": bins}
