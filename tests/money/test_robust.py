"""Expected figures, held to plain sampling and to an independent quadrature; and the best design for them."""

import math
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from scipy import integrate, stats

import redopt
from tests.support import close, enumerated_failure, random_structure, randoms

SCORES, WEIGHTS = np.polynomial.hermite_e.hermegauss(150)
WEIGHTS = WEIGHTS / WEIGHTS.sum()


def factors(error_factor, scores=SCORES):
    sigma = math.log(error_factor) / stats.norm.ppf(0.95)
    return np.exp(sigma * scores - sigma**2 / 2)


def expected(blocks, measure="reliability", **keys):
    result = redopt.uncertainty(redopt.load({"blocks": blocks, "mission_time": 1} | keys), measure=measure, samples=1)
    return result.expected_unreliability if measure == "reliability" else result.expected_unavailability


def mean_of(figure, error_factor):
    """By adaptive quadrature, which shares nothing with the package's rule."""

    def weighted(score):
        return figure(float(factors(error_factor, score))) * stats.norm.pdf(score)

    return integrate.quad(weighted, -10, 20, epsabs=0, epsrel=1e-10, limit=300, points=range(-4, 12))[0]


@pytest.mark.parametrize(
    ("keys", "figure"),
    [
        ({"units": 3}, lambda x: (-math.expm1(-0.01 * x)) ** 3),
        ({"units": 3, "standby": "cold"}, lambda x: stats.poisson.sf(2, 0.01 * x)),
        ({"units": 5, "required": "majority"}, lambda x: stats.binom.sf(2, 5, -math.expm1(-0.01 * x))),
        ({"units": 400, "required": 380}, lambda x: stats.binom.sf(20, 400, -math.expm1(-0.01 * x))),
        ({"units": 2, "start_failure": 0.1}, lambda x: (1 - 0.9 * math.exp(-0.01 * x)) ** 2),
        (
            {"units": 2, "common_cause": 0.1},
            lambda x: 1 - math.exp(-0.001 * x) * (1 - math.expm1(-0.009 * x) ** 2),
        ),
    ],
)
def test_all_units_of_an_option_share_one_draw(keys, figure):
    assert expected({"a": {"failure_rate": 0.01, "error_factor": 5} | keys}) == close(mean_of(figure, 5), 1e-8)


def test_the_factor_multiplies_the_cumulative_hazard_of_any_law():
    life = {"law": "lognormal", "mu": 2, "sigma": 1}
    survival = stats.norm.sf(-2)
    assert expected({"a": {"life": life, "error_factor": 3}}) == close(mean_of(lambda x: 1 - survival**x, 3), 1e-8)


def test_with_one_crew_the_chain_is_averaged():
    def down(x):
        load = 0.02 * x
        return 2 * load**2 / (1 + 2 * load + 2 * load**2)

    block = {"failure_rate": 0.01, "mttr": 2, "units": 2, "crews": 1, "error_factor": 10}
    assert expected({"a": block}, "availability") == close(mean_of(down, 10), 1e-8)


@pytest.mark.parametrize("demand", [5, [[7, 1], [3, 3]]])
def test_options_of_unlike_sizes_agree_with_plain_sampling(demand):
    rng, parts = np.random.default_rng(1), [(0.2, 2, 1, 3), (0.1, 3, 2, 2), (0.3, 1.5, 3, 1)]
    options = [{"failure_rate": r, "error_factor": e, "capacity": c, "units": n} for r, e, c, n in parts]
    size = 400_000
    capacity = sum(c * rng.binomial(n, np.exp(-r * factors(e, rng.standard_normal(size)))) for r, e, c, n in parts)
    sampled = np.mean(capacity < 5) if demand == 5 else np.mean(0.25 * (capacity < 7) + 0.75 * (capacity < 3))
    error = math.sqrt(sampled / size)
    assert expected({"a": {"options": options}}, demand=demand) == pytest.approx(sampled, abs=4 * error)


def copies_of(names, **keys):
    parts = {name: {"failure_rate": 0.02, "error_factor": 3, "max_units": 1, "uses": {"cost": 1}} for name in names}
    return parts | {"string": {"diagram": f"series({', '.join(names)})"} | keys}


def failure_of_copies(parts, copies):
    hazards = sum(0.02 * factors(3, scores) for scores in np.random.default_rng(2).standard_normal((parts, 10**6)))
    return float(np.mean((-np.expm1(-hazards)) ** copies))


def test_copies_of_two_parts_in_doubt_are_still_exact():
    best = redopt.optimize(redopt.load({"blocks": copies_of("ab"), "mission_time": 1}), limits={"cost": 4}, robust=True)
    assert (best.status, best.expected_error) == ("optimal", 0)
    assert best.expected_unreliability == close(failure_of_copies(2, 2), 0.01)


def test_copies_of_more_parts_are_sampled_and_never_called_optimal():
    model = redopt.load({"blocks": copies_of("abc"), "mission_time": 1})
    best = redopt.optimize(model, limits={"cost": 6}, robust=True)
    assert (best.status, best.bound) == ("feasible", None) and any("sampled" in note for note in best.notes)
    assert 0 < best.expected_error < 0.03 * best.expected_unreliability
    assert best.expected_unreliability == pytest.approx(failure_of_copies(3, 2), abs=4 * best.expected_error)
    assert redopt.optimize(model, limits={"cost": 6}, max_failure=1e-9, robust=True).status == "unknown"
    assert not redopt.pareto(model, limits={"cost": 6}, robust=True).complete


def test_one_copy_of_a_sub_diagram_is_exact_for_any_number_of_parts():
    blocks = copies_of("abcd")
    assert expected(blocks) == close(1 - (1 - mean_of(lambda x: -math.expm1(-0.02 * x), 3)) ** 4, 1e-8)


