"""Laws of lifetime and of repair time. Each gives P and Q, both to full relative precision."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

import numpy as np

from redopt.model import checks
from redopt.model.errors import ModelError


class Curve(NamedTuple):
    """The chance of working, the chance of having failed, and the failure density: floats, or arrays over time."""

    p: Any
    q: Any
    f: Any


def cumulative_hazard(p: Any, q: Any) -> Any:
    """-log p, from whichever of the two carries the digits."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(q < 0.5, -np.log1p(-q), -np.log(p))


def from_hazard(cumulative: Any, hazard: Any) -> Curve:
    p = np.exp(-cumulative)
    return Curve(p, -np.expm1(-cumulative), np.where(p > 0, hazard, 0.0) * p)


class Life(ABC):
    """Anything with a time to failure: a part, a block or a system."""

    @abstractmethod
    def at(self, time: Any) -> Curve: ...

    def constant_rate(self) -> float | None:
        """The hazard, where it is known not to change with age."""
        return None


class Law(Life):
    """The law of a part's lifetime or repair time."""

    @abstractmethod
    def expected(self) -> float: ...

    @abstractmethod
    def time_at(self, cumulative: Any) -> Any:
        """The age at which the cumulative hazard reaches a value: turns unit exponential draws into lifetimes."""


@dataclass(frozen=True)
class Exponential(Law):
    """A constant failure rate."""

    rate: float

    def __post_init__(self) -> None:
        checks.check_fields(self, {"rate": checks.not_negative})

    def at(self, time: Any) -> Curve:
        return from_hazard(self.rate * time, self.rate)

    def constant_rate(self) -> float:
        return self.rate

    def expected(self) -> float:
        return 1 / self.rate if self.rate else math.inf

    def time_at(self, cumulative: Any) -> Any:
        return cumulative / self.rate if self.rate else np.full_like(cumulative, math.inf)


@dataclass(frozen=True, slots=True)
class Chance(Law):
    """A bare probability. It holds as typed at `time`, and as a constant failure rate at other times."""

    p: float
    q: float
    time: float

    def constant_rate(self) -> float:
        if self.q < 0.5:
            return -math.log1p(-self.q) / self.time
        return -math.log(self.p) / self.time if self.p else math.inf

    def at(self, time: Any) -> Curve:
        rate = self.constant_rate()
        if type(time) is float and time == self.time:
            return Curve(self.p, self.q, self.p and rate * self.p)
        if not self.p:
            return Curve(0.0 * time, 0.0 * time + 1, 0.0 * time)
        return from_hazard(rate * time, rate)

    def expected(self) -> float:
        return 1 / self.constant_rate() if self.q else math.inf

    def time_at(self, cumulative: Any) -> Any:
        return cumulative * self.expected() if self.q else np.full_like(cumulative, math.inf)


@dataclass(frozen=True)
class Weibull(Law):
    """P(t) = exp(-(t / scale) ** shape)."""

    shape: float
    scale: float

    def __post_init__(self) -> None:
        checks.check_fields(self, {"shape": checks.positive, "scale": checks.positive})

    def at(self, time: Any) -> Curve:
        age = np.asarray(time) / self.scale
        with np.errstate(divide="ignore", over="ignore"):
            return from_hazard(age**self.shape, self.shape / self.scale * age ** (self.shape - 1))

    def constant_rate(self) -> float | None:
        return 1 / self.scale if self.shape == 1 else None

    def expected(self) -> float:
        return self.scale * math.gamma(min(1 + 1 / self.shape, 171))

    def time_at(self, cumulative: Any) -> Any:
        return self.scale * cumulative ** (1 / self.shape)


@dataclass(frozen=True)
class Gamma(Law):
    """The gamma law, with mean shape / rate."""

    shape: float
    rate: float

    def __post_init__(self) -> None:
        checks.check_fields(self, {"shape": checks.positive, "rate": checks.positive})

    def at(self, time: Any) -> Curve:
        return gamma_curve(self.shape, self.rate, time)

    def constant_rate(self) -> float | None:
        return self.rate if self.shape == 1 else None

    def expected(self) -> float:
        return self.shape / self.rate

    def time_at(self, cumulative: Any) -> Any:
        from scipy.special import gammainccinv, gammaincinv

        early = gammaincinv(self.shape, -np.expm1(-cumulative))
        return np.where(cumulative < 1, early, gammainccinv(self.shape, np.exp(-cumulative))) / self.rate


