from host_tests.support.adapter import Adapter, wait_for
from host_tests.support.oms import NOON, OTHER_KEY
from meterport_tools import simulator
from meterport_tools.simulator.radio import format_a


def test_stick_is_read_through_chatter_neighbours_and_each_form_of_line(tmp_path, runtime):
    ours, neighbour = simulator.create("linz-netz"), simulator.create("linz-netz", OTHER_KEY, seed=1)
    forms = (
        lambda telegram: telegram.hex().upper() + "\r\n",
        lambda telegram: format_a(telegram).hex(" ") + "\n",
        lambda telegram: f"T1;1;1;2025-06-15 17:06:40.000;97;148;00300042;0x{telegram.hex()}\n",
    )
    with Adapter(tmp_path, {"meter.operator": "linz-netz", "meter.key": ours.key.hex()}, runtime) as adapter:
        for moment, form in enumerate(forms, NOON):
            adapter.push(b"ready \xff\r\n\n" + b"A" * 3000 + b"\n" + neighbour.push(moment))
            adapter.push(form(ours.telegram(moment)).encode())
            wait_for(lambda moment=moment: adapter.measurement()["0-0:1.0.0"]["time"] == moment)
            assert adapter.measurement()["0-0:96.1.0"]["value"] == ours.truth["0-0:96.1.0"]
        assert adapter.sent() == b""
