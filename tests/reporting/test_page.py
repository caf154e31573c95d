"""The report in a browser."""

import random
import shutil

import pytest

import redopt
from redopt.reporting.phrases import downtime, odds
from tests.support import HOSTILE, SHARED, example, needs_shared, random_series

JOBS = {
    "data_hall": ("capacity cost uncertainty", "k$"),
    "satellite": ("uncertainty curves", "kg"),
    "safety_loop": ("tests curves", "k€"),
    "three_zones": ("", "$/month"),
    "metro_network": ("curves", "k€"),
    "spares_kit": ("curves", "k$"),
}
# The texts of a drawing that lie over each other, or reach out of it.
CLASHES = """() => [...document.querySelectorAll("svg")].flatMap((svg) => {
    const frame = svg.getBoundingClientRect();
    const texts = [...svg.querySelectorAll("text")].map((text) => [text.textContent, text.getBoundingClientRect()]);
    const overlap = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1
        && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 4;
    return texts.filter(([, box], at) => box.left < frame.left - 1 || box.right > frame.right + 1
        || texts.slice(0, at).some(([, other]) => overlap(box, other))).map(([text]) => text);
})"""


@pytest.fixture(scope="module")
def browser():
    if not (path := shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")):
        pytest.skip("no Chromium on PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def show(browser, folder):
    """Opens a model's report, which must raise no error, open no dialog and request nothing."""
    page, trouble = browser.new_page(), []
    page.on("console", lambda message: trouble.append(message.text))
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: request.url.startswith(("file:", "data:")) or trouble.append(request.url))

    def opened(model, **arguments):
        page.report = redopt.report(model, **arguments)
        page.goto((folder / page.report.path).as_uri())
        return page

    yield opened
    page.close()
    assert not trouble


def resize(page, width):
    page.set_viewport_size({"width": width, "height": 800})
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")


@pytest.mark.parametrize("job", JOBS)
def test_an_example_job_states_its_decision_and_reads_wide_and_narrow(show, job):
    model, (sections, unit) = example(job), JOBS[job]
    page = show(model)
    best, summary = page.report.optimum, page.inner_text("#summary")
    assert [each.get_attribute("id") for each in page.locator("section").all()] == page.report.sections
    assert {"diagram", "risk", "front", "ranking", *sections.split()} <= set(page.report.sections)
    assert not page.report.warnings and "Proven optimal" in summary and unit in summary
    q = best.unreliability if best.measure == "reliability" else best.unavailability
    say = downtime if best.measure == "availability" and best.pfd is None else odds
    assert any(say(q, digits) in summary for digits in range(3, 8))
    installed = redopt.analyze(model).blocks
    changed = {name for name, block in best.design.items() if block["units"] != installed[name]["units"]}
    assert changed == set(page.locator("#summary tbody td:first-child").all_text_contents())
    assert changed <= set(page.locator("#chosen .differs td:first-child").all_text_contents())
    assert page.locator("#target-line").count() == model.goal.has_target
    for width in (1100, 380):
        resize(page, width)
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert page.evaluate(CLASHES) == []
        assert page.eval_on_selector("#summary .scroll", "box => box.scrollWidth <= box.clientWidth")


@needs_shared
def test_a_bill_of_materials_keeps_every_part_and_says_first_how_it_was_read(show):
    page = show(redopt.load(SHARED / "reference/files/bill-of-materials.xlsx"), time="5y", target="90%")
    assert "'Qty' was read as a parts count" in page.inner_text("#warnings")
    assert page.locator("#warnings").bounding_box()["y"] < page.locator("#summary").bounding_box()["y"]
    assert "now 0.421658" in page.inner_text("#summary") and "take out" not in page.inner_text("#summary").lower()
    assert "FIT" in page.inner_text("#inputs") and "MTBF" not in page.inner_text("#inputs")


def test_choosing_a_point_changes_the_design_shown(show):
    page = show(example("fyffe"))
    assert "0.986811" in page.inner_text("#summary")
    before = page.inner_text("#chosen")
    page.click("#chart", position={"x": 120, "y": 60})
    assert page.inner_text("#chosen") != before and page.locator(".differs").count()
    page.click("#to-recommended")
    assert page.inner_text("#chosen") == before
    page.press("#point", "ArrowLeft")
    assert "from the recommended design" in page.inner_text("#chosen-title")


def test_names_appear_as_typed(show):
    blocks = {name: {"mtbf": 50, "uses": {HOSTILE[0]: 1}} for name in [*HOSTILE, "</script><!--"]}
    page = show(redopt.load({"name": HOSTILE[0], "mission_time": 5, "blocks": blocks}), limits={HOSTILE[0]: 12})
    for section in ("summary", "risk", "chosen", "ranking", "inputs"):
        assert all(name in page.text_content(f"#{section}") for name in blocks)
    assert HOSTILE[1] in page.text_content("#diagram")


def test_a_large_model_fits_a_narrow_screen_and_prints_every_change(show):
    page = show(redopt.load(random_series(random.Random(1), 200, 1, 0)))
    for width in (800, 380):
        resize(page, width)
        assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.locator("#chosen-design td, #chosen-others td").count() == 3 * 200
    assert not page.locator("#summary tbody tr").last.is_visible()
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    page.emulate_media(media="print")
    assert page.locator("#summary tbody tr").last.is_visible() and not page.locator("#point").is_visible()
