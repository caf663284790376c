"""Compares InfluxDB with the journal."""

from model.records.alarm import AlarmEvent


def assert_mirrored(journal, influxd):
    """Each journalled record is there once, with its value, and nothing else is. Returns how many points."""
    statuses = list(journal.statuses())
    periods = [(period, level) for period in journal.periods() for level in period.levels]
    expected = {
        "turbine, wind_ms, commanded FROM turbine": [
            (s.time_s, t.name, t.wind_ms, t.commanded) for s in statuses for t in s.turbines
        ],
        "receiver, permit_db, night FROM receiver": [
            (s.time_s, r.name, r.permit_db, s.night) for s in statuses for r in s.receivers
        ],
        "receiver, rated_db, exceeded FROM hour, day": [
            (period.start_s, level.receiver, level.rated_db, level.exceeded) for period, level in periods
        ],
        "turbine, mode FROM command": [(each.time_s, each.turbine, each.mode) for each in journal.commands()],
        "kind, subject, active FROM alarm": [
            (event.time_s, event.kind, event.subject, event.active) for event in journal.records(AlarmEvent)
        ],
        "turbine, energy_kwh FROM energy": [
            (each.start_s, t.name, t.energy_kwh) for each in journal.intervals() for t in each.turbines
        ],
    }
    assert statuses
    for query, rows in expected.items():
        stored = [tuple(row.values()) for row in influxd.query(f"SELECT {query}")]
        wanted = [(round(time_s * 1000), *values) for time_s, *values in rows]
        assert len(stored) == len(wanted), f"{query}: {len(stored)} points for {len(wanted)} records"
        assert set(stored) == set(wanted), query
    return sum(map(len, expected.values()))
