"""Sensitivity, comparison and design of alignment seeds."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from . import _inputs
from ._call import Request, ask, command, with_seeds
from ._options import (
    Common,
    CompareOptions,
    Counts,
    CoverageOptions,
    DesignOptions,
    HitsOptions,
    Items,
    LosslessOptions,
    Path,
    PolynomialOptions,
    Probability,
    RandomOptions,
    SamplingOptions,
    SensitivityOptions,
    Words,
)
from ._report import Report

if TYPE_CHECKING:
    from typing_extensions import Unpack

__all__ = [
    "compare",
    "coverage",
    "design",
    "hits",
    "lossless",
    "merge",
    "polynomial",
    "random",
    "sampling",
    "sensitivity",
]


@command("seed sensitivity")
def sensitivity(
    seeds: Items | None = None,
    n: Counts | None = None,
    p: Probability | None = None,
    **options: Unpack[SensitivityOptions],
) -> Report:
    """The chance that a set of seeds hits a random alignment of `n` columns.

    >>> f'{paa.seed.sensitivity("111*1**1*1**11*111", n=64, p=0.7).sensitivity:.6f}'
    '0.467122'
    """
    return ask(with_seeds("seed sensitivity", seeds), {"n": n, "p": p, **options})


@command("seed polynomial")
def polynomial(
    seeds: Items | None = None,
    n: Counts | None = None,
    p: Probability | None = None,
    **options: Unpack[PolynomialOptions],
) -> Report:
    """The sensitivity as a formula in the model's parameters.

    >>> print(paa.seed.polynomial("11*1", n=6).sensitivity)
    3*p^3 - 3*p^5 + p^6
    """
    return ask(with_seeds("seed polynomial", seeds), {"n": n, "p": p, **options})


@command("seed hits")
def hits(
    seeds: Items | None = None, n: Counts | None = None, p: Probability | None = None, **options: Unpack[HitsOptions]
) -> Report:
    """The number of hits.

    >>> paa.seed.hits("11", n=5, p=0.5, exact=True).mean
    Number('1')
    """
    return ask(with_seeds("seed hits", seeds), {"n": n, "p": p, **options})


@command("seed coverage")
def coverage(
    seeds: Items | None = None,
    n: Counts | None = None,
    p: Probability | None = None,
    **options: Unpack[CoverageOptions],
) -> Report:
    """The number of columns under the matches of hits.

    >>> paa.seed.coverage("11", n=3, p=0.5, at_least=3, exact=True).p_value
    Number('1/8')
    """
    return ask(with_seeds("seed coverage", seeds), {"n": n, "p": p, **options})


@command("seed sampling")
def sampling(seeds: Items | None = None, p: Probability | None = None, **options: Unpack[SamplingOptions]) -> Report:
    """The density of syncmers or minimizers, the distances between them, and with `p` their conservation.

    >>> paa.seed.sampling("1{15}", minimizer=10, exact=True).density
    Number('2/11')
    """
    return ask(with_seeds("seed sampling", seeds), {"p": p, **options})


@command("seed random")
def random(seeds: Items | None = None, n: Counts | None = None, **options: Unpack[RandomOptions]) -> Report:
    """The chance of a hit between unrelated sequences.

    >>> paa.seed.random("11*1", exact=True).per_position
    Number('1/64')
    """
    return ask(with_seeds("seed random", seeds), {"n": n, **options})


@command("seed lossless")
def lossless(seeds: Items | None = None, n: Counts | None = None, **options: Unpack[LosslessOptions]) -> Report:
    """Whether every alignment with few mismatches is hit.

    >>> paa.seed.lossless("1110100111010011101", n=25, mismatches=2).lossless
    True
    """
    return ask(with_seeds("seed lossless", seeds), {"n": n, **options})


@command("seed compare")
def compare(
    first: Words | None = None,
    second: Words | None = None,
    n: Counts | None = None,
    p: Probability | None = None,
    **options: Unpack[CompareOptions],
) -> Report:
    """Proves which of two sets of seeds is the more sensitive, for every match probability.

    >>> len(paa.seed.compare("111*1**1*1**11*111", "11111111111", n=64).crossings)
    1
    """
    request = Request("seed compare")
    for seeds in (first, second):
        request.set("sets", [] if seeds is None else _inputs.joined(seeds, options))
    return ask(request, {"n": n, "p": p, **options})


@command("seed design")
def design(*, n: Counts | None = None, p: Probability | None = None, **options: Unpack[DesignOptions]) -> Report:
    """Searches for the most sensitive seed or set. After Ctrl-C, the exception's `report` has the best so far.

    >>> f"{paa.seed.design(weight=9, span=(9, 15), n=64, p=0.7).sensitivity:.6f}"
    '0.729156'
    """
    return ask(Request("seed design"), {"n": n, "p": p, **options})


@command("seed merge")
def merge(shards: Iterable[Path | Report], **options: Unpack[Common]) -> Report:
    """Joins the shards of a design.

    >>> shards = [paa.seed.design(weight=9, span=(9, 15), n=64, p=0.7, shard=part) for part in ("1/2", "2/2")]
    >>> f"{paa.seed.merge(shards).sensitivity:.6f}"
    '0.729156'
    """
    request = Request("seed merge")
    for shard in shards:
        request.set("files", _inputs.document(shard, options))
    return ask(request, options)
