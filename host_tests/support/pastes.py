"""The shapes that a dump takes in a bug report, written as the programs named write them."""

import base64
import html
import json
import textwrap
import urllib.parse


def rows(data, size=16):
    return [(start, data[start : start + size]) for start in range(0, len(data), size)]


def _shown(row):
    return "".join(chr(byte) if 32 <= byte < 127 else "." for byte in row)


def _by_row(line, size=16):
    return lambda data: "".join(line(at, row) + "\n" for at, row in rows(data, size))


def _words(row):
    """Of two bytes, the last one first."""
    return [int.from_bytes(word, "little") for _, word in rows(row, 2)]


def _squeezed(line, end):
    """As `hexdump` and `od` write: a star for rows that repeat, and the length last."""

    def shape(data):
        lines, last = [], None
        for at, row in rows(data):
            if row != last or lines[-1] != "*":
                lines.append("*" if row == last else line(at, row))
            last = row
        return "\n".join([*lines, end % len(data), ""])

    return shape


def _escaped(row, other):
    named = {7: "\\a", 8: "\\b", 9: "\\t", 10: "\\n", 13: "\\r", 34: '\\"', 92: "\\\\"}
    return "".join(named.get(byte) or (chr(byte) if 32 <= byte < 127 else other % byte) for byte in row)


def _cat_v(byte):
    low = byte & 0x7F
    plain = byte in b"\t\n" or 32 <= low < 127
    return "M-" * (byte > 127) + (chr(low) if plain else "^" + chr(low ^ 0x40))


def _tasmota_sml(data):
    """A line for each entry of the list, and the console's other messages between them."""
    parts = data.replace(b"\x77", b"\0\0line\x77").split(b"\0\0line")
    other = '17:40:27.999 MQT: tele/tasmota_4C11AE/STATE = {"Time":"2025-06-15T17:40:27","Heap":25}\n'
    return "".join(f"17:40:27.{n % 999:03} : {part.hex(' ')} \n" + other * (n == 2) for n, part in enumerate(parts))


_octal, _hex = "\\%03o", "\\x%02X"

