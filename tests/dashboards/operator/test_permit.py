from dashboards.operator.banner import banner
from dashboards.operator.events import event_rows
from dashboards.operator.sentences import Titles
from model.records.audit import Audit, PermitStatus
from tests.dashboards.operator.invented import SITE, START_S, evidence
from tests.dashboards.operator.test_banner import TONIGHT, status
from tests.dashboards.operator.test_live import view

BROKEN = PermitStatus("mode", "hush", 4, "≥ 8 m/s", 9.46, 350.2)
SENTENCE = "In open at 9.5 m/s from 350°, where the permit allows hush (line 4: ≥ 8 m/s)."


def test_a_breach_names_its_wind_and_row_and_is_red_by_day_too():
    now = status(turbine={"mode": "open", "above_permitted": True, "permit": BROKEN}, night=False)
    assert SENTENCE in view(now)["turbines"][0]["why"]
    assert banner(now, TONIGHT, [], Titles(SITE))[:2] == ("bad", "A turbine is in the wrong mode")


def test_a_nights_events_list_each_breach():
    audit = Audit({"T1": {"mode": 300}}, (BROKEN.breach("T1", START_S, START_S + 300, "open", 2400),))
    (event,) = event_rows(evidence(audit=audit), Titles(SITE))
    assert event["text"] == f"T1 ran louder than permitted for 5\N{NO-BREAK SPACE}min. {SENTENCE}"


def test_an_assumed_mode_is_marked_wherever_it_shows():
    fits = PermitStatus("consistent", "soft")
    shown = view(status(turbine={"mode": None, "assumed_mode": "soft", "permit": fits}), night=TONIGHT)
    assert (
        "soft is assumed. Its power is consistent with soft, which is not proof."
        in shown["turbines"][0]["why"]
    )
    assert shown["receivers"][0]["now"].endswith("*")
    assert "The mode is assumed" in shown["assumption"]
    assert shown["verdict"]["tone"] != "good"
