//! The sums over chains of matches that an expansion is made of.
//!
//! The letters are those of proofs/clusters.md.

use super::margin::MARGIN;
use super::matches::Matches;
use super::pairs::late_apart;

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
    pub fn middle(&self) -> f64 {
        let middle = |[low, high]: [f64; 2]| f64::midpoint(low, high);
        middle(self.positive) - middle(self.negative)
    }

    pub fn half_gap(&self) -> f64 {
        let half = |[low, high]: [f64; 2]| (high - low) / 2.0;
        half(self.positive) + half(self.negative) + MARGIN * self.size
    }
}

/// What is known of near matches.
#[derive(Clone, Debug)]
pub(super) struct Clusters {
    /// `D` and `g`.
    pub span: f64,
    pub gap: f64,
    /// The most matches that overlap one from before.
    pub most_overlapping: usize,
    /// From the pairs on.
    pub orders: Vec<Order>,
    /// `p*`: a bound on the expected matches at a position, in any context.
    pub anywhere: f64,
    /// `τ`.
    pub mixing: f64,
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
    pub fn series(&self, t: f64, value: impl Fn(&Order, f64) -> f64) -> f64 {
        let orders = self.orders.iter().enumerate().rev();
        orders.fold(0.0, |sum, (index, order)| t * (sum + value(order, index as f64 + 2.0)))
    }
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
