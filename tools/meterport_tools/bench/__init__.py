"""The measurements of `meterport bench`. Files named probe_* run on MicroPython."""
