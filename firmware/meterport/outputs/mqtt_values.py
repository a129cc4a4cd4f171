"""A topic for each value, for systems that do not read JSON."""

from micropython import const

from meterport.reading import Reading, decimal

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from meterport.outputs.mqtt_session import Session

_PIECE = const(512)


async def publish(session: "Session", reading: Reading) -> None:
    for code, value in reading.values.items():
        text = value if isinstance(value, str) else decimal(value)
        session.client.publish(session.topic("values/" + code), text.encode())
        if len(session.outbox) > _PIECE:
            await session.flush()
    await session.flush()
