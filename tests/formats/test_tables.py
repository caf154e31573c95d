import datetime

import numpy
import pandas
import pytest

import redopt
from tests.formats.writing import read, said, warned, workbook
from tests.support import close

CLEAN = "block,option,reliability,cost\nPump,A,0.95,1200.5\nPump,B,0.99,2000\nValve,A,0.9,30\n"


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
    assert read(content).blocks == read(CLEAN).blocks


def test_workbooks_and_frames(folder):
    clean = read(CLEAN)
    frame = pandas.read_csv("t.csv")
    assert redopt.load(frame) == redopt.load(frame.set_index("block")) == clean
    rows = [["Catalogue"], [], list(frame.columns), *frame.to_numpy().tolist()]
    assert redopt.load(workbook(parts=rows, other=[["x"]])) == clean
    with pytest.raises(redopt.ModelError, match="several sheets"):
        redopt.load(workbook(one=rows, two=rows))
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
    assert redopt.analyze(read(f"block;{header}\na;{cell}\n")).mttf == close(1 / rate)


def test_different_units_of_time_are_converted(folder):
    result = redopt.analyze(read("block;MTBF (years);MTTR (min)\na;2;30\n"))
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
        read(content)


@pytest.mark.parametrize(
    ("cell", "message"), [(datetime.date(2026, 5, 1), "a date"), ("=1+1", "no saved value"), ("#DIV/0!", "error")]
)
def test_cells_that_a_spreadsheet_has_spoilt(folder, cell, message):
    with pytest.raises(redopt.ModelError, match=f"row 2, column 'cost'.*{message}"):
        redopt.load(workbook(parts=[["block", "reliability", "cost"], ["a", 0.9, cell]]))


def test_a_model_takes_its_parts_from_a_table(folder):
    read(CLEAN)
    model = read('parts = "t.csv"\nstructure.diagram = "parallel(Pump, Valve)"\nblocks.Valve.units = 2', "m.toml")
    assert redopt.analyze(model).unreliability == close(0.05 * 0.01)
    with pytest.raises(redopt.ModelError, match="is an input"):
        redopt.write(redopt.analyze(model), "t.csv")


def test_an_unnamed_option_that_costs_as_much_as_the_last_is_no_totals_row(folder):
    assert len(read("block,reliability,cost\na,0.9,1\nb,0.9,5\n,0.95,5\n").blocks["b"].options) == 2


def test_a_damaged_utf8_file_is_not_read_as_a_code_page(folder):
    with pytest.raises(redopt.ModelError, match="line 3: is not utf-8"):
        read("block,reliability\nнасос,0.9\n".encode() + b"caf\xe9,0.9\n")


@pytest.mark.parametrize(
    ("header", "cell", "hours"),
    [
        ("MTBF", "6800 h", 6800),
        ("MTBF", "2y", 17520),
        ("MTBF", "1,5 years", 13140),
        ("MTBF (days)", "48 h", 48),
        ("Failure rate", "250 FIT", 4e6),
        ("Failure rate", "2/y", 4380),
        ("Failure rate", "1e-6 1/h", 1e6),
        ("Failure rate", "5 per million hours", 2e5),
        ("Failure rate (%/year)", "2", 438000),
        ("Failure rate (%/year)", "2%", 438000),
        ("Failure rate", "2%/year", 438000),
        ("Failure rate (E-6/h)", "2", 5e5),
        ("FIT", "2e-6/h", 5e5),
        ("Unit FIT", "500", 2e6),
        ("FIT/unit", "500", 2e6),
        ("FIT (failures per 10^9 h)", "500", 2e6),
        ("FPMH", "4", 250000),
        ("Predicted MTBF hrs", "500", 500),
    ],
)
def test_units_in_cells_and_headers(folder, header, cell, hours):
    model = read(f"block;{header}\na;{cell}\n")
    in_hours = {"day": 24, "year": 8760}.get(model.time_unit, 1)
    assert redopt.analyze(model).mttf * in_hours == close(hours)


@pytest.mark.parametrize("units", [",years,kg", "-,[years],(kg)", "Unit,years,kg"])
def test_a_row_of_units_under_the_header(folder, units):
    model = read(f"block,MTBF,mass\n{units}\nvalve,2,8")
    assert said(model) == {"valve": {"mtbf": 2, "uses": {"mass": 8}}}
    assert (model.time_unit, model.resources) == ("year", {"mass": "kg"})


