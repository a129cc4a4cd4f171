import itertools
import random

import pytest
from gurux_dlms import GXByteBuffer, GXDLMSClient, GXReplyData
from gurux_dlms.enums import Authentication, Conformance, InterfaceType
from gurux_dlms.objects import GXDLMSClock, GXDLMSData, GXDLMSRegister

from host_tests.support.dialogue import Dialogue, flipping
from host_tests.support.line_bench import EPOCH
from meterport_tools import simulator
from meterport_tools.simulator import cosem

PUBLIC = {"meter.password": ""}
REFUSED = ("wrong_key", "password_refused")


def dialogue(settings=None, name="dlms-rs485", **configuration):
    meter = simulator.create(name)
    vars(meter).update(configuration)
    return Dialogue(meter, settings)


def gurux_client(client, server, size, password):
    authentication = Authentication.LOW if password else Authentication.NONE
    gurux = GXDLMSClient(True, client, server, authentication, password or None, InterfaceType.HDLC)
    gurux.serverAddressSize = size
    gurux.proposedConformance, gurux.maxReceivePDUSize = Conformance.GET, 509
    return gurux


def gurux_reply(gurux, frame):
    reply = GXReplyData()
    gurux.getData(GXByteBuffer(frame), reply)
    return reply


@pytest.mark.parametrize("password", ["", "12345678"])
@pytest.mark.parametrize(("size", "physical", "server"), [(1, 0, 1), (2, 58, 1 << 7 | 58), (4, 4711, 1 << 14 | 4711)])
def test_gurux_writes_the_same_frames_and_reads_the_same_values(password, size, physical, server):
    settings = {"meter.password": password, "meter.address_size": str(size), "meter.physical_address": physical}
    talk = dialogue(settings, address_size=size, physical=physical, public_may_read=True).run(4)
    talk.assert_all_true()
    gurux = gurux_client(2 if password else 16, server, size, password)

    assert talk.requests[0] == bytes(gurux.snrmRequest())
    gurux.parseUAResponse(gurux_reply(gurux, talk.answers[0]).data)
    assert [talk.requests[1]] == [bytes(frame) for frame in gurux.aarqRequest()]
    gurux.parseAareResponse(gurux_reply(gurux, talk.answers[1]).data)

    registers = {}
    for request, answer, apdu in zip(talk.requests[2:], talk.answers[2:], talk.simulated.requests[1:], strict=True):
        name, attribute = ".".join(map(str, apdu[5:11])), apdu[11]
        target = registers.setdefault(name, {1: GXDLMSData, 3: GXDLMSRegister, 8: GXDLMSClock}[apdu[4]](name))
        assert [request] == [bytes(frame) for frame in gurux.read(target, attribute)]
        reply = gurux_reply(gurux, answer)
        if not reply.error:
            gurux.updateValue(target, attribute, reply.value)
    numbers = {code: value for code, value in talk.readings[0][1].items() if code.startswith("1-0:")}
    assert len(numbers) == 20
    for code, value in numbers.items():
        assert registers[f"1.0.{code[4:]}.255"].value == pytest.approx(float(value))


@pytest.mark.parametrize("name", ["dlms-rs485", "dlms-optical"])
def test_the_standard_registers_are_read_with_their_scalers_at_each_poll(name):
    talk = dialogue(name=name).run(21)
    talk.assert_all_true(4)
    assert [reading.time - EPOCH for reading, _ in talk.readings[1:4]] == [5, 10, 15]
    assert talk.meter.invalid == 0


def test_it_sends_nothing_but_an_association_and_gets():
    requests = dialogue().run(30).simulated.requests
    assert requests[0][0] == 0x60 and {request[:2] for request in requests[1:]} == {b"\xc0\x01"}


def test_it_leaves_the_bus_to_the_meter_for_a_moment_after_each_answer():
    assert min(later - earlier for earlier, later in itertools.pairwise(dialogue().run(5).times)) >= 5


@pytest.mark.parametrize("size", [1, 2, 4])
def test_without_an_address_the_meter_is_found_and_only_it_gets_the_password(size):
    talk = dialogue({"meter.physical_address": 0}, address_size=size).run(10)
    talk.assert_all_true()
    (with_password,) = [request for request in talk.requests if b"12345678" in request]
    assert with_password[3 : 3 + size] == {1: b"\x03", 2: b"\x02\x75", 4: b"\x00\x02\x00\x75"}[size]


def test_another_meter_on_the_bus_is_neither_read_nor_given_the_password():
    talk = dialogue({"meter.physical_address": 99})
    neighbours_answer = dialogue().run(1).answers[0]
    talk.to_client = lambda answer: neighbours_answer
    assert talk.run(30).verdict == ("no_signal", "no_answer")
    assert not any(b"12345678" in request for request in talk.requests)


