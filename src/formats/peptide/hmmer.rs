//! HMMER3's text format for profiles, as the chapter "File formats" of its user's guide describes it.

use num_traits::{Signed, Zero};
use rustc_hash::FxHashMap;

use super::{lines, place};
use crate::algebra::{BigInt, BigRational, Decimal, Dyadic, Rounding, Weight};
use crate::analysis::peptide::{Node, Profile, number};
use crate::error::{Error, Result, quoted};
use crate::formats::Source;

const RESIDUES: usize = 20;
/// The digits that are kept of a probability. The file decides about five.
const DIGITS: u32 = 12;
const LARGEST_SCORE: i64 = 700;

/// `e^-score`, to [`DIGITS`] digits and without doubles, so that it is the same on every machine.
fn exponential(score: &BigRational) -> Result<BigRational> {
    const BITS: u32 = 128;
    const HALVINGS: i64 = 20;
    let near = Rounding::Nearest;
    let small = Dyadic::from_rational(&-score, BITS, near).scaled(-HALVINGS);
    let series = (1..=8).rev().fold(Dyadic::new(1, 0), |sum, k| {
        let term = sum.mul(&small, BITS, near).div(&Dyadic::new(k, 0), BITS, near);
        term.unwrap_or_default().add(&Dyadic::new(1, 0), BITS, near)
    });
    number(&Decimal::from_dyadic(&series.pow(1 << HALVINGS, BITS, near), DIGITS, near).to_string())
}

struct Reader<'a, L> {
    source: &'a Source,
    lines: L,
    /// The number of the last line that was read, and the name of the profile that it is in.
    line: usize,
    name: Option<&'a str>,
    known: FxHashMap<&'a str, Weight>,
}

