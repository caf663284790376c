"""`init` with tables of limits and backgrounds, as permits and studies print them."""

import pytest

from connectors.site_file.load import parse_site
from controller.studies.onboarding.curves import CurveTable
from controller.studies.onboarding.draft import Request, draft_site
from controller.studies.onboarding.site_text import checked_text
from model.errors import InputError


def site_from(folder, table, standard="france", prefix="", holds="background_db"):
    files = {
        "turbines.csv": "name,x,y,hub_height_m,rotor_diameter_m\nT1,0,0,100,100\n",
        "houses.csv": "name,label,x,y,involved\nH1,La Forêt,0,700,yes\nH2,,800,0,\n",
        "curves.csv": table,
    }
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")
    curves = [CurveTable.of(f"{prefix}{folder / 'curves.csv'}", holds)]
    request = Request(
        "farm",
        "Europe/Paris",
        folder / "turbines.csv",
        folder / "houses.csv",
        curves=curves,
        standard=standard,
    )
    return parse_site(checked_text(draft_site(request), folder / "site.yaml"), folder / "site.yaml")


def test_a_french_study_with_merged_cells_sectors_and_commas(tmp_path):
    table = (
        "Point;Période;Secteur;≤ 3 m/s;4 m/s;5 m/s\n"
        "La Forêt;Nuit;]150°-330°];24,5;26;28\n"
        ";Jour;;30;;34\n"
        "H2;Nocturne;toutes;25;27;29\n"
    )
    first, second = site_from(tmp_path, table).receivers
    assert [curve.model_dump(exclude_defaults=True) for curve in (*first.curves, *second.curves)] == [
        {
            "period": "night",
            "direction_deg": (150, 330),
            "wind_ms": (3, 4, 5),
            "background_db": (24.5, 26, 28),
        },
        {"period": "day", "wind_ms": (3, 5), "background_db": (30, 34)},
        {"period": "night", "wind_ms": (3, 4, 5), "background_db": (25, 27, 29)},
    ]


def test_a_british_condition_has_a_table_for_each_period(tmp_path):
    site = site_from(tmp_path, "Location,1,2,12\nH1,43,43,48.5\nH2,43,43,45\n", "etsu", "night=", "limit_db")
    (curve,) = site.receivers[0].curves
    assert (curve.period, curve.wind_ms, curve.limit_db) == ("night", (1, 2, 12), (43, 43, 48.5))
    assert [receiver.involved for receiver in site.receivers] == [True, False]
    assert site.rules.propagation == "ioa_2013"


@pytest.mark.parametrize(
    ("table", "standard", "cause"),
    [
        ("name,3,4\nH1,24,26\n", "france", "nothing says whether this is night or day"),
        ("name,period,3,4\nH3,night,24,26\n", "france", "there is no receiver 'H3'"),
        ("name,period,low,high\nH1,night,24,26\n", "france", "no column is headed by a wind speed"),
        ("name,period,sector,3\nH1,night,SW,24\n", "france", "'SW' is no sector"),
        ("name,period,3,4\nH1,night,24,260\n", "france", "260.0 cannot be in background_db"),
        ("name,period,date_from,3\nH1,night,04-01,24\n", "france", "date_from and date_to go together"),
        ("name,period,3,4\nH1,night,24,26\n", "france", "H2 has no night limit"),
        ("name,period,3,4\nH1,night,24,26\n", "ta_laerm", "a standard that follows the wind"),
    ],
)
def test_what_cannot_be_read_is_refused(tmp_path, table, standard, cause):
    with pytest.raises(InputError, match=cause):
        site_from(tmp_path, table, standard)
