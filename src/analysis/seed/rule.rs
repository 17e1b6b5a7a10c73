//! What counts as a hit and when an alignment is found, with all that aligners and sketches vary.

use std::borrow::Cow;
use std::ops::RangeInclusive;

use super::allowance::Allowance;
use super::marks::{Gate, Marks};
use super::notation::{Column, Cycle, Reading};
use super::{Criterion, Seed, Sensitivity, coverage, first_hit, twins};
use crate::algebra::{Number, Weight};
use crate::automata::{CountingDfa, Machine, Scheme};
use crate::engine::{Paa, Solver};
use crate::error::{Error, Result};
use crate::quota::Quota;
use crate::text::{Alphabet, TextModel};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Rule {
    pub criterion: Criterion,
    pub scheme: Scheme,
    pub allowance: Allowance,
    /// In place of the criterion: the columns that may lie between two hits.
    pub twins: Option<RangeInclusive<i64>>,
    /// Hits begin at every so many columns, from a given one or from any alike.
    pub step: Option<(u64, Option<u64>)>,
    /// The chance that a hit is kept.
    pub keep: Option<Weight>,
}

impl From<Criterion> for Rule {
    fn from(criterion: Criterion) -> Self {
        Self { criterion, ..Self::default() }
    }
}

type Strings = Vec<Vec<Column>>;

impl Rule {
    /// Whether one hit anywhere finds an alignment.
    pub fn is_first_hit(&self) -> bool {
        self.criterion == Criterion::default()
            && self.twins.is_none()
            && self.step.is_none()
            && self.keep.is_none()
    }

    /// The distinct probabilities that have parameters, of a model and of this.
    pub fn probabilities(&self, model: &TextModel) -> Vec<Weight> {
        let mut all = super::probabilities(model);
        let shares = self
            .keep
            .iter()
            .filter(|share| share.is_symbolic())
            .flat_map(|share| [share.clone(), &Weight::one() - share]);
        all.extend(shares.filter(|weight| !all.contains(weight)).collect::<Vec<_>>());
        all
    }

    /// The strings of seeds that may begin anywhere.
    pub(super) fn strings(&self, seeds: &[Seed], reading: &Reading) -> Result<Strings> {
        match self.allowance == Allowance::default() {
            true => reading.strings(seeds),
            false => Ok(self.gated(seeds, reading, false)?.0),
        }
    }

    /// The strings, and what a hit of each needs. With `coins`, that includes being kept.
    fn gated(
        &self,
        seeds: &[Seed],
        reading: &Reading,
        coins: bool,
    ) -> Result<(Strings, Vec<Gate>)> {
        let mut all = Vec::new();
        let mut gates = Vec::new();
        let mut tossed = Vec::new();
        let per_pattern = self.scheme == Scheme::PerPattern;
        for (number, seed) in seeds.iter().enumerate() {
            if self.step.is_some() && seed.cycle.is_some() {
                return Err(Error::input(format!(
                    "⟦step⟧ cannot go with the seed {seed}, which has places of its own"
                )));
            }
            let cycle = self
                .step
                .map(|(period, _)| Cycle { places: vec![0], period })
                .or(seed.cycle.as_deref().cloned());
            for string in self.allowance.strings(seed, reading, per_pattern)? {
                // Strings that are one hit share a coin.
                let hit = (
                    per_pattern.then_some(number),
                    (self.scheme != Scheme::Positions).then_some(string.len()),
                );
                tossed.extend((!tossed.contains(&hit)).then_some(hit));
                let coin = tossed
                    .iter()
                    .position(|symbol| *symbol == hit)
                    .filter(|_| coins && self.keep.is_some());
                gates.push(Gate { cycle: cycle.clone(), coin });
                all.push(string);
            }
            super::notation::check_columns(all.iter().map(Vec::len).sum())?;
        }
        Ok((all, gates))
    }

    /// The column of the period at which an alignment begins, unless it is any.
    fn first_place(&self) -> Option<usize> {
        self.step.map_or(Some(0), |(period, phase)| {
            phase.map(|phase| ((period - phase) % period) as usize)
        })
    }

