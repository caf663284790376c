"""The audit of the permitted modes, in a report's words and as `breaches.csv`."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import tzinfo
from typing import Any

from dashboards.reports.wording import Tone, Wording
from model.iso_time import write_time
from model.permit.narrow_rows import narrow_rows
from model.permit.permit import NIGHT_CEILING
from model.phrase import Phrase
from model.records.audit import Audit, Breach, Proof
from model.site.mode_table import PERMITTED
from model.site.site import Site

BREACH_COLUMNS = (
    "start end turbine label duration_s mode permitted proof wind_ms direction_deg power_kw line condition"
)
PROOF_TERMS: dict[Proof, Phrase] = {
    "mode": Phrase("reported mode"),
    "power": Phrase("power"),
    "rotor_speed": Phrase("rotor speed"),
    "assumed_mode": Phrase("assumed mode"),
}


def audit_answer(audit: Audit, _: Wording) -> tuple[Tone, str] | None:
    """None where the site file states no permitted modes. Times are sums over the turbines."""
    match audit.answer:
        case "broken":
            minutes = audit.above_permitted_s / 60
            shown = _.number(max(minutes, 0.1), 0 if minutes >= 10 or minutes % 1 == 0 else 1)
            return "bad", _("The permitted modes were broken for {minutes} min", minutes=shown)
        case "not_shown":
            return "warn", _(
                "No breach of the permitted modes was found, but for {duration} they are not shown",
                duration=_.duration(audit.unproven_s),
            )
        case "consistent":
            return "warn", _("The power is consistent with the permitted modes, which is not proof")
        case "kept":
            return "good", _("The permitted modes were kept")
    return None


def audit_lines(site: Site, audit: Audit, titles: Mapping[str, str], _: Wording) -> Iterator[str]:
    above_s = {name: audit.above_s(name) for name in audit.seconds}
    above = [
        f"{titles.get(name, name)} {_.duration(seconds)}" for name, seconds in above_s.items() if seconds
    ]
    if above:
        yield _("Louder than the permitted mode: {turbines}.", turbines="; ".join(above))
    if seconds := audit.total_s("power", "rotor_speed"):
        yield _("Of this, {duration} rest on power or rotor speed alone.", duration=_.duration(seconds))
    if seconds := audit.total_s("assumed_mode"):
        yield _("Of this, {duration} rest on the assumed mode alone.", duration=_.duration(seconds))
    if seconds := audit.total_s("consistent"):
        yield _(
            "For {duration} no mode is reported, and the power fits a permitted one: consistent, not proven.",
            duration=_.duration(seconds),
        )
    if seconds := audit.total_s("unknown"):
        yield _(
            "For {duration} nothing shows the mode of a restricted turbine.", duration=_.duration(seconds)
        )
    if narrow := narrow_rows(site):
        yield _(narrow)


def assumption(mode: str) -> Phrase:
    if mode == PERMITTED:
        return Phrase(
            "Assumed, not shown: a turbine that reports no mode ran in its permitted one, "
            "unless its power speaks against that."
        )
    return Phrase(
        "Assumed, not shown: a turbine that reports no mode ran in {mode} at night, "
        "unless its power speaks against that.",
        mode=mode,
    )


def broken_row(breach: Breach, _: Wording) -> str:
    if breach.condition == NIGHT_CEILING:
        return _("the night's mode")
    return _("line {line}: {condition}", line=str(breach.line), condition=breach.condition or _("at night"))


def audit_json(audit: Audit) -> dict[str, Any]:
    return {
        "permit": audit.answer,
        "breaches": len(audit.breaches),
        "above_permitted_s": round(audit.above_permitted_s),
        "unproven_s": round(audit.unproven_s),
        "unknown_mode_s": round(audit.unknown_mode_s),
    }


def breach_rows(
    breaches: Iterable[Breach], titles: Mapping[str, str], zone: tzinfo
) -> Iterator[tuple[object, ...]]:
    for each in breaches:
        means = ((each.wind_ms, 2), (each.direction_deg, 1), (each.power_kw, 1))
        yield (
            write_time(each.start_s, zone), write_time(each.end_s, zone), each.turbine,
            titles.get(each.turbine), round(each.seconds), each.mode, each.permitted, each.proof,
            *(None if mean is None else round(mean, digits) for mean, digits in means),
            each.line, each.condition,
        )  # fmt: skip


def audit_context(site: Site, audit: Audit, titles: Mapping[str, str], _: Wording) -> dict[str, Any]:
    """What `audit.html` reads."""
    return {
        "audit": audit,
        "answer": audit_answer(audit, _),
        "lines": list(audit_lines(site, audit, titles, _)),
        "titles": titles,
        "proofs": PROOF_TERMS,
        "row_of": lambda breach: broken_row(breach, _),
    }
