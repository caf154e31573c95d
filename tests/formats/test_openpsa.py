"""Open-PSA files: gates, names, expressions, common causes, what stands beside a tree, and includes."""

import math
import re
import shutil
import subprocess
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from scipy.linalg import expm

import redopt
from tests.support import close, example, randoms

pytestmark = pytest.mark.usefixtures("folder")
needs_scram = pytest.mark.skipif(not shutil.which("scram"), reason="SCRAM is not installed")

A, B, C = (f'<basic-event name="{name}"/>' for name in "abc")
T = "<system-mission-time/>"
ON = '<define-house-event name="on"><constant value="true"/></define-house-event>'


def xml(tag, *inputs, **attributes):
    """An element. A number among its inputs becomes a <float>."""
    inside = "".join(each if isinstance(each, str) else f'<float value="{each!r}"/>' for each in inputs)
    stated = "".join(f' {key}="{value}"' for key, value in attributes.items())
    return f"<{tag}{stated}>{inside}</{tag}>"


EVENTS = "".join(xml("define-basic-event", q, name=name) for name, q in (("a", 0.1), ("b", 0.2), ("c", 0.3)))


def write(name, *contents, root="opsa-mef"):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(xml(root, *contents))
    return name


def top(formula, *more):
    return xml("define-fault-tree", "\n", xml("define-gate", "<label>x</label>", formula, name="top"), *more, name="t")


def tree(formula, data="", beside="", **options):
    files = [write("tree.xml", top(formula)), write("data.xml", xml("model-data", EVENTS, data), beside)]
    return redopt.load(files, **options)


def event(expression, *more):
    return redopt.load(write("tree.xml", top(A, xml("define-basic-event", expression, name="a"), *more)))


def q_of(model, time=None):
    return redopt.analyze(model, time=time).unreliability


def by_scram(time):
    command = ["scram", "--bdd", "--probability", "true", "--ccf", "true", "--mission-time", str(time), "tree.xml"]
    report = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return float(re.search(r'<sum-of-products[^>]*probability="([^"]*)"', report)[1])


@pytest.mark.parametrize(
    ("formula", "holds"),
    [
        (xml("or", A, xml("and", B, xml("not", C))), lambda a, b, c: a or (b and not c)),
        (xml("xor", A, B, C), lambda a, b, c: (a != b) != c),
        (xml("iff", A, B), lambda a, b, c: a == b),
        (xml("iff", A, B, C), lambda a, b, c: (a == b) == c),
        (xml("nor", A, B), lambda a, b, c: not (a or b)),
        (xml("nand", A, B, C), lambda a, b, c: not (a and b and c)),
        (xml("imply", A, B), lambda a, b, c: b or not a),
        (xml("null", A), lambda a, b, c: a),
        (xml("atleast", A, B, C, min=2), lambda *events: sum(events) >= 2),
        (xml("cardinality", A, B, C, min=1, max=2), lambda *events: 1 <= sum(events) <= 2),
        (xml("cardinality", A, xml("or", B, C), min=0, max=1), lambda a, b, c: not (a and (b or c))),
        (xml("cardinality", A, B, C, min=2, max=9), lambda *events: sum(events) >= 2),
        (xml("and", A, '<house-event name="on"/>'), lambda a, b, c: a),
        (xml("or", A, '<event name="on"/>'), lambda *_: True),
        (xml("or", A, '<constant value="0"/>', "<false/>"), lambda a, b, c: a),
    ],
)
def test_a_gate_follows_its_truth_table(formula, holds):
    states = [state for state in product((False, True), repeat=3) if holds(*state)]
    chances = [[q if failed else 1 - q for q, failed in zip((0.1, 0.2, 0.3), state, strict=True)] for state in states]
    assert q_of(tree(formula, ON)) == close(sum(map(math.prod, chances)))


@pytest.mark.parametrize(
    "formula", [xml("cardinality", A, B, min=1, max=5), xml("or", A, B, xml("not", '<house-event name="on"/>'))]
)
def test_a_tree_that_only_looks_incoherent_can_be_optimized(formula):
    assert redopt.optimize(tree(formula, ON), limits={"units": 3}).unreliability == close(1 - 0.9 * 0.96)


