"""A structure's minimal paths written as a block diagram, and the block about which to decompose it."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, TypeAlias

from redopt.model.expression import quoted

Paths: TypeAlias = frozenset[frozenset[int]]

ALWAYS_WORKS = "always works"
NEVER_WORKS = "never works"


class Written(NamedTuple):
    """A diagram's text, and how often it names a block again. With no repeats, hand formulas give its P."""

    text: str
    repeats: int


def given(paths: Paths, block: int, works: bool) -> Paths:
    """The minimal paths once a block is known to work, or to have failed."""
    without = {path for path in paths if block not in path}
    if not works:
        return frozenset(without)
    shortened = {path - {block} for path in paths if block in path}
    return frozenset(shortened | {path for path in without if not any(short <= path for short in shortened)})


def written(paths: Paths, names: Sequence[str]) -> Written:
    """As series, parallel and k-of-n groups where they are that, and otherwise as the paths in parallel."""
    if not paths:
        return Written(NEVER_WORKS, 0)
    blocks = sorted(frozenset().union(*paths))
    if not blocks:
        return Written(ALWAYS_WORKS, 0)
    if len(blocks) == 1:
        return Written(quoted(names[blocks[0]]), 0)
    fellows = {block: frozenset().union(*(path for path in paths if block in path)) for block in blocks}

    # Groups that share no path stand in parallel.
    groups = _groups(blocks, lambda first, second: second in fellows[first])
    if len(groups) > 1:
        return _joined("parallel", [frozenset(path for path in paths if path <= group) for group in groups], names)

    # In series, each block of a group shares a path with each of the others', and the paths are all combinations.
    groups = _groups(blocks, lambda first, second: second not in fellows[first])
    for group in groups if len(groups) > 1 else ():
        factors = [frozenset(path & group for path in paths), frozenset(path - group for path in paths)]
        if math.prod(map(len, factors)) == len(paths) and all(all(factor) for factor in factors):
            return _joined("series", factors, names)

    (size, *other_sizes) = {len(path) for path in paths}
    if not other_sizes and len(paths) == math.comb(len(blocks), size):
        return Written(f"k_of_n({size}, {', '.join(quoted(names[block]) for block in blocks)})", 0)
    each_path = [frozenset([path]) for path in sorted(paths, key=lambda path: (len(path), sorted(path)))]
    return Written(_joined("parallel", each_path, names).text, sum(map(len, paths)) - len(blocks))


def _joined(word: str, members: Iterable[Paths], names: Sequence[str]) -> Written:
    parts = [written(member, names) for member in members]
    # A series inside a series adds nothing but brackets.
    texts = [part.text[len(word) + 1 : -1] if part.text.startswith(f"{word}(") else part.text for part in parts]
    return Written(f"{word}({', '.join(texts)})", sum(part.repeats for part in parts))


def _groups(blocks: Sequence[int], linked: Callable[[int, int], bool]) -> list[frozenset[int]]:
    """The connected groups, in the order of their first blocks."""
    groups: list[frozenset[int]] = []
    for block in blocks:
        near = [group for group in groups if any(linked(block, other) for other in group)]
        groups = [group for group in groups if group not in near] + [frozenset([block]).union(*near)]
    return sorted(groups, key=min)


def pivot(paths: Paths, names: Sequence[str], structural_importance: Sequence[float]) -> int | None:
    """The block whose two cases are simplest; None if the structure is simple as it stands.

    Any block of a bridge leaves two simple cases. The textbook takes the diagonal, which is the least important.
    """
    if not written(paths, names).repeats:
        return None

    def rank(block: int) -> tuple[int, float]:
        repeats = sum(written(given(paths, block, works), names).repeats for works in (True, False))
        return repeats, structural_importance[block]

    return min(sorted(frozenset().union(*paths)), key=rank)
