"""Python's values as the settings of a question. Data goes over as it is, and is not written as text."""

from __future__ import annotations

import numbers
import operator
import os
import re
from collections.abc import Iterable, Mapping
from typing import Any

from ._errors import InputError
from ._report import Report

#: The kind of a setting and its value, as `_core.Call` takes them.
Setting = tuple[str, Any]

MODEL_FORMS = {"letters", "after", "states", "transitions"}
# A string of only these is a sequence and no path: capitals or bases, with gaps and stops between them.
LETTERS = re.compile(r"[A-Z][A-Z*-]*|[ACGTUNacgtun][ACGTUNacgtun-]*")
MOST_VALUES = 100_000


def is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping) and not is_sequence(value)


def is_sequence(value: object) -> bool:
    """Whether it is one of Biopython's sequences or records."""
    return hasattr(value, "reverse_complement") and hasattr(value, "upper")


def items(value: Any) -> list[Any]:
    """The items of a list or of a table with one column, or else the value alone."""
    if not hasattr(value, "columns"):
        return list(value) if is_list(value) else [value]
    columns = list(value.columns)
    if len(columns) != 1:
        raise TypeError(f"a table with the columns {columns!r:.80} is given; pick one, as in table[{columns[-1:]!r:.40}]")
    return list(value[columns[0]])


def word(value: object) -> str:
    """A float means the decimal that it prints as."""
    if isinstance(value, str):
        return value
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, bytes):
        return value.decode()
    if isinstance(value, bool) or value is None or is_list(value) or isinstance(value, Mapping):
        raise TypeError(f"a number or a string is expected, not {value!r:.60}")
    if hasattr(value, "free_symbols"):
        # SymPy writes powers as Python does.
        return str(value).replace("**", "^")
    return str(getattr(value, "seq", value))


def pattern(value: object) -> str:
    """A pattern or a seed. A missing value would else be read as the letters that it prints as."""
    if not isinstance(value, str | bytes | numbers.Integral) and not is_sequence(value):
        raise InputError(f"{value!r:.60} is not a pattern or a seed; is a value missing?")
    return word(value)


def flag(value: Any, _: Mapping[str, Any]) -> list[Setting]:
    if not isinstance(value, numbers.Integral) and type(value).__name__ not in ("bool_", "bool"):
        raise TypeError(f"True or False is expected, not {value!r:.60}")
    return [("flag", None)] if value else []


def _several(value: Any) -> list[Any]:
    """The values of a table's rows."""
    if isinstance(value, range) and len(value) > MOST_VALUES:
        raise InputError(f"{value} has more than {MOST_VALUES} values; take a step")
    values = items(value)
    if not values:
        raise InputError(f"{value} is empty")
    return values


def plain(value: Any, _: Mapping[str, Any]) -> list[Setting]:
    if isinstance(value, Mapping):
        return [
            ("points", (word(name), [word(point) for point in _several(item)]))
            if is_list(item)
            else ("item", f"{name}={word(item)}")
            for name, item in value.items()
        ]
    return [("typed", word(item)) for item in items(value)]


def _whole(value: Any) -> int:
    return int(value) if isinstance(value, float) and value.is_integer() else operator.index(value)


def axis(value: Any, _: Mapping[str, Any]) -> list[Setting]:
    """One whole number or an unknown, or several numbers for a table."""
    if not is_list(value):
        return [("typed", word(value))]
    return [("values", [_whole(item) for item in _several(value)])]


def ends(value: Any, _: Mapping[str, Any]) -> list[Setting]:
    """Two ends, both of which belong to it, or a `range`."""
    if isinstance(value, range) and value.step == 1:
        value = (value.start, value.stop - 1)
    return [("item", "..".join(map(word, items(value))))]


def joined(value: Any, _: Mapping[str, Any]) -> list[Setting]:
    return [("item", ",".join(map(word, items(value))))]


def _tree(value: object) -> Any:
    if isinstance(value, Mapping):
        return {word(key): _tree(item) for key, item in value.items()}
    return [_tree(item) for item in items(value)] if is_list(value) else word(value)


def document(value: Any, _: Mapping[str, Any]) -> list[Setting]:
    """A path, a report, or a dict like a TOML file."""
    if isinstance(value, Report):
        return [("bytes", value.to_json().encode())]
    if isinstance(value, Mapping):
        return [("tree", _tree({"format": 1} | dict(value)))]
    return [("typed", word(value))]


def model(value: Any, given: Mapping[str, Any]) -> list[Setting]:
    if isinstance(value, Report):
        if value.file is None:
            raise TypeError("a report is a model only if it comes from paa.model.fit")
        return [("bytes", value.file.encode())]
    if not isinstance(value, Mapping):
        return [("typed", word(value))]
    if not value.keys() & MODEL_FORMS:
        if not any(isinstance(row, Mapping) or is_list(row) for row in value.values()):
            # A report names such a model by this list.
            return [("item", ",".join(f"{letter}={word(chance)}" for letter, chance in value.items()))]
        value = {"after": value}
    rows = [value.get("letters"), *value.get("after", {}).values()]
    letters = {word(letter): None for row in rows if isinstance(row, Mapping) for letter in row}
    usual = "dna" if letters.keys() <= set("ACGT") else "".join(letters)
    return document({"alphabet": given.get("alphabet") or usual} | dict(value), given)


