//! Observed texts, cut into the stretches that have only letters of the alphabet.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::Alphabet;

/// Named records, each cut into pieces at its ambiguous letters. Bases take two bits each.
///
/// ```
/// use paa::text::{Alphabet, Sequences};
///
/// let mut sequences = Sequences::new(&Alphabet::dna());
/// sequences.add("contig", "ttgaNNcaa");
/// assert_eq!(sequences.pieces().map(|piece| piece.length()).collect::<Vec<_>>(), [4, 3]);
/// ```
#[derive(Clone, Debug)]
pub struct Sequences {
    alphabet: Alphabet,
    /// A byte holds 2 to this power letters.
    packing: u32,
    bytes: Vec<u8>,
    length: usize,
    spans: Vec<Span>,
    /// The name of each record, its first piece, and the letters of both kinds before it.
    records: Vec<(Box<str>, usize, u64)>,
    name_bytes: usize,
    /// The numbers of the records that are circular.
    rings: Vec<usize>,
    ambiguous: u64,
    /// The letters of both kinds before the present record.
    passed: u64,
    /// Whether the record so far is empty, and whether it ends in an ambiguous letter.
    fresh: bool,
    broken: bool,
}

#[derive(Clone, Debug)]
struct Span {
    letters: Range<usize>,
    /// The letters of its record before it, ambiguous ones included.
    offset: u64,
    opens: bool,
    closes: bool,
}

/// A stretch of a record with no ambiguous letter. It is never empty.
#[derive(Clone, Copy, Debug)]
pub struct Piece<'a> {
    sequences: &'a Sequences,
    span: &'a Span,
}

impl<'a> Piece<'a> {
    /// The number of letters.
    pub fn length(self) -> u64 {
        self.span.letters.len() as u64
    }

    pub(crate) fn alphabet(self) -> &'a Alphabet {
        &self.sequences.alphabet
    }

    pub(crate) fn offset(self) -> u64 {
        self.span.offset
    }

    /// Whether it is the very same stretch of the same records.
    pub(crate) fn is(self, other: Self) -> bool {
        std::ptr::eq(self.span, other.span)
    }

    /// Whether its record begins with it.
    pub fn opens_record(self) -> bool {
        self.span.opens
    }

    /// Whether its record ends with it.
    pub fn closes_record(self) -> bool {
        self.span.closes
    }

    /// The numbers of the letters.
    pub fn letters(self) -> impl ExactSizeIterator<Item = usize> + Clone + 'a {
        self.part(0..self.length())
    }

    /// Those of a range, from 0.
    pub(crate) fn part(
        self,
        range: Range<u64>,
    ) -> impl ExactSizeIterator<Item = usize> + DoubleEndedIterator + Clone + 'a {
        let bytes = &self.sequences.bytes[..];
        let packing = self.sequences.packing;
        let slots = (1 << packing) - 1;
        let bits = 8 >> packing;
        let letter = move |at: usize| {
            usize::from(bytes[at >> packing]) >> ((at & slots) * bits) & ((1 << bits) - 1)
        };
        let first = self.span.letters.start;
        (first + range.start as usize..first + range.end as usize).map(letter)
    }
}

impl Sequences {
    /// No records yet.
    pub fn new(alphabet: &Alphabet) -> Self {
        Self {
            alphabet: alphabet.clone(),
            packing: if alphabet.size() <= 4 { 2 } else { 0 },
            bytes: Vec::new(),
            length: 0,
            spans: Vec::new(),
            records: Vec::new(),
            name_bytes: 0,
            rings: Vec::new(),
            ambiguous: 0,
            passed: 0,
            fresh: true,
            broken: false,
        }
    }

    /// Adds a record. Every character outside the alphabet is an ambiguous letter.
    pub fn add(&mut self, name: &str, text: &str) {
        self.begin(name);
        for character in text.chars() {
            match self.alphabet.observed(character) {
                Some(letter) => self.push(letter as u8),
                None => self.split(),
            }
        }
    }

    pub(crate) fn begin(&mut self, name: &str) {
        self.passed = self.length as u64 + self.ambiguous;
        self.records.push((name.into(), self.spans.len(), self.passed));
        self.name_bytes += name.len();
        (self.fresh, self.broken) = (true, false);
    }

    #[inline]
    pub(crate) fn push(&mut self, letter: u8) {
        let slot = self.length & ((1 << self.packing) - 1);
        match self.bytes.last_mut() {
            Some(byte) if slot > 0 => *byte |= letter << (2 * slot),
            _ => self.bytes.push(letter),
        }
        self.length += 1;
        match self.spans.last_mut() {
            Some(span) if !self.fresh && !self.broken => span.letters.end = self.length,
            _ => {
                let letters = self.length - 1..self.length;
                let offset = letters.start as u64 + self.ambiguous - self.passed;
                self.spans.push(Span { letters, offset, opens: self.fresh, closes: true });
                (self.fresh, self.broken) = (false, false);
            }
        }
    }

