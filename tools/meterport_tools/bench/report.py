"""One line for each figure."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    what: str
    measured: str
    target: str = ""
    met: bool = True

    def __str__(self) -> str:
        verdict = f"{'met' if self.met else 'MISSED'}: {self.target}" if self.target else ""
        return f"{self.what:<52} {self.measured:<42} {verdict}".rstrip()
