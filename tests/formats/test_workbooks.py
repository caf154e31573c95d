"""What an XLSX workbook shows beside its values, and the ways in which programs write one."""

import random
import re
import zipfile

import openpyxl
import pytest
from openpyxl.styles import Font

import redopt
from redopt.formats.tables.workbook import Workbook
from redopt.formats.tables.worksheet import Worksheet
from redopt.model import caps
from tests.formats.writing import said, warned, workbook

ROWS = [["block", "reliability", "cost"], ["a", 0.9, 1], ["b", 0.7, 2]]


def rewritten(change, part="xl/worksheets/sheet2.xml"):
    with zipfile.ZipFile("t.xlsx") as old, zipfile.ZipFile("u.xlsx", "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name).decode()) if name == part else old.read(name))
    return "u.xlsx"


def test_the_cells_are_those_that_openpyxl_reads(folder):
    rng = random.Random(1)
    values = [None, True, 0, -1.5e-9, 12345678901, "a < b & c", "Насос", "0.9"]
    rows = [[rng.choice(values) for _ in range(30)] for _ in range(30)]
    ours = Worksheet(Workbook((folder / workbook(parts=rows)).read_bytes()), "parts").all_rows()
    theirs = [
        ["" if value is None else value for value in row] for row in openpyxl.load_workbook("t.xlsx")["parts"].values
    ]
    assert [[row.at(index) for index in range(30)] for row in ours] == theirs


def test_a_merged_cell_has_its_value_in_each_row(folder):
    rows = [["block", "reliability", "units"], ["a", 0.9, 2], ["b", 0.7]]
    assert said(redopt.load(workbook(lambda sheet: sheet.merge_cells("C2:C3"), parts=rows)))["b"]["units"] == 2


def test_a_merged_label_stays_one_cell(folder):
    rows = [*ROWS, ["Total", None, 3]]
    assert list(redopt.load(workbook(lambda sheet: sheet.merge_cells("A4:B4"), parts=rows)).blocks) == ["a", "b"]


def test_titles_merged_over_a_row_of_units(folder):
    rows = [["block", "MTBF"], [None, "years"], ["a", 2]]
    assert redopt.load(workbook(lambda sheet: sheet.merge_cells("A1:A2"), parts=rows)).time_unit == "year"


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda sheet: setattr(sheet.row_dimensions[3], "hidden", True), "Hidden rows were read like the others: 3"),
        (lambda sheet: setattr(sheet.column_dimensions["C"], "hidden", True), "hidden column 'cost'"),
        (
            lambda sheet: setattr(sheet["A2"], "font", Font(strike=True)),
            "struck-out cells were read like the others: 2",
        ),
        (lambda sheet: setattr(sheet, "sheet_state", "hidden"), "'parts' is hidden"),
    ],
)
def test_what_is_hidden_or_struck_out_is_read_with_a_warning(folder, change, words):
    model = redopt.load(workbook(change, parts=ROWS))
    assert model == redopt.load(workbook(parts=ROWS)) and warned(model, words)


@pytest.mark.parametrize(
    ("header", "value", "code", "keys"),
    [
        ("reliability, %", 0.95, "0.0%", {"reliability": 0.95}),
        ("reliability", 0.5, '0.0"%"', {"reliability": 0.005}),
        ("mtbf", 6800, "#,##0_%", {"mtbf": 6800}),
        ("mtbf", 2, '0 "years"', {"mtbf": 17520}),
        ("mtbf", 2, '[Red]0.0E+00;"none"', {"mtbf": 2}),
        ("mtbf", 2, "General", {"mtbf": 2}),
    ],
)
def test_a_number_is_read_as_its_format_shows_it(folder, header, value, code, keys):
    file = workbook(lambda sheet: setattr(sheet["B2"], "number_format", code), parts=[["block", header], ["a", value]])
    assert said(redopt.load(file))["a"] == keys


def test_empty_formatted_cells_far_out_do_not_count(folder):
    def paint(sheet):
        for row in range(1, 400):
            sheet.cell(row, 16384).font = Font(bold=True)

    assert list(redopt.load(workbook(paint, parts=ROWS)).blocks) == ["a", "b"]


@pytest.mark.parametrize(
    "change",
    [
        lambda xml: re.sub(r' r="\w+"', "", xml),
        lambda xml: re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x="),
        lambda xml: xml.replace("><", ">\n  <"),
        lambda xml: re.sub(r'<dimension ref="[^"]*"', '<dimension ref="A1"', xml),
        lambda xml: xml.replace("<v>0.9</v>", "<f>1-0.1</f><v>0.9</v>"),
    ],
    ids=["no references", "prefixes", "indented", "wrong size", "saved formula"],
)
def test_sheets_as_other_programs_write_them(folder, change):
    assert redopt.load(workbook(parts=ROWS)) == redopt.load(rewritten(change))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda xml: xml[:-40], "not a sound XLSX"),
        (lambda xml: xml.replace("<v>0.9</v>", "<v>x</v>"), "not a sound XLSX"),
        (lambda xml: '<!DOCTYPE a [<!ENTITY e "x">]>' + xml[xml.index("<worksheet") :], "entit"),
        (lambda xml: xml.replace("<sheetData>", "<sheetData><row>" + "<c/>" * 2000 + "</row>"), "more cells"),
        (lambda xml: xml.replace('r="C3"', 'r="XFD3"'), "more cells"),
        (lambda xml: xml.replace("</sheetData>", '</sheetData><mergeCell ref="C2:XFD1048576"/>'), "more cells"),
    ],
)
def test_a_damaged_or_huge_sheet_is_refused(folder, monkeypatch, change, message):
    monkeypatch.setattr(caps, "TABLE_CELLS", 1000)
    workbook(parts=ROWS)
    with pytest.raises(redopt.ModelError, match=message):
        redopt.load(rewritten(change))


def test_shared_and_formatted_text_as_excel_writes_it(folder):
    strings = "<sst><si><r><t>Pu</t></r><r><t>mp_x000D_ 1</t></r><rPh><t>x</t></rPh></si></sst>"
    link = '<Relationship Id="s" Type="x/sharedStrings" Target="strings.xml"/></Relationships>'
    workbook(parts=ROWS)
    rewritten(lambda xml: xml.replace('t="inlineStr"><is><t>a</t></is>', 't="s"><v>0</v>'))
    (folder / "u.xlsx").replace("t.xlsx")
    rewritten(lambda xml: xml.replace("</Relationships>", link), "xl/_rels/workbook.xml.rels")
    with zipfile.ZipFile("u.xlsx", "a") as archive:
        archive.writestr("xl/strings.xml", strings)
    assert list(redopt.load("u.xlsx").blocks) == ["Pump 1", "b"]
