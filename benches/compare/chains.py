#!/usr/bin/env python3
"""Times chains of the PRISM benchmarks beside Storm, and sums of unlike draws beside NumPy.

Run it in the root of the package. The argument is the folder `models/dtmcs` of prismmodelchecker/prism-benchmarks.
"""

import importlib
import random
import sys
from fractions import Fraction
from functools import partial, reduce
from pathlib import Path
from typing import Any

from timing import call, duration

sys.path.append("examples")
numpy, paa, prism_chain, stormpy = map(importlib.import_module, ("numpy", "paa", "prism_chain", "stormpy"))

# The file, its constants, its goal, and whether the steps to the goal are asked for in place of its chance.
CHAINS = [
    ("brp/brp.pm", "N=64,MAX=5", "s=5", False),
    ("crowds/crowds.pm", "TotalRuns=5,CrowdSize=10", "observe0>1", False),
    ("egl/egl.pm", "N=5,L=8", '!"knowA" & "knowB"', False),
    ("nand/nand.pm", "N=20,K=2", "s=4 & z/N<0.1", False),
    ("herman/herman9.pm", "", '"stable"', True),
]


def storm(path: str, constants: str, question: str, is_exact: bool) -> tuple[float, Any]:
    """The time of the model checking alone, and its mean over the initial states."""
    model, asked = prism_chain.build(path, question, constants, stormpy.Rational if is_exact else float)
    timing = call(lambda: stormpy.model_checking(model, asked))
    values = [Fraction(str(timing.answer.get_value(state))) for state in model.initial_states]
    return timing.seconds, sum(values) / len(values)


def chains(folder: Path) -> None:
    print("| chain | states | exact | Storm's | certified | Storm's default |\n| --- | --- | --- | --- | --- | --- |")
    for name, constants, goal, is_wait in CHAINS:
        path = str(folder / name)
        question = f"{'R' if is_wait else 'P'}=? [F {goal}]"
        chain, targets = prism_chain.automaton(*prism_chain.build(path, question, constants))
        cells = []
        for is_exact in (True, False):
            ours = call(partial(chain.until, targets.__contains__, exact=is_exact))
            seconds, value = storm(path, constants, question, is_exact)
            if is_exact and ours.answer["mean" if is_wait else "arrival"] != value:
                raise SystemExit(f"{name}: the answers differ")
            cells += [duration(ours.seconds), duration(seconds)]
        print(f"| {Path(name).stem} {constants} | {len(chain.states):,} | {' | '.join(cells)} |", flush=True)


def others() -> None:
    generator = random.Random(23)
    print("\n| work | time | peer | its time |\n| --- | --- | --- | --- |")
    chances = [round(generator.random(), 6) for _ in range(5000)]
    ours = call(lambda: paa.total(chances, at_least=3000))
    theirs = call(lambda: sum(reduce(numpy.convolve, ([1 - chance, chance] for chance in chances))[3000:]))
    print(f"| 5000 unlike trials | {duration(ours.seconds)} | NumPy | {duration(theirs.seconds)} |")
    many = [round(generator.random(), 6) for _ in range(10**6)]
    print(f"| a million | {duration(call(lambda: paa.total(many, at_least=505_000)).seconds)} | | |")
    ours = call(lambda: paa.run("examples/automata/signed-ranks.toml", n=1000, at_least=300_000))
    print(f"| signed ranks of 1000 | {duration(ours.seconds)} | | |")
    ours = call(lambda: paa.run("examples/automata/ranks.toml", n=200, value="sum", given="size == 100", at_most=8050))
    print(f"| rank sums of 100 and 100 | {duration(ours.seconds)} | | |")
    states = range(10_000)
    rows = [dict.fromkeys([(state + 1) % len(states), *generator.sample(states, 4)]) for state in states]
    chain = paa.Automaton.from_matrix([dict.fromkeys(row, f"1/{len(row)}") for row in rows])
    print(f"| the equilibrium of 10,000 states with five moves each | {duration(call(chain.equilibrium).seconds)} | | |")


if __name__ == "__main__":
    chains(Path(sys.argv[1]))
    others()
