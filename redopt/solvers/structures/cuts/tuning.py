"""The constants that steer the cut search."""

from typing import NamedTuple


class Tuning(NamedTuple):
    """These were tuned on backbones and fault trees. They decide the speed, never the answer.

    A *unit* is the price of a typical spare. The *grain* is the lesser of that and the bound's shortfall.
    """

    warm_rounds: int = 2  # in which all products are loose, to find the prices and the levels
    warm_softness: tuple[float, ...] = (1.0, 0.5, 0.25)  # in units, one after the other
    table_softness: tuple[float, ...] = (0.3, 0.1)
    sharing_softness: tuple[float, ...] = (0.3, 0.1, 0.03, 0.01)
    listed: float = 1e-4  # the least weight of a cut to list, in grains
    counted: float = 1e-5  # and to count, at its worst
    toward_worst: float = 0.3  # cuts are listed at the reference, and this far from it toward the worst q
    first_cuts: int = 1500  # the most cuts; it doubles with each effort
    most_cuts: int = 8000
    tabled: float = 0.005  # what a tangent may lose, in grains, before its product is wanted in a table
    remembered: int = 16  # minimizers
    first_cap: float = 20_000  # on the cells of a table
    cap_growth: float = 4.0  # with each effort
    most_cells: float = 2e7  # of all tables
    likely: float = 0.1  # a row with this share gets a level of its own
    near: float = 0.3  # as does one that comes within this many units of the best
    level_error: float = 0.15  # by an error of this many
    annealing: float = 3e7  # work; it doubles with each effort
    walking: float = 1.0  # as a share of the round's other work
    first_stage: float = 0.25  # the share of the way from the bound to the goal that is walked first
    stage_growth: float = 6.0  # the work of a stage over that of the one before
    overtime: float = 3.0  # a walk to the goal is begun if it is expected to take this many times its allowance
    margin: float = 0.1  # in units: rows are kept for a next question if its higher limit is worth no more
    least_shared: int = 150  # products
    sharing_cells: float = 1e6  # the most of all shared products
    mean_shared_cells: float = 300  # and of one, on average
    shared_level_error: float = 0.02  # as `level_error`, for shared products
    doubt: float = 0.3  # the weight of a block's variance, beside its blame, in choosing where to split
    annealed_from: float = 0.5  # in units: a design is sought by annealing if the bound falls this far short


TUNING = Tuning()
