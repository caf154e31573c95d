"""Random blocks of every kind with constant rates, against a chain over their single units."""

from hypothesis import given, settings

import redopt
from tests.analysis import kinds, oracle
from tests.support import close, one_block, randoms


def rate_of(rng):
    return 10 ** rng.choice([rng.uniform(-9, -2), rng.uniform(-1, 0.3)])


@settings(max_examples=80)
@given(randoms)
def test_reliability_without_repair(rng):
    keys = kinds.with_constant_rates(rng, rate_of(rng), repaired=False)
    result, q = redopt.analyze(one_block(1, **keys)), oracle.unreliability(keys, 1)
    assert result.unreliability == close(q), keys
    assert result.reliability == close(1 - q, 1e-6), keys


@settings(max_examples=60)
@given(randoms)
def test_every_figure_with_repair(rng):
    keys = kinds.with_constant_rates(rng, rate_of(rng), repaired=True)
    result, (down, frequency) = redopt.analyze(one_block(1, **keys)), oracle.long_run(keys)
    assert result.unavailability == close(down), keys
    assert result.point_unavailability == close(oracle.point_unavailability(keys, 1)), keys
    if any("start_failure" in part for part in keys.get("options", [keys])):
        assert result.unreliability is None and result.mean_down_time is None, keys
    else:
        assert result.unreliability == close(oracle.unreliability(keys, 1)), keys
        assert result.mean_down_time == close(down / frequency), keys
