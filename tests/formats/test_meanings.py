"""What a table means: parts lists, equipment lists, safety sheets and FMEAs as engineers write them."""

import math

import pytest

import redopt
from tests.formats.writing import read, said, warned
from tests.support import close

BOM = """Item,Part Number,Description,Ref Des,Qty,FIT,Unit Cost,Rated voltage,Ext. Cost,Total FIT
1,100237,capacitor,C1-C19,19,38,0.5,24,9.5,722
2,100348,fan,M1 M2,2,8400,16,12,32,16800
,,Total,,,,,,41.5,17522
"""


def test_a_quantity_is_a_parts_count_and_says_so(folder):
    model = read(BOM)
    assert said(model) == {
        "capacitor": {"units": 19, "required": 19, "fit": 38, "uses": {"cost": 0.5}},
        "fan": {"units": 2, "required": 2, "fit": 8400, "uses": {"cost": 16}},
    }
    assert redopt.analyze(model, time=1e4).reliability == close(math.exp(-17522e-5))
    assert warned(model, "'Qty' was read as a parts count", "Qty=units")


def test_the_optimizer_keeps_every_part_of_a_parts_count(folder):
    best = redopt.optimize(read(BOM), time=1e4, target=0.9)
    assert best.design["capacitor"]["units"]["capacitor"] >= 19 and best.design["fan"]["units"]["fan"] >= 2


@pytest.mark.parametrize(("meaning", "required"), [("units", 1), ("required", 2), ("parts_count", 2)])
def test_saying_what_a_quantity_is_removes_the_warning(folder, meaning, required):
    model = read(BOM, columns={"qty": meaning})
    assert said(model)["fan"].get("required", 1) == required and not model.warnings


@pytest.mark.parametrize(
    "header", ["Quantity", "Count", "Qty.", "Qty per assy", "Total Qty", "Qty in system", "Anzahl"]
)
def test_headers_of_a_parts_count(folder, header):
    assert said(read(f"Component,{header},FIT\na,3,5"))["a"] == {"fit": 5, "units": 3, "required": 3}


@pytest.mark.parametrize("header", ["Amount", "Number", "No."])
def test_a_vague_header_that_may_count_the_parts_warns(folder, header):
    assert warned(read(f"Component,{header},FIT\na,3,5\nb,2,5"), f"{header}=parts_count")


def test_a_refusal_of_components_as_options_names_the_other_reading(folder):
    with pytest.raises(redopt.ModelError, match="Component=block"):
        read("Subsystem,Component,Voting,FIT\nS,a,1oo2,5\nS,b,2oo3,5")


def test_quantities_of_one_need_no_warning(folder):
    assert not read("Component,Qty,FIT\na,1,5\nb,1,6").warnings


def test_a_part_that_is_not_fitted_is_left_out(folder):
    model = read("Component,Qty,FIT\na,0,5\nb,1,6")
    assert list(model.blocks) == ["b"] and "is 0: a" in " ".join(model.notes)


@pytest.mark.parametrize("keys", ["defaults.required = 1", "blocks.a.required = 1"])
def test_a_model_file_may_say_how_many_must_work(folder, keys):
    read("Component,Qty,reliability\na,2,0.9")
    model = read(f'parts = "t.csv"\n{keys}', "m.toml")
    assert redopt.analyze(model).reliability == close(0.99) and not model.warnings


def test_a_blank_in_required_is_one_with_a_warning(folder):
    model = read("block,Qty,Required,FIT\na,3,2,5\nb,2,,6")
    assert "required" not in said(model)["b"] and warned(model, "b (1 of 2)")


def test_a_blank_voting_leaves_a_parts_count(folder):
    model = read("block,Qty,Voting,FIT\na,3,2oo3,5\nb,2,,6")
    assert said(model)["b"]["required"] == 2 and warned(model, "parts count", "b 2")


def test_a_table_that_allows_fewer_than_its_quantity_has_spares(folder):
    model = read("block,Qty,min units,FIT\na,3,1,5")
    assert "required" not in said(model)["a"] and warned(model, "a (1 of 3)")


