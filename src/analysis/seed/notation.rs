//! Seeds as people write them, and the strings of letter sets that they stand for.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use crate::automata::LetterSet;
use crate::error::{Error, Result, quoted};
use crate::text::{Alphabet, TextModel};

/// The most columns in all the strings of a set of seeds together.
const MOST_COLUMNS: usize = 100_000;
/// Keys of [`Symbols`] that no seed has: what a transition is, and what any column but a gap is.
pub(super) const TRANSITION: u8 = 1;
pub(super) const ANY: u8 = 2;
/// Marks a symbol in a later round of a repeated pattern, where it restricts no letter.
pub(super) const LATER: u8 = 0x80;

/// What a symbol accepts.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Meaning {
    /// These columns.
    Columns(String),
    /// Two letters of the same group.
    Groups(Vec<String>),
    /// Classes of pairs of letters, and whether the symbol counts as a match.
    Pairs(String, bool),
}

/// The columns at which a seed may begin: these, from 0, in every `period`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Cycle {
    pub places: Vec<u64>,
    pub period: u64,
}

impl FromStr for Cycle {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let cycle = || {
            let (places, period) = text.split_once('/')?;
            let period = period.parse().ok()?;
            let place = |text: &str| {
                text.parse::<u64>().ok()?.checked_sub(1).filter(|&place| place < period)
            };
            Some(Self { places: places.split(',').map(place).collect::<Option<_>>()?, period })
        };
        cycle().ok_or_else(|| {
            Error::input(format!(
                "{} is not like 2,5/5: the 2nd and the 5th of every 5 columns",
                quoted(text)
            ))
        })
    }
}

/// The seeds of a set, which has commas between them and within their cycles.
pub(crate) fn split_set(mut text: &str) -> Vec<&str> {
    let mut all = Vec::new();
    loop {
        let first = text.split(',').next().unwrap_or(text);
        let from = first.find(':').and_then(|_| text.find('/')).unwrap_or(0);
        let Some(end) = text[from..].find(',') else { break };
        all.push(text[..from + end].trim());
        text = &text[from + end + 1..];
    }
    all.push(text.trim());
    all
}

/// `1{3}` as `111`.
fn written_out(text: &str) -> Result<String> {
    let mut parts = text.split('{');
    let malformed =
        || Error::input(format!("the seed {} must repeat a symbol as in 1{{21}}", quoted(text)));
    let mut all = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let (count, rest) = part.split_once('}').ok_or_else(malformed)?;
        let (count, symbol): (usize, _) =
            count.parse().ok().zip(all.pop()).ok_or_else(malformed)?;
        check_columns(all.len().saturating_add(count))?;
        all.extend(std::iter::repeat_n(symbol, count).chain(rest.chars()));
    }
    Ok(all)
}

/// What the symbols of seeds accept.
///
/// | symbol | column |
/// | --- | --- |
/// | `1` `#` | a match |
/// | `*` `0` `-` `_` | any but a gap |
/// | `@` `T` `t` | a match or a transition |
/// | `?` | any, or none; two in a row do not take gaps of both kinds |
///
/// `1{21}` is a symbol repeated. `11*1:2,5/5` begins only at the 2nd and the 5th of every 5 columns.
/// Further symbols make subset seeds over any alignment alphabet:
///
/// ```
/// use paa::analysis::seed::Symbols;
///
/// let symbols = Symbols::default().with('s', "1ab")?;
/// assert_eq!(symbols.parse("1s*s1")?.span(), 5);
/// # Ok::<(), paa::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Symbols(pub(super) Option<Arc<Vec<(u8, Meaning)>>>);

impl Symbols {
    /// Lets `symbol` accept the columns `letters`, also in place of its usual meaning.
    ///
    /// # Errors
    /// If the symbol is `?`, a comma, no printable ASCII or already defined, or `letters` is empty.
    pub fn with(self, symbol: char, letters: &str) -> Result<Self> {
        self.define(symbol, Meaning::Columns(letters.to_owned()))
    }

    pub(super) fn define(self, symbol: char, meaning: Meaning) -> Result<Self> {
        let cause = if !symbol.is_ascii_graphic() || "?,".contains(symbol) {
            "cannot be defined; take a letter, a digit or a sign other than ? and the comma"
        } else if self.declared(symbol as u8).is_some() {
            "is defined twice"
        } else if meaning == Meaning::Columns(String::new()) {
            "accepts no letter"
        } else {
            return Ok(self.adding(symbol as u8, meaning));
        };
        Err(Error::input(format!("the symbol {symbol:?} {cause}")))
    }

    pub(super) fn adding(self, key: u8, meaning: Meaning) -> Self {
        let mut all = self.0.map(Arc::unwrap_or_clone).unwrap_or_default();
        all.push((key, meaning));
        Self(Some(Arc::new(all)))
    }

