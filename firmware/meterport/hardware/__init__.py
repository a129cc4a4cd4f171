"""The ESP32 as a board. Nothing outside this package touches machine, network or esp32."""
