"""The setting `meter.layout`, with which the owner names the values of a list that nothing identifies."""

from meterport.meter.layouts.words import parse


def normalise(text: str) -> str:
    """The stored form. Raises ValueError(problem, position, advice)."""
    text = text.lower().replace(",", " ").replace(";", " ")
    words, codes, end = text.split(), set(), 0
    for number, word in enumerate(words, 1):
        start = text.index(word, end)
        end = start + len(word)
        try:
            code = parse(word)[0]
        except ValueError:
            advice = "Write entry %d like 1.8.0 or 31.7.0*0.01, or as clock, date, time or -." % number
            raise ValueError("bad_layout", start + 1, advice)
        if code and code in codes:
            raise ValueError("repeated_register", start + 1, "Entry %d names a register a second time." % number)
        codes.add(code)
    return " ".join(words)
