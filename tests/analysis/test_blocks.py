import math

import mpmath
import numpy as np
import pytest
from hypothesis import given
from scipy import integrate, stats

import redopt
from tests.support import close, example, one_block, randoms


@given(randoms)
def test_constant_rate_standby_agrees_with_its_chain_at_many_digits(rng):
    required, spares, rate = rng.randint(1, 3), rng.randint(1, 4), 10 ** rng.uniform(-12, 0.5)
    ageing, switch = rng.choice([0, 1e-9, 0.3, 1]), rng.choice([1, 0.9, 0])
    keys = {
        "required": required,
        "units": required + spares,
        "standby": "warm",
        "dormant_factor": ageing,
        "switch": switch,
    }
    with mpmath.workdps(120):
        chain, rate_, switch_ = mpmath.zeros(spares + 2), mpmath.mpf(rate), mpmath.mpf(switch)
        for state in range(spares + 1):
            chain[state, state + 1] += rate_ * (required * switch_ + mpmath.mpf(ageing) * (spares - state))
            chain[state, spares + 1] += rate_ * required * (1 - switch_)
            chain[state, state] = -sum(chain[state, :])
        after = mpmath.expm(chain)
        q, density = float(after[0, spares + 1]), float((after * chain)[0, spares + 1])
    result = redopt.analyze(one_block(1, failure_rate=rate, **keys))
    assert (result.unreliability, result.failure_density) == (close(q), close(density))


@pytest.mark.parametrize(
    "keys",
    [
        {"standby": "cold"},
        {"standby": "warm", "dormant_factor": 0.3, "switch": 0.9},
        {"standby": "cold", "switch": 0.8, "switch_mode": "shared"},
    ],
)
@pytest.mark.parametrize("time", [1e-3, 0.7, 6])
def test_convolution_agrees_with_closed_forms(keys, time):
    pairs = [(stats.expon(), redopt.Exponential(1))] + [(stats.gamma(0.6), redopt.Gamma(0.6, 1))] * (
        keys["standby"] == "cold"
    )
    for numerical, closed in pairs:
        found, exact = (
            redopt.analyze(one_block(time, life=law, required=2, units=5, **keys)) for law in (numerical, closed)
        )
        for key in ("reliability", "unreliability", "failure_density", "mttf"):
            assert getattr(found, key) == close(getattr(exact, key), 1e-7)
        assert "numerical convolution" in found.notes[0] and not exact.notes


@pytest.mark.parametrize(
    ("law", "twin"),
    [
        (redopt.Weibull(0.5, 2), stats.weibull_min(0.5, scale=2)),
        (redopt.Gamma(2, 3), stats.gamma(2, scale=1 / 3)),
        (redopt.Lognormal(0.2, 1.5), stats.lognorm(1.5, scale=math.exp(0.2))),
        (redopt.Normal(1, 0.5), stats.truncnorm(-2, np.inf, 1, 0.5)),
    ],
)
def test_a_warm_pair_agrees_with_quadrature(law, twin):
    second = integrate.quad(lambda u: twin.pdf(u) * twin.sf(1.3 - 0.6 * u), 0, 1.3, epsrel=1e-11)[0]
    result = redopt.analyze(one_block(1.3, life=law, units=2, standby="warm", dormant_factor=0.4))
    assert result.reliability == close(twin.sf(1.3) + second, 1e-7)
    assert redopt.analyze(one_block(life=law, units=3, standby="cold")).mttf == close(3 * twin.mean(), 1e-7)


def test_q_keeps_its_digits_at_1e_300():
    assert redopt.analyze(one_block(failure_probability=1e-30, units=10)).unreliability == close(1e-300)
    assert redopt.analyze(one_block(1, failure_rate=1e-100, units=3, standby="cold")).unreliability == close(1e-300 / 6)
    assert redopt.analyze(one_block(reliability=0.5, units=1000, required=2)).unreliability == close(1001 * 2.0**-1000)


@pytest.mark.parametrize("scale", [1e-100, 1e-5, 1, 1e12, 1e100])
def test_mttf_and_time_to_a_level_at_any_scale(scale):
    result = redopt.analyze(one_block(mtbf=scale, units=2), level=0.99)
    assert (result.mttf, result.time_to_level) == (close(1.5 * scale), close(-math.log(0.9) * scale))


@pytest.mark.parametrize("sd", [1e-2, 1e-3, 1e-4, 1e-6])
def test_the_mttf_of_lives_that_end_at_almost_one_time(sd):
    pair = one_block(life={"law": "normal", "mean": 1, "sd": sd}, units=2)
    assert redopt.analyze(pair).mttf == close(1 + sd / math.sqrt(math.pi), 1e-10)


def test_density_is_the_slope_of_q():
    for name in ("general", "sliding", "fault_tree", "starter"):
        curves = redopt.curves(example(name), [999.9, 1000, 1000.1])
        assert curves.failure_density[1] == close((curves.unreliability[2] - curves.unreliability[0]) / 0.2, 1e-6)


def test_gains_of_a_mix_compare_with_its_best_units():
    result = redopt.analyze(
        one_block(options=[{"reliability": 0.5, "units": 2}, {"reliability": 0.9, "units": 2}], required=2)
    )
    assert result.baseline["reliability"] == close(0.81) and result.blocks["a"]["multiplicity"] == "2:2"
