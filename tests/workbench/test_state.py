"""Edits, questions, pins and downloads, without a page."""

import json
import shlex
from dataclasses import replace
from pathlib import Path

import pytest

import redopt
from redopt.cli.main import main
from redopt.workbench.answers import downloads
from redopt.workbench.state import edits
from redopt.workbench.state.draft import Draft, Source
from redopt.workbench.state.question import Aim
from redopt.workbench.state.setup import History, Pinned, Setup
from redopt.workbench.state.sheet import NAME, Field, Sheet
from redopt.workbench.state.typed import cell_text, cell_value
from tests.support import close

JOBS = ("data_hall", "satellite", "safety_loop", "three_zones", "metro_network", "spares_kit")
PLANT = """mission_time = 1000
structure.diagram = "series(pump, valve)"
[blocks]
pump = { mtbf = "8000 h", uses = { cost = 4 } }
valve = { failure_rate = 1e-5, uses = { cost = 1 } }
"""


def of_example(name):
    return Setup.of(Draft.of(Source((redopt.examples()[name],))))


def of_text(text, name="m.toml"):
    Path(name).write_text(text)
    return Draft.of(Source((Path(name),)))


def typed(draft, row, field, text):
    sheet = Sheet(draft)
    return draft.edited(sheet.edit(sheet.records[row], field, text))


def best(setup):
    return redopt.optimize(setup.model(), **setup.arguments())


@pytest.mark.parametrize("name", JOBS)
def test_the_first_question_is_the_models_own(name):
    assert best(of_example(name)).design == redopt.optimize(redopt.load(redopt.examples()[name])).design


def test_a_parts_list_starts_with_a_budget_for_one_more_of_each(folder):
    setup = Setup.of(of_text("Part,Qty,FIT,Cost\nrelay,50,30,8\nfan,2,8000,16", "t.csv"))
    assert setup.arguments() == {"time": "1 y", "limits": {"cost": 456}}


@pytest.mark.parametrize("name", redopt.examples())
def test_retyping_each_cell_and_the_structure_changes_nothing(name):
    draft = of_example(name).draft
    before, sheet = redopt.analyze(draft.model), Sheet(draft)
    keys = edits.set_value((draft.structure_key,), draft.structure_text)(draft.keys)
    for record in sheet.records:
        for field in sheet.fields[1:]:
            if record.text(field):
                keys = sheet.edit(record, field, record.text(field))(keys)
    after = redopt.analyze(draft.edited(lambda _: keys).model)
    figures = ("unreliability", "unavailability", "resources")
    assert [getattr(after, key) for key in figures] == [getattr(before, key) for key in figures]


@pytest.mark.parametrize("value", [3, 1e-07, "5 y", True, [0.9, 0.99], [2], {"law": "weibull", "shape": 2}])
def test_a_cell_shows_a_value_as_it_can_be_typed(value):
    assert cell_value(cell_text(value)) == value


def test_a_bad_value_is_marked_in_its_cell_and_can_be_mended(folder):
    broken = typed(of_text(PLANT), 1, Field("mtbf"), "-3")
    assert broken.model is None and list(Sheet(broken).faults()) == [(1, Field("mtbf"))]
    assert typed(broken, 1, Field("mtbf"), "1 y").model.blocks["pump"].mtbf == 8760
    assert Path("m.toml").read_text() == PLANT


def test_a_fault_between_two_keys_is_marked_in_their_row(folder):
    broken = typed(typed(of_text(PLANT), 2, Field("required"), "3"), 2, Field("max_units"), "2")
    assert [row for row, _ in Sheet(broken).faults()] == [2]


def test_a_new_failure_figure_takes_the_place_of_the_old(folder):
    valve = typed(of_text(PLANT), 2, Field("mtbf"), "500").model.blocks["valve"]
    assert (valve.mtbf, valve.failure_rate) == (500, None)


@pytest.mark.parametrize("name", ["bridge", "fault_tree", "metro_network", "general", "three_zones", "cooling"])
def test_a_block_is_renamed_wherever_it_stands(name):
    draft = of_example(name).draft
    before = redopt.analyze(draft.model, time=100 if name == "cooling" else None)
    for number, block in enumerate(draft.model.blocks):
        draft = draft.edited(edits.rename_block(block, f"new, {number}"))
    after = redopt.analyze(draft.model, time=before.time)
    assert (after.unreliability, after.unavailability) == pytest.approx((before.unreliability, before.unavailability))


