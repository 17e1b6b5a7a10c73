"""A function's arguments as a question, and its way to the engine."""

from __future__ import annotations

import functools
import inspect
import numbers
import os
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from . import _core, _inputs, _options
from ._errors import InputError, warn
from ._progress import Progress
from ._report import Report
from ._spread import spread

Function = TypeVar("Function", bound=Callable[..., Report])

MOST_THREADS = 1024
# The keywords that Python deals with itself.
PYTHON_HELP = {
    "executor": "Spread the work over a concurrent.futures.Executor or a Dask client.",
    "progress": "Whether to show progress, or a function that gets a label and the share that is done.",
    "threads": "The number of threads, which never changes a result. The default is one for each core.",
    "plot": "Also draw the distribution, curve or spectrum in this SVG file.",
    "report": "Also write the ranked table, with logos and the places of the sites, as one HTML file.",
    "output": "Also write the model to this file.",
}


@dataclass(frozen=True)
class Option:
    name: str
    convert: Callable[[Any, Mapping[str, Any]], list[_inputs.Setting]]
    help: str


@functools.cache
def grammar(command: str) -> dict[str, Option]:
    """A command's options by keyword. An option's long name and its letter are keywords too."""
    described = _core.options(command)
    return {key: Option(name, _inputs.SORTS[sort], text) for name, keys, sort, text in described for key in keys}


@dataclass
class Request:
    """A question in a form that another process can take."""

    command: str
    #: The name of an option, the kind of its value, and the value.
    settings: list[tuple[str, str, Any]] = field(default_factory=list)
    folder: str | None = None
    threads: int = 0
    #: SymPy's symbols among the values, by name.
    symbols: dict[str, Any] = field(default_factory=dict)

    def set(self, name: str, settings: Sequence[_inputs.Setting]) -> Request:
        """Gives an option some settings."""
        self.settings += [(name, kind, value) for kind, value in settings]
        return self

    def add(self, given: Mapping[str, Any]) -> None:
        """Takes the keywords of a function."""
        options = grammar(self.command)
        for keyword, value in given.items():
            option = options.get(keyword)
            if option is None:
                raise TypeError(f"paa.{self.command.replace(' ', '.')}() has no keyword {keyword!r}")
            if value is None:
                continue
            if type(value) in (int, float) and option.convert is not _inputs.flag:
                self.settings.append((option.name, "typed", str(value)))
                continue
            try:
                self.set(option.name, option.convert(value, given))
            except TypeError as cause:
                raise TypeError(f"`{keyword}`: {cause}") from None
            self.symbols.update({str(symbol): symbol for symbol in _inputs.symbols(value)})

    def call(self, automaton: _core.Automaton | None = None) -> _core.Call:
        return _core.Call(self.command, self.settings, automaton, self.folder, self.threads)

    def answer(self, watch: Progress, shares: Sequence[bytes] = (), automaton: _core.Automaton | None = None) -> Report:
        call = self.call(automaton)
        try:
            return Report(call.ask(shares, watch), symbols=self.symbols)
        except KeyboardInterrupt as interrupt:
            if "report" in vars(interrupt):
                vars(interrupt)["report"] = Report(vars(interrupt)["report"])
            raise
        except InputError as error:
            error.args = ("\nnote: ".join([str(error), *call.notes()]),)
            raise
        finally:
            for explanation in call.explanations():
                print(explanation, file=sys.stderr)


def ask(request: Request, keywords: Mapping[str, Any], automaton: _core.Automaton | None = None) -> Report:
    """Answers a request, once it has the options that a function was given."""
    given = dict(keywords)
    executor = given.pop("executor", None)
    watch = Progress(given.pop("progress", None))
    plot = given.pop("plot", None)
    output = given.pop("output", None) if request.command == "model fit" else None
    page = given.pop("report", None) if request.command == "enrich" else None
    threads = given.pop("threads", None)
    if threads is not None and not (isinstance(threads, numbers.Integral) and 1 <= int(threads) <= MOST_THREADS):
        raise InputError(f"`threads` takes a number from 1 to {MOST_THREADS}")
    request.threads = int(threads or 0)
    if "motifs" in given and "Scoring" in type(given["motifs"]).__name__:
        given.setdefault("matrix", "scores")
    request.add(given)
    try:
        if executor is None or automaton is not None:
            report = request.answer(watch, (), automaton)
        else:
            request.folder = os.getcwd()
            report = spread(request, executor, watch)
    finally:
        watch.close()
    for note in report.notes if report._core is None else report._core.notes():
        warn(note)
    if plot is not None:
        report.plot(plot)
    if page is not None:
        report.to_html(page)
    if output is not None:
        _core.write(output, report.file or "")
    return report


def with_patterns(command: str, patterns: Any) -> Request:
    """The request for a command that takes patterns: some, some by name, or a file of them."""
    request = Request(command)
    if isinstance(patterns, str):
        return request.set("pattern", [("item", patterns)])
    if isinstance(patterns, os.PathLike):
        return request.set("patterns", [("typed", _inputs.word(patterns))])
    if isinstance(patterns, Mapping):
        named = [(str(name), _inputs.pattern(text)) for name, text in patterns.items()]
        return request.set("patterns", [("patterns", named)])
    listed = [] if patterns is None else _inputs.items(patterns)
    return request.set("pattern", [("item", _inputs.pattern(text)) for text in listed])


def with_seeds(command: str, seeds: Any) -> Request:
    """The request for a command that takes seeds, or a file of them."""
    if isinstance(seeds, os.PathLike):
        return Request(command).set("file", [("typed", _inputs.word(seeds))])
    listed = [] if seeds is None else _inputs.items(seeds.values() if isinstance(seeds, Mapping) else seeds)
    return Request(command).set("seeds", [("item", _inputs.pattern(seed)) for seed in listed])


def command(name: str) -> Callable[[Function], Function]:
    """Lists the keywords of a function in its signature, and their help in its docstring."""

    def described(function: Function) -> Function:
        signature = inspect.signature(function)
        *placed, rest = signature.parameters.values()
        kinds = getattr(_options, rest.annotation.removeprefix("Unpack[").removesuffix("]")).__annotations__
        keywords = [
            inspect.Parameter(key, rest.KEYWORD_ONLY, default=None, annotation=getattr(kind, "__forward_arg__", kind))
            for key, kind in kinds.items()
        ]
        vars(function)["__signature__"] = signature.replace(parameters=placed + keywords)
        helps = {key: option.help for key, option in grammar(name).items()} | PYTHON_HELP
        lines = [f"    {key}: {helps[key]}" for key in [*(parameter.name for parameter in placed), *kinds] if key in helps]
        if not sys.flags.optimize:
            function.__doc__ = "\n".join([inspect.cleandoc(function.__doc__ or ""), "", "Keywords:", *lines])
        return function

    return described
