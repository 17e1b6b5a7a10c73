"""Exact and certified statistics of patterns, seeds, peptides and automata of your own.

Each command of `paa` is a function, and each option a keyword.

>>> import paa
>>> print(paa.count("ACACAC", n=2000, at_least=10, digits=6).p_value)
3.63502e-8
"""

from . import flow, model, peptide, seed
from ._automaton import Automaton
from ._commands import clump, cost, count, enrich, eval, run, scan, score, total, verify, wait
from ._core import __version__
from ._errors import Error, InputError, LimitError, Note, UndecidedError
from ._number import Number
from ._report import Distribution, Report

__all__ = [
    "Automaton",
    "Distribution",
    "Error",
    "InputError",
    "LimitError",
    "Note",
    "Number",
    "Report",
    "UndecidedError",
    "__version__",
    "clump",
    "cost",
    "count",
    "enrich",
    "eval",
    "flow",
    "model",
    "peptide",
    "run",
    "scan",
    "score",
    "seed",
    "total",
    "verify",
    "wait",
]
