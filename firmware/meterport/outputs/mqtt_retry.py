"""Tries the broker until it answers, ever more slowly. In memory only while there is no connection."""

import os

from micropython import const

from meterport.log import log
from meterport.outputs import mqtt_connect
from meterport.outputs.mqtt_session import BrokerError, Session
from meterport.runtime import sleep_ms, uptime_ms

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from meterport.context import Context

_FIRST_RETRY_MS = const(1000)
_LAST_RETRY_MS = const(60_000)
_FIRST_LOOKUP_GAP_MS = const(15_000)
_LAST_LOOKUP_GAP_MS = const(600_000)
_STEADY_MS = const(60_000)  # a connection that ends sooner does not reset the back-off
_WAITING_MS = const(500)  # between looks at the network and the clock
_PROGRESS_MS = const(120_000)  # a pause, a name lookup and an attempt


def _doubled(duration: int, least: int, greatest: int) -> int:
    return min(max(2 * duration, least), greatest)


async def _back_off(session: Session, cause: str) -> None:
    if cause != session.report["cause"]:
        log("mqtt", cause)
    session.report.update(state="failed", cause=cause)
    session.retry_ms = _doubled(session.retry_ms, _FIRST_RETRY_MS, _LAST_RETRY_MS)
    # From half to all of it, so that a broker's clients do not all return at the same moment.
    await sleep_ms(session.retry_ms * (256 + os.urandom(1)[0]) // 512)


def _look_up_if_due(context: "Context", session: Session) -> None:
    """A lookup holds the loop, for seconds if it fails. The old address is better than none."""
    if uptime_ms() >= session.lookup_due:
        session.address = mqtt_connect.look_up(context.settings) or session.address
        session.lookup_gap_ms = _doubled(session.lookup_gap_ms, _FIRST_LOOKUP_GAP_MS, _LAST_LOOKUP_GAP_MS)
        session.lookup_due = uptime_ms() + session.lookup_gap_ms


async def connect(context: "Context", session: Session, cause: str, lasted_ms: int) -> None:
    """`cause` ended the connection before this one, if there was one, after `lasted_ms`."""
    if lasted_ms >= _STEADY_MS:
        session.retry_ms = session.lookup_gap_ms = 0
    address_in_doubt = not session.address
    while True:
        context.progress("outputs.mqtt", _PROGRESS_MS)
        if cause:
            await _back_off(session, cause)
        while missing := mqtt_connect.missing(context, context.settings):
            session.report.update(state="connecting", cause=missing)
            context.progress("outputs.mqtt", _PROGRESS_MS)
            await sleep_ms(_WAITING_MS)
        if address_in_doubt:
            _look_up_if_due(context, session)
        try:
            await mqtt_connect.open_session(context, session, context.settings)
            break
        except BrokerError as error:
            cause = error.args[0]
            address_in_doubt = cause != "password"
    if context.settings["mqtt.home_assistant"]:
        mqtt_connect.subscribe(session, b"homeassistant/status")
    session.report.update(state="connected", cause="")
    log("mqtt", "connected")
