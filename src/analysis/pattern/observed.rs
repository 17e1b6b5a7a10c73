//! The matches in observed sequences.

use std::cmp::Reverse;
use std::ops::Range;

use super::matrix::{Sieve, Strip};
use super::{Pattern, Scheme, automaton};
use crate::automata::{Trie, threads};
use crate::error::{Error, Result};
use crate::limits::Limits;
use crate::parallel;
use crate::quota::Quota;
use crate::text::Piece;

/// An automaton of more states than this is not built only to read a text.
const READER_STATES: usize = 50_000;
/// The letters of a block.
const BLOCK_LETTERS: usize = 1 << 18;
/// The work of moving one thread over one letter.
const THREAD_WORK: f64 = 500.0;

/// Which ends of its record a piece has, as far as the patterns care.
pub(super) fn ends(piece: Piece, anchors: [bool; 2]) -> [bool; 2] {
    [piece.opens_record() || !anchors[0], piece.closes_record() || !anchors[1]]
}

/// The matches of one set, from those of its members in the order of their ends, longest first.
#[derive(Clone, Copy, Default)]
struct Tally {
    count: u64,
    /// The end and the length of the last match that counted.
    last: (u64, u64),
}

impl Tally {
    #[inline]
    fn add(&mut self, end: u64, length: u64, scheme: Scheme) {
        let counts = match scheme {
            Scheme::PerPattern => true,
            Scheme::Overlapping => self.last != (end, length),
            Scheme::Positions => self.last.0 != end,
            Scheme::NonOverlapping => end - length >= self.last.0,
        };
        if counts {
            *self = Self { count: self.count + 1, last: (end, length) };
        }
    }
}

/// For each node of a trie, how often its word occurs in a text.
fn occurrences(trie: &Trie, pieces: &[Piece]) -> Vec<u64> {
    let mut visits = vec![0; trie.nodes()];
    for piece in pieces {
        let mut node = 0;
        for letter in piece.letters() {
            node = trie.row(node)[letter];
            visits[node as usize] += 1;
        }
    }
    // Wherever a word ends, so do its suffixes.
    for node in trie.by_depth.iter().rev().map(|&node| node as usize).filter(|&node| node != 0) {
        visits[trie.suffixes[node] as usize] += visits[node];
    }
    visits
}

/// Adds the counts of all sets of words, from one pass.
fn of_words(
    letters: usize,
    words: &[(usize, Vec<usize>)],
    scheme: Scheme,
    texts: &[Vec<Piece>],
    counts: &mut [Vec<u64>],
    quota: &Quota,
) -> Result<()> {
    let trie = Trie::new(letters, words.iter().map(|word| word.1.iter().copied()), quota)?;
    let mut owners = vec![Vec::new(); trie.nodes()];
    words.iter().zip(&trie.ends).for_each(|(word, &end)| owners[end as usize].push(word.0));
    // The longest suffix of each node, itself included, that is a word.
    let mut nearest = vec![0; trie.nodes()];
    for node in trie.by_depth.iter().map(|&node| node as usize) {
        nearest[node] =
            if owners[node].is_empty() { nearest[trie.suffixes[node] as usize] } else { node };
    }
    let counts_every_word = matches!(scheme, Scheme::Overlapping | Scheme::PerPattern);
    if scheme == Scheme::Overlapping {
        owners.iter_mut().for_each(Vec::dedup);
    }
    for (text, pieces) in texts.iter().enumerate() {
        let length: u64 = pieces.iter().map(|piece| piece.length()).sum();
        if counts_every_word && length > trie.nodes() as u64 {
            for (sets, count) in owners.iter().zip(occurrences(&trie, pieces)).skip(1) {
                sets.iter().for_each(|&set| counts[set][text] += count);
            }
            continue;
        }
        let mut tallies = vec![Tally::default(); counts.len()];
        let mut end = 0;
        for piece in pieces {
            let mut node = 0;
            for letter in piece.letters() {
                (node, end) = (trie.row(node)[letter], end + 1);
                let mut word = nearest[node as usize];
                while word != 0 {
                    owners[word]
                        .iter()
                        .for_each(|&set| tallies[set].add(end, trie.depths[word].into(), scheme));
                    word = nearest[trie.suffixes[word] as usize];
                }
            }
        }
        counts.iter_mut().zip(tallies).for_each(|(counts, tally)| counts[text] += tally.count);
    }
    Ok(())
}

/// A part of a piece in a [`Block`].
struct Segment {
    text: usize,
    /// Its letters in the block, and the first of them that no earlier block has had.
    letters: Range<usize>,
    fresh: usize,
    /// The letters of all pieces before its first.
    passed: u64,
}

