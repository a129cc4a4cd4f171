"""Reads the registers of a text telegram, and notes where its numbers stand for decoder.py.

A line that cannot be read, or whose scale is not certain, is passed over. It never costs the rest of the telegram.
"""

from micropython import const

from meterport import obis
from meterport.meter.dsmr import groups, logs
from meterport.meter.dsmr.clock import hex_to_utc
from meterport.meter.dsmr.lines import MESSAGES, Lines
from meterport.meter.events import Telegram
from meterport.meter.layouts import states

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from meterport.meter.dsmr.groups import Group, Stamp
    from meterport.reading import Sorted
    from meterport.zones import Zone

_MAX_REGISTERS = const(160)  # Lithuania sends about 100
_MAX_MODEL = const(48)
_HEX_CLOCK_DIGITS = const(24)
_DATE_DIGITS = const(6)

_SUB_METER = ":24.2."  # and one more digit
_HOURLY_GAS = "7-0:23.1.0"
_PEAK = "1-0:1.6.0"
_WARMTELINK_CLOCK = "0-0:1.1.0"
_LOGS = ("1-0:99.97.0", "0-0:98.1.0")
_KVAR_IF_UNSAID = ("1-0:3.7.0", "1-0:4.7.0")  # as older Smarty firmware sends them
_NO_DEVICE = ((0, 0), (255, 0))
_SIGNED_POWER_MAKERS = ("ESY",)


