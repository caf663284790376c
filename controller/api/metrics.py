"""The present state for Prometheus. What is unknown has no sample."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from fastapi import APIRouter, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import PROCESS_COLLECTOR, CollectorRegistry, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from controller.api.access import CurrentService
from controller.service.service import Service
from model.records.status import Status

router = APIRouter()

_TEXT_FORMAT = "text/plain; version=0.0.4"

# Prometheus names a metric after its base unit. Each entry is: name, field, factor, help.
_TURBINE = (
    ("power_watts", "power_kw", 1000, "Reported power."),
    ("loss_watts", "loss_kw", 1000, "What the active mode costs against the first one."),
    ("wind_meters_per_second", "wind_ms", 1, "Reported wind speed."),
)
_TURBINE_FLAGS = (
    ("stale", "1 if its data are too old."),
    ("heartbeat", "1 if the last cycle ordered its heartbeat."),
    ("above_permitted", "1 if it runs louder than its permitted night mode."),
)
_RECEIVER = (
    ("limit_decibels", "limit_db", "The limit of the present period."),
    ("permit_decibels", "permit_db", "The level now, by the permit's method."),
    ("expected_decibels", "expected_db", "The best estimate of the level now."),
    ("period_decibels", "period_db", "The enforced level, as the energy mean of the period so far."),
    ("budget_used_ratio", "budget_used", "The share of the period's budget that is spent."),
    ("budget_reserved_ratio", "budget_reserved", "The guarantee's sum as a share of the budget."),
)
_YEAR = (
    ("used_ratio", "used", "The share of the year's budget that is spent."),
    ("expected_used_ratio", "expected_used", "The share that the wind climate expects by now."),
    ("forecast_decibels", "forecast_db", "The level that is forecast for the year's end."),
    ("stop_timestamp_seconds", "stop_s", "When a windy rest of the year would need a stop."),
)


@router.get("/metrics", tags=["live"], summary="Metrics for Prometheus", response_class=PlainTextResponse)
def metrics(service: CurrentService) -> Response:
    registry = CollectorRegistry()
    registry.register(_Site(service))
    registry.register(PROCESS_COLLECTOR)
    return Response(generate_latest(registry), media_type=_TEXT_FORMAT)


class _Site(Collector):
    def __init__(self, service: Service) -> None:
        self._service = service

    def collect(self) -> Iterator[Metric]:
        yield from self._health()
        yield from self._surroundings()
        if status := self._service.status:
            yield from self._cycle(status)
        if year := self._service.runner.year:
            for name, field, about in _YEAR:
                values = [((each.receiver, each.kind), getattr(each, field)) for each in year.budgets]
                yield self._gauge(f"year_{name}", about, ["receiver", "kind"], values)

    def _health(self) -> Iterator[Metric]:
        health = self._service.health()
        for name, value, about in (
            ("healthy", health.ok, "1 while cycles are completed and journalled."),
            ("cycle_age_seconds", health.cycle_age_s, "Time since the last completed cycle."),
            ("cycle_duration_seconds", health.cycle_duration_s, "How long the last cycle took."),
            ("journal_bytes", health.journal_bytes, "The size of the journal."),
            ("disk_free_bytes", health.disk_free_bytes, "Room left on the journal's disk."),
            ("outbox_pending_records", health.outbox_pending, "Records that InfluxDB does not have yet."),
        ):
            yield self._gauge(name, about, (), [((), value)])
        for name, count, about in (
            ("cycles", health.cycles, "Cycles completed since the start."),
            ("missed_cycles", health.missed_cycles, "Cycles left out since the start."),
            ("outbox_rejected", health.outbox_rejected, "Points that InfluxDB refused for good."),
        ):
            counter = CounterMetricFamily(f"quietwind_{name}", about, labels=["site"])
            counter.add_metric([self._service.site.name], count)
            yield counter

    def _surroundings(self) -> Iterator[Metric]:
        service = self._service
        severities = Counter(alarm.severity for alarm in service.alarms)
        counts = [((severity,), severities[severity]) for severity in ("warning", "critical")]
        yield self._gauge("alarms", "Active alarms.", ["severity"], counts)
        active = [((alarm.kind, alarm.subject, alarm.severity), 1) for alarm in service.alarms]
        yield self._gauge("alarm_active", "1 for each active alarm.", ["kind", "subject", "severity"], active)
        yield self._gauge("overrides", "Active overrides.", (), [((), len(service.overrides))])
        links = [((link.kind, link.name, link.connection), link.up) for link in service.links]
        yield self._gauge("link_up", "1 if a device's data arrive.", ["kind", "device", "connection"], links)
        heard = {link.name for link in service.links if link.kind == "microphone" and link.up}
        levels = [
            ((sensor.name,), sensor.values.get("laeq_db"))
            for sensor in service.sensors
            if sensor.kind == "microphone" and sensor.name in heard
        ]
        yield self._gauge("microphone_decibels", "The measured level, uncorrected.", ["microphone"], levels)

    def _cycle(self, status: Status) -> Iterator[Metric]:
        for name, flag, about in (
            ("night", status.night, "1 during the night."),
            ("enforcing", status.operation == "enforce", "1 under enforce, 0 under monitor."),
            ("guarantee_fits", status.fits, "1 while the guarantee's sum fits every budget."),
        ):
            yield self._gauge(name, about, (), [((), flag)])
        for name, field, about in _RECEIVER:
            levels = [((receiver.name,), getattr(receiver, field)) for receiver in status.receivers]
            yield self._gauge(f"receiver_{name}", about, ["receiver"], levels)
        for name, about in _TURBINE_FLAGS:
            flags = [((turbine.name,), getattr(turbine, name)) for turbine in status.turbines]
            yield self._gauge(f"turbine_{name}", about, ["turbine"], flags)
        fresh = [turbine for turbine in status.turbines if not turbine.stale]
        for name, field, factor, about in _TURBINE:
            known = [((t.name,), value * factor) for t in fresh if (value := getattr(t, field)) is not None]
            yield self._gauge(f"turbine_{name}", about, ["turbine"], known)
        modes = [((turbine.name, turbine.mode), 1) for turbine in fresh if turbine.mode is not None]
        yield self._gauge("turbine_mode", "1 for the active mode.", ["turbine", "mode"], modes)
        commanded = [((turbine.name, turbine.commanded), 1) for turbine in status.turbines]
        yield self._gauge("turbine_commanded", "1 for the commanded mode.", ["turbine", "mode"], commanded)

    def _gauge(
        self,
        name: str,
        about: str,
        labels: Sequence[str],
        samples: Iterable[tuple[Sequence[str], float | None]],
    ) -> Metric:
        gauge = GaugeMetricFamily(f"quietwind_{name}", about, labels=["site", *labels])
        for values, value in samples:
            if value is not None:
                gauge.add_metric([self._service.site.name, *values], value)
        return gauge
