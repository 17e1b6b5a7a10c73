"""An automaton from a step function."""

from __future__ import annotations

import operator
import sys
from array import array
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from . import _core, _inputs
from ._call import Request, ask, command
from ._errors import InputError, LimitError, warn
from ._options import Common, Counts, Probability, StepOptions
from ._progress import Progress, Shown
from ._report import Report

if TYPE_CHECKING:
    from typing_extensions import Unpack

Draws = Mapping[Any, Probability] | Iterable[Any]

# For each state that `max_states` allows, so many moves and bytes are allowed.
MOVES_PER_STATE = 6
BYTES_PER_STATE = 500
# Floats whose sum misses 1 by less than this are divided by it.
ROUNDING = Fraction(1, 10**12)


def _chances(draws: Draws) -> list[tuple[Any, str]]:
    """The outcomes that can occur, with their probabilities."""
    if not isinstance(draws, Mapping) and hasattr(draws, "items"):
        # A pandas Series has its outcomes as its index.
        draws = dict(draws.items())
    if not isinstance(draws, Mapping):
        outcomes = list(draws)
        return [(outcome, f"1/{len(outcomes)}") for outcome in outcomes]
    shares: list[Any] = list(draws.values())
    is_numeric = all(isinstance(own, float | int | Fraction) and 0 <= own <= 1 for own in shares)
    if is_numeric and any(isinstance(own, float) for own in shares):
        exact = [Fraction(str(own)) for own in shares]
        total = sum(exact, Fraction(0))
        if total != 1 and abs(total - 1) < ROUNDING:
            warn("the floats of `draws` miss 1 by rounding, and are divided by their sum")
            shares = [own / total for own in exact]
    return [(outcome, _inputs.word(own)) for outcome, own in zip(draws, shares) if own != 0 and own != "0"]


def _whole(value: Any, what: str) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        raise InputError(f"{what} {value!r:.60}, which is not a whole number") from None
    if not -(2**30) < number < 2**30:
        raise LimitError(f"{what} {number}, which is over the limit of 2^30", abs(number), 2**30)
    return number


def _labels(states: Sequence[Any]) -> Sequence[int | str]:
    """What tables and JSON call the states: each as it prints, as long as that tells them apart."""
    if all(type(state) is int and abs(state) < 2**62 for state in states):
        return states
    for written in (str, repr):
        labels = [written(state) for state in states]
        if len(set(labels)) == len(labels):
            return labels
    return [f"{number}: {state!r}" for number, state in enumerate(states)]


