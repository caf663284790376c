"""The `turbine_types` section: rotors and their modes."""

from itertools import pairwise
from math import log
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, ValidationInfo, field_validator, model_validator

from model.arrays import to_db, to_energy
from model.bands import OCTAVES_HZ, band_number, to_octaves
from model.errors import SiteError, check_unique
from model.rating.standard import Penalty
from model.section import STOP, Name, Positive, Section
from model.site.estimates import lwa_from_rating_db, lwa_from_tip_speed_db
from model.site.rules import Uncertainty

SoundPower = Annotated[float, Field(ge=0, le=140)]
BandPower = Annotated[float, Field(ge=-100, le=140)]

# Wide enough for rounding and for a guaranteed level beside a measured spectrum; a spectrum that is
# unweighted or relative misses by 10 dB and more.
_SPECTRUM_TOLERANCE_DB = 3


class Estimate(Section):
    """What Empa's rules of thumb need: one of the two."""

    rated_kw: float | None = Field(None, ge=500, le=3000)
    """The rated power."""
    tip_speed_ms: float | None = Field(None, ge=20, le=150)
    """The highest speed of the blade tips."""

    @model_validator(mode="after")
    def _one_rule(self) -> Self:
        if (self.rated_kw is None) == (self.tip_speed_ms is None):
            raise SiteError((), "an estimate rests on one figure", "Give either rated_kw or tip_speed_ms.")
        return self


class Mode(Section):
    name: Name
    """Permanent: stored series use it."""
    code: int | None = None
    """What is written to the turbine to command this mode."""
    read_code: int | tuple[int, ...] | None = None
    """What the turbine reports in this mode, if that is not `code`."""
    setpoint_kw: Positive | None = None
    """The power limit that selects this mode, where modes are commanded as a setpoint."""
    lwa_db: tuple[SoundPower, ...] = ()
    """The A-weighted sound power at each of `wind_ms`. If absent, from `spectrum_db` or `estimate`."""
    estimate: Estimate | None = None
    """Where there are no data: estimates `lwa_db`, and marks every result that rests on it."""
    spectrum_db: tuple[tuple[BandPower, ...], ...] | None = None
    """A-weighted band levels: a row for each of `wind_ms`, a column for each of `bands_hz`."""
    le_max_db: tuple[BandPower, ...] | None = None
    """The permit's Le,max for each of `bands_hz`. By default the spectrum plus 1.28 √(σR² + σP²)."""
    power_kw: tuple[float, ...] | None = None
    """The electrical power at each of the type's `wind_ms`."""
    max_rotor_rpm: Positive | None = None
    """The highest rotor speed in this mode. A faster rotor shows a louder mode where none is reported."""
    ktn_db: Penalty = 0
    """The near-field tonality KTN. Above 2 it brings a penalty of 3 dB, above 4 of 6 dB."""
    tonal_db: Penalty | None = None
    """The tonal penalty itself, in place of the one that follows from `ktn_db`."""
    impulse_db: Penalty = 0
    """The impulse penalty."""
    uncertainty: Uncertainty = Uncertainty()
    """Replaces single values of the type's and of `rules.uncertainty`."""


