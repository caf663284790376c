"""The rules under which the levels were computed, in words that an authority can check against the permit."""

from collections.abc import Iterable

from dashboards.reports.wording import Wording
from model.acoustics.surcharges import penalty_db, surcharge_db
from model.site.site import Site

Facts = list[tuple[str, str]]


def basis(site: Site, _: Wording) -> Facts:
    rules = site.rules
    start, end = (f"{minute // 60:02}:{minute % 60:02}" for minute in site.nights.minutes)
    modes = [(turbine, mode) for turbine in site.turbines for mode in site.type_of(turbine).modes]
    methods = {
        "interim": _("Interim method (ISO 9613-2 for high sources)"),
        "alternative": _("Alternative method (ISO 9613-2, clause 7.3.2)"),
        "iso9613_1996": _("ISO 9613-2:1996, general method"),
        "empa": _("Empa's method for wind turbines (2010)"),
        "ioa_2013": _("ISO 9613-2 as the Institute of Acoustics' Good Practice Guide (2013) sets it"),
        "given": _("Attenuations as given in the permit's study"),
    }
    facts = [
        (_("Standard"), _(site.standard.words.rule)),
        (_("Night time"), f"{start} – {end} ({site.timezone})"),
        (_("Turbine types"), _types(site, _)),
        (_("Propagation"), methods.get(rules.propagation, rules.propagation)),
        (_("Uncertainty surcharge"), _range_db((surcharge_db(site, *pair) for pair in modes), _)),
        (_("Rating penalties"), _range_db((penalty_db(site, mode) for __, mode in modes), _)),
        (_("Rating level"), _enforced(site, _)),
        (_("Rounding"), _("to whole dB") if rules.rounding == "whole_db" else _("none")),
    ]
    if rules.cutoff_db is not None:
        text = _("turbines that stay more than {db} dB under the limit", db=_.short_number(rules.cutoff_db))
        facts.append((_("Left out"), text))
    prior = [f"{r.title} {_.short_number(db)} dB(A)" for r in site.receivers if (db := r.night_prior_load_db)]
    prior += [neighbour.title for neighbour in site.neighbours]
    facts.append((_("Prior load"), "; ".join(prior) or _("none")))
    if shares := [receiver.title for receiver in site.receivers if receiver.farm_limit_db is not None]:
        facts.append((_("Farm's part alone is rated at"), "; ".join(shares)))
    return facts


def _types(site: Site, _: Wording) -> str:
    names = [turbine.type for turbine in site.turbines] + [neighbour.type for neighbour in site.neighbours]
    return "; ".join(
        _("{type} (its sound power is an estimate)", type=name)
        if any(mode.estimate for mode in site.turbine_types[name].modes)
        else name
        for name in dict.fromkeys(names)
    )


def _enforced(site: Site, _: Wording) -> str:
    corrections = site.rules.corrections
    names = {"directivity": _("directivity"), "refraction": _("refraction"), "stability": _("stability")}
    terms = ", ".join(names[term] for term in corrections.terms) or _("none")
    return {
        "none": _("total load by the permit's method, surcharge included"),
        "raise_only": _(
            "total load: the higher of the permit's method, surcharge included, "
            "and the expected level (corrections: {terms})",
            terms=terms,
        ),
        "full": _(
            "total load: the expected level with surcharge (corrections: {terms}); "
            "this needs the authority's consent",
            terms=terms,
        ),
    }[corrections.use]


def _range_db(values_db: Iterable[float], _: Wording) -> str:
    ordered = sorted(round(value, 2) for value in values_db)
    return " – ".join(map(_.short_number, dict.fromkeys([ordered[0], ordered[-1]]))) + " dB"