@pytest.mark.parametrize(("tag", "limits"), [("cardinality", {"min": 1, "max": 1}), ("iff", {})])
def test_deeply_nested_gates_stay_small(tag, limits):
    formula = A
    for _ in range(90):
        formula = xml(tag, B, formula, **limits)
    model = tree(formula)
    assert q_of(model) == close(0.1) and sum(map(len, model.structure.gates.values())) < 20_000


def test_the_example_has_laws_and_parameters():
    pumps = -math.expm1(-5e-5 * 720) * -math.expm1(-((720 / 9000) ** 1.5))
    assert q_of(example("cooling"), 720) == close(1e-4 + (1 - 1e-4) * pumps)


def test_the_root_may_be_open_psa():
    assert q_of(redopt.load(write("tree.xml", xml("define-gate", A, name="top"), EVENTS, root="open-psa"))) == 0.1


@pytest.mark.parametrize(("name", "q"), [("top", 0.1), ("t.top", 0.1), ("u.part.own", 0.2), ("own", 0.2)])
def test_the_top_gate_is_chosen_by_name_or_by_path(name, q):
    private = xml("define-component", xml("define-gate", B, name="own"), name="part", role="private")
    assert q_of(tree(A, beside=xml("define-fault-tree", private, name="u"), top=name)) == q


def test_private_gates_of_one_name_must_be_told_apart():
    trees = "".join(xml("define-fault-tree", xml("define-gate", B, name="g", role="private"), name=n) for n in "uv")
    with pytest.raises(redopt.ModelError, match=r"several gates named 'g' \(u.g, v.g\)"):
        tree(A, beside=trees, top="g")


def test_a_definition_may_be_repeated_word_for_word():
    assert q_of(tree(A, EVENTS)) == 0.1


def test_faults_outside_the_top_gate_do_not_matter():
    broken = xml("define-gate", xml("pand", '<gate name="lost"/>'), name="other") + xml(
        "define-basic-event", 7, name="b"
    )
    assert q_of(tree(A, broken, top="top")) == 0.1


def test_a_float_is_constant_in_time():
    model = tree(xml("and", A, '<event name="d"/>'), xml("define-basic-event", xml("exponential", 1e-3, T), name="d"))
    result = redopt.analyze(model, time=500)
    assert (result.mttf, result.failure_density) == (math.inf, close(0.1 * 1e-3 * math.exp(-0.5)))
    assert q_of(tree(A), 5) == q_of(tree(A), 5000) == close(0.1)


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        (xml("sub", xml("add", 0.5, 0.25), 0.125, xml("div", 1, 4, 2)), 0.5),
        (xml("mul", xml("neg", 0.5), xml("cos", "<pi/>")), 0.5),
        (xml("abs", xml("sin", -0.5)), math.sin(0.5)),
        (xml("min", 0.5, xml("max", 0.1, 0.25), 1), 0.25),
        (xml("mean", 0.25, 0.5, 0.75), 0.5),
        (xml("pow", xml("floor", 2.9), xml("ceil", -2.9)), 0.25),
        (xml("mod", 7.5, '<int value="1"/>'), 0.5),
        (xml("log10", xml("sqrt", xml("exp", xml("log", 10)))), 0.5),
        *((xml(name, 0.5), getattr(math, name)(0.5)) for name in ("asin", "atan", "tan", "sinh", "tanh")),
        (xml("div", xml("acos", 0.5), xml("cosh", 1)), math.acos(0.5) / math.cosh(1)),
        (xml("ite", xml("and", xml("lt", 1, 2), xml("geq", 2, 2), xml("df", 1, 2)), 0.5, xml("log", 0)), 0.5),
        (xml("ite", xml("or", xml("gt", 1, 2), xml("not", '<bool value="true"/>')), 0.5, 0.25), 0.25),
        (xml("switch", xml("case", xml("eq", 1, 2), 0.1), xml("case", xml("leq", 1, 2), 0.2), 0.3), 0.2),
        (xml("switch", xml("case", xml("lt", T, 50), 0.1), xml("case", xml("lt", T, 500), 0.2), 0.3), 0.2),
        (xml("mul", 1e-3, T), 0.1),
        (xml("exponential", 1e-3, 50), -math.expm1(-0.05)),
        (xml("Weibull", 200, 2, 60, T), -math.expm1(-0.04)),
        (xml("Weibull", 200, 2, 160, T), 0.0),
        (xml("GLM", 0.1, 0.01, 0.03, T), 0.25 - 0.15 * math.exp(-4)),
        (xml("exponential", 0.1, 0.01, 0.03, T), 0.25 - 0.15 * math.exp(-4)),
        (xml("GLM", 0.1, 0.01, 0, T), 1 - 0.9 * math.exp(-1)),
        (xml("GLM", 0, 1e-20, 0.1, T), 1e-19 * -math.expm1(-10)),
        (xml("periodic-test", 1e-3, 30, 15, T), -math.expm1(-0.025)),
        (xml("periodic-test", 1e-3, 30, 10, T), -math.expm1(-0.03)),
        (xml("periodic-test", 1e-3, 30, 200, T), -math.expm1(-0.1)),
        (xml("uniform-deviate", 0.1, 0.3), 0.2),
        (xml("normal-deviate", 0.1, 0.01), 0.1),
        (xml("lognormal-deviate", 0.1, 3, 0.95), 0.1),
        (xml("lognormal-deviate", -6, 0.5), math.exp(-5.875)),
        (xml("gamma-deviate", 2, 0.05), 0.1),
        (xml("beta-deviate", 1, 9), 0.1),
        (xml("histogram", 0, xml("bin", 1, 0.3), xml("bin", 4, 0.7)), 0.6),
    ],
)
def test_an_expression_has_its_value_and_keeps_it_in_a_saved_model(expression, value):
    model = event(expression)
    assert q_of(model, 100) == close(value)
    assert q_of(redopt.load(redopt.save(model, "saved.toml")), 100) == close(value)


