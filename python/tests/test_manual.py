"""The manual, the docstrings, the examples and the keywords."""

import doctest
import functools
import inspect
import re
import subprocess
import sys
import sysconfig
from pathlib import Path

import paa
import pytest
from paa import _automaton, _call, _number, _report

PROGRAM = Path(sysconfig.get_path("scripts"), "paa")
OWN_KEYWORDS = {("model", "fit"): {"output"}, ("enrich",): {"report"}}


def commands(*path):
    text = subprocess.check_output([PROGRAM, *path, "--help"], text=True)
    listed = re.findall(r"^  ([a-z]+) ", text.partition("Commands:")[2].partition("\n\n")[0], re.MULTILINE)
    inner = [words for name in listed if name not in ("help", "completions") for words in commands(*path, name)]
    return inner or [path]


def function(path):
    return getattr(getattr(paa, path[0]), path[1]) if len(path) == 2 else getattr(paa, path[0])


@pytest.mark.filterwarnings("ignore::paa.Note")
def test_the_manual():
    outcome = doctest.testfile("docs/python.md", module_relative=False)
    assert outcome.attempted > 10 and not outcome.failed


@pytest.mark.filterwarnings("ignore::paa.Note")
@pytest.mark.parametrize(
    "documented",
    [*map(function, commands()), paa, _number.Number, _report.Report, _automaton.Automaton]
    + [getattr(paa.Automaton, name) for name in ("total", "value", "until", "return_to", "equilibrium", "from_matrix")],
    ids=lambda documented: getattr(documented, "__qualname__", "paa"),
)
def test_each_docstring_has_an_example_that_holds(documented):
    test = doctest.DocTestParser().get_doctest(inspect.getdoc(documented), {"paa": paa}, documented.__name__, None, 0)
    outcome = doctest.DocTestRunner().run(test)
    assert outcome.attempted and not outcome.failed


@pytest.mark.parametrize("path", commands(), ids=" ".join)
def test_the_typed_keywords_are_the_options(path):
    options, signature = _call.grammar(" ".join(path)), inspect.signature(function(path))
    typed = {options[name].name for name in signature.parameters if name in options}
    # Every command takes these, but they mean something to a few only.
    general = {"quantile", "generating-function", "asymptotic"}
    assert typed | general == {option.name for option in options.values()}
    keywords = {name for name, parameter in signature.parameters.items() if parameter.kind == parameter.KEYWORD_ONLY}
    assert keywords - set(options) == {"executor", "progress", "threads", "plot"} | OWN_KEYWORDS.get(path, set())


@pytest.mark.parametrize(
    "script, shown",
    [
        ("scan_to_frame", "dimer        19"),
        ("seed_polynomial", "mean over p: 11/28"),
        ("control_chart", "91.75"),
        ("prism_chain", "1/6"),
    ],
)
def test_examples(script, shown):
    assert shown in subprocess.check_output([sys.executable, f"examples/{script}.py"], text=True)


def test_the_command():
    done = subprocess.run([PROGRAM, "count", "A", "-n", "-1"], capture_output=True, check=False)
    assert done.returncode == 2
    assert b"= 7/64" in subprocess.check_output([PROGRAM, *["count", "AA", "-n", "3", "--at-least", "1", "--exact"]])


def test_every_released_keyword_is_still_taken():
    lines = Path("tests/released/python.txt").read_text().splitlines()[1:]
    assert len(lines) > 50
    for name, _, keywords in (line.partition("\t") for line in lines):
        found = functools.reduce(getattr, name.split("."), paa)
        assert not keywords or set(keywords.split()) <= set(inspect.signature(found).parameters), name
