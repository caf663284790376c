"""Our application certificate, and the server's that we trust."""

import socket
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import NamedTuple, Self

from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.hazmat.primitives.serialization import (
    Encoding,
    NoEncryption,
    PrivateFormat,
    load_pem_private_key,
)
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from connectors.channel import reason
from connectors.output import writing
from model.errors import SiteError
from model.site.protocols.opcua import Security

VALID_DAYS = 3650
_MOST_BYTES = 64 * 1024


class Credentials(NamedTuple):
    certificate: x509.Certificate
    key: rsa.RSAPrivateKey
    server: x509.Certificate

    @classmethod
    def of(cls, name: str, security: Security) -> Self:
        """`name` is the connection's."""
        ours = read_certificate(name, "cert_file", security.cert_file)
        try:
            key = load_pem_private_key(_content(security.key_file), None)
        except (OSError, ValueError, TypeError, UnsupportedAlgorithm) as error:
            raise _unusable(name, "key_file", error, "it is no unencrypted key in PEM") from None
        if not isinstance(key, rsa.RSAPrivateKey) or key.public_key() != ours.public_key():
            raise _unusable(name, "key_file", None, "it is not the RSA key of cert_file")
        if application_uri(ours) is None:
            raise _unusable(name, "cert_file", None, "it names no application URI")
        return cls(ours, key, read_certificate(name, "server_cert_file", security.server_cert_file))


def read_certificate(name: str, key: str, path: Path) -> x509.Certificate:
    try:
        content = _content(path)
        is_pem = b"-----BEGIN" in content
        return (x509.load_pem_x509_certificate if is_pem else x509.load_der_x509_certificate)(content)
    except (OSError, ValueError) as error:
        raise _unusable(name, key, error, "it is no certificate in PEM or DER") from None


def application_uri(certificate: x509.Certificate) -> str | None:
    """Servers refuse a client that calls itself anything else."""
    for extension in certificate.extensions:
        if isinstance(extension.value, x509.SubjectAlternativeName):
            return next(iter(extension.value.get_values_for_type(x509.UniformResourceIdentifier)), None)
    return None


def thumbprint(certificate: x509.Certificate) -> str:
    """SHA-1, by which OPC UA servers show and name certificates."""
    return certificate.fingerprint(hashes.SHA1()).hex().upper()


def describe(certificate: x509.Certificate) -> str:
    return (
        f"{certificate.subject.rfc4514_string()!r}, valid until {certificate.not_valid_after_utc:%Y-%m-%d}, "
        f"thumbprint {thumbprint(certificate)}"
    )


def save_certificate(certificate: x509.Certificate, path: Path) -> None:
    _create(path, certificate.public_bytes(Encoding.PEM if path.suffix == ".pem" else Encoding.DER), 0o644)


def make_certificate(cert_file: Path, key_file: Path) -> None:
    """A self-signed application instance certificate, as OPC 10000-6, 6.2.2 describes it."""
    key, host, now = rsa.generate_private_key(65537, 2048), socket.gethostname(), datetime.now(UTC)
    name = x509.Name(
        [x509.NameAttribute(oid, "quietwind") for oid in (NameOID.COMMON_NAME, NameOID.ORGANIZATION_NAME)]
    )
    # A server whose clock is behind would refuse a certificate from this very minute.
    since, until = now - timedelta(days=1), now + timedelta(days=VALID_DAYS)
    builder = x509.CertificateBuilder(name, name, key.public_key(), x509.random_serial_number(), since, until)
    uri = x509.UniformResourceIdentifier(f"urn:{host}:quietwind")
    for extension in (
        x509.SubjectAlternativeName([uri, x509.DNSName(host)]),
        x509.BasicConstraints(ca=False, path_length=None),
        x509.KeyUsage(
            digital_signature=True, content_commitment=True, key_encipherment=True, data_encipherment=True,
            key_cert_sign=True, key_agreement=False, crl_sign=False, encipher_only=False, decipher_only=False,
        ),
        x509.ExtendedKeyUsage([ExtendedKeyUsageOID.CLIENT_AUTH, ExtendedKeyUsageOID.SERVER_AUTH]),
        x509.SubjectKeyIdentifier.from_public_key(key.public_key()),
        x509.AuthorityKeyIdentifier.from_issuer_public_key(key.public_key()),
    ):  # fmt: skip
        builder = builder.add_extension(extension, critical=False)
    _create(key_file, key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption()), 0o600)
    save_certificate(builder.sign(key, hashes.SHA256()), cert_file)


def _create(path: Path, content: bytes, mode: int) -> None:
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch(mode)
        path.write_bytes(content)


def _content(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(_MOST_BYTES)


def _unusable(name: str, key: str, error: Exception | None, otherwise: str) -> SiteError:
    cause = reason(error) if isinstance(error, OSError) else otherwise
    remedy = f"`quietwind certificate SITE {name}` makes and fetches the files."
    return SiteError(("connections", name, "security", key), f"cannot use {key}: {cause}", remedy)
