//! The whole wait for a sum to cross a bound, when it can stray from the bound without end.
//!
//! The chain is cut off at some distance, and Chernoff's bound limits what lies beyond. Let `S` be
//! the progress toward the bound. If `h > 0` and one step takes `h(state) e^(tS)` to at most `r < 1`
//! times itself on average, then `E e^(tS) <= r^n max(h) / min(h)` after `n` steps. With `t < 0`
//! that bounds the rest of the wait, and with `t > 0` the chance of ever coming back.

use std::f64::consts::{LN_2, LOG2_E};
use std::ops::RangeInclusive;

use super::Passage;
use crate::algebra::{Dyadic, Enclosure, Number, Weight};
use crate::engine::unfold::{Unfolded, unfold};
use crate::engine::{Arithmetic, Graph, Moments, Solver};
use crate::error::Result;

/// Far above the error of the few operations in doubles that give `r`.
const MARGIN: f64 = 1e-9;
/// The multiply-adds that the search for `h` may take at one tilt.
const EFFORT: usize = 300_000;
/// The digits that stand in for an exact result, which is not a fraction in general.
const EXACT_DIGITS: u32 = 30;

/// `t`, and upper bounds on the logarithms of `r` and of `max(h) / min(h)`.
#[derive(Clone, Copy)]
struct Chernoff {
    tilt: f64,
    decay: f64,
    spread: f64,
}

impl Chernoff {
    /// `edges` are `(from, to, progress, weight)`. `h` comes from lazy power iteration.
    fn at(tilt: f64, states: usize, edges: &[(usize, usize, f64, f64)]) -> Option<Self> {
        let factors: Vec<_> = edges.iter().map(|edge| edge.3 * (tilt * edge.2).exp()).collect();
        let mut h = vec![1.0; states];
        let mut best = None::<Self>;
        for _ in 0..(EFFORT / edges.len()).clamp(20, 2000) {
            let mut next = vec![0.0; states];
            edges
                .iter()
                .zip(&factors)
                .for_each(|(edge, factor)| next[edge.0] += factor * h[edge.1]);
            let ratio = next.iter().zip(&h).map(|(a, b)| a / b).fold(1e-100, f64::max);
            let decay = ratio.ln() + MARGIN + edges.len() as f64 * f64::EPSILON;
            if decay < best.map_or(0.0, |best| best.decay - MARGIN) {
                let spread = MARGIN - h.iter().copied().fold(1.0, f64::min).ln();
                best = Some(Self { tilt, decay, spread });
            }
            h.iter_mut().zip(next).for_each(|(height, next)| *height += next / ratio);
            let top = h.iter().copied().fold(0.0, f64::max);
            h.iter_mut().for_each(|height| *height = (*height / top).max(1e-50));
        }
        best
    }

    /// The binary logarithm of a bound on the mean square of the wait from this far away.
    fn square_wait(self, distance: f64) -> f64 {
        // The wait outlasts `head + k` steps with chance at most r^k.
        let head = (self.spread - self.tilt * distance) / -self.decay + 1.0;
        2.0 * (head + 2.0 / -self.decay.exp_m1()).log2()
    }
}

/// An exponent of 2 above a number; `None` if it is zero.
fn magnitude(number: &Number) -> Option<f64> {
    number.enclose(64).filter(|bounds| !bounds.is_zero()).map(|b| b.upper().magnitude() as f64)
}

/// `number`, give or take `2^exponent` times `scale`.
fn widened(number: &Number, exponent: f64, scale: &Number, bits: u32) -> Number {
    let error = Dyadic::new(1, exponent.max(-1e15).ceil() as i64 + 1);
    number + &(scale * &Number::enclosed(Enclosure::new(-&error, error), bits))
}

