"""Ed25519 signatures over a bundle's manifest."""

import json
import os
from pathlib import Path

from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization as pem
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

from railtwin.domain.errors import BadInputError
from railtwin.infra.outputs import write_whole

PASSPHRASE_VARIABLE = "RAILTWIN_KEY_PASSPHRASE"


def _passphrase() -> bytes | None:
    return os.environ.get(PASSPHRASE_VARIABLE, "").encode() or None


def make_keys(private_path: Path, public_path: Path) -> None:
    """Never overwrites a key."""
    for path in (private_path, public_path):
        if path.exists():
            raise BadInputError("it exists already, and is left as it is", str(path))
    key, passphrase = Ed25519PrivateKey.generate(), _passphrase()
    encryption = pem.BestAvailableEncryption(passphrase) if passphrase else pem.NoEncryption()
    write_whole(private_path, key.private_bytes(pem.Encoding.PEM, pem.PrivateFormat.PKCS8, encryption), 0o600)
    write_whole(
        public_path, key.public_key().public_bytes(pem.Encoding.PEM, pem.PublicFormat.SubjectPublicKeyInfo)
    )


def load_private_key(path: Path) -> Ed25519PrivateKey:
    text = path.read_bytes()
    try:
        key = pem.load_pem_private_key(text, _passphrase() if b"ENCRYPTED" in text else None)
    except (ValueError, TypeError, UnsupportedAlgorithm):
        raise BadInputError(
            f"it is no private key in PEM, or needs {PASSPHRASE_VARIABLE} set", str(path)
        ) from None
    if not isinstance(key, Ed25519PrivateKey):
        raise BadInputError("it is not an Ed25519 key", str(path))
    return key


def load_public_key(path: Path) -> str:
    """As `signer` gives it."""
    try:
        key = pem.load_pem_public_key(path.read_bytes())
    except (ValueError, UnsupportedAlgorithm):
        raise BadInputError("it is no public key in PEM", str(path)) from None
    if not isinstance(key, Ed25519PublicKey):
        raise BadInputError("it is not an Ed25519 key", str(path))
    return key.public_bytes_raw().hex()


def sign(manifest: bytes, key: Ed25519PrivateKey) -> bytes:
    signed = {"public_key": key.public_key().public_bytes_raw().hex(), "signature": key.sign(manifest).hex()}
    return json.dumps({"algorithm": "Ed25519", **signed}, indent=2).encode()


def signer(manifest: bytes, signature: bytes) -> str | None:
    """The public key that signed, in hexadecimal. None if the signature does not hold."""
    try:
        signed = json.loads(signature)
        key = Ed25519PublicKey.from_public_bytes(bytes.fromhex(signed["public_key"]))
        key.verify(bytes.fromhex(signed["signature"]), manifest)
    except (InvalidSignature, ValueError, LookupError, TypeError, RecursionError):
        return None
    return key.public_bytes_raw().hex()
