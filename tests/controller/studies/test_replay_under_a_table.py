"""La Haute Borne's real wind under an invented mode table, and the replay's span, assumptions and money."""

import json

import pandas as pd
import pytest

from tests.support import permitted_farm as farm
from tests.support import synthetic_sound as made_up
from tests.support.command import quietwind
from tests.support.permits import recording_of
from tests.support.sites import make_site, site_data, write_site


@pytest.fixture
def weeks():
    return farm.scada(*farm.THREE_WEEKS)


def test_a_farm_that_keeps_its_table_is_not_accused_and_every_planted_breach_is_found(tmp_path, weeks):
    site = farm.site_file(tmp_path)
    summary, _ = farm.replay(site, farm.run_in(weeks, farm.loudness(weeks)), "--as-recorded")
    assert (summary["breaches"], summary["above_permitted_s"]) == (0, 0)
    planted, reported = farm.planted_breaches(site, weeks)
    assert (len(planted), reported) == (200, planted)


def test_the_permit_policy_is_in_the_tables_mode_away_from_its_changes(tmp_path, weeks):
    summary, out = farm.replay(farm.site_file(tmp_path), weeks)
    share, counted = farm.share_in_the_tables_mode(weeks, out, before_min=10)
    assert share >= 0.998
    assert counted > 0.7
    assert (summary["above_permitted_s"], summary["compared_with"]) == (0, "present_table")


def test_gusts_cause_no_breach_and_no_flapping(tmp_path, weeks):
    days = weeks[weeks["local"] < "2014-05-10 12:00"]
    summary, _ = farm.replay(farm.site_file(tmp_path), days, "--step", 5, "--turbulence", 0.12)
    assert summary["above_permitted_s"] == 0
    assert 0 < summary["mode_changes"] <= 1.5 * farm.changes_of_the_table(days)


def test_power_alone_finds_the_loud_mode_and_spares_the_compliant_farm(tmp_path):
    rows = farm.scada()
    night = farm.at_night(rows)
    assert farm.accused(tmp_path, rows)[night & (rows["Ws_avg"] > 11)].mean() >= 0.95
    assert farm.accused(tmp_path, farm.run_in(rows, 4 * night))[night].mean() < 0.001


def test_a_curtailed_recording_gives_the_unrestricted_energy(tmp_path, weeks):
    summary, _ = farm.replay(farm.site_file(tmp_path), farm.run_in(weeks, farm.loudness(weeks)))
    true_mwh = weeks["P_avg"][farm.at_night(weeks)].clip(lower=0).sum() / 6000
    assert summary["energy_mwh"]["unconstrained"] == pytest.approx(true_mwh, rel=0.005)


def replay(folder, *flags, power_kw=1300, **changes):
    """Three days of 13 m/s without modes, where the permit asks for hush, which gives 1,300 kW."""
    data = site_data(**changes)
    for turbine in data["turbines"]:
        turbine["loudest_night_mode"] = "hush"
    made_up.write_scada(
        folder / "s.csv", make_site(), recording_of("2025-01-10T12:00", [13] * 432, None, power_kw)
    )
    site = write_site(folder / "site.yaml", data)
    return json.loads(quietwind("replay", site, folder / "s.csv", "--out", folder, "--json", *flags).stdout)


def test_an_assumed_mode_is_named_and_proves_nothing(tmp_path):
    unknown = replay(tmp_path, "--as-recorded")
    assert (unknown["permit"], unknown["hours_exceeded"]) == ("consistent", 24)
    assumed = replay(tmp_path, "--as-recorded", "--ran-in", "permitted")
    assert (assumed["permit"], assumed["hours_exceeded"]) == ("consistent", 0)
    assert (assumed["outcome"], assumed["assumed_mode"]) == ("not_shown", "permitted")
    belied = replay(tmp_path, "--as-recorded", "--ran-in", "permitted", power_kw=3000)
    assert (belied["permit"], belied["above_permitted_s"]) == ("broken", 2 * 24 * 3600)


def test_a_span_is_cut_out_and_valued_by_the_tariff_or_by_negative_prices(tmp_path):
    night = ("--from", "2025-01-11T12:00", "--to", "2025-01-12T12:00", "--ran-in", "hush")
    summary = replay(tmp_path, *night, tariff={"price_per_mwh": 80})
    assert summary["hours_rated"] == 8
    assert summary["energy_mwh"]["unconstrained"] == pytest.approx(2 * 8 * 3)
    assert summary["money"]["controlled"] == pytest.approx(80 * 2 * 8 * 1.3)
    assert set(pd.read_csv(tmp_path / "trace.csv.gz")["unrestricted_kw"].round()) == {3000}

    times = pd.date_range("2025-01-11", periods=192, freq="15min", tz="Europe/Berlin")
    prices = pd.DataFrame({"time": times, "price": [100, 100, 100, -60] * 48})
    prices.to_csv(tmp_path / "prices.csv", index=False)
    summary = replay(tmp_path, *night, "--prices", tmp_path / "prices.csv")
    assert summary["money"]["unconstrained"] == pytest.approx(60 * 2 * 8 * 3)
