//! Totals to which most steps add: a few points of the circle are reduced, and the rest is bounded.

use super::fading::Fading;
use super::points::{LANES, Points, step_work};
use super::step::Variable;
use super::{Estimate, Reduced};
use crate::algebra::Dyadic;
use crate::engine::inversion::WHAT;
use crate::engine::inversion::ball::{Complex, Roots};
use crate::engine::inversion::source::{Samples, radius};
use crate::engine::plan::PARALLEL;
use crate::error::Result;
use crate::semiring::{Real, two_to};

/// The most arcs that are tried. With more, the whole circle is reduced at once.
const MOST_ARCS: usize = 1500;

impl<S: Real> Reduced<'_, S> {
    /// From the generating function at a small angle, where its logarithm is nearly quadratic.
    pub(super) fn estimate_at_points(&self, tilt: f64) -> Result<Option<Estimate>> {
        let steps = self.steps();
        let spread = self.sparse.spread as f64;
        let order = ((25.0 * spread * steps.cbrt()) as u64).next_power_of_two();
        let roots = Roots::new(self.floats, order);
        let goal = 0.01 / (steps * spread * spread);
        let step = self.sparse.step(&self.fine, Variable::Circle(&radius(tilt)));
        let found = Points::new(&step, (&roots, &[0, 1]), self.sparse.total, goal, self.quota)?;
        let Some(Points { values, steps: pushed, .. }) = found else { return Ok(None) };
        let logarithm = |which: usize| {
            let [real, turned]: [&Complex<S>; 2] = [0, 1].map(|point| &values[point][which]);
            let real = roots.balls.part(real, 0);
            let part = |value: &Dyadic| value.scaled(-real.magnitude()).to_f64();
            let [x, y] = [0, 1].map(|index| part(&roots.balls.part(turned, index)) / part(&real));
            (x.hypot(y).ln(), y.atan2(x))
        };
        let head = logarithm(0);
        let factor = logarithm(1);
        let runs = self.sparse.total.runs() as f64;
        let left = steps - runs * (pushed + 1) as f64;
        let angle = roots.angle(1);
        let mean = (runs * head.1 + left * factor.1) / angle;
        let variance = -2.0 * (runs * head.0 + left * factor.0) / (angle * angle);
        let estimate = Estimate { mean, variance, steps: pushed, directions: 1 };
        // The phase of the start must not have gone round.
        Ok((mean > 0.0 && variance > 100.0 && pushed as f64 * factor.1 < 2.0).then_some(estimate))
    }

    /// As `Source::sample`, unless too little of the circle can be dismissed.
    pub(in crate::engine::inversion) fn sample_at_points(
        &self,
        (roots, r): (&Roots<S>, &Dyadic),
        size: &Dyadic,
        bits: u32,
    ) -> Result<Option<Samples<S>>> {
        let step = self.sparse.step(&self.fine, Variable::Circle(r));
        let goal = two_to(-i64::from(bits) - 3) / self.steps();
        let at = |indices: &[u64]| {
            Points::new(&step, (roots, indices), self.sparse.total, goal, self.quota)
        };
        let Some(real) = at(&[1])? else { return Ok(None) };
        let balls = roots.balls;
        let floor = size.magnitude() - i64::from(bits);
        let fading = Fading::new(&step, &real, roots.order(), self.quota)?;
        let ceiling = balls.size(&real.long.ceiling(balls), floor);
        let mut arcs = 0;
        let is_small = |factor: f64| factor * ceiling <= 0.99;
        let has_hope = is_small(fading.factor(0.0));
        let dismisses = |middle, reach| {
            arcs += 1;
            (has_hope && arcs <= MOST_ARCS).then(|| is_small(fading.over(middle, reach))).ok_or(())
        };
        let Ok(points) = roots.remaining(dismisses) else { return Ok(None) };
        let work = points.len().div_ceil(LANES - 1) as f64 * real.steps as f64 * step_work(&step);
        self.quota.check_work(WHAT, work)?;
        let task = self.quota.task("inverting", points.len() as f64);
        let batch = |indices: &[u64]| -> Result<Option<Vec<_>>> {
            let Some(Points { long, values, .. }) = at(indices)? else { return Ok(None) };
            task.advance(indices.len() as f64)?;
            let value = |[head, factor]: [_; 2]| long.given(balls, vec![head], vec![factor]);
            Ok(Some(indices.iter().copied().zip(values.into_iter().map(value)).collect()))
        };
        let found =
            crate::parallel::map(work > PARALLEL, points.chunks(LANES - 1).collect(), &batch);
        let found: Option<Vec<_>> = found.into_iter().collect::<Result<_>>()?;
        Ok(found.map(|batches| Samples { values: batches.concat(), floor }))
    }
}