def sequences(value: Any, _: Mapping[str, Any]) -> list[Setting]:
    """A path, the text of a file, or sequences with or without names."""
    if isinstance(value, str) and "\n" in value:
        return [("bytes", value.encode())]
    is_letters = isinstance(value, str) and LETTERS.fullmatch(value) and not os.path.exists(value)
    if isinstance(value, str | os.PathLike) and not is_letters:
        return [("typed", word(value))]
    records = []
    for number, record in enumerate(value.items() if isinstance(value, Mapping) else items(value), 1):
        name, letters = record if isinstance(record, tuple) else (getattr(record, "id", number), record)
        if not isinstance(letters, str | bytes) and not is_sequence(letters):
            raise TypeError(f"sequence {number} is {letters!r:.60}, not letters")
        text = word(letters)
        if ">" in text:
            raise InputError(f"sequence {number} holds more than one record")
        records.append((str(name), text))
    return [("records", records)]


def _is_matrix(value: Any) -> bool:
    if hasattr(value, "counts") or hasattr(value, "columns") or getattr(value, "ndim", None) == 2:
        return True
    rows = list(value.values() if isinstance(value, Mapping) else value if is_list(value) else [])
    return bool(rows) and all(is_list(row) and all(isinstance(entry, numbers.Number) for entry in row) for row in rows)


def _matrix(name: str, description: str, value: Any) -> tuple[str, str, str | None, list[list[str]]]:
    value = getattr(value, "counts", value)
    if hasattr(value, "columns"):
        frame = value if all(isinstance(label, str) for label in value.columns) else value.T
        value = {letter: frame[letter].to_numpy() for letter in frame.columns}
        value = value if all(isinstance(letter, str) for letter in value) else list(value.values())
    letters = "".join(map(word, value)) if isinstance(value, Mapping) else None
    rows = value.values() if isinstance(value, Mapping) else value
    return name, description, letters, [[word(entry) for entry in row] for row in rows]


def matrices(value: Any, _: Mapping[str, Any]) -> list[Setting]:
    """A path, the text of a file, aligned sites, or matrices with or without names."""
    if isinstance(value, str | os.PathLike):
        return [("bytes", word(value).encode()) if "\n" in word(value) else ("typed", word(value))]
    if is_list(value) and not hasattr(value, "shape"):
        value = list(value)
    if isinstance(value, list) and all(isinstance(site, str) or is_sequence(site) for site in value):
        return [("bytes", "".join(word(site) + "\n" for site in value).encode())]
    named = []
    if isinstance(value, Mapping) and not _is_matrix(value):
        named = [(str(name), "", matrix) for name, matrix in value.items()]
    else:
        for number, matrix in enumerate([value] if _is_matrix(value) else value, 1):
            names = [str(name) for key in ("matrix_id", "name") if (name := getattr(matrix, key, None))]
            name, description, *_rest = [*(names or [f"matrix{number}"]), ""]
            named.append((name, description, matrix))
    if not all(_is_matrix(matrix) for *_names, matrix in named):
        raise TypeError("it takes a path, arrays of two dimensions, Biopython's motifs, or aligned sites")
    return [("matrices", [_matrix(*entry) for entry in named])]


def masses(value: Any, _: Mapping[str, Any]) -> list[Setting]:
    """A path, or a list of peaks."""
    if not is_list(value):
        return [("typed", word(value))]
    return [("bytes", "".join(word(mass) + "\n" for mass in items(value)).encode())]


def draws(value: Any) -> list[Setting]:
    """A path, a data frame, or for each draw a probability or a dict."""
    if isinstance(value, str | os.PathLike):
        return [("typed", word(value))]
    listed = value.to_dict("records") if hasattr(value, "columns") else list(items(value))
    if all(isinstance(draw, float) for draw in listed):
        return [("bytes", "\n".join(["probability", *map(str, listed), ""]).encode())]
    lines = ["probability\tweight\n"]
    for draw in listed:
        parts = draw if isinstance(draw, Mapping) else {"probability": draw}
        if "probability" not in parts or not hasattr(value, "columns") and parts.keys() - {"probability", "weight"}:
            raise InputError(f"a draw has a probability and perhaps a weight, but one is {draw!r:.60}")
        lines.append(f"{word(parts['probability'])}\t{word(parts.get('weight', 1))}\n")
    return [("bytes", "".join(lines).encode())]


def classes(value: Any, _: Mapping[str, Any]) -> list[Setting]:
    """A word, a path, or the class of each record by its name."""
    if not hasattr(value, "items"):
        return [("typed", word(value))]
    return [("bytes", "".join(f"{name}\t{kind}\n" for name, kind in value.items()).encode())]


#: What turns a value into settings, by the sort of its option.
SORTS = {
    convert.__name__: convert
    for convert in (flag, plain, axis, ends, joined, document, model, sequences, matrices, masses, classes)
}


def symbols(value: object) -> Iterable[Any]:
    """SymPy's symbols in a value, so that formulas come back in the same ones."""
    if isinstance(value, Mapping):
        return [symbol for item in value.values() for symbol in symbols(item)]
    return getattr(value, "free_symbols", ()) if not hasattr(value, "columns") else ()
