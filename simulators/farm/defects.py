"""What can be made to go wrong in the simulated farm."""

from enum import StrEnum


class Defect(StrEnum):
    OFF = "off"
    """A connection only: its server is switched off, or its devices leave the broker."""
    DEAD = "dead"
    """Nothing passes in either direction."""
    DEAF = "deaf"
    """Data arrive, but commands and heartbeats are lost."""
    MUTE = "mute"
    """Commands and heartbeats arrive, but nothing comes back."""
    SLOW = "slow"
    """Replies and messages are late by the farm's `delay_s`."""
    FROZEN = "frozen"
    """Every signal but the time keeps its value."""
    FROZEN_WIND = "frozen_wind"
    """Only the anemometer does."""
    MISSING = "missing"
    """Wind, yaw and level are marked as invalid."""
    IMPOSSIBLE = "impossible"
    """Wind, power and level are far out of range."""
    ZERO_POWER = "zero_power"
    """The power signal is stuck at zero."""
    UNKNOWN_MODE = "unknown_mode"
    """The turbine reports a code that stands for no mode."""
    LOCAL_TIME = "local_time"
    """The device's time stamps are an hour behind, as when a zone is mistaken."""
    YAW_JUMP = "yaw_jump"
    """The yaw signal is off by 20°, as after a service."""
    IGNORES_COMMANDS = "ignores_commands"
    """The turbine stays in its mode whatever is commanded. Its watchdog still works."""
    STUCK = "stuck"
    """The turbine stays in its mode even without a heartbeat."""
    EXTERNAL_STOP = "external_stop"
    """Another system stops the turbine."""


LOSES_COMMANDS = frozenset({Defect.OFF, Defect.DEAD, Defect.DEAF})
LOSES_DATA = frozenset({Defect.OFF, Defect.DEAD, Defect.MUTE})
