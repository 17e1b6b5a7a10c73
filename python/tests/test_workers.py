"""Threads, signals and executors."""

import itertools
import os
import signal
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import paa
import pytest
from dask.distributed import Client, LocalCluster
from paa._call import with_patterns
from paa._progress import Progress

pytestmark = pytest.mark.filterwarnings("ignore::paa.Note")

WORDS = ["".join(letters) for letters in itertools.product("ACGT", repeat=3)]
QUESTIONS = [
    lambda **options: paa.scan(WORDS, sequences="examples/patterns/promoters.fasta", order=1, **options),
    lambda **options: paa.scan(
        "GATC",
        sequences=["GATCGATC", "AAT"],
        per_record=True,
        model={"A": "a", "C": "1/2-a", "G": 0.25, "T": 0.25},
        **options,
    ),
    lambda **options: paa.score("examples/patterns/sites.jaspar", pvalue=[1e-3, 1e-4], exact=True, **options),
    lambda **options: paa.wait(["AC", "ANNNNNNNC", "GGT"], each=True, max_states=50, **options),
    lambda **options: paa.count(["AC", "GT"], n=range(5, 8), **options),
    lambda **options: paa.verify("examples/claims/nist-longest-run.toml", **options),
    lambda **options: paa.seed.design(weight=7, span=(7, 13), n=40, p=0.7, top=3, **options),
    lambda **options: paa.seed.design(weight=5, span=(5, 9), n=20, **options),
    lambda **options: paa.seed.design(weight=6, span=(6, 12), seeds=2, iterations=40, runs=3, n=32, p=0.7, **options),
    lambda **options: paa.seed.design(weight=5, span=(5, 9), seeds=2, n=20, p=0.7, **options),
]


def endless(**options):
    return paa.count("ANNNNNNNNNNNC", n=10**6, max=100, method="push", max_work=10**16, **options)


def interrupt(*_):
    os.kill(os.getpid(), signal.SIGINT)


def test_other_threads_run_and_ctrl_c_interrupts():
    """Only a thread that gets the GIL during the call can send the signal."""
    threading.Timer(0.3, interrupt).start()
    with pytest.raises(KeyboardInterrupt):
        endless()
    assert paa.count("A", n=1, exact=True).mean == 0.25


def test_progress_and_the_best_so_far(capsys):
    shown = []

    def watch():
        while "computing" not in "".join(shown) and len(shown) < 300:
            time.sleep(0.2)
            shown.append(capsys.readouterr().err)
        interrupt()

    threading.Thread(target=watch).start()
    with pytest.raises(KeyboardInterrupt):
        endless(progress=True)
    assert "computing" in "".join(shown)
    with pytest.raises(KeyboardInterrupt) as caught:
        paa.seed.design(weight=9, span=(9, 18), seeds=2, time=600, n=64, p=0.7, progress=interrupt)
    assert len(caught.value.report.seeds) == 2 and not caught.value.report.complete


@pytest.mark.parametrize("kind", [ThreadPoolExecutor, ProcessPoolExecutor])
def test_executors_give_the_answer_of_one_machine(kind):
    alone = [question() for question in QUESTIONS]
    with kind(2) as executor:
        for question, expected in zip(QUESTIONS, alone):
            found = question(executor=executor)
            assert (found.to_json(), found.has_failed) == (expected.to_json(), expected.has_failed)
        with pytest.raises(paa.InputError, match="cannot read"):
            paa.scan("A", sequences="nowhere.fa", executor=executor)


def test_rows_come_from_the_workers():
    """The shares of another question stand out, if they are used."""
    mine, theirs = (with_patterns("count", patterns) for patterns in (["A", "C"], ["R", "N"]))
    for request in (mine, theirs):
        request.add({"n": 1, "each": True, "exact": True})
    shares = [theirs.call().share(index, 2, print) for index in range(2)]
    assert [row.mean for row in mine.answer(Progress(False), shares).rows] == [0.5, 1]


def test_dask_outlives_a_worker():
    def design(**options):
        return paa.seed.design(weight=12, span=(12, 21), n=64, p=0.7, **options)

    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(processes=True, **options) as cluster, Client(cluster) as client:
        for question in QUESTIONS[:6]:
            assert question(executor=client) == question()
        processes = client.run(os.getpid)
        with ThreadPoolExecutor(1) as thread:
            answer = thread.submit(design, executor=client)
            while not (busy := [worker for worker, tasks in client.processing().items() if tasks]):
                assert not answer.done()
            os.kill(processes[busy[0]], signal.SIGKILL)
            assert answer.result() == design()
