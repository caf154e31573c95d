"""A design, or how it differs from another, in one line."""

from collections.abc import Mapping

from redopt.analysis.result import design_text
from redopt.model.system import BlockDesign
from redopt.reporting.wording import counted


def blocks_text(blocks: Mapping[str, BlockDesign], most: int = 3) -> str:
    """Such as "pump: 2 × heavy; valve: 3; and 4 more blocks"."""
    text = "; ".join(f"{name}: {design_text(block, name)}" for name, block in list(blocks.items())[:most])
    return f"{text}; and {counted(len(blocks) - most, 'more block')}" if len(blocks) > most else text


def changes_text(before: Mapping[str, BlockDesign] | None, design: Mapping[str, BlockDesign] | None) -> str:
    """The blocks that are not as before; nothing, if either design is missing."""
    if before is None or design is None:
        return ""
    return blocks_text({name: block for name, block in design.items() if block != before.get(name)})
