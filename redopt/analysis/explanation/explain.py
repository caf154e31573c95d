"""Why is that the answer? Paths, cuts, bounds, and the textbook methods, for someone who must check or teach it."""

from dataclasses import replace

from redopt.analysis.analyze import behaviour_of, is_timeless
from redopt.analysis.design.behaviour import Behaviour
from redopt.analysis.explanation.explanation import Explanation as Explanation
from redopt.analysis.explanation.in_time import with_block_chains, with_written_chain
from redopt.analysis.explanation.of_structure import with_structure
from redopt.model import checks
from redopt.model.enums import Measure
from redopt.model.errors import ModelError
from redopt.model.keys import Figure
from redopt.model.model import Model, checked_time, command

_MOST_LISTED = 1_000_000


@command
def explain(
    model: Model, *, time: Figure | None = None, about: str | None = None, max_listed: int = 100
) -> Explanation:
    """Minimal paths and cuts, their bounds, and the system's figure by each textbook method.

    Args:
        model: The system, as installed.
        time: When reliability is wanted. By default the mission time.
        about: The block to decompose about. By default the one that leaves the simplest two structures, such as a
            bridge's diagonal; or, if the structure is simple already, the one of greatest Birnbaum importance.
        max_listed: Where each list of sets, terms or states stops. Sums are always over all of them.

    Returns:
        The working, as an `Explanation`.

    >>> import redopt
    >>> blocks = {name: {"reliability": 0.9} for name in "abc"}
    >>> model = redopt.load({"blocks": blocks, "structure": {"diagram": "series(a, parallel(b, c))"}})
    >>> redopt.explain(model).minimal_cuts
    [['a'], ['b', 'c']]
    """
    most = checks.at("max_listed", lambda value: checks.whole(value, 1, _MOST_LISTED), max_listed)
    notes: list[str] = []
    behaviour, horizon = behaviour_of(model, checked_time(time), notes)
    found = Explanation(
        measure=Measure.AVAILABILITY if behaviour.repairable else Measure.RELIABILITY,
        time=None if is_timeless(behaviour) else horizon,
        method=behaviour.method,
        notes=(),
    )
    if isinstance(behaviour, Behaviour):
        found = with_structure(found, behaviour, horizon, about, most, notes)
        found = with_block_chains(found, behaviour, most, notes)
    elif about is None:
        found = with_written_chain(found, behaviour, most, notes)
    else:
        raise ModelError("a Markov model has no blocks to decompose about", "about")
    return replace(found, notes=(*notes, *behaviour.notes))
