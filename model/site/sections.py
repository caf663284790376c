"""The sections of a site file, before they are checked against each other."""

from collections.abc import Sequence
from typing import Literal, Self
from zoneinfo import ZoneInfo

from pydantic import Field

from model.clocks import ZoneName
from model.errors import check_known
from model.rating.calendars import Nights
from model.rating.standard import Standard
from model.rating.standards import STANDARDS
from model.section import STOP, Name, Named
from model.site.connections import AnyConnection
from model.site.control import Control
from model.site.measurement import Maintenance, Measurement, Microphone
from model.site.mode_table import PERMITTED, TableRow
from model.site.receivers import Receiver
from model.site.reporting import Notify, Reports
from model.site.rules import Rules
from model.site.scada_files import ScadaFiles
from model.site.service import Http, InfluxDb, JournalSettings
from model.site.signal_maps import SignalMap
from model.site.surroundings import Mast, Neighbour, Terrain
from model.site.tariff import Tariff
from model.site.turbine_types import TurbineType
from model.site.turbines import Source, Turbine


class Sections(Named):
    format: Literal[1]
    """The version of the site file's format."""
    timezone: ZoneName
    """The IANA zone in which the night is kept, such as Europe/Berlin."""
    crs: str | None = None
    """The projected system of all x and y, in metres, such as EPSG:25832."""
    rules: Rules = Rules()
    """How the permit rates the farm."""
    control: Control = Control()
    """How quietwind steers the turbines."""
    turbine_types: dict[Name, TurbineType]
    """Rotors and their modes, by the name that a turbine's `type` uses."""
    turbines: tuple[Turbine, ...] = Field(min_length=1)
    """The farm's turbines."""
    receivers: tuple[Receiver, ...] = ()
    """The houses whose limits must hold."""
    neighbours: tuple[Neighbour, ...] = ()
    """Other operators' turbines, rated as prior load."""
    terrain: Terrain | None = None
    """A file of ground heights."""
    masts: tuple[Mast, ...] = ()
    """Masts or lidars, for the wind shear."""
    microphones: tuple[Microphone, ...] = ()
    """Microphones at receivers."""
    connections: dict[Name, AnyConnection] = Field(default_factory=dict)
    """Servers and brokers, by the name that a `link` uses."""
    signal_maps: dict[Name, SignalMap] = Field(default_factory=dict)
    """Where a device keeps its signals, by the name that a `link` uses."""
    scada_files: ScadaFiles = ScadaFiles()
    """How the site's historical SCADA exports are laid out."""
    influxdb: InfluxDb | None = None
    """Where the journal is copied to, for Grafana."""
    http: Http = Http()
    """The address and tokens of the operator page and the API."""
    journal: JournalSettings = JournalSettings()
    """How long records are kept."""
    notify: Notify = Notify()
    """Where alarms are sent."""
    reports: Reports = Reports()
    """The scheduled reports."""
    measurement: Measurement = Measurement()
    """Acceptance measurements and their campaign."""
    maintenance: Maintenance = Maintenance()
    """The watch on ageing turbines and drifting sensors."""
    tariff: Tariff | None = None
    """What the energy earns, so that replays and reports can value it."""

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

    @property
    def standard(self) -> Standard:
        return STANDARDS[self.rules.standard](self.rules, self.receivers, self.zone)

    @property
    def nights(self) -> Nights:
        return self.standard.nights

    @property
    def turbine_titles(self) -> dict[str, str]:
        return {turbine.name: turbine.title for turbine in self.turbines}

    @property
    def receiver_titles(self) -> dict[str, str]:
        return {receiver.name: receiver.title for receiver in self.receivers}

    @property
    def goes_by_the_sum(self) -> bool:
        """A farm that follows a mode table is turned down as the wind rises, which the sum cannot know."""
        by_budget = self.control.steers_by_budget
        return not self.standard.follows_wind and (self.rules.mode_table is None or by_budget)

    def type_of(self, turbine: Source) -> TurbineType:
        return self.turbine_types[turbine.type]

    def modes_of(self, turbine: Source) -> list[str]:
        return [*(mode.name for mode in self.type_of(turbine).modes), STOP]

    def switch_s(self, turbine: Turbine) -> float:
        return self.control.switch_s if turbine.switch_s is None else turbine.switch_s

    def watchdog_s(self, turbine: Turbine) -> float | None:
        return self.control.watchdog_s if turbine.watchdog_s is None else turbine.watchdog_s

    def idle_kw(self, turbine: Turbine) -> float | None:
        return self.control.idle_kw if turbine.idle_kw is None else turbine.idle_kw

    def with_table_rows(self, rows: Sequence[TableRow]) -> Self:
        """With the rows of `rules.mode_table`, which its file or the journal holds."""
        table = self.rules.mode_table and self.rules.mode_table.with_rows(rows)
        return self.model_copy(update={"rules": self.rules.model_copy(update={"mode_table": table})})

    def check_assumed_mode(self, mode: str, key: tuple[str, ...]) -> None:
        for turbine in self.turbines:
            check_known(
                key, mode, [PERMITTED, *self.modes_of(turbine)], f"{turbine.name} has no mode {mode!r}"
            )
