//! Chains of matches, each of which overlaps the next, as a tree that grows where that gains most for its work.
//!
//! proofs/clusters.md derives what each chain adds to the generating function, and to its error.

use super::chances::Chances;
use super::clusters::{NearFactor, Order};
use super::joint;
use super::kinds::Part;
use super::matches::Matches;
use super::method::{Method, Shape};
use super::window::Window;
use crate::error::{Error, Result};
use crate::quota::Quota;

/// The most matches of a chain. Longer ones have too many harmonics to choose from.
const LONGEST: usize = 8;
/// About the work of making a chain, and its memory.
const CHAIN_WORK: f64 = 3e4;
pub(super) const CHAIN_BYTES: f64 = 320.0;
/// About the work that it takes to gain by following a chain, and by opening it, in Chernoff's bounds on all its followers.
const WORK_OF_FOLLOWING: f64 = 3.0;
const WORK_OF_OPENING: f64 = 60.0;
/// If the matches before a chain weigh more than this, following it is cheaper than refining it.
const MOST_WEIGHT_IF_CLOSED: f64 = 30.0;

/// Bounds on the chance of a chain.
#[derive(Clone, Copy, Debug)]
pub(super) struct Bounds {
    /// Far into a text, and at every position, whatever lies a span before its first match.
    pub late: [f64; 2],
    pub always: [f64; 2],
    /// In any context.
    pub anywhere: f64,
}

impl Bounds {
    fn new(chances: &Chances, matches: &Matches) -> Self {
        let ranges = chances.by_position(matches.gap, &matches.source.model);
        let widen =
            |[low, high]: [f64; 2], range: &[f64; 2]| [low.min(range[0]), high.max(range[1])];
        let late = ranges[matches.gap];
        Self { late, always: ranges.iter().fold(late, widen), anywhere: chances.range()[1] }
    }

    fn at_most(high: f64) -> Self {
        Self { late: [0.0, high], always: [0.0, high], anywhere: high }
    }

    fn intersection(self, other: Self) -> Self {
        let common = |a: [f64; 2], b: [f64; 2]| {
            debug_assert!(a[0] <= b[1] && b[0] <= a[1], "{a:?} and {b:?} bound one chance");
            [a[0].max(b[0]), a[1].min(b[1])]
        };
        Self {
            late: common(self.late, other.late),
            always: common(self.always, other.always),
            anywhere: self.anywhere.min(other.anywhere),
        }
    }

    fn doubt(&self) -> f64 {
        self.late[1] - self.late[0]
    }
}

/// What errors weigh at the tilt for which the tree is grown.
#[derive(Clone, Copy, Debug)]
pub(super) struct Weights {
    /// `|t|`.
    pub each_match: f64,
    pub near: NearFactor,
    /// About `y`.
    pub spanned: f64,
}

/// How the matches that overlap the first of a chain from before are bounded.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Ending {
    /// As many as can be.
    Closed,
    /// By the chance of each. These are its followers: they follow in the chain, which runs backward through the text.
    Followed,
    /// They make longer chains.
    Open,
}

#[derive(Clone, Debug)]
pub(super) struct Chain {
    /// The part of each match, and the letters by which it begins before the last, from the last to the first.
    pub links: Vec<(usize, usize)>,
    /// Whether the chain is taken off, and whether an unknown share of it is left out.
    pub is_negative: bool,
    is_partial: bool,
    bounds: Bounds,
    /// The method and the tilts of the last refinement.
    method: Option<Method>,
    tilts: Vec<f64>,
    /// The chains with one more match in front, and whether those are refined as chains in their own right.
    pub longer: Vec<Chain>,
    is_open: bool,
}

/// One round of growth: each step is taken that gains more than the price of its work.
pub(super) struct Round<'a> {
    pub matches: &'a Matches,
    pub weights: Weights,
    pub price: f64,
    /// The multiply-adds that may still be done.
    pub work: f64,
    /// The chains that may still be made.
    pub room: f64,
    pub quota: &'a Quota,
}