def random_doubtful_problem(rng):
    """A mapping, and every one of its designs as (expected Q, cost)."""
    names = list("abc"[: rng.randint(2, 3)])
    structure, works = random_structure(rng, names, ("series", "diagram", "paths", "network"))
    blocks, rows = {}, []
    for name in names:
        parts = [(10 ** rng.uniform(-3, -0.5), rng.choice([1, 1.5, 3, 5]), rng.randint(1, 9)) for _ in range(2)]
        required, mixing = rng.choice([1, 1, 2]), rng.random() < 0.6
        options = [{"failure_rate": rate, "error_factor": factor, "uses": {"cost": c}} for rate, factor, c in parts]
        blocks[name] = {"options": options, "required": required, "mixing": mixing, "max_units": 3}
        failing = [-np.expm1(-rate * factors(factor))[:, None] for rate, factor, _ in parts]
        rows.append([])
        for counts in product(range(4), repeat=2):
            if required <= sum(counts) <= 3 and (mixing or max(counts) == sum(counts)):
                failed = [
                    WEIGHTS @ stats.binom.pmf(np.arange(n + 1), n, q) for n, q in zip(counts, failing, strict=True)
                ]
                q = np.convolve(*failed)[sum(counts) - required + 1 :].sum()
                rows[-1].append((q, sum(n * part[2] for n, part in zip(counts, parts, strict=True))))
    designs = [
        (enumerated_failure(works, dict(zip(names, (q for q, _ in design), strict=True))), sum(c for _, c in design))
        for design in product(*rows)
    ]
    return {"blocks": blocks, "structure": structure, "mission_time": 1}, designs


@settings(max_examples=15)
@given(randoms)
def test_robust_designs_and_fronts_agree_with_enumeration(rng):
    mapping, designs = random_doubtful_problem(rng)
    model = redopt.load(mapping | {"economics": {"failure_cost": 1e4}})
    allowed, budget = rng.choice(designs)[0] * 1.0001, rng.choice(designs)[1]
    inverse = redopt.optimize(model, limits={"cost": budget}, robust=True)
    direct = redopt.optimize(model, max_failure=allowed, robust=True)
    total = redopt.optimize(model, minimize="total_cost", robust=True)
    assert {inverse.status, direct.status, total.status} == {"optimal"}
    assert inverse.expected_unreliability == close(min(q for q, cost in designs if cost <= budget), 1e-7)
    assert direct.resources["cost"] == min(cost for q, cost in designs if q <= allowed)
    assert total.total_cost == close(min(cost + 1e4 * q for q, cost in designs), 1e-7)
    front = redopt.pareto(model, robust=True)
    assert front.complete
    for q, cost in designs:
        within = [point["expected_unreliability"] for point in front.points if point["resources"]["cost"] <= cost]
        assert min(within) <= q * (1 + 1e-7)


TWO_MAKES = {
    "mission_time": 1,
    "limits": {"cost": 2},
    "blocks": {
        "pump": {
            "mixing": True,
            "error_factor": 5,
            "uses": {"cost": 1},
            "options": [{"name": "x", "failure_rate": 0.010}, {"name": "y", "failure_rate": 0.012}],
        }
    },
}


def test_doubt_makes_unlike_spares_worth_more_and_the_result_says_so():
    best = redopt.optimize(redopt.load(TWO_MAKES), robust=True)
    assert best.design["pump"]["units"] == {"x": 1, "y": 1}
    assert (best.point_design["design"]["pump"]["units"], best.point_design["differs"]) == ({"x": 2}, ["pump"])
    assert best.point_design["expected"] > 2 * best.expected_unreliability
    assert "another design" in str(best)


def test_a_robust_front_marks_the_points_that_the_plain_one_lacks():
    front = redopt.pareto(redopt.load(TWO_MAKES), robust=True)
    assert [point["robust_only"] for point in front.points] == [False, True]


def test_the_target_is_met_on_the_expected_figure():
    best = redopt.optimize(redopt.load(TWO_MAKES), limits={"cost": 9}, mixing=False, max_failure=1e-4, robust=True)
    assert best.expected_unreliability <= 1e-4 and best.point_design["meets_target"] is False


def test_the_floor_of_endless_spares_holds_for_the_expected_figure():
    """The mean of 1 - exp(-hazard) is below its value at the mean hazard, so the point floor is no limit."""
    block = {"failure_rate": 1, "common_cause": 0.5, "error_factor": 3, "uses": {"cost": 1}}
    model = redopt.load({"blocks": {"a": block}, "mission_time": 1})
    floor = mean_of(lambda x: -math.expm1(-0.5 * x), 3)
    assert floor * 1.01 < -math.expm1(-0.5)
    assert redopt.optimize(model, max_failure=floor * 1.01).status == "infeasible"
    assert redopt.optimize(model, max_failure=floor * 1.01, robust=True).status == "optimal"
    assert redopt.optimize(model, max_failure=floor * 0.99, robust=True, limits={"cost": 60}).status == "infeasible"


def test_without_error_factors_robust_changes_nothing():
    model = redopt.load({"blocks": {"a": {"reliability": 0.9}}, "limits": {"units": 3}})
    assert redopt.optimize(model, robust=True).expected_unreliability == close(1e-3)


def test_the_mttf_has_no_robust_search():
    with pytest.raises(redopt.ModelError, match="mttf"):
        redopt.optimize(redopt.load(TWO_MAKES), robust=True, measure="mttf")


def test_an_error_factor_below_1_is_refused():
    with pytest.raises(redopt.ModelError, match="error_factor"):
        redopt.load({"blocks": {"a": {"reliability": 0.9, "error_factor": 0.5}}})
