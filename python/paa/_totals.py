"""An automaton whose total is a tuple, in the form of a file's automaton."""

from __future__ import annotations

import numbers
from collections.abc import Mapping, Sequence
from typing import Any

from ._errors import InputError

# The state that is left, the one that is entered, what is added, and the probability.
Move = tuple[int, int, tuple[int, ...], str]


def component(index: Any, width: int, keyword: str) -> int:
    """The number of a component of the total, from 0."""
    if not isinstance(index, numbers.Integral) or not -width <= int(index) < width:
        raise InputError(f"`{keyword}` names the component {index!r:.60}, but the total has those from 0 to {width - 1}")
    return int(index) % width


def condition(wanted: Mapping[Any, Any], width: int) -> str:
    """The expression which says that each of some components has a value, or one of a range."""
    tests = []
    for index, values in wanted.items():
        total = f"v[{component(index, width, 'given')}]"
        if isinstance(values, range) and values.step == 1:
            tests.append(f"{total} >= {values.start} and {total} < {values.stop}")
        elif isinstance(values, numbers.Integral):
            tests.append(f"{total} == {int(values)}")
        else:
            raise InputError(f"`given` takes a whole number or a range for each component, not {values!r:.60}")
    return " and ".join(tests) or "1"


def document(moves: Sequence[Move]) -> dict[str, Any]:
    """A file adds when a state is entered, so it has a state for each way to enter one of ours."""
    nothing = (0,) * len(moves[0][2])
    names = {(0, nothing): "0"}
    leaving: dict[int, dict[str, str]] = {}
    for origin, target, adds, chance in moves:
        name = names.setdefault((target, adds), str(len(names)))
        chances = leaving.setdefault(origin, {})
        chances[name] = f"{chances[name]} + ({chance})" if name in chances else chance
    states = {name: {"emit": [list(adds)], "next": leaving[state]} for (state, adds), name in names.items()}
    return {"start": {"state": "0", "value": list(nothing)}, "states": states}
