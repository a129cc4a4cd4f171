import random

from cryptography.hazmat.primitives.ciphers.algorithms import AES
from cryptography.hazmat.primitives.cmac import CMAC

from host_tests.support.scripts import run_script


def test_cmac_equals_cryptographys_at_every_length_up_to_four_blocks(runtime):
    chance, given, expected = random.Random(1), [], []
    for size in range(66):
        key, message = chance.randbytes(16), chance.randbytes(size)
        peer = CMAC(AES(key))
        peer.update(message)
        given.append((key.hex(), message.hex()))
        expected.append(peer.finalize().hex())
    script = """
        from meterport.crypto.cmac import cmac
        result = [cmac(bytes.fromhex(key), bytes.fromhex(message)).hex() for key, message in given]
    """
    assert run_script(runtime, script, given) == expected