def test_an_address_that_does_not_fit_its_size_is_named():
    talk = dialogue({"meter.physical_address": 4711, "meter.address_size": "2"}).run(5)
    assert (talk.requests, talk.verdict) == ([], ("no_signal", "bad_address"))


def test_a_client_address_that_the_meter_does_not_have_is_named():
    assert dialogue({"meter.client_address": 32}).run(5).verdict == ("no_signal", "connection_refused")


def test_small_frames_are_segmented_both_ways():
    dialogue(information_size=32, password="p" * 64).run(6).assert_all_true()


def test_a_meter_that_shows_the_public_no_register_asks_for_a_password():
    assert dialogue(PUBLIC).run(10).verdict == ("key_missing", "password_needed")


def test_a_wrong_password_is_sent_once():
    talk = dialogue({"meter.password": "guess"}).run(100)
    assert (talk.simulated.refusals, talk.others, talk.verdict) == (1, ["refused"], REFUSED)


def test_refusals_that_get_lost_do_not_lock_the_meter_either():
    talk = dialogue({"meter.password": "guess"})
    talk.to_client = lambda answer: b"" if b"\xe6\xe7\x00\x61" in answer else answer
    assert (talk.run(100).simulated.refusals, talk.others) == (2, ["refused"])


def test_a_password_that_the_operator_has_changed_is_sent_once_more():
    talk = dialogue({"meter.poll_seconds": 61}).run(10)
    talk.simulated.password = "changed"
    assert (talk.run(300).simulated.refusals, talk.others) == (1, ["refused"])


def test_damage_in_either_direction_gives_no_wrong_value():
    talk = dialogue().run(1)
    talk.to_meter, talk.to_client = flipping(random.Random(1), 0.01), flipping(random.Random(2), 0.01)
    talk.run(200).assert_all_true(15)
    assert talk.meter.invalid > 5 and talk.others == []


def test_echoes_noise_and_pushed_alarms_are_passed_over():
    talk = dialogue()
    alarm = simulator.framing.hdlc(b"\xc2\x00" + bytes(9) + cosem.uint32(1), b"\x05\x00\x02\x00\x75")
    talk.to_client = lambda answer: talk.requests[-1] + b"\x7e\xa0\xff\x00" + alarm + answer
    talk.run(6).assert_all_true()
    assert talk.meter.invalid == 0


def test_a_register_in_a_unit_that_cannot_be_its_own_is_left_out():
    talk = dialogue()
    talk.simulated.registers["1.8.0"] = (0, cosem.VOLT)
    values = talk.run(5).readings[0][0].values
    assert "1-0:1.8.0" not in values and "1-0:2.8.0" in values


def test_a_changed_scaler_is_followed_with_no_wrong_value():
    talk = dialogue().run(5)
    talk.simulated.registers |= {"31.7.0": (-3, cosem.AMPERE), "52.7.0": (0, cosem.VOLT)}
    talk.run(10).assert_all_true(3)


def test_a_register_that_the_operator_releases_later_is_picked_up():
    talk = dialogue()
    hidden = talk.simulated.registers.pop("2.8.0")
    assert "1-0:2.8.0" not in talk.run(5).readings[-1][0].values
    talk.simulated.registers["2.8.0"] = hidden
    assert "1-0:2.8.0" in talk.run(24 * 5).readings[-1][0].values


def test_mode_e_greets_at_300_baud_and_goes_on_at_the_meters_rate():
    talk = dialogue(name="dlms-optical", identification=b"/LGZ6\\2ZMD\r\n").run(10)
    assert talk.requests[:2] == [b"/?!\r\n", b"\x06262\r\n"]
    assert talk.others == [(300, 7, "E", 1, False), (19200, 8, "N", 1, False)]
    talk.assert_all_true()


def test_a_port_without_mode_e_is_named_and_not_acknowledged():
    talk = dialogue(name="dlms-optical", identification=b"/ISK5MT174\r\n").run(10)
    assert (set(talk.requests), talk.verdict) == ({b"/?!\r\n"}, ("unreadable_line", "not_mode_e"))


def test_an_optical_port_that_is_still_open_after_our_restart_is_read():
    meter = dialogue(name="dlms-optical").run(6).simulated
    Dialogue(meter).run(12).assert_all_true()


@pytest.mark.parametrize("name", ["dlms-rs485", "dlms-optical"])
def test_between_rare_polls_the_connection_is_closed(name):
    talk = dialogue({"meter.poll_seconds": 150}, name).run(320)
    talk.assert_all_true(3)
    assert talk.requests[-1][8] == 0x53 and talk.meter.invalid == 0
