"""Inputs, numbers, reports and errors."""

import math
import pickle
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import numpy
import paa
import pandas
import pytest
import sympy
from Bio import motifs
from Bio.Seq import Seq
from Bio.SeqRecord import SeqRecord

COUNTS = [[8, 1, 1, 0], [0, 9, 1, 0], [1, 0, 9, 0], [0, 1, 1, 8], [7, 1, 1, 1]]


@pytest.mark.parametrize(
    "p", [0.7, "70%", Fraction(7, 10), Decimal("0.7"), sympy.Rational(7, 10), numpy.float64(0.7), numpy.float32(0.7)]
)
def test_probabilities(p):
    assert paa.seed.sensitivity("11", n=numpy.int64(2), p=p, exact=True).sensitivity.exact == Fraction(49, 100)


def test_formulas():
    q = sympy.Symbol("q")
    assert sympy.expand(paa.seed.sensitivity("1", n=2, p=1 - q**2).miss.sympy()) == q**4
    z, formula = sympy.Symbol("z"), paa.wait("A", generating_function=True)
    assert sympy.simplify(formula.generating_function.sympy() - z / (4 - 3 * z)) == 0
    assert paa.eval(formula, n=2, exact=True).coefficient == Fraction(3, 16)


def test_sequences(tmp_path):
    (tmp_path / "a.fa").write_text(">a\nGATCGATC\n>b\nAGATC\n")
    records = [SeqRecord(Seq("GATCGATC"), id="a"), SeqRecord(Seq("AGATC"), id="b")]
    for given in [tmp_path / "a.fa", str(tmp_path / "a.fa"), records, iter(records), {"a": "GATCGATC", "b": "AGATC"}]:
        rows = paa.scan({"dam": "GATC"}, sequences=given, per_record=True, model="uniform").rows
        assert [(row.name, row.record, row.observed) for row in rows] == [("dam", "a", 2), ("dam", "b", 1)]
    for given in ["GATCGATC", Seq("GATCGATC"), ["GATC", "GATC"]]:
        assert paa.scan(Seq("GATC"), sequences=given, model="uniform").rows[0].observed == 2
    with pytest.raises(paa.InputError, match="cannot read genome"):
        paa.scan("GATC", sequences="genome")


def test_models():
    row = {"A": 0.5, "C": 0.25, "G": 0.125, "T": 0.125}
    uniform = dict.fromkeys("ACGT", "1/4")
    for model, chance in [
        (row, "1/8"),
        ({"letters": row}, "1/8"),
        ({"": row, "A": uniform}, "1/8"),
        ({"": uniform, "A": row}, "1/16"),
    ]:
        assert paa.count("AC", n=2, at_least=1, model=model, exact=True).p_value.exact == Fraction(chance)
    fitted = pickle.loads(pickle.dumps(paa.model.fit(Path("examples/patterns/promoters.fasta"), order=1)))
    direct = paa.count("TATA", n=50, at_least=1, fit="examples/patterns/promoters.fasta", order=1, exact=True)
    assert paa.count("TATA", n=50, at_least=1, model=fitted, exact=True).p_value == direct.p_value


def test_matrices():
    by_letter = dict(zip("ACGT", map(list, zip(*COUNTS))))
    motif = motifs.Motif(counts=by_letter)
    frame = pandas.DataFrame(by_letter)[list("TGCA")]
    for given in [
        COUNTS,
        numpy.array(COUNTS),
        numpy.array(COUNTS).T,
        by_letter,
        motif,
        [motif],
        frame,
        frame.T,
        {"m": COUNTS},
    ]:
        (row,) = paa.score(given, score="100%", exact=True).rows
        assert (row.consensus, row.p_value) == ("ACGTA", Fraction(1, 1024))
    scores = motif.counts.normalize(pseudocounts=0.25).log_odds()
    assert float(paa.score(scores, score="100%").rows[0].threshold) == pytest.approx(scores.max)
    assert paa.score(["ACGT", "ACGA", "ACGT"], score="100%").rows[0].consensus == "ACGT"


def test_numbers_keep_their_guarantee():
    rounded, exact = (paa.count("ACACAC", n=9000, at_least=10, exact=is_exact).p_value for is_exact in (False, True))
    assert rounded.exact is None and rounded.lower <= exact.exact <= rounded.upper
    assert 6 <= rounded.digits < exact.digits and exact.lower == exact.upper
    assert f"{rounded:.4e}" == f"{exact:.4e}" and f"{rounded:.30e}" == str(rounded)
    assert rounded < 1 and 0.0 < rounded != 0.5 and rounded < math.inf
    for compare in [lambda: rounded == exact, lambda: rounded < exact.exact, lambda: exact.exact <= rounded]:
        with pytest.raises(paa.UndecidedError):
            compare()
    tiny = paa.count("A", n=10**12, at_most=0).p_value
    assert tiny.log10 == pytest.approx(1e12 * math.log10(0.75)) and 0 < tiny < Fraction(1, 10**400)
    with pytest.warns(RuntimeWarning, match="log10"):
        assert float(tiny) == 0


def test_reports():
    report = paa.count("A", n=4, max=2, exact=True)
    copy = pickle.loads(pickle.dumps(report))
    assert copy == report and repr(copy) == repr(report) and copy.plot().startswith("<svg")
    assert "<svg" in report._repr_html_() and "<table>" in report._repr_html_()
    assert report.to_numpy().tolist() == [[0, 81 / 256], [1, 108 / 256], [2, 67 / 256]]
    assert report.to_pandas()["or_more"].tolist() == [False, False, True]
    with pytest.raises(KeyError):
        report.distribution[3]
    frame = paa.count("A", n=range(1, 10_002, 10_000), at_most=0).to_pandas()
    assert frame["n"].tolist() == [1, 10_001] and frame["p_value"].tolist() == [pytest.approx(0.75), 0]
    assert frame["log10_p_value"][1] == pytest.approx(10_001 * math.log10(0.75))


def test_errors_name_keywords():
    with pytest.raises(paa.LimitError, match="`max_states`") as caught:
        paa.wait("ANNNNNNNNC", max_states=50)
    error = pickle.loads(pickle.dumps(caught.value))
    assert error.needed > error.limit == 50 and "--" not in str(error)
    for keywords, named in [
        ({"at_least": 3, "at_most": 2}, "`at_most`"),
        ({"n": None}, "`n`"),
        ({"order": 2}, "`fit`"),
        ({"digits": "x"}, "`digits`"),
    ]:
        with pytest.raises(ValueError, match=named) as caught:
            paa.count("A", **({"n": 5} | keywords))
        assert "--" not in str(caught.value)
    with pytest.raises(TypeError, match="atleast"):
        paa.count("A", n=5, atleast=1)
    with pytest.raises(paa.InputError):
        paa.count("--exact", n=5)
    with pytest.warns(paa.Note, match="`alphabet`") as notes:
        paa.count("HHHH", n=10, at_least=1)
    assert notes[0].filename == __file__
