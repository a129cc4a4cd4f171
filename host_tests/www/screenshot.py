"""Makes docs/images/app.png: `.venv/bin/python -m host_tests.www.screenshot`. The graph takes five minutes to fill."""

import base64
import tempfile
import time
from datetime import UTC, datetime
from pathlib import Path

from host_tests.support.adapter import Adapter
from host_tests.support.browser import PASSWORD, chromium, sending, show, sign_in, visit
from meterport_tools import simulator

IMAGE = Path(__file__).parents[2] / "docs" / "images" / "app.png"

_SUNNY_MORNING = datetime(2026, 6, 12, 5, 0, tzinfo=UTC).timestamp()
_GRAPH_MS = 310_000
_PHONE = {"viewport": {"width": 360, "height": 796}, "is_mobile": True, "has_touch": True}
_FRAME = "margin:10px;border:7px solid #2a3345;border-radius:32px"


def screens(browser, folder):
    meter = simulator.create("netz-noe", seed=5)  # a household that both draws and feeds in
    shift = _SUNNY_MORNING - time.time()
    settings = {"name": "Home", "admin.password": PASSWORD, "wifi.ssid": "Home", "wifi.password": "correct horse"}
    with (
        Adapter(folder, meter.settings | settings, flags=["--simulate-wifi"]) as adapter,
        sending(adapter, lambda now: meter.push(now + shift), meter.interval),
        visit(browser, adapter, **_PHONE) as page,
    ):
        sign_in(page)
        page.wait_for_timeout(_GRAPH_MS)
        yield page.screenshot()

        meter.change_key("1" * 32)
        page.emulate_media(color_scheme="dark")
        show(page, "diagnosis")
        page.wait_for_selector("[aria-current=step]")
        yield page.screenshot()

        page.emulate_media(color_scheme="light")
        page.get_by_role("button", name="Deutsch").tap()
        show(page, "settings")
        yield page.screenshot()


def main():
    with chromium() as browser, tempfile.TemporaryDirectory() as folder:
        images = [base64.b64encode(image).decode() for image in screens(browser, Path(folder))]
        phones = "".join(f'<img style="{_FRAME}" src="data:image/png;base64,{image}">' for image in images)
        sheet = browser.new_page()
        sheet.set_content(f'<div style="display:inline-flex">{phones}</div>')
        sheet.locator("div").screenshot(path=IMAGE, omit_background=True)


if __name__ == "__main__":
    main()
