#!/usr/bin/env python3
"""Times `enrich` with all of JASPAR, beside MOODS and HOMER, and with regions of a large genome.

Run it in the root of the package. `--homer PATH` names `homer2`, and MOODS is used if it is installed.
`--genome` also writes three billion letters to the temporary folder.
"""

import argparse
import importlib.util
import os
import random
import tempfile
from pathlib import Path

from timing import call, duration, paa, process
from workloads import write

MOTIFS = "$DATA/motifs/JASPAR2024.meme"
LETTERS = 200
CHROMOSOME_MEGABASES = 125


def records(count: int, generator: random.Random) -> list[str]:
    shares = (generator.uniform(0.3, 0.6) for _ in range(count))
    return ["".join(generator.choices("ACGT", [1 - gc, gc, gc, 1 - gc], k=LETTERS)) for gc in shares]


def fasta(sequences: list[str]) -> str:
    return "\n".join(f">{number}\n{letters}" for number, letters in enumerate(sequences))


def matrices() -> list[list[list[float]]]:
    entries = Path(os.path.expandvars(MOTIFS)).read_text().split("letter-probability")[1:]
    lines = ([line.split() for line in entry.splitlines()[1:]] for entry in entries)
    return [[list(map(float, row)) for row in rows if len(row) == 4 and row[0][0].isdigit()] for rows in lines]


def moods(sequences: list[str]) -> None:
    scan, tools = (importlib.import_module(f"MOODS.{name}") for name in ("scan", "tools"))
    uniform = [0.25] * 4
    odds = [tools.log_odds([[20 * share for share in row] for row in zip(*matrix)], uniform, 1) for matrix in matrices()]
    thresholds = [tools.threshold_from_p(matrix, uniform, 1e-4) for matrix in odds]
    scanner = scan.Scanner(7)
    scanner.set_motifs(odds + list(map(tools.reverse_complement, odds)), uniform, 2 * thresholds)
    text = "N".join(sequences)
    timing = call(lambda: sum(len(scanner.scan(text[start : start + 10**5])) for start in range(0, len(text), 10**5)))
    print(f"| MOODS, only finding the sites at 1e-4 | {duration(timing.seconds)} | |")


def homer(program: str, folder: Path) -> None:
    rows = (("\t".join(map(str, row)) for row in matrix) for matrix in matrices()[::20])
    write(folder, "KNOWN", "\n".join(f">N\t{number}\t7.0\n" + "\n".join(lines) for number, lines in enumerate(rows)))
    files = [os.environ[name] for name in ("CASES", "CONTROLS", "KNOWN")]
    timing = process([program, "known", "-i", files[0], "-b", files[1], "-m", files[2], "-p", "2"])
    print(f"| `homer2 known`, a twentieth of the motifs | {timing.cells()} |")


def genome(folder: Path, generator: random.Random) -> None:
    letters = "".join(records(5000, generator))
    megabase = "".join(letters[start : start + 50] + "\n" for start in range(0, len(letters), 50))
    with (folder / "genome.fa").open("w") as file:
        for chromosome in range(24):
            file.writelines([f">chr{chromosome}\n", *[megabase] * CHROMOSOME_MEGABASES])
    starts = generator.sample(range(CHROMOSOME_MEGABASES * 10**6 - LETTERS), 5000)
    write(folder, "PEAKS", "\n".join(f"chr{start % 24}\t{start}\t{start + LETTERS}" for start in starts))
    timing = paa(f"enrich --motifs {MOTIFS} --in $PEAKS --genome {folder / 'genome.fa'}")
    print(f"| `enrich`, 5000 regions of three billion letters with no index | {timing.cells()} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--homer")
    parser.add_argument("--genome", action="store_true")
    arguments = parser.parse_args()
    generator = random.Random(21)
    print("| work | time | memory |\n| --- | --- | --- |")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for count in (50_000, 5000):
            sequences = records(4 * count, generator)
            write(folder, "CASES", fasta(sequences[:count]))
            write(folder, "CONTROLS", fasta(sequences[count:]))
            timing = paa(f"enrich --motifs {MOTIFS} --in $CASES --control $CONTROLS")
            print(f"| `enrich`, {count:,} cases and {3 * count:,} controls | {timing.cells()} |", flush=True)
        if importlib.util.find_spec("MOODS"):
            moods(sequences)
        if arguments.homer:
            homer(arguments.homer, folder)
        if arguments.genome:
            genome(folder, generator)


if __name__ == "__main__":
    main()
