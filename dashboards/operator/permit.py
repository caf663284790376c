"""A turbine against its permitted mode, in the operator's words."""

from dashboards.operator.sentences import Titles
from dashboards.reports.audit import PROOF_TERMS, broken_row
from model.records.audit import Breach
from model.records.status import TurbineStatus


def breach_text(breach: Breach, words: Titles) -> str:
    """What ran, in which wind, and the row that forbids it."""
    ran = f"In {breach.mode}" if breach.proof == "mode" else f"Too loud by its {PROOF_TERMS[breach.proof]}"
    wind = "in an unknown wind" if breach.wind_ms is None else f"at {breach.wind_ms:.1f} m/s"
    direction = "" if breach.direction_deg is None else f" from {breach.direction_deg:.0f}°"
    return (
        f"{ran} {wind}{direction}, where the permit allows {breach.permitted} ({broken_row(breach, words)})."
    )


def permit_remark(turbine: TurbineStatus, words: Titles) -> str:
    """Empty where there is nothing to say."""
    permit = turbine.permit
    if permit and (breach := permit.breach(turbine.name, 0, 0, turbine.mode, turbine.power_kw)):
        return breach_text(breach, words)
    remarks = []
    if turbine.assumed_mode:
        remarks.append(f"Reports no mode; {turbine.assumed_mode} is assumed.")
    if permit and permit.finding == "consistent":
        remarks.append(f"Its power is consistent with {permit.permitted}, which is not proof.")
    return " ".join(remarks)
