//! The straight lines that the mean and the variance of a value approach.

use std::f64::consts::LOG10_2;

use num_traits::ToPrimitive;

use super::classes::{Class, classes};
use super::powers::Floats;
use crate::algebra::{Dyadic, Enclosure, Number, Rounding, Weight};
use crate::engine::solver::WIDE;
use crate::engine::{Arithmetic, Graph, Paa, Solver, Values};
use crate::error::{Error, Result};
use crate::semiring::WideDoubles;

/// The work, a few tenths of a second, that exact lines are worth where digits would do.
const EXACT_WORK: u64 = 3_000_000_000;
/// Moments at a length at which the start has faded by so many bits more than the result has are
/// within 100 bits more of their lines.
const FADING_BITS: u32 = 300;

/// A slope and an offset, where there is one.
pub(crate) type Line = [Option<Number>; 2];

impl Solver {
    /// From the poles of the generating functions of the first two moments.
    fn exact_lines(&self, paa: &Paa, has_offsets: bool) -> Result<[Line; 2]> {
        let trend = |order| self.series(&self.moment_chain(paa, order)?)?.trend();
        let [offset, slope, _] = trend(1)?;
        let squares = trend(2)?;
        let line = |slope: &Weight, offset: &Weight| -> Result<Line> {
            Ok([
                Some(self.constant(slope)?),
                has_offsets.then(|| self.constant(offset)).transpose()?,
            ])
        };
        let product = &slope * &offset;
        let variance = match squares[2] == slope.pow(2) {
            true => line(&(&squares[1] - &(&product + &product)), &(&squares[0] - &offset.pow(2)))?,
            false => {
                self.warn("the variance grows with the square of n, since runs can settle at different slopes");
                [None, None]
            }
        };
        Ok([line(&slope, &offset)?, variance])
    }

    /// The steps within which any two distributions of the state come twice as close (Doeblin).
    fn half_life(&self, graph: &Graph, class: &Class) -> Result<u64> {
        let floats = Floats { s: WideDoubles, costs: WIDE, solver: self };
        let ones = floats.indicator(graph.states, |_| true);
        let reachable = graph.reachable();
        let mut powers = floats.powers(graph, true)?;
        let mut steps = 32;
        loop {
            let (pivot, usual) = floats.pivot(graph, class, &ones, steps)?;
            let (column, error) =
                powers.apply(&floats.indicator(graph.states, |state| state == pivot), steps)?;
            let share = floats
                .ratios(&column, &ones, |state| reachable[state])
                .unwrap_or_default()
                .mul(&error, 53);
            let tries = Dyadic::new(1, 0)
                .div(share.lower(), 53, Rounding::Up)
                .filter(|tries_needed| tries_needed.magnitude() < 62);
            if let Some(tries) = tries.filter(|_| share.lower().scaled(3) >= usual) {
                return Ok(tries
                    .to_integer(Rounding::Up)
                    .to_u64()
                    .unwrap_or(u64::MAX)
                    .saturating_mul(steps));
            }
            steps *= 2;
        }
    }

    /// Through the moments at two lengths at which the start is forgotten.
    fn distant_lines(&self, paa: &Paa, graph: &Graph, class: &Class) -> Result<[Line; 2]> {
        let bits = self.first_bits()?;
        let n = self
            .half_life(graph, class)?
            .checked_mul(2 * u64::from(bits + FADING_BITS))
            .filter(|&n| n < 1 << 60);
        let n = n.ok_or_else(|| {
            Error::too_large("the automaton takes too many steps to forget its start")
        })?;
        let fine = self.detached(Arithmetic::Digits(
            (f64::from(bits.saturating_sub(16) + n.ilog2()) * LOG10_2) as u32,
        ));
        let near = fine.moments(paa, n)?;
        let far = fine.moments(paa, 2 * n)?;
        let error = Dyadic::new(1, -i64::from(bits) - 100);
        let error = Number::enclosed(Enclosure::new(-&error, error), bits);
        let line = |near: &Number, far: &Number| -> Result<Line> {
            let slope = (far - near).divide(&(n as i64).into())?;
            let offset = &(near + near) - far;
            Ok([slope, offset].map(|coefficient| Some(&coefficient + &error)))
        };
        Ok([line(&near.mean, &far.mean)?, line(&near.variance, &far.variance)?])
    }

    /// The slope and the offset of the mean, and those of the variance, in the number of steps.
    pub(crate) fn lines(&self, paa: &Paa) -> Result<[Line; 2]> {
        let graph = match &paa.values {
            Values::Additive { .. } => self.bind(&paa.graph)?.into_owned(),
            Values::General { .. } | Values::Ruled { .. } => {
                paa.values
                    .unfold(&*self.bind(&paa.graph)?, &|_, _| false, u64::MAX, self.quota())?
                    .chain
            }
        };
        let mut closed = classes(&graph);
        closed.retain(|class| class.is_closed);
        let has_offsets = closed.iter().all(|class| class.period == 1);
        if !has_offsets {
            self.warn("the automaton has a period, so the offsets of mean and variance may go round with n, and are left out");
        }
        // A formula can jump where an edge vanishes.
        self.validity().only_positive = true;
        let is_exact = self.arithmetic() == Arithmetic::Exact || self.is_symbolic(paa)?;
        let ([class], true) = (&closed[..], has_offsets && paa.is_additive() && !is_exact) else {
            return self.exact_lines(paa, has_offsets);
        };
        let briefly =
            self.clone().with_limits(self.limits().with_work(self.quota().work().min(EXACT_WORK)));
        match briefly.exact_lines(paa, true) {
            Err(Error::Limit { .. }) => self.distant_lines(paa, &graph, class),
            found => found,
        }
    }
}
