from math import nan
from xml.etree import ElementTree

import pytest

from dashboards.reports.axis import Axis
from dashboards.reports.plot import Plot
from tests.dashboards.reports.invented import AWKWARD


def square():
    """Its drawing area runs from x 44 to 144, and from y 108 up to 8."""
    return Plot(Axis(0, 10, []), Axis(0, 10, []), "square", width=160, height=128)


def path(plot, classes):
    return ElementTree.fromstring(plot.svg()).find(f"path[@class='{classes}']").get("d")


@pytest.mark.parametrize(
    ("values", "ticks"),
    [
        ([31.2, 44], "30 35 40 45"),
        ([0.02, nan, 0.9], "0.0 0.2 0.4 0.6 0.8 1.0"),
        ([], "0.0 0.2 0.4 0.6 0.8 1.0"),
        ([40], "39.0 39.5 40.0 40.5 41.0"),
        ([-3, 4], "−4 −2 0 2 4"),
    ],
)
def test_an_axis_has_round_ticks_around_its_values(values, ticks):
    assert [text for _, text in Axis.around(values).ticks] == ticks.split()


def test_a_line_never_bridges_a_gap():
    plot = square().line([0, 1, 2, 3, 4], [0, 5, nan, 5, 10])
    assert path(plot, "line s0") == "M44.0 108.0h0L54.0 58.0M74.0 58.0h0L84.0 8.0"


def test_the_shortest_span_can_be_seen():
    assert "H94.6" in path(square().spans([5], [5.0001]), "area pale muted")


def test_only_what_is_drawn_enters_the_legend():
    assert list(square().points([1], [nan], label="none").points([1], [1], label="one").keys) == ["one"]


def test_text_stays_text():
    axis = Axis(-0.5, 0.5, [(0, AWKWARD)], AWKWARD)
    plot = Plot(axis, axis, AWKWARD).points([0], [0], label=AWKWARD)
    figure = ElementTree.fromstring(f"<figure>{plot.__html__()}</figure>")
    assert list(figure.itertext()) == [AWKWARD] * 5
    assert figure[0].get("aria-label") == AWKWARD