class Reader:
    def __init__(self, text: bytes, zone: "Zone") -> None:
        """`text` is a whole telegram, from its "/" to its "!"."""
        self._zone = zone
        self.telegram = telegram = Telegram({})
        first_line = text[: max(text.find(b"\n"), 0)]
        header = first_line.strip()[1:]
        telegram.maker = groups.plain(header[:3].upper())
        telegram.model = groups.plain(header[4:_MAX_MODEL].lstrip(b"\\/: "))
        telegram.signed_power = telegram.maker in _SIGNED_POWER_MAKERS
        self._kwh_if_unsaid = b"eHZ" in header

        self.values: Sorted = telegram.values
        self.places: dict[str, tuple[int, int, int]] = {}  # of the numbers: start, end and sign
        self.stamps: dict[str, Stamp] = {}  # by code; the clock's is ""
        self.hex_places: list[tuple[int, int]] = []  # where hex digits may change
        self.hex_clock_at = -1
        self._times: dict[str, int] = {}
        self._logs: dict[str, logs.Log] = {}
        self._left_out: dict[str, str] = {}
        self._units: dict[str, str] = {}  # of the sub-meters
        self._is_past_heading = self._is_in_period = False
        self._blank_numbers: set[str] = set()
        self._clocks: dict[str, Group | None] = {}  # None for one that came twice, and differed
        self._lines = Lines(telegram.maker, self._register)

        self._lines.take(text, len(first_line) + 1)
        for code in self._lines.in_unclosed_block(text):
            if code not in self.values:
                self._miss(code, (obis.lookup(code) or ("", ""))[1])
        self._finish()

    def _finish(self) -> None:
        telegram = self.telegram
        telegram.time = self._clock()
        if None in self._clocks.values():
            telegram.maybe_past = tuple(self.values)
        self._check_sub_meters()
        for code in self._left_out:
            self._drop(code)  # another line of this code, which may not be the live one
        telegram.times, telegram.logs = self._times or None, self._logs or None
        # DSMR writes whole codes without their last group. The one meter that does not, the ACE4000, sends a tariff.
        is_iec = self._lines.has_iec_codes and "0-0:96.14.0" not in self.values
        telegram.protocol, telegram.series = "iec" if is_iec else "dsmr", "text"
        telegram.left_out = self._left_out or None

    def _register(self, code: str, found: "list[Group]") -> None:
        if len(self.values) >= _MAX_REGISTERS:
            if code in self.values or "too_large" not in self._left_out.values():
                self._left_out[code] = "too_large"
            return
        unit, kind = obis.lookup(code) or (None, "")
        if ":98." in code and not any(b"*" in raw for raw, _ in found):
            self._note_heading(found[0][0])
        if code in _LOGS:
            self._logs.update(logs.read(code, [raw for raw, _ in found], self._zone))
        elif kind == "clock" or code == _WARMTELINK_CLOCK:
            first = self._clocks.setdefault(code[4:], found[0])
            if first and first[0] != found[0][0]:
                self._clocks[code[4:]] = None
        elif kind == "text":
            self._text(code, found[0][0])
        elif states.may_be_a_word(code):
            number = states.number(code, found[0][0])
            if number is not None:
                self.telegram.put(code, (number, 0))
        elif code[:-1].endswith(_SUB_METER) or code == _HOURLY_GAS:
            self._sub_meter(code, found)
        elif len(found) == 1:
            if not self._number(code, found[0], unit, kind):
                self._pass_over(code, found[0], kind)
        elif len(found) == 2:
            self._timed_number(code, found, unit, kind)
        elif kind:
            self._pass_over(code, found[0], kind)

    def _note_heading(self, raw: bytes) -> None:
        """Some meters send only how many periods they hold. That may stand anywhere, so also before the counters."""
        self._is_past_heading = True
        if raw.strip(b"0 ") and (len(raw) >= _DATE_DIGITS or any(".8." in code for code in self.places)):
            self._is_in_period = True

    def _clock(self) -> int:
        clocks = self._clocks
        whole, date, time = clocks.get("1.0.0") or clocks.get("1.1.0"), clocks.get("0.9.2"), clocks.get("0.9.1")
        if whole and len(whole[0]) == _HEX_CLOCK_DIGITS:
            self.hex_clock_at = whole[1]
            self.hex_places.append((whole[1], whole[1] + _HEX_CLOCK_DIGITS))
            return hex_to_utc(self._zone, whole[0])
        stamp = whole and groups.stamp(whole) or date and time and groups.split_stamp(date, time)
        if not stamp:
            return 0
        self.stamps[""] = stamp
        return groups.utc(self._zone, stamp)

    def _text(self, code: str, raw: bytes) -> None:
        if code in MESSAGES:
            text = groups.message(raw)
            if not self.values.get(code):
                self.values[code] = text
            elif text:
                self.telegram.put(code, text)
            return
        may_be_hex = (":96.1." in code or ":42." in code) and not self._lines.is_short
        text = groups.identity(raw) if may_be_hex else groups.plain(raw)
        if text:
            self.telegram.put(code, text)
        if (
            not (text.strip("0") and text.strip("F"))
            and code.endswith((":96.1.0", ":96.1.1"))
            and len(self._blank_numbers) < _MAX_REGISTERS
        ):
            self._blank_numbers.add(code[:-1] + "0")

    def _miss(self, code: str, kind: str) -> None:
        if kind in ("counter", "instant") and len(self._left_out) < _MAX_REGISTERS:
            self._left_out[code] = "unreadable_value"

    def _pass_over(self, code: str, group: "Group", kind: str) -> None:
        """What is not a number with a certain scale."""
        raw, start = group
        if kind:
            if raw.strip() and not self._is_of_heat(code):
                self._miss(code, kind)
        elif raw.isalpha():
            if code.startswith("0-0:96."):
                self.telegram.put(code, groups.plain(raw))
        elif groups.from_hex(raw) and len(self.hex_places) < _MAX_REGISTERS:
            self.hex_places.append((start, start + len(raw)))  # like a running time, which must not cost a new reading

    def _number(self, code: str, group: "Group", unit: "str | None", kind: str) -> str:
        """Its key, or "" if it cannot be used. `unit` is the catalogue's: None for a register that it does not know."""
        raw, start = group
        is_assumed = False
        if b"*" not in raw and b"." in raw:
            if code in _KVAR_IF_UNSAID:
                raw += b"*kvar"
            elif self._kwh_if_unsaid and (unit, kind) == ("Wh", "counter") and b" " not in raw:
                raw, is_assumed = raw + b"*kWh", True
        quantity = groups.quantity(raw)
        if not quantity:
            return ""
        number, sent_unit, digits_start, digits_end = quantity
        if not (sent_unit if unit is None else groups.same_scale(sent_unit, unit)):
            return ""
        if self._is_of_heat(code) and not sent_unit.startswith("var"):
            return ""
        key = self.telegram.place_for(code)
        if self._is_past_heading:
            self.telegram.maybe_past += (key,)
        if self._is_in_period:
            self.telegram.past += (key,)
        if is_assumed:
            self.telegram.assumed += (code,)
        self.values[key] = number
        self.places[key] = start + digits_start, start + digits_end, -1 if b"-" in raw else 1
        return key

    def _is_of_heat(self, code: str) -> bool:
        """Perhaps: without their medium, a heat meter's codes look like those of reactive energy."""
        return self._lines.is_short and code.startswith("1-0:6.")

    def _timed_number(self, code: str, found: "list[Group]", unit: "str | None", kind: str) -> None:
        """Makers differ in which of the two comes first."""
        value, moment = found if b"*" in found[0][0] else found[::-1]
        time, stamp = groups.moment(self._zone, moment[0]), groups.stamp(moment)
        key = (time or stamp) and self._number(code, value, unit, kind)
        if key and kind in ("counter", "instant"):
            self._times[key] = time
            self.telegram.dated += (key,)
            if stamp and time:
                self.stamps[key] = stamp
        elif not key and kind:
            self._pass_over(code, value, kind)
        elif key == _PEAK and time:
            del self.places[key]  # so that the log follows each change
            self._logs["peak"] = [{"time": time, "value": self.values[key]}]

    def _sub_meter(self, code: str, found: "list[Group]") -> None:
        if len(found) == 7:  # DSMR 2.2: time, status, period, count, code, unit; and the value on the next line
            found = [found[0], (found[6][0] + b"*" + found[5][0], found[6][1])]
        value, moment = (found[0], found[-1]) if b"*" in found[0][0] else (found[-1], found[0])
        quantity, stamp = groups.quantity(value[0]), groups.stamp(moment)
        time = groups.utc(self._zone, stamp)
        # With no unit, or at zero with no time, it stands in for a device that is not there.
        if len(found) > 2 or not quantity or quantity[1] not in ("m³", "GJ", "Wh") or not (time or quantity[0][0]):
            return
        if code == _HOURLY_GAS and time != self._times.get(code):  # a ring buffer of a day's readings
            if time < self._times.get(code, 0):
                return
            self._drop(code)
        key = self._number(code, value, None, "")
        self._units[key] = quantity[1]
        if code == _HOURLY_GAS or not quantity[0][0]:
            del self.places[key]  # the newest entry moves; and a zero may be a placeholder
        if code != _HOURLY_GAS and stamp and time:
            self.stamps[key] = stamp
        if time:
            self._times[key] = time

    def _check_sub_meters(self) -> None:
        """Units are not published, so a reading must be in one that its medium has."""
        for key, unit in self._units.items():
            code = key.partition("#")[0]
            device_type, medium = code[:-3] + "1.0", obis.medium(code, self.values)
            self.places.pop(device_type, None)  # another device type is another layout
            is_nameless = code[:-6] + "96.1.0" in self._blank_numbers or self.values.get(device_type) in _NO_DEVICE
            has_number = code == _HOURLY_GAS or any(code[:-6] + name in self.values for name in ("96.1.0", "96.1.1"))
            if is_nameless or not has_number or key not in self._times:
                self.places.pop(key, None)  # should it turn 0, it is a placeholder
            if is_nameless and key not in self._times or (is_nameless or not has_number) and not self.values[key][0]:
                self._drop(key)
            elif medium and medium[1] != unit:
                if medium[1] == "GJ" and key == code:
                    self.telegram.units = self.telegram.units or {}
                    self.telegram.units[code] = unit
                else:
                    self._drop(key)

    def _drop(self, key: str) -> None:
        for table in (self.values, self.places, self.stamps, self._times):
            table.pop(key, None)
