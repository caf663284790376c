"""The simulated farm and the service together, over real sockets, on one clock that waits for each cycle."""

import asyncio
import logging
import math
import secrets
import time
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from urllib.parse import urlsplit

from connectors.clock import ManualClock
from connectors.journal.files import FILE_NAME
from controller.runtime.run_loop import RunLoop, started, stop_signal
from controller.service import alarm_board
from controller.service.background_tasks import TASKS
from controller.service.service import Service
from controller.service.setup import Setup
from dashboards.terminal.screen import Screen
from dashboards.terminal.summary import Summary
from model.errors import InputError
from model.records.recording import Recording
from model.site.addresses import is_loopback
from model.site.site import Site
from simulators.farm.weather import Weather
from simulators.simulated_site import SimulatedSite

_LEAD_S = 900
_TAIL_S = 300
# The others send messages, and nobody should be woken by a simulated alarm.
_HARMLESS_TASKS = ("campaign",)


def stretch(
    site: Site, start_s: float | None, end_s: float | None, data: Recording | None
) -> tuple[float, float]:
    """By default from just before a night to just after it: the first in the data, or else the last night."""
    calendar = site.nights

    def night_after(time_s: float) -> tuple[float, float]:
        night = calendar.night_at(time_s)
        if time_s < night[1]:
            return night
        return calendar.night_from(datetime.fromtimestamp(night[0], site.zone).date() + timedelta(days=1))

    first_s, last_s = (data.start_s, data.end_s) if data else (-math.inf, math.inf)
    if start_s is None:
        around_s = end_s - _TAIL_S - 1 if end_s else time.time() - 86_400
        night = night_after(first_s) if data and not end_s else calendar.night_at(around_s)
        if night[0] < first_s and (following := night_after(night[1]))[1] <= last_s and not end_s:
            night = following
        start_s = max(night[0] - _LEAD_S, first_s)
    end_s = min(end_s or night_after(start_s)[1] + _TAIL_S, last_s)
    if end_s <= start_s:
        start = datetime.fromtimestamp(start_s, site.zone).isoformat(timespec="minutes")
        raise InputError(
            "the demonstration would end before it starts", f"Give a time after {start}.", "--until"
        )
    return start_s, end_s


def confined(setup: Setup, data_dir: Path) -> Setup:
    """Simulated records must not get among real ones, in a journal or on another machine's InfluxDB."""
    if (data_dir / FILE_NAME).exists():
        raise InputError("this folder already holds a journal", "Give --data a new folder.", str(data_dir))
    local = setup.site.influxdb and is_loopback(urlsplit(setup.site.influxdb.url).hostname or "")
    return setup if local else replace(setup, outbox=None)


async def perform(
    setup: Setup,
    data_dir: Path,
    weather: Weather | None,
    span_s: tuple[float, float],
    speed: float,
    follow_permit: bool = False,
) -> bool:
    """Show the stretch as it passes, and then its summary. True if every cycle ran and every limit held."""
    # Without a token the page's Hold and Acknowledge are off. The site's own is a secret, and is not shown.
    one_off_token = None if setup.token else secrets.token_hex(6)
    setup = replace(setup, token=setup.token or one_off_token)
    site, clock, stopping = setup.site, ManualClock(span_s[0]), stop_signal()
    service = Service(setup, data_dir, clock, simulated=True)
    tasks = {name: part for name, part in TASKS.items() if name in _HARMLESS_TASKS}
    # The screen shows the alarms.
    logging.getLogger(alarm_board.__name__).disabled = True
    # The simulator comes first: it refuses a site whose links lead to real turbines.
    async with SimulatedSite(site, clock, weather) as simulated, started(service, tasks) as run_loop:
        if follow_permit:
            simulated.farm.follow_permit()
        with Screen(site, span_s, run_loop.web.url, one_off_token) as screen:
            service.on_alarm(screen.tell)
            failures = await _play(simulated, run_loop, screen, span_s[1], speed, stopping)
        running = [last] if (last := service.runner.recorder.open_interval) else []
        summary = Summary.of(service.journal.periods(kind="night"), [*service.journal.intervals(), *running])
        print("", *summary.lines(site), sep="\n", flush=True)
        if setup.outbox:
            print(await _drained(service, stopping))
    if failures:
        print(f"{len(failures)} of {len(failures) + service.runner.cycles} cycles failed. {failures[-1]}")
    return not failures and not summary.exceeded


async def _play(
    simulated: SimulatedSite,
    run_loop: RunLoop,
    screen: Screen,
    end_s: float,
    speed: float,
    stopping: asyncio.Event,
) -> list[str]:
    """Returns why each cycle that failed did."""
    service, failures = run_loop.service, []
    cycle_s, due_s = service.site.control.cycle_s, time.monotonic()
    await simulated.advance(0, service.runner.field)
    while not stopping.is_set():
        await run_loop.cycle()
        if service.runner.failure:
            failures.append(service.runner.failure.message)
        if service.status:
            screen.show(service.status, service.alarms)
        if service.clock.now() >= end_s:
            break
        # A machine that fell behind does not race to catch up.
        due_s = max(due_s + cycle_s / speed, time.monotonic() - 1)
        with suppress(TimeoutError):
            await asyncio.wait_for(stopping.wait(), max(0, due_s - time.monotonic()))
        await simulated.advance(cycle_s, service.runner.field)
    return failures


async def _drained(service: Service, stopping: asyncio.Event) -> str:
    while (health := service.health()).outbox_pending:
        if health.outbox_problem or stopping.is_set():
            return (
                f"InfluxDB lacks {health.outbox_pending} records: {health.outbox_problem or 'stopped early'}."
            )
        await asyncio.sleep(0.1)
    if health.outbox_rejected:
        return f"InfluxDB rejected {health.outbox_rejected} points."
    return "InfluxDB holds every record."
