"""For cli/main.py, until it calls terminal/console.py."""

from redopt.analysis.result import Result
from redopt.model.model import Model
from redopt.reporting.terminal import console


def show(command: str, result: Result, model: Model) -> None:
    console.show(result, model)
