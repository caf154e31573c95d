"""The one exception that bad input raises."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

# Two swapped letters in four score 0.75; names that only share a word, as error_factor and dormant_factor, score less.
_ALIKE = 0.74
_SHORTEST_START = 3


class ModelError(ValueError):
    """Bad input.

    Attributes:
        cause: What is wrong.
        place: The key or cell that holds it, or "".
        source: The file, or "".

    >>> print(ModelError("must be above 0", "blocks.pump.mtbf", "plant.toml"))
    plant.toml: blocks.pump.mtbf: must be above 0
    """

    def __init__(self, cause: str, place: str = "", source: str = "") -> None:
        super().__init__(cause)
        self.cause = cause
        self.place = place
        self.source = source

    def __str__(self) -> str:
        return ": ".join(piece for piece in (self.source, self.place, self.cause) if piece)

    def under(self, outer: str) -> "ModelError":
        """The same error, with its place seen from one level further out."""
        self.place = f"{outer}.{self.place}" if self.place and outer else outer or self.place
        return self


@contextmanager
def from_source(source: str | None) -> Iterator[None]:
    """Name `source` in any ModelError that has no file of its own yet."""
    try:
        yield
    except ModelError as error:
        error.source = error.source or source or ""
        raise


def nearest(name: str, valid: Iterable[str], cutoff: float = _ALIKE) -> str | None:
    """The valid name that `name` looks like a slip for, or the only one that it starts; None if there is none."""
    from difflib import get_close_matches

    typed = name.lower()
    by_lower_case = {candidate.lower(): candidate for candidate in valid}
    if matches := get_close_matches(typed, by_lower_case, n=1, cutoff=cutoff):
        return by_lower_case[matches[0]]
    longer = [candidate for lower, candidate in by_lower_case.items() if lower.startswith(typed)]
    return longer[0] if len(longer) == 1 and len(typed) >= _SHORTEST_START else None


def unknown(kind: str, name: object, valid: Iterable[str], place: str = "") -> ModelError:
    """An error for a name that is none of `valid`, with the nearest that is."""
    names = list(valid)
    guess = nearest(str(name), names)
    hint = f"did you mean {guess!r}?" if guess else f"known: {some(names, 12) or 'none'}"
    return ModelError(f"unknown {kind} {name!r}; {hint}", place)


def some(names: Iterable[str], most: int = 5) -> str:
    """The first few names, and a count of the rest."""
    listed = list(names)
    rest = len(listed) - most
    return ", ".join(listed[:most]) + (f" and {rest:,} more" if rest > 0 else "")
