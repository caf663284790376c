import numpy as np
import pytest

from model.permit.curtailment import unrestricted
from model.permit.permit import Permit
from model.permit.recorded import audit_rows
from model.records.audit import FINDINGS
from model.turbines import Turbines
from tests.support.permits import MODES, at, permit_of, recording_of, row
from tests.support.sites import make_site, site_data

NAN = float("nan")
NIGHT = "2025-01-10 23:00"
WINDY_NORTH = row("hush", wind_from_ms=8, direction_from_deg=330, direction_to_deg=30, line=7)


def findings(permit, recording, **options):
    return [FINDINGS[each] for each in audit_rows(permit, recording, **options).finding_nt[:, 0]]


def test_a_breach_is_a_mode_that_no_nearby_wind_or_direction_allows():
    recording = recording_of(NIGHT, [8.4, 8.5, 9, 9, 9, NAN], "open", yaw_deg=[0, 0, 20, 19.9, 339, 0])
    assert findings(permit_of(WINDY_NORTH), recording) == ["free", "mode", "free", "mode", "free", "mode"]


def test_rows_in_breach_join_and_name_what_they_broke():
    recording = recording_of(
        NIGHT, [9, 11, 9, 9], ["soft", "soft", "hush", ""], [1, 3, 1, NAN], [350, 6, 0, 0]
    )
    rows = audit_rows(permit_of(WINDY_NORTH), recording)
    audit = rows.audit()
    breach = audit.breaches[0]
    assert (breach.start_s, breach.seconds, breach.mode, breach.permitted) == (
        at(NIGHT),
        1200,
        "soft",
        "hush",
    )
    assert (breach.line, breach.condition) == (7, "≥ 8 m/s, 330–30°")
    assert (breach.wind_ms, breach.direction_deg, breach.power_kw) == pytest.approx((10, 358, 2))
    assert audit.seconds["T2"] == {"mode": 1200, "kept": 600, "unknown": 600}
    assert (audit.answer, audit.above_permitted_s, audit.unknown_mode_s) == ("broken", 2400, 1200)


@pytest.mark.parametrize(
    ("modes", "power_kw", "answer"), [("hush", 900, "kept"), ("", 900, "consistent"), ("", NAN, "not_shown")]
)
def test_the_permit_is_kept_only_on_evidence(modes, power_kw, answer):
    assert (
        audit_rows(permit_of(row("hush")), recording_of(NIGHT, 9, modes, power_kw)).audit().answer == answer
    )


def test_short_rows_are_averaged_and_a_turbine_has_time_to_switch():
    # The mean of ten minutes passes 8.5 m/s with the fifth windy minute: (5 × 6 + 5 × 12) / 10 = 9.
    recording = recording_of(NIGHT, [6] * 10 + [12] * 7, "open", interval_s=60)
    assert findings(permit_of(WINDY_NORTH), recording) == ["free"] * 15 + ["mode"] * 2


def test_a_turbine_that_stands_breaks_no_ban():
    recording = recording_of(NIGHT, [9, 9, 9, 1], "open", [900, -5, 50, -5], rotor_rpm_nt=[12, NAN, 0, NAN])
    assert findings(permit_of(row("stop")), recording) == ["mode", "kept", "kept", "mode"]


@pytest.mark.parametrize(
    ("ceiling", "wind_ms", "power_kw", "finding"),
    [
        # At 9 + 1 m/s hush gives 1200 kW and open 2400; the margin is 5 % of 3000.
        ("hush", 9, 1349, "consistent"),
        ("hush", 9, 1351, "power"),
        ("hush", 2, 1400, "consistent"),  # an iced anemometer
        ("hush", 2, 1451, "power"),  # more than hush gives in any wind
        ("hush", NAN, 1451, "power"),
        ("stop", 9, 20, "power"),
        ("stop", 9, -4, "kept"),
    ],
)
def test_without_a_mode_power_is_evidence(ceiling, wind_ms, power_kw, finding):
    assert findings(permit_of(row(ceiling)), recording_of(NIGHT, wind_ms, None, power_kw)) == [finding]


def test_without_a_mode_rotor_speed_is_evidence():
    types = site_data()["turbine_types"]
    types["mill"]["modes"][2]["max_rotor_rpm"] = 10
    recording = recording_of(NIGHT, [9, 9], None, 900, rotor_rpm_nt=[10.2, 10.4])
    assert findings(permit_of(row("hush"), turbine_types=types), recording) == ["consistent", "rotor_speed"]


def test_an_assumed_mode_proves_nothing_and_yields_to_the_power():
    permit, recording = permit_of(row("hush")), recording_of("2025-01-10 21:50", 9, None, [1900, 1000, 1900])
    rows = audit_rows(permit, recording, "permitted")
    assert rows.mode_nt[:, 0].tolist() == [MODES["open"], MODES["hush"], MODES[""]]
    assert findings(permit, recording, ran_in="permitted") == ["free", "consistent", "power"]
    assert findings(permit, recording, ran_in="soft") == ["free", "assumed_mode", "power"]


def test_a_curtailed_recording_is_scaled_back():
    # At 10 m/s open gives 2400 kW by its curve, and this turbine a tenth less.
    recording = recording_of(NIGHT, [10, 10, 10, 12], ["open", "hush", "stop", "stop"], [2160, 1080, -5, -5])
    restored, notes = unrestricted(audit_rows(permit_of(row("stop", wind_to_ms=11)), recording))
    assert restored.power_kw_nt[:, 0] == pytest.approx([2160, 2160, 2160, -5])
    assert "adds 1.1 MWh" in notes[0]


def test_without_a_permit_only_stops_within_a_night_are_filled_in():
    recording = recording_of("2025-01-10 21:50", 10, ["stop", "stop", "open", "stop"], [0, 0, 2400, 0])
    restored, _ = unrestricted(audit_rows(Permit(Turbines(make_site())), recording))
    assert restored.power_kw_nt[:, 0] == pytest.approx([0, 0, 2400, 2400])


@pytest.mark.parametrize(("night_kw", "warned"), [(2350, False), (2000, True)])
def test_power_that_looks_curtailed_at_night_is_pointed_out(night_kw, warned):
    recording = recording_of("2025-01-10 18:00", 10, None, np.repeat([2400, night_kw], 24))
    _, notes = unrestricted(audit_rows(Permit(Turbines(make_site())), recording))
    assert ["looks curtailed" in note and "T1, T2" in note for note in notes] == [True] * warned
