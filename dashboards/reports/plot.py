"""Charts as inline SVG. Colours come from the stylesheet, so a style is a class name."""

from collections.abc import Iterable
from typing import Literal, Self

import numpy as np
from markupsafe import Markup, escape
from numpy.typing import ArrayLike

from dashboards.reports.axis import Axis
from dashboards.reports.wording import Tone
from model.arrays import Floats

Style = Tone | Literal["s0", "s1", "s2", "s3", "s4", "s5", "s6", "s7", "ink"]
SERIES: tuple[Style, ...] = ("s0", "s1", "s2", "s3", "s4", "s5", "s6", "s7")

_LEFT, _RIGHT = 44, 16


class Plot:
    """Marks are drawn in the order of the calls. NaN is left out, and a `label` enters the legend.

    In a template, `{{ plot }}` gives the chart and its legend. Each call adds one path, however many
    values it has, which keeps a year of nights small and quick.
    """

    def __init__(self, x: Axis, y: Axis, title: str, *, width: int = 720, height: int = 260) -> None:
        self.x, self.y, self.title = x, y, title
        self.width, self.height = width, height
        self._top = 22 if y.label else 8
        self._bottom = height - (36 if x.label else 20)
        self._marks: list[str] = []
        self.keys: dict[str, str] = {}

    def line(
        self, x: ArrayLike, y: ArrayLike, style: Style = "s0", label: str = "", *, dashed: bool = False
    ) -> Self:
        """The line breaks at NaN, so that a gap is never bridged."""
        xs, ys = np.broadcast_arrays(np.atleast_1d(self._across(x)), self._up(y))
        known = np.isfinite(xs + ys)
        starts = known & ~np.append(False, known[:-1])
        path = "".join(
            f"M{a:.1f} {b:.1f}h0" if start else f"L{a:.1f} {b:.1f}"
            for a, b, start in zip(xs[known].tolist(), ys[known].tolist(), starts[known], strict=True)
        )
        return self._add("line dashed" if dashed else "line", style, path, label)

    def steps(
        self, start: ArrayLike, end: ArrayLike, y: ArrayLike, style: Style = "s0", label: str = ""
    ) -> Self:
        """A level stroke from each start to its end."""
        rows = _known(self._across(start), self._across(end), self._up(y))
        return self._add("line", style, "".join(f"M{a:.1f} {c:.1f}H{b:.1f}" for a, b, c in rows), label)

    def rule(self, y: float, style: Style = "bad", label: str = "") -> Self:
        """A dashed line across the chart, such as a limit."""
        return self.line([self.x.low, self.x.high], y, style, label, dashed=True)

    def points(
        self, x: ArrayLike, y: ArrayLike, style: Style = "s0", label: str = "", *, size: float = 5
    ) -> Self:
        path = "".join(f"M{a:.1f} {b:.1f}h.1" for a, b in _known(self._across(x), self._up(y)))
        return self._add("dots", style, path, label, f' stroke-width="{size:g}"')

    def whiskers(self, x: ArrayLike, low: ArrayLike, high: ArrayLike, style: Style = "ink") -> Self:
        rows = _known(self._across(x), self._up(low), self._up(high))
        path = "".join(f"M{a - 3:.1f} {b:.1f}h6m-3 0V{c:.1f}m-3 0h6" for a, b, c in rows)
        return self._add("line thin", style, path, "")

    def bars(
        self, x: ArrayLike, y: ArrayLike, style: Style = "s0", label: str = "", *, width: ArrayLike = 0.8
    ) -> Self:
        """Bars centred on x, from the foot of the chart. `width` is in units of x."""
        half = np.divide(width, 2)
        return self._add("area", style, self._boxes(np.subtract(x, half), np.add(x, half), y), label)

    def spans(self, start: ArrayLike, end: ArrayLike, style: Style = "muted", label: str = "") -> Self:
        """Pale stripes over the whole height, such as gaps."""
        return self._add("area pale", style, self._boxes(start, end, self.y.high), label)

    def band(
        self, x: ArrayLike, low: ArrayLike, high: ArrayLike, style: Style = "s0", label: str = ""
    ) -> Self:
        """A pale area between two curves, such as a confidence interval."""
        rows = _known(self._across(x), self._up(low), self._up(high))
        outline = [f"{a:.1f} {b:.1f}" for a, b, _ in rows] + [f"{a:.1f} {c:.1f}" for a, _, c in rows[::-1]]
        return self._add("area pale", style, f"M{'L'.join(outline)}z" if rows else "", label)

    def image(self, address: str) -> Self:
        """A picture that fills the chart."""
        size = f'width="{self.width - _LEFT - _RIGHT}" height="{self._bottom - self._top}"'
        place = f'x="{_LEFT}" y="{self._top}" {size} preserveAspectRatio="none"'
        self._marks.append(f'<image {place} href="{escape(address)}"/>')
        return self

    def svg(self) -> Markup:
        """The chart without its legend."""
        right = self.width - _RIGHT
        across = [(float(self._across(value)), escape(text)) for value, text in self.x.ticks]
        up = [(float(self._up(value)), escape(text)) for value, text in self.y.ticks]
        grid = "".join(f"M{_LEFT} {y:.1f}H{right}" for y, _ in up)
        frame = f"M{_LEFT} {self._bottom}H{right}" + "".join(f"M{x:.1f} {self._bottom}v4" for x, _ in across)
        parts = [
            f'<svg class="plot" viewBox="0 0 {self.width} {self.height}" role="img" '
            f'aria-label="{escape(self.title)}"><path class="grid" d="{grid}"/>',
            *self._marks,
            f'<path class="frame" d="{frame}"/><g text-anchor="end">',
            *(f'<text x="{_LEFT - 6}" y="{y + 3.5:.1f}">{text}</text>' for y, text in up),
            '</g><g text-anchor="middle">',
            *(
                f'<text x="{min(x, self.width - 3.2 * len(text)):.1f}" y="{self._bottom + 16}">{text}</text>'
                for x, text in across
            ),
            f'<text x="{(_LEFT + right) / 2}" y="{self.height - 3}">{escape(self.x.label)}</text></g>',
            f'<text x="2" y="11">{escape(self.y.label)}</text></svg>',
        ]
        return Markup("".join(parts))

    def __html__(self) -> Markup:
        return self.svg() + legend([self])

    def _across(self, x: ArrayLike) -> Floats:
        return _LEFT + self.x.share(x) * (self.width - _LEFT - _RIGHT)

    def _up(self, y: ArrayLike) -> Floats:
        return self._bottom - self.y.share(y) * (self._bottom - self._top)

    def _boxes(self, left: ArrayLike, right: ArrayLike, head: ArrayLike) -> str:
        rows = _known(self._across(left), self._across(right), self._up(self.y.low), self._up(head))
        # However short a gap is, it must not vanish.
        return "".join(f"M{a:.1f} {c:.1f}V{d:.1f}H{max(b, a + 0.6):.1f}V{c:.1f}z" for a, b, c, d in rows)

    def _add(self, kind: str, style: Style, path: str, label: str, attributes: str = "") -> Self:
        if path:
            self._marks.append(f'<path class="{kind} {style}"{attributes} d="{path}"/>')
            if label:
                self.keys[label] = f"{kind} {style}"
        return self


def legend(plots: Iterable[Plot]) -> Markup:
    """One legend for several charts."""
    keys = {label: classes for plot in plots for label, classes in plot.keys.items()}
    item = Markup('<li><i class="key {}"></i>{}</li>')
    items = Markup().join(item.format(classes, label) for label, classes in keys.items())
    return Markup('<ul class="legend">{}</ul>').format(items) if keys else Markup()


def _known(*columns: Floats) -> list[list[float]]:
    rows = np.column_stack([np.ravel(column) for column in np.broadcast_arrays(*columns)])
    return rows[np.isfinite(rows).all(axis=1)].tolist()
