"""The `rules` section: how the permit rates the farm."""

from typing import Annotated, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from model.errors import SiteError, check_known
from model.rating.standards import STANDARDS, StandardRules
from model.section import NonNegative, Positive, Section
from model.site.given_paths import Attenuations
from model.site.mode_table import ModeTable
from model.site.wind_climate import WindClimate

Term = Literal["directivity", "refraction", "stability"]
_Porosity = Annotated[float, Field(ge=0, le=1)]
GroundFactor = _Porosity | tuple[_Porosity, _Porosity, _Porosity]
Sigma = Annotated[float, Field(ge=0, le=10)]

_METHODS_OF_KEY = {
    "attenuations": ("given",),
    "receiver_height_m": ("ioa_2013",),
    "valley_db": ("ioa_2013",),
    "c0_db": ("alternative", "iso9613_1996"),
    "ground_factor": ("iso9613_1996", "ioa_2013"),
    "air": ("iso9613_1996", "empa", "ioa_2013"),
    "screening_max_db": ("iso9613_1996", "empa", "ioa_2013"),
}


class Uncertainty(Section):
    """Standard deviations in dB. The surcharge is 1.28 times the root of the sum of their squares."""

    sigma_prog: Sigma | None = None
    """Of the propagation model."""
    sigma_r: Sigma | None = None
    """Of the emission measurement."""
    sigma_p: Sigma | None = None
    """Of the spread between turbines of one type."""


class Corrections(Section):
    use: Literal["none", "raise_only", "full"] = "raise_only"
    """What is enforced: `permit_db`, both levels, or `expected_db` with the surcharge (needs consent)."""
    terms: tuple[Term, ...] = ("directivity", "refraction", "stability")
    """The terms by which `expected_db` differs from the permit's method."""
    well_mixed_ti: float = Field(0.2, gt=0, le=1)
    """Without a mast, a turbulence intensity above this at every turbine rules out strongly stable air."""


class Air(Section):
    """The air whose absorption is taken from ISO 9613-1."""

    temperature_c: float = Field(10, ge=-40, le=50)
    """The air's temperature."""
    humidity_percent: float = Field(70, ge=1, le=100)
    """The relative humidity."""
    pressure_kpa: float = Field(101.325, ge=50, le=110)
    """The air's pressure."""


class Rules(StandardRules):
    standard: str = Field("ta_laerm", json_schema_extra={"enum": [*STANDARDS]})
    """The rule by which levels are rated. It sets the night, the rating periods and the usual limits."""
    propagation: Literal["interim", "alternative", "iso9613_1996", "empa", "ioa_2013", "given"] = "interim"
    """The permit's method. `ioa_2013` is British practice, and `given` reads `attenuations`."""
    attenuations: Attenuations | None = None
    """For `given`: each path's attenuation from the permit's study."""
    c0_db: float = Field(0, ge=0, le=5)
    """The factor C0 in Cmet, for `alternative` and `iso9613_1996`."""
    ground_factor: GroundFactor = 0.5
    """G of ISO 9613-2: 0 is hard, 1 porous. Or three: at the source, between, at the receiver."""
    air: Air | None = None
    """For `iso9613_1996` and `ioa_2013` (by default 10 °C and 70 %) and `empa` (8 °C and 76 %)."""
    screening_max_db: NonNegative | None = None
    """Caps the screening by terrain, for `iso9613_1996`, `empa` and `ioa_2013` (by default 2 dB)."""
    receiver_height_m: float | None = Field(4, ge=0, le=300)
    """For `ioa_2013`: the height at which every receiver is computed. null for each one's own."""
    valley_db: float | None = Field(None, ge=0, le=10)
    """For `ioa_2013`: what a receiver's `across_valley` adds. By default 3 dB, over hard ground 1.5."""
    uncertainty: Uncertainty = Uncertainty()
    """A type, a mode or a turbine may replace each value."""
    corrections: Corrections = Corrections()
    """How `expected_db` is computed, and whether it is enforced."""
    cutoff_db: Positive | None = None
    """A turbine is left out at a receiver if at its loudest it is more than this under the limit."""
    mode_table: ModeTable | None = None
    """The permit's modes by time, season, wind and direction. Nothing lifts them."""
    wind_climate: WindClimate | None = None
    """For a yearly limit: the wind to expect at the hubs. By default a scale of 8 m/s and a shape of 2."""

    @field_validator("standard")
    @classmethod
    def _is_known(cls, name: str) -> str:
        check_known((), name, STANDARDS, f"{name!r} is not a known standard")
        return name

    @field_validator("mode_table")
    @classmethod
    def _in_the_limits_wind(cls, table: ModeTable | None, info: ValidationInfo) -> ModeTable | None:
        standard = STANDARDS.get(info.data.get("standard", ""))
        if table and standard and standard.follows_wind and "wind" not in table.model_fields_set:
            return table.model_copy(update={"wind": "standardised_10m"})
        return table

    @model_validator(mode="after")
    def _period_fits_the_standard(self) -> Self:
        if self.period not in (None, *STANDARDS[self.standard].period_choices):
            raise SiteError(("period",), f"{self.standard} has its own rating period", "Remove the key.")
        return self

    @model_validator(mode="after")
    def _keys_fit_the_method(self) -> Self:
        for key, methods in _METHODS_OF_KEY.items():
            if self.propagation not in methods and getattr(self, key) != Rules.model_fields[key].default:
                raise SiteError(
                    (key,),
                    f"the method {self.propagation} has no use for {key}",
                    f"Remove it, or set propagation to {' or '.join(methods)}.",
                )
        if self.propagation == "given" and self.attenuations is None:
            remedy = "Name the study's table: attenuations: {file: paths.csv}"
            raise SiteError(("propagation",), "the method given needs attenuations", remedy)
        return self
