"""Holds a published document against what the simulator sent."""

_CLOCK, _NUMBER, _NET_POWER = "0-0:1.0.0", "0-0:96.1.0", "1-0:16.7.0"
_GAS, _GAS_SECONDS = "0-1:24.2.1", 300  # the simulated gas meter reports so often
_NOT_REGISTERS = ("api_version", "name", "sma_time")


def time_of(document):
    return document.get(_CLOCK, {}).get("time")


def _expected(truth, time):
    entries = {
        code: {"value": value} if isinstance(value, str) else {"value": value, "time": time}
        for code, value in truth.items()
    }
    entries[_CLOCK] = {"value": 0, "time": time}
    if "1-0:1.7.0" in truth and "1-0:2.7.0" in truth:
        entries.setdefault(_NET_POWER, {"value": truth["1-0:1.7.0"] - truth["1-0:2.7.0"], "time": time})
    if _GAS in truth:
        entries[_GAS]["time"] -= time % _GAS_SECONDS
    for code in ("0-0:96.1.1", "0-0:42.0.0"):
        if code in truth:
            entries.setdefault(_NUMBER, entries[code])
    return entries


def unlisted_texts(document, truth):
    """The simulator's truth leaves out texts that never change, such as a protocol's version."""
    listed = _expected(truth, 0)
    return {
        code: entry["value"]
        for code, entry in document.items()
        if code not in listed and code not in _NOT_REGISTERS and isinstance(entry["value"], str)
    }


def difference(document, truth, time):
    """The first entry that is wrong, missing or made up; or "". The document's numbers are int and Decimal."""
    expected = _expected(truth, time)
    published = {code: entry for code, entry in document.items() if code not in _NOT_REGISTERS}
    if published == expected:
        return ""
    code = next(code for code in expected | published if published.get(code) != expected.get(code))
    return f"{code} is {published.get(code)}, not {expected.get(code)}"
