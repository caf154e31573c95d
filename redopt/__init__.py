"""Which parts of a system to back up, how, and what each step of reliability costs.

The names in `__all__`, and those of `redopt.figures`, are the public interface; the subpackages are not. Each is
imported on first use, so that a command pays only for what it needs. `__init__.pyi` tells type checkers the same.
"""

from importlib import import_module as _import

from redopt.version import __version__ as __version__

_HOMES = {
    "analysis.analyze": "Analysis analyze",
    "analysis.chains.birth_death": "BirthDeath",
    "analysis.chains.markov_chain": "MarkovChain",
    "analysis.curves": "Curves curves",
    "analysis.explanation.explain": "Explanation explain",
    "analysis.result": "Result",
    "analysis.simulation.simulate": "Simulation simulate",
    "formats.examples": "examples init",
    "formats.load": "load",
    "formats.schema": "schema",
    "formats.text": "save",
    "model.block": "Block Part",
    "model.economics": "Economics",
    "model.enums": "Measure Standby Status",
    "model.errors": "ModelError",
    "model.goal": "Goal",
    "model.laws": "Exponential Gamma Lognormal Normal Weibull",
    "model.markov": "Markov",
    "model.model": "Model",
    "model.structure": "Cuts Diagram FaultTree Network Paths",
    "reporting.export": "Export export",
    "reporting.inspection": "Inspection inspect",
    "reporting.output": "write",
    "reporting.page.report": "Report report",
    "runtime.progress": "Progress watching",
    "solvers.optimize": "optimize",
    "solvers.answer.optimum": "Optimum",
    "tradeoffs.compare": "Comparison compare",
    "tradeoffs.front": "Front",
    "tradeoffs.pareto": "pareto",
    "tradeoffs.rank": "Ranking rank",
    "tradeoffs.rows": "Sweep",
    "tradeoffs.spread": "Uncertainty",
    "tradeoffs.sweep": "sweep",
    "tradeoffs.uncertainty": "uncertainty",
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names.split()}
__all__ = sorted(_HOME_OF)


def __getattr__(name: str) -> object:
    if name == "figures":
        return _import("redopt.figures")
    if name not in _HOME_OF:
        raise AttributeError(f"module 'redopt' has no attribute {name!r}")
    globals()[name] = found = getattr(_import(f"redopt.{_HOME_OF[name]}"), name)
    return found


def __dir__() -> list[str]:
    return [*__all__, "figures", "__version__"]
