//! Where proteins are cut.

use std::fmt;
use std::str::FromStr;

use super::chemistry::{ANY, Residues, letters, residues};
use super::enzymes::{ENZYMES, rule};
use super::names;
use crate::error::{Error, Result, quoted};

/// The most positions before a bond that one site, and all sites together, may look at.
const DEEPEST: usize = 8;
const MOST_POSITIONS: usize = 64;

/// The residues around a peptide bond, such as `[KR]|{P}`.
///
/// The bar is the bond. Up to eight positions stand before it, and up to two after it. A position
/// is a residue, `X` for any, `[KR]` for one of some, or `{P}` for any but some.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Site {
    before: Vec<Residues>,
    after: Residues,
    /// The second position after the bond. A protein that ends before it does not fit.
    later: Option<Residues>,
}

fn positions(mut text: &str) -> Result<Vec<Residues>> {
    let mut sets = Vec::new();
    while let Some(first) = text.chars().next() {
        let inner;
        (inner, text) = match first {
            '[' | '{' => (text[1..].split_once(if first == '[' { ']' } else { '}' }))
                .ok_or_else(|| Error::input(format!("the bracket {first:?} is not closed")))?,
            _ => text.split_at(first.len_utf8()),
        };
        let set = if inner.eq_ignore_ascii_case("x") { ANY } else { residues(inner)? };
        sets.push(if first == '{' { ANY & !set } else { set });
    }
    Ok(sets)
}

impl FromStr for Site {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let parse = || {
            let (before, after) = (text.trim().split_once('|'))
                .ok_or_else(|| Error::input("a bar must mark the bond, as in [KR]|{P}"))?;
            let before = positions(before)?;
            let after = positions(after)?;
            if before.len() > DEEPEST || after.len() > 2 {
                let most =
                    format!("at most {DEEPEST} positions may stand before the bar, and 2 after it");
                return Err(Error::input(most));
            } else if before.contains(&0) || after.contains(&0) {
                return Err(Error::input("a position allows no residue"));
            }
            Ok(Self {
                before,
                after: after.first().copied().unwrap_or(ANY),
                later: after.get(1).copied(),
            })
        };
        parse().map_err(|error| error.at(format!("the site {}", quoted(text))))
    }
}

impl fmt::Display for Site {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let position = |&set: &Residues| match set.count_ones() {
            1 => letters(set),
            0..=11 => format!("[{}]", letters(set)),
            _ if set == ANY => "X".to_owned(),
            _ => format!("{{{}}}", letters(ANY & !set)),
        };
        let after: String = match self.later {
            None if self.after == ANY => String::new(),
            later => [self.after].iter().chain(&later).map(position).collect(),
        };
        f.pad(&format!("{}|{after}", self.before.iter().map(position).collect::<String>()))
    }
}

/// A rule that says which bonds of a protein are cut.
///
/// It is parsed from a name, such as `trypsin`, or from [`Site`]s with commas between them. A bond is
/// cut if it fits some site, and none that has `!` in front.
///
/// ```
/// use paa::analysis::peptide::Enzyme;
///
/// let enzyme: Enzyme = "[KR]|{P},!DK|D".parse()?;
/// assert_eq!(enzyme.cut("AKPRDKDKA")?, ["AKPR", "DKDK", "A"]);
/// # Ok::<(), paa::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Enzyme {
    name: Option<&'static str>,
    pub(super) sites: Vec<Site>,
    pub(super) exceptions: Vec<Site>,
}

impl Enzyme {
    /// Cuts after each of the `cleavage` letters, unless one of the `prohibition` letters follows.
    ///
    /// # Errors
    /// If a letter is no residue, or no bond is left to cut.
    pub fn new(cleavage: &str, prohibition: &str) -> Result<Self> {
        let site = Site {
            before: vec![residues(cleavage)?],
            after: ANY & !residues(prohibition)?,
            later: None,
        };
        if site.before[0] == 0 || site.after == 0 {
            return Err(Error::input(
                "these cleavage and prohibition letters leave no bond to cut",
            ));
        }
        Ok(Self { name: None, sites: vec![site], exceptions: Vec::new() })
    }

    /// The name, if it was chosen by one.
    pub fn name(&self) -> Option<&str> {
        self.name
    }

