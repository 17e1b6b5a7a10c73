"""The answer to a question."""

from __future__ import annotations

import html
import json
import numbers
import os
import warnings
from collections.abc import Hashable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

from . import _core
from ._errors import InputError, extra
from ._number import Number

FORMS = ("json", "table", "tsv", "latex", "svg")
PAGES = ("html", "notebook")
# The results whose logarithms a data frame always has.
RANKED = ("p_over", "p_under", "p_adjusted", "q_value", "p_central")
NOT_FACTS = ("format", "results", "distribution", "rows", "file", "notes")


def _frozen(value: Any) -> Hashable:
    return tuple(value) if isinstance(value, list) else value


def _fact(value: Any) -> Any:
    if isinstance(value, list):
        return [_fact(item) for item in value]
    if isinstance(value, dict) and "results" in value:
        return Report(parts=value)
    if isinstance(value, dict) and value.keys() & {"decimal", "lower", "symbolic"}:
        return Number(value)
    return value


class Distribution(Mapping[Any, Number]):
    """Probabilities by value. A whole number that is not listed has the probability 0.

    The values `or_less` and `or_more`, unless they are None, stand for all beyond them too. The keys of a
    joint distribution are tuples.
    """

    __module__ = "paa"

    def __init__(self, entries: Sequence[dict[str, Any]], symbols: Mapping[str, Any] | None = None) -> None:
        """From the distribution of a report's JSON."""
        self._cells: dict[Any, Number] = {}
        self.or_less: Any = None
        self.or_more: Any = None
        for entry in entries:
            key = [_frozen(part) for name, part in entry.items() if name not in ("probability", "or_less", "or_more")]
            self._cells[key[0] if len(key) == 1 else tuple(key)] = Number(entry["probability"], symbols)
            self.or_less = entry["value"] if "or_less" in entry else self.or_less
            self.or_more = entry["value"] if "or_more" in entry else self.or_more

    def __getitem__(self, value: Any) -> Number:
        if value in self._cells or not isinstance(value, numbers.Integral) or not isinstance(next(iter(self), None), int):
            return self._cells[value]
        if self.or_more is not None and value > self.or_more or self.or_less is not None and value < self.or_less:
            raise KeyError(f"{value} lies within a cell at the end of the distribution; raise `max`")
        return Number({"decimal": "0", "exact": "0"})

    def __contains__(self, value: object) -> bool:
        return value in self._cells

    def __iter__(self) -> Iterator[Any]:
        return iter(self._cells)

    def __len__(self) -> int:
        return len(self._cells)

    def __repr__(self) -> str:
        return f"Distribution({self._cells!r})"


class Svg(str):
    """The text of a picture, which a notebook shows."""

    def _repr_svg_(self) -> str:
        return str(self)


