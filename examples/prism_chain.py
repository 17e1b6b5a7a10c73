"""The chance that a PRISM model reaches some states, as a fraction. Storm reads the model, and paa solves it.

    pip install stormpy
    python examples/prism_chain.py examples/automata/die.pm 'P=? [F tosses = 3 & number = 5]'
"""

import sys
from fractions import Fraction
from typing import Any

import paa
import stormpy


def build(path: str, question: str, constants: str = "", numbers: Any = stormpy.Rational) -> tuple[Any, Any]:
    """The chain, and a question about it such as `P=? [F done]`. Constants are like `N=16,MAX=2`."""
    program, _ = stormpy.instantiate_constants(stormpy.parse_prism_program(path), constants)
    properties = stormpy.parse_properties(question, program)
    return stormpy.build_model[numbers](program, properties), properties[0]


def automaton(model: Any, question: Any) -> tuple[paa.Automaton, set[int]]:
    """The automaton of a chain, which starts in any initial state alike, and the states of its goal."""
    rows = map(model.transition_matrix.get_row, range(model.nr_states))
    matrix = [{entry.column: str(entry.value) for entry in row} for row in rows]
    start = {state: Fraction(1, len(model.initial_states)) for state in model.initial_states}
    goal = stormpy.model_checking(model, question.get_raw_formula().subformula.subformula)
    return paa.Automaton.from_matrix(matrix, start), set(goal.get_truth_values_vector())


if __name__ == "__main__":
    arguments = sys.argv[1:] or ["examples/automata/die.pm", "P=? [F tosses = 3 & number = 5]"]
    chain, goal = automaton(*build(*arguments))
    print(chain.until(lambda state: state in goal, exact=True).arrival)
