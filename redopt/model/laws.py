"""Laws of lifetime and of repair time. Each gives P and Q, both to full relative precision."""

import math
from abc import ABC, abstractmethod
from dataclasses import MISSING, dataclass
from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np

from redopt.model import checks, keys
from redopt.model.arrays import Floats, Numbers
from redopt.model.errors import ModelError
from redopt.model.keys import Keyed, declares_keys, key

# Beyond these, math.gamma and math.exp overflow.
_LARGEST_GAMMA = 171
_LARGEST_EXPONENT = 709


class Curve(NamedTuple):
    """Three floats, or three arrays over time.

    Attributes:
        p: The chance of working.
        q: The chance of having failed, to its own full precision.
        f: The failure density.
    """

    p: Numbers
    q: Numbers
    f: Numbers


def cumulative_hazard(p: Numbers, q: Numbers) -> Floats:
    """-log p, from whichever of the two carries the digits."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(q < 0.5, -np.log1p(-q), -np.log(p))


def from_hazard(cumulative: Numbers, hazard: Numbers) -> Curve:
    """The curve whose -log p is `cumulative`, and rises at the rate `hazard`."""
    p = np.exp(-cumulative)
    return Curve(p, -np.expm1(-cumulative), np.where(p > 0, hazard, 0.0) * p)


class Life(ABC):
    """Anything with a time to failure: a part, a block or a system."""

    @abstractmethod
    def at(self, time: Numbers) -> Curve:
        """P, Q and the density at one time, or at each of an array."""

    def constant_rate(self) -> float | None:
        """The hazard, where it is known not to change with age."""
        return None


class Law(Life):
    """The law of a part's lifetime or repair time."""

    @abstractmethod
    def expected(self) -> float:
        """The mean time."""

    @abstractmethod
    def time_at(self, cumulative: Floats) -> Floats:
        """The age at which the cumulative hazard reaches a value: turns unit exponential draws into lifetimes."""

    @abstractmethod
    def faster(self, speed: float) -> "Law":
        """The law of a part that ages `speed` times as fast, for a speed above 0."""


class Parametric(Law, Keyed):
    """A law that a file can state by its name and parameters."""


@declares_keys
@dataclass(frozen=True)
class Exponential(Parametric):
    """A constant failure rate.

    >>> Exponential(0.001).expected()
    1000.0
    """

    rate: float = key(keys.RATE_OR_ZERO, "Failures in a unit of time", unset=MISSING)

    def __post_init__(self) -> None:
        # A large table makes two of these for each row, from figures that are checked already.
        if type(self.rate) is not float or not 0 <= self.rate < math.inf:
            super().__post_init__()

    def at(self, time: Numbers) -> Curve:
        return from_hazard(self.rate * time, self.rate)

    def constant_rate(self) -> float:
        return self.rate

    def expected(self) -> float:
        return 1 / self.rate if self.rate else math.inf

    def time_at(self, cumulative: Floats) -> Floats:
        return cumulative / self.rate if self.rate else np.full_like(cumulative, math.inf)

    def faster(self, speed: float) -> Law:
        return Exponential(self.rate * speed)


@dataclass(frozen=True, slots=True)
class Chance(Law):
    """A bare probability.

    Attributes:
        p: The chance of working.
        q: Its complement.
        time: When both hold as typed. At other times they follow a constant failure rate.
    """

    p: float
    q: float
    time: float

    def constant_rate(self) -> float:
        if self.q < 0.5:
            return -math.log1p(-self.q) / self.time
        return -math.log(self.p) / self.time if self.p else math.inf

    def at(self, time: Numbers) -> Curve:
        rate = self.constant_rate()
        if type(time) is float and time == self.time:
            return Curve(self.p, self.q, rate * self.p if self.p else 0.0)
        if not self.p:
            return Curve(0.0 * time, 0.0 * time + 1, 0.0 * time)
        return from_hazard(rate * time, rate)

    def expected(self) -> float:
        return 1 / self.constant_rate() if self.q else math.inf

    def time_at(self, cumulative: Floats) -> Floats:
        return cumulative * self.expected() if self.q else np.full_like(cumulative, math.inf)

    def faster(self, speed: float) -> Law:
        if not self.p:
            return self
        hazard = self.constant_rate() * self.time * speed
        return Chance(math.exp(-hazard), -math.expm1(-hazard), self.time)


