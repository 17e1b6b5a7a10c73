"""Models of random text."""

from __future__ import annotations

from typing import TYPE_CHECKING

from . import _inputs
from ._call import Request, ask, command
from ._options import FitOptions, Sequences
from ._report import Report

if TYPE_CHECKING:
    from typing_extensions import Unpack

__all__ = ["fit"]


@command("model fit")
def fit(sequences: Sequences, **options: Unpack[FitOptions]) -> Report:
    """Fits a Markov model to sequences. Other functions take the report as their `model`.

    >>> background = paa.model.fit(["AAAC", "AAGT"])
    >>> paa.count("A", n=1, at_least=1, model=background, exact=True).p_value
    Number('5/8')
    """
    request = Request("model fit").set("sequences", _inputs.sequences(sequences, options))
    return ask(request, options)
