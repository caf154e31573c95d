"""One source of tables and words: the terminal, `print`, a notebook and files."""

import csv
import io
import re
from html import unescape

import openpyxl
import pytest

import redopt
from redopt.cli.main import main
from redopt.reporting.markup import pieces_html
from redopt.reporting.terminal.console import Screen
from redopt.reporting.views.lookup import tables_of, view_of
from redopt.reporting.views.pieces import Lines, Table, View
from tests.support import BRIDGE, HOSTILE, example, one_block

STARTER = example("starter")
RESULTS = {
    "analyze": lambda: redopt.analyze(STARTER, level=0.5),
    "optimize": lambda: redopt.optimize(STARTER),
    "all methods": lambda: redopt.optimize(example("plant"), method="all"),
    "infeasible": lambda: redopt.optimize(STARTER, target=0.99999),
    "rank": lambda: redopt.rank(STARTER),
    "compare": lambda: redopt.compare(example("plant")),
    "pareto": lambda: redopt.pareto(STARTER),
    "sweep": lambda: redopt.sweep(STARTER, vary={"limits.cost": [10, 60, 80]}),
    "simulate": lambda: redopt.simulate(STARTER, runs=200),
    "markov": lambda: redopt.analyze(example("markov")),
}


@pytest.fixture(scope="module", params=RESULTS)
def result(request):
    return RESULTS[request.param]()


def text_of(pieces, **screen):
    return Screen(**screen).text(View("", (), pieces, "", ()))


def hostile_model():
    blocks = {name: {"reliability": 0.9, "uses": {"=$c$": 1}} for name in HOSTILE}
    return redopt.load({"mission_time": 5, "blocks": blocks, "limits": {"=$c$": 8}})


def test_a_notebook_has_every_word_that_print_has(result):
    html = re.sub("<style>.*</style>", "", result._repr_html_(), flags=re.S)
    in_notebook = set(unescape(re.sub("<[^>]*>", " ", html)).split())
    assert {word for word in str(result).split() if word.strip("─")} - in_notebook <= {"Note:"}


def test_print_shows_what_the_command_shows(capsys):
    main(["analyze", str(redopt.examples()["starter"])])
    assert capsys.readouterr().out == f"{redopt.analyze(STARTER)}\n"


@pytest.mark.parametrize("width", [40, 60, 80])
def test_no_line_is_too_long_and_no_figure_splits(result, width):
    view = view_of(result)
    text = Screen(width).text(view)
    assert max(map(len, text.splitlines())) <= width
    for table in (piece for piece in view.pieces if isinstance(piece, Table)):
        figures = [cell for row in table.shown_rows() for cell in row[table.text_columns :]]
        assert all(cell in text for cell in figures if cell != "–")


@pytest.mark.parametrize("encoding", ["cp866", "cp1252", "ascii"])
def test_a_console_gets_plain_signs_for_those_that_it_lacks(result, encoding):
    assert b"\\" not in Screen(encoding=encoding).text(view_of(result)).encode(encoding)


def test_a_cyrillic_name_stays_readable_on_a_cyrillic_console():
    text = text_of([Table("", ["Block", "Units"], [["Насос", "2 × λ"]])], encoding="cp866")
    assert "Насос  2 x lambda" in text


def test_a_chance_very_near_one_is_not_split_in_a_sentence():
    view = View("", (), (), "", ["The reliability of it is 1 − 2e-25 now"])
    assert all("1 − 2e-25" in Screen(width).text(view) for width in range(24, 44))


def test_a_name_cannot_steer_the_terminal():
    assert "\x1b" not in text_of([Table("", ["Block"], [["\x1b[2Jpump"]])])


def test_wide_letters_keep_the_columns_straight():
    lines = text_of([Table("", ["Block", "Q"], [["泵", "1"], ["pump", "2"]])]).splitlines()
    assert lines[2:4] == ["泵     1", "pump   2"]


def test_a_long_table_is_cut_with_a_count_but_not_among_its_changes():
    rows = [[f"b{at}"] for at in range(100)]
    assert "... and 60 more rows" in text_of([Table("", ["Block"], rows)])
    assert "b69\n... and 30 more rows" in text_of([Table("", ["Block"], rows, changed=70)])
    assert "60 more rows</summary>" in pieces_html([Table("", ["Block"], rows)])