class Automaton:
    """A random process with finitely many states, and a total that it adds to.

    In each step an outcome is drawn, and `step(state, outcome)` gives the next state and a whole number
    to add. States are any hashable values. `draws` maps outcomes to probabilities, which may be formulas, or
    lists equally likely outcomes, or is a function that gives one of those for a state. The states are
    explored once, here; `max_states` ends the search if they seem endless.

    >>> def step(run, toss):
    ...     run = run + 1 if toss == "H" else 0
    ...     return (0, 1) if run == 3 else (run, 0)
    >>> game = paa.Automaton(start=0, step=step, draws="HT")
    >>> game.states
    [0, 1, 2]
    """

    __module__ = "paa"

    def __init__(
        self,
        start: Hashable,
        step: Callable[[Any, Any], tuple[Hashable, int]],
        draws: Draws | Callable[[Any], Draws],
        *,
        max_states: int = 1_000_000,
        progress: Shown = None,
    ) -> None:
        #: The reachable states, in the order in which they were found.
        self.states: list[Any] = [start]
        self._probabilities: dict[str, int] = {}
        self._symbols: dict[str, Any] = {}
        self._moves = array("i")
        watch = Progress(progress)
        try:
            self._explore(step, draws, max_states, watch)
        finally:
            watch.close()
        self._core = self._built()

    def _built(self) -> _core.Automaton:
        return _core.Automaton(self.states, list(self._probabilities), self._moves.tobytes())

    def _table(self, draws: Draws) -> list[tuple[Any, int]]:
        known = self._probabilities
        self._symbols.update({str(symbol): symbol for symbol in _inputs.symbols(draws)})
        return [(outcome, known.setdefault(chance, len(known))) for outcome, chance in _chances(draws)]

    def _explore(
        self, step: Callable[[Any, Any], Any], draws: Draws | Callable[[Any], Draws], most: int, watch: Progress
    ) -> None:
        states, moves, size = self.states, self._moves, 0
        numbers = {states[0]: 0}
        table = [] if callable(draws) else self._table(draws)
        for origin, state in enumerate(states):
            for outcome, chance in self._table(draws(state)) if callable(draws) else table:
                given = step(state, outcome)
                try:
                    after, adds = given if isinstance(given, tuple) else ()
                    hash(after)
                except (TypeError, ValueError):
                    wanted = "a hashable state and a whole number to add"
                    raise InputError(
                        f"`step` must give {wanted}, but gave {given!r:.60} in the state {state!r:.60}"
                    ) from None
                target = numbers.setdefault(after, len(states))
                if target == len(states):
                    states.append(after)
                    size += sys.getsizeof(after)
                if type(adds) is not int or not -1_000_000 < adds < 1_000_000:
                    adds = _whole(adds, f"in the state {state!r:.60}, `step` adds")
                moves.extend((origin, target, adds, chance))
            if len(states) > most or len(moves) > 4 * MOVES_PER_STATE * most or size > BYTES_PER_STATE * most:
                raise self._endless(most, size)
            if origin % 1024 == 1023:
                watch([(f"exploring {len(states)} states,", 0.0, 1.0, "")])

    def _endless(self, most: int, size: int) -> LimitError:
        amounts = [
            (len(self.states), most, "states"),
            (len(self._moves) // 4, MOVES_PER_STATE * most, "moves"),
            (size, BYTES_PER_STATE * most, "bytes of states"),
        ]
        needed, limit, what = next(own for own in amounts if own[0] > own[1])

        def shown(states: Sequence[Any]) -> str:
            huge = (isinstance(own, int) and own.bit_length() > 1000 for own in states)
            return ", ".join("a huge int" if is_huge else f"{own!r:.60}" for own, is_huge in zip(states, huge))

        message = (
            f"the automaton has more than {limit} {what}, and may be endless: its states begin with "
            f"{shown(self.states[:3])} and go on to {shown(self.states[-3:])}; keep sums in the total and out of "
            "the state, bound the state with min or max, or raise `max_states`"
        )
        return LimitError(message, needed, limit, "states")

    def __getstate__(self) -> dict[str, Any]:
        return {name: own for name, own in vars(self).items() if name != "_core"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"_symbols": {}} | state)
        self._core = self._built()

    def __repr__(self) -> str:
        return f"<paa.Automaton of {len(self.states)} states>"

    def _ask(self, core: _core.Automaton, options: Mapping[str, Any]) -> Report:
        return ask(Request("run", symbols=dict(self._symbols)), options, core)

    def _after(self, core: _core.Automaton, n: Counts | None, options: Mapping[str, Any]) -> Report:
        """Asks about the value after some steps."""
        for keyword in ("until", "return_to", "equilibrium"):
            if options.get(keyword) is not None:
                raise TypeError(f"`{keyword}` is a method of the automaton, and no keyword here")
        return self._ask(core, {"n": n, **options})

    def _marking(self, condition: Callable[[Any], object]) -> _core.Automaton:
        return self._core.marking([number for number, state in enumerate(self.states) if condition(state)])

    @command("run")
    def total(self, n: Counts | None = None, **options: Unpack[StepOptions]) -> Report:
        """The total after `n` steps.

        >>> paa.Automaton(None, lambda _, face: (None, face), range(1, 7)).total(n=2, exact=True).distribution[7]
        Number('1/6')
        """
        return self._after(self._core, n, options)

    @command("run")
    def value(self, of: Callable[[Any], int], n: Counts | None = None, **options: Unpack[StepOptions]) -> Report:
        """A whole number that depends on the state after `n` steps.

        >>> best = paa.Automaton(0, lambda most, face: (max(most, face), 0), range(1, 7))
        >>> best.value(int, n=2, at_least=6, exact=True).p_value
        Number('11/36')
        """
        values = [_whole(of(state), "the function gives") for state in self.states]
        return self._after(self._core.valued(values), n, options)

    @command("run")
    def until(
        self, condition: Callable[[Any], object], n: Counts | None = None, **options: Unpack[StepOptions]
    ) -> Report:
        """The steps until the state first meets a condition. With `n`, their distribution is given up to there.

        >>> coin = paa.Automaton(0, lambda run, head: (min(run + 1, 2) * head, 0), {1: "p", 0: "1 - p"})
        >>> print(coin.until(lambda run: run == 2).mean)
        (1 + p)/(p^2)
        """
        return self._ask(self._marking(condition), {"n": n, "until": "marked", **options})

    @command("run")
    def return_to(
        self, condition: Callable[[Any], object], n: Counts | None = None, **options: Unpack[StepOptions]
    ) -> Report:
        """The steps from one time that the state meets a condition to the next.

        >>> paa.Automaton(1, lambda _, face: (face, 0), range(1, 7)).return_to(lambda face: face == 6, exact=True).mean
        Number('6')
        """
        return self._ask(self._marking(condition), {"n": n, "return_to": "marked", **options})

    @command("run")
    def equilibrium(self, **options: Unpack[Common]) -> Report:
        """The long-run share of time in each state, as the `distribution`.

        >>> paa.Automaton("H", lambda _, toss: (toss, 0), "HHT").equilibrium(exact=True).distribution["T"]
        Number('1/3')
        """
        labels = _labels(self.states)
        report = self._ask(self._core.labelled(labels), {"equilibrium": True, **options})
        report._states = dict(zip(labels, self.states))
        return report
