"""A computed number, with what is known of its accuracy."""

from __future__ import annotations

import decimal
import math
import numbers
import operator
import sys
from collections.abc import Callable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

from ._errors import InputError, UndecidedError, extra, warn

WIDE = decimal.Context(prec=30, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX)
# With fewer digits than this, a number is shown by its bounds.
USUAL_DIGITS = 6

End = Decimal | Fraction


def fraction(text: str) -> Fraction:
    """Reads one of any length; `int` refuses more than some thousand digits."""
    above, _, below = text.partition("/")
    return Fraction(int(Decimal(above)), int(Decimal(below or 1)))


def _decimal(value: End) -> Decimal:
    return value if isinstance(value, Decimal) else WIDE.divide(value.numerator, value.denominator)


class Number:
    """A result: a fraction, a formula, or a number between certain bounds.

    Comparisons are certain, or raise `UndecidedError`. In them a float means the decimal that it
    prints as.

    >>> p = paa.count("GATC", n=10**6, at_most=0).p_value
    >>> f"{p:.5e}", round(p.log10, 2), 0 < p < 1e-300
    ('7.28049e-1721', -1720.14, True)
    """

    __module__ = "paa"

    # SymPy's symbols by name, which `sympy` takes in place of new ones.
    _symbols: Mapping[str, Any] = {}

    def __init__(self, parts: dict[str, Any], symbols: Mapping[str, Any] | None = None) -> None:
        """From a number of a report's JSON."""
        self._parts = parts
        if symbols:
            self._symbols = symbols

    @property
    def exact(self) -> Fraction | None:
        """The fraction, if it is known."""
        return fraction(self._parts["exact"]) if "exact" in self._parts else None

    @property
    def decimal(self) -> Decimal | None:
        """The correctly rounded digits; None for a formula, and if not one digit holds."""
        return Decimal(self._parts["decimal"]) if "decimal" in self._parts else None

    @property
    def digits(self) -> float:
        """How many significant digits are certified: infinitely many if it is exact, none for a plain float."""
        if "exact" in self._parts or "symbolic" in self._parts:
            return math.inf
        shown = self.decimal
        return len(shown.as_tuple().digits) if shown is not None and "lower" in self._parts else 0

    @property
    def lower(self) -> Fraction:
        """A fraction that is certainly not above it."""
        return Fraction(self._certain()[0])

    @property
    def upper(self) -> Fraction:
        """A fraction that is certainly not below it."""
        return Fraction(self._certain()[1])

    @property
    def log10(self) -> float:
        """The decimal logarithm, also far below the range of floats."""
        middle = self._middle()
        if middle < 0:
            raise InputError("a negative number has no logarithm")
        return float(WIDE.log10(middle))

    def sympy(self) -> Any:
        """The formula or the fraction; else a `Float` with the digits that hold."""
        sympy, formula, exact = extra("sympy"), self._parts.get("symbolic"), self.exact
        if exact is not None:
            return sympy.Rational(exact.numerator, exact.denominator)
        if formula is None:
            shown = self.decimal
            if shown is None:
                raise UndecidedError(f"no digit is known of a number {self}")
            return sympy.Float(str(shown), len(shown.as_tuple().digits))
        symbols = [self._symbols.get(name, sympy.Symbol(name)) for name in formula["variables"]]
        above, below = (
            sympy.Poly.from_dict({tuple(powers): fraction(factor) for factor, powers in formula[part]}, *symbols)
            for part in ("numerator", "denominator")
        )
        return above.as_expr() / below.as_expr()

    def _ends(self) -> tuple[End, End]:
        exact = self.exact
        if exact is not None:
            return exact, exact
        if "symbolic" in self._parts:
            raise InputError("the number is a formula; give its parameters values with `at`, or take sympy()")
        lower, upper = (Decimal(self._parts.get(end) or self._parts["decimal"]) for end in ("lower", "upper"))
        return lower, upper

    def _certain(self) -> tuple[End, End]:
        if list(self._parts) == ["decimal"]:
            raise UndecidedError("a plain float has no bounds; leave out `arith`")
        return self._ends()

    def _is_rough(self) -> bool:
        if "lower" not in self._parts or self.digits >= USUAL_DIGITS:
            return False
        lower, upper = map(_decimal, self._ends())
        return WIDE.scaleb(WIDE.subtract(upper, lower), USUAL_DIGITS) > WIDE.abs(upper)

    def _middle(self) -> Decimal:
        if self._is_rough():
            warn("a number is known only within wide bounds, and their middle stands for it", RuntimeWarning)
        return WIDE.divide(WIDE.add(*map(_decimal, self._ends())), 2)

    def _underflows(self) -> bool:
        return "symbolic" not in self._parts and 0 < _decimal(self._ends()[1]).copy_abs() < sys.float_info.min

    def __float__(self) -> float:
        if self._underflows():
            warn(f"{self} is below the range of floats; take log10, or the bounds", RuntimeWarning)
        return float(self._middle())

    def __int__(self) -> int:
        lower, upper = map(int, self._ends())
        if lower != upper:
            raise UndecidedError(f"the bounds do not decide the whole part of {self}")
        return lower

    def __bool__(self) -> bool:
        return bool(self != 0)

    def __str__(self) -> str:
        if "symbolic" in self._parts:
            return str(self._parts["symbolic"]["text"])
        if self._is_rough() or "decimal" not in self._parts:
            return f"between {self._parts.get('lower')} and {self._parts.get('upper')}"
        return str(self._parts.get("exact") or self._parts["decimal"])

    def __repr__(self) -> str:
        return f"Number({str(self)!r})"

    def __format__(self, spec: str) -> str:
        """As for a `Decimal`. If the bounds do not decide the digits, those that hold are given."""
        if not spec or "symbolic" in self._parts:
            return str(self)
        ends = []
        for end in self._ends():
            if isinstance(end, Fraction):
                # Rounding twice does no harm if the first way leaves no 0 or 5 at an inexact end.
                precise = WIDE.copy()
                precise.prec = int(spec.partition(".")[2].rstrip("eEfFgGn%") or 0) + 30 + int(end).bit_length()
                precise.rounding = decimal.ROUND_05UP
                end = precise.divide(end.numerator, end.denominator)
            ends.append(format(end, spec))
        return ends[0] if ends[0] == ends[1] else str(self)

    def _compare(self, other: object, holds: Callable[[Any, Any], bool]) -> Any:
        ends: tuple[End, End]
        if isinstance(other, Number):
            if "symbolic" in self._parts or "symbolic" in other._parts:
                return self._parts == other._parts if holds is operator.eq else NotImplemented
            ends = other._ends()
        elif isinstance(other, numbers.Rational):
            ends = (Fraction(int(other.numerator), int(other.denominator)),) * 2
        elif isinstance(other, numbers.Real | Decimal):
            ends = (Decimal(str(other)),) * 2
            if math.isnan(other):
                return False
        else:
            return NotImplemented
        (low, high), (least, most) = self._ends(), ends
        if holds is operator.eq:
            verdicts = {low == high == least == most, not (high < least or most < low)}
        else:
            verdicts = {holds(low, most), holds(high, least)}
        if len(verdicts) > 1:
            raise UndecidedError(f"the bounds of {self} do not decide this; ask with `exact`, or more `digits`")
        return verdicts.pop()

    def __eq__(self, other: object) -> Any:
        return self._compare(other, operator.eq)

    def __lt__(self, other: object) -> Any:
        return self._compare(other, operator.lt)

    def __le__(self, other: object) -> Any:
        return self._compare(other, operator.le)

    def __gt__(self, other: object) -> Any:
        return self._compare(other, operator.gt)

    def __ge__(self, other: object) -> Any:
        return self._compare(other, operator.ge)

    def __hash__(self) -> int:
        return hash(str(self) if "symbolic" in self._parts else self._ends()[0])
