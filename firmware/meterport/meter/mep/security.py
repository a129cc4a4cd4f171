"""MEP's digest, which is also the line's only error check, and its optional RC4."""

from micropython import const

DIGEST_SIZE = const(8)
_PASS_SIZE = const(192)  # the input is padded to whole passes
_BASE_KEY_SEED = b"\x38\x8b\x8f\xbc\x36\xa8\x55\x85\x87\xaf\xc9\x0f\xb2\x3a\x3b\x99"


def digest(key: bytes, message: bytes) -> bytes:
    state = bytearray(DIGEST_SIZE)
    for position, byte in enumerate(message + bytes(-len(message) % _PASS_SIZE)):
        bit = position & 7
        cell = 7 - bit
        mixed = ~(state[cell] + cell) & 0xFF
        if key[position % _PASS_SIZE >> 3 & 15] >> bit & 1:
            mixed = mixed << 1 | mixed >> 7
        else:
            mixed = -(mixed >> 1 | mixed << 7)
        state[cell] = state[cell + 1 & 7] + byte + mixed & 0xFF
    return bytes(state)


class Rc4:
    """One keystream: an answer continues where its request left off."""

    def __init__(self, key: bytes) -> None:
        box = self._box = bytearray(range(256))
        j = 0
        for i in range(256):
            j = j + box[i] + key[i % len(key)] & 0xFF
            box[i], box[j] = box[j], box[i]
        self._i = self._j = 0

    def apply(self, data: bytes) -> bytes:
        box, i, j, result = self._box, self._i, self._j, bytearray(data)
        for position in range(len(result)):
            i = i + 1 & 0xFF
            j = j + box[i] & 0xFF
            box[i], box[j] = box[j], box[i]
            result[position] ^= box[box[i] + box[j] & 0xFF]
        self._i, self._j = i, j
        return bytes(result)


def _cipher(key: bytes, request_digest: bytes) -> Rc4:
    message_key = bytearray(Rc4(key).apply(_BASE_KEY_SEED))
    for position, byte in enumerate(request_digest):
        message_key[position] ^= byte
    return Rc4(bytes(message_key))


class Exchange:
    """One request as it is sent, and the check of its answer."""

    def __init__(self, key: bytes, body: bytes, sequence: int, encrypted: bool) -> None:
        self._key = key
        self._asked = body + sequence.to_bytes(4, "big")
        signature = digest(key, self._asked)
        self._cipher = _cipher(key, signature) if encrypted else None
        message = (self._cipher.apply(self._asked) if self._cipher else self._asked) + signature
        self.request = len(message).to_bytes(2, "big") + message

    def verified(self, answer: bytes) -> "bytes | None":
        """The code and the data of an answer without its length, or None if the digest is wrong."""
        content = answer[:-DIGEST_SIZE]
        if self._cipher:
            content = self._cipher.apply(content)
        difference = 0
        for ours, theirs in zip(digest(self._key, self._asked + content), answer[-DIGEST_SIZE:]):
            difference |= ours ^ theirs
        return content if content and not difference else None
