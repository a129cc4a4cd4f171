import pytest

from host_tests.support import shared
from host_tests.support.scripts import run_script
from meterport_tools.simulator import mep

SCRIPT = """
from binascii import hexlify, unhexlify
from meterport.meter.mep.security import Exchange

result = []
for key, plain_request, response, encrypted in given:
    asked = unhexlify(plain_request)[2:-8]
    exchange = Exchange(unhexlify(key), asked[:-4], int.from_bytes(asked[-4:], "big"), encrypted)
    content = exchange.verified(unhexlify(response)[2:])
    result.append([hexlify(exchange.request).decode().upper(), content and hexlify(content).decode().upper()])
"""


@pytest.fixture
def vectors():
    document = shared.read("protocols/mep-vectors.json")
    return [case for group in ("published", "generated") for case in document[group]["exchanges"] if case["key"]]


def test_requests_and_answers_match_the_vectors_in_clear_and_under_rc4(runtime, vectors):
    given, expected = [], []
    for case in vectors:
        for form in ("", "rc4_") if "rc4_request" in case else ("",):
            given.append([case["key"], case["request"], case[form + "response"], bool(form)])
            expected.append([case[form + "request"], case["response"][4:-16]])
    assert len(given) == 14
    assert run_script(runtime, SCRIPT, given) == expected


def test_no_flipped_bit_of_an_answer_passes_the_digest(vectors):
    case = vectors[1]
    answer = int(case["response"], 16)
    flipped = [f"{answer ^ 1 << bit:0{len(case['response'])}X}" for bit in range(4 * len(case["response"]) - 16)]
    results = run_script("cpython", SCRIPT, [[case["key"], case["request"], text, False] for text in flipped])
    assert {content for _, content in results} == {None}


def test_the_simulated_meter_answers_a_wrong_sequence_number_as_the_vectors_do(vectors):
    for case in vectors:
        for form in ("", "rc4_") if "rc4_request" in case else ("",):
            if case["response"][4:6] == "0C":
                meter = mep.MepMeter(case["key"])
                meter.sequence = int(case["response"][6:14], 16)
                assert meter.hear(bytes.fromhex(case[form + "request"]), 0).hex().upper() == case[form + "response"]
