"""What the firmware is given, and what it says."""

from dataclasses import dataclass, field

from host_tests.fuzz import players

SEPARATOR = b"<next>"  # between the parts of a fuzzer's input
_MAX_PARTS = 100
_EDIT = 3  # two bytes of position, and the new byte


def parts(data):
    return data.split(SEPARATOR)[:_MAX_PARTS]


def edits(before, after):
    return b"".join(at.to_bytes(2) + after[at : at + 1] for at in range(len(before)) if before[at] != after[at])


def edited(message, changes):
    """The next telegram is given as edits of the first, so that a mutation of the layout is in both."""
    result = bytearray(message)
    for start in range(0, len(changes) - _EDIT + 1 if message else 0, _EDIT):
        result[int.from_bytes(changes[start : start + 2]) % len(message)] = changes[start + 2]
    return bytes(result)


@dataclass
class Case:
    player: str
    options: dict
    inputs: list = field(default_factory=list)
    said: list = field(default_factory=list)  # [kind, what]

    def play(self, inputs):
        """Under CPython. `inputs` may be a generator that goes by what has been said so far."""

        def recorded():
            for data in inputs:
                self.inputs.append(data)
                yield data

        getattr(players, self.player)(self.options, recorded(), lambda *said: self.said.append(list(said)))
        return self

    def all(self, kind):
        return [what for said_kind, what in self.said if said_kind == kind]

    def sent(self):
        return [bytes.fromhex(text) for text in self.all("sent")]
