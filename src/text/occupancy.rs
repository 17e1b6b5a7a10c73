//! How often a text model is in each context, over the positions of some texts.
//!
//! The distribution of the context is followed until it repeats. A step never takes two
//! distributions further apart, so if `p` steps move it by `d` in all, `k p` steps move it by at most
//! `k d`. That holds for periodic and reducible models too.

use super::TextModel;
use crate::error::Result;
use crate::quota::Quota;
use crate::semiring::{Embed, Pairs, Real, Rounded, Semiring, two_to};

/// The distance between distributions that may be left over at any position.
const GOAL: f64 = 1e-17;
/// The work of a multiply-add here.
const TERM: f64 = 50.0;

/// The expected number of positions before which the model is in each context.
pub(crate) struct Occupancy {
    /// Each is within two roundings of a double of numbers whose errors sum to at most `error`.
    pub visits: Vec<f64>,
    pub error: f64,
}

impl TextModel {
    /// For texts of these numbers of positions, which rise, under a model with no parameters.
    pub(crate) fn occupancy(&self, positions: &[u64], quota: &Quota) -> Result<Occupancy> {
        let s = Pairs;
        let contexts = self.contexts().len();
        let weights = self.transitions.iter().map(|t| s.embed(&t.probability));
        let weights: Vec<_> = weights.collect::<Result<_>>()?;
        let mut now = vec![s.zero(); contexts];
        let mut sums = vec![s.zero(); contexts];
        for (context, weight) in &self.start {
            now[*context as usize] = s.embed(weight)?;
        }
        // What rounding can add to the distance from the true distribution, in each step.
        let rounding = (self.transitions.len() + 4) as f64 * two_to(1 - i64::from(s.accuracy()));
        let longest = positions.last().copied().unwrap_or(0);
        let mut mark = (0, now.clone());
        let mut cycle = None::<(u64, u64, f64)>;
        let mut step = 0;
        while step < longest && cycle.is_none_or(|(first, period, _)| step < first + period) {
            let longer = &positions[positions.partition_point(|&count| count <= step)..];
            let times = match cycle {
                None => longer.len() as u64,
                Some((_, period, _)) => longer.iter().map(|n| (n - step).div_ceil(period)).sum(),
            };
            let halves = [times >> 32 << 32, times & 0xffff_ffff].map(|n| s.exactly(n as f64));
            s.add_scaled(&mut sums, &s.add(&halves[0], &halves[1]), &now);
            let mut next = vec![s.zero(); contexts];
            for (t, weight) in self.transitions.iter().zip(&weights) {
                s.add_product(&mut next[t.to], weight, &now[t.from]);
            }
            (now, step) = (next, step + 1);
            let work = TERM * step as f64 * weights.len() as f64;
            quota.check_work("following the text model", work)?;
            if cycle.is_none() {
                let apart = |(a, b)| s.approximate(&s.add(a, &s.neg(b))).abs();
                let moved: f64 = now.iter().zip(&mark.1).map(apart).sum();
                let period = step - mark.0;
                let cycles = (longest / period + 1) as f64;
                if moved * cycles <= GOAL || moved <= rounding {
                    let each = 1.01 * moved + (period + 1) as f64 * rounding;
                    cycle = Some((step, period, each * (cycles + 1.0)));
                } else if step.is_power_of_two() {
                    mark = (step, now.clone());
                }
            }
        }
        let distance = 3.0 * (step + 2) as f64 * rounding + cycle.map_or(0.0, |cycle| cycle.2);
        let all: f64 = positions.iter().map(|&count| count as f64).sum();
        let visits = sums.iter().map(|sum| s.approximate(sum)).collect();
        Ok(Occupancy { visits, error: 1.01 * distance * all })
    }
}