@pytest.mark.parametrize(
    ("expression", "mttf"),
    [
        (xml("exponential", 1e-3, xml("div", T, 2)), 2000),
        (xml("sub", 1, xml("exp", xml("mul", xml("neg", 1e-3), T))), 1000),
        (xml("Weibull", 900, 1, 100, T), 1000),
        (xml("GLM", 0.1, 1e-3, 0, T), 900),
        (xml("GLM", 0, 1e-3, 0.1, T), None),
        (xml("periodic-test", 1e-3, 30, 15, T), None),
    ],
)
def test_only_a_lifetime_has_an_mttf(expression, mttf):
    assert redopt.analyze(event(expression), time=100).mttf == (close(mttf, 1e-8) if mttf else None)


def test_a_tested_part_that_takes_time_to_repair_follows_its_chain():
    rate, repair = 2e-3, 0.05
    between = np.array([[-rate, rate, 0], [0, 0, 0], [repair, 0, -repair]])
    test = np.array([[1, 0, 0], [0, 0, 1], [0, 0, 1]])
    state = expm(15 * between)[0] @ np.linalg.matrix_power(test @ expm(30 * between), 2) @ test @ expm(25 * between)
    assert q_of(event(xml("periodic-test", rate, repair, 30, 15, T)), 100) == close(1 - state[0])


def test_events_that_are_repaired_or_tested_can_be_given_spares():
    model = tree(xml("or", A, '<event name="d"/>'), xml("define-basic-event", xml("GLM", 0, 1, 1, T), name="d"))
    best = redopt.optimize(model, time=100, limits={"units": 3})
    assert (best.status, best.unreliability) == ("optimal", close(1 - 0.9 * 0.75))


@needs_scram
@settings(max_examples=15)
@given(randoms)
def test_periodic_tests_agree_with_scram(rng):
    rate, repair, interval, first = (
        rng.uniform(1e-4, 1e-2),
        rng.uniform(0.01, 1),
        rng.uniform(20, 90),
        rng.random() * 99,
    )
    serves = f'<bool value="{rng.choice(["true", "false"])}"/>'
    chances = [rng.random() for _ in range(3)]
    full = (rate, 2 * rate, repair, interval, first, chances[0], interval / 3, serves, *chances[1:])
    figures = rng.choice([(rate, interval, first), (rate, repair, interval, first), full, full])
    time = rng.randint(1, 500)
    assert q_of(event(xml("periodic-test", *figures, T)), time) == close(by_scram(time), 1e-5)


