"""Putting the firmware on an ESP32 through its serial port."""
