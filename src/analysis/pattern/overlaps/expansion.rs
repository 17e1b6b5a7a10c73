//! The logarithm of the generating function `Z(1 + t)` as a polynomial, with a bound on the rest for complex `t`.
//!
//! The letters are those of proofs/clusters.md.

use super::kinds::Matches;
use super::margin::MARGIN;
use super::pairs::late_apart;

/// Positions whose chance of a match, whatever lies far before them, has the same bounds.
#[derive(Clone, Copy)]
pub(super) struct Positions {
    pub count: f64,
    pub low: f64,
    pub high: f64,
}

/// The rounds that narrow the bound on one step.
const ROUNDS: usize = 3;

/// Bounds on the sums over the chains of one length that end at a position.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Order {
    /// Far into a text, from both sides: on those that are added, and on those that are taken off.
    pub positive: [f64; 2],
    pub negative: [f64; 2],
    /// On all, whatever lies a span before them, and in any context.
    pub size: f64,
    pub anywhere: f64,
    /// On the closed and the followed ones, and on both in any context.
    pub closed: f64,
    pub followed: f64,
    pub unopened_anywhere: f64,
    /// On the followed ones with one more match in front.
    pub followers: f64,
}

impl Order {
    fn middle(&self) -> f64 {
        let middle = |[low, high]: [f64; 2]| f64::midpoint(low, high);
        middle(self.positive) - middle(self.negative)
    }

    fn half_gap(&self) -> f64 {
        let half = |[low, high]: [f64; 2]| (high - low) / 2.0;
        half(self.positive) + half(self.negative) + MARGIN * self.size
    }
}

/// What is known of near matches.
#[derive(Clone, Debug)]
pub(super) struct Clusters {
    /// `D` and `g`.
    span: f64,
    gap: f64,
    /// The most matches that overlap one from before.
    most_overlapping: usize,
    /// From the pairs on.
    orders: Vec<Order>,
    /// `p*`: a bound on the expected matches at a position, in any context.
    anywhere: f64,
    /// `τ`.
    mixing: f64,
}

impl Clusters {
    /// `None` if the model has too many contexts.
    pub fn new(matches: &Matches, mut orders: Vec<Order>) -> Option<Self> {
        let apart = late_apart(matches);
        let pairs = orders.first_mut()?;
        pairs.positive = [0, 1].map(|end| pairs.positive[end] + apart[end]);
        pairs.size += apart[1];
        Some(Self {
            span: matches.span() as f64,
            gap: matches.gap as f64,
            most_overlapping: matches.overlapping_crowd - 1,
            orders,
            anywhere: matches.single.range()[1],
            mixing: matches.mixing?,
        })
    }

    /// The matches of the longest chain.
    pub fn longest(&self) -> usize {
        self.orders.len() + 1
    }

    /// The sum over the orders of `t^(matches - 1)` times a value, which is given the number of matches.
    fn series(&self, t: f64, value: impl Fn(&Order, f64) -> f64) -> f64 {
        let orders = self.orders.iter().enumerate().rev();
        orders.fold(0.0, |sum, (index, order)| t * (sum + value(order, index as f64 + 2.0)))
    }
}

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

/// Bounds on the factor `x^N - 1` of `N` overlapping matches.
#[derive(Clone, Copy, Debug)]
pub(super) struct NearFactor {
    /// `G`: on its size.
    pub whole: f64,
    /// `γ`: on its size for each match.
    pub each: f64,
}

impl NearFactor {
    /// As if no match could overlap another.
    pub const NONE: Self = Self { whole: 0.0, each: 0.0 };

    /// Where `|x - 1|` is at most `t`, `|x|` at most `radius`, and `N` at most `most`.
    pub fn new(t: f64, radius: f64, most: usize) -> Self {
        let mut factor = Self::NONE;
        let mut power = 1.0;
        let mut powers = 0.0;
        for matches in 1..=most {
            powers += power;
            power *= radius;
            let size = (t * powers).min(1.0 + power);
            factor.whole = factor.whole.max(size);
            factor.each = factor.each.max(size / matches as f64);
        }
        factor
    }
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
