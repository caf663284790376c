"""Where a password or token is kept. The site file is journalled and shared, so it never holds one."""

from typing import Self

from pydantic import Field, model_validator

from model.errors import SiteError
from model.section import Section
from model.site.paths import NamedFile

_REMEDY = "Write {env: NAME} for an environment variable or {file: PATH} for a file that holds it."


class Secret(Section):
    env: str | None = Field(None, pattern=r"^[A-Za-z_][A-Za-z0-9_]*$")
    """The environment variable that holds the secret."""
    file: NamedFile | None = None
    """The file that holds the secret and nothing else."""

    @model_validator(mode="before")
    @classmethod
    def _not_in_plain_text(cls, value: object) -> object:
        if isinstance(value, str | int | float):
            raise SiteError((), "a secret must not stand in the site file", _REMEDY)
        return value

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.env is None) == (self.file is None):
            raise SiteError((), "a secret needs exactly one of env and file", _REMEDY)
        return self
