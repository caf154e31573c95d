"""What the pictures show, and that they can be read."""

import math
import random
from itertools import combinations, pairwise
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import example as with_example
from hypothesis import given, strategies

import redopt
from redopt.model.model import system_of
from redopt.model.system import Choice
from redopt.reporting.drawing import palette
from redopt.reporting.drawing.chart import Axis, Chart, Rule, Series
from redopt.reporting.drawing.models import picture
from redopt.reporting.drawing.network import network_map
from redopt.reporting.drawing.plotting import chart_scene
from redopt.reporting.drawing.scene import Box, Circle, Line, Polygon, Text, text_width
from redopt.reporting.drawing.svg import svg_of
from tests.support import BRIDGE, HOSTILE, example, one_block, random_grid, random_structure, randoms


def texts(scene):
    return [shape for shape in scene.shapes if isinstance(shape, Text)]


def words(scene):
    return [shape.text for shape in texts(scene)]


def boxes(scene):
    return [shape for shape in scene.shapes if isinstance(shape, Box) and shape.height > 12]


def extent(text):
    width = 0.9 * text_width(text.text, text.size, text.bold)
    left = text.x - {"start": 0, "middle": width / 2, "end": width}[text.anchor]
    return left, left + width, text.y - text.size / 2, text.y + text.size / 2


def assert_readable(scene):
    """No text overlaps another, or leaves the picture."""
    for one, other in combinations(texts(scene), 2):
        a, b = extent(one), extent(other)
        assert a[1] <= b[0] or b[1] <= a[0] or a[3] <= b[2] or b[3] <= a[2], (one, other)
    for left, right, top, bottom in map(extent, texts(scene)):
        assert left >= -1 and right <= scene.width + 1 and top >= -1 and bottom <= scene.height + 1


def test_units_that_are_all_needed_are_not_drawn_as_redundant():
    eight = picture(one_block(reliability=0.9, required=8))
    assert len(boxes(eight)) == 1 and "all 8 needed" in words(eight)
    assert len({box.y for box in boxes(picture(one_block(reliability=0.9, required=3)))}) == 1


def test_spares_hang_under_the_needed_units_and_waiting_ones_are_dashed():
    scene = picture(one_block(5, mtbf=9, required=2, units=3, standby="cold"))
    assert [bool(box.dash) for box in sorted(boxes(scene), key=lambda box: box.y)] == [False, False, True]
    assert "2 of 3, cold" in words(scene)


def test_only_the_added_units_are_marked_as_new():
    scene = picture(redopt.optimize(one_block(reliability=0.9, units=2), limits={"units": 3}))
    assert [box.edge for box in boxes(scene)] == [palette.BLUE, palette.ORANGE, palette.GREEN]


def test_hundreds_of_units_are_counted_not_drawn():
    assert {"96 units", "130 units"} <= set(words(picture(one_block(reliability=0.9, required=96, units=226))))


def test_a_meshed_structure_says_that_its_connections_are_not_drawn():
    paths = {"paths": [list(each) for each in combinations("abcdefg", 3)]}
    model = redopt.load({"blocks": {name: {"reliability": 0.9} for name in "abcdefg"}, "structure": paths})
    assert any("without its connections" in word for word in words(picture(model)))


def test_a_long_series_inside_a_branch_wraps_to_the_room():
    names = [f"block{at}" for at in range(30)]
    structure = {"diagram": f"parallel(series({', '.join(names)}), other)"}
    scene = picture(
        redopt.load({"blocks": {name: {"mtbf": 9} for name in [*names, "other"]}, "structure": structure}), 400
    )
    assert scene.width <= 400
    assert_readable(scene)


@given(randoms, strategies.sampled_from([350, 900]))
def test_every_structure_is_drawn_with_every_block_and_no_text_on_another(rng, room):
    names = [f"part{at}" for at in range(rng.randint(2, 8))]
    structure, _ = random_structure(rng, names, ("diagram", "fault_tree"))
    blocks = {name: {"reliability": 0.9, "units": rng.randint(1, 3)} for name in names}
    scene = picture(redopt.load({"blocks": blocks, "structure": structure}), room)
    assert all(name in " ".join(words(scene)) for name in names)
    assert_readable(scene)


def test_a_fault_tree_is_drawn_with_its_gates():
    found = words(picture(example("fault_tree")))
    assert (found.count("OR"), found.count("AND"), found.count("2/3")) == (3, 2, 1)


