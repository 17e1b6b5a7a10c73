#!/usr/bin/env python3
"""Times motifs in whole genomes, and measures how wide the bounds without an automaton are.

Run it in the root of the package. It prints the Markdown tables that its arguments name: tails,
scans, words, patterns, wide, database and bounds. The default is all of them, which takes about a quarter of an hour.
"""

import itertools
import json
import math
import sys
import tempfile
from decimal import Decimal
from pathlib import Path
from typing import Any

from timing import duration, paa
from workloads import write_genome, write_order_two

PHAGE = "--fit $DATA/dna/phage_lambda.fasta --pseudocount 1 --order"
SRF = "--motifs $DATA/motifs/SRF12.pwm --score 8.319213"
ECOLI = "--in $DATA/dna/ecoli_MG1655.fa.gz"
JASPAR = f"scan --motifs $DATA/motifs/JASPAR2024.meme --pvalue 1e-4 --both-strands {ECOLI} --order 2"
TAILS = [
    f"count GCTGGTGG {PHAGE} 3 -n 4,641,652 --at-least 499",
    f"count GCTGGTGG {PHAGE} 5 -n 4,641,652 --at-least 499",
    f"count GCTGGTGG {PHAGE} 7 -n 4,641,652 --at-least 499",
    f"count GATC {PHAGE} 5 -n 4,641,652 --at-least 19,124",
    f"count {SRF} -n 1e6 --at-least 150",
    f"count {SRF} --both-strands -n 1e6 --at-least 250",
    f"count {SRF} --both-strands {PHAGE} 3 -n 248,956,422 --at-least 35,500",
    f"count {SRF} --both-strands {PHAGE} 3 -n 248,956,422 --at-least 50,000",
    "count TATAWAWR --mismatches 1 --both-strands -n 3e9 --at-least 14,000,000",
    "seed hits 111*1**1*1**11*111 -p 0.7 -n 1e7 --at-least 205,000",
    "seed hits 111*1**1*1**11*111 -p 0.95 -n 1e6 --at-least 575,000",
]
SCANS = [
    "scan --patterns $WORDS_6 --in $GENOME --order 2",
    f"scan --words 8 {ECOLI} --order 5",
    "scan GATC --in $CONTIGS_2000 --order 2",
    "scan GATC --in $CONTIGS_20000 --order 2",
    "scan GATC --in $CONTIGS_2000 --order 2 --per-record",
    "scan GATC --in $CONTIGS_20000 --order 2 --per-record",
]
WORDS = [f"scan --words 6 --conditional {ECOLI}", f"scan --words 8 --conditional {ECOLI}"]
SITES = "--pvalue 1e-4 --both-strands"
PATTERNS = [
    f"scan --motifs $DATA/motifs/REST20.pwm {SITES} --in $DATA/dna/phage_lambda.fasta",
    f"scan --motifs $DATA/motifs/JASPAR2024.meme --name MA1930.2 {SITES} --matches --in $DATA/peaks/ctcf500.fa.gz",
    "count TTGACAN{17}TATAAT --mismatches 2 -n 100000 --at-least 10",
    "count TATATCCGTCAGAAAAACCT --mismatches 5 --both-strands -n 3e9 --at-least 24,000",
]
UNDERFLOWING = [
    "count ACACAC -n 1e5 --at-least 1500 --method push",
    "count ACACAC -n 1e5 --at-least 1500 --method doubling",
    f"count GATC {PHAGE} 3 -n 1e6 --at-most 0 --method push",
]


def timed(lines: list[str]) -> None:
    print("| command | time | memory |\n| --- | --- | --- |")
    for line in lines:
        print(f"| `{line}` | {paa(line).cells()} |", flush=True)


def tails() -> None:
    timed(TAILS)


def scans() -> None:
    timed(SCANS)


def words() -> None:
    timed(WORDS)


def patterns() -> None:
    timed(PATTERNS)


