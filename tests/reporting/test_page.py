import random
import shutil

import pytest

import redopt
from tests.support import HOSTILE, example, random_series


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
        page.goto((folder / redopt.report(model, **arguments).path).as_uri())
        return page

    yield opened
    page.close()
    assert not trouble


def test_choosing_a_point_changes_the_design_shown(show):
    page = show(example("fyffe"))
    assert "0.986811" in page.inner_text("#summary") and "Proven optimal" in page.inner_text("#summary")
    before = page.inner_text("#chosen-design")
    page.click("#chart", position={"x": 120, "y": 60})
    assert page.inner_text("#chosen-design") != before and page.locator(".differs").count()
    page.click("#to-recommended")
    assert page.inner_text("#chosen-design") == before


def test_names_appear_as_typed(show):
    blocks = {name: {"mtbf": 50, "uses": {HOSTILE[0]: 1}} for name in HOSTILE}
    page = show(redopt.load({"name": HOSTILE[0], "mission_time": 5, "blocks": blocks}), limits={HOSTILE[0]: 10})
    for section in ("summary", "front", "diagram", "ranking", "inputs"):
        assert all(name in page.text_content(f"#{section}") for name in HOSTILE)


def test_a_large_model_fits_a_narrow_screen(show):
    page = show(redopt.load(random_series(random.Random(1), 200, 1, 0)))
    page.set_viewport_size({"width": 800, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= 800
    page.set_viewport_size({"width": 380, "height": 800})
    assert (
        page.evaluate("document.documentElement.scrollWidth") <= 380
        and page.locator("#chosen-design td, #chosen-others td").count() == 3 * 200
    )


@pytest.mark.parametrize(
    ("name", "sections"),
    [
        ("markov", "summary diagram curves figures inputs"),
        ("cooling", "summary diagram risk ranking curves figures inputs"),
    ],
)
def test_a_model_with_no_resources_gets_the_parts_that_apply(show, name, sections):
    page = show(example(name), time=720)
    assert [each.get_attribute("id") for each in page.locator("section").all()] == sections.split()
