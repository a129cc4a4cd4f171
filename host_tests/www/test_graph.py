"""The graph's own modules in the browser, fed with polls at chosen moments."""

import pytest

from meterport_tools import webapp

DRAW = """async ([polls, interval, intervalLater]) => {
  const { addSample, forgetSamples, unbrokenRuns } = await import("/core/samples.js");
  const { graph } = await import("/parts/graph.js");
  forgetSamples();
  for (const [second, reading] of polls) addSample(reading, second * 1000, interval * 1000);
  const now = polls.at(-1)[0] * 1000;
  document.body.replaceChildren(graph(unbrokenRuns(now, intervalLater * 1000), now));
  const secondAt = (x) => Math.round(now / 1000 - 300 + 3 * x);
  return [...document.querySelectorAll(".trace")].map((trace) => trace.getBBox())
    .map(({ x, width }) => [secondAt(x), secondAt(x + width)]);
}"""


@pytest.fixture(scope="module")
def page(browser):
    def serve(route):
        source = webapp.SOURCES / route.request.url.removeprefix("http://127.0.0.1/")
        route.fulfill(path=source) if source.is_file() else route.fulfill(body="", content_type="text/html")

    page = browser.new_page(locale="en-GB")
    page.route("**", serve)
    page.goto("http://127.0.0.1/")
    return page


def reading(watts, time):
    return {"1-0:16.7.0": {"value": watts, "time": time}, "sma_time": 1}


def polled(pushes, until):
    """A poll each second, which gets the last push again and again."""
    return [[second, reading(500, 1000 + max(p for p in pushes if p <= second))] for second in range(until + 1)]


def lines(page, polls, interval, interval_later=None):
    """From and to which second each line is drawn."""
    return page.evaluate(DRAW, [polls, interval, interval_later or interval])


def test_steady_power_is_one_line(page):
    assert lines(page, polled(range(0, 61, 5), 60), 5) == [[0, 60]]


def test_one_missing_push_is_a_gap_although_the_adapter_repeats_the_last(page):
    assert lines(page, polled([0, 5, 10, 20, 25], 25), 5) == [[0, 10], [20, 25]]
    assert page.get_by_role("img").get_attribute("aria-label") == "Net power from 500 to 500 watts. Gaps: 1."


def test_meters_clock_tells_a_late_poll_from_a_missing_push(page):
    polls = [[4, reading(1, 1000)], [10, reading(2, 1010)], [19, reading(3, 1015)]]
    assert lines(page, polls, 5) == [[4, 4], [10, 19]]


@pytest.mark.parametrize(("interval", "interval_later"), [(5, 10), (0, 5)])
def test_gaps_are_the_same_when_the_interval_is_learned_late_or_grows(page, interval, interval_later):
    assert lines(page, polled([0, 5, 15, 20], 20), interval, interval_later) == [[0, 5], [15, 20]]


def test_line_ends_at_the_last_push_and_a_lone_one_is_a_dot(page):
    assert lines(page, polled([0, 5, 30], 44), 5) == [[0, 5], [30, 30]]


@pytest.mark.parametrize("nothing", [None, {"1-0:1.8.0": {"value": 1, "time": 2}}])
def test_poll_without_power_is_a_gap_and_not_zero(page, nothing):
    polls = [[0, reading(5, 1)], [1, reading(6, 2)], [2, nothing], [3, reading(7, 4)], [4, reading(8, 5)]]
    assert lines(page, polls, 5) == [[0, 1], [3, 4]]


def test_meter_without_a_clock_gives_a_sample_only_when_a_value_changes(page):
    polls = [[second, reading(min(second, 3), 0) | {"sma_time": second}] for second in range(20)]
    assert lines(page, polls, 1) == [[0, 3]]


def test_only_the_last_five_minutes_are_drawn(page):
    assert lines(page, polled(range(0, 401, 10), 405), 10) == [[110, 400]]


def test_export_lies_below_the_zero_line_on_a_scale_that_holds_it(page):
    lines(page, [[0, reading(1900, 1)], [1, reading(-1000, 2)]], 1)
    assert page.locator(".levels span").all_inner_texts() == ["2,000 W", "1,000 W", "0 W", "−1,000 W"]
    assert page.locator(".trace").get_attribute("d") == "M99.67,3.33L100.00,100.00h0"
