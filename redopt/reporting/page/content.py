"""Works out what the report shows. A part that does not apply to the model is left out, and the notes say why."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from redopt.analysis import progress
from redopt.analysis.analyze import analyze
from redopt.analysis.measures import GAINS
from redopt.analysis.result import design_text
from redopt.model.block import FAILURE_KEYS, REPAIR_KEYS, stated
from redopt.model.errors import ModelError
from redopt.model.goal import MEASURES
from redopt.model.laws import LAWS, Chance, Exponential
from redopt.model.model import Model, at_mission_time, system_of
from redopt.model.structure import Diagram, FaultTree, Network
from redopt.reporting import wording
from redopt.reporting.page.summary import assessment, recommendation
from redopt.reporting.wording import amount, chance, figure, gain, number
from redopt.solvers.optimize import optimize
from redopt.tradeoffs.pareto import pareto
from redopt.tradeoffs.rank import rank

_FRONT_POINTS = 12_000
_FRONT_CELLS = 600_000
_BEFORE_AND_AFTER = 30
_RANKED = 10
_INPUT_ROWS = 2000
_SHOWN_KEYS = ("required", "max_units", "dormant_factor", "switch", "common_cause", "crews", "restart_time")
_SHOWN_FLAGS = ("keep_installed", "mixing", "load_sharing", "stops_on_failure")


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
            "inputs": self._inputs(),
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
        if len(front.points) < 2:
            return None
        key, points = MEASURES[front.measure] or "", list(front.points)
        chosen = next((at for at, point in enumerate(points) if best and point["design"] == best.design), None)
        if chosen is None and best and self.recommended:
            # It ties with a point of the front, or lies between two of a thinned one.
            order = [best.resources[name] for name in front.over]  # type: ignore[index]
            chosen = sum([point["resources"][name] for name in front.over] < order for point in points)
            points.insert(chosen, vars(best))
        knee = next(at for at, point in enumerate(points) if point is front.points[front.knee or 0])
        texts: dict[str, dict[str, int]] = {name: {} for name in model.blocks}
        designs = [
            [
                texts[name].setdefault(design_text(block, name), len(texts[name]))
                for name, block in point["design"].items()
            ]
            for point in points
        ]
        data = {
            "blocks": list(texts),
            "texts": [list(each) for each in texts.values()],
            "designs": designs,
            "resources": list(points[0]["resources"]),
            "amounts": [list(point["resources"].values()) for point in points],
            "q": [point[key] for point in points],
            "figures": [[figure(point, front.measure), figure(point, key)] for point in points],
            "labels": [wording.LABELS[front.measure], wording.LABELS[key]],
            "over": front.over,
            "knee": knee,
            "recommended": chosen,
        }
        nines = [
            [
                chance(1 - 10.0 ** -each["nines"], 10.0 ** -each["nines"]),
                amount(each["amount"]),
                "+" + amount(each["added"]),
            ]
            for each in front.nines[:10]
        ]
        return {
            "data": data,
            "count": len(front.points),
            "complete": front.complete,
            "nines": nines,
            "over": front.over,
            "measure": front.measure,
        }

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

    def _inputs(self) -> dict[str, Any]:
        model, best = self.model, self.best
        facts = {"Source": ", ".join(Path(name).name for name in model.sources)}
        facts["Mission time"] = "" if self.now.time is None else f"{amount(self.now.time)} {model.time_unit or ''}"
        if best:
            facts["Goal"] = wording.goal(best)
            facts["Limits"] = ", ".join(f"{name} ≤ {amount(limit)}" for name, limit in best.limits.items())
        if model.markov:
            facts |= {"Initial state": model.markov.initial, "Failed states": ", ".join(model.markov.down)[:2000]}
            titles, rows = (
                ["From", "To", "Rate"],
                [[start, end, amount(rate)] for start, end, rate in model.markov.transitions],
            )
        else:
            structure = model.structure
            text = (
                structure.text
                if isinstance(structure, (Diagram, FaultTree))
                else f"given as {type(structure).__name__.lower()}"
            )
            facts["Structure"] = "all blocks in series" if structure is None else text[:2000]
            titles, rows = self._parts_table()
        return {
            "facts": {key: value for key, value in facts.items() if value},
            "titles": titles,
            "rows": rows[:_INPUT_ROWS],
            "count": len(rows),
        }

    def _parts_table(self) -> tuple[list[str], list[list[str]]]:
        system = system_of(self.model, self.shared["time"], self.shared["mixing"], self.shared["max_units"])
        rows = []
        for spec in system.specs.values():
            keys = [
                f"{key} {amount(value)}"
                for key in _SHOWN_KEYS
                if (value := getattr(spec, key)) not in (None, 0, 1) or (value == 1 and key in ("max_units", "crews"))
            ]
            keys += [f"min_units {spec.min_units}"] * (spec.min_units > spec.required)
            keys += [key for key in _SHOWN_FLAGS if getattr(spec, key)] + [" or ".join(spec.modes)] * (
                spec.modes != ("hot",)
            )
            for index, (option, count) in enumerate(zip(spec.options, spec.installed.counts, strict=True)):
                laws = [
                    spec.diagram.text if spec.diagram else _law(option.life, FAILURE_KEYS),
                    _law(option.repair, REPAIR_KEYS),
                ]
                uses = [
                    ", ".join(map(amount, each)) if isinstance(each := option.uses.get(name), tuple) else amount(each)
                    for name in system.resources[:-1]
                ]
                own = [
                    spec.name * (index == 0),
                    option.name * (option.name != spec.name),
                    "; ".join(filter(None, laws)),
                ]
                rows.append([*own, ", ".join(keys) * (index == 0), str(count or ""), *uses])
        return ["Block", "Option", "One unit", "Block keys", "Installed", *system.resources[:-1]], rows


def _law(law: Any, keys: tuple[str, ...]) -> str:
    if law is None:
        return ""
    if isinstance(law, Chance):
        return f"reliability {chance(law.p, law.q)}"
    if isinstance(law, Exponential):
        return f"{'MTBF' if keys is FAILURE_KEYS else 'MTTR'} {number(law.expected())}"
    name = next((name for name, kind in LAWS.items() if type(law) is kind), None)
    figures: Mapping[str, Any] = stated(law) if name else {"mean": law.expected()}
    return f"{'repair ' * (keys is REPAIR_KEYS)}{name or 'scipy.stats law'}: " + ", ".join(
        f"{key} {number(value)}" for key, value in figures.items()
    )


def _pictures(*figures: Any) -> list[str]:
    from redopt.reporting.drawing.canvas import as_svg

    return [as_svg(each, str(tuple(each.get_size_inches()))) for each in figures]