# For any bytes.
OF_BYTES = {
    "plain": bytes.hex,
    "upper case with spaces": lambda data: data.hex(" ").upper() + "\n",
    "colons": lambda data: data.hex(":"),
    "dashes": lambda data: data.hex("-"),
    "commas": lambda data: data.hex(","),
    "semicolons": lambda data: data.hex(";") + ";",
    "tabs": lambda data: data.hex("\t"),
    "spaces that do not break": lambda data: data.hex(" ").replace(" ", "\xa0"),
    "one 0x": lambda data: "0x" + data.hex(),
    "0x unbroken": lambda data: "".join(f"0x{byte:02X}" for byte in data),
    "0x unpadded": lambda data: ", ".join(map(hex, data)),
    "list of strings": lambda data: str([hex(byte) for byte in data]),
    "escapes": lambda data: "".join(f"\\x{byte:02x}" for byte in data),
    "unpadded": lambda data: " ".join(f"{byte:X}" for byte in data),
    "each in brackets": lambda data: "".join(f"[{byte:02X}]" for byte in data),
    "mixed punctuation": _by_row(lambda at, row: "{0x" + row.hex(" ").replace(" ", " - 0x") + "};", 3),
    "a byte a line": lambda data: data.hex("\n"),
    "wrapped inside a byte": lambda data: "\r\n".join(textwrap.wrap(data.hex(), 75)),
    "folded": lambda data: "\n".join(row for _, row in rows(data.hex(" "), 79)),
    "old Mac line ends": lambda data: "\r".join(row.hex() for _, row in rows(data)),
    "under a title": lambda data: f"Zähler im Keller, 2025-06-15\n\n{data.hex()}\n",
    "in a forum post": lambda data: f"Hi, it's a 2019 meter. I get:\n```\n{data.hex(' ')}\n```\nA bad cable? Thanks!\n",
    "C array": lambda data: (
        "const uint8_t frame[] = {\n"
        + "".join(f"  {', '.join(f'0x{byte:02X}' for byte in row)}, // {at}\n" for at, row in rows(data))
        + "};\n"
    ),
    "ESPHome": _by_row(lambda at, row: f"[12:00:{at % 60:02}][D][uart:114]: <<< {row.hex(':')}", 40),
    "ESPHome, both ways": _by_row(
        lambda at, row: (
            f"[12:00:01][D][uart:114]: <<< {row.hex(':')}\n[12:00:01][D][uart:114]: >>> {bytes(9).hex(':')}"
        ),
        40,
    ),
    "ESPHome, coloured": _by_row(lambda at, row: f"\x1b[0;36m[12:00:01][D][uart:114]: <<< {row.hex(' ')}\x1b[0m", 50),
    "ESPHome, with a count": _by_row(lambda at, row: f"[12:00:01][V][dlms:071]: {row.hex('.')} ({len(row)})", 64),
    "ESPHome, quoted": _by_row(lambda at, row: f'[12:00:01][D][uart:158]: <<< "{_escaped(row, _hex)}"', 150),
    "ESPHome, decimal": _by_row(lambda at, row: f"[12:00:01][D][uart:176]: <<< {','.join(map(str, row))}", 150),
    "ESP-IDF": _by_row(
        lambda at, row: f"I ({at + 912}) han: {0x3FFB4280 + at:#x}   {row.hex(' '):49} |{_shown(row)}|",
    ),
    "Tasmota": _tasmota_sml,
    "Tasmota's bridge": _by_row(
        lambda at, row: f'17:40:27.{at % 999:03} RSL: RESULT = {{"SerialReceived":"{row.hex().upper()}"}}', 130
    ),
    "serial monitor": _by_row(lambda at, row: f"12:00:01.250 -> {row.hex(' ')}"),
    "glued time": _by_row(lambda at, row: f"2025-06-15 12:00:01.{at % 999:03}{row.hex()}"),
    "journal": _by_row(lambda at, row: f"Dec 24 15:27:{at % 60:02} pi reader[812]: {row.hex()}", 32),
    "journal, quoted": _by_row(lambda at, row: f"Feb 03 15:27:{at % 60:02} pi python3[812]: got {row!r}", 64),
    "container": _by_row(lambda at, row: f"meter-1  | 2025-06-15T12:00:01.{at:06}Z DEBUG read {row.hex(' ')}", 24),
    "Unix time first": _by_row(lambda at, row: f"{1750000000 + at} {row.hex(' ')}", 24),
    "line numbers": _by_row(lambda at, row: f"{at // 16 + 1:6}\t{row.hex(' ')}"),
    "quoted in a mail": _by_row(lambda at, row: f"> > {row.hex(' ')}"),
    "CSV": _by_row(lambda at, row: f"2025-06-15 12:00:01,rx,{row.hex()},ok", 100),
    "socat -x": _by_row(
        lambda at, row: f"> 2025/06/15 12:00:01.{at:06}  length={len(row)} from={at} to={at + 31}\n {row.hex(' ')}", 32
    ),
    "strace": _by_row(lambda at, row: f'read(3, "{_escaped(row, _octal)}", 4096) = {len(row)}', 32),
    "xxd": _by_row(lambda at, row: f"{at:08x}: {row.hex(' ', -2):40} {_shown(row)}"),
    "xxd -b": _by_row(lambda at, row: f"{at:08x}: {' '.join(f'{byte:08b}' for byte in row):54} {_shown(row)}", 6),
    "xxd -e": _by_row(
        lambda at, row: f"{at:08x}: {' '.join(f'{word[::-1].hex():>8}' for _, word in rows(row, 4)):36} {_shown(row)}"
    ),
    "hexdump -C": _squeezed(lambda at, row: f"{at:08x}  {row.hex(' '):49} |{_shown(row)}|", "%08x"),
    "hexdump": _squeezed(lambda at, row: f"{at:07x}" + "".join(f" {word:04x}" for word in _words(row)), "%07x"),
    "od": _squeezed(lambda at, row: f"{at:07o}" + "".join(f" {word:06o}" for word in _words(row)), "%07o"),
    "od -tx1z": _squeezed(lambda at, row: f"{at:07o} {row.hex(' '):48} >{_shown(row)}<", "%07o"),
    "od -An -tu1": _by_row(lambda at, row: "".join(f"{byte:4}" for byte in row)),
    "Wireshark": _by_row(lambda at, row: f"{at:04x}   {row.hex(' '):49} {_shown(row)}"),
    "tcpdump -X": _by_row(lambda at, row: f"\t{at:#06x}:  {row.hex(' ', -2):40} {_shown(row)}"),
    "Format-Hex": lambda data: (
        f"\n           Path: C:\\dump.bin\n\n           {bytes(range(16)).hex(' ').upper()}\n\n"
        + _by_row(lambda at, row: f"{at:08X}   {row.hex(' ').upper():48} {_shown(row)}")(data)
    ),
    "Markdown table": _by_row(lambda at, row: f"| {row.hex('|').replace('|', ' | ')} |"),
    "Node.js": _by_row(lambda at, row: f"<Buffer {row.hex(' ')}>", 50),
    "Node-RED": lambda data: json.dumps({"payload": {"type": "Buffer", "data": list(data)}, "_msgid": "5e3b1c9a77d0"}),
    "JSON, a number a line": lambda data: json.dumps({"data": list(data)}, indent=2),
    "Java": lambda data: str([byte - 256 * (byte > 127) for byte in data]),
    "Go": lambda data: f"2025/06/15 12:00:01 [{' '.join(map(str, data))}]",
    "Python": lambda data: repr(bytearray(data)),
    "JSON string": lambda data: json.dumps({"raw": data.decode("latin-1")}),
    "base64": lambda data: base64.b64encode(data).decode(),
    "base64, wrapped": lambda data: base64.encodebytes(data).decode(),
    "base64 in JSON": lambda data: json.dumps({"port": "ttyUSB0", "data": base64.urlsafe_b64encode(data).decode()}),
    "base64 of hex": lambda data: base64.b64encode(data.hex().encode()).decode(),
    "percent": urllib.parse.quote_from_bytes,
    "saved as UTF-8": lambda data: data.decode("latin-1"),
}


