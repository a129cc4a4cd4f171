"""From the bits of a float or a BCD byte, to an exact Number. None where it stands for no value."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from meterport.reading import Number

_MAX_MAGNITUDE = const(64)  # as a power of two, either way: no meter measures beyond, and the digits would be hundreds


def _exact(bits: int, fraction_bits: int, exponent_bits: int) -> "Number | None":
    bias = (1 << exponent_bits - 1) - 1
    magnitude = (bits >> fraction_bits & 2 * bias + 1) - bias
    fraction = bits & (1 << fraction_bits) - 1
    if magnitude == -bias and not fraction:
        return 0, 0
    if abs(magnitude) > _MAX_MAGNITUDE:  # infinity and NaN too
        return None
    integer, twos = fraction | 1 << fraction_bits, magnitude - fraction_bits
    while twos < 0 and not integer & 1:
        integer, twos = integer >> 1, twos + 1
    if bits >> fraction_bits + exponent_bits:
        integer = -integer
    return (integer << twos, 0) if twos >= 0 else (integer * 5**-twos, twos)  # a half is five tenths


def float32(bits: int) -> "Number | None":
    return _exact(bits, 23, 8)


def float64(bits: int) -> "Number | None":
    return _exact(bits, 52, 11)


def bcd(byte: int) -> "Number | None":
    return (byte // 16 * 10 + byte % 16, 0) if byte < 0xA0 and byte % 16 < 10 else None


BY_TAG = {13: bcd, 23: float32, 24: float64}
