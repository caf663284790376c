"""A block's signals in our units, without the values that cannot be true."""

import numpy as np

from connectors.tables.headings import key_of, mode_key
from connectors.tables.numbers import MISSING_WORDS
from connectors.tables.scada_columns import OTHER, Block
from connectors.tables.table import Table
from connectors.tables.units import KW_PER_UNIT
from model.arrays import Floats
from model.errors import InputError
from model.phrase import Phrase
from model.section import STOP
from model.turbines import Turbines

POSSIBLE = {
    "wind_ms": (0, 75),
    "wind_sd_ms": (0, 30),
    # Some turbines count on past a full turn, up to the twist that their cables allow.
    "yaw_deg": (-990, 990),
    "rotor_rpm": (-5, 90),
    "temperature_c": (-60, 60),
}
_ANY = (-np.inf, np.inf)
_POSSIBLE_SHARE_OF_RATING = (-0.2, 1.5)


def read_signals(turbines: Turbines, table: Table, block: Block) -> dict[str, Floats]:
    values = {}
    for signal, column in block.columns.items():
        if signal in POSSIBLE:
            read = table.numbers(column, POSSIBLE[signal], quantity=signal)
            values[signal] = read % 360 if signal == "yaw_deg" else read
    if "wind_ms" in values and np.isnan(values["wind_ms"]).all():
        table.tally.warn(
            Phrase("{column} in {file} holds no wind speed", column=block.columns["wind_ms"], file=table.name)
        )
    if "power_kw" in block.columns:
        values["power_kw"] = _power_kw(
            turbines, table, block, values.get("wind_ms", np.full(len(table), np.nan))
        )
    if "mode" in block.columns:
        values["mode"] = _modes(turbines, table, block)
    return values


def _power_kw(turbines: Turbines, table: Table, block: Block, wind_ms: Floats) -> Floats:
    column = block.columns["power_kw"]
    written = table.numbers(column, _ANY)
    stated = table.unit(column)
    unit = turbines.site.scada_files.power_unit or (stated if key_of(stated) in KW_PER_UNIT else "kW")
    if key_of(stated) in ("wh", "kwh", "mwh"):
        raise InputError(
            f"{column} holds energy ({stated}), not power",
            "Name the column of mean power in scada_files.columns.power_kw.",
            table.name,
        )
    power_kw = written * KW_PER_UNIT[key_of(unit)]
    rated_kw = np.where(block.turbine_r == OTHER, 0, turbines.rated_kw_t[block.turbine_r])
    share = power_kw / np.where(rated_kw > 0, rated_kw, np.nan)
    of_curve = _share_of_curve(turbines, block, share, wind_ms)
    highest = np.quantile(of_curve, 0.99) if len(of_curve) else 1
    # Megawatts taken for kilowatts follow the curve at a thousandth. A standing turbine follows nothing.
    if _too_high(share) or (highest < 0.05 and 2e-4 < np.median(of_curve) < 5e-3):
        row = int(np.nanargmax(share))
        turbine = turbines.site.turbines[block.turbine_r[row]]
        raise InputError(
            f"the power does not fit the rating: read as {unit}, {column} reaches {power_kw[row]:,.6g} kW, "
            f"and {turbine.name} is rated at {rated_kw[row]:,g} kW",
            f"Set scada_files.power_unit to W, kW or MW, or correct power_kw of the type {turbine.type}.",
            table.where(row),
        )
    if highest < 0.25:
        table.tally.warn(
            Phrase(
                "read as {unit}, {column} in {file} stays under a quarter of the power curve; check"
                " that it is the mean power, and scada_files.power_unit",
                unit=unit,
                column=column,
                file=table.name,
            )
        )
    low, high = _POSSIBLE_SHARE_OF_RATING
    table.discard(column, power_kw, (share < low) | (share > high), Phrase("impossible"))
    return power_kw


def _too_high(share: Floats) -> bool:
    """Distinct values are compared, so that a sensor stuck for months has no more weight than a spike."""
    producing = np.unique(share[share > 0])
    too_high = (producing > _POSSIBLE_SHARE_OF_RATING[1]).sum()
    return bool(too_high > 0.05 * len(producing) and (too_high > 2 or too_high == len(producing)))


def _share_of_curve(turbines: Turbines, block: Block, share: Floats, wind_ms: Floats) -> Floats:
    """For a sample of the rows with power and with wind enough for it."""
    sample = np.flatnonzero(share > 0)
    sample = sample[:: max(1, len(sample) // 2000)]
    t = block.turbine_r[sample]
    first_mode = np.zeros(len(turbines.t), np.intp)
    curve_kw = turbines.power_kw(first_mode, wind_ms[sample, None] + first_mode)[np.arange(len(t)), t]
    curve_share = curve_kw / turbines.rated_kw_t[t]
    windy = curve_share > 0.05
    return share[sample][windy] / curve_share[windy]


def _modes(turbines: Turbines, table: Table, block: Block) -> Floats:
    column = block.columns["mode"]
    texts, rows = table.categories(column)
    modes = np.full(len(table), np.nan)
    for t in np.unique(block.turbine_r[block.turbine_r != OTHER]):
        own = block.turbine_r == t
        known = _mode_spellings(turbines, t)
        modes[own] = np.array([known.get(mode_key(text), np.nan) for text in texts])[rows[own]]
    written = np.array([text.lower() not in MISSING_WORDS for text in texts])[rows]
    table.discard(
        column, modes, np.isnan(modes) & written & (block.turbine_r != OTHER), Phrase("no mode of the type")
    )
    return modes


def _mode_spellings(turbines: Turbines, t: int) -> dict[str, int]:
    """A name counts before a reported code, and that before a commanded one."""
    kind = turbines.site.type_of(turbines.site.turbines[t])
    modes = [(m, mode.name, mode.read_code, mode.code) for m, mode in enumerate(kind.modes)]
    modes.append((turbines.stop, STOP, kind.stop_read_code, kind.stop_code))
    known = {str(code): m for m, _, _, code in modes if code is not None}
    for m, _, reported, _ in modes:
        known |= {str(code): m for code in ((reported,) if isinstance(reported, int) else reported or ())}
    return known | {mode_key(name): m for m, name, _, _ in modes}