class TurbineType(Section):
    rotor_diameter_m: Positive
    """The diameter of the swept circle."""
    stop_code: int | None = None
    """What is written to stop the turbine. Without it quietwind never stops one."""
    stop_read_code: int | tuple[int, ...] | None = None
    """What a stopped turbine reports, if that is not `stop_code`."""
    wind_ms: tuple[Annotated[float, Field(ge=0, le=100)], ...] = Field(min_length=1)
    """The rising wind speeds of the modes' tables, which are linear between them and flat outside."""
    wind_reference: Literal["hub", "10m"] = "hub"
    """`10m` if `wind_ms` is the standardised wind at 10 m of IEC 61400-11."""
    roughness_m: float = Field(0.05, gt=0, le=2)
    """The roughness length of the logarithmic profile that takes 10 m wind to the hub."""
    bands_hz: tuple[Positive, ...] | None = Field(None, min_length=1)
    """The centres of the octaves or third octaves in the modes' `spectrum_db`."""
    directivity_q: float = Field(2.25, ge=0, le=20)
    """The dipole's strength against the monopole's in the `directivity` term; 0 radiates evenly."""
    uncertainty: Uncertainty = Uncertainty()
    """Replaces single values of `rules.uncertainty`."""
    invented: bool = False
    """True if the modes are from no data sheet or measurement. Every result then says so at its top."""
    modes: tuple[Mode, ...] = Field(min_length=1)
    """The first is the unrestricted one."""

    def hub_wind_ms(self, hub_height_m: float) -> tuple[float, ...]:
        """The points of `wind_ms` as wind at the hub."""
        if self.wind_reference == "hub":
            return self.wind_ms
        factor = log(hub_height_m / self.roughness_m) / log(10 / self.roughness_m)
        return tuple(wind_ms * factor for wind_ms in self.wind_ms)

    @field_validator("modes")
    @classmethod
    def _fill_lwa(cls, modes: tuple[Mode, ...], info: ValidationInfo) -> tuple[Mode, ...]:
        if not {"rotor_diameter_m", "wind_ms", "wind_reference"} <= info.data.keys():
            return modes  # one of them has its own error
        return tuple(
            mode if mode.lwa_db else mode.model_copy(update={"lwa_db": _derived_lwa_db(m, mode, info.data)})
            for m, mode in enumerate(modes)
        )

    @model_validator(mode="after")
    def _tables_fit(self) -> Self:
        for index, (low, high) in enumerate(pairwise(self.wind_ms), start=1):
            if high <= low:
                raise SiteError(
                    ("wind_ms", index),
                    f"wind_ms does not rise: {high:g} follows {low:g}",
                    "List each speed once, from low to high, and the modes' values in the same order.",
                )
        self._check_bands()
        for index, mode in enumerate(self.modes):
            for key in ("spectrum_db", "lwa_db", "power_kw"):
                values = getattr(mode, key)
                if values is not None and len(values) != len(self.wind_ms):
                    unit = "row" if key == "spectrum_db" else "value"
                    raise SiteError(
                        ("modes", index, key),
                        f"{key} of mode {mode.name} has {len(values)} {unit}s, "
                        f"but wind_ms has {len(self.wind_ms)}",
                        f"Give one {unit} for each wind speed.",
                    )
            self._check_spectrum(index, mode)
            if mode.le_max_db is not None and len(mode.le_max_db) != len(self.bands_hz or OCTAVES_HZ):
                raise SiteError(
                    ("modes", index, "le_max_db"),
                    f"le_max_db of mode {mode.name} has {len(mode.le_max_db)} values",
                    f"Give one for each of these bands: {list(self.bands_hz or OCTAVES_HZ)}.",
                )
        return self

    def _check_bands(self) -> None:
        numbers = [band_number(hz) for hz in self.bands_hz or ()]
        for index, number in enumerate(numbers):
            if number is None:
                raise SiteError(
                    ("bands_hz", index),
                    "this is not the centre of an octave or third octave",
                    "Use the nominal centres in Hz, such as 63, 125, 250 or 50, 63, 80.",
                )
        known = [number for number in numbers if number is not None]
        steps = {high - low for low, high in pairwise(known)}
        octaves = steps <= {3} and all(number % 3 == 0 for number in known)
        if not octaves and steps != {1}:
            raise SiteError(
                ("bands_hz",),
                "bands_hz is neither a row of octaves nor one of third octaves",
                "List the bands from low to high and leave none out.",
            )

    def _check_spectrum(self, index: int, mode: Mode) -> None:
        if mode.spectrum_db is None:
            return
        key = ("modes", index, "spectrum_db")
        if self.bands_hz is None:
            raise SiteError(
                key,
                f"mode {mode.name} has a spectrum, but its type has no bands_hz",
                f"Add the bands to the type, such as bands_hz: {list(OCTAVES_HZ)}.",
            )
        for row, (levels_db, lwa_db) in enumerate(zip(mode.spectrum_db, mode.lwa_db, strict=True)):
            if len(levels_db) != len(self.bands_hz):
                raise SiteError(
                    (*key, row),
                    f"this row of mode {mode.name} has {len(levels_db)} values, "
                    f"but bands_hz has {len(self.bands_hz)}",
                    "Give one value for each band.",
                )
            total_db = float(to_db(to_energy(to_octaves(self.bands_hz, np.array(levels_db))).sum()))
            if abs(total_db - lwa_db) > _SPECTRUM_TOLERANCE_DB:
                raise SiteError(
                    (*key, row),
                    f"the bands of mode {mode.name} at {self.wind_ms[row]:g} m/s add up to "
                    f"{total_db:.1f} dB, but its lwa_db is {lwa_db:g}",
                    "Give A-weighted sound power levels, not unweighted or relative ones.",
                )

    @model_validator(mode="after")
    def _modes_differ(self) -> Self:
        for index, mode in enumerate(self.modes):
            if mode.name == STOP:
                raise SiteError(
                    ("modes", index, "name"),
                    f"{STOP!r} is the name of a turbine that stands, and cannot name a mode",
                    "Remove the mode and give the type a stop_code, or rename it.",
                )
        check_unique(("modes",), [mode.name for mode in self.modes], "modes")
        self._check_unique("code", [mode.code for mode in self.modes], self.stop_code)
        self._check_unique("setpoint_kw", [mode.setpoint_kw for mode in self.modes], None)
        self._check_unique(
            "read_code",
            [mode.code if mode.read_code is None else mode.read_code for mode in self.modes],
            self.stop_code if self.stop_read_code is None else self.stop_read_code,
        )
        return self

    def _check_unique(
        self, key: str, of_modes: list[float | tuple[int, ...] | None], of_stop: int | tuple[int, ...] | None
    ) -> None:
        owners: dict[float, str] = {}
        places: list[tuple[str, tuple[str | int, ...]]] = [
            (mode.name, ("modes", index, key)) for index, mode in enumerate(self.modes)
        ]
        for (name, place), values in zip(
            [*places, (STOP, (f"stop_{key}",))], [*of_modes, of_stop], strict=True
        ):
            for value in values if isinstance(values, tuple) else () if values is None else (values,):
                if owners.setdefault(value, name) != name:
                    raise SiteError(
                        place,
                        f"{owners[value]} and {name} share the {key} {value:g}",
                        f"Give each its own {key}, as the turbine's documents list them.",
                    )


def _derived_lwa_db(index: int, mode: Mode, kind: dict[str, Any]) -> tuple[float, ...]:
    if mode.spectrum_db is not None:
        return tuple(float(to_db(to_energy(row).sum())) for row in mode.spectrum_db)
    if mode.estimate is None:
        raise SiteError(
            (index,),
            f"mode {mode.name} has no sound power",
            "Give lwa_db with one value for each wind speed, or spectrum_db, or an estimate.",
        )
    if mode.estimate.tip_speed_ms is not None:
        return (lwa_from_tip_speed_db(mode.estimate.tip_speed_ms, kind["rotor_diameter_m"]),) * len(
            kind["wind_ms"]
        )
    if kind["wind_reference"] != "hub":
        raise SiteError(
            (index, "estimate"),
            "the estimate from rated_kw is made for wind at the hub",
            "Give wind_ms at the hub and remove wind_reference.",
        )
    assert mode.estimate.rated_kw is not None
    return tuple(lwa_from_rating_db(mode.estimate.rated_kw, wind_ms) for wind_ms in kind["wind_ms"])
