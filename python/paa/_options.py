"""The types of the keywords, in the groups that commands share."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any, SupportsFloat, TypedDict

from ._progress import Shown
from ._report import Report

#: An int, a Fraction, a Decimal, a float, a string or a SymPy expression.
Probability = SupportsFloat | str
Count = int | float | str
#: Also several, for a table, or a name, for `solve`.
Counts = Count | Iterable[int]
Ends = int | str | tuple[int, int] | range
Path = str | os.PathLike[str]
Words = str | Iterable[str]
Items = Path | Iterable[Any] | Mapping[str, str]
Model = Path | Mapping[Any, Any] | Report
Sequences = Path | Iterable[Any]


class Common(TypedDict, total=False):
    exact: bool
    digits: int
    arith: str
    at: Mapping[str, Probability | Iterable[Probability]]
    check: bool
    method: str
    explain: bool
    solve: str | float | Mapping[str, Probability]
    max_states: Count
    max_memory: int | str
    max_work: Count
    threads: int
    plot: Path
    progress: Shown
    executor: Any


class Quantiles(Common, total=False):
    quantile: Probability | Iterable[Probability]


class Views(Common, total=False):
    generating_function: bool
    asymptotic: bool


class Part(Quantiles, Views, total=False):
    max: Count
    at_least: Counts
    at_most: Counts


class Text(TypedDict, total=False):
    alphabet: str
    model: Model
    fit: Sequences
    order: int
    pseudocount: Probability
    stationary: bool
    mask_lower_case: bool


class Matrices(Text, total=False):
    score: Probability | Iterable[Probability]
    pvalue: Probability | Iterable[Probability]
    word: Words
    like: str
    matrix: str
    motif_pseudocount: Probability
    odds_against: str
    name: Words


class Patterns(Matrices, total=False):
    motifs: Any
    patterns_file: Path
    column: str | int
    syntax: str
    mismatches: int
    mismatches_in: Ends
    abelian: bool
    both_strands: bool
    scheme: str


class CountOptions(Part, Patterns, total=False):
    each: bool
    compound_poisson: bool
    joint: bool
    given: str


class Regions(TypedDict, total=False):
    genome: Sequences
    size: int


class EnrichOptions(Common, Patterns, Regions, total=False):
    control: Sequences
    strata: Path | Mapping[str, Any]
    one_strand: bool
    report: Path


class ScanOptions(Common, Patterns, Regions, total=False):
    per_record: bool
    matches: bool
    bed: bool
    bed6: bool
    genome_coordinates: bool
    circular: bool
    words: int
    conditional: bool


class WaitOptions(Part, Patterns, total=False):
    next: bool
    nth: int
    first: bool
    each: bool


class ClumpOptions(Quantiles, Patterns, total=False):
    max: Count
    each: bool
    compound_poisson: bool


class ScoreOptions(Common, Matrices):
    pass


class FitOptions(Common, total=False):
    order: int
    pseudocount: Probability
    stationary: bool
    mask_lower_case: bool
    alphabet: str
    output: Path


class StepOptions(Part, total=False):
    summary: bool


class ValueOptions(StepOptions, total=False):
    until: Callable[[Any], object]
    given: Callable[[Any], object] | Mapping[int, int | range]


class RunOptions(StepOptions, total=False):
    given: str
    until: str
    return_to: str
    equilibrium: bool
    joint: bool
    value: str
    symbolic: Words
    dot: bool


class CostOptions(Part, Text, total=False):
    difference: bool
    dot: bool


class ReadOptions(Quantiles, Text, total=False):
    flow_order: Words
    max: Count
    at_least: Counts
    at_most: Counts


class OrderOptions(Common, Text, total=False):
    period: Ends
    top: int


class Hitting(TypedDict, total=False):
    symbol: Words | Mapping[str, str]
    allow_transitions: int
    allow_mismatches: int
    vector: Words | Mapping[str, int]
    threshold: int
    step: int
    phase: int
    keep: Probability
    twins: Ends


class Homology(Hitting, total=False):
    transition: Probability
    gap: Probability
    model: Model
    homogeneous: tuple[int, int] | str
    score: int


class Found(Homology, total=False):
    hits: int
    coverage: int
    scheme: str


class Seeds(TypedDict, total=False):
    file: Path | Iterable[Path]
    repeat: int


class Sampler(TypedDict, total=False):
    syncmer: int
    offset: int
    minimizer: int


class SamplingOptions(Common, Seeds, Sampler, total=False):
    symbol: Words | Mapping[str, str]
    keep: Probability
    mod_minimizer: int
    tmer: int
    max: int


class SensitivityOptions(Views, Found, Seeds, Sampler):
    pass


class PolynomialOptions(SensitivityOptions, total=False):
    form: str


class CoverageOptions(Part, Homology, Seeds, Sampler):
    pass


class HitsOptions(CoverageOptions, total=False):
    scheme: str


class RandomOptions(Common, Hitting, Seeds, Text):
    pass


class LosslessOptions(Common, Hitting, Seeds, total=False):
    mismatches: int
    k: int
    columns: str


class CompareOptions(Common, Found, Sampler, total=False):
    file: Path | Iterable[Path]


class DesignOptions(Common, Found, total=False):
    weight: int
    span: Ends
    seeds: int
    lossless: bool
    mismatches: int
    k: int
    max_random: Probability
    density: Probability
    with_symbols: str
    extend: Words
    strategy: str
    time: float
    iterations: Count
    runs: int
    random_seed: int
    top: int
    shard: str


class Cleavage(TypedDict, total=False):
    enzyme: str
    cleavage: str
    prohibition: str
    missed: Probability | Iterable[str] | Mapping[str, Probability]


class Weighing(Cleavage, total=False):
    mass_type: str
    isotopes: str
    resolution: Probability
    mod: Words


class Peaks(Common, Weighing, total=False):
    peaks: Path | Iterable[Probability]
    tolerance: Probability


class LengthsOptions(Quantiles, Cleavage, Text, total=False):
    fragment: int | str
    max: Count


class MassesOptions(LengthsOptions, Weighing):
    pass


class OccurrenceOptions(Peaks, Text, total=False):
    max_missed: int


class FamilyOptions(Peaks, total=False):
    mass: Probability | Iterable[Probability]
    range: tuple[float, float] | str
    top: int
    all: bool
    epsilon: Probability