@pytest.mark.parametrize(
    ("headers", "cells", "units", "required"),
    [
        *(("Voting", cell, 3, 2) for cell in ("2oo3", "2OO3", "2 of 3", "2-out-of-3", "2/3", "2 из 3", "TMR", "2+1")),
        ("Redundancy", "3x50%", 3, 2),
        ("Redundancy", "4 × 33%", 4, 3),
        ("Redundancy;Qty", "N+1;3", 3, 2),
        ("Redundancy;Qty", "N + 2;5", 5, 3),
        ("Redundancy;Qty", "2N;4", 4, 2),
        ("Redundancy;Qty", "2N+1;5", 5, 2),
        ("Redundancy;Qty", "2(N+1);6", 6, 2),
        ("Redundancy;Qty", "N;3", 3, 3),
        ("Redundancy;Qty", "none;3", 3, 3),
        ("Redundancy;Required", "N+1;4", 5, 4),
        ("Redundancy;Voting", "N+1;2oo3", 3, 2),
        ("Voting;Qty;Required", "2oo3;3;2", 3, 2),
        ("Required", "2oo3", 3, 2),
        ("Architecture", "1oo2", 2, 1),
        ("Set-up", "1oo2", 2, 1),
        ("k;n", "2;3", 3, 2),
        ("Qty installed;Qty required", "3;2", 3, 2),
        ("Voting;Qty", "majority;5", 5, "majority"),
    ],
)
def test_ways_to_say_how_many_must_work(folder, headers, cells, units, required):
    model = read(f"block;FIT;{headers}\na;5;{cells}")
    assert said(model) == {"a": {"fit": 5, "units": units, "required": required}} and not model.warnings


def test_n_follows_from_capacity_and_demand(folder):
    model = read("block,FIT,Capacity (kW),Demand (MW),Redundancy\nups,5,250,0.9,N+1")
    assert said(model)["ups"] == {"fit": 5, "capacity": 250, "demand": 900, "units": 5}


@pytest.mark.parametrize(("cell", "words"), [("N+1", "N was taken to be 1"), ("1oo2D", "The D in the voting")])
def test_a_voting_that_leaves_something_open_warns(folder, cell, words):
    model = read(f"block,FIT,Redundancy\na,5,{cell}")
    assert said(model)["a"] == {"fit": 5, "units": 2, "required": 1} and warned(model, words)


def test_a_redundancy_column_of_standby_modes(folder):
    assert said(read("block,FIT,units,Redundancy\na,5,2,Cold standby"))["a"]["standby"] == "cold"


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("Qty,Voting\na,5,4,2oo3", "row 2, column 'Voting': 2oo3 does not fit the 4 units"),
        ("Qty,Redundancy\na,5,3,2N", "2N does not fit the 3 units"),
        ("Qty,Redundancy\na,5,1,N+1", "does not fit the 1 unit of"),
        ("Required,Voting\na,5,1,2oo3", "but required is 1"),
        ("Voting\na,5,2oo3\nb,5,3oo2", "row 3, column 'Voting': cannot tell how many"),
        ("Redundancy\na,5,2", "column 'Redundancy': cannot tell how many"),
    ],
)
def test_a_voting_that_cannot_hold_is_refused(folder, table, message):
    with pytest.raises(redopt.ModelError, match=message):
        read(f"block,FIT,{table}")


@pytest.mark.parametrize("header", ["Unit", "Equipment", "Item", "Name", "Description", "Наименование"])
def test_a_block_column_beside_equipment_only_groups_it(folder, header):
    model = read(f"Subsystem,{header},FIT\nS1,pump,1\n,fan,2\nS2,fan,3\nS3,valve,4")
    assert list(model.blocks) == ["pump", "S1 / fan", "S2 / fan", "valve"] and not model.warnings


def test_blocks_of_one_row_each_keep_their_names_beside_a_description(folder):
    assert list(read("block,description,FIT\np1,feed pump,1\nv1,gate valve,2").blocks) == ["p1", "v1"]


def test_components_of_a_block_are_options_with_a_warning(folder):
    table = "Subsystem,Component,FIT\nS1,a,1\nS1,b,2"
    assert list(read(table).blocks) == ["S1"] and warned(read(table), "alternatives", "Component=block")
    assert list(read(table, columns={"Component": "block"}).blocks) == ["a", "b"]
    assert not any(read(table, columns={"Component": meaning}).warnings for meaning in ("block", "option"))


def test_equipment_can_be_asked_for_as_options(folder):
    assert list(read("Subsystem,Name,FIT\nS1,a,1\nS1,b,2", columns={"Name": "option"}).blocks) == ["S1"]


@pytest.mark.parametrize("header", ["Option", "Model"])
def test_grouped_equipment_with_options_of_its_own(folder, header):
    model = read(f"Subsystem,Equipment,{header},FIT\nS1,pump,A,1\n,,B,2\n,fan,A,3")
    assert {name: len(block.options) for name, block in model.blocks.items()} == {"pump": 2, "fan": 1}


def test_two_levels_of_groups(folder):
    assert list(read("Subsystem,Assembly,Item,FIT\nS,A1,x,1\nS,A1,y,1\nS,A2,z,1").blocks) == ["x", "y", "z"]


