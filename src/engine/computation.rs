//! What a solver evaluates, whatever recurrence lies behind it.

use super::plan::{Costs, Method, Plan};
use super::run::Run;
use crate::algebra::{BigInt, BigRational, Weight};
use crate::error::Result;
use crate::quota::Quota;
use crate::semiring::Semiring;

/// Sums of products of non-negative weights, which a solver evaluates in any number system.
///
/// Every product of an output has one start weight and [`degree`](Self::degree) step weights. That
/// lets exact runs clear denominators.
pub(super) trait Computation: Sync {
    /// The step weights.
    fn weights(&self) -> &[Weight];

    /// The start weights.
    fn start(&self) -> Vec<Weight>;

    /// Constants of at most 1, of which a product may have any number besides its weights.
    fn fractions(&self) -> &[BigRational] {
        &[]
    }

    /// The denominators of the fractions in one product multiply to a divisor of this number's factorial.
    fn permuted(&self) -> u64 {
        0
    }

    /// What makes the fractions of each product whole.
    fn fraction_scale(&self) -> BigInt {
        (1..=self.permuted()).product()
    }

    /// The binary logarithm of that scale, or more.
    fn fraction_bits(&self) -> f64 {
        let permuted = self.permuted() as f64;
        permuted * permuted.max(1.0).log2()
    }

    /// The number of outputs.
    fn outputs(&self) -> usize;

    /// The step weights in each product of an output.
    fn degree(&self, output: usize) -> u64;

    /// The largest degree.
    fn steps(&self) -> u64;

    /// No value on the way exceeds 2 to this power; 0 for probabilities.
    fn headroom(&self) -> u32;

    /// The run that this is, if it is just one.
    fn as_run(&self) -> Option<&Run> {
        None
    }

    /// Chooses a method, or refuses.
    fn plan(&self, costs: &Costs, method: Method, quota: &Quota) -> Result<Plan>;

    /// The outputs, given the weights as elements.
    fn compute<S: Semiring>(
        &self,
        s: &S,
        input: &Input<S::Elem>,
        plan: &Plan,
    ) -> Result<Outcome<S::Elem>>;
}

/// The weights of a [`Computation`] in some form.
pub(super) struct Input<E> {
    pub weights: Vec<E>,
    pub start: Vec<E>,
    /// The computation's fractions. They are filled in last, when the number system is known.
    pub fractions: Vec<E>,
}

impl<E> Input<E> {
    pub fn new(weights: Vec<E>, start: Vec<E>) -> Self {
        Self { weights, start, fractions: Vec::new() }
    }

    pub fn map<T>(&self, convert: impl Fn(&E) -> T) -> Input<T> {
        Input::new(
            self.weights.iter().map(&convert).collect(),
            self.start.iter().map(&convert).collect(),
        )
    }

    pub fn try_map<T>(&self, convert: impl Fn(&E) -> Result<T>) -> Result<Input<T>> {
        let all = |items: &[E]| items.iter().map(&convert).collect::<Result<_>>();
        Ok(Input::new(all(&self.weights)?, all(&self.start)?))
    }

    pub fn with_fractions(self, fractions: impl IntoIterator<Item = E>) -> Self {
        Self { fractions: fractions.into_iter().collect(), ..self }
    }
}

pub(super) struct Outcome<E> {
    pub values: Vec<E>,
    /// The most roundings that one product meets on its way into an output, those of its weights
    /// included.
    pub roundings: f64,
}
