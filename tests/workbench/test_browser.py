"""The workbench in headless Chromium. Every test also holds the page to no console error and no outside request."""

import shlex
from urllib.parse import urlsplit

import openpyxl
import pytest

import redopt
from redopt.reporting import phrases, wording
from tests.workbench.driving import (
    CHROMIUM,
    cell,
    choose,
    download,
    open_example,
    part,
    press,
    running,
    settled,
    upload,
)

playwright = pytest.importorskip("playwright.sync_api")
expect = playwright.expect
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="needs Chromium")
PATIENCE = 25_000  # ms; the first search may have to compile
BILL = [
    ["Item", "Description", "Qty", "FIT", "Unit Cost", "Ext. Cost"],
    [1, "capacitor", 12, 40, 0.5, 6],
    [2, "relay", 6, 900, 8, 48],
    [3, "fan", 2, 7000, 15, 30],
]
PLANT = """name = "{name}"
mission_time = 1000
limits.cost = 10
[blocks]
pump = {{ mtbf = 8000, uses = {{ cost = 4 }} }}
valve = {{ mtbf = 50000, uses = {{ cost = 1 }} }}
"""


@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=PATIENCE)
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=CHROMIUM, args=["--disable-gpu", "--disable-quic"])


@pytest.fixture(scope="module")
def context(browser):
    """One for all the tests, so that the page's scripts are fetched once."""
    return browser.new_context(
        viewport={"width": 1366, "height": 900}, permissions=["clipboard-read", "clipboard-write"]
    )


@pytest.fixture
def page(context, address):
    page, complaints, hosts = context.new_page(), [], set()
    page.set_default_timeout(PATIENCE)
    page.on("console", lambda message: message.type == "error" and complaints.append(message.text))
    page.on("pageerror", complaints.append)
    page.on("request", lambda request: hosts.add(urlsplit(request.url.removeprefix("blob:")).hostname))
    page.on("websocket", lambda socket: hosts.add(urlsplit(socket.url).hostname))
    page.goto(address)
    page.wait_for_function("window.did_handshake")
    yield page
    page.close()
    assert not complaints and hosts == {"127.0.0.1"}


def opened(page, path, title):
    upload(page, path)
    expect(page.locator("h1")).to_have_text(title)
    settled(page)


@pytest.fixture
def plant(page, tmp_path):
    """A model of two blocks, open on the page."""
    path = tmp_path / "plant.toml"
    path.write_text(PLANT.format(name=tmp_path.name))
    opened(page, path, tmp_path.name)
    return redopt.load(path)


def shows(page, result):
    """Waits until the page gives, as current, the library's figure and design."""
    measure = "availability" if result.measure == "availability" else "reliability"
    say = phrases.availability if measure == "availability" else wording.chance
    figure = say(getattr(result, measure), getattr(result, f"un{measure}"))
    expect(page.locator(".answer:not(.stale) .tiles strong", has_text=figure)).to_have_count(1)
    for name, block in result.design.items():
        new = (
            part(page, "design").locator("tr", has=page.get_by_role("rowheader", name=name, exact=True)).locator(".new")
        )
        if list(block["units"]) == [name]:
            assert new.text_content().split()[0] == str(block["units"][name])


