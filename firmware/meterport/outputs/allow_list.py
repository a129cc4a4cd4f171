"""Limits an output that has no authentication of its own to the addresses that the owner lists."""


def _bits(address: str) -> int:
    return int.from_bytes(bytes(map(int, address.split("."))), "big")


def allows(listed: str, address: str) -> bool:
    """`listed` is a stored setting, like "192.168.0.7 10.0.0.0/8". An empty one allows everybody."""
    for network in listed.split():
        start, _, length = network.partition("/")
        if not (_bits(start) ^ _bits(address)) >> (32 - int(length or 32)):
            return True
    return not listed
