//! Chemical changes to residues and termini.

use std::fmt;
use std::str::FromStr;

use super::chemistry::{ANY, Group, Residues, residues};
use super::{named, names, number};
use crate::algebra::Weight;
use crate::error::{Error, Result, quoted};

/// Formulas of Unimod, as the tables of Skyline (`UniModData.cs`) record them.
const NAMED: [(&str, &str); 12] = [
    ("acetyl", "C2H2O"),
    ("amidated", "HNO-1"),
    ("ammonia-loss", "H-3N-1"),
    ("carbamidomethyl", "C2H3NO"),
    ("carbamyl", "CHNO"),
    ("deamidated", "H-1N-1O"),
    ("dehydrated", "H-2O-1"),
    ("homoserine-lactone", "C-1H-4S-1"),
    ("methyl", "CH2"),
    ("oxidation", "O"),
    ("phospho", "HO3P"),
    ("propionamide", "C3H5NO"),
];

const TERMINI: [(&str, Place); 4] = [
    ("n-term", Place::First),
    ("c-term", Place::Last),
    ("protein-n-term", Place::ProteinFirst),
    ("protein-c-term", Place::ProteinLast),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Place {
    Residue,
    First,
    Last,
    ProteinFirst,
    ProteinLast,
}

/// A change of mass, parsed from `CHANGE@WHERE` if it is fixed, or `CHANGE@WHERE=PROBABILITY`.
///
/// The change is a name (`oxidation`), a formula (`HO3P`, `H-2O-1`) or a mass (`+79.966`). It is made
/// at some residues (`STY`), or at `n-term`, `c-term`, `protein-n-term` or `protein-c-term`, there
/// also only on some residues (`n-term:Q`). Fixed modifications of one place add up. Variable ones
/// of one place exclude each other, and different places are independent.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Modification {
    text: String,
    pub(super) change: Group,
    pub(super) place: Place,
    pub(super) residues: Residues,
    pub(crate) probability: Option<Weight>,
}

fn change(text: &str) -> Result<Group> {
    if text.starts_with(|c: char| c.is_ascii_digit() || "+-.".contains(c)) {
        return number(text.strip_prefix('+').unwrap_or(text)).map(Group::of_mass);
    }
    Group::of_formula(named(&NAMED, text).map_or(text, |entry| entry.1)).ok_or_else(|| {
        Error::input(format!(
            "{} is not a mass, nor a formula with up to 999 each of C, H, N, O, S and P, nor one of: {}",
            quoted(text),
            names(&NAMED)
        ))
    })
}

impl FromStr for Modification {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let parse = || {
            let form = || {
                Error::input(
                    "write CHANGE@WHERE or CHANGE@WHERE=PROBABILITY, as in oxidation@M=0.1",
                )
            };
            let (what, rest) = text.split_once('@').ok_or_else(form)?;
            let (target, probability) = match rest.split_once('=') {
                Some((target, probability)) => {
                    (target.trim(), Some(probability.parse::<Weight>()?))
                }
                None => (rest.trim(), None),
            };
            probability.iter().try_for_each(Weight::check_probability)?;
            let (head, letters) =
                target.split_once(':').map_or((target, None), |(a, b)| (a, Some(b)));
            let (place, residues) = match named(&TERMINI, head) {
                Some((_, place)) => (place, letters.map_or(Ok(ANY), residues)?),
                None if target.contains(['-', ':']) => {
                    let known = names(&TERMINI);
                    return Err(Error::input(format!("{} is none of: {known}", quoted(head))));
                }
                None => (Place::Residue, residues(target)?),
            };
            if residues == 0 {
                return Err(form());
            }
            Ok(Self {
                text: text.to_owned(),
                change: change(what.trim())?,
                place,
                residues,
                probability,
            })
        };
        parse().map_err(|error| error.at(format!("the modification {}", quoted(text))))
    }
}

impl fmt::Display for Modification {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.text)
    }
}