@pytest.mark.parametrize(
    ("expression", "factor"),
    [
        (xml("lognormal-deviate", 0.1, 3, 0.95), 3),
        (xml("lognormal-deviate", 0.1, 3, 0.99), close(3 ** (1.6448536269514722 / 2.3263478740408408))),
        (xml("exponential", xml("mul", 2, xml("lognormal-deviate", 1e-4, 10, 0.95)), T), 10),
        (xml("add", 0.1, xml("lognormal-deviate", 0.1, 3, 0.95)), None),
        (xml("uniform-deviate", 0.1, 0.3), None),
    ],
)
def test_a_deviate_is_noted_and_a_lognormal_factor_is_kept(expression, factor):
    model = event(expression)
    assert model.blocks["a"].error_factor == factor and "at their mean" in model.notes[0]


def test_a_histogram_warns_of_the_other_reading():
    result = redopt.analyze(event(xml("histogram", 0, xml("bin", 0.1, 0.3), xml("bin", 0.4, 0.7))))
    assert "SCRAM takes it for a weight, and gets 0.19" in result.warnings[0]


def group(model, factors, members="abc", distribution=0.01):
    listed = xml("members", *(f'<basic-event name="{name}"/>' for name in members))
    stated = xml("factors", *(xml("factor", value, level=level) for level, value in factors.items()))
    return xml("define-CCF-group", listed, xml("distribution", distribution), stated, name="g", model=model)


GROUPS = [
    ("beta-factor", {3: 0.1}, (0.9, 0, 0.1)),
    ("MGL", {2: 0.1, 3: 0.3}, (0.9, 0.035, 0.03)),
    ("MGL", {2: 0.1}, (0.9, 0.05, 0)),
    ("alpha-factor", {1: 0.7, 2: 0.2, 3: 0.1}, (0.7 / 1.4, 0.2 / 1.4, 0.3 / 1.4)),
    ("phi-factor", {1: 0.7, 2: 0.2, 3: 0.1}, (0.7, 0.2, 0.1)),
]


@pytest.mark.parametrize(("model", "factors", "shares"), GROUPS)
@pytest.mark.parametrize("distribution", [-math.expm1(-0.1), xml("exponential", 1e-3, T)])
def test_two_of_a_common_cause_group(model, factors, shares, distribution):
    one, two, three = (share * -math.expm1(-0.1) for share in shares)
    survives = (1 - three) * (1 - two) ** 3 * ((1 - one) ** 3 + 3 * one * (1 - one) ** 2)
    path = write("tree.xml", top(xml("atleast", A, B, C, min=2)), group(model, factors, distribution=distribution))
    assert q_of(redopt.load(path), 100) == close(1 - survives)


@needs_scram
@pytest.mark.parametrize(("model", "factors", "shares"), GROUPS)
def test_a_group_of_which_the_tree_uses_a_part_agrees_with_scram(model, factors, shares):
    path = write("tree.xml", top(xml("and", A, B)), group(model, factors))
    assert q_of(redopt.load(path)) == close(by_scram(1), 1e-5)


def test_a_common_cause_gets_no_spare():
    model = redopt.load(write("tree.xml", top(xml("and", A, B)), group("beta-factor", {2: 0.1}, "ab")))
    assert redopt.optimize(model, limits={"units": 5}).design["g [all]"]["units"] == {"g [all]": 1}


def test_a_member_with_a_probability_of_its_own_gets_a_warning():
    model = tree(A, beside=group("beta-factor", {3: 0}))
    assert q_of(model) == close(0.01) and "takes that of its common-cause group 'g'" in model.warnings[0]


def substitution(hypothesis):
    target = xml("target", '<constant value="false"/>')
    return xml("define-substitution", xml("hypothesis", hypothesis), target, name="s")


def phases(instruction):
    return xml("define-alignment", xml("define-phase", instruction, name="p"), name="states")


@pytest.mark.parametrize(
    ("beside", "named"),
    [
        (xml("define-event-tree", xml("initial-state", '<sequence name="s"/>'), name="leak"), "event-tree leak"),
        ('<define-initiating-event name="trip"/>', "initiating-event trip"),
        ('<define-extern-library name="lib" path="lib"/>', "extern-library lib"),
        (substitution(xml("and", A, B)), "substitution s"),
        (substitution(xml("atleast", A, B, C, min=2)), "substitution s"),
        (phases('<set-house-event name="on"/>'), "alignment states"),
    ],
)
def test_what_the_top_gate_does_not_use_is_left_out_with_a_note(beside, named):
    model = tree(A, ON, beside)
    assert q_of(model) == 0.1 and named in model.notes[0]


