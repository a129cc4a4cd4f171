"""The builder's key. Adapters that this computer flashed take only updates that it signed."""

import os
from pathlib import Path

from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import padding, rsa

from meterport_tools import paths
from meterport_tools.errors import UserError

_BITS = 2048


def key_path() -> Path:
    return paths.config() / "signing-key.pem"


def load(path: Path) -> rsa.RSAPrivateKey:
    try:
        key = serialization.load_pem_private_key(path.read_bytes(), None)
    except OSError as error:
        raise UserError(
            f"no signing key at {path}: {error.strerror}. The first `meterport flash` makes it; "
            "copy it from the computer that flashed the adapter."
        ) from None
    except (ValueError, TypeError):
        key = None
    if not isinstance(key, rsa.RSAPrivateKey) or key.key_size != _BITS:
        raise UserError(f"{path} is not a signing key of meterport's (RSA-{_BITS} in PEM, without a passphrase).")
    return key


def modulus(key: rsa.RSAPrivateKey) -> str:
    return f"{key.public_key().public_numbers().n:x}"


def public_key() -> str:
    """What a board is provisioned with. Makes the key if this computer has none."""
    path = key_path()
    if not path.exists():
        pem = rsa.generate_private_key(65537, _BITS).private_bytes(
            serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
        )
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with open(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "wb") as file:
            file.write(pem)
    return modulus(load(path))


def sign(key: rsa.RSAPrivateKey, message: bytes) -> bytes:
    return key.sign(message, padding.PKCS1v15(), hashes.SHA256())
