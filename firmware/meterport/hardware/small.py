"""All that a board without PSRAM needs done for it. No other board loads this.

Its heap holds less than half of the firmware. So the build links the firmware into pages, a function or a table each
(tools/meterport_tools/paging), and this module stands in for the package: it loads a page when it is used, and forgets
those that are not when memory runs short. The file `pages` is

    the records | where each begins, and the last one ends | the number of pages | how many of them stay

with numbers of four bytes; they come last, as littlefs seeks backwards from a file's end. The records are the pages,
as .mpy, those that stay first; the .mpy of a facade, which is what other programs get when they import a module of
ours; a byte for each module, the sum of its name; and for each its name, and its members with their pages.
"""

import builtins
import gc
import io
import struct
import sys
from array import array
from asyncio import sleep_ms  # type: ignore[attr-defined]
from time import ticks_diff, ticks_ms  # type: ignore[attr-defined]

import uctypes
import vfs
from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Awaitable, Callable, Iterator

    from meterport.board import Board
    from meterport.supervisor import Part

_ASKS_FOR_BUFFER_SIZE = const(11)  # MP_STREAM_GET_BUFFER_SIZE
_READ_AT_ONCE = const(200)
_MOUNT = const("/meterport.pages")

# Records, counted from the last page.
_FACADE = const(0)
_MODULES = const(1)
_EXPORTS = const(2)

_PLACES = const(160)  # for pages that can be forgotten. Place 0 stays empty
# A place's mark. A page that has not been used again since it came goes first, so a long round of work keeps the rest.
_IDLE = const(1)  # 0 is an empty place
_BUSY = const(3)
_BY_AGE = const((b"\1", b"\2", b"\3"))
_PAUSE_MS = const(6000)
_TURN_MS = const(500)
_LOOKS_TO_AGE = const(24)
_LOOP = const(24)  # a page that is loaded again within so many is a loop's, for which the others make way
_FOR_A_LOOP = const(36)  # pages that stay while they can, or a loop would read its own anew each time round
_FOR_A_HOLE = const(24)  # pages that go when there is none
# For so many looks few pages are kept. What then comes to stay lies close together, and not strewn among the pages.
_LEAN_AT_START = const(120)
_LEAN_FOR_THE_OWNER = const(40)

# In bytes, with 32-bit words.
_RESERVE = const(20_000)  # kept free of code, for a request, a layout's analysis, and the holes between
_LEAST_RESERVE = const(17_000)
_HAVEN = const(9000)  # the heap's end, which is left to large objects of a moment, such as an answer
_HOLE = const(1200)  # while there is one of this size before the haven, nothing smaller goes there
_LEAN = const(45_000)  # the reserve meanwhile, which only a computer's heap has to spare
_LINK = const(32)  # a list of one
_LOADED_BETWEEN_LOOKS = const(2100)
_PAGE_OVERHEAD = const(100)
_USUAL_PAGE = const(200)
_LARGE_BUFFER = const(1500)
_GARBAGE = const(9000)  # between collections; early ones keep what lives long together, and the rest in one piece
_FOR_THE_OWNER = const(20_000)  # free of all but code; with less, the outputs pause for the owner's larger requests
_FOR_A_BODY = const(4)  # and so many more for each byte of one
_FOR_A_COMPUTER = const(2000)  # and these, as its heap cannot grow for a moment as a chip's does
_FOR_AN_OUTPUT = const(36_000)  # free of all but code, or the meter's own pages would be read anew for each telegram
# Two areas. Where an allocation fails in them, a chip raises no error: it takes the system's largest block as a third.
_SAFE_HEAPS = {"esp32": 112_000, "esp32c3": 127_936}
_SYSTEM_BLOCK = const(6000)  # while it has a larger one, that has not happened
_LOOKS_TO_DRAIN = const(200)

