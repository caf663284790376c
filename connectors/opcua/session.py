"""A session with an OPC UA server, which is opened anew after any failure.

asyncua's own reconnection is not used: it holds requests back until it succeeds, and so sends old commands.
"""

import asyncio
import contextlib
import logging
from collections.abc import AsyncIterator, Sequence
from urllib.parse import urlsplit

from asyncua import Client, ua
from asyncua.client.ua_client import UaClientState
from asyncua.common.ua_utils import data_type_to_variant_type
from asyncua.crypto import security_policies, uacrypto
from asyncua.ua.uaerrors import UaStatusCodeError
from cryptography import x509

from connectors.channel import DROP_UNSENT, LinkError, UnreachableError, reason
from connectors.opcua.certificates import Credentials, application_uri, thumbprint
from connectors.opcua.values import node_id, variant_of
from connectors.secrets import reveal
from model.site.protocols.opcua import OpcUa, Security

_MOST_NODES = 1000
_MOST_UNANSWERED = 16
# Controllers have few sessions to give, and one that we could not close stays taken for this long.
_SESSION_S = 30
_KEEP_ALIVE_S = 10
_READ_LIMIT = ua.ObjectIds.Server_ServerCapabilities_OperationLimits_MaxNodesPerRead
_DISTRUST = ("BadSecurityChecksFailed", "BadCertificateUntrusted")
_STATE = ua.ObjectIds.Server_ServerStatus_State

# Its failures reach us as exceptions, and become faults.
logging.getLogger("asyncua").setLevel(logging.CRITICAL + 1)


def standard_node(number: int) -> ua.NodeId:
    return ua.NodeId.from_string(f"i={number}")


class Session:
    def __init__(self, name: str, connection: OpcUa) -> None:
        self.namespaces: Sequence[str] = ()
        self._connection = connection
        password, security = connection.password, connection.security
        self._password = password and reveal(password, ("connections", name, "password"))
        self._credentials = Credentials.of(name, security) if isinstance(security, Security) else None
        self._client: Client | None = None
        self._most_nodes = _MOST_NODES
        self._kinds: dict[ua.NodeId, ua.VariantType] = {}
        self._requests = self._last_answered = 0

    @contextlib.asynccontextmanager
    async def opened(self) -> AsyncIterator[Client]:
        """A failure in the block ends the session, and is raised as an UnreachableError."""
        try:
            if self._client is not None and self._client.state is not UaClientState.CONNECTED:
                await self.aclose()
            yield self._client or await self._connect()
        # asyncua lets through whatever a malformed reply or a failed signature raises.
        except Exception as error:
            await self.aclose()
            host, port = self._connection.endpoint
            raise UnreachableError(f"the server at {host}:{port}: {explained(error)}") from None

    async def read(self, client: Client, nodes: Sequence[ua.NodeId]) -> list[ua.DataValue]:
        """In as few requests as the server allows. Only a running server's values count."""
        wanted, replies = [standard_node(_STATE), *nodes], []
        for start in range(0, len(wanted), self._most_nodes):
            replies += await _read(client, wanted[start : start + self._most_nodes])
        if state := replies[0].Value and replies[0].Value.Value:
            raise LinkError(f"its state is {ua.ServerState(state).name}")
        return replies[1:]

    async def write(self, node: str, raw: float, counter: bool) -> None:
        """In the node's own type. It opens no session, since a command must not wait for one."""
        if (client := self._client) is None:
            raise UnreachableError("there is no session with the server")
        target = node_id(node, self.namespaces)
        try:
            # Many servers refuse a value that comes with a status or a time.
            value = ua.DataValue(variant_of(raw, await self._kind(client, target), counter), None)
            order = ua.WriteValue(NodeId=target, AttributeId=ua.AttributeIds.Value, Value=value)
            status = await self._written(client, order)
            status.check()
        except Exception as error:
            self._kinds.pop(target, None)
            raise LinkError(explained(error)) from None

    async def aclose(self) -> None:
        client, self._client = self._client, None
        if client is not None:
            await _hang_up(client, at_once=False)

    async def read_namespaces(self, client: Client) -> None:
        [reply] = await _read(client, [standard_node(ua.ObjectIds.Server_NamespaceArray)])
        self.namespaces = (reply.Value and reply.Value.Value) or ()

    async def _written(self, client: Client, order: ua.WriteValue) -> ua.StatusCode:
        number = self._requests = self._requests + 1
        try:
            [status] = await client.uaclient.write(ua.WriteParameters([order]))
        except (TimeoutError, asyncio.CancelledError):
            # Unless a later write was answered, this one may lie in the socket and arrive much too late.
            if self._last_answered < number:
                _drop_socket(client)
            raise
        self._last_answered = max(self._last_answered, number)
        return status

    async def _connect(self) -> Client:
        client = _client(self._connection)
        if self._connection.username is not None:
            client.set_user(self._connection.username)
            client.set_password(self._password or "")
        self._secure(client)
        try:
            await client.connect()
            await self.read_namespaces(client)
            [most] = await _read(client, [standard_node(_READ_LIMIT)])
        except BaseException as error:
            await _hang_up(client, at_once=not isinstance(error, Exception))
            if isinstance(error, Exception) and not isinstance(error, ConnectionRefusedError):
                await self._check_trust(error)
            raise
        self._most_nodes = min((most.Value and most.Value.Value) or _MOST_NODES, _MOST_NODES)
        self._client, self._kinds = client, {}
        return client

    def _secure(self, client: Client) -> None:
        """The channel is opened to the trusted certificate's key, so no other server can answer on it."""
        if self._credentials is not None and isinstance(security := self._connection.security, Security):
            ours, key, server = self._credentials
            client.application_uri = application_uri(ours) or ""
            policy, mode = _policy(security)
            client.security_policy = policy(server, ours, key, mode)  # type: ignore[assignment]
            client.uaclient.set_security(client.security_policy)

    async def _check_trust(self, error: Exception) -> None:
        """Says why a secured session may have failed: the server's own answer names no side."""
        if self._credentials is not None:
            offered = await offered_certificate(self._connection)
            if offered != self._credentials.server:
                raise LinkError(
                    f"its certificate (thumbprint {thumbprint(offered)}) is not the trusted server_cert_file"
                )
            if isinstance(error, ConnectionError) or explained(error) in _DISTRUST:
                raise LinkError(f"{explained(error)}; it must be told to trust our cert_file")

    async def _kind(self, client: Client, node: ua.NodeId) -> ua.VariantType:
        if node not in self._kinds:
            variable = client.get_node(node)
            kind = await data_type_to_variant_type(client.get_node(await variable.read_data_type()))
            if kind == ua.VariantType.Variant:
                # An abstract type such as Number: the present value tells which is meant.
                present = (await variable.read_data_value(raise_on_bad_status=False)).Value
                kind = present.VariantType if present else kind
            self._kinds[node] = kind
        return self._kinds[node]


