"""A rig on a thread of its own, for tests that watch the service from outside and are not coroutines."""

import os
from contextlib import contextmanager
from unittest.mock import patch

import httpx
from anyio.from_thread import start_blocking_portal

from simulators.farm.weather import SyntheticWeather
from tests.support.rig import Rig, live_site_data
from tests.support.sites import site_data

AWKWARD = '=1+1 <b>Müller "Hof",\\'
TOKEN = "let-me-in-please"


def awkward_site(**changes):
    """The awkward text is the label of one receiver, which has a microphone, and the name of the other."""
    north, east = site_data()["receivers"]
    link = {"connection": "park", "map": "meter", "unit": 20}
    data = {
        "control": {"cycle_s": 60, "stale_after_s": 60, "watchdog_s": 120},
        "receivers": [north | {"label": AWKWARD}, east | {"name": AWKWARD}],
        "microphones": [{"name": "garden", "receiver": "north", "link": link}],
        "signal_maps": {
            "meter": {"signals": {"laeq_db": {"table": "input", "address": 0, "type": "float32"}}}
        },
        "http": {"token": {"env": "QUIETWIND_TEST_TOKEN"}},
    }
    return live_site_data(**data | changes)


class WatchedFarm:
    def __init__(self, rig, portal, http):
        self.rig, self.http, self._portal = rig, http, portal
        self.url = rig.host.web.url

    def run(self, seconds):
        self._portal.call(self.rig.run, seconds)

    def stop_service(self):
        self._portal.call(self.rig.stop_service)

    def restart_service(self, after_s):
        self.stop_service()
        self.run(after_s)
        self._portal.call(self.rig.start_service)
        self.url = self.http.base_url = self.rig.host.web.url

    def post(self, path, **body):
        return self.http.post(path, json=body, headers={"Authorization": f"Bearer {TOKEN}"})


@contextmanager
def watched_farm(folder, site=None, start="2026-01-10T21:50"):
    """The wind is strong enough for the limits to bind."""
    with patch.dict(os.environ, QUIETWIND_TEST_TOKEN=TOKEN), start_blocking_portal() as portal:
        rig = Rig(
            folder, site or awkward_site(), start=start, weather=lambda s: SyntheticWeather(s, mean_ms=12)
        )
        with (
            portal.wrap_async_context_manager(rig),
            httpx.Client(base_url=rig.host.web.url, timeout=60, trust_env=False) as http,
        ):
            yield WatchedFarm(rig, portal, http)
