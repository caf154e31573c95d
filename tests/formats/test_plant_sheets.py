"""Sheets that state units and counts in other places than a header, or only hint at them."""

import pytest

import redopt
from tests.formats.writing import read, said, warned, workbook
from tests.support import close


@pytest.mark.parametrize("header", ["MTBF unit", "Unit", "Units", "UoM", "Time unit"])
def test_a_column_of_units_holds_row_by_row(folder, header):
    model = read(f"Description,MTBF,{header}\npump,10,years\nfan,20000,h")
    assert said(model) == {"pump": {"mtbf": 87600}, "fan": {"mtbf": 20000}} and not model.warnings


def test_each_column_of_units_is_for_the_figure_before_it(folder):
    rows = [["block", "Failure rate", "Unit", "MTTR", "Unit"], ["a", 1.234, "FIT", 1.125, "days"]]
    assert said(redopt.load(workbook(parts=rows))) == {"a": {"failure_rate": close(1.234e-9), "mttr": 27}}


def test_a_column_of_units_may_be_for_a_resource(folder):
    model = read("block,MTBF,Mass,Mass unit\na,5,120,kg\nb,5,300,g")
    assert [keys["uses"] for keys in said(model).values()] == [{"mass": 120}, {"mass": 0.3}]


@pytest.mark.parametrize("cell", ["5", "5 h"])
def test_a_figure_per_unit_is_no_column_of_units(folder, cell):
    assert said(read(f"block,MTBF (per unit),Cost per unit\na,{cell},2")) == {"a": {"mtbf": 5, "uses": {"cost": 2}}}


def test_the_letters_of_an_exercise_are_no_trains(folder):
    assert not read("block,MTBF\nComponent A,5\nComponent B,6").warnings


@pytest.mark.parametrize(
    ("table", "advice"),
    [("block,Availability\na,99.9", "% in the header"), ("Parameter,Pump,Fan\nMTBF,5,6\nCost,1,2", "must be a row")],
)
def test_a_refusal_says_how_to_mend_the_table(folder, table, advice):
    with pytest.raises(redopt.ModelError, match=advice):
        read(table)


def test_an_unknown_word_in_a_column_of_units_is_refused(folder):
    with pytest.raises(redopt.ModelError, match=r"row 3.*5 cycles"):
        read("block,MTBF,MTBF unit\na,10,years\nb,5,cycles")


def test_units_that_are_machines_are_no_units_of_time(folder):
    assert said(read("Unit,MTBF\nA,10")) == {"A": {"mtbf": 10}}


@pytest.mark.parametrize("upper", ["Tag,Failure rates (FIT),,Interval", ",Rates in FIT,,"])
def test_a_title_over_several_columns_gives_them_its_unit(folder, upper):
    model = read(f"{upper}\nTag,DD,DU,Test interval (h)\nPT,300,100,8760")
    assert said(model) == {"PT": {"fit": 400, "coverage": 0.75, "test_interval": 8760}} and not model.warnings


def test_the_unit_over_an_mtbf_is_not_lent_to_the_mttr(folder):
    with pytest.raises(redopt.ModelError, match="'MTTR': states no unit"):
        read("Tag,Life (years),\nTag,MTBF,MTTR\npump,3,24")


@pytest.mark.parametrize("code", ['#,##0," kh"', '0.0,," million hours"', '#,##0" h"'])
def test_a_number_format_that_shows_thousands_keeps_the_figure(folder, code):
    file = workbook(lambda sheet: setattr(sheet["B2"], "number_format", code), parts=[["block", "MTBF"], ["a", 2e6]])
    assert said(redopt.load(file)) == {"a": {"mtbf": 2e6}}