def _by_line(line):
    return lambda text: "".join(line(n, one) + "\n" for n, one in enumerate(text.splitlines()))


# For text telegrams.
OF_TEXT = {
    "Unix line ends": lambda text: text.replace("\r", ""),
    "no blank line": lambda text: text.replace("\r\n\r\n", "\n"),
    "double spaced": lambda text: text.replace("\r\n", "\n\n"),
    "one line": lambda text: " ".join(text.split("\r\n")),
    "no line ends": lambda text: text.replace("\r\n", ""),
    "indented": _by_line(lambda n, line: f"\xa0 \t{line}  "),
    "quoted": _by_line(lambda n, line: f"> {line}".rstrip()),
    "diff": _by_line(lambda n, line: f"+{line}"),
    "line numbers": _by_line(lambda n, line: f"{n + 1:6}\t{line}"),
    "in a forum post": lambda text: f"Hi! My meter (since 1.2.2024) sends:\n```text\n{text}```\nWhat now? Thanks!",
    "inline code": lambda text: f"`{text.strip()}`",
    "HTML": lambda text: "<p>" + html.escape(text).replace("\r\n", "<br />\n") + "</p>",
    "serial monitor": _by_line(lambda n, line: f"17:40:27.{n * 7 % 999:03} -> {line}"),
    "glued time": _by_line(lambda n, line: f"17:40:27.{n * 7 % 999:03}{line}"),
    "glued Unix time": _by_line(lambda n, line: f"{1750000000 + n}{line}"),
    "Tasmota": _by_line(lambda n, line: f"18:12:11.{n * 7 % 999:03} : {line}"),
    "ESPHome": _by_line(lambda n, line: f"\x1b[0;36m[18:40:{n % 60:02}][D][data:264]: {line}\x1b[0m"),
    "ESPHome, among others": _by_line(
        lambda n, line: f"[18:40:01][D][data:264]: {line}" + "\n[18:40:01][D][sensor:094]: 'RSSI': -61 dBm" * (n == 4)
    ),
    "journal": _by_line(lambda n, line: f"Dec 24 15:27:{n % 60:02} pi cu[812]: {line}"),
    "Home Assistant": lambda text: f"2025-06-15 12:00:01.250 DEBUG (MainThread) [dsmr_parser] got telegram: {text}",
    "a string a line": _by_line(lambda n, line: f"    {line + chr(13) + chr(10)!r}"),
    "list of lines": lambda text: repr(text.splitlines()),
    "JSON": lambda text: json.dumps({"telegram": text}),
    "JSON in JSON": lambda text: json.dumps({"payload": json.dumps({"telegram": text})}),
    "HTerm": lambda text: text.replace("\r\n", "<\\r><\\n>\n"),
    "named controls": lambda text: text.replace("\r\n", "<CR><LF>\n").replace("\2", "<STX>").replace("\3", "<ETX>"),
    "cat -A": lambda text: "".join(map(_cat_v, text.encode("latin-1"))).replace("\n", "$\n"),
    "syslog": lambda text: "Dec 24 15:27:13 pi reader: " + text.replace("\r\n", "#015#012"),
}


def with_parity(data):
    return bytes(byte | byte.bit_count() % 2 << 7 for byte in data)
