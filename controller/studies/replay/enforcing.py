"""The site as it is replayed, and what had to be assumed for that."""

from collections.abc import Iterator

from controller.decision.budgets import Budgets
from controller.decision.planning.fallback import fallbacks_of
from controller.decision.turbines.profile import Profiles
from model.permit.permit import Permit
from model.phrase import Phrase
from model.section import STOP
from model.site.site import Site


def enforcing(budgets: Budgets, permit: Permit, step_s: float) -> tuple[Site, list[Phrase]]:
    """It enforces, at the replay's step, with a fallback for each watchdog and the stops that it needs."""
    site, turbines, fallbacks = budgets.site, budgets.turbines, fallbacks_of(budgets)
    stated, kinds, notes = list(site.turbines), site.turbine_types, []
    for t in fallbacks.assumed:
        stated[t] = stated[t].model_copy(update={"fallback_mode": turbines.mode_name[t][fallbacks.mode_t[t]]})
    if fallbacks.assumed and not site.standard.follows_wind:
        modes = ", ".join(f"{stated[t].name} {stated[t].fallback_mode}" for t in fallbacks.assumed)
        notes.append(
            Phrase("No fallback_mode is stated, so the suggested ones are assumed: {modes}.", modes=modes)
        )
    by_fixed_plan = site.control.policy == "budget" and not site.standard.yearly
    if Profiles(budgets, fallbacks.mode_t).unwatched and by_fixed_plan:
        notes.append(Phrase("A turbine without watchdog_s is never louder than in the best fixed plan."))
    stops = site.standard.yearly or any(STOP in row.modes.values() for row in permit.rows)
    if stops and site.control.operation == "monitor" and not turbines.can_stop_t.all():
        notes.append(Phrase("No stop_code is stated. It is assumed that the turbines can be stopped."))
        kinds = {name: kind.model_copy(update={"stop_code": -1}) for name, kind in kinds.items()}
    control = site.control.model_copy(update={"operation": "enforce", "cycle_s": step_s})
    changes = {"control": control, "turbines": tuple(stated), "turbine_types": kinds}
    return site.model_copy(update=changes), [*notes, *_on_the_comparison(site)]


def _on_the_comparison(site: Site) -> Iterator[Phrase]:
    if site.standard.follows_wind:
        yield Phrase(
            "Under this rule the controller only follows the mode table. It leaves a quiet row a little "
            "late, which costs some energy. The energies are those of the nights; plan --table gives the "
            "loss of a whole year, days included."
        )
        return
    if site.rules.corrections.use == "raise_only":
        yield Phrase(
            "The controller holds expected_db too (corrections.use: raise_only). The fixed plan holds "
            "only permit_db, so it can yield more."
        )
    if site.rules.mode_table:
        yield Phrase(
            "The site's mode table is a ceiling, so control cannot win against it. To see what it "
            "would win in the table's place, take the table out of the site file and give it "
            "with --table."
        )
