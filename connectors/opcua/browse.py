"""Lists an OPC UA server's variables."""

from collections import deque
from collections.abc import AsyncGenerator
from contextlib import aclosing

from asyncua import ua

from connectors.browsing import Found
from connectors.opcua.session import Session, standard_node
from connectors.opcua.values import node_id, node_text, raw_of
from model.errors import InputError
from model.site.protocols.opcua import OpcUa, is_node_id

_MOST_BRANCHES = 20_000


async def browse(name: str, connection: OpcUa, under: str | None) -> AsyncGenerator[Found]:
    """From the node `under`, or else the Objects folder without the server's own diagnostics."""
    if under is not None and not is_node_id(under):
        raise InputError(f"{under!r} is no node id", "Write it like ns=2;s=Park.", "--under")
    async with aclosing(Session(name, connection)) as session:
        async with session.opened() as client:
            root = node_id(under or f"i={ua.ObjectIds.ObjectsFolder}", session.namespaces)
            await client.get_node(root).read_browse_name()
            branches, seen = deque([(root, "")]), {root, standard_node(ua.ObjectIds.Server)}
            for _ in range(_MOST_BRANCHES):
                if not branches:
                    return
                branch, path = branches.popleft()
                variables = {}
                for child in await client.get_node(branch).get_children_descriptions():
                    is_property = child.ReferenceTypeId == standard_node(ua.ObjectIds.HasProperty)
                    if child.NodeId not in seen and not is_property:
                        seen.add(child.NodeId)
                        branches.append((child.NodeId, f"{path}/{child.BrowseName.Name}"))
                        if child.NodeClass == ua.NodeClass.Variable:
                            variables[child.NodeId] = branches[-1][1]
                replies = await session.read(client, list(variables)) if variables else []
                for (node, about), reply in zip(variables.items(), replies, strict=True):
                    time_s = reply.SourceTimestamp.timestamp() if reply.SourceTimestamp else None
                    yield Found({"node": node_text(node, session.namespaces)}, about, raw_of(reply), time_s)
        raise InputError(f"the server has over {_MOST_BRANCHES:,} nodes", "Name a branch.", "--under")
