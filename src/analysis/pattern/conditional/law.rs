//! The exact laws of a word that has one letter more than those that were counted, and of such a word
//! together with its reverse complement. Both are mixtures of hypergeometric laws.

use super::{Verdict, WordGraph, total};
use crate::algebra::{Number, Weight};
use crate::engine::{Draw, Law, Solver};
use crate::error::Result;

/// A word `a v b` as the graph sees it.
#[derive(Clone, Copy)]
pub(super) struct Crossing {
    pub vertex: usize,
    pub first: usize,
    last: usize,
    /// The visits to `v`, those that enter by `a`, and those that leave by `b`.
    visits: u64,
    entering: u64,
    leaving: u64,
}

impl Crossing {
    /// Its count, if the shorter words leave that no choice.
    fn fixed_count(self) -> Option<u64> {
        let least = self.entering.min(self.leaving);
        (least == 0 || self.entering.max(self.leaving) == self.visits).then_some(least)
    }

    /// The matches among the entries by `a` but one, after some ways out were dealt, of which `marked`
    /// leave by `b`.
    fn rest(self, dealt: u64, marked: u64) -> Draw {
        let law = Law::Hypergeometric {
            population: self.visits - dealt,
            marked: self.leaving - marked,
            drawn: self.entering - 1,
        };
        Draw { law, count: 1 }
    }
}

/// A part of a mixture: some matches that are certain, and the draws of the others.
struct Part {
    weight: Number,
    certain: u64,
    draws: Vec<Draw>,
}

fn times(chance: &Number, count: u64) -> Number {
    chance * &(count as i64).into()
}

/// The mean of a mixture, and its two tails at `observed` if that is given.
fn mixed(parts: &[Part], observed: Option<i64>, solver: &Solver) -> Result<Vec<Number>> {
    let mut results = Vec::new();
    let possible = || parts.iter().filter(|part| !part.weight.is_zero());
    for Part { certain, draws, .. } in possible() {
        let mut mean = Weight::from(*certain as i64);
        for draw in draws {
            if let Law::Hypergeometric { population, marked, drawn } = draw.law {
                mean = &mean
                    + &(&Weight::ratio(marked as i64, population.max(1) as i64)?
                        * &Weight::from(drawn as i64));
            }
        }
        let mut numbers = vec![solver.number(&mean)?];
        if let Some(rest) = observed.map(|observed| observed - *certain as i64) {
            numbers.extend(solver.draws_within(draws, &[rest..=i64::MAX, i64::MIN..=rest])?);
        }
        results.push(numbers);
    }
    let whole: Number = possible().map(|part| &part.weight).sum();
    let mix = |index: usize| {
        if results.iter().all(|numbers| numbers[index] == results[0][index]) {
            return Ok(results[0][index].clone());
        }
        let add = |sum: Number, (part, numbers): (&Part, &Vec<Number>)| {
            &sum + &(&part.weight * &numbers[index])
        };
        possible().zip(&results).fold(0.into(), add).divide(&whole)
    };
    (0..results.first().map_or(0, Vec::len)).map(mix).collect()
}

impl WordGraph {
    fn crossing(&self, word: &[usize]) -> Crossing {
        let vertex = self.vertex(&word[1..=self.order]);
        let last = word[self.order + 1];
        let count = |from, letter| self.step(from, letter).map_or(0, |step| step.count);
        Crossing {
            vertex,
            first: word[0],
            last,
            visits: total(&self.steps[vertex]),
            entering: count(self.vertex(&word[..self.order]), word[self.order]),
            leaving: count(vertex, last),
        }
    }

    /// One of the entries by `a` gets a way out by its chance of return. The others are dealt at random.
    fn parts_of_one(&self, word: Crossing, solver: &Solver) -> Result<Vec<Part>> {
        let mut weights = [Number::from(0), Number::from(0)];
        for (step, chance) in
            self.steps[word.vertex].iter().zip(self.returns_otherwise(word, solver)?)
        {
            let weight = &mut weights[usize::from(step.adds(word.last))];
            *weight = &*weight + &times(&chance, step.count);
        }
        Ok((0..)
            .zip(weights)
            .map(|(certain, weight)| Part { weight, certain, draws: vec![word.rest(1, certain)] })
            .collect())
    }