impl Round<'_> {
    /// Whether a step is to be taken. If so, its work is spent.
    fn buys(&mut self, gain: f64, work: f64) -> bool {
        let is_bought = gain > self.price * work && work <= self.work;
        self.work -= if is_bought { work } else { 0.0 };
        is_bought
    }
}

impl Chain {
    /// A match of each part, with all that can overlap it.
    pub fn singles(matches: &Matches) -> Vec<Self> {
        let single = |(index, part): (usize, &Part)| {
            let mut chain = Self {
                links: vec![(index, 0)],
                is_negative: part.is_negative(),
                is_partial: part.is_partial,
                bounds: Bounds::new(&part.chances, matches),
                method: None,
                tilts: part.tilts.clone(),
                longer: Vec::new(),
                is_open: true,
            };
            chain.extend(matches);
            chain
        };
        matches.parts.iter().enumerate().map(single).collect()
    }

    pub fn bounds(&self) -> Bounds {
        let Bounds { late, always, anywhere } = self.bounds;
        match self.is_partial {
            true => Bounds { late: [0.0, late[1]], always: [0.0, always[1]], anywhere },
            false => self.bounds,
        }
    }

    fn earliest(&self) -> (usize, usize) {
        self.links[self.links.len() - 1]
    }

    /// Each comes with the letters by which it begins before the last match.
    fn windows<'a>(
        &self,
        matches: &'a Matches,
    ) -> impl Iterator<Item = (&'a Window, usize)> + Clone {
        self.links.iter().flat_map(|&(part, before)| {
            matches.parts[part].windows.iter().map(move |window| (window, before))
        })
    }

    fn shape(&self, matches: &Matches) -> Shape {
        Shape::new(
            self.windows(matches).map(|(window, _)| window),
            self.earliest().1 + matches.width,
        )
    }

    /// About the chance far into a text.
    pub fn estimate(&self) -> f64 {
        match (self.bounds.late, self.method) {
            ([0.0, high], Some(method)) => high / method.doubt().max(1.0),
            ([low, high], Some(_)) => f64::midpoint(low, high),
            (_, None) => 0.0,
        }
    }

    fn extend(&mut self, matches: &Matches) {
        let (earliest_part, reach) = self.earliest();
        for (index, part) in matches.parts.iter().enumerate() {
            // At one position, the kinds come in their order.
            let nearest = usize::from(part.kind >= matches.parts[earliest_part].kind);
            let high = self.bounds.anywhere.min(part.chances.range()[1]);
            let longer = |shift: usize| Self {
                links: [&self.links[..], &[(index, reach + shift)]].concat(),
                is_negative: self.is_negative != part.is_negative(),
                is_partial: self.is_partial || part.is_partial,
                bounds: Bounds::at_most(high),
                method: None,
                tilts: self.tilts.clone(),
                longer: Vec::new(),
                is_open: false,
            };
            let longer = Vec::from_iter((nearest..matches.width).map(longer));
            self.longer.extend(longer);
        }
    }

    /// Takes finer methods while that pays. An error in the chance has this weight.
    fn refine(&mut self, weight: f64, round: &mut Round) -> Result<()> {
        let matches = round.matches;
        let shape = self.shape(matches);
        while let Some(method) = shape.next_method(self.method, &matches.source) {
            let gain = weight * self.bounds.doubt() * method.gain_after(self.method);
            if !round.buys(gain, shape.work(method, &matches.source)) {
                break;
            }
            round.quota.check()?;
            let windows = Vec::from_iter(self.windows(matches));
            match joint::chances(&windows, method, &mut self.tilts, &matches.source, round.quota) {
                Err(Error::Limit { .. }) => round.work = 0.0,
                found => self.bounds = self.bounds.intersection(Bounds::new(&found?, matches)),
            }
            self.method = Some(method);
        }
        Ok(())
    }

    /// `weight` is that of the chain's term.
    pub fn grow(&mut self, weight: f64, round: &mut Round) -> Result<()> {
        let Weights { each_match, near, spanned } = round.weights;
        let matches = round.matches;
        let followers = (matches.parts.len() * matches.width) as f64;
        let all_followers =
            followers * (self.shape(matches).work(Method::Chernoff, &matches.source) + CHAIN_WORK);
        if self.links.len() > 1 {
            let of_ending = match (self.is_open, self.longer.is_empty()) {
                (true, _) => 0.0,
                (false, false) => spanned * near.whole,
                (false, true) => near.whole.min(MOST_WEIGHT_IF_CLOSED),
            };
            // The middle of the bounds errs by half their gap.
            self.refine(weight * (0.5 + of_ending), round)?;
        }
        if self.longer.is_empty() {
            let gain = weight * near.whole * self.bounds.always[1];
            if self.links.len() == LONGEST
                || followers > round.room
                || gain <= round.price * all_followers * WORK_OF_FOLLOWING
                || !round.buys(gain, followers * CHAIN_WORK)
            {
                return Ok(());
            }
            round.room -= followers;
            self.extend(matches);
        }
        if !self.is_open {
            for longer in &mut self.longer {
                longer.refine(weight * near.each, round)?;
            }
            let gain = weight * self.error_if_followed(round.weights);
            self.is_open = gain > round.price * all_followers * WORK_OF_OPENING;
        }
        if self.is_open {
            for longer in &mut self.longer {
                longer.grow(weight * each_match, round)?;
            }
        }
        Ok(())
    }

    fn followers(&self) -> f64 {
        let positive = self.longer.iter().filter(|longer| longer.is_negative == self.is_negative);
        positive.map(|longer| longer.bounds.always[1]).sum()
    }

    fn error_if_followed(&self, Weights { near, spanned, .. }: Weights) -> f64 {
        near.each * self.followers() + spanned * near.whole * self.bounds.anywhere
    }

    /// The ending with the least error, and that error in units of the chain's weight.
    fn ending(&self, weights: Weights) -> (Ending, f64) {
        let Bounds { always, anywhere, .. } = self.bounds;
        let mut endings = Vec::new();
        if self.links.len() > 1 {
            let crowded = always[1] + weights.spanned * anywhere;
            endings.push((Ending::Closed, weights.near.whole * crowded));
        }
        if self.links.len() > 1 && !self.longer.is_empty() {
            endings.push((Ending::Followed, self.error_if_followed(weights)));
        }
        if self.is_open {
            let error = |longer: &Self| longer.bounds().doubt() / 2.0 + longer.ending(weights).1;
            endings.push((
                Ending::Open,
                weights.each_match * self.longer.iter().map(error).sum::<f64>(),
            ));
        }
        endings.into_iter().min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or((Ending::Open, 0.0))
    }

    /// About what the chains that end in a single match add to the error of one position.
    pub fn error(&self, weights: Weights) -> f64 {
        weights.each_match * self.ending(weights).1
    }

    /// Adds the longer chains to the sums of their orders, which begin with the pairs.
    pub fn add_longer(&self, orders: &mut Vec<Order>, weights: Weights) {
        let index = self.links.len() - 1;
        if orders.len() == index {
            orders.push(Order::default());
        }
        for chain in &self.longer {
            let Bounds { late, always, anywhere } = chain.bounds();
            let order = &mut orders[index];
            let sum = if chain.is_negative { &mut order.negative } else { &mut order.positive };
            *sum = [sum[0] + late[0], sum[1] + late[1]];
            order.size += always[1];
            order.anywhere += anywhere;
            let ending = chain.ending(weights).0;
            order.unopened_anywhere += if ending == Ending::Open { 0.0 } else { anywhere };
            match ending {
                Ending::Closed => order.closed += always[1],
                Ending::Followed => {
                    order.followed += always[1];
                    order.followers += chain.followers();
                }
                Ending::Open => chain.add_longer(orders, weights),
            }
        }
    }
}
