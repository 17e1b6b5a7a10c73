#!/usr/bin/env python3
"""Times the work that no peer does, the gain from a second thread, and the growth with size.

Run it in the root of the package. It prints the Markdown tables that its arguments name: work,
threads and growth by default, systems, designs and luck.
"""

import json
import sys
import tempfile
from pathlib import Path

from timing import Timing, duration, paa
from workloads import PH, write_genome, write_order_two, write_peaks

PROSITE = "'C-x-H-R-[GAR]-x(7,8)-[GEKVI]-[NERAQ]-x(4,5)-C-x-[FY]-H'"
WORK = [
    "count A -n 1",
    "count ACACAC -n 10000 --at-least 1..1000",
    f"seed sensitivity {PH} -p 0.7 -n 1..3000",
    "count GATC -n 4,641,652 --at-least 19,124",
    "count GATC -n 4,641,652 --at-least 19,124 --model $ORDER_2",
    "count GATC -n 3.1e9 --at-least 12,150,000",
    f"count {PROSITE} -n 1000 --max 50 --scheme per-pattern",
    "count --patterns $DATA/prosite/prosite_1309_patterns.dat --each -n 300 --at-least 1",
    "score --motifs $DATA/motifs/JASPAR2024.meme --pvalue 1e-4",
    f"seed polynomial {PH} -n 1000",
    f"seed sensitivity {PH} -p p --generating-function",
    "seed sensitivity 1110100101000100011010111 -p 0.7 --generating-function",
    "seed sensitivity 11100100010010000100001000100100001000100111 -p 0.7 --asymptotic",
    "seed sensitivity 1110100110010101111 -n 100 -p 0.7 --transition 0.15 --allow-transitions 1",
    "seed hits 1{21} -n 1e9 -p 0.95 --keep 0.001 --at-least 342,000",
    "seed hits 1{21} -n 1e9 -p p --keep 0.001 --at-least 342,000 --solve 0.025",
    "seed design --lossless -n 25 -k 2",
    "seed design --lossless -n 50 -k 5 --span 1..19",
    "cost horspool ACAGC -n 100",
    "cost sunday ACAGC -n 100",
    "cost sunday ACGTTGCAAGTC -n 1000",
    "flow optimize --flows 400 --period 4..10 --fit $DATA/dna/KK037166.fna.gz --order 1",
    "peptide occurrence --mass 2000 --tolerance 0.5 --resolution 0.01 -n 500",
    "peptide occurrence --mass 2000 --tolerance 0.5 -n 500 --max-missed 1",
    "peptide occurrence --peaks $PEAKS --tolerance 0.5 --resolution 0.1 -n 500",
]
THREADED = [
    "count ANNNNNNNNNNNC -n 1000 --max 100 --method push",
    "count ANNNNNNNNNNNNNC -n 1000 --max 200 --method push",
    "count GCTGGTGG -n 1e6 --at-least 100 --model $ORDER_2 --method doubling",
    "count GATC -n 4000 --at-least 600 --exact",
    "seed design --weight 11 --span 11..21 -n 64 -p 0.7",
    "seed sensitivity $S16 -n 64 -p 0.7",
]
# Seeds, weight, n, p and the seconds of the search.
DESIGNS = [
    (4, 11, 64, 0.7, 15), (4, 10, 50, 0.75, 15), (4, 11, 50, 0.75, 15),
    (4, 12, 50, 0.8, 15), (4, 16, 50, 0.85, 15), (16, 11, 64, 0.7, 120),
]
# For each method a word's length, n and a count. A word of m letters has m states.
SIZES = {"push": (20, 100_000, 50), "doubling": (10, 10_000_000, 100), "inversion": (10, 10**9, 2000)}


def work() -> None:
    print("| command | time | memory |\n| --- | --- | --- |")
    for line in WORK:
        timing = paa(line)
        rows = json.loads(timing.answer).get("rows", [])
        print(f"| `{line}` | {timing.cells()} |", flush=True)
        for mark in ["bounds_only", "refused"]:
            if count := sum(mark in row for row in rows):
                print(f"{count} of its {len(rows)} rows have {mark}", file=sys.stderr)


def threads() -> None:
    print("| command | one thread | two | speed-up |\n| --- | --- | --- | --- |")
    for line in THREADED:
        one, two = (paa(f"{line} --threads {count}").seconds for count in [1, 2])
        print(f"| `{line}` | {duration(one)} | {duration(two)} | {one / two:.2f} |", flush=True)


def growth() -> None:
    print("| method | m, n, K | as it is | 10 n | 10 K | 10 m |\n" + "| --- " * 6 + "|")
    for method, (m, n, count) in SIZES.items():
        cells = [method, f"{m}, {n:,}, {count:,}"]
        for letters, length, bound in [(m, n, count), (m, 10 * n, count), (m, n, 10 * count), (10 * m, n, count)]:
            word = "G" + ("CT" * letters)[: letters - 1]
            # One number system throughout; inversion has its own.
            options = f"--method {method} --threads 1" + " --arith f64" * (method != "inversion")
            timing = paa(f"count {word} -n {length} --at-least {bound} {options}")
            cells.append(timing.cells().replace(" |", ","))
        print("|", " | ".join(cells), "|", flush=True)


def systems() -> None:
    """Needs a build with the feature `mpfr`."""
    print("| arithmetic | time | memory |\n| --- | --- | --- |")
    fixed = ["f64", "mpfr:128", "mpfr:192", "bigfloat:128", "interval:128"]
    for option in [*(f"--arith {name}" for name in fixed), "--digits 30", "--digits 45", "--exact"]:
        timing = paa(f"count GATC -n 4000 --at-least 60 --method push --threads 1 {option}")
        print(f"| `{option}` | {timing.cells()} |", flush=True)


def design(problem: tuple[int, int, int, float, int], random_seed: int = 0) -> Timing:
    seeds, weight, n, p, seconds = problem
    shape = f"--seeds {seeds} --weight {weight} --span {weight}..{min(n - 14, 3 * weight)}"
    return paa(f"seed design {shape} -n {n} -p {p} --time {seconds} --random-seed {random_seed} --digits 6")


def luck() -> None:
    """How often the two hardest short searches pass the best figure of Hahn et al. 2016."""
    for problem, published in zip(DESIGNS[3:5], [0.906648, 0.849829]):
        found = sorted(float(design(problem, random_seed).value("sensitivity")) for random_seed in range(1, 11))
        print(f"weight {problem[1]}: {sum(sensitivity > published for sensitivity in found)} of 10 pass {published}:", *found)


def designs() -> None:
    """The problems of Hahn et al. 2016, Table 1, after one that SpEED, ALeS and rasbhari ran."""
    print("| seeds | weight | n | p | seconds | sensitivity | set |\n" + "| --- " * 7 + "|")
    for seeds, weight, n, p, seconds in DESIGNS:
        timing = design((seeds, weight, n, p, seconds))
        found = " ".join(json.loads(timing.answer)["seeds"]).replace("*", "0")
        sensitivity = f"{float(timing.value('sensitivity')):.6f}"
        print(f"| {seeds} | {weight} | {n} | {p} | {seconds} | {sensitivity} | `{found}` |", flush=True)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for write in [write_order_two, write_genome, write_peaks]:
            write(Path(folder))
        for table in [work, threads, growth, systems, designs, luck]:
            if table.__name__ in (sys.argv[1:] or ["work", "threads", "growth"]):
                table()
                print()


if __name__ == "__main__":
    main()