def test_parts_of_one_name_in_a_parts_list_are_all_needed(folder):
    model = read("Description,Qty,FIT\ncapacitor,1,1\nfan,1,2\ncapacitor,1,3")
    assert list(model.blocks) == ["capacitor (row 2)", "capacitor (row 4)", "fan"] and warned(model, "several rows")


def test_a_description_tells_parts_of_one_name_apart(folder):
    model = read("Component,Description,FIT\ncapacitor,1 uF,1\ncapacitor,10 uF,2\nfan,120 mm,3")
    assert list(model.blocks) == ["capacitor / 1 uF", "capacitor / 10 uF", "fan"] and not model.warnings


def test_unnamed_options_warn_only_under_a_header_that_may_list_parts(folder):
    assert not read("block,FIT\na,1\na,2").warnings
    assert warned(read("Component,FIT\na,1\na,2"), "options of one block")


@pytest.mark.parametrize("header", ["Service", "Tag", "Part number", "Gizmo"])
def test_other_headers_that_name_the_blocks(folder, header):
    assert list(read(f"{header},FIT\nx1,1\ny1,2").blocks) == ["x1", "y1"]


def test_a_column_of_units_of_measure_is_a_remark(folder):
    assert list(read("Assembly,Qty,Unit,FIT\na,1,pcs,1\nb,1,ea,2").blocks) == ["a", "b"]


def test_headings_inside_a_parts_list(folder):
    model = read("Item,Description,Qty,FIT\nPower\n1,fuse,1,5\n,Cooling\n2,fan,1,6")
    assert list(model.blocks) == ["fuse", "fan"] and warned(model, "4 (Cooling)")


@pytest.mark.parametrize("header", ["units", "Qty"])
def test_reliability_by_count(folder, header):
    model = read(f"component,{header},reliability,total cost\na,2,0.7,4\na,1,0.6,2.5\nb,1,0.5,1\nb,2,0.6,2")
    assert said(model)["a"] == {"reliability": [0.6, 0.7], "uses": {"total cost": [2.5, 4]}} and not model.warnings


def test_counts_with_a_gap_are_not_taken_silently(folder):
    assert warned(read("block,units,reliability\na,1,0.6\na,3,0.7"), "options of one block")


@pytest.mark.parametrize("header", ["Ext. Cost", "Extended price", "Line total", "Amount", "Qty x Cost", "Price", "Z"])
def test_quantity_times_a_figure_is_a_remark(folder, header):
    model = read(f"Component,Qty,FIT,Cost,{header}\na,2,5,3,6\nb,3,5,4,12")
    assert said(model)["a"]["uses"] == {"cost": 3}


def test_a_total_cost_alone_is_left_out_with_a_warning(folder):
    model = read("Component,Qty,FIT,Total cost\na,2,5,6")
    assert "uses" not in said(model)["a"] and warned(model, "Total cost=resource")


def test_with_no_counts_a_total_is_the_figure_of_its_row(folder):
    assert said(read("Component,Total FIT,Total cost\na,5,6"))["a"] == {"fit": 5, "uses": {"total cost": 6}}


@pytest.mark.parametrize("row", ["Total,7", "System total,7", "Subtotal (power),7", "System,7", "Overall,7.01"])
def test_a_row_that_adds_up_the_rates_is_no_part(folder, row):
    assert list(read(f"Component,FIT\na,3\nb,4\n{row}").blocks) == ["a", "b"]


def test_a_row_that_is_called_a_total_but_is_none_warns(folder):
    model = read("Component,FIT\na,3\nb,4\nTotal flow meter,9")
    assert len(model.blocks) == 3 and warned(model, "Row 4 (Total flow meter)")


@pytest.mark.parametrize(
    "header",
    [
        *("SFF", "HFT", "SIL", "PFDavg", "λSD", "λSU (FIT)", "βD", "Proof test coverage", "Test duration (h)"),
        *(
            "Severity",
            "Occurrence",
            "Detection",
            "RPN",
            "Failures in service",
            "Downtime (h)",
            "Time to restore",
            "AFR",
        ),
        *("Spares", "B10", "MTBUR", "πQ", "Quality factor", "Failure rate per km", "Design life", "Число отказов"),
    ],
)
def test_what_describes_failure_is_never_a_resource(folder, header):
    table = f"block,FIT,{header}\na,5,2"
    with pytest.raises(redopt.ModelError, match="describes failure") as refusal:
        read(table)
    assert repr(header) in str(refusal.value)
    assert said(read(table, columns={header: "remark"})) == {"a": {"fit": 5}}


