import math

import pytest

import redopt
from tests.support import close, example

EVENTS = "".join(
    f'<define-basic-event name="{name}"><float value="{q}"/></define-basic-event>'
    for name, q in (("a", 0.1), ("b", 0.2), ("c", 0.3))
)
A, B, C = (f'<basic-event name="{name}"/>' for name in "abc")


def tree(folder, formula, data="", **options):
    (folder / "tree.xml").write_text(
        f'<opsa-mef><define-fault-tree name="t">\n<define-gate name="top"><label>x</label>{formula}</define-gate></define-fault-tree></opsa-mef>'
    )
    (folder / "data.xml").write_text(f"<opsa-mef><model-data>{EVENTS}{data}</model-data></opsa-mef>")
    return redopt.load(["tree.xml", "data.xml"], **options)


@pytest.mark.parametrize(
    ("formula", "q"),
    [
        (f"<or>{A}<and>{B}<not>{C}</not></and></or>", 0.1 + 0.9 * 0.2 * 0.7),
        (f"<xor>{A}{B}</xor>", 0.26),
        (f"<iff>{A}{B}</iff>", 0.74),
        (f"<nor>{A}{B}</nor>", 0.72),
        (f"<imply>{A}{B}</imply>", 0.92),
        (f'<atleast min="2">{A}{B}{C}</atleast>', 0.098),
        (f'<cardinality min="1" max="2">{A}{B}{C}</cardinality>', 1 - 0.504 - 0.006),
        (f'<and>{A}<house-event name="on"/></and>', 0.1),
        (f'<or>{A}<event name="on"/></or>', 1.0),
    ],
)
def test_gates_over_two_files(folder, formula, q):
    model = tree(folder, formula, '<define-house-event name="on"><constant value="true"/></define-house-event>')
    assert redopt.analyze(model).unreliability == close(q)


def test_laws_and_parameters():
    pumps = -math.expm1(-5e-5 * 720) * -math.expm1(-((720 / 9000) ** 1.5))
    assert redopt.analyze(example("cooling"), time=720).unreliability == close(1e-4 + (1 - 1e-4) * pumps)


@pytest.mark.parametrize(
    ("formula", "data", "message"),
    [
        (A, '<define-CCF-group name="g"/>', "data.xml: line 1, <define-CCF-group.*not supported"),
        (
            '<basic-event name="d"/>',
            '<define-basic-event name="d"><lognormal-deviate/></define-basic-event>',
            "lognormal-deviate.*not a supported",
        ),
        ('<basic-event name="zz"/>', "", "tree.xml: line 2.*unknown basic-event 'zz'"),
        (f'<or>{A}<gate name="top"/></or>', "", "loop"),
        (A, f'<define-gate name="other">{B}</define-gate>', "several top gates"),
    ],
)
def test_what_is_not_supported_is_refused_by_name(folder, formula, data, message):
    with pytest.raises(redopt.ModelError, match=message):
        tree(folder, formula, data)
