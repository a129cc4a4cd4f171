"""Certificates and private keys in PEM. TLS gets them as DER, which every MicroPython build reads."""

from binascii import a2b_base64, b2a_base64

from micropython import const

_LINE_BYTES = const(48)


def _is_whole(der: bytes) -> bool:
    """One ASN.1 sequence, and nothing missing from it."""
    if len(der) < 4 or der[0] != 0x30:
        return False
    size = der[1] & 0x7F if der[1] & 0x80 else 0
    return len(der) == 2 + size + (int.from_bytes(der[2 : 2 + size], "big") if size else der[1])


def _blocks(text: str, kind: str) -> "list[tuple[str, bytes]]":
    blocks = []
    for block in text.split("-----BEGIN ")[1:]:
        label, _, rest = block.partition("-----")
        if label.endswith(kind) and "ENCRYPTED" not in block:
            try:
                blocks.append((label, a2b_base64("".join(rest.partition("-----")[0].split()))))
            except ValueError:
                return []
    return blocks if all(_is_whole(der) for _, der in blocks) else []


def to_der(text: str) -> "list[bytes]":
    """Each block of a stored setting."""
    return [der for _, der in _blocks(text, "")]


def _write(label: str, der: bytes) -> str:
    lines = [b2a_base64(der[start : start + _LINE_BYTES]).decode() for start in range(0, len(der), _LINE_BYTES)]
    return "-----BEGIN %s-----\n%s-----END %s-----\n" % (label, "".join(lines), label)


def certificates(text: str) -> str:
    """Only the certificates are kept: a private key pasted along with them would be shown and exported."""
    blocks = _blocks(text, "CERTIFICATE")
    if not blocks:
        raise ValueError("not_a_certificate", 0, "Paste the whole text from -----BEGIN CERTIFICATE----- to its END.")
    return "".join(_write(*block) for block in blocks)


def private_key(text: str) -> str:
    blocks = _blocks(text, "PRIVATE KEY")
    if len(blocks) != 1:
        raise ValueError("not_a_private_key", 0, "Paste one whole private key in PEM, without a passphrase.")
    return _write(*blocks[0])
