import pytest

from dashboards.reports.audit import audit_lines
from dashboards.reports.wording import Wording
from model.permit.narrow_rows import narrow_rows
from model.permit.permit import Permit
from model.permit.recorded import audit_rows
from model.turbines import Turbines
from tests.support.permits import recording_of, row, site_under


@pytest.mark.parametrize(
    ("rows", "table", "lines"),
    [
        ([("stop", 5.5, 6.5)], {}, "2"),
        ([("stop", 5.5, 6.5)], {"tolerance_ms": 0.3}, None),
        ([("stop", 5.5, 6.5), ("stop", 6.5, 7.5)], {}, None),
        ([("soft", 4.5, 5.5), ("hush", 5.5, 6.5), ("soft", 6.5, 7.5)], {}, "3"),
        ([("soft", 4.5, 5.5), ("hush", 5.5, None)], {}, None),
        ([("open", 5.5, 6.5)], {}, None),
    ],
)
def test_a_row_within_twice_the_tolerance_and_between_louder_ones_is_named(rows, table, lines):
    rows = [row(mode, wind_from_ms=a, wind_to_ms=b, line=n) for n, (mode, a, b) in enumerate(rows, 2)]
    found = narrow_rows(site_under(*rows, table=table))
    assert (found and found.values["lines"]) == lines


@pytest.mark.parametrize(("to_deg", "narrow"), [(5, True), (20, False)])
def test_a_sector_across_north(to_deg, narrow):
    site = site_under(row("hush", direction_from_deg=350, direction_to_deg=to_deg, line=2))
    assert bool(narrow_rows(site)) == narrow


def test_an_audit_that_cannot_find_the_breach_says_so():
    site = site_under(row("stop", wind_from_ms=5.5, wind_to_ms=6.5, line=2))
    audit = audit_rows(Permit(Turbines(site)), recording_of("2025-01-10 23:00", [6] * 6, "open")).audit()
    assert not audit.breaches
    assert "the tolerances can hide a breach of them: 2." in " ".join(audit_lines(site, audit, {}, Wording()))
