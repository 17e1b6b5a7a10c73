//! The logarithm of the generating function `Z(1 + t)` as a polynomial, with a bound on the rest for complex `t`.
//!
//! The letters are those of proofs/clusters.md.

use super::clusters::{Clusters, NearFactor, Order};
use super::margin::MARGIN;

/// Positions whose chance of a match, whatever lies far before them, has the same bounds.
#[derive(Clone, Copy)]
pub(super) struct Positions {
    pub count: f64,
    pub low: f64,
    pub high: f64,
}

/// The rounds that narrow the bound on one step.
const ROUNDS: usize = 3;

/// `ln Z(1 + t)` is about a polynomial in `t`.
#[derive(Clone, Debug)]
pub(super) struct Expansion<'a> {
    /// Those of `t`, `t²` and so on.
    pub coefficients: Vec<f64>,
    clusters: &'a Clusters,
    /// `p`: no position has more expected matches.
    highest: f64,
    /// How far a chance can be from the middle of its bounds: at any one position, and in all.
    doubt: f64,
    total_doubt: f64,
    /// The positions that have terms beyond the first, and the others.
    regular: f64,
    irregular: f64,
}

/// What follows from a bound on the terms of one position.
#[derive(Clone, Copy)]
struct Step {
    /// `a`.
    size: f64,
    /// `y`: the sum of the steps of a span.
    spanned: f64,
    /// `λ`: how much larger `Z` can have been as far back as a chain reaches.
    earlier: f64,
    /// `K λ`: the same for the sum of its sizes by context.
    by_context: f64,
}

impl<'a> Expansion<'a> {
    /// `kinds` has the positions of each kind of match, the late ones last.
    pub fn new(clusters: &'a Clusters, kinds: &[Vec<Positions>], regular: f64) -> Self {
        let middle = |class: &Positions| f64::midpoint(class.low, class.high);
        let doubt = |class: &Positions| (class.high - class.low) / 2.0;
        let total = |of: &dyn Fn(&Positions) -> f64| {
            kinds.iter().flatten().map(|class| class.count * of(class)).sum::<f64>()
        };
        let greatest = |of: &dyn Fn(&Positions) -> f64| {
            kinds.iter().map(|kind| kind.iter().map(of).fold(0.0, f64::max)).sum::<f64>()
        };
        let late: f64 = kinds.iter().filter_map(|kind| kind.last()).map(middle).sum();
        let positions = kinds.iter().map(|kind| kind.iter().map(|class| class.count).sum::<f64>());
        let mut coefficients = vec![total(&middle)];
        coefficients.extend(clusters.orders.iter().map(|order| regular * order.middle()));
        coefficients[1] -= regular * (clusters.span - 0.5) * late * late;
        Self {
            coefficients,
            clusters,
            highest: greatest(&|class| class.high),
            doubt: greatest(&doubt),
            total_doubt: total(&doubt),
            regular,
            irregular: positions.fold(0.0, f64::max) * (1.0 + MARGIN) - regular,
        }
    }

    fn step(&self, t: f64, size: f64) -> Option<Step> {
        let spanned = self.clusters.span * t * size;
        let reached = (self.clusters.longest() + 1) as f64 * spanned;
        let earlier = 1.0 / (1.0 - reached);
        let kept = earlier * self.clusters.mixing;
        let by_context = earlier * earlier * (1.0 + spanned) / (1.0 - kept);
        (reached < 0.75 && kept < 0.75).then_some(Step { size, spanned, earlier, by_context })
    }

    /// A bound on the rest wherever `|x - 1|` is at most `t` and `|x|` at most `radius`. It is infinite if
    /// near matches are too many for the induction.
    pub fn rest(&self, t: f64, radius: f64) -> f64 {
        self.finite_rest(t, radius).filter(|rest| rest.is_finite()).unwrap_or(f64::INFINITY)
    }

    /// The same at a real tilt.
    pub fn rest_at(&self, tilt: f64) -> f64 {
        self.rest(tilt.exp_m1().abs(), tilt.exp())
    }

    fn finite_rest(&self, t: f64, radius: f64) -> Option<f64> {
        let clusters = self.clusters;
        let single = self.highest;
        let near = NearFactor::new(t, radius, clusters.most_overlapping);
        // What the matches before a chain add to it: those that are near but apart, and those that overlap it.
        let apart = |step: Step| clusters.gap * t * step.size * step.earlier;
        let before = |order: &Order, step: Step| {
            let followed = (near.whole * order.followed).min(near.each * order.followers);
            apart(step) * order.anywhere
                + step.by_context * (near.whole * order.closed + followed)
                + step.spanned * step.earlier * near.whole * order.unopened_anywhere
        };
        let beyond_first = |step: Step| {
            apart(step) * clusters.anywhere
                + clusters.series(t, |order, _| step.by_context * order.size + before(order, step))
        };
        let implied = |step: Step| (step.by_context * single + beyond_first(step)) * (1.0 + MARGIN);
        let mut step = self.step(t, 2.0 * implied(self.step(t, 0.0)?))?;
        for _ in 0..ROUNDS {
            let size = Some(implied(step)).filter(|&size| size <= step.size)?;
            step = self.step(t, size)?;
        }
        let Step { size, spanned, earlier, by_context } = step;

        let off_first_order = single * spanned * earlier + beyond_first(step);
        let irregular = t * off_first_order + (t * size).powi(2);

        let off_middle = self.doubt * by_context + off_first_order;
        let singles = single * (t * clusters.span * off_middle + earlier * spanned * spanned);
        let apart_pairs = clusters.gap * t * earlier * clusters.anywhere * beyond_first(step);
        let chains = clusters.series(t, |order, matches| {
            by_context * order.half_gap()
                + matches * spanned * earlier * order.size
                + before(order, step)
        });
        let logarithm = t * t * off_middle * size + (t * size).powi(3);
        let regular = t * (singles + apart_pairs + chains) + logarithm;

        let rest =
            t * self.total_doubt * by_context + self.irregular * irregular + self.regular * regular;
        let terms = t * self.coefficients[0] + t * self.regular * (size + spanned * single);
        Some(rest + MARGIN * (rest + terms))
    }
}
