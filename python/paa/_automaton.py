"""An automaton from a step function."""

from __future__ import annotations

import itertools
import numbers
import operator
import sys
from array import array
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from . import _core, _inputs, _totals
from ._call import Request, ask, command
from ._errors import InputError, LimitError, warn
from ._options import Common, Counts, Probability, StepOptions, ValueOptions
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
    is_numeric = all(isinstance(share, float | int | Fraction) and 0 <= share <= 1 for share in shares)
    if is_numeric and any(isinstance(share, float) for share in shares):
        exact = [Fraction(str(share)) for share in shares]
        total = sum(exact, Fraction(0))
        if total != 1 and abs(total - 1) < ROUNDING:
            warn("the floats of `draws` miss 1 by rounding, and are divided by their sum")
            shares = [share / total for share in exact]
    return [(outcome, _inputs.word(share)) for outcome, share in zip(draws, shares) if share != 0 and share != "0"]


def _whole(value: Any, what: str) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        raise InputError(f"{what} {value!r:.60}, which is not a whole number") from None
    if not -(2**30) < number < 2**30:
        raise LimitError(f"{what} {number}, which is over the limit of 2^30", abs(number), 2**30)
    return number


def _length(array: Any) -> int:
    return int(array.shape[0]) if hasattr(array, "shape") else len(array)


def _width(matrix: Any) -> int:
    if hasattr(matrix, "shape"):
        return int(matrix.shape[-1])
    return max((len(matrix if isinstance(row, Mapping) else row) for row in matrix), default=0)