class Report:
    """Results, facts and sections are attributes, under their names in the command's JSON.

    `report[name]` gives them too, also where the name is no identifier, as with `quantile_0.5`.

    >>> report = paa.count("AA", n=3, exact=True)
    >>> report.n, report.mean, report.distribution[0].exact
    (3, Number('1/8'), Fraction(57, 64))
    """

    __module__ = "paa"

    # SymPy's symbols by name, in which formulas are given back.
    _symbols: Mapping[str, Any] = {}

    def __init__(
        self,
        core: _core.Report | None = None,
        parts: dict[str, Any] | None = None,
        symbols: Mapping[str, Any] | None = None,
    ) -> None:
        """Reports come from the functions of this package."""
        if symbols:
            self._symbols = symbols
        self._core = core
        self._texts: dict[str, str] = {}
        self._states: Mapping[Any, Hashable] | None = None
        #: Whether a claim or a check failed.
        self.has_failed = core is not None and core.has_failed()
        if parts is not None:
            self._parts = parts

    def _text(self, form: str) -> str:
        if self._core is not None:
            return self._core.render(form)
        if form not in self._texts:
            raise InputError("there is nothing to draw" if self._texts else "only a whole report has this form")
        return self._texts[form]

    @cached_property
    def _parts(self) -> dict[str, Any]:
        parts: dict[str, Any] = json.loads(self._text("json"))
        return parts

    @property
    def results(self) -> dict[str, Number]:
        """The computed numbers but those of the distribution, the main one first."""
        return {name: Number(parts, self._symbols) for name, parts in self._parts["results"].items()}

    @property
    def facts(self) -> dict[str, Any]:
        """What was asked or found, and further reports such as `check`."""
        return {name: _fact(part) for name, part in self._parts.items() if name not in NOT_FACTS}

    def _entries(self) -> list[dict[str, Any]]:
        entries: list[dict[str, Any]] = self._parts.get("distribution", [])
        states = self._states
        return entries if states is None else [entry | {"value": states[entry["value"]]} for entry in entries]

    @cached_property
    def distribution(self) -> Distribution:
        """It is empty if none was asked for."""
        return Distribution(self._entries(), self._symbols)

    @cached_property
    def rows(self) -> list[Report]:
        """A report for each pattern, record, point or claim."""
        return [Report(parts=row, symbols=self._symbols) for row in self._parts.get("rows", [])]

    @property
    def file(self) -> str | None:
        """The text of a file that was asked for, such as a model or BED."""
        return self._parts.get("file")

    @property
    def notes(self) -> list[str]:
        """What to know about the input or the answer. Each was also a warning."""
        return list(self._parts.get("notes", []))

    def __getitem__(self, name: str) -> Any:
        results = self._parts["results"]
        return Number(results[name], self._symbols) if name in results else _fact(self._parts[name])

    def __contains__(self, name: str) -> bool:
        return name in self._parts["results"] or name in self._parts

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        try:
            return self[name]
        except KeyError:
            raise AttributeError(f"the report has no {name!r}, but {', '.join([*self.results, *self.facts])}") from None

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.results, *self.facts]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Report) and self._parts == other._parts

    def __getstate__(self) -> dict[str, Any]:
        texts = dict(self._texts)
        for form in (*FORMS, *(PAGES if self._is_enrichment() else ())) if self._core is not None else ():
            try:
                texts[form] = self._text(form)
            except InputError:
                continue
        state: dict[str, Any] = {"_core": None, "_texts": texts, "_states": self._states, "has_failed": self.has_failed}
        state["_symbols"] = self._symbols
        return state if texts else state | {"_parts": self._parts}

    def _is_whole(self) -> bool:
        return self._core is not None or bool(self._texts)

    def _is_enrichment(self) -> bool:
        return "cases" in self._parts and bool(self.rows)

    def to_html(self, path: str | os.PathLike[str] | None = None) -> str:
        """The page of `paa.enrich`, with logos and the places of the sites. It is also written to `path`."""
        if not self._is_enrichment():
            raise InputError("only a report of paa.enrich has a page")
        page = self._text("html")
        if path is not None:
            _core.write(path, page)
        return page

    def to_json(self) -> str:
        """As the command prints it. This is the form to save."""
        return self._text("json") if self._is_whole() else json.dumps(self._parts, indent=2)

    def to_tsv(self) -> str:
        """Tab-separated values."""
        return self._text("tsv")

    def to_latex(self) -> str:
        """Tables for LaTeX."""
        return self._text("latex")

    def plot(self, path: str | os.PathLike[str] | None = None) -> Svg:
        """The distribution, curve or spectrum as SVG, which is also written to `path`."""
        picture = Svg(self._text("svg"))
        if path is not None:
            _core.write(path, picture)
        return picture

    def _records(self) -> list[dict[str, Any]]:
        entries = self._entries()
        ends = {end: False for end in ("or_less", "or_more") if any(end in entry for entry in entries)}
        if entries:
            return [entry | (ends | entry) | {"probability": Number(entry["probability"])} for entry in entries]
        if not self.rows:
            return [self.results or self.facts]
        records: list[dict[str, Any]] = []
        for row in self.rows:
            facts = row.facts
            head = facts.pop("at", {}) | facts
            inner = row._records() if row.distribution or row.rows else [row.results]
            records.extend(head | record for record in inner)
        return records

    def to_pandas(self, numbers: bool = False) -> Any:
        """A `DataFrame` of the distribution, or else of the rows, or else of the results.

        Numbers become floats. A column with one that is too small for that gets a neighbour `log10_NAME`,
        and one with wide bounds gets `NAME_lower` and `NAME_upper`. With `numbers`, each stays a `Number`.
        The p-values of `paa.enrich` always have a neighbour `NAME_log10`, as in its TSV.
        """
        pandas = extra("pandas")
        frame = pandas.DataFrame(self._records(), dtype=object)
        for name in [] if numbers else list(frame.columns):
            cells = {index: cell for index, cell in frame[name].items() if isinstance(cell, Number)}
            if not cells or any("symbolic" in cell._parts for cell in cells.values()):
                continue
            columns: dict[str, Any] = {name: float}
            if any(cell._underflows() for cell in cells.values()):
                columns[f"log10_{name}"] = lambda cell: cell.log10
            if name in RANKED and self._is_enrichment():
                columns[f"{name}_log10"] = lambda cell: cell.log10
            if any(cell._is_rough() for cell in cells.values()):
                columns[f"{name}_lower"] = lambda cell: float(cell._ends()[0])
                columns[f"{name}_upper"] = lambda cell: float(cell._ends()[1])
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", RuntimeWarning)
                for heading, convert in columns.items():
                    frame[heading] = pandas.Series({index: convert(cell) for index, cell in cells.items()}, dtype=float)
        return frame.infer_objects()

    def to_numpy(self) -> Any:
        """Floats: the distribution's values and probabilities as two columns, or else the results of each row."""
        numpy = extra("numpy")
        if self.distribution:
            keys = (key if isinstance(key, tuple) else (key,) for key in self.distribution)
            return numpy.array([[*key, float(chance)] for key, chance in zip(keys, self.distribution.values())], dtype=float)
        rows = [row.results for row in self.rows or [self]]
        names = {name: None for row in rows for name in row}
        return numpy.array([[float(row.get(name, numpy.nan)) for name in names] for row in rows], dtype=float)

    def __repr__(self) -> str:
        return self._text("table").rstrip("\n") if self._is_whole() else f"Report({self.facts | self.results!r})"

    def _repr_html_(self) -> str:
        if self._is_whole() and self._is_enrichment():
            return self._text("notebook")

        def table(records: Sequence[Mapping[str, Any]]) -> str:
            names = list({name: None for record in records for name in record})
            lines = [names, *([shown(record.get(name, "")) for name in names] for record in records[:200])]
            rows = ["".join(f"<td>{html.escape(cell)}</td>" for cell in line) for line in lines]
            rows[0] = rows[0].replace("td>", "th>")
            more = f"<caption>200 of {len(records)} rows</caption>" if len(records) > 200 else ""
            return f"<table>{more}{''.join(f'<tr>{row}</tr>' for row in rows)}</table>"

        def shown(cell: Any) -> str:
            text = f"{cell:.6g}" if isinstance(cell, Number) and len(str(cell)) > 12 else str(cell)
            return text if len(text) <= 400 else text[:400] + " ..."

        facts = {name: fact for name, fact in self.facts.items() if not isinstance(fact, Report)}
        parts = [table([section]) for section in (facts, self.results) if section]
        if self.distribution and self._is_whole():
            try:
                return "".join(parts) + self.plot() + table(self._records())
            except InputError:
                pass
        return "".join(parts) + (table(self._records()) if self.rows or self.distribution else "")
