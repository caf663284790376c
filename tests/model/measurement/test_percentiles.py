import numpy as np
import pytest

from connectors.tables.sound_log import read_sound
from model.errors import InputError
from model.measurement.percentiles import ten_minutes_of
from model.records.sound_log import SoundLog
from model.site.table_format import TableFormat


def logged(tmp_path, headings, percentile):
    path = tmp_path / "log.csv"
    cells = ";".join(["31,5", "40"][: headings.count(";") + 1])
    path.write_text(f"time;{headings}\n2026-01-05T22:05Z;{cells}\n2026-01-05T22:15Z;{cells}\n")
    return read_sound([path], TableFormat(), percentile=percentile).log


@pytest.mark.parametrize(
    ("headings", "percentile"),
    [
        ("LA90", 90),
        ("LA90,10min (dB)", 90),
        ("LAF90.0%;LAeq", 90),
        ("la90_db;l50_db", 90),
        ("L50 dB(A);L90", 50),
    ],
)
def test_a_meters_own_percentile_is_taken_as_it_is(tmp_path, headings, percentile):
    log, notes = ten_minutes_of(logged(tmp_path, headings, percentile), percentile)
    assert (log.laeq_db_n.tolist(), log.time_s_n[0] % 600, notes) == ([31.5, 31.5], 300, [])


@pytest.mark.parametrize(("headings", "percentile", "needed"), [("LA90", None, "LAeq"), ("L50", 90, "LA90")])
def test_one_level_is_not_passed_off_as_another(tmp_path, headings, percentile, needed):
    with pytest.raises(InputError, match=f"needs the {needed}. Export"):
        logged(tmp_path, headings, percentile)


def test_ten_minute_means_give_no_percentile(tmp_path):
    with pytest.raises(InputError, match="LA90 of each ten minutes"):
        ten_minutes_of(logged(tmp_path, "LAeq;LZ90", 90), 90)


@pytest.mark.parametrize(("percentile", "level_db"), [(50, 35), (90, 31)])
def test_seconds_give_the_percentile_of_each_whole_ten_minutes(percentile, level_db):
    # Each ten minutes rise evenly from 30 to 40 dB. The last are cut short, and the gauge tips in the third.
    seconds_n = np.arange(2700.0)
    log = SoundLog(seconds_n, 1, 30 + seconds_n % 600 / 60, rain_n=seconds_n == 1300)
    log, _ = ten_minutes_of(log, percentile)
    assert log.laeq_db_n == pytest.approx([level_db] * 4 + [np.nan], abs=0.02, nan_ok=True)
    assert log.rain_n.tolist() == [False, True, True, False, False]
