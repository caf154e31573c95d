"""The chances of a block's rows. Every figure in a table that is not of plain hot units comes through here."""

from dataclasses import replace
from itertools import groupby

import numpy as np

from redopt.analysis.chains.chain import Unsolved
from redopt.analysis.design.chances import BlockChances, Chances
from redopt.model.enums import Standby
from redopt.model.errors import ModelError
from redopt.model.system import Choice, Design, Spec
from redopt.runtime import progress
from redopt.runtime.clock import check_running
from redopt.solvers.tables.amounts import has_lists
from redopt.solvers.tables.hot import hot_chances, is_quick
from redopt.solvers.tables.table import BEYOND, Genes, are_open, decoded


def chances_of_rows(chances: BlockChances, spec: Spec, genes: Genes) -> Chances:
    """By row, and then the shape of `chances`. An open row gets a limit that no design it stands for passes."""
    p, q = np.empty((2, len(genes), *chances.shape))
    is_open = are_open(genes)
    options = len(spec.options)
    try:
        listed = np.flatnonzero(~is_open)
        for rows in _alike_but_for_counts(genes.take(listed, 0)[:, options:]):
            group = listed[rows]
            design = decoded(spec, genes[group[0]].tolist())
            p[group], q[group] = _of_counts(chances, spec, genes.take(group, 0)[:, :options], design)
            if spec.inner:
                progress.say(f"Listing the designs of {spec.name}: {len(genes):,} rows")
        limits: dict[bytes, Chances] = {}
        for row in np.flatnonzero(is_open):
            key = genes[row].tobytes()
            if key not in limits:
                limits[key] = _limit(chances, spec, decoded(spec, genes[row].tolist()))
                check_running()
            p[row], q[row] = limits[key]
    except Unsolved as reason:
        raise ModelError(f"cannot be optimized exactly: {reason}", f"blocks.{spec.name}") from None
    return Chances(p, q)


def _alike_but_for_counts(rest: Genes) -> list[list[int] | slice]:
    """Groups of rows that have the same standby mode, and the same design inside."""
    if not len(rest):
        return []
    if (rest == rest[0]).all():
        return [slice(None)]
    keys = rest.tolist()
    order = sorted(range(len(keys)), key=keys.__getitem__)
    return [list(rows) for _, rows in groupby(order, keys.__getitem__)]


def _of_counts(chances: BlockChances, spec: Spec, counts: Genes, design: Design) -> Chances:
    standby = design[spec.name].standby
    if standby == Standby.HOT and chances.is_plain(spec) and is_quick(spec, int(counts.max())):
        p, q = hot_chances(chances.of_units([spec]), counts, spec.required)
        return Chances(p[0], q[0])
    check_running()
    inside = {name: choice for name, choice in design.items() if name != spec.name}
    return chances.of_many(spec, counts.astype(np.int64), standby, inside)


def _limit(chances: BlockChances, spec: Spec, design: Design) -> Chances:
    """It must be the same for a block by itself as inside a sub-diagram, where it is used to sift the copies."""
    is_endless = not spec.max_units and not has_lists(spec)
    if is_endless and chances.is_plain(spec) and design[spec.name].standby == Standby.HOT:
        # Independent units that can work at all make a block as sure as one likes, given enough of them.
        can_work = (chances.of_units([spec]).p[0] > 0) & (np.array(design[spec.name].counts) == BEYOND)
        return Chances(np.array(float(can_work.any())), np.array(float(not can_work.any())))
    fixed = {name: choice for name, choice in design.items() if BEYOND not in choice.counts}
    return chances.limit(_narrowed(spec, design), fixed=fixed)


def _narrowed(spec: Spec, design: Design) -> Spec:
    """The block with only the options and the mode that an open row stands for, so that its limit is their own."""
    if spec.inner:
        spec = replace(spec, inner=tuple(_narrowed(inner, design) for inner in spec.inner))
    counts, standby = design[spec.name]
    if BEYOND not in counts:
        return spec
    endless = [index for index, count in enumerate(counts) if count == BEYOND]
    options = tuple(spec.options[index] for index in endless)
    installed = Choice(tuple(spec.installed.counts[index] for index in endless), standby)
    return replace(spec, options=options, modes=(standby,), installed=installed)