@pytest.mark.parametrize(
    ("header", "hours"),
    [("MTBF [a]", 17520), ("MTBF (horas)", 2), ("MTBF (khr)", 2000), ("MTBF (x1000 h)", 2000), ("mtbfYears", 17520)],
)
def test_spellings_of_a_unit_of_time(folder, header, hours):
    assert said(read(f"block,{header},MTTR (h)\na,2,1"))["a"]["mtbf"] == hours


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("Running,Standby", "2,1"),
        ("Qty,Operating,Standby", "3,2,1"),
        ("Sparing", "3 x 50%"),
        ("Arrangement", "Duty/Assist/Standby"),
        ("# Units,# Required", "3,2"),
    ],
)
def test_ways_to_say_two_of_three(folder, headers, cells):
    model = read(f"block,MTBF,{headers}\na,5,{cells}")
    assert said(model) == {"a": {"mtbf": 5, "units": 3, "required": 2}} and not model.warnings


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("Rates per million hours\nblock,Failure rate\na,12", "outside the table"),
        ("block,MTBF\na,3\nNote: all times in years", "outside the table"),
        ("block,λDU,Proof test interval\na,1e-7,12", "very short"),
        ("block,Failure rate,MTTR (h)\na,12,8", "very high"),
        ("block,Failure rate\na,12", "states no unit"),
        ("block,MTBF,Beta\na,5,0.8", "Weibull shape"),
        ("block,Qty,MTBF\nDuty pump,1,5\nStandby pump,1,5", "seems to be a spare"),
        ("Subsystem,Item,MTBF\nTrain A,pump,5\nTrain A,fan,5\nTrain B,pump,5", "back each other up"),
        ("block,MTBF,Installed spare\na,5,Yes", "redundancy"),
        ("block,Availability (%)\na,0.999", "If it means 99.9%"),
        ("block,MTBF,Cost,Currency\na,5,1,EUR\nb,5,1,JPY", "several currencies"),
        ("Tag,MTBF\nP-101A,5\nP-101B,5", "back each other up"),
        ("block,MTBF\nPumps (2x100%),5", "redundancy"),
        ('block,MTBF,Notes\na,5,"2 installed, 1 standby"', "redundancy"),
        ("Ref Des,Description,FIT\nC1-C19,capacitor,5", "several parts"),
        ("block,MTBF,Installed,Operating\na,5,3,2", "Operating=required"),
        ("block,MTBF,Number of pumps\na,5,1\nb,5,2", "Number of pumps=parts_count"),
        ("block,MTBF,Run hours/yr\na,5,4000", "`duty`"),
        ("block,MTBF,Include\na,5,Y\nb,5,N", "do not count"),
    ],
)
def test_what_may_mean_something_else_warns(folder, table, words):
    assert warned(read(table), words)


def test_a_voting_merged_over_two_blocks_warns(folder):
    rows = [["block", "Voting", "MTBF"], ["pump A", "1oo2", 5], ["pump B", None, 5]]
    assert warned(redopt.load(workbook(lambda sheet: sheet.merge_cells("B2:B3"), parts=rows)), "pump A, pump B")


@pytest.mark.parametrize(
    ("header", "cell", "keys"),
    [
        ("FIT,Qty,HFT", "5,3,1", {"fit": 5, "units": 3, "required": 2}),
        ("FIT,Qty,Spares", "5,12,2", {"fit": 5, "units": 12, "required": 10}),
        ("Beta,Alpha", "1.5,900", {"life": {"law": "weibull", "shape": 1.5, "scale": 900}}),
        ("AFR", "2%", {"failure_rate": 0.02}),
        ("PFDavg", "0.001", {"unavailability": 0.001}),
        ("Failure rate mean (per 10^6 h)", "20", {"failure_rate": 2e-5}),
    ],
)
def test_the_advice_of_a_refusal_gives_the_right_reading(folder, header, cell, keys):
    table = f"block,{header}\na,{cell}"
    with pytest.raises(redopt.ModelError) as refusal:
        read(table)
    title, meaning = refusal.value.cause.split('"')[1].split("=")
    assert said(read(table, columns={title: meaning})) == {"a": keys}


@pytest.mark.parametrize("header", ["Distance", "Year installed", "Operating hours", "Number of pumps"])
def test_another_word_is_not_taken_for_a_slip(folder, header):
    assert read(f"block,MTBF,{header}\na,5,2").blocks


def test_a_date_that_lost_its_format_is_no_resource(folder):
    assert said(read("block,MTBF,Commissioned\na,5,43528")) == {"a": {"mtbf": 5}}
