"""What people call each kind of alarm."""

from model.phrase import Phrase

ALARM_TERMS = {
    "above_forecast": Phrase("Above the forecast"),
    "anemometer_drift": Phrase("Anemometer drift"),
    "clock_stepped": Phrase("Clock set"),
    "command_failed": Phrase("Command not sent"),
    "cycle_late": Phrase("Control cycle late"),
    "device_clock": Phrase("Device's clock wrong"),
    "disk_low": Phrase("Disk nearly full"),
    "external_stop": Phrase("Stopped by another system"),
    "influxdb_down": Phrase("InfluxDB not reached"),
    "influxdb_rejected": Phrase("InfluxDB refused records"),
    "job_failed": Phrase("Daily job failed"),
    "journal_failed": Phrase("Journal not written"),
    "limit_at_risk": Phrase("Limit at risk"),
    "limit_exceeded": Phrase("Limit exceeded"),
    "link_down": Phrase("Link down"),
    "link_slow": Phrase("Link slow"),
    "louder": Phrase("Growing louder"),
    "measurement_due": Phrase("Measurement due"),
    "mode_not_permitted": Phrase("Mode louder than permitted"),
    "new_tone": Phrase("New tone"),
    "past_unknown": Phrase("Spent budget unknown"),
    "not_following": Phrase("Command not followed"),
    "notify_failed": Phrase("Message not delivered"),
    "part_failed": Phrase("Part of the service failed"),
    "power_curve": Phrase("Power curve"),
    "power_stuck": Phrase("Power signal stuck"),
    "rotor_tone": Phrase("Tone of a turbine"),
    "second_instance": Phrase("Service started twice"),
    "sensor_stale": Phrase("Sensor silent"),
    "signal_frozen": Phrase("Signal frozen"),
    "signal_impossible": Phrase("Signal impossible"),
    "signal_missing": Phrase("Signal missing"),
    "site_refused": Phrase("Site file refused"),
    "stale": Phrase("No current data"),
    "stop_ahead": Phrase("Stop ahead"),
    "unclean_stop": Phrase("Restart after a failure"),
    "unknown_mode": Phrase("Mode not known"),
    "yaw_jump": Phrase("Yaw jump"),
}


def alarm_term(kind: str) -> str:
    """A journal of a later version may hold kinds that this one does not know."""
    return ALARM_TERMS.get(kind) or kind.replace("_", " ").capitalize()