def gamma_curve(shape: Any, rate: float, time: Any) -> Curve:
    from scipy.special import gammainc, gammaincc, gammaln, xlogy

    x = rate * time
    return Curve(gammaincc(shape, x), gammainc(shape, x), rate * np.exp(xlogy(shape - 1, x) - x - gammaln(shape)))


@dataclass(frozen=True)
class Lognormal(Law):
    """The logarithm of the time is normal, with mean mu and standard deviation sigma."""

    mu: float
    sigma: float

    def __post_init__(self) -> None:
        checks.check_fields(self, {"mu": checks.number, "sigma": checks.positive})

    def at(self, time: Any) -> Curve:
        from scipy.special import ndtr

        with np.errstate(divide="ignore", invalid="ignore"):
            z = (np.log(time) - self.mu) / self.sigma
            return Curve(ndtr(-z), ndtr(z), np.where(time > 0, _bell(z) / (self.sigma * time), 0.0))

    def expected(self) -> float:
        return math.exp(min(self.mu + self.sigma**2 / 2, 709))

    def time_at(self, cumulative: Any) -> Any:
        from scipy.special import ndtri_exp

        return np.exp(self.mu - self.sigma * ndtri_exp(-cumulative))


@dataclass(frozen=True)
class Normal(Law):
    """The normal law, cut off at 0. `mean` and `sd` are those before the cut."""

    mean: float
    sd: float

    def __post_init__(self) -> None:
        checks.check_fields(self, {"mean": checks.not_negative, "sd": checks.positive})

    def at(self, time: Any) -> Curve:
        from scipy.special import ndtr

        start, step = -self.mean / self.sd, np.asarray(time) / self.sd
        kept = ndtr(-start)
        # Near time 0 the difference of two tails cancels, so integrate the bell there.
        nodes, weights = np.polynomial.legendre.leggauss(8)
        near = step / 2 * (_bell(start + step[..., None] * (nodes + 1) / 2) @ weights)
        failed = np.where(step * (1 - start) < 0.5, near, ndtr(start + step) - ndtr(start))
        return Curve(ndtr(-start - step) / kept, failed / kept, _bell(start + step) / (self.sd * kept))

    def expected(self) -> float:
        z = self.mean / self.sd
        return self.mean + self.sd * float(_bell(z)) / (math.erfc(-z / math.sqrt(2)) / 2)

    def time_at(self, cumulative: Any) -> Any:
        from scipy.special import log_ndtr, ndtri_exp

        return np.maximum(self.mean - self.sd * ndtri_exp(log_ndtr(self.mean / self.sd) - cumulative), 0.0)


def _bell(z: Any) -> Any:
    with np.errstate(over="ignore"):
        return np.exp(-np.square(z) / 2) / math.sqrt(2 * math.pi)


@dataclass(frozen=True)
class ScipyLaw(Law):
    """A frozen continuous distribution of scipy.stats."""

    distribution: Any

    def __post_init__(self) -> None:
        if not self.distribution.cdf(0) == 0:
            raise ModelError("the distribution allows times below 0, or its parameters are not valid")

    def at(self, time: Any) -> Curve:
        with np.errstate(all="ignore"):
            density = np.nan_to_num(self.distribution.pdf(time), nan=0.0, posinf=math.inf)
            return Curve(self.distribution.sf(time), self.distribution.cdf(time), density)

    def expected(self) -> float:
        return float(self.distribution.mean())

    def time_at(self, cumulative: Any) -> Any:
        early = self.distribution.ppf(-np.expm1(-cumulative))
        return np.where(cumulative < 1, early, self.distribution.isf(np.exp(-cumulative)))


LAWS: dict[str, Any] = {
    "exponential": Exponential,
    "weibull": Weibull,
    "gamma": Gamma,
    "lognormal": Lognormal,
    "normal": Normal,
}


def parameters(kind: Any) -> list[str]:
    return [field.name for field in fields(kind)]


def as_law(value: Any) -> Law:
    """A law from its class, its table of keys, or a frozen scipy.stats distribution."""
    if isinstance(value, Law):
        return value
    if all(hasattr(value, method) for method in ("cdf", "sf", "pdf", "ppf", "isf", "dist")):
        return ScipyLaw(value)
    given = checks.needed_keys(checks.table(value), ["law"])
    kind = LAWS[checks.one_of("law", given["law"], LAWS)]
    names = parameters(kind)
    checks.needed_keys(checks.known_keys(given, ["law", *names]), names)
    return kind(*(checks.at(name, checks.number, given[name]) for name in names))