    /// Three ways out are picked by the chance that they close no cycle: `e` for an entry of the first
    /// word, `f` for one of the second, and `g` for another entry of the second's vertex.
    fn parts_of_two(&self, [first, second]: [Crossing; 2], solver: &Solver) -> Result<Vec<Part>> {
        let [from_first, from_second] = self.arrivals([first, second], solver)?;
        let mut weights =
            [[[(); 2]; 2]; 2].map(|cube| cube.map(|row| row.map(|()| Number::from(0))));
        let ways = || self.steps[second.vertex].iter().zip(&from_second).enumerate();
        for ((f_index, (f_step, f)), (g_index, (g_step, g))) in
            ways().flat_map(|f| ways().map(move |g| (f, g)))
        {
            let pairs =
                times(&(f_step.count as i64).into(), g_step.count - u64::from(f_index == g_index));
            let [f_entry, f_root, _, f_other] = f;
            let [g_entry, g_root, g_second, _] = g;
            let g_first = g_entry + g_root;
            let g_away = &g_first + g_second;
            // The chances that f and g close no cycle, by where e leads.
            let to_root = &(&(f_entry + f_root) * &g_away) + &(f_other * &g_first);
            let to_second = &(f_root * &g_away) + &(f_other * g_root);
            let to_other = &(g_root * &(&(f_entry + f_root) + f_other)) + &(g_second * f_root);
            for (e_step, [_, e_root, e_second, e_other]) in
                self.steps[first.vertex].iter().zip(&from_first)
            {
                let chance =
                    &(&(e_root * &to_root) + &(e_second * &to_second)) + &(e_other * &to_other);
                let [e, f, g] =
                    [e_step.adds(first.last), f_step.adds(second.last), g_step.adds(second.last)]
                        .map(usize::from);
                weights[e][f][g] = &weights[e][f][g] + &times(&(&chance * &pairs), e_step.count);
            }
        }
        let kinds = (0..8).map(|kind: u64| [kind / 4, kind / 2 % 2, kind % 2]);
        let possible = kinds
            .zip(weights.into_iter().flatten().flatten())
            .filter(|(_, weight)| !weight.is_zero());
        let part = |([e, f, g], weight): ([u64; 3], Number)| Part {
            weight,
            certain: e + f,
            draws: vec![first.rest(1, e), second.rest(2, f + g)],
        };
        Ok(possible.map(part).collect())
    }

    /// The mean of one word. Call it within a refinement.
    pub(super) fn mean_of_word(&self, word: &[usize], solver: &Solver) -> Result<Number> {
        let word = self.crossing(word);
        match word.fixed_count() {
            Some(count) => Ok((count as i64).into()),
            None => Ok(mixed(&self.parts_of_one(word, solver)?, None, solver)?.swap_remove(0)),
        }
    }

    /// The verdict on one word, or on one and its reverse complement. `None` if those have the same middle.
    pub(super) fn exactly(
        &self,
        words: &[Vec<usize>],
        observed: u64,
        solver: &Solver,
    ) -> Result<Option<Verdict>> {
        let mut free = Vec::from_iter(words.iter().map(|word| self.crossing(word)));
        let fixed: u64 = free.iter().filter_map(|word| word.fixed_count()).sum();
        free.retain(|word| word.fixed_count().is_none());
        if matches!(free[..], [first, second] if first.vertex == second.vertex) {
            return Ok(None);
        }
        let mut numbers = solver.refine(|solver| {
            let mut parts = match free[..] {
                [only] => self.parts_of_one(only, solver)?,
                [first, second] => self.parts_of_two([first, second], solver)?,
                _ => return Ok(vec![(fixed as i64).into(), 1.into(), 1.into()]),
            };
            parts.iter_mut().for_each(|part| part.certain += fixed);
            mixed(&parts, Some(observed as i64), solver)
        })?;
        let tails = [numbers.remove(1), numbers.remove(1)].map(Number::into_probability);
        Ok(Some(Verdict {
            expected: numbers.remove(0),
            tails,
            is_mean_exact: true,
            are_tails_exact: true,
        }))
    }
}
