"""What was taken for granted in reading a model, and where that may mislead."""

from collections.abc import Sequence

from redopt.analysis.design.behaviour import Behaviour
from redopt.analysis.structure.compiled import Compiled, compiled
from redopt.analysis.structure.minimal import MinimalSets, TooManySets
from redopt.model.errors import some
from redopt.model.system import Design, Spec, System, is_chance

READ_AS_RATE = "Where a lifetime law is needed, a bare probability is read as a constant failure rate."
SIL_IS_A_BAND = (
    "sil is only the band in which the PFD lies, for low demand. It is no claim of compliance with IEC 61508 or 61511,"
    " which also ask for fault tolerance and systematic capability."
)
_CUTS_LOOKED_AT = 20_000


def assumptions(behaviour: Behaviour, time: float | None) -> list[str]:
    """The notes that go with any figure of the system. They do not depend on the design."""
    system = behaviour.system
    notes = list(system.notes)
    if system.has_chances and _reads_chances_as_rates(system):
        notes.append(READ_AS_RATE)
    if system.timeless:
        notes.append("With no mission_time, figures that are measured in time are left out.")
    elif time is None and not system.long_run_only:
        notes.append("With no mission_time, reliability is left out; give one in the model, or give time.")
    if not behaviour.structure.coherent:
        notes.append("With not or xor gates, Q is the chance that the top event holds at the time, not by then.")
    elif system.down_chances:
        notes.append(
            "Some events give the chance of being down, so Q is the chance that the top event holds at the time,"
            " not by then."
        )
    if system.load:
        notes.append("Figures are weighted means over the levels of the load curve, each level held steady.")
    if system.repairable:
        notes += _on_repair(system)
    specs = system.specs.values()
    if both := [spec.name for spec in specs if spec.common_cause and _may_not_start(spec)]:
        notes.append(f"The common cause of {some(both)} acts on running units; each fails to start on its own.")
    return notes


def _may_not_start(spec: Spec) -> bool:
    return any(option.start_failure for option in spec.options)


def _reads_chances_as_rates(system: System) -> bool:
    def needs_a_law(spec: Spec) -> bool:
        return spec.modes != ("hot",) or bool(spec.common_cause) or spec.load_sharing

    specs = [spec for spec in system.specs.values() if needs_a_law(spec) or not system.timeless]
    return any(is_chance(option) for spec in specs for member in spec.family() for option in member.options)


def _on_repair(system: System) -> list[str]:
    specs, notes = system.specs.values(), []
    if lasting := [spec.name for spec in specs if not spec.repairable and not spec.has_long_run]:
        notes.append(f"Never repaired, and so failed in the long run: {some(lasting)}.")
    if len(specs) > 1:
        notes.append("Blocks fail and are repaired independently: each has its own crews, and runs on regardless.")
    if any(map(_may_not_start, specs)):
        notes.append(
            "A failure to start counts as down time, but has no frequency: mean up and down times are left out."
        )
    if system.tested:
        notes.append("A proof test is taken to find every hidden failure, and to take no time.")
        notes.append(SIL_IS_A_BAND)
    return notes


def cautions(system: System, design: Design) -> list[str]:
    """The warnings that go with the figures of a design."""
    if not system.tested:
        return []
    pair = _tested_in_one_cut(system, compiled(system), system.top, design)
    if not pair:
        return []
    return [
        f"{pair} back each other up, and are taken to be tested at unrelated times. Tested together they fail more"
        " often than shown, by a third for a like pair. To test them together, make them the units of one block."
    ]


def _is_tested(spec: Spec, design: Design) -> bool:
    """Whether it is built, and it or a block inside it has proof tests."""
    return any(design[spec.name].counts) and (spec.tested or any(_is_tested(inner, design) for inner in spec.inner))


def _tested_in_one_cut(system: System, structure: Compiled, members: Sequence[Spec], design: Design) -> str | None:
    """In words, two tested blocks that are in one minimal cut of this structure, or of one inside it."""
    tested = [spec for spec in members if _is_tested(spec, design)]
    for spec in tested:
        if spec.inner:
            counts = design[spec.name].counts
            if sum(counts) > spec.needed(counts):
                return f"The tested copies of {spec.name!r}"
            if pair := _tested_in_one_cut(system, compiled(system, spec), spec.inner, design):
                return pair
    if len(tested) < 2 or structure.in_series:
        return None
    unknown = "Some tested blocks may"
    if not structure.coherent:
        return unknown
    try:
        cuts = MinimalSets(structure.flat)
    except TooManySets:
        return unknown
    names = {spec.name for spec in tested}
    for cut in cuts.shortest(_CUTS_LOOKED_AT):
        found = sorted(names.intersection(structure.names[node - 1] for node in cut))
        if len(found) > 1:
            return f"The tested blocks {found[0]!r} and {found[1]!r}"
    return unknown if cuts.count > _CUTS_LOOKED_AT else None