def test_two_blocks_cannot_share_a_name(folder):
    with pytest.raises(redopt.ModelError, match="already"):
        typed(of_text(PLANT), 1, NAME, "valve")


def test_a_new_block_is_a_copy_in_series(folder):
    draft = of_text(PLANT).edited(edits.add_block("pump"))
    assert redopt.analyze(draft.model).mttf == close(1 / (2 / 8000 + 1e-5))


def test_options_are_added_changed_and_deleted(folder):
    draft = typed(of_text(PLANT).edited(edits.add_option("pump")), 3, NAME, "sealed")
    assert [part.name for part in draft.model.blocks["pump"].options] == ["option 1", "sealed"]
    for _ in range(2):
        draft = draft.edited(edits.set_value(("blocks", "pump", "options", 0), None))
    assert draft.model.blocks == of_text(PLANT).model.blocks


@pytest.mark.parametrize("text", ["series(pump, pipe)", "series(pump", "paths = [[", "paths = 3"])
def test_a_bad_structure_is_a_fault_of_the_structure(folder, text):
    assert of_text(PLANT).edited(edits.set_value(("structure",), text)).fault.place.startswith("structure")


def test_an_edit_outlasts_a_new_meaning_for_a_column(folder):
    draft = typed(of_text("Part,Qty,FIT\nfan,2,8000", "t.csv"), 1, Field("fit"), "500")
    fan = draft.read_again(columns={"Qty": "units"}).model.blocks["fan"]
    assert (fan.fit, fan.required) == (500, None)


@pytest.mark.parametrize("name", [*JOBS, "fyffe"])
def test_pins_hold_a_design_with_its_figures(name):
    setup = of_example(name)
    free = best(setup)
    question = replace(setup.question, aim=Aim.LIMITS, limits={"units": "5000"})
    held = best(replace(setup, question=question, pins=Pinned(dict(free.design))))
    assert held.design == free.design and held.resources == pytest.approx(free.resources)
    assert (held.unreliability, held.unavailability) == pytest.approx((free.unreliability, free.unavailability))


def test_the_rest_is_optimized_around_a_pin(folder):
    setup = Setup.of(of_text(PLANT))
    pins = Pinned({"pump": {"units": {"pump": 1}, "standby": "hot"}})
    design = best(replace(setup, question=setup.question.limited("cost", "9"), pins=pins)).design
    assert {name: block["units"] for name, block in design.items()} == {"pump": {"pump": 1}, "valve": {"valve": 5}}


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("satellite", {"robust": True, "time": "3 y"}),
        ("satellite", {"limits": {"mass": "7"}}),
        ("satellite", {"aim": Aim.TARGET, "target": "90%", "minimize": "mass"}),
        ("data_hall", {}),
        ("data_hall", {"price": "2"}),
        ("data_hall", {"point": (100, "availability")}),
        ("safety_loop", {"target": "0.005"}),
        ("spares_kit", {"aim": Aim.LIMITS, "limits": {"cost": "90", "volume": "16"}}),
    ],
)
def test_the_command_and_the_saved_model_give_the_same_answer(folder, capsys, name, changes):
    setup = of_example(name)
    setup = replace(setup, question=setup.question.changed(**changes))
    saved, design = downloads.model_file(setup), best(setup).design
    Path(saved.name).write_bytes(saved.content)
    assert redopt.optimize(redopt.load(saved.name)).design == design
    assert main([*shlex.split(downloads.command(setup).text)[1:], "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["design"] == design


def test_the_command_says_how_a_table_was_read(folder):
    setup = Setup.of(of_text("Part,Qty,FIT\nfan,2,8000", "my parts.csv").read_again(columns={"Qty": "units"}))
    setup = replace(setup, question=setup.question.changed(aim=Aim.INSTALLED))
    assert downloads.command(setup) == ("redopt analyze 'my parts.csv' --column Qty=units --time '1 y'", False)


def test_the_design_is_saved_as_installed(folder):
    setup = of_example("satellite")
    result = best(setup)
    Path("d.toml").write_bytes(downloads.design_file(setup, result).content)
    assert redopt.analyze(redopt.load("d.toml")).unreliability == close(result.unreliability)


def test_one_gesture_is_undone_at_once():
    history = History()
    for setup, gesture in [("opened", None), ("dragged", "slider"), ("dragged on", "slider"), ("typed", "field")]:
        history.go(setup, gesture)
    history.undo()
    history.undo()
    assert history.current == "opened"
    history.redo()
    assert history.current == "dragged on"