    /// Makes the present record circular.
    pub(crate) fn close_ring(&mut self) {
        self.rings.extend(self.records.len().checked_sub(1));
    }

    pub(crate) fn close_all_rings(&mut self) {
        self.rings = (0..self.records.len()).collect();
    }

    /// For each circular record with known letters on both sides of its origin: its number, and the
    /// pieces before and after the origin.
    pub(crate) fn origins(&self) -> Vec<(usize, [Piece<'_>; 2])> {
        let origin = |&record: &usize| {
            let end = self.records.get(record + 1).map_or(self.spans.len(), |next| next.1);
            let spans = &self.spans[self.records[record].1..end];
            let sides = [
                spans.last().filter(|span| span.closes)?,
                spans.first().filter(|span| span.opens)?,
            ];
            Some((record, sides.map(|span| Piece { sequences: self, span })))
        };
        self.rings.iter().filter_map(origin).collect()
    }

    /// The same pieces as linear records, where those on both sides of an origin are joined. A ring of one
    /// piece goes on with its first `overhang` letters.
    pub(crate) fn unrolled(&self, overhang: usize) -> Self {
        let origins = FxHashMap::from_iter(self.origins());
        let mut unrolled = Self::new(&self.alphabet);
        for (record, (_, pieces)) in self.records().enumerate() {
            for piece in pieces {
                match origins.get(&record) {
                    Some([before, after]) if before.is(piece) => {
                        let more = if after.is(piece) { overhang } else { after.length() as usize };
                        unrolled
                            .add_letters(piece.letters().chain(after.letters().cycle().take(more)));
                    }
                    Some([_, after]) if after.is(piece) => {}
                    _ => unrolled.add_letters(piece.letters()),
                }
            }
        }
        unrolled
    }

    /// Adds a record of the numbers of some letters.
    pub(crate) fn add_letters(&mut self, letters: impl IntoIterator<Item = usize>) {
        self.begin("");
        letters.into_iter().for_each(|letter| self.push(letter as u8));
    }

    /// Adds an ambiguous letter.
    pub(crate) fn split(&mut self) {
        if let Some(span) = self.spans.last_mut().filter(|_| !self.fresh && !self.broken) {
            span.closes = false;
        }
        (self.fresh, self.broken, self.ambiguous) = (false, true, self.ambiguous + 1);
    }

    /// About the bytes that this takes.
    pub(crate) fn memory(&self) -> usize {
        self.bytes.len() + self.name_bytes + 32 * self.spans.len() + 40 * self.records.len()
    }

    /// The alphabet.
    pub fn alphabet(&self) -> &Alphabet {
        &self.alphabet
    }

    /// The number of letters in all pieces.
    pub fn length(&self) -> u64 {
        self.length as u64
    }

    /// The number of ambiguous letters, which are in no piece.
    pub fn ambiguous(&self) -> u64 {
        self.ambiguous
    }

    /// The pieces of all records.
    pub fn pieces(&self) -> impl ExactSizeIterator<Item = Piece<'_>> + Clone {
        self.spans.iter().map(|span| Piece { sequences: self, span })
    }

    /// The length of each record, with its ambiguous letters.
    pub(crate) fn record_lengths(&self) -> impl Iterator<Item = u64> {
        let starts = self.records.iter().map(|record| record.2);
        let ends = starts.clone().skip(1).chain([self.length() + self.ambiguous]);
        starts.zip(ends).map(|(start, end)| end - start)
    }

    /// With only so many letters about the centre of each record.
    pub(crate) fn centres(&self, size: u64) -> Self {
        let mut centres = Self::new(&self.alphabet);
        for ((name, pieces), length) in self.records().zip(self.record_lengths()) {
            centres.begin(name);
            let start = (length / 2).saturating_sub(size / 2);
            let end = length.min(start.saturating_add(size));
            let mut next = start;
            let letters = pieces.iter().flat_map(|piece| (piece.offset()..).zip(piece.letters()));
            for (place, letter) in letters.filter(|(place, _)| (start..end).contains(place)) {
                (next..place).for_each(|_| centres.split());
                centres.push(letter as u8);
                next = place + 1;
            }
            (next..end).for_each(|_| centres.split());
        }
        centres
    }

    /// The name and the pieces of each record.
    pub fn records(&self) -> impl ExactSizeIterator<Item = (&str, Vec<Piece<'_>>)> {
        self.records.iter().enumerate().map(|(index, (name, first, _))| {
            let end = self.records.get(index + 1).map_or(self.spans.len(), |next| next.1);
            let piece = |span| Piece { sequences: self, span };
            (&**name, self.spans[*first..end].iter().map(piece).collect())
        })
    }
}
