"""What all sections of the site file share."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

STOP = "stop"
"""The mode of a turbine that stands. No turbine type may use the name for a mode of its own."""

Name = Annotated[str, Field(min_length=1, max_length=100)]
Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]


class Section(BaseModel):
    """Immutable, and strict about keys, since a mistyped limit must not pass as a default."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        use_attribute_docstrings=True,
    )


class Named(Section):
    name: Name
    """Permanent: stored series use it."""
    label: str | None = None
    """What pages and reports show; the name if absent."""

    @property
    def title(self) -> str:
        return self.label or self.name