def test_a_first_row_of_text_with_a_name_is_no_row_of_units(folder):
    with pytest.raises(redopt.ModelError, match="row 2, column 'MTBF': 'TBD' is not a number"):
        read("block,MTBF\npump,TBD\nvalve,2")


def test_a_header_of_two_rows(folder):
    model = read("Component,Figures,,Cost\n,MTBF (h),MTTR (h),\npump,900,8,3")
    assert said(model) == {"pump": {"mtbf": 900, "mttr": 8, "uses": {"cost": 3}}}


@pytest.mark.parametrize(
    ("header", "cells", "unit", "amounts"),
    [
        ("Cost (k$)", ("1", "2"), "k$", [1, 2]),
        ("Cost", ("$1", "$2"), "$", [1, 2]),
        ("Power kW", ("1", "500 W"), "kW", [1, 0.5]),
        ("Mass", ("2 kg", "500 g"), "kg", [2, 0.5]),
    ],
)
def test_a_resource_has_its_unit(folder, header, cells, unit, amounts):
    model = read(f"block;FIT;{header}\na;1;{cells[0]}\nb;1;{cells[1]}")
    ((name, found),) = model.resources.items()
    assert (found, [keys["uses"][name] for keys in said(model).values()]) == (unit, amounts)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("mass\na;1;2 kg\nb;1;3 W", "row 3, column 'mass'.*not a number in the column's unit"),
        ("cost\na;1;2 k\nb;1;300", "column 'cost'.*in no unit"),
        ("mttr\na;1;2 kg", "cannot tell what '2 kg' means"),
        ("Capacity (kW);Demand (kVA)\na;1;2;3", "is in kVA"),
    ],
)
def test_units_that_do_not_go_together_are_refused(folder, table, message):
    with pytest.raises(redopt.ModelError, match=message):
        read(f"block;mtbf;{table}")


def test_bare_figures_beside_others_in_years_warn(folder):
    assert warned(read("block,MTBF\na,2 y\nb,3"), "no unit in 'MTBF'", "'h'")


def test_a_bare_time_warns_where_the_table_has_two_units(folder):
    model = read("block,MTBF (years),MTTR (h)\npump,2,24")
    assert warned(redopt.analyze(model, time=5), "time") and not redopt.analyze(model, time="5y").warnings


def test_fit_is_converted_to_the_unit_of_the_model(folder):
    read("block,FIT\na,1000")
    assert redopt.analyze(read('time_unit = "year"\nparts = "t.csv"', "m.toml")).mttf == close(1e6 / 8760)


def test_frames_as_pandas_makes_them(folder):
    frame = pandas.DataFrame({"block": ["a", "b"], "reliability": [0.9, 0.8], "mixing": [True, False]})
    clean = redopt.load(frame)
    flags = pandas.Series([numpy.True_, numpy.False_], dtype=object)
    assert redopt.load(frame.set_index("block", drop=False)) == clean
    assert redopt.load(frame.set_index("block").rename_axis(None)) == clean
    assert redopt.load(frame.assign(mixing=flags)) == clean
    assert redopt.load(frame.convert_dtypes()) == clean
    assert redopt.load(frame.astype({"reliability": "float32", "block": "category"})) == clean
    assert redopt.load(frame.set_index(["block", "mixing"], drop=False)) == clean


def test_a_frame_whose_index_contradicts_its_column_is_refused():
    frame = pandas.DataFrame({"block": ["a"], "mtbf": [5]}, index=pandas.Index([9], name="mtbf"))
    with pytest.raises(redopt.ModelError, match="means mtbf"):
        redopt.load(frame)


def test_a_frame_with_units_in_a_second_level_of_columns():
    frame = pandas.DataFrame([["a", 2]], columns=pandas.MultiIndex.from_tuples([("block", ""), ("MTBF", "years")]))
    assert redopt.load(frame).time_unit == "year"


@pytest.mark.parametrize(
    "table",
    [
        "block,MTBF (h),Mass (kg)\n,h,kg\na,1.5,2",
        "MTBF,Mass,block\nh,kg\n1.5,2,a",
        "block,MTBF（h）,Mass（kg）\na,１．５,2",
    ],
)
def test_units_said_twice_out_of_order_or_in_full_width(folder, table):
    assert read(table) == read("block,MTBF (h),Mass (kg)\na,1.5,2")