/// As many letters as stay in the cache while every matrix is searched for in them.
#[derive(Default)]
struct Block {
    letters: Vec<u8>,
    segments: Vec<Segment>,
}

/// Calls `search` with the pieces of all texts, a block at a time. A piece that is cut goes on with
/// its last `overlap` letters.
fn in_blocks(
    texts: &[Vec<Piece>],
    overlap: usize,
    search: &mut dyn FnMut(Block) -> Result<()>,
) -> Result<()> {
    let mut block = Block::default();
    let mut passed = 0;
    for (text, piece) in texts
        .iter()
        .enumerate()
        .flat_map(|(text, pieces)| pieces.iter().map(move |piece| (text, piece)))
    {
        let mut letters = piece.letters().map(|letter| letter as u8);
        let mut known = Vec::new();
        while letters.len() > 0 {
            let first = block.letters.len();
            let fresh = first + known.len();
            block.letters.extend(known.iter().copied().chain(letters.by_ref().take(BLOCK_LETTERS)));
            let end = block.letters.len();
            block.segments.push(Segment {
                text,
                letters: first..end,
                fresh,
                passed: passed - known.len() as u64,
            });
            passed += (end - fresh) as u64;
            known = block.letters[end.saturating_sub(overlap).max(first)..].to_vec();
            block.letters.push(Strip::UNKNOWN);
            if block.letters.len() >= BLOCK_LETTERS {
                search(std::mem::take(&mut block))?;
            }
        }
    }
    search(block)
}

/// A set of matrices, and its counts so far.
struct Scoring<'a> {
    sieves: Vec<Sieve>,
    tally: Tally,
    counts: &'a mut [u64],
}

impl Scoring<'_> {
    fn search(&mut self, strip: &Strip, segments: &[Segment], scheme: Scheme) {
        let mut matches = Vec::new();
        for sieve in &self.sieves {
            let width = sieve.width();
            sieve.find(strip, 0..usize::MAX, |start, _| {
                matches.push((start + width, Reverse(width)))
            });
        }
        matches.sort();
        let mut segments = segments.iter().peekable();
        for (end, Reverse(width)) in matches {
            while segments.next_if(|segment| segment.letters.end < end).is_some() {}
            if let Some(segment) = segments.peek().filter(|segment| end > segment.fresh) {
                let before = self.tally.count;
                self.tally.add(
                    segment.passed + (end - segment.letters.start) as u64,
                    width as u64,
                    scheme,
                );
                self.counts[segment.text] += self.tally.count - before;
            }
        }
    }
}

/// Adds the counts of all sets of matrices, by scoring every window.
fn of_matrices(
    sets: &mut [Scoring],
    scheme: Scheme,
    texts: &[Vec<Piece>],
    letters: usize,
    quota: &Quota,
) -> Result<()> {
    let Some(widest) = sets.iter().flat_map(|set| &set.sieves).map(Sieve::width).max() else {
        return Ok(());
    };
    let length: u64 = texts.iter().flatten().map(|piece| piece.length()).sum();
    let progress = quota.task("finding sites", length as f64);
    in_blocks(texts, widest - 1, &mut |Block { letters: block, segments }| {
        let strip = Strip::new(block, letters);
        let search =
            |set: &mut Scoring| quota.check().map(|()| set.search(&strip, &segments, scheme));
        parallel::map(true, sets.iter_mut().collect(), &search)
            .into_iter()
            .collect::<Result<()>>()?;
        progress.advance(strip.letters().len() as f64)
    })
}

/// Reads with the deterministic automaton if that is small, and else follows the threads.
fn of_any(
    patterns: &[Pattern],
    scheme: Scheme,
    texts: &[Vec<Piece>],
    quota: &Quota,
) -> Result<Vec<u64>> {
    let anchors = automaton::anchors(patterns);
    let mut counts = vec![0u64; texts.len()];
    for kind in [[true, true], [true, false], [false, true], [false, false]] {
        let all = texts
            .iter()
            .enumerate()
            .flat_map(|(text, pieces)| pieces.iter().map(move |&piece| (text, piece)));
        let pieces = all.filter(|entry| ends(entry.1, anchors) == kind);
        let letters: u64 = pieces.clone().map(|entry| entry.1.length()).sum();
        if letters == 0 {
            continue;
        }
        let patterns: Vec<_> = patterns.iter().map(|pattern| pattern.in_piece(kind)).collect();
        let small =
            quota.with_states(quota.states().min(READER_STATES).min(100 + letters as usize / 16));
        if let Ok(counter) = automaton::counter(&patterns, scheme, false, &small) {
            for (text, piece) in pieces {
                counts[text] += counter.count(piece.letters())?;
            }
            continue;
        }
        let nfa = automaton::nfa(&patterns, scheme, None, quota)?;
        let classes = nfa.classes()?;
        let threads = threads(&nfa, &classes, scheme);
        let mut next = Vec::new();
        let mut work = 0.0;
        for (text, piece) in pieces {
            let mut set = threads.start();
            for letter in piece.letters() {
                let found = threads.step(&set, classes.of[letter].into(), &mut next);
                counts[text] += crate::automata::action(found.count)? as u64;
                work += THREAD_WORK * next.len() as f64;
                quota.check_work("following the matches that are under way", work)?;
                std::mem::swap(&mut set, &mut next);
            }
            counts[text] += crate::automata::action(threads.closing(&set))? as u64;
        }
    }
    Ok(counts)
}