def test_one_refusal_names_every_such_column(folder):
    with pytest.raises(redopt.ModelError, match=r"'Severity'.*same holds for 'RPN', 'SFF'"):
        read("block,FIT,Severity,RPN,SFF\na,5,2,40,90%")


@pytest.mark.parametrize(
    "header", ["Repair cost", "Cost of failure", "Test cost ($)", "DC power", "Switch ports", "Slots"]
)
def test_costs_of_failure_and_the_like_are_resources(folder, header):
    assert said(read(f"block,FIT,{header}\na,5,2"))["a"]["uses"] == {header.lower().removesuffix(" ($)"): 2}


@pytest.mark.parametrize(
    ("header", "cell"),
    [("Availability", "in stock"), ("Availability", "6 weeks"), ("Location", "101"), ("Failure rate source", "OREDA")],
)
def test_everyday_words_are_remarks(folder, header, cell):
    assert said(read(f"block,MTBF,{header}\na,5,{cell}")) == {"a": {"mtbf": 5}}


def test_a_capacity_with_no_demand_is_a_resource(folder):
    assert said(read("block,MTBF,Capacity\na,5,2"))["a"]["uses"] == {"capacity": 2}


@pytest.mark.parametrize(
    ("header", "cell"),
    [("Connection", "parallel"), ("Redundant?", "yes"), ("Note", "DNP"), ("N", "4"), ("Mode", "standby")],
)
def test_a_remark_that_may_matter_warns(folder, header, cell):
    table = f"block,MTBF,{header}\na,5,{cell}"
    assert warned(read(table), f"{header!r} was read as a remark")
    assert not read(table, columns={header: "remark"}).warnings


@pytest.mark.parametrize(
    ("headers", "cells", "keys"),
    [
        ("Duty cycle", "25%", {"duty": 0.25}),
        ("Failure to start (per demand)", "0.01", {"start_failure": 0.01}),
        ("Beta (%);Voting", "5;1oo2", {"common_cause": 0.05, "units": 2, "required": 1}),
        ("Proof test interval;DC", "annual;60%", {"test_interval": 8760, "coverage": 0.6}),
        ("T1 (months)", "6", {"test_interval": 4380}),
        ("EF", "3", {"error_factor": 3}),
        ("Power (running), W", "3", {"uses_running": {"power": 3}}),
        ("Power when running", "3", {"uses_running": {"power": 3}}),
        ("Capacity;Load", "500 kW;1.2 MW", {"capacity": 500, "demand": 1200}),
        ("Units;Min units", "0;0", {"units": 0, "min_units": 0}),
    ],
)
def test_plant_keys_under_their_usual_headers(folder, headers, cells, keys):
    assert said(read(f"block;FIT;{headers}\na;5;{cells}"))["a"] == {"fit": 5, **keys}


def test_beta_beside_eta_is_a_weibull_shape(folder):
    life = said(read("block,Beta,Eta (h),Location (h)\na,1.8,9000,100"))["a"]["life"]
    assert life == {"law": "weibull", "shape": 1.8, "scale": 9000, "location": 100}


@pytest.mark.parametrize(("headers", "cells"), [("λDD (FIT)", "900"), ("DC", "90%"), ("λDD (1/h),DC", "9e-7,90%")])
def test_undetected_failures_are_not_covered_twice(folder, headers, cells):
    keys = said(read(f"Subsystem,λDU (FIT),TI (h),{headers}\nvalve,100,8760,{cells}"))["valve"]
    assert (keys["fit"], keys["coverage"]) == (close(1000), close(0.9))


def test_figures_that_follow_from_each_other_must_agree(folder):
    assert said(read("block,FIT,MTBF (h)\na,30000,33333"))["a"] == {"fit": 30000}
    with pytest.raises(redopt.ModelError, match="row 2: 'FIT' and 'MTBF' give different failure rates"):
        read("block,FIT,MTBF\na,300,5000")


def test_the_failure_modes_of_a_part_add_up(folder):
    model = read("Item,Failure mode,Effect,FIT,Cost\npump,leak,loss,30,9\n,seizure,stop,10,\nvalve,stuck,stop,5,2")
    assert said(model) == {"pump": {"fit": 40, "uses": {"cost": 9}}, "valve": {"fit": 5, "uses": {"cost": 2}}}
    assert warned(model, "were added up")


@pytest.mark.parametrize("second", ["100", ""])
def test_mode_ratios_share_out_the_rate_of_a_part(folder, second):
    assert said(read(f"Item,Failure mode,α,FIT\npump,leak,0.5,100\n,seizure,0.25,{second}")) == {"pump": {"fit": 75}}


