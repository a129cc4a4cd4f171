"""Bytes in; readings, replies and diagnoses out. No I/O, no asyncio, no clock of its own."""