_file = open(__file__.rpartition("/")[0] + "/pages", "rb")
_file.seek(-12, 2)
_index, _count, _staying = struct.unpack("<III", _file.read(12))  # the last record ends where the index begins
_word = struct.calcsize("P") // 4
_heap = gc.mem_alloc() + gc.mem_free()  # type: ignore[attr-defined]
_loaded = _looks = _turn_began = 0
_recent = [0] * _LOOP  # the pages that were loaded last
_surplus = 0  # pages, which go at the next look
_lean_looks = _LEAN_AT_START
_haven = 0  # its address
_draining_looks = 0  # that are left for a third area to empty
_system_heap: "Callable[[], tuple[int, int]] | None" = None  # a chip's

_place_of = bytearray(_count)
_marks = bytearray(_PLACES)
_numbers = array("H", bytes(2 * _PLACES))
_ABSENT = _marks
_cache: "list[object]" = [_ABSENT] * _PLACES
_table: "list[object]" = [_ABSENT] * _staying
_paused_at: int | None = None
_guests: "list[Part]" = []  # the further outputs that have been let in
_asked_for: "dict[int, object]" = {}  # classes that another program holds, and may test for


def _seek(number: int) -> int:
    """Gives the record's length."""
    _file.seek(_index + 4 * number)
    start, end = struct.unpack("<II", _file.read(8))
    _file.seek(start)
    return end - start


def _record(number: int) -> bytes:
    return _file.read(_seek(number))


def _free() -> int:
    gc.collect()
    return (_heap - gc.mem_alloc()) // _word  # type: ignore[attr-defined]


def _forget(count: int) -> None:
    """A page that is running lives on until it ends."""
    for mark in _BY_AGE:
        while count > 0 and (place := _marks.rfind(mark, 1)) > 0:
            _cache[place], _marks[place], _place_of[_numbers[place]] = _ABSENT, 0, 0
            count -= 1


def _free_of_code() -> int:
    _forget(_PLACES)
    return _free()


class _Reader(io.IOBase):
    """Reads on from where the file stands, so that a page is never in memory twice."""

    def readinto(self, buffer: bytearray) -> int:
        return _file.readinto(buffer)

    def ioctl(self, request: int, _: int) -> int:
        return _READ_AT_ONCE if request == _ASKS_FOR_BUFFER_SIZE else 0


class _Source:
    """A file system for `import`, the only way to run .mpy code. Page `number` is the module `_`."""

    number = 0
    reader = _Reader()

    def mount(self, *_: object) -> None:
        pass

    def stat(self, path: str) -> "tuple[int, ...]":
        if path != "/_.mpy" and not (path.endswith(".mpy") and _exports(path[1:-4].replace("/", "."))):
            raise OSError(2)
        return (0x8000, 0, 0, 0, 0, 0, 0, 0, 0, 0)

    def open(self, path: str, _: str) -> _Reader:
        global _loaded
        _loaded += _seek(self.number if path == "/_.mpy" else _count + _FACADE) + _PAGE_OVERHEAD
        return self.reader


_source = _Source()


def _maker(number: int) -> "Callable[[], object]":
    _source.number = number
    page = __import__("meterport._", None, None, ("_0",))
    del sys.modules["meterport._"]
    maker = page._0
    page.__dict__.clear()  # the page's functions keep it, and need none of it
    return maker


def _first_hole() -> int:
    """Its address: the allocator takes the first that fits. Asking for more could fail, and so grow the heap."""
    return uctypes.addressof(bytearray(_HOLE * _word))


def _has_a_hole() -> bool:
    try:
        return not 0 <= _first_hole() - _haven < _HAVEN * _word
    except MemoryError:
        return False


def _growth() -> int:
    """Only a chip's `mem_free` counts the system's largest block. Counting is slow, so that block is asked first."""
    block = _system_heap()[1] if _system_heap else 0
    return gc.mem_alloc() + gc.mem_free() - block - _heap if 0 < block < _SYSTEM_BLOCK else 0  # type: ignore[attr-defined]


def _drain(looks: int) -> None:
    """A third area goes back to the system once it is empty. If it never is, it is ours, and the watchdog judges."""
    global _draining_looks, _heap
    _free_of_code()
    _draining_looks = looks if _growth() > _HOLE else 0
    if not looks:
        _heap += max(0, _growth())


