"""What rests on aiomqtt's private parts. If a new version changes them, these fail."""

import asyncio
import contextlib
import itertools
import select
import socket

import aiomqtt
import pytest

from connectors.mqtt.client import Client
from connectors.mqtt.session import Session
from model.site.protocols.mqtt import Mqtt

CONNACK, DISCONNECT = b"\x20\x02\x00\x00", b"\xe0\x00"


def connection(port, timeout_s=20):
    return Mqtt(protocol="mqtt", host="127.0.0.1", port=port, timeout_s=timeout_s)


@contextlib.asynccontextmanager
async def hesitant_broker():
    """Gives its port, and a queue of the connections whose CONNECT it has read and not answered."""
    callers = asyncio.Queue()

    async def accept(reader, writer):
        await reader.readexactly((await reader.readexactly(2))[1])
        callers.put_nowait((reader, writer))

    async with await asyncio.start_server(accept, "127.0.0.1", 0) as server, asyncio.timeout(30):
        yield server.sockets[0].getsockname()[1], callers


async def last_words(reader, writer):
    """What comes until the client hangs up. A reset may take the DISCONNECT with it."""
    with contextlib.closing(writer), contextlib.suppress(ConnectionResetError):
        return await reader.read()
    return DISCONNECT


async def test_an_attempt_that_timed_out_leaves_no_socket_open():
    async with hesitant_broker() as (port, callers):
        session = Session("park", connection(port, timeout_s=1), (), print)
        await session.start()
        await session.close()
        assert await last_words(*await callers.get()) == DISCONNECT
    assert "timed out" in str(session.error)


async def test_a_session_that_is_closed_while_it_connects_leaves_no_connection_behind():
    async with hesitant_broker() as (port, callers):
        session = Session("park", connection(port), (), print)
        starting = asyncio.create_task(session.start())
        reader, writer = await callers.get()
        await session.close()
        await starting
        writer.write(CONNACK)
        assert await last_words(reader, writer) == DISCONNECT


CALLS = {
    "publish": lambda client: client.publish("topic", "1", qos=0),
    "confirmed publish": lambda client: client.publish("topic", "1", qos=1),
    "subscribe": lambda client: client.subscribe("topic"),
    "unsubscribe": lambda client: client.unsubscribe("topic"),
}


@pytest.mark.parametrize("call", CALLS)
async def test_a_call_can_be_cancelled_at_each_turn_of_the_loop(call, mosquitto):
    async with Client(connection(mosquitto.port), "test", None, None, print) as client:
        for turns in itertools.count(1):
            task = asyncio.create_task(CALLS[call](client))
            for _ in range(turns):
                # The loop stands still while the broker answers, so that each try takes the same turns.
                select.select([client.open_socket], [], [], 0.01)
                await asyncio.sleep(0)
            if not task.cancel():
                break
            await asyncio.wait([task])
            assert task.cancelled(), f"it went on when cancelled after {turns} turns"
            await client.unsubscribe("nothing")
        assert task.exception() is None


async def test_a_call_that_the_broker_does_not_answer_times_out():
    async with hesitant_broker() as (port, callers):
        client = Client(connection(port), "test", None, None, print)
        connecting = asyncio.create_task(client.__aenter__())
        _, writer = await callers.get()
        with contextlib.closing(writer):
            writer.write(CONNACK)
            await connecting
            with pytest.raises(aiomqtt.MqttError, match="timed out"):
                await client.publish("topic", "1", qos=1, timeout=0.05)
            await client.__aexit__(None, None, None)


@pytest.mark.skipif(not hasattr(socket, "TCP_QUICKACK"), reason="only Linux has this option")
async def test_the_socket_is_reached_to_acknowledge_at_once(mosquitto):
    option = socket.IPPROTO_TCP, socket.TCP_QUICKACK
    async with Client(connection(mosquitto.port), "test", None, None, print) as client:
        assert client.open_socket.getpeername() == ("127.0.0.1", mosquitto.port)
        assert client._client.connect_timeout == 20
        client.open_socket.setsockopt(*option, 0)
        client.acknowledge()
        assert client.open_socket.getsockopt(*option) == 1