def test_from_a_bill_of_materials_to_a_report(page, tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "bill.xlsx"
    for row in BILL:
        book.active.append(row)
    book.save(path)
    content, model = path.read_bytes(), redopt.load(path)
    opened(page, path, "bill.xlsx")
    expect(part(page, "warnings")).to_contain_text("'Qty' was read as a parts count")

    page.get_by_label("Time", exact=True).fill("5 y")
    choose(page, "Find", "The cheapest for a target")
    page.get_by_label("Cost, at most", exact=True).fill("")
    page.get_by_label("Target, at least", exact=True).fill("90%")
    best = redopt.optimize(model, time="5 y", target=0.9)
    shows(page, best)
    expect(part(page, "status")).to_contain_text("Proven optimal")

    press(page, "Copy command")
    page.get_by_text("Copied.").wait_for()
    command = page.evaluate("navigator.clipboard.readText()")
    assert shlex.split(command) == shlex.split("redopt optimize bill.xlsx --time '5 y' --minimize cost --target 90%")
    report = download(page, "Report", tmp_path).read_text("utf-8")
    assert wording.chance(best.reliability, best.unreliability) in report and "parts count" in report
    assert "/redopt-" not in report and path.read_bytes() == content
    assert redopt.optimize(redopt.load(download(page, "with this question", tmp_path))).design == best.design
    sheets = openpyxl.load_workbook(download(page, "Tables", tmp_path))
    assert any("relay" in row for sheet in sheets for row in sheet.values)

    press(page, "File")
    choose(page, "Meaning of Qty", "units")
    expect(part(page, "reading")).not_to_contain_text("parts count")
    press(page, "Design")
    shows(page, redopt.optimize(redopt.load(path, columns={"Qty": "units"}), time="5 y", target=0.9))


def test_a_dropped_table_that_is_refused_is_mended_on_the_page(page):
    page.evaluate(
        """text => {
            const dataTransfer = new DataTransfer();
            dataTransfer.items.add(new File([text], "removals.csv"));
            document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
        }""",
        "Part,MTBUR,Cost\npump,9000,4\n",
    )
    expect(page.locator(".refusal")).to_contain_text("column 'MTBUR'")
    choose(page, "Meaning of MTBUR", "mtbf")
    settled(page, "Proven optimal")


def test_a_bad_cell_is_marked_and_undone_and_a_reload_keeps_an_edit(page, plant):
    press(page, "Parts")
    for text in ("2000", "-1"):
        cell(page, 1, 1).click()
        page.keyboard.type(text)
        page.keyboard.press("Enter")
        expect(cell(page, 1, 1)).to_have_text(text)
    expect(page.locator(".ag-cell.fault")).to_have_text("-1")
    expect(part(page, "faults")).to_contain_text("pump, mtbf")
    settled(page, "No answer")
    page.keyboard.press("Control+z")
    settled(page, "Proven optimal")
    page.reload()
    expect(cell(page, 1, 1)).to_have_text("2000")
    press(page, "Design")
    blocks = {**plant.blocks, "pump": {"mtbf": 2000, "uses": {"cost": 4}}}
    shows(page, redopt.optimize(redopt.Model(blocks=blocks, mission_time=1000), limits={"cost": 10}))


def test_the_structure_is_typed_and_drawn(page, plant):
    press(page, "Structure")
    page.get_by_label("Structure").fill("parallel(pump, pipe)")
    expect(page.locator(".editor .q-field--error")).to_contain_text("pipe")
    page.get_by_label("Structure").fill("parallel(pump, valve)")
    expect(page.locator("[data-part=structure]:not(.stale) svg")).to_contain_text("valve")
    press(page, "Design")
    model = redopt.Model(blocks=plant.blocks, structure=redopt.Diagram("parallel(pump, valve)"), mission_time=1000)
    shows(page, redopt.optimize(model, limits={"cost": 10}))


def tab_to(page, target):
    for _ in range(60):
        if target.evaluate("element => element === document.activeElement"):
            return
        page.keyboard.press("Tab")
    pytest.fail(f"the Tab key does not reach {target}")


def test_by_keyboard_alone(page, plant):
    limit = page.get_by_label("Cost, at most", exact=True)
    tab_to(page, page.get_by_label("Cost, at most, as a slider"))
    page.keyboard.press("End")
    expect(limit).not_to_have_value("10")
    rich = redopt.optimize(plant, limits={"cost": float(limit.input_value())})
    shows(page, rich)

    tab_to(page, page.get_by_role("button", name="Keep to compare"))
    page.keyboard.press("Enter")
    expect(part(page, "comparison")).to_contain_text("Kept")
    tab_to(page, page.get_by_label("Pin valve"))
    page.keyboard.press("Space")
    expect(page.get_by_label("Pin valve")).to_have_attribute("aria-pressed", "true")
    expect(page.get_by_label("Pin valve")).to_be_focused()

    expect(page.locator(".front:not(.stale) svg")).to_be_visible()
    tab_to(page, part(page, "front"))
    page.keyboard.press("PageDown")
    valves = rich.design["valve"]["units"]["valve"]
    expect(limit).to_have_value(str(4 + valves))
    expect(part(page, "design").locator("td.new")).to_have_text(["1", str(valves)])

    tab_to(page, page.get_by_role("button", name="Parts"))
    page.keyboard.press("Enter")
    expect(cell(page, 1, 0)).to_have_text("pump")
    tab_to(page, page.locator(".ag-header-cell").first)
    for key in ("ArrowDown", "ArrowDown", "F2", "End", "s", "Enter"):
        page.keyboard.press(key)
    expect(cell(page, 1, 0)).to_have_text("pumps")
    tab_to(page, page.get_by_role("button", name="Download"))
    page.keyboard.press("Enter")
    tab_to(page, page.locator(".q-menu .q-item", has_text="with this question"))
    with page.expect_download() as saved:
        page.keyboard.press("Enter")
    assert "blocks.pumps" in saved.value.path().read_text()


def test_a_click_on_the_front_shows_that_design(page):
    open_example(page, "Safety loop")
    expect(page.locator("h1")).to_have_text(redopt.load(redopt.examples()["safety_loop"]).name)
    page.locator(".answer:not(.stale) .front:not(.stale) svg").click(position={"x": 60, "y": 30})
    settled(page, "A point of the front")
    press(page, "Back to my question")
    expect(part(page, "status")).not_to_contain_text("A point")


@pytest.mark.parametrize("name", ["data_hall", "satellite", "three_zones", "metro_network", "spares_kit"])
def test_each_job_has_the_librarys_answer_and_fits_a_narrow_window(page, name):
    model = redopt.load(redopt.examples()[name])
    page.set_viewport_size({"width": 400, "height": 800})
    open_example(page, name.replace("_", " ").capitalize())
    expect(page.locator("h1")).to_have_text(model.name)
    shows(page, redopt.optimize(model))
    assert page.evaluate("document.documentElement.scrollWidth") <= 400


def test_names_stay_text(page, tmp_path):
    name = "</script><img src=x onerror=alert(1)>{{7*7}}${7*7}`'"
    path = tmp_path / "{{7}}&amp;.csv"
    path.write_text(f"block,option,mtbf,<u>cost</u>,<u>note\n{name},<u>a,900,4,{name}\n{name},b,2000,7,x\n")
    opened(page, path, path.name)
    for tab in ("Design", "Parts", "Structure", "File"):
        press(page, tab)
        shown = page.locator(".tab:visible")
        expect(shown).to_contain_text(name[:12])
        assert page.locator("img, u").count() == 0
    page.reload()
    expect(page.locator(".meanings")).to_contain_text(name)
    assert page.locator("img, u").count() == 0


def test_the_command_opens_its_file_as_it_is_told_to_read_it(page, tmp_path):
    (tmp_path / "fans.csv").write_text("Part,Qty,FIT\nfan,2,8000\n")
    with running("fans.csv", "--column", "Qty=units", folder=tmp_path) as own:
        page.goto(own)
        model = redopt.load(tmp_path / "fans.csv", columns={"Qty": "units"})
        shows(page, redopt.optimize(model, time="1 y", limits={"units": 3}))
        page.goto("about:blank")
