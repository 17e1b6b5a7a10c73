//! Sensitivity in plain doubles, for screening many candidates.

use super::Design;
use super::spaced::{BLOCK, SpacedSeed};
use crate::algebra::{Number, Weight};
use crate::analysis::seed::notation::{Column, Reading};
use crate::analysis::seed::{Rule, Seed, Sensitivity, first_hit};
use crate::automata::Machine;
use crate::engine::{Arithmetic, Solver};
use crate::error::{Error, Result};
use crate::quota::Quota;

/// Below this, underflow may have changed a score.
const FLOOR: f64 = 1e-250;
/// The work of a step, for each move of an automaton.
const MOVE_WORK: f64 = 10.0;
/// An automaton with more states than this is built by the general way, which watches the limits.
const MOST_SPACED_STATES: usize = 1 << 16;

/// Mirrors the strings if their automaton then promises fewer states: its states grow with the
/// choices that a string leaves early on. With independent columns, the sensitivity stays.
fn orient(strings: &mut [Vec<Column>]) {
    let grow = |size: f64, column: &Column| (1.0 + size) * f64::from(column.letters.count_ones());
    let forwards: f64 = strings.iter().map(|string| string.iter().rev().fold(0.0, grow)).sum();
    if strings.iter().map(|string| string.iter().fold(0.0, grow)).sum::<f64>() < forwards {
        strings.iter_mut().for_each(|string| string.reverse());
    }
}

/// Gives scores, of which the lower is the better: the chance of a miss, or where hits are rare,
/// minus that of a hit.
pub(super) struct Scorer<'a> {
    design: &'a Design,
    reading: Reading<'a>,
    solver: Solver,
    /// The probability of each letter, if [`Self::screen`] applies.
    letters: Option<Vec<f64>>,
    by_hit: bool,
    /// The share of matches at the start of an alignment.
    pub identity: f64,
}

impl<'a> Scorer<'a> {
    /// `example` is a seed of the design, by which it decides whether hits are rare.
    pub fn new(design: &'a Design, example: &[u8], solver: &Solver) -> Result<Self> {
        let model = &design.model;
        let solver = solver.detached(Arithmetic::F64);
        let double = |weight: &Weight| {
            let open = || Error::input("this search needs values for the model's parameters");
            Number::from(solver.substitute(weight)?).to_f64().ok_or_else(open)
        };
        let mut letters = vec![0.0; model.alphabet().size()];
        for transition in &model.transitions {
            letters[transition.letter] += double(&transition.probability)?;
        }
        let chance = |seeds: &[Seed], length| {
            Ok(design.rule.chance(seeds, model, length, &solver)?.to_f64().unwrap_or(0.0))
        };
        let by_hit = chance(&design.set([example]), design.length)? < 1e-3;
        let one = Rule::default().chance(&[design.symbols.seed(b"1")], model, 1, &solver)?;
        let plain = model.contexts().len() == 1 && design.is_first_hit();
        let letters = (plain && !by_hit && design.length <= 100_000).then_some(letters);
        let identity = one.to_f64().unwrap_or(0.0);
        Ok(Self { design, reading: Reading::of(model), solver, letters, by_hit, identity })
    }

    pub fn sensitivity(&self, score: f64) -> f64 {
        if self.by_hit { -score } else { 1.0 - score }
    }

    /// A set that scores above this is worse than one with `score`, whatever the rounding.
    pub fn margin(&self, score: f64) -> f64 {
        score + score.abs() * (1e-8 + 1e-12 * self.design.length as f64) + FLOOR
    }

