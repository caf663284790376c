"""A Modbus TCP server on bare sockets, after the specification. It shares no code with quietwind."""

import contextlib
import socket
import struct
import threading
import time
from collections import defaultdict

from tests.support.ports import free_port

TABLES = {
    1: "coil",
    2: "discrete",
    3: "holding",
    4: "input",
    5: "coil",
    6: "holding",
    15: "coil",
    16: "holding",
}


class ModbusPeer:
    """`memory[unit, table]` maps addresses to words. Any other address gets exception 2."""

    def __init__(self, max_clients=1000):
        self.port = free_port()
        self.max_clients = max_clients
        self.closes_oldest = False
        """When full, as the Modbus TCP Implementation Guide advises, instead of turning the newcomer away."""
        self.blocks_s = 0
        """For how long a silent unit blocks its socket, as behind a gateway to a serial line."""
        self.memory = defaultdict(dict)
        self.requests = []
        """Unit, function, address, and the count or the words written."""
        self.silent = set()
        self.tamper = lambda frame: frame
        self.accepted = 0
        self._clients = []
        self._listener = None

    def put(self, unit, table, address, *words):
        self.memory[unit, table].update(enumerate(words, address))

    def writes(self, unit=None):
        return [each for each in self.requests if each[1] > 4 and unit in (None, each[0])]

    def start(self):
        self._listener = socket.create_server(("127.0.0.1", self.port))
        self._accepting = threading.Thread(target=self._accept, args=(self._listener,), daemon=True)
        self._accepting.start()

    def stop(self):
        for each in (self._listener, *self._clients):
            with contextlib.suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)
        self._accepting.join()
        self._listener.close()

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()

    def _accept(self, listener):
        with contextlib.suppress(OSError):
            while True:
                client, _ = listener.accept()
                self.accepted += 1
                if len(self._clients) >= self.max_clients:
                    if not self.closes_oldest:
                        client.close()
                        continue
                    with contextlib.suppress(OSError):
                        self._clients[0].shutdown(socket.SHUT_RDWR)
                self._clients.append(client)
                threading.Thread(target=self._serve, args=(client,), daemon=True).start()

    def _serve(self, client):
        with client, contextlib.suppress(OSError, struct.error):
            while True:
                transaction, _, length, unit = struct.unpack(">HHHB", client.recv(7, socket.MSG_WAITALL))
                request = client.recv(length - 1, socket.MSG_WAITALL)
                if unit in self.silent:
                    time.sleep(self.blocks_s)
                else:
                    reply = self._answer(unit, request)
                    client.sendall(
                        self.tamper(struct.pack(">HHHB", transaction, 0, len(reply) + 1, unit) + reply)
                    )
        self._clients.remove(client)

    def _answer(self, unit, request):
        function, address, number = struct.unpack(">BHH", request[:5])
        memory = self.memory[unit, TABLES[function]]
        written = {
            5: lambda: [int(number == 0xFF00)],
            6: lambda: [number],
            15: lambda: [request[6 + n // 8] >> n % 8 & 1 for n in range(number)],
            16: lambda: list(struct.unpack(f">{number}H", request[6:])),
        }.get(function, lambda: None)()
        self.requests.append((unit, function, address, written or number))
        addresses = range(address, address + (len(written) if written else number))
        if any(each not in memory for each in addresses):
            return bytes([function | 0x80, 2])
        if written:
            memory.update(zip(addresses, written, strict=True))
            return request[:5]
        if function > 2:
            data = struct.pack(f">{number}H", *(memory[each] for each in addresses))
        else:
            data = sum(memory[each] << n for n, each in enumerate(addresses)).to_bytes(
                (number + 7) // 8, "little"
            )
        return bytes([function, len(data)]) + data
