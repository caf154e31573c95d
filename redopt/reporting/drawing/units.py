"""One block in a diagram: its name over its units, with spares and changes marked."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from redopt.model.system import Choice, Spec
from redopt.reporting.drawing import palette
from redopt.reporting.drawing.scene import DASHED, DOTTED, SMALL_TEXT_SIZE, Box, Scene, Text, folded, text_width
from redopt.reporting.drawing.wiring import Piece, parallel, series, titled
from redopt.reporting.wording import amount, counted

_HEIGHT, _NARROWEST, _GAP = 17, 44, 4
_DRAWN_ONE_BY_ONE = 6
_DRAWN_IN_A_ROW = 3


class Look(NamedTuple):
    meaning: str
    fill: str
    edge: str
    dash: tuple[float, float] | None = None

    def box(self, x: float = 0, y: float = 0, width: float = 0) -> Box:
        return Box(x, y, width, _HEIGHT, self.fill, self.edge, self.dash)


NEEDED = Look("needed unit", palette.PALE_BLUE, palette.BLUE)
HOT_SPARE = Look("running spare", palette.PALE_ORANGE, palette.ORANGE)
WAITING_SPARE = Look("waiting spare", palette.WHITE, palette.ORANGE, DASHED)
NEW = Look("to add", palette.PALE_GREEN, palette.GREEN)
NEW_WAITING = Look("to add, waiting", palette.PALE_GREEN, palette.GREEN, DASHED)
LEFT_OUT = Look("left out", palette.WHITE, palette.GREY, DOTTED)
LOOKS = (NEEDED, HOT_SPARE, WAITING_SPARE, NEW, NEW_WAITING, LEFT_OUT)


def unit_box(look: Look, text: str, width: float) -> Piece:
    def draw(scene: Scene, x: float, y: float) -> None:
        scene.add(look.box(x, y - _HEIGHT / 2, width))
        if text:
            scene.add(Text(x + width / 2, y, text, SMALL_TEXT_SIZE))

    return Piece(width, _HEIGHT / 2, _HEIGHT / 2, draw)


def look_of(is_spare: bool, is_new: bool, standby: str) -> Look:
    waits = is_spare and standby != "hot"
    if is_new:
        return NEW_WAITING if waits else NEW
    if waits:
        return WAITING_SPARE
    return HOT_SPARE if is_spare else NEEDED


def remark(spec: Spec, choice: Choice) -> str:
    """What the boxes alone do not say."""
    total, needed = sum(choice.counts), spec.needed(choice.counts)
    remarks = []
    if spec.demand is not None and total:
        remarks.append(f"must give {amount(spec.demand)}")
    elif total > 1 and needed >= total:
        remarks.append("both needed" if total == 2 else f"all {total} needed")
    elif total and needed > 1:
        remarks.append(f"{needed} of {total}")
    if total > needed and choice.standby != "hot":
        remarks.append(choice.standby)
    return ", ".join(remarks)


def block_piece(spec: Spec, choice: Choice, before: Choice, used: set[Look]) -> Piece:
    """Units beyond those of `before` are new. Adds the looks that it draws to `used`."""
    total, needed = sum(choice.counts), spec.needed(choice.counts)
    units = _units(spec, choice, before) or [(LEFT_OUT, "none")]
    used.update(look for look, _ in units)
    has_spares = total > needed
    if total > (_DRAWN_ONE_BY_ONE if has_spares else _DRAWN_IN_A_ROW):
        units = [
            (look, f"{count:,} × {name}" if name else counted(count, "unit"))
            for (look, name), count in Counter(units).items()
        ]
    width = max(_NARROWEST, *(text_width(text, SMALL_TEXT_SIZE) + 12 for _, text in units))
    if not has_spares and len(units) > 1:
        # Units that are all needed are in series: side by side they would look redundant.
        width = width if any(text for _, text in units) else _NARROWEST / 2
        body = series([unit_box(look, text, width) for look, text in units], 2 * _GAP)
    else:
        body = parallel([unit_box(look, text, width) for look, text in units], _GAP)
    return titled(body, spec.name, remark(spec, choice))


def _units(spec: Spec, choice: Choice, before: Choice) -> Sequence[tuple[Look, str]]:
    """Those that stay come first, so that the new ones are the spares where they can be."""
    kept, new = [], []
    for option, count, old in zip(spec.options, choice.counts, before.counts, strict=True):
        name = "" if option.name == spec.name else folded(option.name, 30, 1)[0]
        kept += [name] * min(count, old)
        new += [name] * max(count - old, 0)
    needed = spec.needed(choice.counts)
    return [(look_of(at >= needed, at >= len(kept), choice.standby), name) for at, name in enumerate([*kept, *new])]
