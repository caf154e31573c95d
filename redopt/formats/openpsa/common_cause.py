"""A common-cause group as basic events: one for each set of members that can fail together."""

import math
from collections.abc import Container, Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from redopt.formats.openpsa.definitions import Definition
from redopt.formats.openpsa.elements import Element
from redopt.formats.openpsa.expressions import Expressions, Value
from redopt.model import caps, formula
from redopt.model.errors import unknown
from redopt.model.formula import Call

_MODELS = ("beta-factor", "MGL", "alpha-factor", "phi-factor")
# Published phi factors are rounded, so their sum may miss 1 by this much.
_ROUNDING = 1e-3


class Cause(NamedTuple):
    """An event that fails exactly these members. That of one member alone has the member's name."""

    name: str
    members: tuple[str, ...]
    value: Value


def causes(
    group: Definition, members: Sequence[str], used: Container[str], expressions: Expressions
) -> Iterator[Cause]:
    """The events of a group that fail a member that is `used`."""
    element = group.element
    if len(set(members)) < max(len(members), 2):
        raise element.error("needs two members or more, each named once")
    total = expressions.value(_child(element, "distribution").inputs(1)[0], group.scope)
    if not isinstance(total.term, Call) and not 0 <= total.term <= 1:
        raise element.error(f"its distribution must give a probability from 0 to 1, not {total.term:g}")
    factors, deviates = _factors(group, len(members), expressions)
    shares = {size: share for size, share in _shares(element, len(members), factors).items() if share or size == 1}
    if sum(math.comb(len(members), size) for size in shares) > caps.BLOCKS:
        raise element.error(f"its {len(members)} members have more sets than the limit of {caps.BLOCKS:,} blocks")
    # A share of a lognormal chance has the same spread. That of a rate is no factor on a share of its law.
    sigma = 0.0 if deviates or isinstance(total.term, Call) else total.sigma
    for size, share in shares.items():
        with element.blamed():
            value = Value(formula.call("mul", share, total.term), total.deviates | deviates, sigma)
        for together in combinations(members, size):
            if any(member in used for member in together):
                yield Cause(_name(group.name, together, len(members)), together, value)


def _name(group: str, together: tuple[str, ...], count: int) -> str:
    if len(together) == 1:
        return together[0]
    return f"{group} [all]" if len(together) == count else f"{group} [{' '.join(together)}]"


def _child(element: Element, tag: str) -> Element:
    found = [child for child in element.children if child.tag == tag]
    if len(found) != 1:
        raise element.error(f"needs one <{tag}>, and has {len(found)}")
    return found[0]


def _factors(group: Definition, count: int, expressions: Expressions) -> tuple[dict[int, float], frozenset[int]]:
    """The factor of each level, and the deviates that they rest on. Levels that are not stated count up."""
    element, model = group.element, group.element.get("model")
    if model not in _MODELS:
        raise element.error(unknown("model", model, _MODELS).cause)
    listed = [each for child in element.children for each in (child.children if child.tag == "factors" else [child])]
    factors: dict[int, float] = {}
    deviates: frozenset[int] = frozenset()
    lowest = 2 if model in ("beta-factor", "MGL") else 1
    level = lowest - 1
    for factor in listed:
        if factor.tag in ("members", "distribution"):
            continue
        if factor.tag != "factor":
            raise factor.error("is no part of a common-cause group")
        stated = factor.attributes.get("level", str(level + 1)).strip()
        if stated not in map(str, range(lowest, count + 1)) or int(stated) in factors:
            raise factor.error(f"its level must be from {lowest} to {count}, the number of members, and given once")
        level = int(stated)
        term, own_deviates, _ = expressions.value(factor.inputs(1)[0], group.scope)
        if isinstance(term, Call) or not 0 <= term <= 1:
            raise factor.error("must be a number from 0 to 1")
        factors[level] = term
        deviates |= own_deviates
    if not factors or (model == "beta-factor" and len(factors) > 1):
        raise element.error("needs one <factor>" if model == "beta-factor" else "needs its <factors>")
    if model != "beta-factor" and (missing := set(range(lowest, max(factors))) - factors.keys()):
        raise element.error(f"has no factor for level {min(missing)}")
    return factors, deviates


def _shares(element: Element, count: int, factors: dict[int, float]) -> dict[int, float]:
    """For each size of set, the chance that one given set fails together, as a share of a member's whole chance."""
    model = element.get("model")
    if model == "beta-factor":
        (beta,) = factors.values()
        return {1: 1 - beta, count: beta}
    if model == "phi-factor":
        if abs(sum(factors.values()) - 1) > _ROUNDING:
            raise element.error(f"its factors must add up to 1, not {sum(factors.values()):g}")
        return dict(sorted(factors.items()))
    # of_size[k]: the share of a member's failures in which exactly k members fail.
    of_size = {}
    if model == "MGL":
        at_least = 1.0
        for size in range(1, max(factors) + 1):
            onward = factors.get(size + 1, 0.0)
            of_size[size] = at_least * (1 - onward)
            at_least *= onward
    else:
        failures_per_event = sum(size * alpha for size, alpha in factors.items())
        if not failures_per_event:
            raise element.error("its factors are all 0")
        of_size = {size: size * alpha / failures_per_event for size, alpha in sorted(factors.items())}
    return {size: share / math.comb(count - 1, size - 1) for size, share in of_size.items()}
