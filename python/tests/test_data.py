"""Values reach the engine as they are, whatever text they would make."""

from fractions import Fraction

import numpy as np
import paa
import pandas as pd
import pytest
import sympy
from Bio.Seq import Seq

TEXT = ["GATCGATTACAGGATCCAAGAATTCTTGA"]
SITE = "N-{P}-[ST]-{P}"
pytestmark = pytest.mark.filterwarnings("ignore::paa.Note")


def rows(patterns, sequences=TEXT, **options):
    return [(row.name, row.observed) for row in paa.scan(patterns, sequences=sequences, **options).rows]


def test_names_and_letters_are_never_read_as_a_file():
    assert rows({"a,b": "GATC", "a": "GG", "b": "AA"}, name="a,b") == [("a,b", 2)]
    assert rows("GATC", {"a\rGATC": "GATC"}) == rows("GATC", "ACGT-GATC") == [("GATC", 1)]
    assert rows(SITE, [Seq("MNASA**NASA")]) == [(SITE, 2)]
    report = paa.scan("GATC", {"chr 1": "GATC", "chr 2": "AAAA"}, per_record=True)
    assert [row.record for row in report.rows] == ["chr 1", "chr 2"]


@pytest.mark.parametrize("patterns", [["GATC", float("nan")], {"x": 'GATC"\n"y","GG'}])
def test_a_damaged_pattern_is_refused(patterns):
    with pytest.raises(paa.InputError):
        rows(patterns)


def test_a_value_of_the_wrong_type_is_refused():
    with pytest.raises(TypeError):
        rows(SITE, pd.DataFrame({"name": ["a", "b"], "sequence": ["MNASAKNGSG", "MNGTA"]}))
    with pytest.raises(TypeError):
        paa.count("AA", n=3, at_least=1, exact="no")


def test_the_types_of_other_packages():
    assert len(paa.count("AA", n=[3, 5, 10], at_least=1).rows) == 3
    assert paa.count("AA", n=3, threads=np.int64(1)).distribution[np.int64(7)] == 0
    coin = paa.Automaton(0, lambda _, side: (0, int(side)), pd.Series({0: 0.9, 1: 0.1}))
    assert coin.total(2, exact=True).mean.exact == Fraction(1, 5)
    p = sympy.Symbol("p", positive=True)
    assert paa.seed.sensitivity("11*1", n=6, p=p).sensitivity.sympy() == 3 * p**3 - 3 * p**5 + p**6


def test_an_equilibrium_names_its_states_in_every_form():
    report = paa.Automaton(1, lambda _, side: (side, side), {1: 0.9, 0: 0.1}).equilibrium(exact=True)
    assert "\n1\t9e-1\t9/10" in report.to_tsv()