def wide() -> None:
    print("| command | `--arith f64` | default | ratio |\n| --- | --- | --- | --- |")
    for line in UNDERFLOWING:
        plain, wide = (paa(f"{line} --threads 1 --arith {name}").seconds for name in ["f64", "float"])
        print(f"| `{line}` | {duration(plain)} | {duration(wide)} | {wide / plain:.2f} |", flush=True)


def log(number: dict[str, str], key: str = "decimal") -> float:
    return float(Decimal(number[key]).ln())


def are_close(number: dict[str, str]) -> bool:
    """Whether two bounds are within a factor of 3, or their logarithms within 3%."""
    lower, upper = (log(number, end) for end in ["lower", "upper"])
    return math.isfinite(lower) and upper - lower <= max(math.log(3), -0.03 * lower)


def database() -> None:
    timing = paa(JASPAR)
    rows = json.loads(timing.answer)["rows"]
    scored = paa("score --motifs $DATA/motifs/JASPAR2024.meme --score 1000")
    widths = [row["width"] for row in json.loads(scored.answer)["rows"]]
    bounded = [(width, row["results"]) for width, row in zip(widths, rows) if "bounds_only" in row]
    close = sum(are_close(results["p_over"]) and are_close(results["p_under"]) for _, results in bounded)
    print(f"| `{JASPAR}` | {timing.cells()} |")
    print(f"{len(rows)} rows, {sum('refused' in row for row in rows)} refused, {len(bounded)} with bounds,")
    print(f"the narrowest of {min(row[0] for row in bounded)} columns; {close} have close bounds on both tails.")


def bounds() -> None:
    """Every 40th motif of JASPAR with 9 to 13 columns, with and without its automaton.

    Strands that count apart cannot be listed, so the second scheme measures the bounds by chains.
    """
    scored = paa("score --motifs $DATA/motifs/JASPAR2024.meme --score 1000")
    names = [row["name"] for row in json.loads(scored.answer)["rows"] if 9 <= row["width"] <= 13][::40]
    line = "count --motifs $DATA/motifs/JASPAR2024.meme --pvalue 1e-4 --both-strands --model $ORDER_2 -n 5e6"
    line += f" --each --name {','.join(names)}"
    print("| scheme | count | hold | close | median of log bound / log truth | of log estimate / log truth |")
    print("| --- " * 6 + "|")
    tails = ["at-most 500", "at-most 800", "at-least 1100", "at-least 1300", "at-least 2000"]
    for scheme, tail in itertools.product(["overlapping", "per-pattern"], tails):
        asked = f"{line} --scheme {scheme} --{tail}"
        truths, found = (json.loads(paa(f"{asked} {limit}").answer)["rows"] for limit in ["", "--max-states 30"])
        pairs = [(log(a["results"]["p_value"]), b) for a, b in zip(truths, found) if "compound_poisson" in b]
        print(f"| `{scheme}` | `--{tail}` |", summary(pairs), flush=True)


def summary(pairs: list[tuple[float, Any]]) -> str:
    hold, close, ratios, errors = 0, 0, [], []
    for truth, row in pairs:
        lower, upper = (log(row["results"]["p_value"], end) for end in ["lower", "upper"])
        estimate = log(row["compound_poisson"]["results"]["p_value"])
        hold += lower - 1e-6 <= truth <= upper + 1e-6
        close += are_close(row["results"]["p_value"])
        if truth < -1:
            ratios.append(upper / truth)
            errors.append(estimate / truth)
    middle = [f"{sorted(shares)[len(shares) // 2]:.2f}" for shares in [ratios, errors]]
    return f"{hold} of {len(pairs)} | {close} | {' | '.join(middle)} |"


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for write in [write_order_two, write_genome]:
            write(Path(folder))
        for table in [tails, scans, words, patterns, wide, database, bounds]:
            if table.__name__ in sys.argv[1:] or len(sys.argv) == 1:
                table()
                print()


if __name__ == "__main__":
    main()