    /// The fragments of one protein. B, Z, J and X fit a position that allows all the residues they stand for.
    ///
    /// # Errors
    /// If a letter is no residue.
    pub fn cut<'a>(&self, protein: &'a str) -> Result<Vec<&'a str>> {
        let reader = Reader::new(self, [])?;
        let mut fragments = Vec::new();
        let mut start = 0;
        let mut history = 0;
        let sets: Vec<_> = protein
            .chars()
            .map(|letter| residues(letter.encode_utf8(&mut [0; 4])))
            .collect::<Result<_>>()?;
        for (place, &set) in sets.iter().enumerate() {
            if place > 0 && reader.cuts(history, set, sets.get(place + 1).copied()) {
                fragments.push(&protein[std::mem::replace(&mut start, place)..place]);
            }
            history = reader.next(history, set);
        }
        fragments.extend((!protein.is_empty()).then(|| &protein[start..]));
        Ok(fragments)
    }
}

impl FromStr for Enzyme {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let known = rule(text);
        let rule = known.map_or(text, |entry| entry.1);
        if !rule.contains('|') {
            return Err(Error::input(format!(
                "the enzyme {} is unknown; give a rule such as '[KR]|{{P}}', or one of: {}",
                quoted(text),
                names(&ENZYMES)
            )));
        }
        let mut sites = Vec::new();
        let mut exceptions = Vec::new();
        for site in rule.split(',') {
            match site.trim().strip_prefix('!') {
                Some(site) => exceptions.push(site.parse()?),
                None => sites.push(site.parse()?),
            }
        }
        if sites.is_empty() {
            return Err(Error::input(format!("the rule {} has only exceptions", quoted(text))));
        }
        Ok(Self { name: known.map(|entry| entry.0), sites, exceptions })
    }
}

/// The rule.
impl fmt::Display for Enzyme {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let exceptions = self.exceptions.iter().map(|site| format!("!{site}"));
        f.pad(
            &self.sites.iter().map(Site::to_string).chain(exceptions).collect::<Vec<_>>().join(","),
        )
    }
}

/// A bit for each beginning of a site that the last residues fit.
pub(super) type History = u64;

type Bond = ((History, Residues), Option<Residues>);

/// Follows an enzyme's sites, and further ones, along a protein.
pub(super) struct Reader {
    /// For each distinct beginning, the bit of the one that it extends, and its last position.
    beginnings: Vec<(History, Residues)>,
    /// For the sites, the exceptions and the further sites: the bit of all before the bond, and what follows it.
    bonds: [Vec<Bond>; 3],
}

impl Reader {
    pub fn new<'a>(
        enzyme: &'a Enzyme,
        further: impl IntoIterator<Item = &'a Site>,
    ) -> Result<Self> {
        let mut beginnings = Vec::new();
        let mut bond = |site: &Site| {
            let mut bit = 0;
            for &set in &site.before {
                let known = beginnings.iter().position(|&beginning| beginning == (bit, set));
                let index = known.unwrap_or(beginnings.len());
                if index == MOST_POSITIONS {
                    return Err(Error::too_large(format!(
                        "the sites have more than {MOST_POSITIONS} positions, which is the limit"
                    )));
                }
                beginnings.extend(known.is_none().then_some((bit, set)));
                bit = 1 << index;
            }
            Ok(((bit, site.after), site.later))
        };
        let bonds = [
            enzyme.sites.iter().map(&mut bond).collect::<Result<_>>()?,
            enzyme.exceptions.iter().map(&mut bond).collect::<Result<_>>()?,
            further.into_iter().map(&mut bond).collect::<Result<_>>()?,
        ];
        Ok(Self { beginnings, bonds })
    }

    pub fn next(&self, history: History, residue: Residues) -> History {
        let bits =
            self.beginnings.iter().enumerate().filter(|entry| fits(entry.1, history, residue));
        bits.fold(0, |all, (index, _)| all | 1 << index)
    }

    /// What the sites ask of the second position after a bond.
    pub fn later(&self) -> impl Iterator<Item = Residues> {
        self.bonds.iter().flatten().filter_map(|bond| bond.1)
    }

    fn first(
        &self,
        kind: usize,
        history: History,
        residue: Residues,
        next: Option<Residues>,
    ) -> Option<usize> {
        let follows = |later: Residues| next.is_some_and(|next| next & !later == 0);
        self.bonds[kind]
            .iter()
            .position(|bond| fits(&bond.0, history, residue) && bond.1.is_none_or(follows))
    }

    /// Whether the bond before `residue` is one to cut. `next` follows it, unless the protein ends.
    pub fn cuts(&self, history: History, residue: Residues, next: Option<Residues>) -> bool {
        self.first(0, history, residue, next).is_some()
            && self.first(1, history, residue, next).is_none()
    }

    /// The first of the further sites that the same bond fits.
    pub fn context(
        &self,
        history: History,
        residue: Residues,
        next: Option<Residues>,
    ) -> Option<usize> {
        self.first(2, history, residue, next)
    }
}

fn fits(&(needed, set): &(History, Residues), history: History, residue: Residues) -> bool {
    history & needed == needed && residue & !set == 0
}
