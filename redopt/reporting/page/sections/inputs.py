"""The question and the model, as they were given."""

from collections.abc import Iterator, Mapping
from pathlib import Path

from redopt.model.block import AVAILABILITY_KEYS, FAILURE_KEYS, REPAIR_KEYS, UNIT_KEYS, UnitKeys
from redopt.model.economics import Economics
from redopt.model.keys import keys_of, stated
from redopt.model.laws import LAWS, Law
from redopt.model.model import Model
from redopt.model.structure import Diagram, FaultTree, Network
from redopt.model.system import Option, Spec
from redopt.model.units import Dimension
from redopt.reporting import phrases
from redopt.reporting.advice.verdict import goal
from redopt.reporting.page.section import Facts, Folded, Part, Section
from redopt.reporting.page.study import Study
from redopt.reporting.views.context import Context
from redopt.reporting.views.money import money
from redopt.reporting.views.pieces import Table
from redopt.reporting.wording import amount, cell, counted, number

_LONGEST_TEXT = 1500
_OPEN_UP_TO = 25
_NAMES = {"mtbf": "MTBF", "mttf": "MTTF", "mttr": "MTTR", "test_interval": "proof test every"}
_NOT_FIGURES = ("uses", "uses_running", "units")
_IN_PER_CENT = ("availability", "duty", "coverage", "start_failure")
_BLOCK_KEYS = ("dormant_factor", "crews")
_BLOCK_TIMES = ("restart_time", "switch_time")
_BLOCK_FLAGS = ("load_sharing", "stops_on_failure")


def section(study: Study) -> Section:
    model = study.model
    table = _transitions(model) if model.markov else _parts(study)
    parts: list[Part] = [Facts([(name, text) for name, text in _facts(study) if text])]
    parts.append(table if len(table.rows) <= _OPEN_UP_TO else Folded(f"The model: {len(table.rows):,} rows", [table]))
    return Section("Inputs", "", parts)


def _cut(text: str) -> str:
    return text if len(text) <= _LONGEST_TEXT else f"{text[:_LONGEST_TEXT]}…"


def _facts(study: Study) -> Iterator[tuple[str, str]]:
    model, best, context = study.model, study.best, study.context
    yield "Source", ", ".join(Path(name).name for name in model.sources)
    if study.now.time is not None:
        yield "Mission time", phrases.span(study.now.time, context.time_unit, 9)
    if best is not None:
        yield "Goal", goal(best, context)
        yield "Limits", ", ".join(f"{name} ≤ {context.amount(name, limit)}" for name, limit in best.limits.items())
    if model.markov:
        yield "Initial state", model.markov.initial
        yield "Failed states", _cut(", ".join(model.markov.down))
    else:
        yield "Structure", _cut(_structure(model))
    if model.economics:
        yield "Economics", _economics(model.economics, context)


def _economics(economics: Economics, context: Context) -> str:
    facts = []
    if economics.downtime_cost is not None:
        facts.append(f"an hour down costs {money(economics.downtime_cost, context, 12)}")
    if economics.failure_cost is not None:
        facts.append(f"a failed mission costs {money(economics.failure_cost, context, 12)}")
    if economics.yearly:
        facts.append(f"{economics.yearly} is paid each year")
    if economics.years:
        facts.append(f"{counted(economics.years, 'year')}, discounted at {_per_cent(economics.discount_rate)} a year")
    return "; ".join(facts)


def _structure(model: Model) -> str:
    structure = model.structure
    if structure is None or isinstance(structure, str):
        return "all blocks in series"
    if isinstance(structure, (Diagram, FaultTree)):
        return structure.text
    if isinstance(structure, Network):
        nodes = {node for link in structure.links for node in link[:2]}
        terminals = structure.terminal_nodes
        ends = f"all its {len(nodes)} nodes" if len(terminals) == len(nodes) > 2 else phrases.listed(terminals)
        return f"a network of {counted(len(structure.links), 'link')}, which must connect {ends}"
    return f"{len(structure.sets):,} {type(structure).__name__.lower()}"


def _transitions(model: Model) -> Table:
    rows = [[start, end, cell(rate, 12)] for start, end, rate in (model.markov.transitions if model.markov else ())]
    return Table("transitions", ["From", "To", "Rate"], rows, 2)