def _look() -> None:
    """With one collection, as that costs as much as ten pages."""
    global _loaded, _looks, _lean_looks, _surplus
    _loaded, _looks = 0, _looks + 1
    if _looks >= _LOOKS_TO_AGE:
        _looks = 0
        _marks[:] = _marks.replace(b"\2", b"\1").replace(b"\3", b"\2")
    if _draining_looks:
        _drain(_draining_looks - 1)
    _forget(_surplus)
    _lean_looks -= _lean_looks > 0
    free = _free()
    _surplus = ((_LEAN if _lean_looks else _RESERVE) - free) // _USUAL_PAGE
    if free > _LEAST_RESERVE:
        if not (_lean_looks or _has_a_hole()):
            _surplus = max(_surplus, _FOR_A_HOLE)
        _surplus = min(_surplus, _PLACES - _marks.count(b"\0") - _FOR_A_LOOP)
    elif _guests and _free_of_code() < _LEAST_RESERVE:
        _guests.pop().is_outdated = True  # so it is stopped, and must ask for room again


def _greet_the_owner() -> None:
    """Called at each request for the web app."""
    global _lean_looks
    if not _lean_looks and _free() < _LEAN:
        _free_of_code()
    _lean_looks = max(_lean_looks, _LEAN_FOR_THE_OWNER)


def _maker_without_growth(number: int) -> "Callable[[], object]":
    maker = _maker(number)
    if not _draining_looks and _growth() > _HOLE:
        raise MemoryError
    return maker


def _load(number: int) -> object:
    global _looks
    if _loaded > _LOADED_BETWEEN_LOOKS:
        _look()
    try:
        maker = _maker_without_growth(number)
    except MemoryError:
        _drain(_LOOKS_TO_DRAIN)
        maker = _maker(number)
    if number < _staying:
        try:
            value = _table[number] = maker()
        except BaseException:
            _table[number] = _ABSENT  # a module's statements mark their page before they run
            raise
        return value
    value = _asked_for.get(number) or maker()
    if _marks.find(b"\0", 1) < 0:
        _forget(1)
    place = _marks.find(b"\0", 1)
    _place_of[number], _numbers[place], _cache[place], _marks[place] = place, number, value, _IDLE
    if number in _recent:
        _marks[place] = _BUSY
        _looks += _LOOKS_TO_AGE // 3
    _recent.pop(0)
    _recent.append(number)
    return value


def _page(number: int) -> "Callable[..., object]":
    """Or whatever else the page defines."""
    if number < _staying:
        value = _table[number]
    else:
        place = _place_of[number]
        _marks[place] = _BUSY
        value = _cache[place]
    return _load(number) if value is _ABSENT else value  # type: ignore[return-value]


def _stub(number: int, count: int) -> "Callable[..., object]":
    """A fixed number of arguments spares each call an allocation, and a default takes less than a closure."""
    if count == 1:
        return lambda a, n=number: _page(n)(a)
    if count == 2:
        return lambda a, b, n=number: _page(n)(a, b)
    if count == 3:
        return lambda a, b, c, n=number: _page(n)(a, b, c)
    if count == 4:
        return lambda a, b, c, d, n=number: _page(n)(a, b, c, d)
    return lambda *a, **b: _page(number)(*a, **b)


def _method(self: object, name: str) -> object:
    """A class's `__getattr__`. Only a function that lies in the class can be bound."""
    kind = type(self)
    names = kind._N  # type: ignore[attr-defined]
    at = names.find(name)
    while at >= 0 and not (names.startswith(" ", at - 1) and names.startswith(" ", at + len(name))):
        at = names.find(name, at + 1)
    if at < 0:
        raise AttributeError(name)
    kind._ = _page(kind._M[names.count(" ", 1, at)])  # type: ignore[attr-defined]
    bound, kind._ = self._, None  # type: ignore[attr-defined]
    return bound


def _buffer(size: "int | bytes") -> bytearray:
    """In place of `bytearray`. Code leaves holes, and a large buffer needs its room in one piece."""
    if isinstance(size, int) and size > _LARGE_BUFFER:
        _free_of_code()
    return bytearray(size)


