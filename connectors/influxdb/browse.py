"""Lists a database's fields."""

from collections.abc import AsyncGenerator
from contextlib import aclosing

from connectors.browsing import Found
from connectors.channel import as_raw
from connectors.influxdb.queries import Queries, identifier
from model.site.protocols.influxdb import Historian


async def browse(name: str, connection: Historian, under: str | None) -> AsyncGenerator[Found]:
    """The last point of each series and field, in the measurement `under` or else in all."""
    async with aclosing(Queries(name, connection)) as queries:
        [measurements] = await queries.ask(
            ["SHOW FIELD KEYS" + (f" FROM {identifier(under)}" if under else "")]
        )
        for measurement, _, fields in measurements:
            for field, kind in fields:
                last = f"SELECT last({identifier(field)}) FROM {identifier(measurement)} GROUP BY *"
                for _, tags, [(time_ms, value)] in (await queries.ask([last]))[0]:
                    signal = {"measurement": measurement, "field": field}
                    own = {key: tag for key, tag in tags.items() if tag}
                    yield Found({**signal, "tags": own}, kind, as_raw(value), time_ms / 1000)
