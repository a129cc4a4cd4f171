"""The HTTP server, its routes and who may use them.

server.py, client.py, rest.py and gate.py are always loaded. Every other module is borrowed for one request.
"""


class Refusal(Exception):
    """args: the error's name in refusals.py, then any further members of the answer as a dict."""
