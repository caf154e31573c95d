"""Works out what the report shows. A part that does not apply to the model is left out, and the notes say why."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from redopt.analysis.analyze import analyze
from redopt.analysis.design.measures import GAINS
from redopt.model.block import stated
from redopt.model.errors import ModelError
from redopt.model.model import Model, at_mission_time
from redopt.model.structure import Network
from redopt.reporting import wording
from redopt.reporting.page.explorer import explorer
from redopt.reporting.page.inputs import inputs
from redopt.reporting.page.summary import assessment, recommendation
from redopt.reporting.wording import figure, gain
from redopt.runtime import progress
from redopt.solvers.optimize import optimize
from redopt.tradeoffs.pareto import pareto
from redopt.tradeoffs.rank import rank

_FRONT_POINTS = 12_000
_FRONT_CELLS = 600_000
_BEFORE_AND_AFTER = 30
_RANKED = 10


class Content:
    def __init__(
        self, model: Model, shared: dict[str, Any], goal: dict[str, Any], over: Any, time_limit: float | None
    ) -> None:
        self.model, self.shared, self.over, self.time_limit = model, shared, over, time_limit
        self.notes: list[str] = []
        self.now = analyze(model, time=shared["time"])
        wishes = (
            model.limits,
            shared["limits"],
            stated(model.goal).keys() & {"target", "max_failure"},
            goal["target"],
            goal["max_failure"],
        )
        self.best = optimize(model, time_limit=time_limit, **shared, **goal) if any(wishes) else None
        self.recommended = self.best is not None and self.best.design is not None
        self.installed = at_mission_time(model, shared["time"]) if shared["time"] else model

    def parts(self) -> dict[str, Any]:
        model, best = self.model, self.best
        shown = best if best and self.recommended else self.now
        parts = {
            "title": model.name or (Path(model.sources[0]).stem if model.sources else "Reliability report"),
            "summary": recommendation(model, best, self.now) if best else assessment(model, self.now),
            "figures": self._figures(shown),
            **{
                name: self._attempt(name, getattr(self, f"_{name}"))
                for name in ("front", "diagram", "ranking", "curves")
            },
            "inputs": inputs(model, best, self.now.time, self.shared),
            "block_count": len(model.blocks),
            "method": self.now.method,
        }
        if best:
            engine = f" ({best.solver})" * bool(best.solver)
            parts["method"] = f"{best.method}{engine} for the search; {self.now.method}, for the figures"
        return parts | {"notes": list(dict.fromkeys([*shown.notes, *self.notes]))}

    def _attempt(self, name: str, part: Callable[[], Any]) -> Any:
        progress.say(f"Writing the report: the {name}")
        try:
            return part()
        except ModelError as error:
            if error.place.startswith("over"):
                raise
            self.notes.append(
                f"No {name} is shown: {error.place + ': ' if error.place.startswith('blocks') else ''}{error.cause}."
            )
            return None

    def _figures(self, shown: Any) -> dict[str, Any]:
        unit, names = self.model.time_unit, {key: name for name, key in GAINS.items()}
        kept = shown is not self.now and any(spec.keep_installed for spec in shown._problem.system.top)
        columns = {"Recommended": vars(shown)} if shown is not self.now else {}
        columns["As installed"] = vars(self.now)
        if any(value not in (None, 1) for value in self.now.gains.values()) and not kept:
            columns["No spares"] = shown.baseline
        rows = []
        for key, label in wording.LABELS.items():
            if getattr(shown, key) is not None:
                ratio = shown.gains.get(names.get(key)) if len(columns) > 1 else None
                rows.append(
                    [
                        label,
                        *(figure(each, key, unit) for each in columns.values()),
                        "" if ratio is None else f"{names[key]} = {gain(ratio)}",
                    ]
                )
        return {
            "titles": ["", *columns, ("Gain over installed" if kept else "Gain over no spares") * (len(columns) > 1)],
            "rows": rows,
        }

    def _front(self) -> dict[str, Any] | None:
        model, best = self.model, self.best
        if model.markov or not (best or self.over or len(self.now.resources) > 1):
            return None
        over = (
            self.over
            or (best and (best.minimize or ("cost" if "cost" in best.limits else next(iter(best.limits)))))
            or None
        )
        most = min(_FRONT_POINTS, max(50, _FRONT_CELLS // len(model.blocks)))
        shared, seconds = dict(self.shared), self.time_limit and self.time_limit / 2
        if self.now.availability is not None and not best:
            shared["measure"] = shared["measure"] or model.goal.measure or "availability"
        if best and best.minimize and best.resources and best.minimize not in best.limits:
            shared["limits"] = {**best.limits, best.minimize: 1.5 * best.resources[best.minimize]}
        front = pareto(model, over=over, time_limit=seconds, max_points=most, **shared)
        self.notes += [note for note in front.notes if "front" in note or "guaranteed" in note]
        return explorer(front, best if self.recommended else None) if len(front.points) > 1 else None

    def _diagram(self) -> list[str]:
        from redopt.reporting.drawing import graphs, models

        subject = self.best if self.best and self.recommended else self.model
        if self.model.markov:
            return _pictures(models.state_graph(self.model))
        structure = self.model.structure
        network = (
            [models.network(subject)]
            if isinstance(structure, Network) and len(structure.links) <= graphs.MOST_LINKS
            else []
        )
        return _pictures(
            *network, models.diagram(subject, before=len(self.model.blocks) <= _BEFORE_AND_AFTER and not network)
        )

    def _ranking(self) -> dict[str, Any] | None:
        from redopt.reporting.drawing import charts

        if self.model.markov:
            return None
        ranking = rank(self.model, time=self.shared["time"])
        self.notes += [note for note in ranking.notes if "Fussell" in note]
        keys = ("G_P", "birnbaum", "criticality", "fussell_vesely", "risk_achievement", "risk_reduction")
        rows = [[block["name"], *(gain(block[key]) for key in keys)] for block in ranking.blocks[:_RANKED]]
        return {"pictures": _pictures(charts.ranking(ranking, _RANKED)), "rows": rows, "count": len(ranking.blocks)}

    def _curves(self) -> list[str]:
        from redopt.reporting.drawing import charts

        if self.best and self.recommended:
            return _pictures(charts.curves(self.best.to_model(), before=self.installed))
        return _pictures(charts.curves(self.installed))


def _pictures(*figures: Any) -> list[str]:
    from redopt.reporting.drawing.canvas import as_svg

    return [as_svg(each, str(tuple(each.get_size_inches()))) for each in figures]
