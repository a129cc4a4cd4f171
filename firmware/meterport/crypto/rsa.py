"""Checks an RSASSA-PKCS1-v1_5 signature with SHA-256 (RFC 8017, 8.2.2)."""

from hashlib import sha256

from micropython import const

_EXPONENT = const(65537)
_SHA256_DIGEST_INFO = b"\x30\x31\x30\x0d\x06\x09\x60\x86\x48\x01\x65\x03\x04\x02\x01\x05\x00\x04\x20"


def verify(modulus: bytes, message: bytes, signature: bytes) -> bool:
    """Builds the one right encoding and compares all of it: parsing the padding is how forgeries get in."""
    suffix = b"\0" + _SHA256_DIGEST_INFO + sha256(message).digest()
    encoded = b"\0\1" + b"\xff" * (len(modulus) - 2 - len(suffix)) + suffix
    signed, divisor = int.from_bytes(signature, "big"), int.from_bytes(modulus, "big")
    return signed < divisor and pow(signed, _EXPONENT, divisor) == int.from_bytes(encoded, "big")
