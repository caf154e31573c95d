"""The Matplotlib figures, and image files."""

import io
import os
import subprocess
import sys

import matplotlib
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text

import redopt
from redopt import figures
from redopt.reporting.drawing.chart import Axis, Chart, Series
from redopt.reporting.drawing.files import figure_bytes, has_figure
from redopt.reporting.drawing.matplotlib_figure import figure_of
from tests.support import HOSTILE, ROOT, example

NAMED = redopt.load(
    {
        "mission_time": 5,
        "blocks": {name: {"reliability": 0.9, "uses": {"=$c$": 1}} for name in HOSTILE},
        "limits": {"=$c$": 8},
    }
)
FIGURES = {
    "front": (lambda: figures.front(redopt.pareto(NAMED, over=["=$c$", "units"])), "=$c$"),
    "diagram": (lambda: figures.diagram(redopt.optimize(NAMED)), HOSTILE[1]),
    "fault tree": (lambda: figures.diagram(example("fault_tree")), "AND"),
    "ranking": (lambda: figures.ranking(redopt.rank(NAMED)), HOSTILE[1]),
    "sweep": (lambda: figures.sweep(redopt.sweep(NAMED, vary={"limits.=$c$": [5, 6, 7]})), "limits.=$c$"),
    "curves": (lambda: figures.curves(NAMED), "without spares"),
    "gains": (lambda: figures.gains(NAMED, [1, 2]), "general, unloaded"),
    "network": (lambda: figures.network(example("bridge")), "feeder A"),
    "states": (lambda: figures.state_graph(example("power_supply")), "module: 2 failed"),
    "schemes": (lambda: figures.of(redopt.compare(NAMED)), "general, unloaded"),
}


@pytest.mark.parametrize("name", FIGURES)
def test_each_figure_is_drawn_with_its_names_as_typed_whatever_the_users_settings(name):
    make, text = FIGURES[name]
    with matplotlib.rc_context({"text.usetex": True}):
        figure = make()
        figure.savefig(io.BytesIO(), format="svg")
    texts = [each for each in figure.findobj(Text) if each.get_text()]
    assert isinstance(figure, Figure) and text in [each.get_text() for each in texts]
    assert not any(each.get_usetex() or each.get_parse_math() for each in texts if "$" in each.get_text())


@pytest.mark.filterwarnings("error")
def test_a_constant_hazard_is_drawn_without_a_warning():
    chart = Chart(Axis("time"), Axis("hazard", log=True), [Series("", [0, 2], [1e-3, 1e-3 * (1 + 2e-16)])])
    low, high = figure_of(chart).axes[0].get_ylim()
    assert low < 0.5e-3 and high > 2e-3


def test_a_notebook_gets_a_png():
    assert figures.diagram(NAMED)._repr_png_().startswith(b"\x89PNG")


@pytest.mark.parametrize(("suffix", "start"), [(".png", b"\x89PNG"), (".pdf", b"%PDF"), (".svg", b"<?xml")])
def test_a_result_is_written_as_an_image(suffix, start):
    assert figure_bytes(redopt.optimize(NAMED), suffix).startswith(start)


def test_a_result_with_no_figure_says_so():
    result = redopt.Result(method="", notes=())
    with pytest.raises(redopt.ModelError, match="no figure"):
        figures.of(result)
    assert not has_figure(result)


def test_an_infeasible_result_has_no_design_to_draw():
    with pytest.raises(redopt.ModelError, match="no design to draw"):
        figures.diagram(redopt.optimize(NAMED, limits={"=$c$": 1}))


def test_a_backend_that_does_not_exist_does_not_matter():
    code = "import os, redopt; redopt.figures.diagram(redopt.load(redopt.examples()['plant']))._repr_png_(); print(os.environ['MPLBACKEND'])"
    environment = os.environ | {"MPLBACKEND": "no such backend", "PYTHONPATH": str(ROOT)}
    run = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True, text=True, check=True)
    assert run.stdout.strip() == "no such backend"
