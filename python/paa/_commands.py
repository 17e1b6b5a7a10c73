"""The commands that belong to no group."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from . import _inputs
from ._call import Request, ask, command, with_patterns
from ._options import (
    ClumpOptions,
    Common,
    CostOptions,
    CountOptions,
    Counts,
    EnrichOptions,
    Items,
    Path,
    RunOptions,
    ScanOptions,
    ScoreOptions,
    Sequences,
    StepOptions,
    WaitOptions,
    Words,
)
from ._report import Report

if TYPE_CHECKING:
    from typing_extensions import Unpack

__all__ = ["clump", "cost", "count", "enrich", "eval", "run", "scan", "score", "total", "verify", "wait"]


@command("count")
def count(patterns: Items | None = None, n: Counts | None = None, **options: Unpack[CountOptions]) -> Report:
    """The number of matches of patterns in a random text of `n` letters.

    >>> paa.count("AA", n=3, at_least=1, exact=True).p_value
    Number('7/64')
    """
    return ask(with_patterns("count", patterns), {"n": n, **options})


@command("scan")
def scan(patterns: Items | None = None, sequences: Sequences | None = None, **options: Unpack[ScanOptions]) -> Report:
    """The matches of patterns in your sequences, against those in random ones.

    >>> paa.scan("GATC", sequences=["AGATCT", "GATCGATC"], model="uniform").rows[0].observed
    3
    """
    return ask(with_patterns("scan", patterns), {"sequences": sequences, **options})


@command("enrich")
def enrich(
    patterns: Items | None = None, sequences: Sequences | None = None, **options: Unpack[EnrichOptions]
) -> Report:
    """The motifs that more of your sequences have than comparable controls do.

    >>> report = paa.enrich("GATC", ["AGATCT", "GATCTT"], control=["AGTACT", "GTCATT"], exact=True)
    >>> report.rows[0].observed, report.rows[0].p_over
    (2, Number('1/6'))
    """
    return ask(with_patterns("enrich", patterns), {"sequences": sequences, **options})


@command("wait")
def wait(patterns: Items | None = None, n: Counts | None = None, **options: Unpack[WaitOptions]) -> Report:
    """The number of letters up to a match.

    >>> paa.wait("ACACAC", exact=True).mean
    Number('4368')
    """
    return ask(with_patterns("wait", patterns), {"n": n, **options})


@command("clump")
def clump(patterns: Items | None = None, n: Counts | None = None, **options: Unpack[ClumpOptions]) -> Report:
    """The sizes of clumps of overlapping matches.

    >>> paa.clump("ACA", exact=True).distribution[1]
    Number('15/16')
    """
    return ask(with_patterns("clump", patterns), {"n": n, **options})


@command("score")
def score(motifs: Any, **options: Unpack[ScoreOptions]) -> Report:
    """The p-value of a weight matrix's score, or the threshold for a p-value.

    >>> paa.score([[2, 0, 0, 0], [0, 1, 1, 0]], matrix="scores", score=3, exact=True).rows[0].p_value
    Number('1/8')
    """
    return ask(Request("score"), {"motifs": motifs, **options})


@command("run")
def run(automaton: Path | Mapping[str, Any], n: Counts | None = None, **options: Unpack[RunOptions]) -> Report:
    """Values, waiting times and the equilibrium of an automaton in a TOML file, or in a dict like one.

    >>> die = {"start": "die", "states": {"die": {"emit": "1..6", "next": "die"}}}
    >>> paa.run(die, n=2, at_least=11, exact=True).p_value
    Number('1/12')
    """
    request = Request("run").set("path", _inputs.document(automaton, options))
    return ask(request, {"n": n, **options})


@command("total")
def total(draws: Path | Iterable[Any], **options: Unpack[StepOptions]) -> Report:
    """The sum of independent draws: a file, probabilities, or dicts with a `probability` and a `weight`.

    >>> paa.total([0.5, {"probability": "1/3", "weight": 2}], at_least=2, exact=True).p_value
    Number('1/3')
    """
    return ask(Request("total").set("path", _inputs.draws(draws)), options)


@command("cost")
def cost(algorithms: Words, patterns: Words, n: Counts | None = None, **options: Unpack[CostOptions]) -> Report:
    """The text accesses of string matchers on a random text.

    >>> paa.cost("horspool", "AC", n=2, exact=True).mean
    Number('5/4')
    """
    request = Request("cost").set("algorithm", _inputs.joined(algorithms, options))
    request.set("patterns", [("item", _inputs.pattern(text)) for text in _inputs.items(patterns)])
    return ask(request, {"n": n, **options})


@command("eval")
def eval(result: Path | Report, n: Counts | None = None, **options: Unpack[Common]) -> Report:
    """A symbolic result at values of its parameters, solved for one, or its coefficient at `n`.

    >>> paa.eval(paa.seed.polynomial("11", n=3), at={"p": 0.5}, exact=True).sensitivity
    Number('3/8')
    """
    request = Request("eval").set("file", _inputs.document(result, options))
    return ask(request, {"n": n, **options})


@command("verify")
def verify(claims: Path | Mapping[str, Any], **options: Unpack[Common]) -> Report:
    """Checks published numbers against a file of claims, or a dict like one.

    >>> paa.verify({"claim": [{"command": "wait ACACAC", "printed": "4096"}]}).rows[0].verdict
    'wrong'
    """
    request = Request("verify").set("claims", _inputs.document(claims, options))
    return ask(request, options)
