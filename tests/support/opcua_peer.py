"""node-opcua as the other end, and a quicker start for the simulator's own server."""

import copy
import os
from functools import cache
from pathlib import Path

import pytest

from tests.support.ports import free_port
from tests.support.servers import Server, program

_FOLDER = Path(__file__).with_name("node_opcua")

NODES = {
    name: {"node": f"ns=2;s=Park.{{turbine}}.{node}"}
    for name, node in {
        "power_kw": "P",
        "wind_ms": "Wind",
        "active_mode": "Mode",
        "external_stop": "Bats",
        "mode_command": "SetMode",
        "heartbeat": "Alive",
    }.items()
}


class NodeOpcua(Server):
    def __init__(self, folder):
        if not (_FOLDER / "node_modules").exists():
            missing = f"run: npm ci --ignore-scripts --prefix {_FOLDER}"
            (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(missing)
        port = free_port()
        self.url, self.trusted = f"opc.tcp://127.0.0.1:{port}", folder / "trusted" / "certs"
        self.certificate = folder / "own" / "certs" / "certificate.pem"
        super().__init__(port, [program("node"), str(_FOLDER / "server.js"), str(port), str(folder)])


@pytest.fixture
def quick_opcua(monkeypatch):
    """asyncua takes two seconds to make the standard's nodes, so the servers of these tests share one set."""
    from asyncua import ua
    from asyncua.server.internal_server import InternalServer

    async def load(server, _=None):
        server.aspace._nodes = dict(_standard_nodes())
        objects = ua.NodeId(ua.ObjectIds.ObjectsFolder)
        server.aspace._nodes[objects] = copy.deepcopy(_standard_nodes()[objects])

    monkeypatch.setattr(InternalServer, "load_standard_address_space", load)


@cache
def _standard_nodes():
    from asyncua.server.internal_server import InternalServer
    from asyncua.server.standard_address_space.standard_address_space import fill_address_space

    server = InternalServer()
    fill_address_space(server.node_mgt_service)
    return server.aspace._nodes
