"""The annex has no numerical example, so these were worked out apart from the code."""

import pytest

from model.measurement.annex_c import Level, Sample, SampleBin, combine, quality_remarks, statistics
from model.measurement.margin import corrected_db
from model.measurement.ten_metre import Regression, to_hub_bins
from model.standardised_wind import wind_10m_ms

LEVELS = [Level(103.0, 0.7), Level(104.5, 0.9), Level(106.0, 1.2)]


def test_the_statistics_equal_a_worked_example():
    assert statistics(LEVELS) == pytest.approx((3, 104.671, 1.5146, 0.8744, 1.2954), abs=0.001)


def test_bins_and_bands_need_three_measurements():
    def sample(level, winds_ms, bands_hz):
        bands = {band_hz: Level(level.lwa_db - 20, level.uncertainty_db) for band_hz in bands_hz}
        return Sample("", {wind_ms: SampleBin(level, bands) for wind_ms in winds_ms})

    full = (
        sample(LEVELS[0], [8, 8.5], [400, 500, 630, 800]),
        sample(LEVELS[1], [8, 8.5], [400, 500, 630, 800]),
    )
    [only] = combine([*full, sample(LEVELS[2], [8], [400, 500, 630])])
    assert (only.wind_ms, list(only.bands)) == (8, [400, 500, 630])
    assert only.bands[500] == pytest.approx((3, 84.671, 1.5146, 0.8744, 1.2954), abs=0.001)
    assert only.octaves_db == pytest.approx({500: 84.671 + 4.771}, abs=0.001)


def test_a_measurement_with_another_course_or_mode_is_pointed_out():
    def sample(name, top_db, mode):
        return Sample(name, {7: SampleBin(Level(99, 1)), 10: SampleBin(Level(top_db, 1))}, {"mode": mode})

    samples = [sample("a", 105, "open"), sample("b", 105, "open"), sample("c", 101, "soft")]
    course, mode = quality_remarks(samples, combine(samples))
    assert course.startswith("c: its course")
    assert "open, soft" in mode


@pytest.mark.parametrize(
    ("background_db", "source_db"),
    [(42, 49.251), (44, 48.744), (46, 48.744), (47, 48.744), (47.1, float("nan"))],
)
def test_the_3_and_6_db_rules(background_db, source_db):
    assert corrected_db(50, background_db) == pytest.approx(source_db, abs=0.001, nan_ok=True)


def ten_metre_bins():
    return {
        6.0: SampleBin(Level(102, 1), {500: Level(90, 1), 630: Level(93, 1)}, tone_db=2),
        7.0: SampleBin(Level(104, 1), {500: Level(92, 1), 630: Level(97, 1)}, tone_db=2),
        8.0: SampleBin(Level(105, 1)),
    }


def test_wind_at_10_m_moves_to_the_hub_by_its_regression():
    assert wind_10m_ms(10, 100) == pytest.approx(6.9706, abs=1e-4)
    bins = to_hub_bins(ten_metre_bins(), 100, Regression((40, 2), (30, 1), 180))
    assert list(bins) == [9, 9.5, 10, 10.5, 11]
    assert bins[10].level.lwa_db == pytest.approx(103.951, abs=0.001)
    bands_db = [band.lwa_db for band in bins[10].bands.values()]
    assert bands_db == pytest.approx([103.951 - 6.149, 103.951 - 1.207], abs=0.002)
    assert bins[10].tone_db is None
    assert not bins[10.5].bands, "7.32 m/s is more than 0.25 m/s beyond the last spectrum"


def test_converted_bins_are_starred_or_dropped_by_their_margin():
    # The margin is 28 − 3.5 v: 6.04, 4.82, 3.60, 2.38 and 1.16 dB.
    bins = to_hub_bins(ten_metre_bins(), 100, Regression((50,), (22, 3.5), 180))
    assert {wind_ms: one.starred for wind_ms, one in bins.items()} == {9: False, 9.5: True, 10: True}
