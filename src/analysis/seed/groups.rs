//! Symbols that are groups of letters, as in LAST: a column is then a pair of letters.
//!
//! Pairs that no symbol tells apart form one class, and the classes are the letters of a finer model.

use super::notation::{ANY, LATER, Meaning, TRANSITION};
use super::{Seed, Symbols};
use crate::algebra::Weight;
use crate::error::{Error, Result};
use crate::text::{Alphabet, TextModel, Transition};

/// IUPAC's codes for sets of bases.
const CODES: [(char, &str); 15] = [
    ('A', "A"),
    ('C', "C"),
    ('G', "G"),
    ('T', "T"),
    ('R', "AG"),
    ('Y', "CT"),
    ('S', "CG"),
    ('W', "AT"),
    ('K', "GT"),
    ('M', "AC"),
    ('B', "CGT"),
    ('D', "AGT"),
    ('H', "ACT"),
    ('V', "ACG"),
    ('N', "ACGT"),
];

/// Some letters that no user writes.
pub(super) fn nameless(count: usize) -> Result<Alphabet> {
    Alphabet::new(&('\u{100}'..).take(count).collect::<String>())
}

fn alphabet_of<'a>(mut groups: impl Iterator<Item = &'a String>) -> Alphabet {
    match groups.all(|group| group.chars().all(|letter| "ACGTU".contains(letter))) {
        true => Alphabet::dna(),
        false => Alphabet::protein(),
    }
}

impl Symbols {
    /// Lets a symbol accept two letters of the same group.
    pub(crate) fn with_groups(self, symbol: char, groups: &[&str]) -> Result<Self> {
        let groups: Vec<_> = groups
            .iter()
            .map(|group| group.replace('*', ""))
            .filter(|group| !group.is_empty())
            .collect();
        let alphabet = alphabet_of(groups.iter());
        let sets: Vec<_> = groups
            .iter()
            .map(|group| {
                group
                    .chars()
                    .filter_map(|letter| alphabet.observed(letter))
                    .fold(0, |set, number| set | 1u64 << number)
            })
            .collect();
        let omitted = alphabet.all() & !sets.iter().fold(0, |all, set| all | set);
        let is_exact = groups.iter().all(|group| group.len() == 1);
        // A symbol that means what it always does needs no pairs.
        let is_usual = match symbol {
            '1' | '#' => is_exact,
            '0' | '*' | '-' | '_' => groups.len() == 1,
            _ => false,
        };
        if is_usual && omitted == 0 && alphabet.is_nucleic() {
            return Ok(self);
        }
        // In later rounds LAST adds the omitted letters: one by one to an exact symbol, and else as one group.
        let letters = alphabet
            .letters()
            .iter()
            .enumerate()
            .filter(|letter_entry| omitted >> letter_entry.0 & 1 == 1)
            .map(|letter_entry| letter_entry.1.to_string());
        let added = if is_exact { letters.collect() } else { vec![letters.collect()] };
        let later = Meaning::Groups([&groups[..], &added].concat());
        Ok(self.define(symbol, Meaning::Groups(groups))?.adding(symbol as u8 | LATER, later))
    }

    /// With IUPAC's codes: a capital is a match of one of its bases, and a small letter any pair of them.
    pub(crate) fn with_iupac(self) -> Result<Self> {
        CODES.iter().try_fold(self, |symbols, (code, bases)| {
            let single: Vec<_> = (0..bases.len()).map(|index| &bases[index..=index]).collect();
            symbols.with_groups(*code, &single)?.with_groups(code.to_ascii_lowercase(), &[bases])
        })
    }
}

/// The classes of pairs of letters.
pub(crate) struct Pairs {
    /// That of the sequences.
    pub alphabet: Alphabet,
    /// By first and then second letter.
    classes: Vec<usize>,
    /// For each class, its usual column `0`, `1` or `h`, and one of its pairs.
    examples: Vec<(char, [usize; 2])>,
    columns: Alphabet,
}

fn accepts(groups: &[String], alphabet: &Alphabet, pair: [usize; 2]) -> bool {
    groups.iter().any(|group| {
        pair.iter()
            .all(|&member| group.chars().any(|letter| alphabet.observed(letter) == Some(member)))
    })
}

