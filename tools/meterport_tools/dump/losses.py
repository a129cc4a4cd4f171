"""What pasting can lose, in words."""

import contextlib
import itertools
import re

NO_HEADER = (
    "A telegram lacks its first line, which begins with a slash and names the meter. Copy it from that header on."
)
NO_END = "A telegram is cut off: its last line, which begins with an exclamation mark, is missing."
NO_READOUT_CHECK = (
    "A readout lacks its check byte, which follows the last line and is often invisible. Record it as hex."
)
READOUT_UNCONFIRMED = (
    "A readout's check byte, which follows the last line, is missing or does not fit its text. Record it as hex."
)
CHECK_NOT_COPIED = "A telegram's checksum was not copied with it, so nothing confirms its values."
ASTERISKS = "The asterisks before the units were lost, as Markdown takes them for emphasis."
ASTERISKS_RESTORED = ASTERISKS + " They have been put back."
ASTERISKS_AND_MORE = ASTERISKS + " Copy the text from its source, or paste it in a code block."
MASKED = "Characters were masked, as with xxxx, and the checksum covers them. Decode the unedited dump."
MASKED_UNCHECKED = "Characters were masked, as with xxxx, so those values are missing or not the meter's."
SHORTENED = "A part of the dump was left out, as with three dots. Copy it whole."
EDITED = (
    "A telegram's checksum does not fit its text. If a number was changed or a line removed, decode the unedited dump. "
    "If not, it was damaged on the line."
)
REPLACED = (
    "The bytes were saved as text, which replaced those that are no character. Record them as hex or to a binary file."
)
NO_FRAME_ROUND_IT = (
    "The dump holds a DLMS message without its frame, as a program logs it after unpacking or decrypting. Its checksum "
    "went with the frame. Record the bytes as they come from the meter, and give the key if they are encrypted."
)
NO_DUMP = "The text holds no frame: not as hex, decimal, base64 or escaped bytes, and not as a text telegram."
MANGLED = "A telegram has no checksum, and too many of its lines are broken to trust the rest. Copy it from its source."
HALF_A_PAIR = "A telegram with no CRC has lost one of the two lines of a sub-meter's reading, so that is missing."
DAMAGED = "Frames in the dump are damaged. A line may be missing, or the copy may begin or end inside a frame."
UNCONFIRMED = ""  # no check vouches for what was taken out. Not worth a word, but a reading that has a check is better

_MASK = rb"[xX]{3}|\*{3}|#{3}|\?{3}|(?i:redacted|removed|masked|hidden|censored)"
_ELLIPSIS = rb"\.{3}|\xe2\x80\xa6|(?i:\bsnip\b|truncated)"
_BYTES = rb"(?:[0-9A-Fa-f]{16}|\b(?:(?:0x)?[0-9A-Fa-f]{2,3}(?:, | |[,:.\-])){4})"
_MASK_IN_LINE = re.compile(rb"\([^()\r\n]{0,100}?(?:%s)|!(?:%s)" % (_MASK, _MASK))
_ELLIPSIS_IN_LINE = re.compile(_ELLIPSIS)
_MASK_IN_BYTES = re.compile(_BYTES + rb"(?:0x)?(?:[xX*?#_]{2}|[<\[]?(?:%s))" % _MASK)
_ELLIPSIS_IN_BYTES = re.compile(_BYTES + rb"[\[(<]?(?:%s)|^\W?(?:%s)\W?\r?$" % (_ELLIPSIS, _ELLIPSIS), re.MULTILINE)
_OFFSET = re.compile(rb"^[^\w\n]{0,8}?(?:0x)?(0[0-9A-Fa-f]{3,7}):? |^ *\*\r?$", re.MULTILINE)
_REPLACEMENT = "\ufffd".encode()


def _shown(line: bytes) -> str:
    return "".join(chr(byte) if 32 <= byte < 127 else "?" for byte in line[:60])


def unreadable(line: bytes) -> str:
    return f'In a telegram with no CRC, a part that is no data line was passed over: "{_shown(line)}".'


def missing_line(code: bytes) -> str:
    return f"A telegram with no CRC lacks the line {_shown(code)}, which the one beside it has. It may have been lost."


def is_masked(telegram: bytes) -> bool:
    return bool(_MASK_IN_LINE.search(telegram))


def of_telegram(telegram: bytes) -> str:
    """Why its checksum may fail."""
    return MASKED if is_masked(telegram) else SHORTENED if _ELLIPSIS_IN_LINE.search(telegram) else EDITED


def gap_in_offsets(sample: bytes) -> str | None:
    """A star stands for rows that repeat, and the last row may be short."""
    pairs = [(a, b) for a, b in itertools.pairwise(_OFFSET.findall(sample)) if a and b]
    for base in (16, 8):
        with contextlib.suppress(ValueError):
            steps = [int(later, base) - int(earlier, base) for earlier, later in pairs]
            if steps.count(16) >= max(2, len(steps) - 2) and all(step <= 16 or not step % 16 for step in steps):
                gaps = [pair[0].decode() for pair, step in zip(pairs, steps, strict=True) if step > 16]
                return f"Lines are missing after the offset {gaps[0]}. Copy the dump whole." if gaps else None
    return None


def of_bytes(sample: bytes) -> str | None:
    """What shows in a dump whose frames are not all whole."""
    if sample.count(_REPLACEMENT) > 2:
        return REPLACED
    if _MASK_IN_BYTES.search(sample):
        return MASKED
    return SHORTENED if _ELLIPSIS_IN_BYTES.search(sample) else gap_in_offsets(sample)


def no_frame(notation: str, count: int) -> str:
    return (
        f"Read as {notation}, the dump gives {count} bytes, but no whole frame. Its start, its end or a line may be "
        "missing: copy two pushes or more, unedited. If nothing is missing, the recording's baud rate or parity was "
        "wrong, or the line damaged it."
    )
