//! The orders of the series: what one, two and more matches after a word weigh.
//!
//! The letters are those of proofs/listing.md.

use super::WHAT;
use super::mixing::{Mixing, powers};
use super::nodes::{NODE_BYTES, Nodes};
use super::strands::Strands;
use super::terms::Terms;
use super::walk::list_words;
use super::words::{Words, add_words};
use crate::analysis::pattern::recurrence::share_of_roundings;
use crate::engine::recurrent::{ManyWords, Order, Spacing};
use crate::error::Result;
use crate::quota::Quota;
use crate::text::DenseChain;

/// Underflow is far below a rounding of an order that is as large as this.
const LEAST_RATE: f64 = 1e-100;
/// Covers the products of the errors of all orders.
const SLACK: f64 = 1.001;

/// Functions of the distances are kept as [`Terms<N>`].
pub(super) struct Followers<const N: usize> {
    nodes: Nodes,
    words: Words,
    mixing: Mixing<N>,
    width: usize,
    history_length: usize,
    margin: f64,
    /// By node: `R^k 1` at the words that end with it, for the next order `k`.
    values: Vec<Terms<N>>,
    spare: Vec<Terms<N>>,
    /// The share of the majorant by which the sums and products of one order are off.
    rounding: f64,
    orders: Vec<Order>,
}

impl<const N: usize> Followers<N> {
    /// `None` if the model is too slow to forget.
    pub fn new(
        strands: &Strands,
        chain: &DenseChain,
        margin: f64,
        quota: &Quota,
    ) -> Result<Option<Self>> {
        let width = strands.width();
        let Some(mixing) = Mixing::new(chain, width, margin) else { return Ok(None) };
        let (nodes, recogniser) = Nodes::new(strands, chain, quota)?;
        let words = list_words(strands, chain, (&nodes, &recogniser), quota)?;
        drop(recogniser);
        let bytes = words.bytes() + nodes.count() * (NODE_BYTES + 2 * size_of::<Terms<N>>());
        quota.check_memory(WHAT, bytes as f64)?;

        // A letter has three roundings in a word's chance and in a node's, two in a power, and one along the links.
        let roundings = words.additions(&nodes) + chain.histories() + 9 * width + N + 8;
        Ok(Some(Self {
            values: vec![Terms::line(0.0); nodes.count()],
            spare: Vec::new(),
            rounding: share_of_roundings(roundings),
            orders: Vec::new(),
            history_length: chain.order,
            margin,
            nodes,
            words,
            mixing,
            width,
        }))
    }

    /// For each node, the sum over the words that begin with it of their chances times their values.
    fn sums(&mut self) -> Vec<Terms<N>> {
        let mut sums = std::mem::take(&mut self.spare);
        sums.clear();
        sums.resize(self.nodes.count(), Terms::ZERO);
        add_words(&self.words, &self.values, &mut sums);
        for node in (self.nodes.firsts[self.history_length + 1]..sums.len()).rev() {
            let sum = sums[node];
            sums[self.nodes.relatives.parents[node] as usize].add_scaled(1.0, &sum);
        }
        sums
    }

    fn add_order(&mut self) {
        let width = self.width;
        let mut next = self.sums();
        let Self { nodes, mixing, .. } = &*self;
        let by_history = next[nodes.of_length(self.history_length)].to_vec();
        for history in nodes.of_length(self.history_length) {
            next[history] = mixing.after(history, &by_history);
        }
        let powers = powers(self.margin, width);
        for length in self.history_length + 1..width {
            for node in nodes.of_length(length) {
                let overlapping = next[node].times(&powers[width - length]);
                next[node] = next[nodes.relatives.links[node] as usize];
                next[node].add_scaled(nodes.chances[node].recip(), &overlapping);
            }
        }

        let error_of_step = self.rounding + mixing.row_error;
        let mut peak = 0.0f64;
        let mut growth = 0.0f64;
        for (value, before) in next.iter_mut().zip(&self.values) {
            value.widen(2.0 * error_of_step);
            peak = peak.max(value.size());
            growth = growth.max(value.size() / before.size());
        }
        let series = |terms: Terms<N>, error_of_row: f64| {
            let fresh = self.rounding + error_of_row;
            terms.series((self.orders.len() as f64 * error_of_step + fresh) * SLACK, fresh)
        };
        let rate = series(mixing.in_the_limit(&by_history), mixing.limit_error);
        let opening = series(mixing.after(by_history.len(), &by_history), mixing.start_error);
        self.orders.push(Order { rate, opening, peak, growth: growth.next_up() });
        self.spare = std::mem::replace(&mut self.values, next);
    }
}

impl<const N: usize> ManyWords for Followers<N> {
    fn margin(&self) -> f64 {
        self.margin
    }

    fn spacing(&self) -> Spacing {
        Spacing { width: self.width, gap: self.mixing.gap }
    }

    fn orders(&mut self, count: usize, quota: &Quota) -> Result<Option<&[Order]>> {
        let is_large = |order: &Order| order.rate.size >= LEAST_RATE;
        while self.orders.len() < count && self.orders.last().is_none_or(is_large) {
            quota.check()?;
            self.add_order();
        }
        Ok(self.orders.get(..count).filter(|orders| orders.iter().all(is_large)))
    }
}