HOUSE = xml("and", A, '<house-event name="on"/>')
SWITCHING = xml("define-rule", '<set-house-event name="on"/>', name="r")


@pytest.mark.parametrize(
    ("formula", "beside", "message"),
    [
        ('<basic-event name="zz"/>', "", "tree.xml: line 2.*unknown basic-event 'zz'"),
        ('<gate name="a"/>', "", "is defined as a basic-event"),
        (xml("or", A, '<gate name="top"/>'), "", "loop"),
        (xml("pand", A, B), "", "<pand>: is not a supported kind of gate"),
        (xml("atleast", A, B, min=3), "", "min must be at most the number of inputs"),
        (xml("cardinality", A, B, min=2, max=1), "", "max must not be below min"),
        ('<house-event name="on"/>', "", "depends on no basic event"),
        (A, xml("define-gate", B, name="other"), r"several top gates \(top, other\)"),
        (A, xml("define-basic-event", 0.5, name="a"), "is already defined in data.xml"),
        (A, '<define-CCF-grup name="g"/>', "data.xml: line 1, <define-CCF-grup.*no part of the Open-PSA format"),
        (xml("or", A, B), substitution(xml("and", A, B)), "substitutions are not supported"),
        (HOUSE, phases('<set-house-event name="on"/>'), "phases are not supported, and these set 'on'"),
        (HOUSE, phases('<rule name="r"/>') + SWITCHING, "phases are not supported"),
        (A, group("beta", {3: 0.1}), "unknown model 'beta'"),
        (A, group("MGL", {3: 0.1}), "no factor for level 2"),
        (A, group("MGL", {2: 0.1, 3: 0.1, 4: 0.1}), "level must be from 2 to 3"),
        (A, group("MGL", {2: 1.5}), "must be a number from 0 to 1"),
        (A, group("phi-factor", {1: 0.5, 2: 0.1}), "must add up to 1"),
        (A, group("beta-factor", {2: 0.1}, "a"), "two members or more"),
        (A, group("beta-factor", {2: 0.1}) + group("MGL", {2: 0.1}).replace('"g"', '"h"'), "already in the group 'g'"),
        (A, group("MGL", dict.fromkeys(range(2, 27), 0.5), "abcdefghijklmnopqrstuvwxyz"), "more sets than the limit"),
    ],
)
def test_what_would_change_the_value_is_refused_by_name(formula, beside, message):
    with pytest.raises(redopt.ModelError, match=message):
        tree(formula, ON, beside)


RATE = '<parameter name="rate"/>'
DOUBLING = [
    xml("define-parameter", xml("add", *[f'<parameter name="p{n + 1}"/>'] * 2), name=f"p{n}") for n in range(40)
]


@pytest.mark.parametrize(
    ("expression", "more", "message"),
    [
        ("", [], "has no probability"),
        (1.5, [], "from 0 to 1, not 1.5"),
        ('<float value="0,5"/>', [], "'0,5' is not a number"),
        (xml("div", 1, 0), [], "<div>: does not give a number"),
        (xml("pow", 1), [], "pow takes 2 arguments, not 1"),
        (xml("GLM", 2, 1, 1, T), [], "chance of failing on demand of GLM must be from 0 to 1"),
        (xml("periodic-test", 1, 1, T), [], "takes 4 or 5 or 11 arguments"),
        (xml("periodic-test", 1, 1, 1, 10, 0, 0, 20, 1, 1, 0, T), [], "the test is longer than"),
        (xml("exponential", T, T), [], "may not depend on the time"),
        (xml("lognormal-deviate", 1e-3, 3), [], "add the level"),
        ('<extern-function name="f"/>', [], "extern-function.*not a supported"),
        ('<test-initiating-event name="trip"/>', [], "test-initiating-event.*not a supported"),
        (RATE, [xml("define-parameter", RATE, name="rate")], "loop"),
        (RATE, [xml("define-parameter", 500, name="rate", unit="fit")], "the unit 'fit'"),
        ('<parameter name="rate" unit="years-1"/>', [xml("define-parameter", 1, name="rate")], "the unit 'years-1'"),
        ('<parameter name="r" unit="hours"/>', [xml("define-parameter", 1, name="r", unit="hours-1")], "is defined in"),
        (xml("exponential", 1, '<system-mission-time unit="years"/>'), [], "the unit 'years'"),
        ('<parameter name="p0"/>', [*DOUBLING, xml("define-parameter", T, name="p40")], "2,000 terms"),
    ],
)
def test_a_bad_expression_is_refused_with_its_place(expression, more, message):
    with pytest.raises(redopt.ModelError, match=f"tree.xml: line 2.*{message}"):
        event(expression, *more)