    /// The score, or infinity if that is sure to be above `cutoff`, and the automaton's states.
    pub fn score(&self, seeds: &[Seed], cutoff: f64, quota: &Quota) -> Result<(f64, usize)> {
        let Design { model, length, rule, .. } = self.design;
        let Some(letters) = &self.letters else {
            let (paa, least) = rule.automaton(seeds, model, quota)?;
            let found = Sensitivity::of(&paa, least, *length, &self.solver)?;
            if self.solver.log().roundings * f64::EPSILON > self.margin(1.0) - 1.0 {
                return Err(Error::too_large(
                    "under this model, doubles are too rough to rank the candidates",
                ));
            }
            let score = if self.by_hit { -&found.hit } else { found.miss };
            return Ok((score.to_f64().unwrap_or(0.0), paa.states()));
        };
        let mut strings = rule.strings(seeds, &self.reading)?;
        orient(&mut strings);
        let span = strings.iter().map(Vec::len).max().unwrap_or(0) as u64;
        let check_work = |moves: usize| {
            quota.check_work("one candidate", MOVE_WORK * moves as f64 * *length as f64)
        };
        if let [columns] = &strings[..]
            && let Some(seed) =
                SpacedSeed::new(columns, letters, quota.states().min(MOST_SPACED_STATES))
        {
            check_work(2 * seed.states)?;
            let score = self.screen(seed.states, span, cutoff, |old, new| seed.step(old, new));
            return Ok((score, seed.states));
        }
        let machine = first_hit::machine(&strings, letters.len(), false, quota)?;
        check_work(machine.moves.len())?;
        let mut weights = vec![0.0; machine.classes.count()];
        machine.classes.of.iter().zip(letters).for_each(|(&c, p)| weights[usize::from(c)] += p);
        let score = match weights.len() {
            2 => self.screen_machine(&machine, &[weights[0], weights[1]], span, cutoff),
            3 => self.screen_machine(&machine, &[weights[0], weights[1], weights[2]], span, cutoff),
            _ => self.screen_machine(&machine, &weights, span, cutoff),
        };
        Ok((score, machine.states()))
    }

    /// [`Self::screen`] on any automaton, whose classes of letters have these `weights`.
    #[inline(always)]
    fn screen_machine(&self, machine: &Machine, weights: &[f64], span: u64, cutoff: f64) -> f64 {
        let states = machine.states();
        let classes = weights.len();
        let blocks = states.div_ceil(BLOCK);
        // By block and class. A hit leads to a further state, whose chance stays 0.
        let mut targets = vec![[states as u32; BLOCK]; blocks * classes];
        for (state, row) in machine.moves.chunks_exact(classes).enumerate() {
            for (class, &(next, hit)) in row.iter().enumerate() {
                targets[state / BLOCK * classes + class][state % BLOCK] =
                    if hit == 0 { next } else { states as u32 };
            }
        }
        self.screen(states, span, cutoff, |old, new| {
            let mask = old.len() - 1;
            let source = &old[..=mask];
            let chances = new.as_chunks_mut::<BLOCK>().0;
            for (chances, rows) in chances.iter_mut().zip(targets.chunks_exact(classes)) {
                let term = |class: usize, lane: usize| {
                    weights[class] * source[rows[class][lane] as usize & mask]
                };
                // Written out, since a loop or a map over the lanes is not always inlined.
                let mut sums = [term(0, 0), term(0, 1), term(0, 2), term(0, 3)];
                for class in 1..classes {
                    let [a, b, c, d] = sums;
                    sums = [
                        a + term(class, 0),
                        b + term(class, 1),
                        c + term(class, 2),
                        d + term(class, 3),
                    ];
                }
                *chances = sums;
            }
        })
    }

    /// The chance of a miss from each state, for ever more columns to come. `advance` adds a column.
    ///
    /// The step is linear and non-negative. So once it shrinks no state's chance by more than some
    /// factor, no later step does, and most candidates are given up soon after `span` steps.
    #[inline(always)]
    fn screen(
        &self,
        states: usize,
        span: u64,
        cutoff: f64,
        advance: impl Fn(&[f64], &mut [f64]),
    ) -> f64 {
        let length = self.design.length;
        // A size that is a power of two lets a mask stand for the check of an index.
        let size = (states + BLOCK).next_power_of_two();
        let mut both = vec![0.0; 2 * size];
        let (mut old, mut new) = both.split_at_mut(size);
        old[..states].fill(1.0);
        for step in 1..=length {
            advance(old, new);
            if new[0] < FLOOR {
                return new[0];
            } else if step > span && step % 2 == 0 && step < length && cutoff < new[0] {
                let slack = 1.0 + 1e-13 * step as f64;
                let factor = (cutoff / new[0]).powf(1.0 / (length - step) as f64) * slack;
                if new[..states].iter().zip(&*old).all(|(new, old)| *new >= factor * old) {
                    return f64::INFINITY;
                }
            }
            std::mem::swap(&mut old, &mut new);
        }
        old[0]
    }
}
