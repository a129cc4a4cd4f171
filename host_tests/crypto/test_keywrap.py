import random

from cryptography.hazmat.primitives.keywrap import aes_key_wrap

from host_tests.support.scripts import run_script


def test_unwrap_reverses_cryptographys_wrap_and_refuses_any_damage(runtime):
    draw = random.Random(3394).randbytes
    cases = []
    for wrapping_size, key_size in ((16, 16), (16, 32), (32, 24)):
        wrapping_key, key = draw(wrapping_size), draw(key_size)
        wrapped = aes_key_wrap(wrapping_key, key)
        cases += [(wrapping_key, wrapped, key), (draw(wrapping_size), wrapped, b"")]
        cases += [(wrapping_key, wrapped[:size], b"") for size in range(len(wrapped))]
        for index in range(len(wrapped)):
            cases.append((wrapping_key, wrapped[:index] + bytes([wrapped[index] ^ 1]) + wrapped[index + 1 :], b""))
    source = """
        from meterport.crypto.keywrap import unwrap
        result = [(unwrap(bytes.fromhex(key), bytes.fromhex(wrapped)) or b"").hex() for key, wrapped in given]
    """
    given = [(key.hex(), wrapped.hex()) for key, wrapped, _ in cases]
    assert run_script(runtime, source, given) == [key.hex() for *_, key in cases]