impl Solver {
    /// The wait until the sum of a graph's actions is in `range`, if that is a bound to be crossed
    /// and the sum clearly drifts toward it or away. The graph has no parameters with values.
    pub(super) fn wait_with_drift(
        &self,
        graph: &Graph,
        start: i64,
        range: &RangeInclusive<i64>,
    ) -> Result<Option<Passage>> {
        let low = i128::from(*range.start());
        let high = i128::from(*range.end());
        let start = i128::from(start);
        let (sign, distance) = if start < low { (1, low - start) } else { (-1, start - high) };
        let reachable = graph.reachable();
        let doubles = Vec::from_iter(graph.weights.iter().map(|weight| self.double(weight)));
        let edges = graph.edges.iter().filter(|edge| reachable[edge.from as usize]).map(|edge| {
            let weight = doubles[edge.weight as usize]?;
            let progress = f64::from(edge.action) * f64::from(sign);
            Some((edge.from as usize, edge.to as usize, progress, weight.max(1e-100)))
        });
        let Some(edges) = edges.collect::<Option<Vec<_>>>() else {
            return Ok(None);
        };
        let [forward, back] =
            [1.0, -1.0].map(|way| edges.iter().map(|e| way * e.2).fold(0.0, f64::max));
        let open =
            if sign > 0 { high == i128::from(i64::MAX) } else { low == i128::from(i64::MIN) };
        let can_skip = !open && forward as i128 > high - low + 1;
        if distance <= 0
            || back == 0.0
            || can_skip
            || graph.start.iter().any(|s| self.is_formula(&s.1))
        {
            return Ok(None);
        }
        let sizes = (0..60).map(|step| 40.0 / forward.max(back) * 0.75f64.powi(step));
        let bound = |tilt| Chernoff::at(tilt, graph.states, &edges);
        let toward = sizes
            .clone()
            .filter_map(|size| bound(-size))
            .min_by(|a, b| a.decay.total_cmp(&b.decay));
        let Some(chernoff) = toward.or_else(|| sizes.clone().find_map(bound)) else {
            return Ok(None);
        };

        // The chain on the distances up to `far`, with the targets and the ways out.
        let cut_off = |far: i128| {
            let step = |left: &i128, action: i32| Ok(left - i128::from(action) * i128::from(sign));
            let stops = |_, left: &i128| !(1..=far).contains(left);
            let Unfolded { chain, pairs } =
                unfold(graph, &distance, &step, &stops, u64::MAX, self.quota())?;
            let marks = |mark: &dyn Fn(i128) -> bool| {
                pairs.iter().map(|pair| mark(pair.1)).collect::<Vec<_>>()
            };
            Ok((chain, marks(&|left| left <= 0), marks(&|left| left > far)))
        };
        let (chain, targets, exits) = cut_off(distance + 8 * back as i128)?;
        if !exits.contains(&true) {
            return self.passage(&chain, &targets).map(Some);
        }
        let solver = match self.number(&Weight::one())?.bits() {
            Some(_) => self.clone(),
            None => {
                self.warn("the value can stray without end, so the whole wait has bounds and no exact form");
                self.detached(Arithmetic::Digits(EXACT_DIGITS))
            }
        };
        let mut numbers = solver.refine(|solver| {
            let (solver, bits) = match solver.number(&Weight::one())?.bits() {
                Some(bits) => (solver, bits),
                None => (&solver.detached(Arithmetic::Interval(512)), 512),
            };
            if chernoff.tilt > 0.0 {
                // The cut lies so far beyond the start that the chance of arrival keeps its digits too.
                let far = distance as f64
                    + (f64::from(bits) * LN_2 + 2.0 * chernoff.spread) / chernoff.tilt;
                let (chain, targets, _) = cut_off(far as i128 + 1)?;
                let Passage { never, arrival, moments } = solver.passage(&chain, &targets)?;
                if let Some(Moments { mean, variance }) = moments {
                    return Ok(vec![0.into(), 1.into(), mean, variance]);
                }
                let comeback = (chernoff.spread - chernoff.tilt * far) * LOG2_E;
                // A walk that was cut off comes back with at most that chance.
                let chances = [&never, &arrival]
                    .map(|chance| widened(chance, comeback, &never, bits).into_probability());
                return Ok(chances.into());
            }
            let mut slack = 8 * back as i128;
            loop {
                let (chain, targets, exits) = cut_off(distance + slack)?;
                let lost = solver.detached(Arithmetic::Float).passage(&chain, &targets)?.never;
                let rest = chernoff.square_wait((distance + slack) as f64 + back);
                // The root of the mean square of the time that is cut off, which bounds the change
                // in the mean and in the standard deviation.
                let error = magnitude(&lost).map_or(f64::MIN, |lost| (lost + rest) / 2.0);
                slack *= 2;
                if error > -f64::from(bits) {
                    continue;
                }
                let ends: Vec<_> = targets.iter().zip(exits).map(|(&a, b)| a || b).collect();
                let Some(Moments { mean, variance }) = solver.passage(&chain, &ends)?.moments
                else {
                    continue;
                };
                let moments = [mean, variance].map(|x| widened(&x, error, &(&x + &2.into()), bits));
                return Ok([0.into(), 1.into()].into_iter().chain(moments).collect());
            }
        })?;
        let moments = numbers.split_off(2);
        let moments = <[Number; 2]>::try_from(moments)
            .ok()
            .map(|[mean, variance]| Moments { mean, variance });
        Ok(Some(Passage {
            arrival: numbers.swap_remove(1),
            never: numbers.swap_remove(0),
            moments,
        }))
    }
}