async def offered_certificate(connection: OpcUa) -> x509.Certificate:
    """The certificate that the server shows for the connection's policy. Nothing vouches for it."""
    assert isinstance(connection.security, Security)
    policy, mode = _policy(connection.security)
    try:
        endpoints = await _client(connection).connect_and_get_server_endpoints()
        for endpoint in endpoints:
            if (endpoint.SecurityPolicyUri, endpoint.SecurityMode) == (policy.URI, mode):
                return uacrypto.x509_from_der(endpoint.ServerCertificate)  # type: ignore[no-untyped-call]
    except Exception as error:
        raise UnreachableError(explained(error)) from None
    offers = {
        f"{str(each.SecurityPolicyUri).rpartition('#')[2]} {each.SecurityMode.name}" for each in endpoints
    }
    raise LinkError(f"it does not offer this policy and mode, but: {', '.join(sorted(offers))}")


def explained(error: Exception) -> str:
    return ua.StatusCode(error.code).name if isinstance(error, UaStatusCodeError) else reason(error)


def _policy(security: Security) -> tuple[type[security_policies.SecurityPolicy], ua.MessageSecurityMode]:
    mode = ua.MessageSecurityMode.Sign if security.mode == "sign" else ua.MessageSecurityMode.SignAndEncrypt
    return getattr(security_policies, f"SecurityPolicy{security.policy.replace('_', '')}"), mode


def _client(connection: OpcUa) -> Client:
    url, (_, port) = urlsplit(connection.url), connection.endpoint
    address = url if url.port else url._replace(netloc=f"{url.netloc}:{port}")
    client = Client(address.geturl(), connection.timeout_s, _KEEP_ALIVE_S)
    client.name = client.description = "quietwind"
    client.application_uri = client.product_uri = "urn:quietwind"
    client.session_timeout = _SESSION_S * 1000
    client.set_max_concurrent_requests(_MOST_UNANSWERED)
    return client


async def _read(client: Client, nodes: Sequence[ua.NodeId]) -> list[ua.DataValue]:
    wanted = [ua.ReadValueId(NodeId=node, AttributeId=ua.AttributeIds.Value) for node in nodes]
    replies = await client.uaclient.read(ua.ReadParameters(NodesToRead=wanted))
    if len(replies) != len(nodes):
        raise LinkError(f"asked for {len(nodes)} values and got {len(replies)}")
    return replies


async def _hang_up(client: Client, at_once: bool) -> None:
    if at_once:
        _drop_socket(client)
    try:
        await client.disconnect()
    finally:
        _drop_socket(client)


def _drop_socket(client: Client) -> None:
    if transport := client.uaclient.protocol and client.uaclient.protocol.transport:
        with contextlib.suppress(OSError):
            transport.get_extra_info("socket").setsockopt(*DROP_UNSENT)
        transport.abort()
