"""The modes in which each turbine ran through a night."""

from collections import defaultdict

from dashboards.operator.sentences import Json, Titles
from model.records.evidence import Evidence
from model.records.interval import UNKNOWN_MODE
from model.section import STOP

_HUES = 7
"""How many classes `mode-N` the style sheet has for reduced modes."""


def mode_lanes(evidence: Evidence, words: Titles) -> list[Json]:
    """Each ten minutes show their main mode. `above` marks those with any time above the permitted one."""
    spans: defaultdict[str, list[Json]] = defaultdict(list)
    for interval in evidence.intervals:
        start_s, end_s = max(interval.start_s, evidence.start_s), min(interval.end_s, evidence.end_s)
        for turbine in interval.turbines:
            mode = max(turbine.mode_s, key=turbine.mode_s.__getitem__, default=UNKNOWN_MODE)
            look = {"mode": mode or "unknown", "above": turbine.above_permitted_s > 0}
            lane = spans[turbine.name]
            if lane and lane[-1]["end_s"] == start_s and look.items() <= lane[-1].items():
                lane[-1]["end_s"] = end_s
            else:
                lane.append({"start_s": start_s, "end_s": end_s} | look)
    return [
        {"kind": "turbine", "name": name, "title": words.turbine(name), "spans": spans[name]}
        | {"lost_kwh": ran.lost_kwh}
        | {"times": [[mode or "unknown", words.duration(s)] for mode, s in ran.mode_s.items() if s >= 1]}
        for name, ran in evidence.by_turbine().items()
        if name in spans
    ]


def mode_looks(evidence: Evidence) -> list[tuple[str, str]]:
    """A class for each mode that ran, from the loudest on. Reduced modes differ in hue, not in shade."""
    used = {mode for ran in evidence.by_turbine().values() for mode in ran.mode_s}
    used |= {mode for interval in evidence.intervals for ran in interval.turbines for mode in ran.mode_s}
    kinds = evidence.site.turbine_types.values()
    peaks_db = {mode.name: max(mode.lwa_db) for kind in kinds for mode in kind.modes}
    first = {kind.modes[0].name for kind in kinds} & used
    reduced = sorted(used - first - {STOP, UNKNOWN_MODE}, key=lambda mode: (-peaks_db.get(mode, 0), mode))
    return [
        *((mode, "mode-first") for mode in sorted(first)),
        *((mode, f"mode-{n % _HUES}") for n, mode in enumerate(reduced)),
        *[(STOP, "mode-stop")] * (STOP in used),
        *[("unknown", "mode-unknown")] * (UNKNOWN_MODE in used),
    ]