@declares_keys
@dataclass(frozen=True)
class Weibull(Parametric):
    """P(t) = exp(-((t - location) / scale) ** shape), from `location` on.

    >>> Weibull(shape=1, scale=900, location=100).expected()
    1000.0
    """

    shape: float = key(
        keys.POSITIVE, "Above 1 for wear-out, below 1 for early failures", unset=MISSING, guesses="beta|β|k"
    )
    scale: float = key(
        keys.TIME, "The characteristic life, counted from `location`", unset=MISSING, guesses="eta|η|alpha"
    )
    location: float = key(keys.TIME_OR_ZERO, "The failure-free time", "0", unset=0.0, guesses="gamma|γ|shift")

    def at(self, time: Numbers) -> Curve:
        age = np.maximum(np.asarray(time) - self.location, 0.0) / self.scale
        with np.errstate(divide="ignore", over="ignore"):
            hazard = self.shape / self.scale * age ** (self.shape - 1)
            if self.location:
                hazard = np.where(time < self.location, 0.0, hazard)
            return from_hazard(age**self.shape, hazard)

    def constant_rate(self) -> float | None:
        return 1 / self.scale if self.shape == 1 and not self.location else None

    def expected(self) -> float:
        return self.location + self.scale * math.gamma(min(1 + 1 / self.shape, _LARGEST_GAMMA))

    def time_at(self, cumulative: Floats) -> Floats:
        return self.location + self.scale * cumulative ** (1 / self.shape)

    def faster(self, speed: float) -> Law:
        return Weibull(self.shape, self.scale / speed, self.location / speed)


@declares_keys
@dataclass(frozen=True)
class Gamma(Parametric):
    """The gamma law, with mean shape / rate.

    >>> Gamma(shape=2, rate=0.01).expected()
    200.0
    """

    shape: float = key(keys.POSITIVE, "If whole, the number of exponential stages", unset=MISSING)
    rate: float = key(keys.RATE, "The rate of each stage", unset=MISSING)

    def at(self, time: Numbers) -> Curve:
        return gamma_curve(self.shape, self.rate, time)

    def constant_rate(self) -> float | None:
        return self.rate if self.shape == 1 else None

    def expected(self) -> float:
        return self.shape / self.rate

    def time_at(self, cumulative: Floats) -> Floats:
        from scipy.special import gammainccinv, gammaincinv

        early = gammaincinv(self.shape, -np.expm1(-cumulative))
        stages: Floats = np.where(cumulative < 1, early, gammainccinv(self.shape, np.exp(-cumulative)))
        return stages / self.rate

    def faster(self, speed: float) -> Law:
        return Gamma(self.shape, self.rate * speed)


def gamma_curve(shape: Numbers, rate: float, time: Numbers) -> Curve:
    """The life that ends after `shape` exponential stages of this `rate`."""
    from scipy.special import gammainc, gammaincc, gammaln, xlogy

    x = rate * time
    return Curve(gammaincc(shape, x), gammainc(shape, x), rate * np.exp(xlogy(shape - 1, x) - x - gammaln(shape)))


@declares_keys
@dataclass(frozen=True)
class Lognormal(Parametric):
    """The logarithm of the time is normal.

    >>> round(Lognormal(mu=2, sigma=0.5).expected(), 2)
    8.37
    """

    mu: float = key(keys.NUMBER, "The mean of the logarithm of the time, in the model's unit", unset=MISSING)
    sigma: float = key(keys.POSITIVE, "The standard deviation of that logarithm", unset=MISSING)

    def at(self, time: Numbers) -> Curve:
        from scipy.special import ndtr

        with np.errstate(divide="ignore", invalid="ignore"):
            z = (np.log(time) - self.mu) / self.sigma
            return Curve(ndtr(-z), ndtr(z), np.where(time > 0, _bell(z) / (self.sigma * time), 0.0))

    def expected(self) -> float:
        return math.exp(min(self.mu + self.sigma**2 / 2, _LARGEST_EXPONENT))

    def time_at(self, cumulative: Floats) -> Floats:
        from scipy.special import ndtri_exp

        ages: Floats = np.exp(self.mu - self.sigma * ndtri_exp(-cumulative))
        return ages

    def faster(self, speed: float) -> Law:
        return Lognormal(self.mu - math.log(speed), self.sigma)