/// For each set of patterns, its matches in each text. A text is any list of pieces over the
/// patterns' alphabet, such as those of one record or of all. Sets of plain words share one pass.
///
/// ```
/// use paa::analysis::pattern::{Pattern, Scheme, observed};
/// use paa::text::{Alphabet, Sequences};
///
/// let dna = Alphabet::dna();
/// let limits = Default::default();
/// let mut sequences = Sequences::new(&dna);
/// sequences.add("read", "ttgatcaaGANTC");
/// let sets = [vec![Pattern::iupac("GATC", &dna)?]];
/// let counts = observed(&sets, Scheme::Overlapping, &[sequences.pieces().collect()], &limits);
/// assert_eq!(counts[0], Ok(vec![1]));
/// # Ok::<(), paa::Error>(())
/// ```
///
/// # Errors
/// A set fails, without harm to the others, where [`Pattern::counter`] has a fault of the input, if
/// the texts have another alphabet, or past a limit.
pub fn observed(
    sets: &[Vec<Pattern>],
    scheme: Scheme,
    texts: &[Vec<Piece>],
    limits: &Limits,
) -> Vec<Result<Vec<u64>>> {
    observed_in(sets, scheme, texts, &limits.into())
}

pub(crate) fn observed_in(
    sets: &[Vec<Pattern>],
    scheme: Scheme,
    texts: &[Vec<Piece>],
    quota: &Quota,
) -> Vec<Result<Vec<u64>>> {
    let Some(alphabet) = texts.iter().flatten().next().map(|piece| piece.alphabet()) else {
        return vec![Ok(vec![0; texts.len()]); sets.len()];
    };
    let alike = texts.iter().flatten().all(|piece| piece.alphabet() == alphabet);
    let fits = |set: &[Pattern]| {
        alike && !set.is_empty() && set.iter().all(|pattern| pattern.alphabet == *alphabet)
    };
    let mut words = Vec::new();
    let mut is_plain = vec![false; sets.len()];
    for (index, set) in sets.iter().enumerate().filter(|entry| fits(entry.1)) {
        if let Some(spelled) = set.iter().map(Pattern::word).collect::<Option<Vec<_>>>() {
            words.extend(spelled.into_iter().map(|word| (index, word)));
            is_plain[index] = true;
        }
    }
    let mut counts = vec![vec![0; texts.len()]; sets.len()];
    let progress = quota.task("reading", sets.len() as f64);
    let shared = !words.is_empty()
        && of_words(alphabet.size(), &words, scheme, texts, &mut counts, quota).is_ok();
    let mut is_counted = Vec::from_iter(is_plain.iter().map(|&is_plain| is_plain && shared));
    let mut scorings = Vec::new();
    for ((set, counts), is_counted) in sets.iter().zip(&mut counts).zip(&mut is_counted) {
        if let Some(sieves) = (fits(set) && !*is_counted)
            .then(|| set.iter().map(Pattern::sieves).collect::<Option<Vec<_>>>())
            .flatten()
        {
            let sieves = sieves.into_iter().flatten().collect();
            scorings.push(Scoring { sieves, tally: Tally::default(), counts });
            *is_counted = true;
        }
    }
    let scored = of_matrices(&mut scorings, scheme, texts, alphabet.size(), quota);
    let count = |((set, counts), is_counted): ((&Vec<Pattern>, Vec<u64>), bool)| {
        progress.advance(1.0)?;
        if is_counted {
            scored.clone().map(|()| counts)
        } else if fits(set) {
            of_any(set, scheme, texts, quota)
        } else {
            Err(Error::input(
                "a set of patterns is empty, or its alphabet is not that of the texts",
            ))
        }
    };
    parallel::map(true, sets.iter().zip(counts).zip(is_counted).collect(), &count)
}
