"""A REST client that asks before a turn and reads the answer after it."""

import http.client

TOKEN = "soak-token"
_PATIENCE_SECONDS = 5


class Poller:
    def __init__(self, port):
        self._connection = http.client.HTTPConnection("127.0.0.1", port, timeout=_PATIENCE_SECONDS)

    def ask(self, route):
        self._connection.request("GET", f"/api/v1/{route}", headers={"Authorization": f"TOKEN {TOKEN}"})

    def answer(self):
        response = self._connection.getresponse()
        return response.status, response.read()

    def close(self):
        """The next question opens a new connection."""
        self._connection.close()