@declares_keys
@dataclass(frozen=True)
class Normal(Parametric):
    """The normal law, cut off at 0.

    >>> Normal(mean=1000, sd=100).expected()
    1000.0
    """

    mean: float = key(keys.TIME_OR_ZERO, "The mean before the cut", unset=MISSING)
    sd: float = key(keys.TIME, "The standard deviation before the cut", unset=MISSING, guesses="sigma|std")

    def at(self, time: Numbers) -> Curve:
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

    def time_at(self, cumulative: Floats) -> Floats:
        from scipy.special import log_ndtr, ndtri_exp

        ages: Floats = self.mean - self.sd * ndtri_exp(log_ndtr(self.mean / self.sd) - cumulative)
        return np.maximum(ages, 0.0)

    def faster(self, speed: float) -> Law:
        return Normal(self.mean / speed, self.sd / speed)


def _bell(z: Numbers) -> Numbers:
    with np.errstate(over="ignore"):
        return np.exp(-np.square(z) / 2) / math.sqrt(2 * math.pi)


@runtime_checkable
class Distribution(Protocol):
    """What is used of a frozen continuous distribution of scipy.stats."""

    def cdf(self, time: Numbers, /) -> Numbers: ...
    def sf(self, time: Numbers, /) -> Numbers: ...
    def pdf(self, time: Numbers, /) -> Numbers: ...
    def ppf(self, chance: Floats, /) -> Floats: ...
    def isf(self, chance: Floats, /) -> Floats: ...
    def mean(self) -> float: ...


@dataclass(frozen=True)
class ScipyLaw(Law):
    """A law from scipy.stats.

    Attributes:
        distribution: A frozen continuous distribution of the age.
        speed: The age is this times the time.
    """

    distribution: Distribution
    speed: float = 1.0

    def __post_init__(self) -> None:
        if not self.distribution.cdf(0) == 0:
            raise ModelError("the distribution allows times below 0, or its parameters are not valid")

    def at(self, time: Numbers) -> Curve:
        with np.errstate(all="ignore"):
            age = self.speed * time
            density = self.speed * np.nan_to_num(self.distribution.pdf(age), nan=0.0, posinf=math.inf)
            return Curve(self.distribution.sf(age), self.distribution.cdf(age), density)

    def expected(self) -> float:
        return float(self.distribution.mean()) / self.speed

    def time_at(self, cumulative: Floats) -> Floats:
        early = self.distribution.ppf(-np.expm1(-cumulative))
        return np.where(cumulative < 1, early, self.distribution.isf(np.exp(-cumulative))) / self.speed

    def faster(self, speed: float) -> Law:
        return ScipyLaw(self.distribution, self.speed * speed)


def _formula(value: object) -> str:
    from redopt.model import formula

    return formula.text_of(formula.parse(checks.text(value)))


@declares_keys
@dataclass(frozen=True)
class DownChance(Parametric):
    """The chance of being down at the time t, as Open-PSA gives it. It may fall again, so it is no lifetime.

    >>> float(DownChance("mul(0.001, mod(t, 100))").at(250.0).q)
    0.05
    """

    formula: str = key(keys.TEXT._replace(check=_formula), "In t, with the functions of Open-PSA", unset=MISSING)

    def at(self, time: Numbers) -> Curve:
        from redopt.model import formula

        q = formula.chance_at(self.formula, time)
        return Curve(1 - q, q, q * math.nan)

    def expected(self) -> float:
        return math.nan

    def time_at(self, cumulative: Floats) -> Floats:
        raise ModelError(f"{self.formula} is a chance of being down, and gives no time of failure; use analyze")

    def faster(self, speed: float) -> Law:
        from redopt.model import formula

        return DownChance(formula.sped_up(self.formula, speed))


LAWS: dict[str, type[Parametric]] = {
    "exponential": Exponential,
    "weibull": Weibull,
    "gamma": Gamma,
    "lognormal": Lognormal,
    "normal": Normal,
    "down_chance": DownChance,
}


def as_law(value: object) -> Law:
    """A law from its class, its table of keys, or a frozen scipy.stats distribution."""
    if isinstance(value, Law):
        return value
    if hasattr(value, "dist") and isinstance(value, Distribution):
        return ScipyLaw(value)
    parameters = dict(checks.needed_keys(checks.table(value), ["law"]))
    return keys.from_table(LAWS[checks.one_of("law", parameters.pop("law"), LAWS)], parameters)


LAW = keys.Kind(as_law, "law", {"$ref": "#/definitions/law"})
