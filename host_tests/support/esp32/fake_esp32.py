"""esp32.NVS."""

import json

file = None
writes = 0
fault = 0  # an ESP-IDF error for every read


class NVS:
    def __init__(self, namespace):
        self._prefix = namespace + "/"
        file.seek(0)
        self._blobs = json.loads(file.read() or "{}")

    def get_blob(self, key, buffer):
        if fault or self._prefix + key not in self._blobs:
            raise OSError(fault or -4354, "ESP_ERR_NVS")
        blob = bytes.fromhex(self._blobs[self._prefix + key])
        buffer[: len(blob)] = blob
        return len(blob)

    def set_blob(self, key, blob):
        self._blobs[self._prefix + key] = blob.hex()

    def commit(self):
        global writes
        writes += 1
        file.seek(0)
        file.write(json.dumps(self._blobs))
