"""Times of whole processes and of calls, and their rows in a Markdown table."""

import json
import os
import shlex
import subprocess
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

# Work is repeated for about this many seconds, and its least time counts.
PATIENCE = 3.0
MOST_REPEATS = 30


@dataclass(frozen=True)
class Timing:
    """The least wall time of some work, its peak memory if it was a process, and its answer."""

    seconds: float
    megabytes: float | None
    answer: Any

    def cells(self) -> str:
        memory = "" if self.megabytes is None else f"{self.megabytes:.0f} MB"
        return f"{duration(self.seconds)} | {memory}"

    def result(self, name: str) -> Any:
        """A number in paa's JSON, under `results` at the top or in the first row."""
        report = json.loads(self.answer)
        return (report["results"] or report["rows"][0]["results"])[name]

    def value(self, name: str) -> Fraction:
        number = self.result(name)
        return Fraction(number.get("exact", number["decimal"]))


def duration(seconds: float) -> str:
    unit, scale = ("s", 1) if seconds >= 0.1 else ("ms", 1e3) if seconds >= 1e-4 else ("µs", 1e6)
    return f"{seconds * scale:.3g} {unit}"


def call(work: Callable[[], Any]) -> Timing:
    """Times a function in this process."""
    times: list[float] = []
    while sum(times) < PATIENCE and len(times) < MOST_REPEATS:
        started = time.perf_counter()
        answer = work()
        times.append(time.perf_counter() - started)
    return Timing(min(times), None, answer)


def process(words: list[str], given: str = "", folder: str | None = None) -> Timing:
    """Times a program from its start to its end. GNU time measures its memory."""
    with tempfile.TemporaryFile("w+") as output, tempfile.NamedTemporaryFile("r") as peak:

        def run(prefix: list[str]) -> None:
            output.seek(0)
            output.truncate()
            subprocess.run(
                prefix + words, input=given, text=True, check=True, cwd=folder,
                stdout=output, stderr=subprocess.DEVNULL,
            )

        once = call_once(lambda: run(["time", "-f", "%M", "-o", peak.name]))
        seconds = once if once > PATIENCE else min(once, call(lambda: run([])).seconds)
        output.seek(0)
        return Timing(seconds, int(peak.read()) * 1024 / 1e6, output.read())


def call_once(work: Callable[[], None]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def paa(line: str) -> Timing:
    """Times the command that `PAA` names, or else the release build."""
    program = os.environ.get("PAA", "target/release/paa")
    return process([program, *shlex.split(os.path.expandvars(line)), "--format", "json"])


def benchmark(name: str) -> Timing:
    """The median that criterion measures for one of `benches/targets`."""
    words = ["cargo", "bench", "-q", "--bench", "targets", "--", "--exact", name]
    text = subprocess.check_output([*words, "--output-format", "bencher"], text=True)
    nanoseconds = text.split("bench:")[1].split()[0].replace(",", "")
    return Timing(float(nanoseconds) / 1e9, None, None)
