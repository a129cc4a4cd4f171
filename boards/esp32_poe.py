"""Olimex ESP32-POE-ISO with a WROOM-32 module: Ethernet, and power over it. The LED is one that you add."""

NAME = "esp32_poe"
CHIP = "esp32"
MICROPYTHON = "ESP32_GENERIC"
TLS_SESSIONS = 1

LED = (13, "low")
BUTTON = 34
SPARE_TX = 5

CONNECTORS = {
    "p1": {"rx": 32, "request": 33},
    "mbus": {"rx": 16},
    "infrared": {"rx": 14, "tx": 4},
}
ETHERNET = {"phy": "LAN8720", "address": 0, "mdc": 23, "mdio": 18, "power": 12, "clock_out": 17}