def test_a_gate_that_is_used_twice_is_drawn_once_and_then_as_a_transfer():
    structure = redopt.FaultTree("and(or(a, shared), or(b, shared))", {"shared": "and(c, d)"})
    scene = picture(redopt.Model(blocks={name: redopt.Block(reliability=0.9) for name in "abcd"}, structure=structure))
    assert (words(scene).count("shared"), words(scene).count("c")) == (2, 1)
    assert sum(isinstance(shape, Polygon) and len(shape.points) == 3 for shape in scene.shapes) == 1


def test_a_huge_fault_tree_is_drawn_in_part_and_says_so():
    gates = {f"g{at}": f"or(and(g{2 * at}, e{at}), g{2 * at + 1})" for at in range(1, 256)}
    names = [f"e{at}" for at in range(1, 256)] + [f"g{at}" for at in range(256, 512)]
    model = redopt.Model(
        blocks={name: redopt.Block(reliability=0.9) for name in names}, structure=redopt.FaultTree("g1", gates)
    )
    scene = picture(model)
    assert scene.width <= 900 and any("are not drawn" in word for word in words(scene))


def test_a_map_tells_each_state_of_a_link_and_the_weakest_cut():
    links = [["s", "t", name] for name in ("stays", "grows", "built", "unbuilt", "goes")]
    blocks = {name: {"reliability": 0.9, "min_units": 0, "units": int("built" not in name)} for _, _, name in links}
    system = system_of(
        redopt.load({"blocks": blocks, "structure": {"network": {"terminals": ["s", "t"], "links": links}}})
    )
    design = {name: Choice((count,), "hot") for name, count in zip(blocks, (1, 2, 1, 0, 0), strict=True)}
    scene = network_map(system, design, system.installed(), ["stays"])
    colours = {shape.tip.split()[3]: shape.colour for shape in scene.shapes if isinstance(shape, Line) and shape.tip}
    wanted = (palette.MUTED, palette.ORANGE, palette.GREEN, palette.GREY, palette.RED)
    assert colours == {f"{name}:": colour for name, colour in zip(blocks, wanted, strict=True)}
    assert {"exists", "to build", "to reinforce or replace", "left out", "to take out", "weakest cut"} <= set(
        words(scene)
    )


def test_a_map_of_over_a_hundred_links_fits_the_page_with_no_label_on_another():
    scene = picture(redopt.load(random_grid(random.Random(1), 8, 8)))
    nodes = [(shape.x, shape.y) for shape in scene.shapes if isinstance(shape, Circle) and shape.tip]
    assert len(nodes) == 64 and min(math.dist(*pair) for pair in combinations(nodes, 2)) > 30 and scene.width <= 900
    assert_readable(scene)


def test_a_state_graph_has_every_state_and_rate():
    scene = picture(example("markov"))
    assert {"both", "none", "0.25", "0.003"} <= set(words(scene))
    assert_readable(scene)


@given(
    strategies.floats(-12, 12), strategies.floats(-14, 3), strategies.booleans(), strategies.sampled_from([330, 640])
)
@with_example(2.0, 2.25, True, 330)
def test_ticks_never_collide(power, span, log, width):
    xs = 10**power * np.linspace(1, 1 + 10**span, 5)
    scene = chart_scene(Chart(Axis("x", log), Axis("y", log), [Series("", xs, xs)]), width)
    assert_readable(scene)
    ticks = [text.text for text in texts(scene) if text.anchor == "end"]
    assert all(before != after for before, after in pairwise(ticks))


@pytest.mark.parametrize("ys", [[], [0, 0], [math.nan, math.inf], [1e-300, 1], [0.5, 0.5]])
def test_a_chart_of_awkward_values_is_still_drawn(ys):
    chart = Chart(
        Axis("x"), Axis("y", log=True), [Series("a", range(len(ys)), ys, style="steps")], [Rule("y", 0, "target")]
    )
    assert "nan" not in svg_of(chart) and "inf" not in svg_of(chart)


def test_names_stay_text_in_svg():
    names = [*HOSTILE, "a\uffffb"]
    model = redopt.load({"blocks": {name: {"reliability": 0.9} for name in names}})
    root = ElementTree.fromstring(svg_of(picture(model)))
    assert {"=1+1", 'say "hi"', "a\ufffdb"} <= set(root.itertext()) and not root.findall(".//{*}script")


def test_a_bridge_given_by_its_paths_is_drawn_as_their_parallel():
    scene = picture(redopt.load({"blocks": {name: {"reliability": 0.9} for name in "abcde"}, "structure": BRIDGE}))
    assert len(boxes(scene)) == 10
