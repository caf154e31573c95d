import datetime

import openpyxl
import pandas
import pytest

import redopt
from tests.support import close

CLEAN = "block,option,reliability,cost\nPump,A,0.95,1200.5\nPump,B,0.99,2000\nValve,A,0.9,30\n"


def read(folder, content, name="t.csv", **options):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return redopt.load(name, **options)


def workbook(folder, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(folder / "t.xlsx")
    return "t.xlsx"


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        CLEAN.replace("\n", "\r").encode("utf-16-le"),
        CLEAN.replace(",", ";").replace(".", ","),
        'Parts list, 2026\n\n Subsystem , COMPONENT ,Reliability,Cost ($)\n\nPump , A,95%,"$1,200.50"\n,B,99 %,"$2,000"\nValve,A,9E-01,$30\nTotal,,,3230.5\n',
        "Подсистема;Вариант;Надёжность, %;Стоимость, руб.\nPump;A;95;1 200,5\n;B;99;2 000\nValve;A;90;30\nИтого;;;3230,5".encode(
            "cp1251"
        ),
        "Підсистема;Варіант;Надійність;Вартість\nPump;A;9,5E-01;1.200,5 грн\npump;B;0,99;2.000 грн\nValve;A;0,9;30 грн\n;;;3230,5",
        "block;option;reliability;price;Bemerkung\nPump;A;0,95;1200,5 €;groß\nPump;B;0,99;2000 €;für\nValve;A;0,9;30 €;".encode(
            "cp1252"
        ),
    ],
)
def test_tables_as_people_save_them(folder, content):
    assert read(folder, content).blocks == read(folder, CLEAN).blocks


def test_workbooks_and_frames(folder):
    clean = read(folder, CLEAN)
    frame = pandas.read_csv("t.csv")
    assert redopt.load(frame) == redopt.load(frame.set_index("block")) == clean
    rows = [["Catalogue"], [], list(frame.columns), *frame.to_numpy().tolist()]
    assert redopt.load(workbook(folder, parts=rows, other=[["x"]])) == clean
    with pytest.raises(redopt.ModelError, match="several sheets"):
        redopt.load(workbook(folder, one=rows, two=rows))
    assert redopt.load("t.xlsx", sheet="two") == clean


@pytest.mark.parametrize(
    ("header", "cell", "rate"),
    [
        ("λ", "1,5E-05", 1.5e-5),
        ("Failure rate (FIT)", "200", 2e-7),
        ("λ, per million hours", "3", 3e-6),
        ("λ, 10⁻⁶ 1/ч", "3", 3e-6),
        ("MTBF, h", "50 000", 2e-5),
        ("Напрацювання на відмову, год", "1000", 1e-3),
    ],
)
def test_units_in_headers(folder, header, cell, rate):
    assert redopt.analyze(read(folder, f"block;{header}\na;{cell}\n")).mttf == close(1 / rate)


def test_different_units_of_time_are_converted(folder):
    result = redopt.analyze(read(folder, "block;MTBF (years);MTTR (min)\na;2;30\n"))
    assert (result.mean_up_time, result.mean_down_time) == (close(17520), close(0.5))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("block,reliability,requierd\na,0.9,2", "row 1, column 'requierd'.*did you mean 'required'"),
        ("block;mtbf\na;1,234", "row 2, column 'mtbf'.*could be 1.234 or 1234"),
        ("block,reliability\na,0,9", "row 2, column 3.*decimal comma"),
        ("block,reliability\na,95", "row 2, column 'reliability'.*write 0.95"),
        ("block,reliability,cost\na,0.9,TBD\nb,0.9,3", "row 2, column 'cost'.*not a number"),
        ("block,reliability,cost\na,0.9,\nb,0.9,3", "row 2, column 'cost': is empty"),
        ("block,reliability,cost\na,0.9,$1\nb,0.9,€3", "row 3, column 'cost'.*currency"),
        ("block,option,reliability,required\na,x,0.9,1\na,y,0.9,2", "row 3, column 'required'"),
        ("block,mtbf (furlongs)\na,3", "cannot tell what 'furlongs' means"),
        ('block,reliability\n"a,0.9\nb,0.8', "quote"),
        ("block,reliability\n", "no rows"),
    ],
)
def test_what_is_ambiguous_is_refused_by_row_and_column(folder, content, message):
    with pytest.raises(redopt.ModelError, match=f"^t.csv.*{message}"):
        read(folder, content)


@pytest.mark.parametrize(
    ("cell", "message"), [(datetime.date(2026, 5, 1), "a date"), ("=1+1", "no saved value"), ("#DIV/0!", "error")]
)
def test_cells_that_a_spreadsheet_has_spoilt(folder, cell, message):
    with pytest.raises(redopt.ModelError, match=f"row 2, column 'cost'.*{message}"):
        redopt.load(workbook(folder, parts=[["block", "reliability", "cost"], ["a", 0.9, cell]]))


def test_a_model_takes_its_parts_from_a_table(folder):
    read(folder, CLEAN)
    model = read(
        folder, 'parts = "t.csv"\nstructure.diagram = "parallel(Pump, Valve)"\nblocks.Valve.units = 2', "m.toml"
    )
    assert redopt.analyze(model).unreliability == close(0.05 * 0.01)
    with pytest.raises(redopt.ModelError, match="is an input"):
        redopt.write(redopt.analyze(model), "t.csv")


def test_an_unnamed_option_that_costs_as_much_as_the_last_is_no_totals_row(folder):
    assert len(read(folder, "block,reliability,cost\na,0.9,1\nb,0.9,5\n,0.95,5\n").blocks["b"].options) == 2


def test_a_damaged_utf8_file_is_not_read_as_a_code_page(folder):
    with pytest.raises(redopt.ModelError, match="line 3: is not utf-8"):
        read(folder, "block,reliability\nнасос,0.9\n".encode() + b"caf\xe9,0.9\n")
