import numpy as np
import pytest

from controller.decision.mode_table import ModeTable
from controller.studies.table_file import read_mode_table, table_text
from model.errors import InputError
from model.site.site import Site
from model.turbines import Turbines
from tests.support.sites import site_data

HEADINGS = "wind_from_ms;wind_to_ms;direction_from_deg;direction_to_deg;T1;T2"


def turbines_of(modes=("open", "soft", "hush"), turbines=("T1", "T2")):
    data = site_data()
    for mode, name in zip(data["turbine_types"]["mill"]["modes"], modes, strict=True):
        mode["name"] = name
    for turbine, name in zip(data["turbines"], turbines, strict=True):
        turbine.update(name=name, fallback_mode=modes[-1])
    return Turbines(Site.model_validate(data))


def read(folder, *rows, **names):
    (folder / "table.csv").write_text("\n".join([HEADINGS, *rows]), encoding="utf-8")
    return read_mode_table(turbines_of(**names), folder / "table.csv")


@pytest.mark.parametrize(
    "names", [{}, {"modes": ("+0", "-2 dB", "-4,5")}, {"modes": ("0", "1", "2"), "turbines": ("1", "02")}]
)
def test_what_is_written_is_read(tmp_path, names):
    left_c = (np.arange(14) - 0.5) * 360 / 14
    table = ModeTable(
        np.tile([0, np.inf], (14, 1)),
        np.stack([left_c, left_c + 360 / 14], 1) % 360,
        np.arange(28).reshape(14, 2) % 4,
    )
    (tmp_path / "table.csv").write_text(table_text(turbines_of(**names), table), encoding="utf-8")
    for got, written in zip(
        read_mode_table(turbines_of(**names), tmp_path / "table.csv"), table, strict=True
    ):
        assert got == pytest.approx(written)


@pytest.mark.parametrize(
    ("modes", "cells"),
    [
        (("0", "1", "2"), "1.0;2,00"),
        (("00", "01", "10"), "1;10"),
        (("106.0", "104.50", "100.0"), "104,5;100"),
        (("open", "soft", "hush"), "Soft;HUSH"),
    ],
)
def test_modes_are_found_as_a_spreadsheet_saves_them(tmp_path, modes, cells):
    assert read(tmp_path, f"0;;0;360;{cells}", modes=modes).mode_ct.tolist() == [[1, 2]]


def test_a_row_of_units_may_have_dashes(tmp_path):
    assert read(tmp_path, "m/s;-;-;-;-;-", "0;;0;360;soft;hush").mode_ct.tolist() == [[1, 2]]


@pytest.mark.parametrize(
    ("ranges", "hole"),
    [
        (["3;;0;360"], "0 m/s and 0°"),
        (["0;25;0;360"], "25 m/s and 0°"),
        (["0;6;0;360", "7;;0;360"], "6 m/s and 0°"),
        (["0;;330;30"], "0 m/s and 30°"),
        (["0;;270;90", "0;8;90;270", "8;;90;180"], "8 m/s and 180°"),
    ],
)
def test_a_table_with_a_hole_is_refused(tmp_path, ranges, hole):
    with pytest.raises(InputError, match=f"no row applies from {hole}"):
        read(tmp_path, *(f"{each};soft;hush" for each in ranges))
