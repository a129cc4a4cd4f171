"""The device secret. It lies in the NVS partition, so no copy of the file system holds it."""

import os

import esp32
import network
from micropython import const

_SIZE = const(32)
_NOT_FOUND = const(-0x1102)  # ESP_ERR_NVS_NOT_FOUND


def device_secret() -> bytes:
    storage, secret = esp32.NVS("meterport"), bytearray(_SIZE)
    try:
        storage.get_blob("secret", secret)
        return bytes(secret)
    except OSError as error:
        if error.errno != _NOT_FOUND:  # a new secret would lose the settings for good
            raise
    network.WLAN(network.WLAN.IF_STA).active(True)  # the random numbers are true ones only while the radio is on
    made = os.urandom(_SIZE)
    storage.set_blob("secret", made)
    storage.commit()
    return made