    pub(super) fn all(&self) -> impl Iterator<Item = &(u8, Meaning)> {
        self.0.iter().flat_map(|all| all.iter())
    }

    pub(super) fn declared(&self, symbol: u8) -> Option<&Meaning> {
        self.all().find(|entry| entry.0 == symbol).map(|entry| &entry.1)
    }

    /// Reads a seed.
    ///
    /// # Errors
    /// If it has an unknown symbol, or no symbol that takes a column.
    pub fn parse(&self, text: &str) -> Result<Seed> {
        // A sign that is defined as a symbol has no other meaning.
        let (text, cycle) = match text.split_once(':').filter(|_| self.declared(b':').is_none()) {
            Some((text, cycle)) => (text, Some(Box::new(cycle.parse()?))),
            None => (text, None),
        };
        let text =
            &if self.declared(b'{').is_none() { written_out(text)? } else { text.to_owned() };
        let known = |symbol: char| {
            matches!(symbol, '1' | '#' | '*' | '0' | '-' | '_' | '@' | 'T' | 't' | '?')
                || (symbol.is_ascii() && self.declared(symbol as u8).is_some())
        };
        if let Some((place, symbol)) = text.chars().enumerate().find(|entry| !known(entry.1)) {
            let uppercase = self.all().filter(|entry| entry.0.is_ascii_graphic());
            let listed: String = uppercase.flat_map(|entry| [' ', entry.0.into()]).collect();
            return Err(Error::input(format!(
                "symbol {symbol:?} at position {} of the seed {} is none of 1 # * 0 - @ T ?{listed}",
                place + 1,
                quoted(text)
            )));
        } else if text.is_empty() {
            return Err(Error::input("a seed is empty"));
        } else if text.bytes().all(|symbol| symbol == b'?') {
            return Err(Error::input(format!("the seed {} needs no column at all", quoted(text))));
        }
        Ok(Seed { cycle, ..self.seed(text.as_bytes()) })
    }

    /// For symbols that are known to make a seed.
    pub(super) fn seed(&self, symbols: &[u8]) -> Seed {
        Seed { text: symbols.to_vec(), symbols: self.clone(), cycle: None }
    }
}

/// A contiguous, spaced, transition, indel or subset seed. [`Symbols`] has the notation.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Seed {
    pub(super) text: Vec<u8>,
    pub(crate) symbols: Symbols,
    pub(super) cycle: Option<Box<Cycle>>,
}

impl Seed {
    /// The number of symbols.
    pub fn span(&self) -> usize {
        self.text.len()
    }

    /// The number of symbols `1` and `#`.
    pub fn matches(&self) -> usize {
        self.text.iter().filter(|symbol| is_match(**symbol)).count()
    }

    /// Its first `span` symbols, repeated as often as that needs, as in LAST.
    pub(crate) fn repeated(&self, span: usize) -> Result<Self> {
        check_columns(span)?;
        let later = |&symbol: &u8| {
            if self.symbols.declared(symbol | LATER).is_some() { symbol | LATER } else { symbol }
        };
        let text: Vec<_> = self
            .text
            .iter()
            .copied()
            .chain(self.text.iter().map(later).cycle())
            .take(span)
            .collect();
        match text.iter().all(|&symbol| symbol == b'?') {
            true => Err(Error::input("a repeated seed needs a column")),
            false => Ok(Self { text, ..self.clone() }),
        }
    }

    /// Whether a symbol with its usual meaning takes transitions.
    pub(crate) fn takes_transitions(&self) -> bool {
        self.text
            .iter()
            .any(|&symbol| b"@Tt".contains(&symbol) && self.symbols.declared(symbol).is_none())
    }
}

pub(super) fn is_match(symbol: u8) -> bool {
    matches!(symbol, b'1' | b'#')
}

impl FromStr for Seed {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Symbols::default().parse(text)
    }
}

/// As it was written.
impl fmt::Display for Seed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text: String = self.text.iter().map(|symbol| char::from(symbol & !LATER)).collect();
        if let Some(cycle) = &self.cycle {
            let places: Vec<_> = cycle.places.iter().map(|place| (place + 1).to_string()).collect();
            text += &format!(":{}/{}", places.join(","), cycle.period);
        }
        f.pad(&text)
    }
}

/// What one column of a hit may be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Column {
    pub letters: LetterSet,
    /// Whether it counts toward coverage.
    pub covers: bool,
    pub symbol: u8,
}

/// The usual symbols in one alignment alphabet.
pub(super) struct Reading<'a> {
    pub alphabet: &'a Alphabet,
    pub matches: LetterSet,
    transitions: LetterSet,
    gaps: [LetterSet; 2],
    /// Whether a gap of one kind can follow one of the other.
    gaps_meet: bool,
}

