//! What a solver evaluates, whatever recurrence lies behind it.

use super::plan::{Costs, Method, Plan};
use super::run::Run;
use crate::algebra::{BigInt, BigRational, Weight};
use crate::error::Result;
use crate::quota::Quota;
use crate::semiring::{
    BigFloats, DensePolynomials, Doubles, Limbs, Modular, Polynomials, Semiring, Support,
    WideDoubles,
};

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

    /// Itself, if many digits of it are asked for so often that it repays floats of more widths.
    fn in_more_widths(&self) -> Option<&dyn InMoreWidths> {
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
    ) -> Result<Outcome<S::Elem>>
    where
        Self: Sized;
}

/// A computation as it is compiled for one semiring.
pub(super) trait RunsIn<S: Semiring>: Computation {
    /// As [`Computation::compute`].
    fn run(&self, s: &S, input: &Input<S::Elem>, plan: &Plan) -> Result<Outcome<S::Elem>>;
}

impl<S: Semiring, C: Computation> RunsIn<S> for C {
    fn run(&self, s: &S, input: &Input<S::Elem>, plan: &Plan) -> Result<Outcome<S::Elem>> {
        self.compute(s, input, plan)
    }
}

/// A computation in MPFR, if the build has that.
#[cfg(feature = "mpfr")]
pub(super) trait InMpfr: RunsIn<crate::semiring::Mpfr> {}
#[cfg(not(feature = "mpfr"))]
pub(super) trait InMpfr {}

impl<C: Computation> InMpfr for C {}

/// A computation in the semirings that all are compiled for. The solver takes it as a trait object, and
/// so is compiled only once.
pub(super) trait Compiled:
    RunsIn<Doubles>
    + RunsIn<WideDoubles>
    + RunsIn<Support>
    + RunsIn<Limbs<3>>
    + RunsIn<BigFloats>
    + RunsIn<Modular>
    + RunsIn<DensePolynomials>
    + RunsIn<Polynomials>
    + InMpfr
{
}

impl<C: Computation> Compiled for C {}

/// A computation in the floats of two and of six words too.
pub(super) trait InMoreWidths: RunsIn<Limbs<2>> + RunsIn<Limbs<6>> {}

impl<C: Computation> InMoreWidths for C {}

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
