"""The wizard's test of broker settings that are not stored yet. It publishes nothing."""

from micropython import const

from meterport.outputs import mqtt_connect
from meterport.outputs.mqtt_session import BrokerError, Session

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from meterport.context import Context
    from meterport.system.settings import Values


async def check(context: "Context", values: "Values") -> str:
    """The cause of the failure, or "" if the broker lets us in."""
    if cause := mqtt_connect.missing(context, values):
        return cause
    session = Session(context.board.device_id, "check")  # the adapter's own id would end its running session
    session.address = mqtt_connect.look_up(values)
    try:
        await mqtt_connect.open_session(context, session, values)
    except BrokerError as error:
        return error.args[0]
    try:
        session.connection.write_some(b"\xe0\0")  # DISCONNECT, so that the broker logs no fault
    except OSError:
        pass
    session.connection.close()
    return ""