def _rows(matrix: Any) -> list[dict[int, Any]]:
    """For each row of a dense or sparse matrix, its entries that are not 0, by column."""
    if hasattr(matrix, "tocsr"):
        packed = matrix.tocsr(copy=True)
        packed.sum_duplicates()
        ends, columns, entries = packed.indptr.tolist(), packed.indices.tolist(), packed.data.tolist()
        return [dict(zip(columns[first:last], entries[first:last])) for first, last in itertools.pairwise(ends)]
    dense = matrix.tolist() if hasattr(matrix, "tolist") else matrix
    listed = (row.tolist() if hasattr(row, "tolist") else row for row in dense)
    cells = (row.items() if isinstance(row, Mapping) else enumerate(row) for row in listed)
    return [{column: entry for column, entry in row if entry != 0} for row in cells]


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
    to add, or a tuple of them for several totals. States are any hashable values.
    `draws` maps outcomes to probabilities, which may be formulas, or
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
        step: Callable[[Any, Any], tuple[Hashable, int | tuple[int, ...]]],
        draws: Draws | Callable[[Any], Draws],
        *,
        max_states: int = 1_000_000,
        progress: Shown = None,
    ) -> None:
        self._begin([start], [(start, "1")], step, draws, max_states, progress)

    def _begin(
        self,
        states: list[Any],
        starts: list[tuple[Any, str]],
        step: Callable[[Any, Any], Any],
        draws: Draws | Callable[[Any], Draws],
        max_states: int,
        progress: Shown,
    ) -> None:
        #: The reachable states, in the order in which they were found.
        self.states: list[Any] = states
        places = {state: place for place, state in enumerate(states)}
        self._starts = [(places[state], chance) for state, chance in starts]
        self._probabilities: dict[str, int] = {}
        self._symbols: dict[str, Any] = {}
        self._moves = array("i")
        # What each move adds, if the total is a tuple.
        self._tuples: list[tuple[int, ...]] = []
        watch = Progress(progress)
        try:
            self._explore(step, draws, max_states, watch)
        finally:
            watch.close()
        self._core = self._built()

    @classmethod
    def from_matrix(cls, matrix: Any, start: Any = 0, rewards: Any = None) -> Automaton:
        """A Markov chain from a square matrix of NumPy or SciPy, whose rows are the states that are left.

        It may also be a list of rows, each a list or a dict by column.
        `start` is a state, or a probability for each. `rewards` is what a step adds to the total: a whole
        number for each state that is entered, or a matrix with one for each move.

        >>> chain = paa.Automaton.from_matrix([[0.5, 0.5], [0, 1]])
        >>> chain.until(lambda state: state == 1, exact=True).mean
        Number('2')
        """
        rows = _rows(matrix)
        if any(not 0 <= target < len(rows) for row in rows for target in row) or _width(matrix) != len(rows):
            raise InputError("the matrix is not square")
        if rewards is not None and _length(rewards) != len(rows):
            raise InputError(f"`rewards` needs an entry or a row for each of the {len(rows)} states")
        is_by_move = getattr(rewards, "ndim", 1) == 2 or rewards is not None and _inputs.is_list(rewards[0])
        by_move = _rows(rewards) if is_by_move else []

        def step(state: int, target: int) -> tuple[int, Any]:
            adds = 0 if rewards is None else by_move[state].get(target, 0) if is_by_move else rewards[target]
            return target, int(adds) if isinstance(adds, float) and adds.is_integer() else adds

        is_spread = not isinstance(start, numbers.Integral)
        firsts = (dict(start) if isinstance(start, Mapping) else _rows([start])[0]) if is_spread else {int(start): 1}
        if not all(0 <= state < len(rows) for state in firsts):
            raise InputError(f"`start` names a state that is not from 0 to {len(rows) - 1}")
        chain = cls.__new__(cls)
        chain._begin(list(firsts), _chances(firsts), step, rows.__getitem__, max(len(rows), sum(map(len, rows))), None)
        return chain

    def _built(self, component: int | None = None) -> _core.Automaton:
        """With one component of a tuple as its total, or else with the total if that is one number."""
        moves = self._moves
        if component is not None:
            moves = moves[:]
            moves[2::4] = array("i", (adds[component] for adds in self._tuples))
        return _core.Automaton(self.states, list(self._probabilities), moves.tobytes()).starting(self._starts)

    def _add_tuple(self, adds: Any, state: Any) -> None:
        """Keeps what the next move adds, where that or an earlier one is a tuple."""
        place = f"in the state {state!r:.60}, `step` adds"
        width = len(self._tuples[0]) if self._tuples else None if self._moves else len(adds)
        if not isinstance(adds, tuple) or len(adds) != width or width < 2:
            raise InputError(f"{place} {adds!r:.60}; all steps add a number, or all as long a tuple of two or more")
        self._tuples.append(tuple(_whole(part, place) for part in adds))

    def _with_all_totals(self, n: Counts | None, of: int | None, options: Mapping[str, Any]) -> Report:
        """Asks about a total that is a tuple, with all its components on dense arrays."""
        width = len(self._tuples[0])
        given = options.get("given")
        if of is None and (given is not None or options.get("until") is not None):
            raise InputError("the total is a tuple; say which component is meant, as with `of=0`")
        probabilities = list(self._probabilities)
        chances = (probabilities[chance] for chance in self._moves[3::4])
        moves = list(zip(self._moves[0::4], self._moves[1::4], self._tuples, chances))
        request = Request("run", symbols=dict(self._symbols)).set("path", _inputs.document(_totals.document(moves), {}))
        asked = {"n": n, **options}
        if of is not None and given is not None:
            asked |= {"value": f"v[{of}]", "given": _totals.condition(given, width)}
        return ask(request, asked)

    def _table(self, draws: Draws) -> list[tuple[Any, int]]:
        known = self._probabilities
        self._symbols.update({str(symbol): symbol for symbol in _inputs.symbols(draws)})
        return [(outcome, known.setdefault(chance, len(known))) for outcome, chance in _chances(draws)]

    def _explore(
        self, step: Callable[[Any, Any], Any], draws: Draws | Callable[[Any], Draws], most: int, watch: Progress
    ) -> None:
        states, moves, size = self.states, self._moves, 0
        places = {state: place for place, state in enumerate(states)}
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
                target = places.setdefault(after, len(states))
                if target == len(states):
                    states.append(after)
                    size += sys.getsizeof(after)
                if self._tuples or isinstance(adds, tuple):
                    self._add_tuple(adds, state)
                    adds = 0
                elif type(adds) is not int or not -1_000_000 < adds < 1_000_000:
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
        needed, limit, what = next(amount for amount in amounts if amount[0] > amount[1])

        def shown(states: Sequence[Any]) -> str:
            huge = (isinstance(state, int) and state.bit_length() > 1000 for state in states)
            return ", ".join("a huge int" if is_huge else f"{state!r:.60}" for state, is_huge in zip(states, huge))

        message = (
            f"the automaton has more than {limit} {what}, and may be endless: its states begin with "
            f"{shown(self.states[:3])} and go on to {shown(self.states[-3:])}; keep sums in the total and out of "
            "the state, bound the state with min or max, or raise `max_states`"
        )
        return LimitError(message, needed, limit, "states")

    def __getstate__(self) -> dict[str, Any]:
        return {name: attribute for name, attribute in vars(self).items() if name != "_core"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"_symbols": {}, "_starts": [(0, "1")], "_tuples": []} | state)
        self._core = self._built()

    def __repr__(self) -> str:
        return f"<paa.Automaton of {len(self.states)} states>"

    def _ask(self, core: _core.Automaton, options: Mapping[str, Any]) -> Report:
        return ask(Request("run", symbols=dict(self._symbols)), options, core)

    def _after(self, core: _core.Automaton, n: Counts | None, options: Mapping[str, Any]) -> Report:
        """Asks about the value after some steps, or when a condition first holds."""
        for keyword in ("return_to", "equilibrium"):
            if options.get(keyword) is not None:
                raise TypeError(f"`{keyword}` is a method of the automaton, and no keyword here")
        asked = {"n": n, **options}
        for keyword in ("until", "given"):
            condition = options.get(keyword)
            if condition is None:
                continue
            if not callable(condition):
                raise TypeError(f"`{keyword}` is a function of the state")
            core = core.marking(self._where(condition))
            asked[keyword] = "marked"
        return self._ask(core, asked | ({"value": "v"} if asked.get("until") else {}))

    def _where(self, condition: Callable[[Any], object]) -> list[int]:
        return [number for number, state in enumerate(self.states) if condition(state)]

    def _marking(self, condition: Callable[[Any], object]) -> _core.Automaton:
        return self._core.marking(self._where(condition))

    @command("run")
    def total(self, n: Counts | None = None, of: int | None = None, **options: Unpack[ValueOptions]) -> Report:
        """The total after `n` steps, or when the state first meets `until`.

        Of a tuple of totals, `of` picks a component. `given` may then also map components to their values.

        >>> paa.Automaton(None, lambda _, face: (None, face), range(1, 7)).total(n=2, exact=True).distribution[7]
        Number('1/6')
        """
        if not self._tuples:
            if of is not None:
                raise InputError("`of` picks a component of a tuple, but the total is one number")
            return self._after(self._core, n, options)
        of = None if of is None else _totals.component(of, len(self._tuples[0]), "of")
        if of is None or isinstance(options.get("given"), Mapping):
            return self._with_all_totals(n, of, options)
        return self._after(self._built(of), n, options)

    @command("run")
    def value(self, of: Callable[[Any], int], n: Counts | None = None, **options: Unpack[ValueOptions]) -> Report:
        """A whole number that depends on the state, after `n` steps or when it first meets `until`.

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
