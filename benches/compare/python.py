#!/usr/bin/env python3
"""Times the Python package: Ctrl-C, a small call, exploring, and four problems of icepool's tutorial."""

import contextlib
import inspect
import signal
import threading
import time
import timeit
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import icepool
import paa
from icepool import d6, d10
from timing import benchmark, call, duration

D6 = range(1, 7)


def drop_lowest() -> Any:
    return paa.Automaton(7, lambda low, d: (min(low, d), max(low, d) % 7), D6).total(n=4, exact=True)


def their_drop_lowest() -> Any:
    return icepool.highest(d6, d6, d6, d6, keep=3)


def reach_ten() -> Any:
    return paa.Automaton(0, lambda x, d: (x if x >= 10 else x + d, 0), D6).value(int, n=10, exact=True)


def their_reach_ten() -> Any:
    return d6.map(lambda x: x if x >= 10 else x + d6, repeat="inf")


def ironsworn() -> Any:
    rolls = paa.Automaton(0, lambda a, d: (a, a + 1 > d) if a else (d, 0), lambda a: range(1, 11) if a else D6)
    return rolls.total(n=3, exact=True)


def their_ironsworn() -> Any:
    def hits(action: int, modifier: int, first: int, second: int) -> int:
        return (action + modifier > first) + (action + modifier > second)

    return icepool.map(hits, d6, 1, d10, d10)


def largest_set() -> Any:
    rolls = paa.Automaton((), lambda seen, d: (seen if len(seen) == 5 else tuple(sorted((*seen, d))), 0), D6)
    return rolls.value(lambda seen: max(map(seen.count, D6)), n=5, exact=True)


def their_largest_set() -> Any:
    class Largest(icepool.MultisetEvaluator):  # type: ignore[misc, type-arg, unused-ignore]
        def next_state(self, state: Any, order: Any, outcome: Any, /, *counts: Any) -> Any:
            return max(state or 0, *counts)

    return Largest()(d6.pool(5))


def lines(function: Callable[[], Any]) -> int:
    return sum(bool(line.strip()) for line in inspect.getsourcelines(function)[0]) - 1


def small() -> object:
    return paa.count("AA", n=3, at_least=1).p_value


def walk() -> object:
    return paa.Automaton(0, lambda x, d: ((2 * x + d) % 100_000, d), [0, 1])


def interrupted(work: Callable[[], object]) -> float:
    """The seconds from Ctrl-C to the end of a long call."""
    began = time.perf_counter()
    threading.Timer(1, signal.raise_signal, [signal.SIGINT]).start()
    with contextlib.suppress(KeyboardInterrupt):
        work()
        raise SystemExit("the work was too short")
    return time.perf_counter() - began - 1


LONG: list[Callable[[], object]] = [
    lambda: paa.count("ANNNNNNNNNNNC", n=10**6, max=100, method="push", max_work=10**16),
    lambda: paa.count("GATC", n=10**6, at_least=300, exact=True, max_work=10**16),
    lambda: paa.seed.design(weight=12, span=(12, 24), n=64, p=0.7),
    lambda: paa.seed.sensitivity("11101001010001000110111", p=0.7123, generating_function=True),
    lambda: paa.peptide.masses(max=50_000),
]


def main() -> None:
    signal.signal(signal.SIGINT, signal.default_int_handler)
    print("from Ctrl-C to the end, at most:", duration(max(map(interrupted, LONG))))
    print("a small call in Python:", duration(min(timeit.repeat(small, number=1000, repeat=9)) / 1000))
    print("the same in Rust:", duration(benchmark("ask/small").seconds))
    print("exploring 100,000 states:", duration(call(walk).seconds))
    print("| problem | lines | icepool's | time | icepool's |")
    print("| --- " * 5 + "|")
    for ours in [drop_lowest, reach_ten, ironsworn, largest_set]:
        theirs = globals()[f"their_{ours.__name__}"]
        timing, peer = call(ours), call(theirs)
        chances = {value: Fraction(count, peer.answer.denominator()) for value, count in peer.answer.items()}
        if {value: number.exact for value, number in timing.answer.distribution.items()} != chances:
            raise SystemExit(f"{ours.__name__}: the answers differ")
        cells = [ours.__name__, lines(ours), lines(theirs), duration(timing.seconds), duration(peer.seconds)]
        print("|", " | ".join(map(str, cells)), "|")


if __name__ == "__main__":
    main()