def test_lines_keep_their_indent_and_are_cut_with_a_count():
    pieces = [Lines("tree", ["root", "  leaf", "<b>"], most=2)]
    assert "  root\n    leaf\n... and 1 more line" in text_of(pieces)
    assert "&lt;b&gt;" in pieces_html(pieces)


def test_warnings_come_first():
    model = redopt.Model(blocks={"a": redopt.Block(reliability=0.9)}, warnings=["Qty may mean spares."])
    result = redopt.analyze(model)
    assert str(result).startswith("Warning: Qty may mean spares.")
    assert result._repr_html_().index("Qty may") < result._repr_html_().index("<table")


def test_a_file_gets_every_row_with_figures_as_numbers():
    front = redopt.pareto(example("fyffe"))
    rows = tables_of(front)["points"]
    assert [row["Unreliability Q"] for row in rows] == [point["unreliability"] for point in front.points]


def test_the_design_has_its_changes_first():
    blocks = {f"b{at}": {"reliability": 0.999, "max_units": 1} for at in range(70)} | {"last": {"reliability": 0.5}}
    best = redopt.optimize(redopt.load({"blocks": blocks}), limits={"units": 72})
    assert tables_of(best)["design"][0]["Block"] == "last"
    assert "Add 1 × last." in str(best)


def test_resources_are_shown_with_their_units():
    blocks = {"a": {"reliability": 0.9, "uses": {"cost": 2}}}
    text = str(redopt.optimize(redopt.load({"blocks": blocks, "resources": {"cost": "k$"}}), limits={"cost": 5}))
    assert (
        "This adds 2 k$ in cost." in text
        and "cost (k$)" in text
        and "Raising the limit on cost by 1 k$ would take" in text
    )


def test_both_gains_of_q_are_shown():
    assert "G_Q = 0.1, Q0 / Q = 10" in str(redopt.analyze(one_block(reliability=0.9, units=2)))


def test_spares_drawn_as_separate_blocks_get_the_reason_for_a_gain_of_one():
    blocks = {name: {"reliability": 0.9} for name in "abcde"}
    text = " ".join(str(redopt.analyze(redopt.load({"blocks": blocks, "structure": BRIDGE}))).split())
    assert "G_P = 1" in text and "drawn as separate blocks" in text
    assert "G_P" not in str(redopt.analyze(redopt.load({"blocks": blocks})))


def test_a_better_part_is_not_said_to_gain_nothing():
    options = [{"name": "poor", "mtbf": 100}, {"name": "good", "mtbf": 908}]
    best = redopt.optimize(one_block(options=options, mttr=1, max_units=1), limits={"units": 1}, measure="availability")
    assert "G_K" not in str(best) and "falls from 86.7 hours to 9.64 hours a year" in str(best)


def test_a_tiny_gain_from_one_more_unit_is_told_as_a_share():
    blocks = {"weak": {"reliability": 0.9, "max_units": 1}, "strong": {"failure_probability": 1e-9}}
    text = str(redopt.optimize(redopt.load({"blocks": blocks}), limits={"units": 2}))
    assert "would gain almost nothing: the chance of failure would be 9e-7% lower" in text


def test_names_stay_text_in_sheets_and_notebooks(folder):
    front = redopt.pareto(hostile_model())
    titles = next(openpyxl.load_workbook(redopt.write(front, "f.xlsx"))["result"].rows)
    assert {*HOSTILE} <= {cell.value for cell in titles} and {cell.data_type for cell in titles} == {"s"}
    assert "'=1+1" in next(csv.reader(io.StringIO(redopt.write(front, "f.csv").read_text("utf-8-sig"))))
    html = redopt.optimize(hostile_model())._repr_html_()
    assert "<script>" not in html and "$x^2$" not in html


def test_a_result_says_each_note_once():
    assert redopt.Result(method="", notes=("a", "b", "a"), warnings=("w", "w")).to_dict() == {
        "method": "",
        "notes": ["a", "b"],
        "warnings": ["w"],
    }