@pytest.mark.parametrize("twin", ["pump.", "pu mp", "pump*", "pumр"])
def test_names_that_differ_by_a_stray_mark_warn(folder, twin):
    model = read(f"block,FIT\npump,1\n{twin},2")
    assert len(model.blocks) == 2 and warned(model, "nearly the same")


@pytest.mark.parametrize("names", [("1.1", "11"), ("A", "A+"), ("pump 1", "pump 2")])
def test_names_that_differ_by_more_do_not(folder, names):
    assert not read(f"block,FIT\n{names[0]},1\n{names[1]},2").warnings


def test_a_column_may_be_given_a_key_with_its_unit(folder):
    model = read("Thing,Goes for\na,2", columns={"Thing": "block", "goes for": "mtbf (years)"})
    assert (said(model), model.time_unit) == ({"a": {"mtbf": 2}}, "year")


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"Qyt": "units"}, "unknown column 'Qyt'"),
        ({"Qty": "unitts"}, "unknown meaning 'unitts'; did you mean 'units'"),
        ("Qty=units", "columns: must be a table"),
        ({"Qty": "from"}, "needs both"),
    ],
)
def test_a_wrong_choice_of_columns_is_refused(folder, columns, message):
    with pytest.raises(redopt.ModelError, match=message):
        read(BOM, columns=columns)


def test_a_model_file_may_say_what_columns_mean(folder):
    read(BOM)
    model = read('parts = { file = "t.csv", columns = { Qty = "units" } }', "m.toml")
    assert not model.warnings and model.blocks["fan"].required is None
    assert redopt.load("m.toml", columns={"Qty": "required"}).blocks["fan"].required == 2


def test_a_part_marked_as_not_populated_is_left_out(folder):
    assert list(said(read("Description,QPA,FIT\nfan,1,5\njumper,DNP,1"))) == ["fan"]


def test_a_find_number_is_no_resource(folder):
    assert said(read("Find No.,Description,FIT\n1,fan,5")) == {"fan": {"fit": 5}}


def test_the_instances_of_a_service_are_its_units(folder):
    model = read("Service,Instances,Min healthy,SLA\nweb,4,2,99.5%")
    assert said(model) == {"web": {"availability": 0.995, "units": 4, "required": 2}} and not model.warnings


def test_units_on_duty_and_on_standby(folder):
    model = read("Equipment,Quantity,Duty,Standby,Failures/year\nchiller,3,2,1,0.4\nfan,1,1,0,0.2")
    assert said(model)["chiller"] == {"failure_rate": 0.4, "units": 3, "required": 2}
    assert model.time_unit == "year" and not model.warnings


def test_a_count_of_failures_is_no_rate(folder):
    with pytest.raises(redopt.ModelError, match="'Failures': describes failure"):
        read("block,Failures,mtbf\na,3,100")


def test_a_yearly_percentage_of_failures_can_be_named(folder):
    model = read("Component,AFR\ndisk,1.4%", columns={"AFR": "failure_rate (%/year)"})
    assert (said(model)["disk"], model.time_unit) == ({"failure_rate": 0.014}, "year")


@pytest.mark.parametrize(
    ("header", "hours"), [("R (1 yr)", 8760), ("Reliability at 10000 h", 1e4), ("Unreliability @ 1.5 years", 13140)]
)
def test_a_header_may_state_the_mission_of_its_reliabilities(folder, header, hours):
    assert read(f"block;{header}\na;0.9").mission_time == hours


def test_two_mission_times_in_one_table_are_refused(folder):
    with pytest.raises(redopt.ModelError, match="another mission time"):
        read("block,R (1 yr),mission time\na,0.9,100")


def test_links_that_lack_an_end_are_not_read_as_blocks_in_series(folder):
    with pytest.raises(redopt.ModelError, match="needs both"):
        read("To,MTBF\nBoston,100\nAlbany,200")


@pytest.mark.parametrize(
    ("count", "other", "words"),
    [
        ("Qty per board", "Boards", "not multiplied"),
        ("Qty per assembly", "No. of assemblies", "not multiplied"),
        ("Qty", "Per", "not divided"),
        ("Qty", "Pack size", "not divided"),
    ],
)
def test_a_column_that_may_be_a_factor_on_another_gets_a_warning(folder, count, other, words):
    table = f"Part,{count},FIT,Price,{other}\nR1,10,2,3.5,4\nC1,5,8,12,100"
    assert warned(read(table), words, other)
    assert not warned(read(table, columns={other: "remark"}), words)
