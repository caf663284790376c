"""The files under deploy/."""

import asyncio
import getpass
import re
from pathlib import Path

import aiomqtt
from ruamel.yaml import YAML

from tests.support.servers import Mosquitto

DEPLOY = Path(__file__).parents[1] / "deploy"


async def test_the_broker_keeps_retained_messages_over_a_restart(tmp_path):
    shipped = (DEPLOY / "mosquitto/mosquitto.conf").read_text(encoding="utf-8")
    [folder] = re.findall(r"^persistence_location (.+)/$", shipped, re.MULTILINE)
    assert f"mosquitto:{folder}" in YAML().load(DEPLOY / "compose.yaml")["services"]["mosquitto"]["volumes"]
    settings = re.sub(
        r"(?m)^(listener|allow_anonymous|password_file) .*", "", shipped.replace(folder, str(tmp_path))
    )
    with Mosquitto(tmp_path, f"{settings}\nallow_anonymous true\nuser {getpass.getuser()}") as broker:
        async with aiomqtt.Client("127.0.0.1", broker.port) as client:
            await client.publish("quietwind/alarm", "active", qos=1, retain=True)
        broker.stop()
        broker.start()
        async with aiomqtt.Client("127.0.0.1", broker.port) as client, asyncio.timeout(20):
            await client.subscribe("quietwind/#")
            assert (await anext(client.messages)).payload == b"active"


def settings_of(unit):
    lines = (DEPLOY / unit).read_text(encoding="utf-8").splitlines()
    return {line for line in lines if not line.startswith(("#", "Description="))}


def test_the_template_unit_differs_only_in_giving_each_farm_its_own_files():
    template = settings_of("quietwind@.service")
    assert {line.replace("/%i", "") for line in template} == settings_of("quietwind.service")
    own = {line.partition("=")[0] for line in template if "%i" in line}
    assert own == {"ExecStart", "EnvironmentFile", "Environment", "StateDirectory", "CacheDirectory"}