def _take_turns() -> "Iterator[None]":
    """In place of `sleep_ms(0)`. Other tasks' pages push out this one's, so it is better to go on for a while."""
    global _turn_began
    if not 0 <= ticks_diff(ticks_ms(), _turn_began) < _TURN_MS:
        yield from sleep_ms(0)
        _turn_began = ticks_ms()


def _exports(module: str) -> bytes:
    """Empty if there is no such module."""
    name, sums, at = module.encode(), _record(_count + _MODULES), -1
    while (at := sums.find(bytes((sum(name) & 0xFF,)), at + 1)) >= 0:
        if (exports := _record(_count + _EXPORTS + at)).startswith(name + b" "):
            return exports
    return b""


def facade(name: str) -> "tuple[str, Callable[[str], object]]":
    """The `__path__` and the `__getattr__` of one of our modules."""
    module = name[10:] or name if name.startswith("meterport") else name

    def member(wanted: str) -> object:
        number = _exports(module).partition(b" " + wanted.encode() + b"=")[2].partition(b" ")[0]
        if not number:
            if not _exports((name + "." + wanted)[10:]):
                raise AttributeError(wanted)
            return __import__(name + "." + wanted, None, None, ("_",))
        value = _page(int(number))
        if isinstance(value, type):
            _asked_for[int(number)] = value
        return value

    return _MOUNT + name[9:].replace(".", "/"), member


def _outputs_pause() -> bool:
    global _paused_at
    if _paused_at is not None and not 0 <= ticks_diff(ticks_ms(), _paused_at) < _PAUSE_MS:
        _paused_at = None
    return _paused_at is not None


def _before_heavy_work(body_bytes: int) -> bool:
    """Called before the owner's larger requests. True if one is to wait until the outputs have stopped."""
    global _paused_at
    was_paused = _outputs_pause()
    needed = _FOR_THE_OWNER + _FOR_A_BODY * body_bytes + (0 if _system_heap else _FOR_A_COMPUTER)
    if was_paused or _free_of_code() < needed:
        _paused_at = ticks_ms()
    return _outputs_pause() and not was_paused


def _is_due(part: "Part") -> bool:
    """In place of Part.is_due."""
    return (not part.is_wanted or bool(part.is_wanted())) and not (_outputs_pause() and "outputs." in part.name)


def _start(part: "Part") -> "Awaitable[None]":
    """In place of Part.start. The supervisor shows the error on the output's card, and tries again."""
    if part.name.startswith("outputs.") and part.name != "outputs.mqtt":
        if _free_of_code() < _FOR_AN_OUTPUT:
            raise MemoryError
        if part not in _guests:
            _guests.append(part)
    return part.run()


def _find_the_haven() -> int:
    """By filling all before it. That also makes a board's heap take its second area now, and not when it is short."""
    chain: list = []
    for _ in range((_free() - _HAVEN) // _LINK):
        chain = [chain]
    haven = _first_hole()
    while chain:
        chain = chain.pop()  # link by link, as a stale word on the stack would keep all the rest
    return haven


def install(board: "Board") -> None:
    """Call it before the app is started."""
    global _heap, _haven, _system_heap
    from meterport.supervisor import Part

    if board.chip != "host":
        _heap = _SAFE_HEAPS.get(board.chip, _SAFE_HEAPS["esp32c3"])
        _system_heap = board.system_heap
        _system_heap()  # which loads all that it needs, so that it never does so within a load
    _haven = _find_the_haven()
    Part.start, Part.is_due = _start, _is_due  # type: ignore[method-assign, assignment]


for _name, _value in zip(
    "LTSGBOFCY",
    (_page, _table, _stub, _method, _buffer, _greet_the_owner, _free_of_code, _before_heavy_work, _take_turns),
):
    setattr(builtins, "_" + _name, _value)  # what the pages call; tools/meterport_tools/paging lists them
gc.threshold(_GARBAGE * _word)  # type: ignore[attr-defined]
vfs.mount(_source, _MOUNT)
__path__, __getattr__ = facade("meterport")