impl<'a> Reading<'a> {
    pub fn new(alphabet: &'a Alphabet) -> Self {
        // In an alphabet of the user's own, 2 and 3 are letters like any other.
        let usual = alphabet.letters().iter().all(|letter| "01hH23".contains(*letter));
        let gaps = ["2", "3"].map(|gap| if usual { alphabet.set(gap) } else { 0 });
        let matches = alphabet.set("1");
        let transitions = alphabet.set("1h");
        Self { alphabet, matches, transitions, gaps, gaps_meet: !gaps.contains(&0) }
    }

    pub fn of(model: &'a TextModel) -> Self {
        let mut reading = Self::new(model.alphabet());
        let writing =
            |gap: LetterSet| model.transitions.iter().filter(move |t| 1 << t.letter == gap);
        let follows = |first, second| {
            writing(first).any(|t| model.transitions(t.to).iter().any(|u| 1 << u.letter == second))
        };
        let [two, three] = reading.gaps;
        reading.gaps_meet = reading.gaps_meet && (follows(two, three) || follows(three, two));
        reading
    }

    pub fn column(&self, seed: &Seed, symbol: u8) -> Result<Column> {
        let letters = match (seed.symbols.declared(symbol), symbol) {
            (Some(Meaning::Groups(_)), _) => 0,
            (Some(Meaning::Columns(accepted) | Meaning::Pairs(accepted, _)), _) => {
                let place = |error: Error| error.at(format!("the symbol {}", char::from(symbol)));
                self.alphabet.encode(accepted).map_err(place)?.iter().fold(0, |set, l| set | 1 << l)
            }
            (None, b'1' | b'#') => self.matches,
            (None, b'@' | b'T' | b't' | TRANSITION) => self.transitions,
            (None, _) => self.alphabet.all() & !(self.gaps[0] | self.gaps[1]),
        };
        if letters == 0 {
            return Err(Error::input(format!(
                "the symbol {} accepts none of the model's letters {}; a match is the letter 1, \
                 unless ⟦symbol⟧ defines it otherwise",
                char::from(symbol),
                self.alphabet
            )));
        }
        let covers = if let Some(Meaning::Pairs(_, covers)) = seed.symbols.declared(symbol) {
            *covers
        } else {
            is_match(symbol)
        };
        Ok(Column { letters, covers, symbol })
    }

    /// The disjoint ways to fill up to `most` columns of a run of `?`.
    fn fillings(&self, most: usize) -> Result<Vec<Vec<Column>>> {
        let all = self.alphabet.all();
        let [two, three] = self.gaps;
        let mut found = vec![Vec::<Column>::new()];
        let mut done = 0;
        let mut columns = 0;
        while let Some(filling) = found.get(done).filter(|filling| filling.len() < most).cloned() {
            let barred = match filling.last() {
                Some(last) if last.letters == two => three,
                Some(last) if last.letters == three => two,
                _ => 0,
            };
            let choices = match self.gaps_meet {
                true if filling.len() + 1 < most => [all & !(two | three), two, three],
                true => [all & !barred, 0, 0],
                false => [all, 0, 0],
            };
            for letters in choices.into_iter().filter(|&set| set != 0 && set != barred) {
                found.push(
                    [&filling[..], &[Column { letters, covers: false, symbol: b'?' }]].concat(),
                );
                columns += filling.len() + 1;
            }
            check_columns(columns)?;
            done += 1;
        }
        Ok(found)
    }

    /// A string for each seed and each choice of the lengths of its runs of `?`.
    pub fn strings(&self, seeds: &[Seed]) -> Result<Vec<Vec<Column>>> {
        let mut all = Vec::with_capacity(seeds.len());
        let mut columns = 0;
        for seed in seeds {
            let first = all.len();
            all.push(Vec::with_capacity(seed.span()));
            for run in seed.text.chunk_by(|a, b| *a == b'?' && *b == b'?') {
                if run[0] == b'?' {
                    let fillings = self.fillings(run.len())?;
                    let before = all.split_off(first);
                    for string in before {
                        columns -= string.len();
                        for filling in &fillings {
                            columns += string.len() + filling.len();
                            check_columns(columns)?;
                            all.push([&string[..], filling].concat());
                        }
                    }
                } else {
                    let column = self.column(seed, run[0])?;
                    all[first..].iter_mut().for_each(|string| string.push(column));
                    columns += all.len() - first;
                    check_columns(columns)?;
                }
            }
        }
        Ok(all)
    }
}

#[inline]
pub(super) fn check_columns(columns: usize) -> Result<()> {
    if columns <= MOST_COLUMNS {
        return Ok(());
    }
    Err(Error::too_large(format!(
        "the seeds have more than {MOST_COLUMNS} columns once each choice of ? and of what is allowed is written out; \
         take fewer or shorter seeds, fewer ?, or allow less"
    )))
}
