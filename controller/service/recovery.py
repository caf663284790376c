"""What a start takes over from the journal."""

import logging
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple, TypeVar

from connectors.journal.reader import JournalReader
from connectors.journal.writer import Journal
from controller.decision.state import State
from controller.service.setup import Setup
from model.errors import InputError
from model.records.action import Acknowledgement
from model.records.alarm import AlarmEvent, Fault
from model.records.snapshot import Override

log = logging.getLogger(__name__)

T = TypeVar("T")


class Recovered(NamedTuple):
    state: State
    last_cycle_s: float | None
    manual: list[Override]
    planned: list[Override]
    new_names: dict[str, str]
    """The turbines that the site file has renamed since, by their old names."""
    faults: dict[str, tuple[Fault, ...]]
    acknowledgements: list[Acknowledgement]
    orphans: list[AlarmEvent]
    """Events that clear the alarms which the journal shows as active and the state does not know."""
    clean: bool
    """Whether the last run, if there was one, ended in order."""


def checkpoint_of(
    setup: Setup,
    journal: Journal,
    state: State,
    planned: Iterable[Override],
    faults: Mapping[str, tuple[Fault, ...]],
) -> dict[str, object]:
    return {
        "site": setup.site.name,
        "time_s": state.time_s,
        "file": journal.found.stamp(setup.site.control.cycle_s),
        "controller": setup.controller.save(state),
        "planned": list(planned),
        "faults": faults,
    }


def recover(setup: Setup, journal: Journal, reader: JournalReader, now_s: float) -> Recovered:
    saved = journal.checkpoint or {}
    setup.require_name(saved.get("site", setup.site.name))
    state, new_names = setup.controller.start(), {}
    if saved:
        state = setup.controller.restore(saved["controller"], journal.found.is_copy(saved.get("file")))
        new_names = setup.controller.new_names(saved["controller"])
    planned = [Override(**override) for override in saved.get("planned", ())]
    alarms = [
        alarm for alarm in _readable("acknowledgements", reader.alarms) or () if alarm.cleared_s is None
    ]
    spans = _readable("overrides", lambda: reader.overrides(now_s)) or ()
    last = _readable("last run's end", lambda: reader.last_note("service"))
    known = {(event.kind, event.subject) for event in state.alarms}
    return Recovered(
        state,
        saved.get("time_s"),
        [span.override for span in spans if span.ended_by is None and span.override not in planned],
        planned,
        new_names,
        {source: tuple(Fault(**f) for f in faults) for source, faults in saved.get("faults", {}).items()},
        [alarm.acknowledgement for alarm in alarms if alarm.acknowledgement],
        [
            AlarmEvent(now_s, alarm.kind, alarm.subject, alarm.message, alarm.severity, False)
            for alarm in alarms
            if (alarm.kind, alarm.subject) not in known
        ],
        clean=last is None or last.body["event"] == "stopped",
    )


def _readable(what: str, read: Callable[[], T]) -> T | None:
    """A damaged record is no reason to stop controlling, or to forget the records of another kind."""
    try:
        return read()
    except InputError as error:
        log.error("Starting without the %s: %s", what, error)
        return None
