"""ESP32-C3-DevKitM-1 or DevKitC-02. It has too few pins for every connector at once."""

NAME = "esp32c3"
CHIP = "esp32c3"
MICROPYTHON = "ESP32_GENERIC_C3"
TLS_SESSIONS = 1

LED = (8, "ws2812")
BUTTON = 9
SPARE_TX = 0

CONNECTORS = {
    "p1": {"rx": 4, "request": 5},
    "mbus": {"rx": 6},
    "infrared": {"rx": 7, "tx": 10},
    "ccc": {"rx": 3},
}
ETHERNET = None
