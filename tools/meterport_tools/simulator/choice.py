"""Argument types that `meterport simulate` and `meterport demo` share."""

import argparse
import difflib

from meterport_tools.simulator import METERS


def meter_name(text: str) -> str:
    name = text.lower()
    if name in METERS:
        return name
    near = [known for known in METERS if name and name in known] or difflib.get_close_matches(name, METERS)
    hint = f" Did you mean {near[0]}?" if near else ""
    raise argparse.ArgumentTypeError(f"no such meter.{hint} `meterport simulate --list` shows them all.")


def count(text: str) -> int:
    if not (text.isdecimal() and 0 < int(text) <= 10**8):
        raise argparse.ArgumentTypeError("write a whole number from 1 to 100000000")
    return int(text)
