"""Enrichment, against SciPy."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import paa
import pytest
from scipy.stats import fisher_exact

FILES = {
    "motifs": "examples/enrich/motifs.meme",
    "sequences": "examples/enrich/peaks.fa",
    "control": "examples/enrich/controls.fa",
}


def test_one_class_is_fishers_test():
    report = paa.enrich(**FILES, strata="none", pvalue=1e-3)
    for row in report.rows:
        table = [[row.observed, report.cases - row.observed], [row.control_observed, report.controls - row.control_observed]]
        assert float(row.p_over) == pytest.approx(fisher_exact(table, "greater").pvalue, rel=1e-8)
        assert float(row.p_under) == pytest.approx(fisher_exact(table, "less").pvalue, rel=1e-8)


def test_classes_and_a_genome_may_be_in_memory():
    cases, controls = {"a": "GATC", "b": "GATC"}, {"c": "AAAA", "d": "AAAA"}
    report = paa.enrich("GATC", cases, control=controls, strata={"a": 1, "c": 1, "b": 2, "d": 2}, exact=True)
    assert str(report.rows[0].p_over) == "1/4"
    assert paa.scan("GATC", "chr1\t2\t8\n", genome={"chr1": "GATGATCAGATC"}).rows[0].observed == 1


def test_workers_give_the_same_table():
    with ThreadPoolExecutor(2) as pool:
        shared = paa.enrich(**FILES, executor=pool)
    assert shared == paa.enrich(**FILES) and shared.to_html() == paa.enrich(**FILES).to_html()


def test_the_page_and_the_frame(tmp_path):
    report = pickle.loads(pickle.dumps(paa.enrich(**FILES, report=tmp_path / "page.html")))
    assert (tmp_path / "page.html").read_text() == report.to_html()
    assert "sequence logo" in report._repr_html_() and "<html" not in report._repr_html_()
    frame = report.to_pandas()
    assert frame.sort_values("p_over_log10").name.iloc[0] == "zipper" and not frame.q_value.isna().any()
