"""Keeps the faults of links and of InfluxDB over a restart or a reload, until they can be judged again."""

import math
from collections.abc import Iterable, Sequence

from model.records.alarm import Fault
from model.records.link_health import LinkHealth
from model.site.control import Control

# The longest timeout_s, for a request and for the connection before it.
_FIRST_FAILURE_S = 40.0


class CarriedFaults:
    """New links take time to notice what is still wrong. Their silence must not clear an alarm."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = tuple(faults)
        """Those of the last cycle."""
        self._carried: list[Fault] = []
        self._since_s = -math.inf

    def begin_again(self, now_s: float) -> None:
        self._carried, self._since_s = list(self.faults), now_s

    def add_to(
        self,
        found: Sequence[Fault],
        now_s: float,
        control: Control,
        links: Sequence[LinkHealth],
        influxdb_untried: bool,
    ) -> tuple[Fault, ...]:
        known = {(fault.kind, fault.subject) for fault in found}
        down = {name for link in links if not link.up for name in (link.name, link.connection)}
        waited_s = now_s - self._since_s - _FIRST_FAILURE_S - control.stale_after_s - control.cycle_s

        def undecided(fault: Fault) -> bool:
            match fault.kind:
                case "link_down" | "sensor_stale":
                    return fault.subject in down
                case "influxdb_down":
                    return influxdb_untried
                case "signal_frozen":
                    return waited_s < control.frozen_after_s
            return waited_s < 0

        self._carried = [f for f in self._carried if (f.kind, f.subject) not in known and undecided(f)]
        self.faults = (*found, *self._carried)
        return self.faults
