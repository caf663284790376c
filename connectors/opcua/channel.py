"""Polls and commands the devices behind one OPC UA server."""

from asyncua import ua

from connectors.channel import LinkError, Raw, Withheld
from connectors.opcua.session import Session
from connectors.opcua.values import node_id, raw_of
from connectors.polling import PolledChannel
from model.site.devices import Device
from model.site.protocols.opcua import Node, OpcUa


class Channel(PolledChannel[OpcUa, Node]):
    """All nodes are read together. Each is written alone, so that a dead turbine's delays no other's."""

    def _prepare(self) -> None:
        self._session = Session(self._name, self._connection)

    async def start(self) -> None:
        """The first poll opens the session, which the first commands need."""
        self.refresh()
        await self.settle()

    async def send(
        self, device: Device[OpcUa, Node], signal: str, value: float | None, mode: str | None = None
    ) -> None:
        assert value is not None
        target = device.signals[signal]
        await self._session.write(target.node, value / target.scale, counter=signal == "heartbeat")

    async def close(self) -> None:
        await super().close()
        await self._session.aclose()

    async def _read(self, devices: tuple[Device[OpcUa, Node], ...], asked_s: float) -> None:
        nodes: dict[str, ua.NodeId] = {}
        unknown: dict[str, Raw] = {}
        async with self._session.opened() as client:
            for text in {signal.node: None for device in devices for signal in device.inputs.values()}:
                try:
                    nodes[text] = node_id(text, self._session.namespaces)
                except LinkError as error:
                    unknown[text] = Withheld(error)
            replies = dict(zip(nodes, await self._session.read(client, list(nodes.values())), strict=True))
            if unknown:
                # A server that is starting up may add its namespaces later.
                await self._session.read_namespaces(client)
        for device in devices:
            values = {
                name: unknown.get(signal.node) or raw_of(replies[signal.node], signal.source_time)
                for name, signal in device.inputs.items()
            }
            self._take(device, values, asked_s)
