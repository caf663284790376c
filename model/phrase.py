"""An English text that a report can still translate."""

from typing import Literal, Self

Language = Literal["en", "de", "fr"]


class Phrase(str):
    """The text with its `{fields}` filled in. It keeps both apart too, since a translation needs them so."""

    text: str
    values: dict[str, object]

    def __new__(cls, text: str, /, **values: object) -> Self:
        phrase = super().__new__(cls, text.format(**values))
        phrase.text, phrase.values = text, values
        return phrase

    def __getnewargs_ex__(self) -> tuple[tuple[str], dict[str, object]]:
        return (self.text,), self.values
