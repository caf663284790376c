"""Polls the devices behind one OPC XML-DA server."""

from connectors.channel import Raw, Withheld
from connectors.polling import PolledChannel
from connectors.xmlda.client import Client, Value
from model.site.devices import Device
from model.site.protocols.xmlda import Item, XmlDa


class Channel(PolledChannel[XmlDa, Item]):
    may_be_slow = True

    def _prepare(self) -> None:
        self._client = Client(self._name, self._connection)

    async def close(self) -> None:
        await super().close()
        await self._client.aclose()

    async def _read(self, devices: tuple[Device[XmlDa, Item], ...], asked_s: float) -> None:
        wanted = {(each.item_path, each.item): None for device in devices for each in device.inputs.values()}
        values = await self._client.read(list(wanted))
        for device in devices:
            raws = {
                name: _raw(each, values[each.item_path, each.item]) for name, each in device.inputs.items()
            }
            self._take(device, raws, asked_s)


def _raw(signal: Item, value: Value) -> Raw:
    content = value.content
    if signal.source_time and not isinstance(content, Withheld):
        return value.stamp
    if not isinstance(content, tuple):
        return content
    if signal.index is None or signal.index >= len(content):
        return Withheld(f"an array of {len(content)}: choose an element with index")
    return content[signal.index]