impl Pairs {
    /// The classes that some seeds need, if they need any. The seeds then refer to those.
    pub fn translating(seeds: &mut [Seed]) -> Result<Option<Self>> {
        let mut symbols: Vec<_> = seeds.iter().map(|seed| seed.symbols.clone()).collect();
        symbols.dedup();
        let all = symbols.iter().flat_map(Symbols::all);
        let grouped: Vec<_> = all
            .filter_map(
                |entry| if let Meaning::Groups(listed) = &entry.1 { Some(listed) } else { None },
            )
            .collect();
        if grouped.is_empty() {
            return Ok(None);
        } else if seeds.iter().any(|seed| seed.text.contains(&b'?')) {
            return Err(Error::input("? cannot go with symbols that are groups of letters"));
        }
        let alphabet = alphabet_of(grouped.iter().copied().flatten());
        let size = alphabet.size();
        let mut kinds = Vec::new();
        let mut examples = Vec::new();
        let mut classes = Vec::new();
        for pair in (0..size * size).map(|code| [code / size, code % size]) {
            let column = super::homology::column(&alphabet, pair);
            let kind = (
                column,
                Vec::from_iter(grouped.iter().map(|groups| accepts(groups, &alphabet, pair))),
            );
            classes.push(kinds.iter().position(|known| *known == kind).unwrap_or_else(|| {
                kinds.push(kind);
                examples.push((column, pair));
                kinds.len() - 1
            }));
        }
        // Two more letters are the gaps.
        let columns = nameless(examples.len() + 2).map_err(|_| {
            Error::too_large("the symbols tell more than 62 kinds of pairs of letters apart")
        })?;
        let pairs = Self { alphabet, classes, examples, columns };
        seeds.iter_mut().for_each(|seed| seed.symbols = pairs.translated(&seed.symbols));
        Ok(Some(pairs))
    }

    fn translated(&self, symbols: &Symbols) -> Symbols {
        let usual = [
            (&b"1#"[..], "1"),
            (&[b'@', b'T', b't', TRANSITION], "1h"),
            (&[b'*', b'0', b'-', b'_', ANY], "01h"),
        ];
        let usual = usual.iter().flat_map(|(keys, meaning)| {
            keys.iter().map(|&key| (key, Meaning::Columns(meaning.to_string())))
        });
        symbols.all().cloned().chain(usual).fold(Symbols::default(), |all, (key, meaning)| {
            let fits = |(column, pair): &(char, _)| match &meaning {
                Meaning::Columns(accepted) | Meaning::Pairs(accepted, _) => {
                    accepted.contains(*column)
                }
                Meaning::Groups(groups) => accepts(groups, &self.alphabet, *pair),
            };
            let letters = self
                .examples
                .iter()
                .zip(self.columns.letters())
                .filter(|column| fits(column.0))
                .map(|column| column.1);
            // A symbol that accepts only equal letters is a match.
            let is_match = match &meaning {
                Meaning::Groups(groups) => groups.iter().all(|group| group.len() == 1),
                _ => super::notation::is_match(key),
            };
            all.adding(key, Meaning::Pairs(letters.collect(), is_match))
        })
    }

    /// The letters of the finer model, and that of a pair.
    pub(super) fn columns(&self) -> (Alphabet, impl Fn([usize; 2]) -> usize) {
        (self.columns.clone(), |[a, b]| self.classes[a * self.alphabet.size() + b])
    }

    /// A model of the usual columns, in which all pairs of one kind of column are equally likely.
    pub fn refined(&self, model: &TextModel) -> Result<TextModel> {
        let letters = model.alphabet().letters();
        let count = self.examples.len();
        let has_transitions = letters.contains(&'h');
        if !letters.iter().all(|letter| "01h23".contains(*letter))
            || has_transitions && !self.alphabet.is_nucleic()
        {
            return Err(Error::input(
                "symbols that are groups of letters need a model of the columns 0 and 1, and for DNA h",
            ));
        }
        let mut transitions = Vec::new();
        for transition in &model.transitions {
            let fits = |column: char| {
                column == letters[transition.letter]
                    || column == 'h' && !has_transitions && letters[transition.letter] == '0'
            };
            let pairs: Vec<_> =
                self.classes.iter().filter(|&&class| fits(self.examples[class].0)).collect();
            transitions.extend(
                "23".find(letters[transition.letter])
                    .map(|gap| Transition { letter: count + gap, ..transition.clone() }),
            );
            for letter in (0..count).filter(|class| pairs.contains(&class)) {
                let share = Weight::ratio(
                    pairs.iter().filter(|&&&class| class == letter).count() as i64,
                    pairs.len() as i64,
                )?;
                transitions.push(Transition {
                    letter,
                    probability: &transition.probability * &share,
                    ..*transition
                });
            }
        }
        TextModel::new(&self.columns, model.contexts().to_vec(), &model.start_row(), transitions)
    }
}
