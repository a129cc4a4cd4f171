import re

import pytest

from meterport_tools import webapp

LIGHT, DARK = (
    dict(re.findall(r"--([\w-]+): #(\w+);", block))
    for block in re.findall(r":root \{(.*?)\}", (webapp.SOURCES / "styles" / "theme.css").read_text(), re.DOTALL)
)
TONES = ("accent", "good", "bad", "warn")


def luminance(colour):
    """As WCAG 2 defines it."""
    channels = [byte / 255 for byte in bytes.fromhex(colour if len(colour) == 6 else re.sub("(.)", r"\1\1", colour))]
    red, green, blue = (c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in channels)
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue


@pytest.mark.parametrize("theme", [LIGHT, DARK], ids=["light", "dark"])
def test_every_text_colour_has_enough_contrast_on_every_ground(theme):
    for text in ("ink", "muted", *TONES):
        for ground in ("page", "card", *(f"{tone}-wash" for tone in TONES)):
            darker, lighter = sorted(luminance(theme[name]) + 0.05 for name in (text, ground))
            assert lighter / darker >= 4.5, f"{text} on {ground}"
