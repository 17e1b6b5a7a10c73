"""Fragments of random proteins and of protein families."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from . import _inputs
from ._call import Request, ask, command
from ._options import Counts, FamilyOptions, LengthsOptions, MassesOptions, OccurrenceOptions, Path, Probability
from ._report import Report

if TYPE_CHECKING:
    from typing_extensions import Unpack

__all__ = ["family", "joint", "lengths", "masses", "occurrence"]


@command("peptide lengths")
def lengths(**options: Unpack[LengthsOptions]) -> Report:
    """The length of a fragment.

    >>> paa.peptide.lengths(enzyme="[KR]|", model="uniform", max=2, exact=True).distribution[1]
    Number('1/10')
    """
    return ask(Request("peptide lengths"), options)


@command("peptide masses")
def masses(**options: Unpack[MassesOptions]) -> Report:
    """The mass of a fragment.

    >>> min(paa.peptide.masses(max=300, resolution=1).distribution)
    147
    """
    return ask(Request("peptide masses"), options)


@command("peptide joint")
def joint(**options: Unpack[MassesOptions]) -> Report:
    """The length and the mass of a fragment together.

    >>> min(paa.peptide.joint(max=2, resolution=1).distribution)
    (1, 147)
    """
    return ask(Request("peptide joint"), options)


@command("peptide occurrence")
def occurrence(
    mass: Probability | Iterable[Probability] | None = None,
    n: Counts | None = None,
    **options: Unpack[OccurrenceOptions],
) -> Report:
    """The chance that a random protein of `n` residues has a fragment of a mass.

    >>> f"{paa.peptide.occurrence(2000, n=500, tolerance=0.5, resolution=0.01).probability:.4f}"
    '0.0076'
    """
    return ask(Request("peptide occurrence"), {"mass": mass, "n": n, **options})


@command("peptide family")
def family(profiles: Path | Iterable[Path], **options: Unpack[FamilyOptions]) -> Report:
    """The chance of each mass in protein families, from HMMER's profiles.

    >>> paa.peptide.family("examples/peptides/families.hmm", range=(300, 600)).rows[0].name
    'alpha'
    """
    return ask(Request("peptide family").set("profiles", _inputs.plain(profiles, options)), options)