def _parts(study: Study) -> Table:
    model, context, resources = study.model, study.context, study.system.resources[:-1]
    rows = []
    for name, spec in study.system.specs.items():
        block = model.blocks[name]
        for index, option in enumerate(spec.options):
            layers = [model.defaults, block, *([block.options[index]] if block.options else [])]
            unit = spec.diagram.text if spec.diagram else _figures(layers, context)
            first = [name, _rules(spec, context)] if index == 0 else ["", ""]
            own = ["" if option.name == name else option.name, unit]
            count = spec.installed.counts[index]
            rows.append([*first, *own, amount(count) if count else "", *(_use(option, each) for each in resources)])
    titles = ["Block", "Rules", "Option", "One unit", "Installed", *map(context.title, resources)]
    return Table("parts", titles, rows, 4, most=len(rows) if len(rows) <= 10 * _OPEN_UP_TO else 10 * _OPEN_UP_TO)


def _words(key: str) -> str:
    return _NAMES.get(key, key.replace("_", " "))


def _figures(layers: list[UnitKeys], context: Context) -> str:
    """A unit's figures under the keys by which they were given. A later layer's key ousts its rivals."""
    given: dict[str, object] = {}
    for layer in layers:
        for key, value in stated(layer).items():
            rivals = next((keys for keys in (FAILURE_KEYS, REPAIR_KEYS, AVAILABILITY_KEYS) if key in keys), ())
            if key in UNIT_KEYS and key not in _NOT_FIGURES:
                given = {name: each for name, each in given.items() if name not in rivals} | {key: value}
    return "; ".join(_figure(key, given[key], context) for key in UNIT_KEYS if key in given)


def _figure(key: str, value: object, context: Context) -> str:
    if isinstance(value, Law):
        return f"{key}: {_law(value, context)}"
    if isinstance(value, tuple):
        return f"{key} by count {', '.join(cell(each, 15) for each in value)}"
    if key == "fit":
        return f"{cell(value)} FIT"
    return f"{_words(key)} {_with_unit(key, value, UNIT_KEYS[key].kind.dimension, context)}"


def _with_unit(key: str, value: object, dimension: Dimension | None, context: Context) -> str:
    if not isinstance(value, (int, float)):
        return cell(value)
    if dimension is Dimension.TIME:
        return phrases.time_as_given(value, context.time_unit)
    if dimension is Dimension.RATE:
        return phrases.rate_as_given(value, context.time_unit)
    if key in _IN_PER_CENT:
        return _per_cent(value)
    return cell(value, 15 if key == "reliability" else 6)


def _per_cent(share: float) -> str:
    return f"{number(100 * share, 13)}%"


def _law(law: Law, context: Context) -> str:
    name = next((name for name, kind in LAWS.items() if type(law) is kind), None)
    if name is None:
        return f"a law with mean {context.time(law.expected())}"
    figures: Mapping[str, object] = stated(law)
    keys = keys_of(type(law))
    texts = {key: _with_unit(key, value, keys[key].kind.dimension, context) for key, value in figures.items() if value}
    return ", ".join([name, *(f"{key} {text}" for key, text in texts.items())])


def _rules(spec: Spec, context: Context) -> str:
    rules = []
    if spec.majority:
        rules.append("a majority must work")
    elif spec.demand is not None:
        rules.append("follows the load" if spec.follows_load else f"demand {amount(spec.demand)}")
    elif spec.required > 1:
        rules.append(f"{spec.required:,} must work")
    if spec.optional:
        rules.append("may be left out")
    if spec.min_units > spec.required:
        rules.append(f"at least {spec.min_units:,}")
    if spec.max_units is not None:
        rules.append(f"at most {spec.max_units:,}")
    if spec.modes != ("hot",):
        rules.append(f"{' or '.join(spec.modes)} spares")
    if spec.switch < 1:
        rules.append(f"switch {amount(spec.switch)}")
    if spec.common_cause:
        rules.append(f"common cause {_per_cent(spec.common_cause)}")
    rules += [f"{_words(key)} {number(getattr(spec, key))}" for key in _BLOCK_KEYS if getattr(spec, key)]
    rules += [f"{_words(key)} {context.time(getattr(spec, key))}" for key in _BLOCK_TIMES if getattr(spec, key)]
    if spec.mixing and len(spec.options) > 1:
        rules.append("options may be mixed")
    if spec.keep_installed and any(spec.installed.counts):
        rules.append("kept")
    return ", ".join([*rules, *(_words(key) for key in _BLOCK_FLAGS if getattr(spec, key))])


def _use(option: Option, resource: str) -> str:
    texts = []
    for uses, when in ((option.uses, ""), (option.uses_running, " running")):
        if (each := uses.get(resource)) is not None:
            texts.append((", ".join(map(amount, each)) if isinstance(each, tuple) else amount(each)) + when)
    return " + ".join(texts)
