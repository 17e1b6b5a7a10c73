//! The ranking of orders by their mean reads.
//!
//! The recurrence of [`Runs`] has only sums of non-negative products, so its relative error is bounded. Doubles
//! rank the orders that they tell apart beyond that error, and floats of two words rank the others.

use std::sync::OnceLock;

use super::runs::Runs;
use crate::algebra::{Dyadic, Rounding};
use crate::engine::{Arithmetic, Solver};
use crate::error::Result;
use crate::semiring::{Doubles, Limbs, Rounded};
use crate::text::TextModel;

type Fine = Limbs<2>;
/// The digits of the chain that the fine floats are made from.
const FINE_DIGITS: u32 = 40;
/// The roundings that are allowed for in each flow beside those of its terms, for the making of the chain.
const CHAIN_ROUNDINGS: usize = 1000;

/// An order with its mean in doubles, and in fine floats once that was needed.
pub(super) struct Ranked {
    pub letters: Vec<usize>,
    rough: f64,
    fine: Option<Dyadic>,
}

pub(super) struct Ranking<'a> {
    model: &'a TextModel,
    flows: u64,
    solver: &'a Solver,
    rough: Runs<Doubles>,
    fine: OnceLock<Result<Runs<Fine>>>,
}

impl<'a> Ranking<'a> {
    pub fn new(model: &'a TextModel, flows: u64, solver: &'a Solver) -> Result<Self> {
        let rough = Runs::of(Doubles, model, &solver.detached(Arithmetic::F64))?;
        Ok(Self { model, flows, solver, rough, fine: OnceLock::new() })
    }

    /// The terms of the recurrence in one flow of each letter.
    pub fn terms(&self) -> usize {
        self.rough.terms()
    }

    /// `room` is kept from one call to the next, to spare an allocation.
    pub fn entry(&self, order: &[usize], room: &mut Vec<f64>) -> Ranked {
        Ranked {
            letters: order.to_vec(),
            rough: self.rough.mean(order, self.flows, room),
            fine: None,
        }
    }

    /// The units in the last place by which two equal means can differ.
    fn noise(&self) -> f64 {
        2.0 * self.flows as f64 * (self.terms() + CHAIN_ROUNDINGS) as f64
    }

    /// Ranks some orders that doubles do not tell apart. Of equal ones the shorter comes first, and then the
    /// alphabetical one.
    fn rank_finely(&self, near: &mut [Ranked]) -> Result<()> {
        let build =
            || Runs::of(Limbs, self.model, &self.solver.detached(Arithmetic::Digits(FINE_DIGITS)));
        let runs = self.fine.get_or_init(build).as_ref().map_err(Clone::clone)?;
        let floats: Fine = Limbs;
        let mut room = Vec::new();
        for entry in near.iter_mut().filter(|entry| entry.fine.is_none()) {
            self.solver.quota().check()?;
            entry.fine = floats.value(&runs.mean(&entry.letters, self.flows, &mut room));
        }
        near.sort_unstable_by(|a, b| b.fine.cmp(&a.fine));
        let noise = self.noise() * 0.5f64.powi(floats.accuracy() as i32);
        let are_equal = |better: &Ranked, worse: &Ranked| {
            better.fine.as_ref().zip(worse.fine.as_ref()).is_some_and(|(high, low)| {
                high.add(&-low, f64::MANTISSA_DIGITS, Rounding::Nearest).to_f64()
                    <= noise * better.rough
            })
        };
        for equal in near.chunk_by_mut(are_equal) {
            equal.sort_unstable_by(|a, b| {
                (a.letters.len(), &a.letters).cmp(&(b.letters.len(), &b.letters))
            });
        }
        Ok(())
    }

    /// Keeps the `count` best of some orders, the best first.
    pub fn keep(&self, orders: &mut Vec<Ranked>, count: usize) -> Result<()> {
        orders.sort_unstable_by(|a, b| b.rough.total_cmp(&a.rough));
        let noise = self.noise() * f64::EPSILON;
        let are_near =
            |better: &Ranked, worse: &Ranked| better.rough - worse.rough <= noise * better.rough;
        let mut ranked = 0;
        for near in orders.chunk_by_mut(are_near) {
            if ranked >= count {
                break;
            } else if near.len() > 1 {
                self.rank_finely(near)?;
            }
            ranked += near.len();
        }
        orders.truncate(count);
        Ok(())
    }
}
