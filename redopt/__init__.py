from redopt.analysis.analyze import analyze
from redopt.analysis.explain import explain
from redopt.formats.load import load
from redopt.model.errors import ModelError
from redopt.solvers.optimize import optimize
