"""Simulated devices as one OPC UA server, without security and open to any user."""

import asyncio
import logging
from collections import defaultdict
from contextlib import suppress
from datetime import UTC, datetime
from typing import cast

import asyncua
from asyncua import ua
from asyncua.common.callback import CallbackType, ServerItemCallback
from asyncua.ua.uaerrors import BadNodeIdExists

from connectors.channel import Raw
from connectors.opcua.values import node_id
from model.errors import SiteError
from model.site.devices import Device
from model.site.protocols.base import WRITTEN
from model.site.protocols.opcua import NODE_ID, Node, OpcUa
from model.site.signal_maps import FLAGS
from simulators.farm.defects import LOSES_COMMANDS, LOSES_DATA, Defect
from simulators.servers.base import BaseServer

_KINDS = {
    "time": ua.VariantType.DateTime,
    "heartbeat": ua.VariantType.UInt16,
    **dict.fromkeys(FLAGS, ua.VariantType.Boolean),
}

logging.getLogger("asyncua").setLevel(logging.CRITICAL + 1)


class Server(BaseServer[OpcUa, Node]):
    """A device that is cut off has bad status codes, as behind a park server. A slow one delays all reads."""

    def _prepare(self) -> None:
        if any(device.connection.security != "none" for device in self._devices):
            remedy = "Use security: none in a copy of the site file."
            raise SiteError(
                ("connections", self._name, "security"), "the simulator has no certificate", remedy
            )
        self._server: asyncua.Server | None = None
        self._listening = False
        self._nodes: dict[str, ua.NodeId] = {}
        self._owners: dict[ua.NodeId, list[tuple[Device[OpcUa, Node], str]]] = defaultdict(list)

    async def update(self) -> None:
        server = self._server = self._server or await self._build()
        now_s = self._clock.now()
        for device in self._devices:
            raws, cut_off = self._farm.signals(device, now_s), self._farm.defects(device) & LOSES_DATA
            stamp = datetime.fromtimestamp(self._farm.stamp_s(device, now_s), UTC)
            for name, signal in device.inputs.items():
                if not signal.source_time or len(self._owners[self._nodes[signal.node]]) == 1:
                    value = _bad("BadNoCommunication") if cut_off else _shown(name, signal, raws[name], stamp)
                    await server.write_attribute_value(self._nodes[signal.node], value)
        if self._farm.is_off(self._name):
            await self.close()
        elif not self._listening:
            with self._serving():
                await server.start()
            self._listening = True

    async def close(self) -> None:
        if self._server is not None and self._listening:
            self._listening = False
            await self._server.stop()

    async def _build(self) -> asyncua.Server:
        server = asyncua.Server()
        await server.init()
        server.set_endpoint(self._connection.url)
        server.socket_address = self._connection.endpoint
        server.set_server_name("quietwind simulator")
        server.set_security_policy([ua.SecurityPolicyType.NoSecurity])
        texts = [signal.node for device in self._devices for signal in device.signals.values()]
        ids = [found for text in texts if (found := NODE_ID.fullmatch(text))]
        for index in range(2, max(int(found["index"] or 0) for found in ids) + 1):
            await server.register_namespace(f"urn:quietwind:simulator:{index}")
        for uri in dict.fromkeys(found["uri"] for found in ids if found["uri"]):
            await server.register_namespace(uri)
        namespaces = await server.get_namespace_array()
        for number, device in enumerate(self._devices):
            folder = await server.nodes.objects.add_folder(f"ns=1;s=device {number}", f"1:{device.name}")
            for name, signal in sorted(device.signals.items(), key=lambda each: each[1].source_time):
                node = self._nodes[signal.node] = node_id(signal.node, namespaces)
                kind = _kind(name, signal)
                # Signals may share a node, or name one of the standard's, such as the server's time.
                with suppress(BadNodeIdExists):
                    variable = await folder.add_variable(node, f"1:{name}", ua.get_default_value(kind), kind)
                    await variable.set_writable(name in WRITTEN)
                self._owners[node].append((device, name))
        server.subscribe_server_callback(CallbackType.PreRead, self._delay)
        server.subscribe_server_callback(CallbackType.PostWrite, self._receive)
        return server

    async def _delay(self, event: ServerItemCallback, _: object) -> None:
        if event.is_external and any(Defect.SLOW in self._farm.defects(each) for each in self._devices):
            await asyncio.sleep(self._farm.delay_s)

    def _receive(self, event: ServerItemCallback, _: object) -> None:
        """Hands on what the server has accepted, and turns its answer into the turbine's."""
        statuses = event.response_params
        for n, write in enumerate(event.request_params.NodesToWrite if event.is_external else ()):
            owners = self._owners.get(write.NodeId, ()) if statuses[n].is_good() else ()
            for device, name in owners:
                if not self._hand_on(device, name, float(write.Value.Value.Value)):
                    statuses[n] = ua.StatusCode(ua.UInt32(ua.StatusCodes.BadOutOfRange))
            # What several devices share belongs to the park, and fails only with all of them.
            if owners and all(
                self._farm.defects(device) & (LOSES_COMMANDS | LOSES_DATA) for device, _ in owners
            ):
                statuses[n] = ua.StatusCode(ua.UInt32(ua.StatusCodes.BadNoCommunication))


def _kind(name: str, signal: Node) -> ua.VariantType:
    is_code = name == "mode_command" and signal.scale == 1
    return ua.VariantType.Int32 if is_code else _KINDS.get(name, ua.VariantType.Double)


def _shown(name: str, signal: Node, raw: Raw, stamp: datetime) -> ua.DataValue:
    # A mode without a code has no number to show.
    if not isinstance(raw, float):
        return _bad("BadSensorFailure")
    value = stamp if name == "time" else bool(raw) if name in FLAGS else raw
    return ua.DataValue(ua.Variant(value, _kind(name, signal)), SourceTimestamp=cast(ua.DateTime, stamp))


def _bad(status: str) -> ua.DataValue:
    return ua.DataValue(StatusCode=ua.StatusCode(getattr(ua.StatusCodes, status)))
