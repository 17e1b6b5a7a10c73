"""Automata from step functions."""

import itertools
import math
import pickle
import random
from collections import Counter
from fractions import Fraction

import paa
import pytest


@pytest.mark.parametrize("seed", range(20))
def test_random_automata_against_enumeration(seed):
    rng = random.Random(seed)
    moves = {(state, face): (rng.choice("abc"), rng.randint(-2, 3)) for state in "abc" for face in range(3)}
    shares = {state: [rng.randint(0, 3), rng.randint(0, 3), 1] for state in "abc"}
    draws = {state: {face: Fraction(share, sum(row)) for face, share in enumerate(row)} for state, row in shares.items()}
    totals, last, arrived = Counter(), Counter(), 0
    for faces in itertools.product(range(3), repeat=5):
        state, total, chance, seen = "a", 0, Fraction(1), False
        for face in faces:
            chance *= draws[state][face]
            state, adds = moves[state, face]
            total, seen = total + adds, seen or state == "c"
        totals[total] += chance
        last[ord(state)] += chance
        arrived += chance * seen
    game = pickle.loads(pickle.dumps(paa.Automaton("a", lambda *key: moves[key], draws.get)))
    for found, expected in [(game.total(n=5, exact=True), totals), (game.value(ord, n=5, exact=True), last)]:
        assert {value: chance.exact for value, chance in found.distribution.items()} == +expected
    assert game.until(lambda state: state == "c", at_most=5, exact=True).p_value == arrived
    for method in ["push", "doubling", "inversion"]:
        tail = game.total(n=5, at_least=3, method=method).p_value
        assert tail.lower <= sum(chance for total, chance in totals.items() if total >= 3) <= tail.upper


def test_formulas_and_solving():
    coin = paa.Automaton(None, lambda _, head: (None, head), {1: "p", 0: "1 - p"})
    assert str(coin.total(n=2, at_least=2).p_value) == "p^2"
    with pytest.warns(paa.Note, match="assumed to be monotone"):
        assert f"{coin.total(n=2, at_least=2, solve=0.49).p:.6f}" == "0.700000"
    assert str(coin.total(asymptotic=True).variance_slope) == "p - p^2"


@pytest.mark.parametrize("kind", [KeyError, TypeError, ValueError, StopIteration])
def test_an_exception_arrives_unchanged(kind):
    error = kind("mine")

    def step(state, outcome):
        raise error

    with pytest.raises(kind) as caught:
        paa.Automaton(0, step, "HT")
    assert caught.value is error


@pytest.mark.parametrize(
    "start, step",
    [(0, lambda n, k: (n + k, 0)), ("", lambda text, _: (text + "x", 0)), (1, lambda n, _: (2 * n, 0))],
)
def test_endless_states(start, step):
    with pytest.raises(paa.LimitError, match="go on to") as caught:
        paa.Automaton(start, step, [0, 1], max_states=20_000)
    assert caught.value.needed > caught.value.limit


def test_faulty_automata():
    for step, draws, cause in [
        (lambda state, _: state, "HT", "must give"),
        (lambda state, _: ([], 0), "HT", "hashable"),
        (lambda state, _: (state, 0.5), "HT", "whole number"),
        (lambda state, _: (state, 0), {"H": 0.5, "T": 0.4}, "state 'start', the probabilities sum to 0.9"),
        (lambda state, _: (state, 0), {"H": 1.5, "T": -0.5}, "not a probability"),
        (lambda state, _: (state, 0), [], "sum to 0"),
    ]:
        with pytest.raises(paa.InputError, match=cause):
            paa.Automaton("start", step, draws)
    with pytest.warns(paa.Note, match="rounding"):
        die = paa.Automaton(0, lambda _, face: (0, face), dict.fromkeys(range(3), 1 / 3))
    assert die.total(n=1, exact=True).mean == 1


def test_the_total_when_a_game_ends():
    exploding = paa.Automaton("on", lambda _, face: ("on" if face == 6 else "over", face), range(1, 7))
    report = exploding.total(until=lambda state: state == "over", exact=True)
    assert (report.mean.exact, report.arrival.exact) == (Fraction(21, 5), 1)
    walk = paa.Automaton(1, lambda place, move: (min(max(place + move, 0), 3), 0), [1, -1])
    assert walk.value(int, until=lambda place: place in (0, 3), exact=True).distribution[3].exact == Fraction(1, 3)
    with pytest.raises(TypeError):
        exploding.total(until="v >= 3")


def test_a_total_given_the_last_state():
    coin = paa.Automaton(0, lambda _, side: (side, side), [0, 1])
    assert coin.total(3, given=lambda side: side == 1, exact=True).mean.exact == 2


def test_a_chain_from_a_matrix():
    import numpy
    import scipy.sparse

    matrix = numpy.array([[0.5, 0.5, 0], [0, 0.75, 0.25], [0, 0, 1]])
    for given in (matrix, scipy.sparse.csr_array(matrix), matrix.tolist()):
        chain = paa.Automaton.from_matrix(given, start=[0.5, 0.5, 0], rewards=[0, 1, 10])
        assert chain.until(lambda state: state == 2, exact=True).mean.exact == 5
        assert chain.total(until=lambda state: state == 2, exact=True).mean.exact == Fraction(27, 2)
    with pytest.raises(paa.InputError, match="square"):
        paa.Automaton.from_matrix(matrix[:2])


def test_a_total_may_be_a_tuple():
    coin = paa.Automaton("H", lambda last, toss: (toss, (int(toss == "H"), int(toss != last))), "HT")
    tally = Counter()
    for tosses in itertools.product("HT", repeat=8):
        tally[tosses.count("H"), sum(a != b for a, b in zip(("H", *tosses), tosses))] += Fraction(1, 256)
    assert {key: chance.exact for key, chance in coin.total(n=8, exact=True).distribution.items()} == tally
    assert coin.total(n=8, of=1, exact=True).mean == 4
    among = sum(chance for (heads, _), chance in tally.items() if 2 <= heads < 5)
    both = sum(chance for (heads, changes), chance in tally.items() if 2 <= heads < 5 and changes >= 5)
    assert coin.total(n=8, of=1, given={0: range(2, 5)}, at_least=5, exact=True).p_value == both / among
    # One change, with 50 heads among 100, is 50 heads and then 50 tails.
    assert coin.total(n=100, of=1, given={0: 50}, at_most=1, exact=True).p_value == Fraction(1, math.comb(100, 50))
    assert coin.total(of=0, until=lambda last: last == "T", exact=True).mean == 1
    with pytest.raises(paa.InputError, match="which component"):
        coin.total(n=3, given={0: 1})
    with pytest.raises(paa.InputError, match="all steps add"):
        paa.Automaton(0, lambda _, face: (0, (1, 2) if face else 3), [0, 1])


def test_a_clock_in_the_state_takes_the_work_of_a_sum_of_draws():
    chances = [Fraction(1 + 37 * time % 100, 1000) for time in range(5000)]
    trials = paa.Automaton(
        start=0,
        step=lambda time, won: (min(time + 1, len(chances) - 1), won),
        draws=lambda time: {1: chances[time], 0: 1 - chances[time]},
    )
    found = trials.total(n=len(chances), at_least=625, max_work=10**9).p_value
    assert math.isclose(float(found), 2.506620973e-95, rel_tol=1e-9)
