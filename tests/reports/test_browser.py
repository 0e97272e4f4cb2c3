"""The HTML report in headless Chromium."""

import os
import shutil
from pathlib import Path

import pytest

import pmuplan

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
SCADA = Path(__file__).parents[1] / "reference" / "scada" / "ieee14.csv"


@pytest.fixture(scope="module")
def browser():
    give_up = pytest.fail if "PMUPLAN_REQUIRE_BROWSER" in os.environ else pytest.skip
    programs = map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))
    program = next(filter(None, programs), None)
    if program is None:
        give_up("Chromium is not on PATH")
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        give_up("playwright is not installed")
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program, args=QUIET)


@pytest.fixture
def show(browser, tmp_path):
    """Opens a result's report. Any console message, error or request fails the test."""
    file, complaints = tmp_path / "report.html", []
    page = browser.new_page(viewport={"width": 1300, "height": 1000}, offline=True)
    page.set_default_timeout(20_000)
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", complaints.append)
    page.on("request", lambda request: request.url == file.as_uri() or complaints.append(request))

    def open_report(result):
        result.save(file)
        page.goto(file.as_uri())
        page.wait_for_function("window.gridMap?.painted")
        return page

    yield open_report
    page.close()
    assert complaints == []


def where(page, *buses):
    """The point on the screen at a bus, or midway between two."""
    pixels = [
        page.evaluate("id => gridMap.pixel(gridMap.buses.id.indexOf(id))", str(bus))
        for bus in buses
    ]
    box = page.locator("#map").bounding_box()
    return [box[axis] + sum(at[n] for at in pixels) / len(pixels) for n, axis in enumerate("xy")]


def details(page):
    return " ".join(page.inner_text("#details").split())


def picture(page):
    return page.evaluate(
        "new Promise((done) => requestAnimationFrame(() => done(gridMap.canvas.toDataURL())))"
    )


def test_the_report_opens_with_the_answer_and_draws_each_pmu(show, plan):
    page = show(plan)
    assert page.inner_text("h1") == "4 PMUs observe all 14 buses of ieee14."
    assert "optimal" in page.inner_text("header")
    sections = ["Sites and wiring", "Weak spots", "Accuracy", "Buses", "Study"]
    assert page.locator("h2").all_inner_texts() == sections
    colours = page.evaluate(
        """() => {
        const { canvas, buses } = gridMap;
        const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
        return buses.id.map((_, bus) => {
          const [x, y] = gridMap.pixel(bus).map(Math.round), at = 4 * (y * canvas.width + x);
          return data.slice(at, at + 4).join();
        });
        }"""
    )
    assert [bus for bus, colour in enumerate(colours, 1) if colour == colours[1]] == [2, 6, 7, 9]


def test_clicking_a_pmu_or_a_line_shows_what_the_audit_found_to_go_dark(show, plan, ieee14):
    page = show(plan)
    untouched = picture(page)
    failures = pmuplan.check(ieee14, plan.pmus, pmuplan.Study(survive="line,pmu")).failures
    assert {failure.kind for failure in failures} == {"line", "pmu"}
    for failure in failures:
        lost = failure.lost
        page.mouse.click(
            *where(page, *([lost] if failure.kind == "pmu" else [lost.from_bus, lost.to_bus]))
        )
        assert f" {lost} is lost" in details(page)
        assert f"dark: {', '.join(map(str, failure.dark))} The study does not ask" in details(page)
    assert picture(page) != untouched
    page.mouse.click(*where(page, 4, 5))
    assert "No bus that must be observed goes dark" in details(page)


def test_search_finds_a_bus_by_id_or_by_name_and_brings_it_into_view(show):
    page = show(pmuplan.place(pmuplan.read_grid("ieee118")))
    for query, bus in (("11", 11), ("sporn", 68)):
        page.evaluate("gridMap.pan(5000, 0)")
        page.fill("#search", query)
        page.press("#search", "Enter")
        assert page.inner_text("#details h3") == f"Bus {bus}"
        assert (
            page.evaluate("(at) => document.elementFromPoint(...at).id", where(page, bus)) == "map"
        )
    page.fill("#search", "nowhere")
    assert page.inner_text("#matches") == "No bus matches."


def test_the_map_pans_zooms_and_fits(show, plan):
    page = show(plan)
    x, y = where(page, 4)
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 50, y - 30, steps=3)
    page.mouse.up()
    assert where(page, 4) == pytest.approx([x + 50, y - 30], abs=1)
    page.mouse.wheel(0, -200)
    page.wait_for_function("gridMap.camera.scale > 1.5 * gridMap.whole.scale")
    assert where(page, 4) == pytest.approx([x + 50, y - 30], abs=2)
    page.click("#zoom-fit")
    assert where(page, 4) == pytest.approx([x, y])


