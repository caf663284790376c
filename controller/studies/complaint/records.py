"""What the journal, or SCADA files, say of the permit at a time. Both are read as the reports read them."""

import io
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from connectors.history import read_history
from connectors.journal.reader import JournalReader
from connectors.tables.mast import read_mast
from controller.studies.measurement.names import microphones_at
from controller.studies.measurement.sources import Reader, Sources
from controller.studies.replay.preparation import with_mast_wind
from controller.studies.replay.study import Options, Replay
from controller.studies.report.audit import AuditTally
from controller.studies.report.gather import intervals, outages_within
from controller.studies.report.history import SiteHistory
from model.acoustics.shear import MastSeries, shear_of_recording
from model.complaint.conditions import rows_between
from model.errors import InputError
from model.measurement.operation import FarmRecord, rows_within
from model.permit.permit import Permit
from model.permit.recorded import audit_rows
from model.rating.rated_period import RatedPeriod
from model.records.audit import Audit
from model.records.sound_log import SoundLog
from model.turbines import Turbines

LONGEST_PERIOD_S = 25 * 3600
Permitted = dict[str, list[str | None]]


class FromJournal:
    """Limits and permitted modes are those of the site file that applied then."""

    def __init__(self, turbines: Turbines, sources: Sources, tell: Callable[[str], None]) -> None:
        assert sources.data_dir is not None
        self._reader, self._site, self._tell = Reader(turbines, sources, tell), turbines.site, tell
        self.farm = self._reader.farm(with_shear=True)
        self._journal = JournalReader(sources.data_dir)
        self._history = SiteHistory(self._journal)

    def periods(self, time_s: float) -> list[RatedPeriod]:
        return self._journal.periods(time_s - LONGEST_PERIOD_S, time_s + 1)

    def audit(self, start_s: float, end_s: float) -> Audit:
        site, tally = self._history.at(start_s), AuditTally(self._history)
        for interval in intervals(self._journal, site, start_s, end_s):
            tally.add(interval)
        return tally.audit(outages_within(self._journal, site, start_s, end_s), 0)

    def permitted(self, start_s: float, end_s: float) -> Permitted:
        found: Permitted = {}
        for status in self._journal.statuses(start_s, end_s, every_s=60):
            for turbine in status.turbines:
                if turbine.permit:
                    found.setdefault(turbine.name, []).append(turbine.permit.permitted)
        # Records of version 0.1 do not state it, and knew no table.
        site = self._history.at(start_s)
        night = bool(site.nights.is_night(np.array([start_s]))[0])
        stated: Permitted = {one.name: [one.loudest_night_mode if night else None] for one in site.turbines}
        return found if site.rules.mode_table else stated | found

    def microphone(self, name: str) -> SoundLog | None:
        try:
            return self._reader.sound(name, ()) if microphones_at(self._site, name) else None
        except InputError as error:
            self._tell(f"No measured level is shown: {error}")
            return None


class FromFiles:
    def __init__(
        self, turbines: Turbines, sources: Sources, tell: Callable[[str], None], say: Callable[[str], None]
    ) -> None:
        """`tell` gets what was read, and `say` what was assumed."""
        self._site, self._permit, self._say = turbines.site, Permit(turbines), say
        recording, report = read_history(self._site, sources.scada)
        self._mast: MastSeries | None = None
        lines = report.lines()
        if sources.masts:
            self._mast, mast_report = read_mast(self._site, sources.masts, recording)
            lines += mast_report.lines()
        for line in lines:
            tell(line)
        self._recording = with_mast_wind(self._permit, recording, self._mast)
        self._rows = audit_rows(self._permit, self._recording, self._site.control.assumed_mode)
        low_n, high_n, _ = shear_of_recording(self._site, recording, self._mast)
        self.farm = FarmRecord(replace(self._recording, mode_nt=self._rows.mode_nt), shear_n=(low_n, high_n))

    def periods(self, time_s: float) -> list[RatedPeriod]:
        """As `replay --as-recorded` rates them; none where the files hold no whole one."""
        around = rows_within(self._recording, time_s - LONGEST_PERIOD_S, time_s + LONGEST_PERIOD_S)
        with suppress(InputError):
            replay = Replay(self._site, around, Options(as_recorded=True, mast=self._mast))
            result = replay.run(io.BytesIO(), (), lambda: None)
            for line in result.assumptions:
                self._say(line)
            return [*result.periods, *result.days]
        return []

    def audit(self, start_s: float, end_s: float) -> Audit:
        rows = rows_between(self._recording, start_s, end_s)
        return self._rows.audit(np.isin(np.arange(len(self._rows.mode_nt)), rows))

    def permitted(self, start_s: float, end_s: float) -> Permitted:
        turbines = self._permit.turbines
        mode_nt = self._rows.ceiling.mode[rows_between(self._recording, start_s, end_s)]
        return {
            name: [*map(turbines.mode_name[t].get, mode_nt[:, t].tolist())]
            for t, name in enumerate(turbines.names)
        }

    def microphone(self, name: str) -> SoundLog | None:
        return None
