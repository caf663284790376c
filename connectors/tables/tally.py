"""What a reader left out, counted by reason."""

from dataclasses import dataclass, field

from model.phrase import Phrase


@dataclass
class Tally:
    rows: dict[str, int] = field(default_factory=dict)
    """Rows dropped."""
    values: dict[str, int] = field(default_factory=dict)
    """Single values taken as missing."""
    first: dict[str, str] = field(default_factory=dict)
    """Where each reason was first met."""
    warnings: list[str] = field(default_factory=list)

    def drop_rows(self, reason: str, count: int, where: str) -> None:
        self.rows[reason] = self.rows.get(reason, 0) + count
        self.first.setdefault(reason, where)

    def drop_values(self, reason: str, count: int, where: str) -> None:
        self.values[reason] = self.values.get(reason, 0) + count
        self.first.setdefault(reason, where)

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)

    def add(self, other: "Tally") -> None:
        for reason, count in other.rows.items():
            self.drop_rows(reason, count, other.first[reason])
        for reason, count in other.values.items():
            self.drop_values(reason, count, other.first[reason])
        for text in other.warnings:
            self.warn(text)

    def lines(self) -> list[str]:
        rows = (
            Phrase(
                "dropped {rows}: {reason} (first: {place})",
                rows=counted(count, "row"),
                reason=reason,
                place=self.first[reason],
            )
            for reason, count in self.rows.items()
        )
        values = (
            Phrase(
                "{values} taken as missing: {reason} (first: {place})",
                values=counted(count, "value"),
                reason=reason,
                place=self.first[reason],
            )
            for reason, count in self.values.items()
        )
        return [warning(text) for text in (*rows, *values, *self.warnings)]


def warning(what: str) -> Phrase:
    return Phrase("warning: {what}", what=what)


def counted(count: int, noun: str) -> str:
    """Those that a report shows can be translated."""
    translatable = {
        "row": (Phrase("1 row"), Phrase("{count:,} rows", count=count)),
        "value": (Phrase("1 value"), Phrase("{count:,} values", count=count)),
        "file": (Phrase("1 file"), Phrase("{count:,} files", count=count)),
    }
    return translatable.get(noun, (f"1 {noun}", f"{count:,} {noun}s"))[count != 1]
