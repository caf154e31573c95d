"""The one exception that bad input raises."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class ModelError(ValueError):
    """Bad input. `source` is the file, `place` the key or cell in it, and `cause` what is wrong."""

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


def nearest(name: str, valid: Iterable[str], cutoff: float = 0.5) -> str | None:
    from difflib import get_close_matches

    by_lower_case = {candidate.lower(): candidate for candidate in valid}
    matches = get_close_matches(name.lower(), by_lower_case, n=1, cutoff=cutoff)
    return by_lower_case[matches[0]] if matches else None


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