def test_a_formula_that_passes_1_is_refused_at_that_time():
    with pytest.raises(redopt.ModelError, match="must be a probability, but gives 2 at the time 2000"):
        q_of(event(xml("mul", 1e-3, T)), 2000)


@pytest.mark.parametrize(
    "include",
    [
        '<include file="data/events.xml"/>',
        '<include file="data\\more.xml"/>',
        '<xi:include href="data/events.xml" xpointer="xpointer(/opsa-mef/*)"/>',
        xml("model-data", '<xi:include href="data/events.xml" xpointer="xpointer(/opsa-mef/model-data/*)"/>'),
        '<xi:include href="data/bare%20data.xml"/>',
    ],
)
def test_a_file_in_the_folder_or_below_can_be_included(include):
    write("data/events.xml", xml("model-data", EVENTS))
    write("data/more.xml", '<include file="events.xml"/>')
    write("data/bare data.xml", EVENTS, root="model-data")
    model = redopt.load(write("tree.xml", top(A), include))
    assert q_of(model) == 0.1 and len(model.sources) > 1


def test_a_file_may_be_both_named_and_included():
    files = [write("tree.xml", top(A), '<include file="data.xml"/>'), write("data.xml", group("MGL", {2: 0}))]
    assert q_of(redopt.load(files)) == 0.01


@pytest.mark.parametrize("name", ["../data.xml", "../missing.xml", "{folder}/data.xml", "file:data.xml", "link.xml"])
def test_nothing_is_included_from_elsewhere(folder, name):
    write("data.xml", EVENTS)
    path = write("model/tree.xml", top(A), f'<include file="{name.format(folder=folder)}"/>')
    Path("model/link.xml").symlink_to(folder / "data.xml")
    with pytest.raises(redopt.ModelError, match="only a file in the model's own folder"):
        redopt.load(path)


@pytest.mark.parametrize(
    ("include", "message"),
    [
        ('<include file="tree.xml"/>', "include each other in a loop"),
        ('<include file="lost.xml"/>', "no file 'lost.xml'"),
        ('<include href="0.xml" parse="text"/>', "only XML"),
        ('<include href="0.xml" xpointer="element(/1/2)"/>', "must be a plain path"),
        ('<include href="0.xml" xpointer="xpointer(/other/*)"/>', "finds nothing"),
        ('<include file="5.xml"/>', "limit of 10,000 includes"),
    ],
)
def test_a_bad_include_is_refused(include, message):
    write("0.xml")
    for level in range(5):
        write(f"{level + 1}.xml", f'<include file="{level}.xml"/>' * 10)
    with pytest.raises(redopt.ModelError, match=message):
        redopt.load(write("tree.xml", top(A), EVENTS, include))


def test_an_event_tree_of_any_depth_is_left_out():
    forks = '<fork><path state="ok">' * 500 + "</path></fork>" * 500
    assert q_of(tree(A, beside=xml("define-event-tree", forks, name="long"))) == 0.1


def test_a_long_chain_of_gates_is_read():
    links = [xml("define-gate", xml("or", A, f'<gate name="g{n + 1}"/>'), name=f"g{n}") for n in range(1500)]
    assert q_of(tree('<gate name="g0"/>', "".join(links) + xml("define-gate", B, name="g1500"))) == close(0.28)


def test_a_group_keeps_the_error_factor_of_its_distribution():
    shared = group("beta-factor", {2: 0.1}, "ab", xml("lognormal-deviate", 0.01, 3, 0.95))
    model = redopt.load(write("tree.xml", top(xml("and", A, B)), shared))
    assert [block.error_factor for block in model.blocks.values()] == [3, 3, 3]
    assert any("share a deviate" in note for note in model.notes)
