import numpy as np
import pytest

from connectors.tables.prices import read_prices
from model.errors import InputError
from model.prices import Prices
from tests.support.permits import at
from tests.support.sites import make_site

DAY = "2025-09-30"


def read(folder, *lines):
    (folder / "prices.csv").write_text("\n".join(lines), encoding="utf-8")
    return read_prices(make_site(), [folder / "prices.csv"])[0]


def mean(prices, start, end):
    return prices.mean(np.array([at(f"{DAY} {start}")]), np.array([at(f"{DAY} {end}")]))[0]


def test_hours_and_quarters_may_share_a_file_and_a_gap_has_no_price(tmp_path):
    cells = {"01:00": 80, "02:00": -20, "03:00": 40, "03:15": 10, "03:30": 0, "04:30": 5, "04:45": 7}
    prices = read(tmp_path, "time,price", *(f"{DAY} {time},{price}" for time, price in cells.items()))
    assert mean(prices, "01:30", "03:00") == pytest.approx((80 - 2 * 20) / 3)
    assert mean(prices, "03:10", "03:20") == pytest.approx(25)
    assert np.isnan([mean(prices, "03:40", "03:50"), mean(prices, "04:50", "05:10")]).all()


@pytest.mark.parametrize(
    ("heading", "cell", "currency"),
    [
        ("Deutschland/Luxemburg [€/MWh]", "85,5", "EUR"),
        ("Preis (ct/kWh)", "8,55", "EUR"),
        ("price_chf_per_mwh", "85,5", "CHF"),
        ("price_per_mwh", "85,5", "EUR"),
        ("Day-ahead price [GBP/MWh]", "85,5", "GBP"),
    ],
)
def test_the_heading_gives_the_unit(tmp_path, heading, cell, currency):
    prices = read(tmp_path, f"time;{heading}", f"{DAY} 01:00;{cell}", f"{DAY} 02:00;{cell}")
    assert (mean(prices, "01:00", "03:00"), prices.currency) == (pytest.approx(85.5), currency)


def test_two_markets_in_one_file_are_refused(tmp_path):
    with pytest.raises(InputError, match="could both be the price"):
        read(tmp_path, "time,DE [€/MWh],FR [€/MWh]", f"{DAY} 01:00,1,2", f"{DAY} 02:00,1,2")


def test_a_tariff_goes_by_hour_and_month_and_fills_gaps(tmp_path):
    periods = [
        {"months": [10], "price_per_mwh": 1},
        {"hours": {"from": "22:00", "to": "02:30"}, "price_per_mwh": 60},
    ]
    site = make_site(tariff={"price_per_mwh": 90, "periods": periods})
    tariff = Prices.of_tariff(site.tariff, site.zone, at(f"{DAY} 00:00"), at("2025-10-02 00:00"))
    assert mean(tariff, "02:00", "03:00") == pytest.approx(75)
    assert tariff.at([at(f"{DAY} 23:59"), at("2025-10-01 00:00")]).tolist() == [60, 1]
    market = read(tmp_path, "time,price", f"{DAY} 00:00,10", f"{DAY} 01:00,10")
    assert mean(market.filled(tariff), "01:30", "03:00") == pytest.approx((10 + 60 + 90) / 3)
