"""The system title, by which a meter names itself."""

from binascii import hexlify


def sender_and_maker(title: bytes) -> "tuple[str, str]":
    """A system title as text, like "KFM6750000009", and the maker's flag if it begins with one."""
    flag = title[:3]
    maker = flag.decode() if flag.isalpha() and flag.isupper() else ""
    return maker + hexlify(title[len(maker) :]).decode().upper(), maker
