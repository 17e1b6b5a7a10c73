//! Elements, amino acids and their masses.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::Add;
use std::str::FromStr;

use num_traits::{One, Pow};

use super::{named, names};
use crate::algebra::{BigInt, BigRational};
use crate::error::{Error, Result, quoted};

/// Masses in tables are in units of one dalton over this, and abundances of 1 over `WHOLE`.
const DALTON: i64 = 100_000_000_000;
const WHOLE: i64 = 1_000_000;

/// The mass and abundance of each stable isotope, the most abundant first: NIST's "Atomic Weights and
/// Isotopic Compositions", as Pyteomics 5.0 records them in `mass.nist_mass`.
const ELEMENTS: [(char, &[(i64, i64)]); 7] = [
    ('C', &[(1_200_000_000_000, 989_300), (1_300_335_483_780, 10_700)]),
    ('H', &[(100_782_503_207, 999_885), (201_410_177_780, 115)]),
    ('N', &[(1_400_307_400_480, 996_360), (1_500_010_889_820, 3_640)]),
    ('O', &[(1_599_491_461_956, 997_570), (1_699_913_170_000, 380), (1_799_916_100_000, 2_050)]),
    (
        'S',
        &[
            (3_197_207_100_000, 949_900),
            (3_297_145_876_000, 7_500),
            (3_396_786_690_000, 42_500),
            (3_596_708_076_000, 100),
        ],
    ),
    ('P', &[(3_097_376_163_000, WHOLE)]),
    // Selenium, which no formula can name.
    (
        '\0',
        &[
            (7_991_652_130_000, 496_100),
            (7_392_247_640_000, 8_900),
            (7_591_921_360_000, 93_700),
            (7_691_991_400_000, 76_300),
            (7_791_730_910_000, 237_700),
            (8_191_669_940_000, 87_300),
        ],
    ),
];
/// From the same table.
const PROTON: i64 = 100_727_646_677;

/// The atoms of C, H, N, O and S in each residue, which is the amino acid less one water: Pyteomics
/// 5.0, `mass.std_aa_comp`. U has an atom of selenium too.
const RESIDUES: [(char, [i32; 5]); 22] = [
    ('A', [3, 5, 1, 1, 0]),
    ('C', [3, 5, 1, 1, 1]),
    ('D', [4, 5, 1, 3, 0]),
    ('E', [5, 7, 1, 3, 0]),
    ('F', [9, 9, 1, 1, 0]),
    ('G', [2, 3, 1, 1, 0]),
    ('H', [6, 7, 3, 1, 0]),
    ('I', [6, 11, 1, 1, 0]),
    ('K', [6, 12, 2, 1, 0]),
    ('L', [6, 11, 1, 1, 0]),
    ('M', [5, 9, 1, 1, 1]),
    ('N', [4, 6, 2, 2, 0]),
    ('P', [5, 7, 1, 1, 0]),
    ('Q', [5, 8, 2, 2, 0]),
    ('R', [6, 12, 4, 1, 0]),
    ('S', [3, 5, 1, 2, 0]),
    ('T', [4, 7, 1, 2, 0]),
    ('V', [5, 9, 1, 1, 0]),
    ('W', [11, 10, 2, 1, 0]),
    ('Y', [9, 9, 1, 2, 0]),
    ('U', [3, 5, 1, 1, 0]),
    ('O', [12, 19, 3, 2, 0]),
];

/// The most atoms of an element in a formula, and the most isotopic compositions of one group.
const MOST_ATOMS: i32 = 999;
const MOST_COMPOSITIONS: f64 = 2e5;

/// A set of residues, as bits in the order of their table.
pub(super) type Residues = u32;
pub(super) const ANY: Residues = (1 << RESIDUES.len()) - 1;

/// The number of a residue.
pub(super) fn residue(letter: char) -> Result<usize> {
    RESIDUES.iter().position(|entry| entry.0 == letter.to_ascii_uppercase()).ok_or_else(|| {
        let known: String = RESIDUES.iter().map(|entry| entry.0).collect();
        let cause = if ambiguous(letter).is_some() {
            "stands for several residues, so it has no mass"
        } else {
            "is not a known residue"
        };
        Error::input(format!("{letter:?} {cause}; the residues are: {known}"))
    })
}

/// The residues that B, Z, J or X stands for.
fn ambiguous(letter: char) -> Option<Residues> {
    match letter.to_ascii_uppercase() {
        'B' => residues("DN").ok(),
        'Z' => residues("EQ").ok(),
        'J' => residues("IL").ok(),
        'X' => Some(ANY),
        _ => None,
    }
}

pub(super) fn residues(letters: &str) -> Result<Residues> {
    let residues =
        |letter| ambiguous(letter).map_or_else(|| residue(letter).map(|number| 1 << number), Ok);
    letters.chars().try_fold(0, |set, letter| Ok(set | residues(letter)?))
}

/// The mass of a proton.
pub(crate) fn proton() -> BigRational {
    daltons(PROTON)
}

pub(super) fn letters(set: Residues) -> String {
    (0..).zip(RESIDUES).filter(|(bit, _)| set >> bit & 1 == 1).map(|(_, entry)| entry.0).collect()
}

/// Which isotopes atoms have.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Isotopes {
    /// The most abundant of each element, which but for selenium is the lightest.
    #[default]
    Monoisotopic,
    /// Every atom has the mean mass of its element.
    Average,
    /// Every atom draws its isotope by the natural abundances.
    Distribution,
}

