"""A model file with a fault tree from an Open-PSA file and its costs from a table."""

import json

import pytest

import redopt
from redopt.formats.load import read as read_source
from redopt.formats.tables.reading import Reading
from tests.formats.writing import read
from tests.support import close

EVENTS = "".join(
    f'<define-basic-event name="{name}"><float value="{q}"/></define-basic-event>'
    for name, q in (("pump", 0.1), ("valve", 0.2), ("operator", 0.01))
)
TREE = f"""<opsa-mef><define-fault-tree name="ft"><define-gate name="top"><or>
<basic-event name="pump"/><basic-event name="valve"/><basic-event name="operator"/>
</or></define-gate></define-fault-tree><model-data>{EVENTS}</model-data></opsa-mef>"""


def priced(folder, table, keys=""):
    (folder / "tree.xml").write_text(TREE)
    (folder / "costs.csv").write_text(table)
    return read(f'open_psa = "tree.xml"\nparts = "costs.csv"\n{keys}', "m.toml")


def test_a_real_tree_is_optimized_with_costs_from_a_table(folder):
    model = priced(folder, "Basic event,Cost\nPUMP,3\nvalve,1")
    best = redopt.optimize(model, limits={"cost": 6})
    assert best.reliability == close(0.9 * (1 - 0.2**3) * 0.99)
    assert "get no spares: operator" in " ".join(best.notes)
    assert sorted(model.sources) == ["costs.csv", "m.toml", "tree.xml"]
    assert redopt.load(redopt.save(model, "whole.toml")) == model


def test_a_table_may_offer_better_parts_for_an_event(folder):
    model = priced(folder, "event,option,start failure,cost\npump,as is,,1\npump,better,0.001,2")
    assert redopt.analyze(model).reliability == close(0.9 * 0.8 * 0.99)
    assert redopt.optimize(model, limits={"cost": 2}).design["pump"]["units"] == {"better": 1}


def test_a_figure_in_the_model_replaces_that_of_the_tree_with_a_note(folder):
    model = priced(folder, "event,cost\npump,1", "blocks.valve.reliability = 0.5")
    assert redopt.analyze(model).reliability == close(0.9 * 0.5 * 0.99) and "replaced for valve" in " ".join(
        model.notes
    )


@pytest.mark.parametrize(
    ("table", "keys", "message"),
    [
        ("event,cost\npmup,1", "", "row 2 of the table: unknown basic event 'pmup'; did you mean 'pump'"),
        ("event,cost\npump,1", 'structure.diagram = "pump"', "comes from open_psa"),
    ],
)
def test_what_does_not_fit_the_tree_is_refused(folder, table, keys, message):
    with pytest.raises(redopt.ModelError, match=message):
        priced(folder, table, keys)


def test_a_table_may_give_the_figures_that_a_tree_lacks(folder):
    (folder / "tree.xml").write_text(TREE.replace(EVENTS, '<define-basic-event name="pump"/>'))
    (folder / "parts.csv").write_text("event,reliability\npump,0.9\nvalve,0.8")
    keys = 'open_psa = "tree.xml"\nparts = "parts.csv"\n'
    assert redopt.analyze(read(keys + "blocks.operator.reliability = 0.5", "m.toml")).reliability == close(0.36)
    with pytest.raises(redopt.ModelError, match="operator"):
        read(keys, "m.toml")


def test_a_galileo_file_is_named_as_such(folder):
    with pytest.raises(redopt.ModelError, match=r"t\.dft: .*Galileo"):
        read('toplevel "A";', "t.dft")


@pytest.mark.parametrize("key", ["parts", "open_psa"])
def test_a_confined_model_reads_nothing_outside_its_folder(folder, key):
    (folder / "inner").mkdir()
    (folder / "t.csv").write_text("block,FIT\na,1")
    (folder / "inner/link.csv").symlink_to(folder / "t.csv")
    for name in ("../t.csv", str(folder / "t.csv"), "link.csv"):
        (folder / "inner/m.json").write_text(json.dumps({key: name}))
        with pytest.raises(redopt.ModelError, match="not among the files that came with the model"):
            read_source("inner/m.json", {}, Reading(), confined=True)