def test_an_audit_with_meters_has_a_view_of_its_islands(show, ieee14):
    page = show(pmuplan.check(ieee14, [6], pmuplan.Study(measurements=SCADA, survive="pmu")))
    assert "does not meet the requirement" in page.inner_text("h1")
    before = picture(page)
    page.click("#views >> text=Islands")
    assert "Between islands" in page.inner_text("#legend")
    assert picture(page) != before
    page.click("td >> text=PMU at bus 6")
    assert "This loss is in the study" in details(page)


def test_a_long_table_shows_more_and_filters_all_its_rows(show):
    page = show(pmuplan.place(pmuplan.read_grid("ieee300")))
    buses = page.locator("section", has=page.locator("h2", has_text="Buses"))
    assert buses.locator("tbody tr").count() == 100
    buses.get_by_text("Show more").click()
    assert buses.locator("tbody tr").count() == 300
    buses.get_by_placeholder("Filter rows").fill("9533")
    assert buses.locator("tbody td:first-child").all_inner_texts()[-1] == "9533"
    assert buses.locator("tbody tr").count() < 5


def test_a_rollout_shows_its_stages(show, ieee14):
    page = show(pmuplan.rollout(ieee14, stages=[1, 3]))
    assert "Stage 2" in page.inner_text("#legend")
    assert page.locator("h2").first.inner_text() == "Stages"
    assert page.locator("img.chart").first.evaluate("(image) => image.naturalWidth") > 0


def test_names_stay_text_everywhere_on_the_page(show, awkward):
    page = show(awkward)
    page.fill("#search", "<b>")
    assert page.inner_text("#matches") == "<b>x</b> <b>x</b>"
    page.press("#search", "Enter")
    assert page.inner_text("#details h3") == "Bus <b>x</b>"
    assert "</script><i>y" in page.inner_text("main")
    assert page.locator("b, i").count() == 0


def section(page, title):
    return page.locator("section", has=page.locator("h2", has_text=title))


def test_the_compliance_table_says_which_pmu_meets_each_rule_and_each_pmu_says_why(show):
    grid, rule = pmuplan.read_grid("ieee39"), pmuplan.SitingRule("<b>Big</b>", "bus", buses=[9, 16])
    page = show(pmuplan.check(grid, [16], pmuplan.Study(siting=[rule])))
    rows = [
        row.split("\t") for row in section(page, "Siting rules").locator("tr").all_inner_texts()
    ]
    assert rows[1:] == [["<b>Big</b>", "bus 9", "no", ""], ["<b>Big</b>", "bus 16", "yes", "16"]]
    assert "NOT MET" in page.inner_text("header")
    plan = pmuplan.place(grid, pmuplan.Study(siting=[rule], survive="line"))
    page = show(plan)
    page.click("#views >> text=Reasons")
    assert "PMU that a rule demands 2" in " ".join(page.inner_text("#legend").split())
    page.mouse.click(*where(page, 16))
    assert "Why this PMU is here alone meets <b>Big</b> for bus 16" in details(page)
    reason = next(reason for reason in plan.reasons if reason.losses)
    words = f"keeps {reason.losses[0].dark[0]} after losing line {reason.losses[0].lost}"
    page.mouse.click(*where(page, reason.bus))
    assert words in details(page)
    assert words in section(page, "Sites and wiring").inner_text()
    assert page.locator("b").count() == 0


def test_picking_a_contingency_shows_what_it_opens_and_what_goes_dark(show, plan, ieee14):
    events = [("<i>storm</i>", [(6, 12), (7, 8)]), ("calm", [(4, 5)])]
    page = show(pmuplan.check(ieee14, plan.pmus, pmuplan.Study(contingencies=events)))
    untouched = picture(page)
    section(page, "Contingencies").get_by_text("<i>storm</i>").click()
    assert (
        details(page)
        == "Contingency <i>storm</i> Survived no Goes dark 12 Cuts off 8 Opens 6-12, 7-8"
    )
    assert picture(page) != untouched
    assert page.evaluate("gridMap.selection.dark.map((bus) => gridMap.buses.id[bus])") == ["12"]
    section(page, "Contingencies").get_by_text("calm").click()
    assert details(page) == "Contingency calm Survived yes Opens 4-5"
    section(page, "Weak spots").get_by_text("storm").click()
    assert "Goes dark 12" in details(page)
    assert page.locator("i").count() == 0


def test_the_map_shows_the_own_area_and_its_border_and_no_more(show):
    grid = pmuplan.read_grid("ieee39")
    plan = pmuplan.place(grid, pmuplan.Study(area=2))
    own = {row.bus for row in plan.audit.buses if row.required}
    ends = [{line.from_bus, line.to_bus} for line in grid.branches]
    near = own.union(*(pair for pair in ends if pair & own))
    page = show(plan)
    assert set(map(int, page.evaluate("gridMap.buses.id"))) == near < set(grid.buses)
    assert f"Beyond the border {len(near - own)}" in " ".join(page.inner_text("#legend").split())
