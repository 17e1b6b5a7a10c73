//! An observed count against random texts that are cut into the same pieces.

use std::collections::btree_map::{BTreeMap, Entry};

use super::listing::ListedDigits;
use super::observed::ends;
use super::recurrence::recurrent;
use super::{Counts, Effort, Pattern, Scheme, automaton};
use crate::algebra::Number;
use crate::engine::Solver;
use crate::engine::recurrent::{has_pole, margin};
use crate::error::{Error, Result};
use crate::text::{DenseChain, Piece, TextModel};

/// The kind of a piece that has both ends of its record, as far as the patterns care.
const WHOLE: [bool; 2] = [true; 2];
/// The fewest texts that repay a common pass.
const FEWEST_SHARING: usize = 16;

fn in_piece(patterns: &[Pattern], kind: [bool; 2]) -> Vec<Pattern> {
    patterns.iter().map(|pattern| pattern.in_piece(kind)).collect()
}

/// How surprising a count is.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Significance {
    /// The expected count.
    pub expected: Number,
    /// The probability of the count or more.
    pub p_over: Number,
    /// The probability of the count or fewer.
    pub p_under: Number,
    /// Where those two are bounds for a matrix, their compound Poisson approximations.
    pub estimates: Option<[Number; 2]>,
    /// Whether the numbers needed no automaton, and so have their digits whatever its size.
    pub(crate) is_from_pole: bool,
}

impl Significance {
    /// That of `observed` matches, if each piece is replaced by an independent random text of its
    /// length. The numbers are bounds where those of [`Counts`] are.
    ///
    /// # Errors
    /// As [`Counts::new`].
    pub fn new(
        patterns: &[Pattern],
        scheme: Scheme,
        model: &TextModel,
        pieces: &[Piece],
        observed: u64,
        solver: &Solver,
    ) -> Result<Self> {
        let effort =
            Effort::new(model, pieces.iter().map(|piece| piece.length()).sum(), false, solver);
        Null::new(patterns, scheme, model, effort).test(pieces, observed, solver)
    }
}

/// The null hypothesis for a set of patterns. It builds automata as pieces call for them.
pub(crate) struct Null<'a> {
    patterns: &'a [Pattern],
    scheme: Scheme,
    model: &'a TextModel,
    effort: Effort,
    /// By the ends of its record that a piece has.
    counts: BTreeMap<[bool; 2], Counts>,
    /// The pieces before and after each origin of a circular record.
    origins: &'a [[Piece<'a>; 2]],
    /// The model as a table, with which plain words need no automaton.
    chain: Option<&'a DenseChain>,
    /// The words of a matrix, with which it needs none either.
    listed: Option<ListedDigits>,
}

impl<'a> Null<'a> {
    pub fn new(
        patterns: &'a [Pattern],
        scheme: Scheme,
        model: &'a TextModel,
        effort: Effort,
    ) -> Self {
        let listed = ListedDigits::new(patterns, scheme, model, effort.listed);
        let counts = BTreeMap::new();
        Self { patterns, scheme, model, effort, counts, origins: &[], chain: None, listed }
    }

