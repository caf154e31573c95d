import math
import random
from fractions import Fraction

import pytest
from hypothesis import given, settings

import redopt
from redopt.model import caps
from tests.support import close, enumerated_failure, random_structure, randoms, states


def random_model(rng, kinds):
    names = list("abcdefg"[: rng.randint(2, 7)])
    structure, works = random_structure(rng, names, kinds)
    q = {name: rng.uniform(0.01, 1) * rng.choice([1, 1, 1e-9]) for name in names}
    model = redopt.load({"structure": structure, "blocks": {name: {"failure_probability": q[name]} for name in names}})
    return model, works, {name: Fraction(value) for name, value in q.items()}


@settings(max_examples=300)
@given(randoms)
def test_any_structure_agrees_with_enumeration(rng):
    model, works, q = random_model(rng, ("diagram", "paths", "cuts", "network", "fault_tree"))
    exact, result = enumerated_failure(works, q), redopt.analyze(model)
    assert (result.unreliability, result.reliability) == (close(float(exact)), close(float(1 - exact)))


@settings(max_examples=100)
@given(randoms)
def test_each_method_of_explain_agrees_with_enumeration(rng):
    model, works, q = random_model(rng, ("diagram", "paths", "cuts", "network"))
    exact, result = float(enumerated_failure(works, q)), redopt.explain(model)
    for method in (result.polynomial, result.state_table, result.decomposition):
        assert method["unreliability"] == close(exact)
    for listed, holds in ((result.minimal_paths, works), (result.minimal_cuts, lambda down: not works(set(q) - down))):
        minimal = [
            sorted(each) for each in states(list(q)) if holds(each) and not any(holds(each - {one}) for one in each)
        ]
        assert sorted(listed) == sorted(minimal)
    assert (
        result.bounds["unreliability_lower"] * (1 - 1e-9) <= exact <= result.bounds["unreliability_upper"] * (1 + 1e-9)
    )


@settings(max_examples=100)
@given(randoms)
def test_importance_agrees_with_its_definitions(rng):
    model, works, q = random_model(rng, ("series", "diagram", "paths", "cuts", "network"))
    total, cuts = enumerated_failure(works, q), redopt.explain(model).minimal_cuts
    for block in redopt.rank(model).blocks:
        name = block["name"]
        working, failed, doubled = (enumerated_failure(works, q | {name: value}) for value in (0, 1, q[name] ** 2))
        own_cut = enumerated_failure(lambda up, name=name: all(up & set(cut) for cut in cuts if name in cut), q)
        assert block["birnbaum"] == pytest.approx(float(failed - working), rel=1e-9, abs=1e-15 * float(failed))
        assert block["risk_achievement"] == close(float(failed / total))
        assert block["risk_reduction"] == close(float(total / working) if working else math.inf)
        assert block["G_Q"] == close(float(doubled / total))
        assert block["fussell_vesely"] == close(float(own_cut / total), 1e-6)


def test_the_sum_of_a_k_out_of_n_block_and_long_lists():
    model = redopt.load({"blocks": {"a": {"reliability": 0.9, "units": 5, "required": 2}}})
    assert redopt.explain(model).k_of_n["a"]["reliability"] == close(0.99954)
    names = [f"b{i}" for i in range(40)]
    vote = redopt.load(
        {
            "blocks": {name: {"reliability": 0.9} for name in names},
            "structure": {"diagram": f"k_of_n(20, {', '.join(names)})"},
        }
    )
    result = redopt.explain(vote, max_listed=5)
    assert (result.path_count, len(result.minimal_paths)) == (math.comb(40, 20), 5)
    assert result.polynomial["unreliability"] == close(redopt.analyze(vote).unreliability)


def test_a_structure_past_the_limit_stops_with_a_message(monkeypatch):
    monkeypatch.setattr(caps, "DIAGRAM_NODES", 1 << 14)
    rng, names = random.Random(1), [f"b{i}" for i in range(90)]
    tangle = {"cuts": [rng.sample(names, 3) for _ in range(300)] + [names]}
    with pytest.raises(redopt.ModelError, match="the limit of 16,384 nodes"):
        redopt.analyze(redopt.load({"structure": tangle, "blocks": {name: {"reliability": 0.9} for name in names}}))
