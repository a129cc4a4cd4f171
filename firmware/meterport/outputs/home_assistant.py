"""Sends Home Assistant's device discovery. Borrowed when that is due.

The names and the message's code are borrowed one after the other, as the heap has no room for both.
"""

from micropython import const

from meterport.runtime import borrow, sleep_ms

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from meterport.context import Context
    from meterport.outputs.mqtt_session import Session
    from meterport.reading import Value

_METER_NUMBER = const("0-0:96.1.0")
_DEVICE_TYPE = const(":24.1.0")
_MAX_REMEMBERED = const(128)
_FULL_TEXT = const(160)


def _remember(registers: "dict[str, Value]", values: "dict[str, Value]") -> None:
    """Home Assistant deletes a sensor that the message omits, and one reading may lack a register for a moment.

    So every register of this meter is kept, with its type in place of its value.
    """
    number = values.get(_METER_NUMBER)
    if (number and registers.get(_METER_NUMBER, number) != number) or len(registers) > _MAX_REMEMBERED:
        registers.clear()
    for code, value in values.items():
        describes_a_meter = code == _METER_NUMBER or code.endswith(_DEVICE_TYPE)
        registers[code] = value if describes_a_meter else "" if isinstance(value, str) else (0, 0)


def _names(registers: "dict[str, Value]") -> "list[str]":
    """A line for each sensor, with its code and name, a few lines to a text.

    A dict would take three times the heap, and a fragmented heap has no block for one long text.
    A total that the meter does not send is there if its first two tariffs are.
    """
    totals = [code[:-1] + "0" for code in registers if code[5:] == ".8.2" and code[:-1] + "1" in registers]
    texts = [""]
    with borrow("meterport.obis_names") as obis_names:
        for code in totals + list(registers):
            if len(texts[-1]) > _FULL_TEXT:
                texts.append("")
            texts[-1] += "%s %s\n" % (code, obis_names.name(code))
    return texts


async def _send(context: "Context", session: "Session", state_topic: bytes) -> None:
    """The message runs to several KB, so it is made twice, piece by piece: to measure it, and to send it."""
    names = _names(session.announced)
    await sleep_ms(0)  # the meter's turn, here and below
    with borrow("meterport.outputs.home_assistant_message") as message:
        pieces = message.pieces
    length = 0
    for piece in pieces(context, session, names, state_topic):
        length += len(piece.encode())
        await sleep_ms(0)
    topic = "homeassistant/device/meterport_%s/config" % context.board.device_id
    session.client.publish(topic.encode(), range(length), True)
    for piece in pieces(context, session, names, state_topic):
        await session.flush(piece.encode())
        await sleep_ms(0)


async def announce(context: "Context", session: "Session", values: "dict[str, Value]", state_topic: bytes) -> None:
    _remember(session.announced, values)
    context.heap_is_lent = True
    try:
        await _send(context, session, state_topic)
    finally:
        context.heap_is_lent = False
