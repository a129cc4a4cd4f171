"""The parts of `meterport demo`."""