    /// The piece before each of these origins is lengthened, so that it has a place for each match across it.
    pub fn across(self, origins: &'a [[Piece<'a>; 2]]) -> Self {
        Self { origins, ..self }
    }

    pub fn with_chain(self, chain: Option<&'a DenseChain>) -> Self {
        Self { chain, ..self }
    }

    fn length(&self, piece: Piece) -> u64 {
        let Some([_, after]) = self.origins.iter().find(|[before, _]| before.is(piece)) else {
            return piece.length();
        };
        let overhang = automaton::lengths(self.patterns).0.saturating_sub(1);
        let is_too_short = after.is(piece) && piece.length() <= overhang;
        piece.length() + if is_too_short { 0 } else { overhang.min(after.length()) }
    }

    /// Why answers have been only bounds.
    pub fn cause(&self) -> Option<&Error> {
        self.counts.values().find_map(Counts::cause)
    }

    fn build(&mut self, kind: [bool; 2], solver: &Solver) -> Result<()> {
        if let Entry::Vacant(entry) = self.counts.entry(kind) {
            let patterns = in_piece(self.patterns, kind);
            entry.insert(Counts::with_effort(
                &patterns,
                self.scheme,
                self.model,
                self.effort,
                solver,
            )?);
        }
        Ok(())
    }

    /// What [`Self::test`] gives for those of many texts that can share one pass: whole records, but
    /// for any that are far longer than most.
    pub fn test_together(
        &mut self,
        texts: &[Vec<Piece>],
        observed: &[u64],
        solver: &Solver,
    ) -> Result<BTreeMap<usize, Significance>> {
        let anchors = automaton::anchors(self.patterns);
        let is_whole = |pieces: &[Piece]| matches!(pieces, [only] if ends(*only, anchors) == WHOLE);
        let mut whole = Vec::from_iter((0..texts.len()).filter(|&text| is_whole(&texts[text])));
        let length = |text: usize| texts[text][0].length();
        let is_listed = |&text: &usize| {
            self.listed.as_ref().is_some_and(|listed| listed.serves(&[length(text)], solver))
        };
        if whole.len() < FEWEST_SHARING || !self.origins.is_empty() || whole.iter().all(is_listed) {
            return Ok(BTreeMap::new());
        }
        whole.sort_by_key(|&text| length(text));
        let usual = length(whole[whole.len() / 10 * 9]);
        whole.retain(|&text| length(text) / 8 <= usual);
        self.build(WHOLE, solver)?;
        let Some(paa) = self.counts[&WHOLE].exact() else { return Ok(BTreeMap::new()) };
        let tails = |&text: &usize| {
            let count = observed[text] as i64;
            [(length(text), count..=i64::MAX), (length(text), i64::MIN..=count)]
        };
        let asked = Vec::from_iter(whole.iter().flat_map(tails));
        let lengths = Vec::from_iter(whole.iter().map(|&text| length(text)));
        let chances = match lengths[0] == lengths[lengths.len() - 1] {
            true => solver.within_each(paa, &asked).map(Some),
            false => solver.within_together(paa, &asked),
        };
        let found = chances.and_then(|chances| {
            chances.map(|chances| Ok((chances, solver.means_together(paa, &lengths)?))).transpose()
        });
        let (chances, means) = match found {
            Err(Error::Limit { .. }) => Default::default(),
            found => found?.unwrap_or_default(),
        };
        let significance = |(tails, expected): (&[Number], Number)| Significance {
            expected,
            p_over: tails[0].clone(),
            p_under: tails[1].clone(),
            estimates: None,
            is_from_pole: false,
        };
        Ok(whole.into_iter().zip(chances.chunks(2).zip(means).map(significance)).collect())
    }

    /// For each text, the chance of a match; or where that is above a half, the chance of none, so that
    /// both keep their digits. The flag says which it is.
    pub fn presence(
        &mut self,
        texts: &[Vec<Piece>],
        solver: &Solver,
    ) -> Result<Vec<(Number, bool)>> {
        let mut shared = self.test_together(texts, &vec![1; texts.len()], solver)?;
        let mut chances = Vec::with_capacity(texts.len());
        for (text, pieces) in texts.iter().enumerate() {
            let some =
                shared.remove(&text).map_or_else(|| self.test(pieces, 1, solver), Ok)?.p_over;
            chances.push(match some.bits().is_some() && some.to_f64() > Some(0.5) {
                true => (self.test(pieces, 0, solver)?.p_under, true),
                false => (some, false),
            });
        }
        Ok(chances)
    }

    /// The mean and both tails with no automaton, if the pieces are long and the patterns are rare words or a matrix.
    fn at_pole(
        &mut self,
        pieces: &[Piece],
        observed: u64,
        solver: &Solver,
    ) -> Result<Option<[Number; 3]>> {
        let lengths = Vec::from_iter(pieces.iter().map(|&piece| self.length(piece)));
        if let Some(listed) = &mut self.listed {
            return listed.tails(&lengths, observed, solver);
        }
        let is_served = |chain: &&DenseChain| {
            solver.takes_poles() && has_pole(&lengths, margin(chain.order, chain.shared_mass))
        };
        let chain = self.chain.filter(is_served);
        let events = chain.and_then(|chain| recurrent(self.patterns, self.scheme, chain));
        Ok(events.and_then(|events| solver.recurrent_tails(&events, &lengths, observed)))
    }

    pub fn test(
        &mut self,
        pieces: &[Piece],
        observed: u64,
        solver: &Solver,
    ) -> Result<Significance> {
        if let Some([expected, p_over, p_under]) = self.at_pole(pieces, observed, solver)? {
            return Ok(Significance {
                expected,
                p_over,
                p_under,
                estimates: None,
                is_from_pole: true,
            });
        }
        let anchors = automaton::anchors(self.patterns);
        let mut groups = BTreeMap::<_, Vec<_>>::new();
        pieces.iter().for_each(|&piece| {
            groups.entry(ends(piece, anchors)).or_default().push(self.length(piece))
        });
        groups.keys().try_for_each(|&kind| self.build(kind, solver))?;
        let cause = match self.compare(&groups, observed as i64, solver) {
            Err(cause @ Error::Limit { .. })
                if self.counts.values().any(|c| c.is_shrinkable(self.effort)) =>
            {
                cause
            }
            answer => return answer,
        };
        for (&kind, counts) in &mut self.counts {
            *counts = Counts::bounded(
                &in_piece(self.patterns, kind),
                self.scheme,
                self.model,
                (self.effort, cause.clone()),
                solver,
            )?;
        }
        self.compare(&groups, observed as i64, solver)
    }

    fn compare(
        &self,
        groups: &BTreeMap<[bool; 2], Vec<u64>>,
        observed: i64,
        solver: &Solver,
    ) -> Result<Significance> {
        let groups: Vec<_> =
            groups.iter().map(|(kind, lengths)| (&self.counts[kind], &lengths[..])).collect();
        let sums = |solver: &Solver| {
            let [p_over, p_under] = match groups[..] {
                [(counts, lengths)] => {
                    let mut tails = counts.within(
                        lengths,
                        &[observed..=i64::MAX, i64::MIN..=observed],
                        solver,
                    )?;
                    [tails.remove(0), tails.remove(0)]
                }
                _ => convolved(&groups, observed, solver)?,
            };
            let means = groups.iter().map(|(counts, lengths)| counts.mean(lengths, solver));
            Ok(vec![p_under, p_over, means.collect::<Result<Vec<_>>>()?.iter().sum()])
        };
        let combines = groups.len() > 1 && self.cause().is_none();
        let mut numbers = if combines { solver.refine(sums)? } else { sums(solver)? };
        let poisson = match groups[..] {
            [(counts, lengths)] => counts.estimate(lengths, solver)?,
            _ => None,
        };
        let estimates = poisson.and_then(|(_, poisson)| {
            let over = poisson.within(&(observed..=i64::MAX), &numbers[1])?;
            Some([over, poisson.within(&(0..=observed), &numbers[0])?])
        });
        Ok(Significance {
            estimates,
            is_from_pole: false,
            expected: numbers.remove(2),
            p_over: numbers.remove(1),
            p_under: numbers.remove(0),
        })
    }
}

/// Both tails of a sum over groups of pieces that need different automata.
fn convolved(groups: &[(&Counts, &[u64])], observed: i64, solver: &Solver) -> Result<[Number; 2]> {
    solver
        .quota()
        .check_work("an anchored pattern in split records", 1e5 * (observed as f64).powi(2))?;
    // The last cell stands for every count above the observed one.
    let last = observed as usize + 1;
    let cells: Vec<_> =
        (0..=observed).map(|count| count..=count).chain([observed + 1..=i64::MAX]).collect();
    let mut total: Vec<Number> = (0..=last).map(|count| i64::from(count == 0).into()).collect();
    for (counts, lengths) in groups {
        let chances = counts.within(lengths, &cells, solver)?;
        let mut next = vec![Number::from(0); last + 1];
        for (before, earlier) in total.iter().enumerate().filter(|cell| !cell.1.is_zero()) {
            for (more, chance) in chances.iter().enumerate() {
                let cell = &mut next[last.min(before + more)];
                *cell = &*cell + &(earlier * chance);
            }
        }
        total = next;
    }
    Ok([&total[last - 1..], &total[..last]]
        .map(|cells| cells.iter().sum::<Number>().into_probability()))
}
