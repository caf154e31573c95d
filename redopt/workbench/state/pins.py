"""Holding a block to one design, by the model's own keys, so that the saved model gives the same answer."""

from collections.abc import Mapping
from dataclasses import replace

from redopt.model.block import Block, Part
from redopt.model.model import Model
from redopt.model.system import BlockDesign, Option, Spec

Pins = Mapping[str, BlockDesign]


def can_pin(spec: Spec, design: BlockDesign) -> bool:
    """The design may be from before an edit. A sub-diagram has no key that keeps it from being built."""
    if not design["units"]:
        return spec.optional and not spec.inner
    return design["standby"] in spec.modes and set(design["units"]) <= {option.name for option in spec.options}


def pinned(model: Model, pins: Pins) -> Model:
    system = model._system
    if not pins or system is None:
        return model
    blocks, notes = dict(model.blocks), list(model.notes)
    for name, design in pins.items():
        spec = system.specs.get(name)
        if spec is None or not can_pin(spec, design):
            continue
        blocks[name] = _held(blocks[name], spec, design) if design["units"] else _left_out(blocks[name])
        if not _can_stay_installed(spec, design):
            notes.append(f"The pinned design of {name} is counted as installed, since it replaces what is there.")
    return replace(model, blocks=blocks, notes=notes)


def _can_stay_installed(spec: Spec, design: BlockDesign) -> bool:
    """Whether the installed units can be stated beside the pin's bounds, so that the pin shows as a change."""
    counts = zip(spec.options, spec.installed.counts, strict=True)
    within = all(count <= design["units"].get(option.name, 0) for option, count in counts)
    return within and (design["standby"] == spec.installed.standby or not design["units"])


def _left_out(block: Block) -> Block:
    """No key bounds a block to no units. But one whose units never work is never bought."""
    options = block.options and [replace(part, start_failure=None, units=None) for part in block.options]
    return replace(block, options=options, start_failure=1.0, units=0, min_units=0)


def _held(block: Block, spec: Spec, design: BlockDesign) -> Block:
    counts = design["units"]
    total = sum(counts.values())
    installed = {option.name: count for option, count in zip(spec.options, spec.installed.counts, strict=True)}
    if not (spec.keep_installed or _can_stay_installed(spec, design)):
        installed = counts
    rated = spec.load() if spec.load_sharing else None
    block = replace(block, min_units=total, max_units=total, standby=design["standby"], rated_units=rated)
    if not block.options:
        return replace(block, units=installed[spec.options[0].name])
    parts = []
    for part, option in zip(block.options, spec.options, strict=True):
        if option.name in counts:
            part = replace(part, name=option.name, units=installed[option.name])
            parts.append(_capped(part, option, counts[option.name]) if len(counts) > 1 else part)
    return replace(block, options=parts, units=None, mixing=len(parts) > 1)


def _capped(part: Part, option: Option, count: int) -> Part:
    """A list of totals caps the count of its option; with the block's total fixed, that fixes the mix."""
    resource = next(iter(option.uses), "cost")
    totals = [float(f"{option.use_of(resource, units):.15g}") for units in range(1, count + 1)]
    return replace(part, uses={**(part.uses or {}), resource: totals})