/// What the mass of a fragment includes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum MassType {
    /// The residues alone.
    Residue,
    /// The residues and one water: the peptide.
    Neutral,
    /// The peptide and one proton, \[M+H\]+: what an instrument sees.
    #[default]
    Protonated,
}

macro_rules! by_name {
    ($type:ident, $what:literal, $($name:literal => $value:ident),+) => {
        /// As the command line writes it.
        impl FromStr for $type {
            type Err = Error;

            fn from_str(text: &str) -> Result<Self> {
                let table = [$(($name, Self::$value)),+];
                named(&table, text).map(|entry| entry.1).ok_or_else(|| {
                    Error::input(format!("{} is not {}: {}", quoted(text), $what, names(&table)))
                })
            }
        }

        impl fmt::Display for $type {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(match self { $(Self::$value => $name),+ })
            }
        }
    };
}

by_name!(Isotopes, "a choice of isotopes",
    "monoisotopic" => Monoisotopic, "average" => Average, "distribution" => Distribution);
by_name!(MassType, "a mass type", "residue" => Residue, "neutral" => Neutral, "mh" => Protonated);

/// Atoms that are added or, with a negative count, removed, and a mass that has no formula.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Group {
    atoms: [i32; ELEMENTS.len()],
    mass: BigRational,
}

/// Masses, each with its share of `whole`.
pub(super) struct Spectrum {
    pub peaks: Vec<(BigRational, BigInt)>,
    pub whole: BigInt,
}

impl Group {
    pub fn of_residue(residue: usize) -> Self {
        let [c, h, n, o, s] = RESIDUES[residue].1;
        Self { atoms: [c, h, n, o, s, 0, (RESIDUES[residue].0 == 'U').into()], ..Self::default() }
    }

    /// What a fragment has besides its residues.
    pub fn of_ends(mass_type: MassType) -> Self {
        let water = Self { atoms: [0, 2, 0, 1, 0, 0, 0], ..Self::default() };
        match mass_type {
            MassType::Residue => Self::default(),
            MassType::Neutral => water,
            MassType::Protonated => Self { mass: daltons(PROTON), ..water },
        }
    }

    pub fn of_mass(mass: BigRational) -> Self {
        Self { mass, ..Self::default() }
    }

    /// A formula such as `C2H3NO` or `H-1N-1O`.
    pub fn of_formula(formula: &str) -> Option<Self> {
        let mut group = Self::default();
        let mut rest = formula;
        while !rest.is_empty() {
            let element = ELEMENTS.iter().position(|element| rest.starts_with(element.0))?;
            let count;
            (count, rest) =
                rest[1..].split_at(rest[1..].find(char::is_uppercase).unwrap_or(rest.len() - 1));
            let count: i32 = if count.is_empty() { 1 } else { count.parse().ok()? };
            let total = group.atoms[element].checked_add(count);
            group.atoms[element] =
                total.filter(|total| (-MOST_ATOMS..=MOST_ATOMS).contains(total))?;
        }
        (!formula.is_empty()).then_some(group)
    }

    /// The masses that the group can have. Atoms that it removes are of the lightest isotope, or
    /// average ones.
    pub fn spectrum(&self, isotopes: Isotopes) -> Result<Spectrum> {
        let mut fixed = self.mass.clone();
        let mut drawn = Vec::new();
        let mut compositions = 1.0;
        for (&count, (_, table)) in self.atoms.iter().zip(ELEMENTS) {
            let each = match isotopes {
                Isotopes::Distribution if count > 0 => {
                    let ways = (1..table.len()).map(|k| 1.0 + f64::from(count) / k as f64);
                    compositions *= ways.product::<f64>();
                    drawn.push((count, table));
                    continue;
                }
                Isotopes::Average => {
                    daltons(table.iter().map(|(mass, share)| mass * share).sum())
                        / BigInt::from(WHOLE)
                }
                _ => daltons(table[0].0),
            };
            fixed += each * BigInt::from(count);
        }
        if compositions > MOST_COMPOSITIONS {
            return Err(Error::too_large(format!(
                "a modified residue has {compositions:.1e} isotopic compositions, over the limit \
                 of {MOST_COMPOSITIONS:e}; give the modification as a mass"
            )));
        }
        let nothing = || BTreeMap::from([(0, BigInt::one())]);
        let mut shares = nothing();
        let mut whole = BigInt::one();
        for (count, table) in drawn {
            let atom = table.iter().map(|&(mass, share)| (mass, share.into())).collect();
            shares =
                convolved(&shares, &(0..count).fold(nothing(), |all, _| convolved(&all, &atom)));
            whole *= Pow::pow(BigInt::from(WHOLE), count as u32);
        }
        let peaks = shares.into_iter().map(|(mass, share)| (daltons(mass) + &fixed, share));
        Ok(Spectrum { peaks: peaks.collect(), whole })
    }
}

impl Add for &Group {
    type Output = Group;

    fn add(self, other: Self) -> Group {
        let atoms = std::array::from_fn(|i| self.atoms[i].saturating_add(other.atoms[i]));
        Group { atoms, mass: &self.mass + &other.mass }
    }
}

fn daltons(units: i64) -> BigRational {
    BigRational::new(units.into(), DALTON.into())
}

fn convolved(a: &BTreeMap<i64, BigInt>, b: &BTreeMap<i64, BigInt>) -> BTreeMap<i64, BigInt> {
    let mut sums = BTreeMap::new();
    for ((left, x), (right, y)) in a.iter().flat_map(|a| b.iter().map(move |b| (a, b))) {
        *sums.entry(left + right).or_default() += x * y;
    }
    sums
}
