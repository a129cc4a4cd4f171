"""What differs between the ESP32, MicroPython's Unix port and CPython. No other firmware module asks which.

The MicroPython forms are here. CPython's are in cpython.py, so that they cost a board no memory.
"""

import sys

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_LEAST_GARBAGE = const(2000)  # in bytes, between two collections
_MOST_GARBAGE = const(16_000)
_MODULE_SLOTS = const(128)  # more than the table of sys.modules grows to

MICROPYTHON = sys.implementation.name == "micropython"

if TYPE_CHECKING or not MICROPYTHON:
    from meterport.cpython import (
        free_heap as free_heap,
        ip_of as ip_of,
        json_text as json_text,
        readable as readable,
        receive as receive,
        send as send,
        sleep_ms as sleep_ms,
        ticks_diff as ticks_diff,
        ticks_ms as ticks_ms,
        tidy_heap as tidy_heap,
        tls_context as tls_context,
        writable as writable,
    )
else:
    import asyncio
    from asyncio import sleep_ms  # noqa: F401
    from gc import collect, mem_free as free_heap, threshold
    from json import dumps as json_text  # noqa: F401
    from time import ticks_diff, ticks_ms

    def tidy_heap() -> None:
        """The heap does not compact. Collecting early keeps what lives long together, and the rest in one piece."""
        # A failed import stays in the dead slot of its name, where only another deleted key can displace it.
        for slot in range(_MODULE_SLOTS):
            sys.modules[slot] = None
            del sys.modules[slot]
        collect()
        threshold(min(max(free_heap() // 8, _LEAST_GARBAGE), _MOST_GARBAGE))

    # asyncio's streams offer no wait for a listening or a datagram socket, so these use the queue that they use.
    def readable(stream: "Any") -> "Any":
        yield asyncio.core._io_queue.queue_read(stream)

    def writable(stream: "Any") -> "Any":
        yield asyncio.core._io_queue.queue_write(stream)

    def receive(sock: "Any", buffer: "Any") -> "int | None":
        return sock.readinto(buffer)

    def send(sock: "Any", data: "Any") -> "int | None":
        return sock.write(data)

    def ip_of(address: "Any") -> str:
        # The Unix port gives a raw sockaddr_in.
        return address[0] if isinstance(address, tuple) else "%d.%d.%d.%d" % tuple(address[4:8])

    def tls_context(certificates: "list[bytes]", private_key: "bytes | None" = None) -> "Any":
        import tls

        if private_key:
            context = tls.SSLContext(tls.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(certificates[0], private_key)
            return context
        context = tls.SSLContext(tls.PROTOCOL_TLS_CLIENT)
        context.verify_mode = tls.CERT_REQUIRED
        for certificate in certificates:
            context.load_verify_locations(certificate)
        return context


_last_ticks = ticks_ms()
_uptime_ms = 0


def uptime_ms() -> int:
    """The firmware's only clock for waits and ages. It never wraps, so plain subtraction is right everywhere."""
    global _last_ticks, _uptime_ms
    ticks = ticks_ms()
    _uptime_ms += ticks_diff(ticks, _last_ticks)
    _last_ticks = ticks
    return _uptime_ms


def _unchanged(value: "Any") -> "Any":
    return value


# Viper compiles these names as casts. Where a kernel runs as ordinary code, they do nothing.
if TYPE_CHECKING:
    ptr8 = Any
    ptr32 = Any
else:
    ptr8 = ptr32 = _unchanged


def lacks(size: int) -> bool:
    """Whether the heap has fewer free bytes than this."""
    tidy_heap()
    return MICROPYTHON and free_heap() < size


def load(name: str) -> "Any":
    """Import a module that only some owners need."""
    if name not in sys.modules:
        tidy_heap()
        __import__(name)
    return sys.modules[name]


def unload(name: str) -> None:
    """Give a module's memory back. Whatever still refers to it keeps working.

    An ESP32 never frees viper code, and would leak it at each import. The build marks such modules, and they stay.
    """
    if MICROPYTHON and name in sys.modules and not hasattr(sys.modules[name], "HOLDS_MACHINE_CODE"):
        del sys.modules[name]
        package, _, child = name.rpartition(".")
        if hasattr(sys.modules.get(package), child):
            delattr(sys.modules[package], child)


def unload_all(is_meant: "Callable[[str], bool]") -> None:
    # Over no copy: when memory has run out, it matters most that this works. MicroPython allows the deleting.
    for name in sys.modules if MICROPYTHON else ():
        if is_meant(name):
            unload(name)


class borrow:
    """`with borrow(name) as module:` for code that runs rarely. It and all that it imports are unloaded again.

    Do not await inside: another task's imports would be unloaded too.
    """

    def __init__(self, name: str) -> None:
        self._name = name

    def __enter__(self) -> "Any":
        self._loaded_before = set(sys.modules)
        try:
            return load(self._name)
        except BaseException:
            self.__exit__()
            raise

    def __exit__(self, *_: object) -> None:
        unload_all(lambda name: name not in self._loaded_before)
