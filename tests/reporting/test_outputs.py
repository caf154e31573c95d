import csv
import io
import math

import openpyxl
import pytest
from matplotlib.text import Text

import redopt
from redopt import figures
from redopt.reporting import wording
from tests.support import HOSTILE, close, example

NAMED = redopt.load(
    {
        "mission_time": 5,
        "blocks": {name: {"reliability": 0.9, "uses": {"=$c$": 1}} for name in HOSTILE},
        "limits": {"=$c$": 8},
    }
)


@pytest.mark.parametrize(("q", "text"), [(3e-8, "0.99999997"), (0.013189, "0.986811"), (2e-25, "1 − 2e-25"), (0, "1")])
def test_a_probability_near_one_is_never_shown_as_one(q, text):
    assert wording.chance(1 - q, q) == text
    assert wording.figure({"unreliability": 1 - q, "reliability": q}, "unreliability") == text


def test_names_stay_text_in_sheets_and_notebooks(folder):
    front = redopt.pareto(NAMED)
    titles = next(openpyxl.load_workbook(redopt.write(front, "f.xlsx"))["result"].rows)
    assert {*HOSTILE} <= {cell.value for cell in titles} and {cell.data_type for cell in titles} == {"s"}
    assert "'=1+1" in next(csv.reader(io.StringIO(redopt.write(front, "f.csv").read_text("utf-8-sig"))))
    assert "<script>" not in front._repr_html_() and len(front.to_frame()) == len(front.points)


def test_every_figure_is_drawn_with_its_names_as_typed():
    swept = redopt.sweep(NAMED, vary={"limits.=$c$": [5, 6, 7]})
    drawn = [
        (figures.front(redopt.pareto(NAMED, over=["=$c$", "units"])), "=$c$"),
        (figures.diagram(redopt.optimize(NAMED)), HOSTILE[1]),
        (figures.ranking(redopt.rank(NAMED)), HOSTILE[1]),
        (figures.sweep(swept), "limits.=$c$"),
        (figures.curves(NAMED), "without spares"),
        (figures.gains(NAMED, [1, 2]), "general, unloaded"),
        (figures.network(example("bridge")), "feeder A"),
        (figures.state_graph(example("power_supply")), "module: 2 failed"),
    ]
    for figure, text in drawn:
        assert text in [each.get_text() for each in figure.findobj(Text)]
    assert drawn[1][0]._repr_png_().startswith(b"\x89PNG")


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@pytest.mark.parametrize("goal", [{}, {"target": 0.95}])
def test_an_exported_problem_has_the_same_optimum(folder, suffix, goal):
    from ortools.linear_solver.python import model_builder

    model = redopt.load({"blocks": dict(list(example("fyffe").blocks.items())[:5]), "limits": {"weight": 70}})
    result, best = redopt.export(model, "p" + suffix, **goal), redopt.optimize(model, **goal)
    assert "x_s1_3xt3" in (folder / result.path).read_text()
    if suffix == ".mps":
        program, solver = model_builder.Model(), model_builder.Solver("scip")
        assert program.import_from_mps_file(result.path)
        solver.solve(program)
        wanted = best.resources["cost"] if goal else -math.log(best.reliability) / result.risk_unit
        assert solver.objective_value == close(wanted, 1e-6)
