"""The pages in a real browser, with a real mouse."""

import re
import shutil

import numpy as np
import pytest
from fixtures.run_folders import HOSTILE
from networks import CONFIG, estimates_in

from sm_filters_ros.report.page import report_run

pytestmark = pytest.mark.skipif(not shutil.which("chromium"), reason="chromium is not on PATH")
QUIET = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]


@pytest.fixture
def browse():
    """Opens a page. It must log nothing, and ask for no other file."""
    from playwright.sync_api import sync_playwright

    complaints = []
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
        page = browser.new_page(viewport={"width": 1280, "height": 2000})
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", complaints.append)

        def open_page(path):
            own = (path.as_uri(), "data:", "blob:")
            page.on("request", lambda request: request.url.startswith(own) or complaints.append(request.url))
            page.goto(path.as_uri())
            page.wait_for_selector("body[data-drawn]")
            return page

        yield open_page
        browser.close()
    assert complaints == []


def pixel(page, chart, x, y):
    """Where a point of a chart's first panel is on the screen."""
    return page.eval_on_selector(
        chart,
        """(box, [x, y]) => {
            const {left, top} = box.getBoundingClientRect(), {xaxis, yaxis} = box._fullLayout;
            return [left + xaxis._offset + xaxis.d2p(x), top + yaxis._offset + yaxis.d2p(y)];
        }""",
        [x, y],
    )


def of(page, chart, expression):
    return page.eval_on_selector(chart, f"(box) => {expression}")


def hover(page, chart, x, y):
    page.mouse.move(*pixel(page, chart, x, y), steps=3)
    label = page.locator(f"{chart} .hoverlayer :is(.hovertext, .legend)").first
    label.wait_for(timeout=10_000)
    return " ".join(label.locator("text").all_text_contents())


def test_a_run_can_be_zoomed_hovered_switched_and_played(smf, browse, tmp_path):
    options = ("--duration", 12, "--fail", "barn@5:9", "--covariance", "-o", tmp_path)
    smf("simulate", CONFIG / "rover.yaml", *options)
    page, (t, x, y, yaw) = browse(tmp_path / "report.html"), estimates_in(tmp_path)["gate"][139, :4]
    xx, xy, yy = estimates_in(tmp_path, "covariances")["gate"][139, 1:4]
    seconds = t - 0.05  # from the first estimate

    page.mouse.move(*pixel(page, "#series", 4, x))
    page.mouse.down()
    page.mouse.move(*pixel(page, "#series", 10, x), steps=4)
    page.mouse.up()
    page.wait_for_function("() => document.getElementById('lanes').layout.xaxis.range[0] > 3")
    for chart in ("#series", "#lanes"):
        assert of(page, chart, "box.layout.xaxis.range") == pytest.approx([4, 10], abs=0.1)

    for switch in page.locator("#switches label").all():
        switch.locator("input").set_checked(switch.text_content() == "gate")
    visible = "box.data.filter((each) => each.visible).map((each) => names[each.meta])"
    assert set(of(page, "#series", visible)) == {"gate"}
    compared = re.fullmatch(r"(\S+) gate : (\S+) m truth : (\S+) m", hover(page, "#series", seconds, x))
    assert list(map(float, compared.groups())) == pytest.approx([seconds, x, x], abs=0.2)
    assert "barn: dead" in hover(page, "#lanes", 7, 3)

    assert "barn" in page.text_content("#readout").partition("heard:")[2]
    page.fill("#slider", "139")
    assert page.text_content("#readout").endswith("Anchors heard: gate, shed, well; dead: barn")
    drawn = {
        each["name"]: np.array([each["x"], each["y"]])
        for each in of(page, "#map", "box.data.filter((each) => each.name)")
    }
    assert drawn["vehicle"].ravel() == pytest.approx([x, y], abs=1e-4)
    offsets = drawn["ellipse"] - [[x], [y]]
    assert (offsets * np.linalg.solve([[xx, xy], [xy, yy]], offsets)).sum(axis=0) == pytest.approx(
        4, rel=0.02
    )
    arrow = of(page, "#map", "box.layout.annotations.at(-1)")
    assert np.arctan2(-arrow["ay"], arrow["ax"]) == pytest.approx(yaw, abs=1e-3)


def test_users_text_stays_text_in_the_charts(make_run, browse):
    name = "<b>&$_$%{x}<a href='x'>"
    run = make_run(nodes=["plain", name], network=HOSTILE, faults={"dead": [{"node": HOSTILE, "start": 1.0}]})
    run.statuses((0, name, "ok"))
    report_run(run.path, pytest.fail)
    page = browse(run.path / "report.html")
    assert page.title() == f"{HOSTILE}: replay" and not page.locator("img, main a[*|href]").count()
    assert name in page.text_content("#map") and name in page.text_content("#lanes")
    assert name in hover(page, "#series", 3, 2 * np.sin(3 / 4) + 0.1)


def test_a_page_gives_its_verdict_shows_each_fault_and_survives_a_resize(smf, browse, tmp_path):
    lie = "simulation.outliers={sensor: floor3, offset: 2, start: 4, end: 8}"
    options = ("--method", "kalman", "--duration", 12, "--fail", "roof2@9", "--set", lie, "-o", tmp_path)
    smf("simulate", CONFIG / "drone.yaml", *options)
    page = browse(tmp_path / "report.html")
    assert re.search(
        r"was 0\.\d+ m rms, where the design predicts 0\.\d+ m.*trusted for", page.text_content(".lede")
    )
    faults = page.text_content(".faults")
    assert re.search(r"floor3 was left out from 4 to \d+ s\. Meanwhile .* m rms", faults)
    assert "roof2 was dead from 9 s on" in faults
    assert page.locator(".node.left-out").count() == page.locator(".node.dead").count() == 1
    assert "left out for" in page.text_content("#nodes")

    page.set_viewport_size({"width": 1000, "height": 2400})
    page.wait_for_function("() => document.getElementById('map')._fullLayout.width < 500")
    page.evaluate("document.getElementById('series').on('plotly_relayout', () => window.laidOut = true)")
    before = page.locator("#slider").bounding_box()
    page.fill("#slider", "0")
    assert page.text_content("#readout").startswith("At 0.00 s") and "±" not in page.text_content("#readout")
    page.fill("#slider", str(int(page.get_attribute("#slider", "max")) // 2))
    readout = page.text_content("#readout")
    assert re.search(r"z \S+ ± \S+ m, a protection radius of", readout) and "left out: floor3" in readout
    assert of(page, "#map", "box.data.findLast((each) => each.name === 'protection radius').x.length") > 10
    assert page.locator("#slider").bounding_box() == before and not page.evaluate("window.laidOut")
    assert page.locator("#map").bounding_box()["height"] == 480

    slider = page.input_value("#slider")
    x = of(page, "#series", "box.data.find((each) => each.name === 'truth').y[50]")
    page.mouse.move(*pixel(page, "#series", 1, x), steps=3)
    page.mouse.dblclick(*pixel(page, "#series", 1, x), delay=30)
    page.evaluate("new Promise((done) => setTimeout(done, 2 * DOUBLE_CLICK_MS))")
    assert page.input_value("#slider") == slider


def test_the_shortest_grave_event_is_painted_last_and_wide_enough_to_see(make_run, browse):
    run = make_run(nodes=["a"])
    run.statuses((0, "a", "stale"), (5, "a", "stale uncovered"), (5.001, "a", "stale"))
    report_run(run.path, pytest.fail)
    page = browse(run.path / "report.html")
    assert of(page, "#lanes", "[box.data.at(-1).name, box.data.at(-1).line.width]") == ["uncovered", 2]