impl<'a, L: Iterator<Item = (usize, &'a str)> + Clone> Reader<'a, L> {
    fn error(&self, message: impl Into<String>) -> Error {
        Error::input(message).at(place(self.source, self.line))
    }

    fn title(&self) -> String {
        self.name.map_or("the profile".to_owned(), |name| format!("the profile {}", quoted(name)))
    }

    /// The words of the next line, which is not the last of the file: that is `//`.
    fn words(&mut self, wanted: &str) -> Result<Vec<&'a str>> {
        let next = self.lines.next();
        self.line = next.map_or(self.line, |line| line.0);
        let words: Vec<_> = next.iter().flat_map(|line| line.1.split_whitespace()).collect();
        if self.lines.clone().next().is_none() || words[0] == "//" || begins_profile(words[0]) {
            return Err(self.error(format!("{} is cut off at {wanted}", self.title())));
        }
        Ok(words)
    }

    fn probability(&mut self, word: &'a str) -> Result<Weight> {
        if word == "*" {
            return Ok(Weight::zero());
        } else if let Some(known) = self.known.get(word) {
            return Ok(known.clone());
        }
        let plain =
            word.len() < 40 && word.bytes().all(|b| b.is_ascii_digit() || b"-.".contains(&b));
        let score = number(word).ok().filter(|_| plain && !word[1..].contains('-'));
        let largest = BigRational::from(BigInt::from(LARGEST_SCORE));
        let Some(score) = score.filter(|score| !score.is_negative() && *score <= largest) else {
            return Err(self.error(format!(
                "{} is not * or the negative logarithm of a probability, from 0 to {LARGEST_SCORE}",
                quoted(word)
            )));
        };
        let probability = Weight::from(exponential(&score)?);
        self.known.insert(word, probability.clone());
        Ok(probability)
    }

    /// The probabilities over their sum, which the file's rounding leaves near 1.
    fn distribution(&mut self, words: &[&'a str], what: &str) -> Result<Vec<Weight>> {
        let row: Vec<_> = words.iter().map(|word| self.probability(word)).collect::<Result<_>>()?;
        let sum: Weight = row.iter().sum();
        let total = sum.as_rational().cloned().unwrap_or_else(BigRational::zero);
        if (&total - BigInt::from(1)).abs() > BigRational::new(1.into(), 1000.into()) {
            let total = Decimal::from_rational(&total, 5, Rounding::Nearest);
            let total = total.positional(true).unwrap_or_else(|| total.to_string());
            return Err(self.error(format!("the probabilities of {what} sum to {total}, not 1")));
        }
        row.iter().map(|probability| probability.divide(&sum)).collect()
    }

    fn expect(&self, found: usize, count: usize, what: &str) -> Result<()> {
        match found == count {
            true => Ok(()),
            false => Err(self.error(format!("{what} are {found} numbers, not {count}"))),
        }
    }

    /// Reads up to the heading of the table, and gives the number of columns.
    fn header(&mut self) -> Result<usize> {
        let mut columns = None;
        let mut amino = false;
        loop {
            let words = self.words("its header")?;
            let value = words.get(1).copied().unwrap_or("");
            match words[0].to_ascii_uppercase().as_str() {
                "NAME" => self.name = words.get(1).copied(),
                "LENG" => columns = value.parse().ok().filter(|&columns| columns > 0),
                "ALPH" if value.eq_ignore_ascii_case("amino") => amino = true,
                "ALPH" => {
                    let title = self.title();
                    let value = quoted(value);
                    return Err(self.error(format!("{title} has the alphabet {value}, not amino")));
                }
                "HMM" => break,
                _ => {}
            }
        }
        let lacking =
            || self.error("the header needs NAME, a positive LENG, and ALPH before this line");
        let columns = columns.filter(|_| amino && self.name.is_some()).ok_or_else(lacking)?;
        self.words("the heading of its table")?;
        let next = self.lines.clone().next().and_then(|line| line.1.split_whitespace().next());
        if next.is_some_and(|word| word.eq_ignore_ascii_case("compo")) {
            self.words("its composition")?;
        }
        Ok(columns)
    }

    fn node(&mut self, number: usize, columns: usize) -> Result<Node> {
        let node = format!("node {number} of {columns}");
        let mut matching = Vec::new();
        if number > 0 {
            let words = self.words(&node)?;
            let what = format!("the match emissions of {node}");
            if words[0].parse() != Ok(number) {
                return Err(self.error(format!("expected {node}, found {}", quoted(words[0]))));
            }
            // Annotations follow the numbers.
            self.expect(RESIDUES.min(words.len() - 1), RESIDUES, &what)?;
            matching = self.distribution(&words[1..=RESIDUES], &what)?;
        }
        let words = self.words(&node)?;
        let what = format!("the insert emissions of {node}");
        self.expect(words.len(), RESIDUES, &what)?;
        let inserting = self.distribution(&words, &what)?;
        let words = self.words(&node)?;
        let what = format!("the transitions of {node}");
        self.expect(words.len(), 7, &what)?;
        let mut from =
            |state, words| self.distribution(words, &format!("{what} from its {state} state"));
        let after_match = from("match", &words[..3])?;
        let after_insert = from("insert", &words[3..5])?;
        let after_delete = from("delete", &words[5..])?;
        if after_insert[0].is_zero() {
            return Err(self.error(format!("the insert state of {node} is never left")));
        }
        Ok(Node { matching, inserting, after_match, after_insert, after_delete })
    }

    fn profile(&mut self) -> Result<Profile> {
        let columns = self.header()?;
        let nodes =
            (0..=columns).map(|number| self.node(number, columns)).collect::<Result<_>>()?;
        let (line, last) = self.lines.next().unwrap_or((self.line, ""));
        self.line = line;
        if last.trim() != "//" {
            return Err(
                self.error(format!("{} must end with // after its {columns} nodes", self.title()))
            );
        }
        Ok(Profile::new(self.name.take().unwrap_or_default().to_owned(), nodes))
    }
}

fn begins_profile(line: &str) -> bool {
    line.trim_start().get(..7).is_some_and(|start| start.eq_ignore_ascii_case("hmmer3/"))
}

/// Reads the profiles of a HMMER3 text file, such as those of Pfam.
///
/// The file holds negative logarithms. Each is turned into a probability of twelve digits, and each
/// distribution is then divided by its sum. These fractions are the profile that results are exact for.
///
/// # Errors
/// If the file is malformed or cut off, or a profile is not one of proteins.
pub fn read_profiles(source: &Source) -> Result<Vec<Profile>> {
    profiles_of(source).map_err(Error::plain)
}

pub(crate) fn profiles_of(source: &Source) -> Result<Vec<Profile>> {
    let lines = lines(source);
    let known = FxHashMap::default();
    let mut reader = Reader { source, lines, line: 1, name: None, known };
    let mut profiles = Vec::new();
    while let Some((line, text)) = reader.lines.next() {
        reader.line = line;
        let is_title = || reader.lines.clone().next().is_some_and(|next| begins_profile(next.1));
        if begins_profile(text) {
            profiles.push(reader.profile()?);
        } else if !profiles.is_empty() || !is_title() {
            let found = quoted(text.trim());
            return Err(reader.error(format!("a profile must begin with HMMER3/, not {found}")));
        }
    }
    match profiles.is_empty() {
        true => Err(Error::input(format!("{} holds no profile", source.name()))),
        false => Ok(profiles),
    }
}