    /// The strings, and the model that writes their letters.
    fn marked<'a>(
        &self,
        seeds: &[Seed],
        model: &'a TextModel,
        (coins, first): (bool, Option<usize>),
        quota: &Quota,
    ) -> Result<(Strings, Cow<'a, TextModel>)> {
        let (mut strings, gates) = self.gated(seeds, &Reading::of(model), coins)?;
        if gates.iter().all(|gate| gate.cycle.is_none() && gate.coin.is_none()) {
            return Ok((strings, Cow::Borrowed(model)));
        }
        let marks = Marks::new(&mut strings, &gates, model.alphabet().size(), quota)?;
        Ok((
            strings,
            Cow::Owned(marks.model(
                model,
                first,
                self.keep.as_ref().unwrap_or(&Weight::one()),
                quota,
            )?),
        ))
    }

    /// The automaton whose value is the number of hits. If only `presence` is asked, any value above 0 will do.
    pub fn hits(
        &self,
        seeds: &[Seed],
        model: &TextModel,
        presence: bool,
        quota: &Quota,
    ) -> Result<Paa> {
        // A hit that is dropped must not block those that overlap it.
        let has_coins = self.scheme == Scheme::NonOverlapping;
        let (strings, model) = self.marked(seeds, model, (has_coins, self.first_place()), quota)?;
        let letters = model.alphabet().size();
        // Starting afresh after a hit leaves out the states that only later hits need.
        let machine = if self.scheme == Scheme::NonOverlapping || presence && self.keep.is_none() {
            first_hit::machine(&strings, letters, false, quota)?
        } else {
            let sets: Vec<_> = strings
                .iter()
                .map(|string| string.iter().map(|column| column.letters).collect())
                .collect();
            CountingDfa::of_strings(letters, &sets, self.scheme, quota)?.0
        };
        let paa = model.sum(&machine, quota)?;
        Ok(match &self.keep {
            Some(share) if !has_coins => paa.thinned(share),
            _ => paa,
        })
    }

    /// The automaton whose value is the number of covered columns.
    pub fn coverage(&self, seeds: &[Seed], model: &TextModel, quota: &Quota) -> Result<Paa> {
        let (strings, model) = self.marked(seeds, model, (true, self.first_place()), quota)?;
        model.sum(&coverage::machine(&strings, model.alphabet().size(), quota)?, quota)
    }

    /// An automaton, and the least value at which the alignment is found.
    pub fn automaton(
        &self,
        seeds: &[Seed],
        model: &TextModel,
        quota: &Quota,
    ) -> Result<(Paa, i64)> {
        Ok(match (&self.twins, self.criterion) {
            (Some(gaps), _) => {
                let (strings, model) =
                    self.marked(seeds, model, (true, self.first_place()), quota)?;
                let machine = twins::machine(
                    &strings,
                    model.alphabet().size(),
                    gaps,
                    self.scheme == Scheme::PerPattern,
                    quota,
                )?;
                (model.sum(&machine, quota)?, 1)
            }
            (_, Criterion::Hits(least)) => {
                (self.hits(seeds, model, least == 1, quota)?, least.into())
            }
            (_, Criterion::Coverage(least)) => (self.coverage(seeds, model, quota)?, least.into()),
        })
    }

    pub fn sensitivity(
        &self,
        seeds: &[Seed],
        model: &TextModel,
        length: u64,
        solver: &Solver,
    ) -> Result<Sensitivity> {
        let (paa, least) = self.automaton(seeds, model, solver.quota())?;
        Sensitivity::of(&paa, least, length, solver)
    }

    /// The chance that the alignment is found, which for formulas is half the work of both.
    pub fn chance(
        &self,
        seeds: &[Seed],
        model: &TextModel,
        length: u64,
        solver: &Solver,
    ) -> Result<Number> {
        let (paa, least) = self.automaton(seeds, model, solver.quota())?;
        solver.at_least(&paa, length, least)
    }

    /// The chance that a hit begins at a column, on average over the places of a period.
    pub fn rate(&self, seeds: &[Seed], model: &TextModel, solver: &Solver) -> Result<Number> {
        let (strings, model) = self.marked(seeds, model, (true, None), solver.quota())?;
        let machine = first_hit::machine(&strings, model.alphabet().size(), true, solver.quota())?;
        let longest = strings.iter().map(Vec::len).max().unwrap_or(0);
        solver.at_least(&model.sum(&machine, solver.quota())?, longest as u64, 1)
    }

    /// For each column at which an alignment may begin, the automaton that waits for the first hit.
    pub(super) fn waiting(
        &self,
        seeds: &[Seed],
        alphabet: &Alphabet,
        quota: &Quota,
    ) -> Result<Vec<Machine>> {
        let reading = Reading::new(alphabet);
        let (mut strings, gates) = self.gated(seeds, &reading, false)?;
        if !strings
            .iter()
            .any(|string| string.iter().all(|column| column.letters & reading.matches != 0))
        {
            return Err(Error::input("no seed hits a run of matches, which are the letter 1"));
        } else if gates.iter().all(|gate| gate.cycle.is_none()) {
            return Ok(vec![first_hit::machine(&strings, alphabet.size(), false, quota)?]);
        }
        let marks = Marks::new(&mut strings, &gates, alphabet.size(), quota)?;
        let marked = first_hit::machine(&strings, marks.letters(), false, quota)?;
        let step = |&(state, place): &(u32, usize), letter| {
            let (next, hit) = marked.row(state as usize)
                [usize::from(marked.classes.of[marks.letter(letter, place, 0)])];
            ((next, (place + 1) % marks.period()), hit)
        };
        let firsts = self.first_place().map_or(0..marks.period(), |first| first..first + 1);
        quota.check_states(
            "the automata of all phases",
            firsts.len().saturating_mul(marks.period() * marked.states()),
        )?;
        let classes = crate::automata::LetterClasses::singletons(alphabet.size())?;
        firsts
            .map(|first| Ok(Machine::explore(classes.clone(), (0, first), step, quota)?.0))
            .collect()
    }
}
