"""Networks from tables of links."""

import pytest

import redopt
from tests.formats.writing import read, said, warned
from tests.support import close

TRIANGLE = "From,To,Reliability\nA,B,0.9\nB,C,0.9\nC,A,0.9\n"


@pytest.mark.parametrize("headers", ["From,To", "Source,Target", "Node A,Node B", "From bus,To bus", "A-end,Z-end"])
def test_all_nodes_are_terminals(folder, headers):
    model = read(TRIANGLE.replace("From,To", headers))
    assert redopt.analyze(model).reliability == close(0.9**3 + 3 * 0.9**2 * 0.1)
    assert list(model.blocks) == ["A-B", "B-C", "C-A"] and not model.warnings


@pytest.mark.parametrize("terminals", [["A", "B"], "a, b", ["A,B"]])
def test_terminals_name_some_nodes(folder, terminals):
    assert redopt.analyze(read(TRIANGLE, terminals=terminals)).unreliability == close(0.1 * 0.19)


def test_nodes_may_be_numbers(folder):
    assert redopt.analyze(read("From,To,Reliability\n1,2,0.9\n2,3,0.8", terminals=[1, 2])).reliability == close(0.9)


def test_links_take_their_names_from_a_column_that_tells_them_apart(folder):
    assert list(read("Link,From,To,FIT\nL1,A,B,1\nL2,A,B,2").blocks) == ["L1", "L2"]
    assert list(read("Cable,From,To,FIT\nfibre,A,B,1\nfibre,B,C,2").blocks) == ["A-B", "B-C"]


def test_a_link_may_have_options(folder):
    model = read("From,To,Option,FIT,Cost\nA,B,aerial,9,1\nA,B,buried,2,5\n,,ducted,1,9\nB,C,aerial,9,1")
    assert {name: len(block.options) for name, block in model.blocks.items()} == {"A-B": 3, "B-C": 1}


def test_a_link_with_no_units_is_a_candidate(folder):
    model = read("From,To,Reliability,Qty,Cost\nA,B,0.9,1,1\nB,C,0.9,1,1\nC,A,0.9,0,1")
    assert said(model)["C-A"]["units"] == 0 and redopt.analyze(model).reliability == close(0.81)


@pytest.mark.parametrize(
    ("row", "words"), [("B,A,0.9", "both directions"), ("A,B,0.8", "several rows"), ("A.,B,0.9", "different nodes")]
)
def test_links_that_may_be_slips_warn(folder, row, words):
    model = read(TRIANGLE + row)
    assert len(model.blocks) == 4 and warned(model, words)


def test_a_model_file_adds_to_the_network_of_its_table(folder):
    read(TRIANGLE)
    keys = 'parts = "t.csv"\nstructure.network = { terminals = ["A", "C"], directed = true }'
    assert redopt.analyze(read(keys, "m.toml")).reliability == close(0.81)


def test_a_model_with_its_own_structure_takes_only_the_blocks(folder):
    read("block,From,To,Reliability\na,A,B,0.9\nb,B,C,0.9")
    assert redopt.analyze(read('parts = "t.csv"\nstructure.diagram = "parallel(a, b)"', "m.toml")).reliability == close(
        0.99
    )


@pytest.mark.parametrize("rest", ["From,To\na,1,2024-01-01,2025-01-01", "Source,Target\na,1,OREDA,x\nb,1,vendor,y"])
def test_dates_and_sources_are_no_links(folder, rest):
    assert read(f"block,FIT,{rest}").structure is None


@pytest.mark.parametrize(
    ("table", "terminals", "message"),
    [
        (TRIANGLE + "A,,0.9", None, "row 5, column 'To': is empty"),
        (TRIANGLE + "A,a,0.9", None, "at both ends"),
        (TRIANGLE, ["A", "Z"], "terminals: unknown node 'Z'"),
        ("block,FIT\na,1", ["A", "B"], "only to a table of links"),
    ],
)
def test_bad_links_are_refused(folder, table, terminals, message):
    with pytest.raises(redopt.ModelError, match=message):
        read(table, terminals=terminals)
