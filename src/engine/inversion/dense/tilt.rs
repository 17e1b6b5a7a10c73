//! The generating function on the positive axis: the support, saddle points, and Chernoff bounds.

use std::f64::consts::LN_2;

use rustc_hash::FxHashMap;

use crate::algebra::Rounding::{Nearest, Up};
use crate::algebra::{Dyadic, Weight};
use crate::engine::Edge;
use crate::engine::computation::Input;
use crate::engine::inversion::source::{BITS, Saddle, Side, log_ratio, radius};
use crate::engine::plan::{Method, Plan};
use crate::engine::run::Run;
use crate::engine::solver::WIDE;
use crate::engine::total::Total;
use crate::error::{Error, Result};
use crate::quota::Quota;
use crate::semiring::{Embed, Extremes, Limbs, Rounded, Semiring, WideDoubles};

fn power<S: Semiring>(s: &S, base: &S::Elem, exponent: u64) -> S::Elem {
    (0..u64::BITS - exponent.leading_zeros()).rev().fold(s.one(), |power, bit| {
        let square = s.mul(&power, &power);
        if exponent >> bit & 1 == 1 { s.mul(&square, base) } else { square }
    })
}

/// A total whose increments have moved into the weights, as powers of a variable.
pub(super) struct Tilts<'a> {
    pub total: &'a Total,
    pub quota: &'a Quota,
    /// An edge's weight is an index into `kinds`.
    chain: Run,
    plan: Plan,
    /// The distinct pairs of a weight and an increment.
    kinds: Vec<(u32, u64)>,
    /// The least and the greatest total that can occur.
    pub support: (i64, i64),
    /// An estimate, like `deviation`.
    pub mean: f64,
    deviation: f64,
    /// The largest tilt at which no exponent can overflow.
    pub steepest: f64,
}

impl<'a> Tilts<'a> {
    pub fn new(total: &'a Total, quota: &'a Quota) -> Result<Self> {
        total.check_spread()?;
        let depth = |weight: &Weight| {
            weight.as_rational().map_or(0, |w| w.denom().bits() + 1 - w.numer().bits())
        };
        let deepest = total
            .graph
            .weights
            .iter()
            .chain(total.graph.start.iter().map(|s| &s.1))
            .map(depth)
            .max();
        let depth = (total.steps() as f64 + total.runs() as f64) * deepest.unwrap_or(0) as f64;
        if depth > 5e17 || total.top > 1 << 55 {
            return Err(Error::too_large(
                "inversion would pass the limit on exponents; take fewer steps",
            ));
        }
        let mut graph = total.graph.clone();
        let mut numbers = FxHashMap::default();
        let mut kinds = Vec::new();
        for edge in &mut graph.edges {
            let kind = (edge.weight, std::mem::take(&mut edge.action) as u64);
            edge.weight = *numbers.entry(kind).or_insert_with(|| {
                kinds.push(kind);
                kinds.len() as u32 - 1
            });
        }
        let chain =
            Run::of_chain(graph, total.lengths[total.lengths.len() - 1], total.groups.clone());
        let plan = crate::engine::planner::choose_steps(
            &chain,
            total.lengths.len(),
            &WIDE,
            Method::Auto,
            quota,
        )?;
        let plan = Plan { task: quota.task("inverting", 100.0), ..plan };
        let steepest = (2e17 / (total.top as f64 + 1.0)).min(1e5);
        let mut tilts = Self {
            total,
            quota,
            chain,
            plan,
            kinds,
            support: (0, 0),
            mean: 0.0,
            deviation: 1.0,
            steepest,
        };
        tilts.support = tilts.generating(&Extremes, |_| Ok(Extremes.one()), &(1, 1))?.0;
        if Extremes.is_zero(&tilts.support) {
            // No path is long enough, and every range is empty.
            tilts.support = (1, 0);
            return Ok(tilts);
        }

        // The slope and the curvature of log G at 1 are the mean and the variance.
        let mut step = (1.0 / (tilts.support.1 - tilts.support.0 + 1) as f64).sqrt();
        for _ in 0..20 {
            let [left, right] = tilts.differences(0.0, step, tilts.mean as i64)?;
            let curvature = (left + right).clamp(1e-4, 1e4);
            tilts.mean = tilts.mean.trunc() + (right - left) / (2.0 * step);
            tilts.deviation = (curvature / LN_2).sqrt() / step;
            let finer = (0.1 * step / curvature.sqrt()).min(0.1);
            if (0.1..3.0).contains(&(finer / step)) {
                break;
            }
            step = finer;
        }
        tilts.mean = tilts.mean.clamp(tilts.support.0 as f64, tilts.support.1 as f64);
        Ok(tilts)
    }

    fn input<S: Semiring>(
        &self,
        s: &S,
        embed: impl Fn(&Weight) -> Result<S::Elem>,
        z: &S::Elem,
    ) -> Result<Input<S::Elem>> {
        let graph = &self.total.graph;
        let plain: Vec<_> = graph.weights.iter().map(&embed).collect::<Result<_>>()?;
        let tilted =
            |&(weight, shift): &(u32, u64)| s.mul(&plain[weight as usize], &power(s, z, shift));
        let start = graph.start.iter().map(|entry| embed(&entry.1)).collect::<Result<_>>()?;
        Ok(Input::new(self.kinds.iter().map(tilted).collect(), start))
    }

    /// `G(z)` in a semiring, and a bound on the roundings of its products.
    fn generating<S: Semiring>(
        &self,
        s: &S,
        embed: impl Fn(&Weight) -> Result<S::Elem>,
        z: &S::Elem,
    ) -> Result<(S::Elem, f64)> {
        let total = self.total;
        let outcome =
            self.chain.compute_at(&total.lengths, s, &self.input(s, embed, z)?, &self.plan)?;
        let closing: Vec<_> =
            total.closing.iter().map(|&cells| power(s, z, cells as u64)).collect();
        let mut product = s.one();
        for (groups, &count) in outcome.values.chunks(closing.len()).zip(&total.counts) {
            let mut sum = s.zero();
            groups
                .iter()
                .zip(&closing)
                .for_each(|(mass, factor)| s.add_product(&mut sum, mass, factor));
            product = s.mul(&product, &power(s, &sum, count));
        }
        // A power z^k, with the rounding of z, meets at most 2k roundings; the powers of one
        // product sum to at most `top`.
        let each_run = outcome.roundings + closing.len() as f64 + 3.0;
        Ok((
            product,
            total.runs() as f64 * each_run + total.steps() as f64 + 2.0 * total.top as f64,
        ))
    }

    /// An upper bound on `G(r)`, close to it.
    pub fn at(&self, r: &Dyadic) -> Result<Dyadic> {
        fn bound<S: Rounded>(tilts: &Tilts, s: &S, r: &Weight) -> Result<Option<Dyadic>> {
            let (value, roundings) = tilts.generating(s, |weight| s.embed(weight), &s.embed(r)?)?;
            // With ku <= 1/2, 1 / (1 - ku) <= 1 + 2ku. A larger ku would also mislead the searches.
            let excess = (2.0 * roundings + 4.0) * (-f64::from(s.accuracy())).exp2();
            let factor = Dyadic::from_f64(excess).filter(|_| excess < 1e-4);
            let factor = factor.map(|excess| excess.add(&Dyadic::new(1, 0), BITS, Up));
            Ok(s.value(&value).zip(factor).map(|(value, factor)| value.mul(&factor, BITS, Up)))
        }
        let r = Weight::from(r.to_rational().unwrap_or_default());
        let found = match bound(self, &WideDoubles, &r)? {
            None => bound(self, &Limbs::<2>, &r)?,
            found => found,
        };
        found
            .ok_or_else(|| Error::too_large("inversion has too many steps for its rounding errors"))
    }

    /// `G(r) / r^k` at `r = 2^tilt`: the Chernoff bound on the tail from `k` on.
    fn chernoff(&self, tilt: f64, k: i64) -> Result<Dyadic> {
        let r = radius(tilt);
        Ok(self
            .at(&r)?
            .div(&r.pow(k.max(0) as u64, BITS, Nearest), BITS, Nearest)
            .unwrap_or_default())
    }

    /// By how many bits the Chernoff bound is larger one step below and one above `tilt`.
    fn differences(&self, tilt: f64, step: f64, k: i64) -> Result<[f64; 2]> {
        let middle = self.chernoff(tilt, k)?;
        Ok([
            log_ratio(&self.chernoff(tilt - step, k)?, &middle),
            log_ratio(&self.chernoff(tilt + step, k)?, &middle),
        ])
    }

    /// About what a step adds on average at the radius `r`, where the total has about this deviation.
    pub fn rate(&self, r: &Dyadic, deviation: f64) -> Result<f64> {
        let step = deviation.max(1.0).recip();
        let [below, above] =
            [-step, step].map(|step| r.mul(&radius(step), f64::MANTISSA_DIGITS, Nearest));
        let apart = above.add(&-&below, BITS, Nearest).to_f64() / r.to_f64() / LN_2;
        let mean =
            self.at(&above)?.div(&self.at(&below)?, BITS, Nearest).unwrap_or_default().log2()
                / apart;
        let rate = mean / self.total.steps().max(1) as f64;
        Ok(if rate.is_finite() { rate.clamp(0.0, self.total.spread() as f64) } else { 0.0 })
    }

    /// The tilt, on one side of 0, near which the Chernoff bound for `k` is least. Its logarithm
    /// is convex: Newton's method is tried, within a bracket that the slopes narrow.
    pub fn saddle(&self, side: Side, k: i64) -> Result<Saddle> {
        let reach = self.steepest / 2.0;
        let (mut low, mut high) = match side {
            Side::Above => (0.0, reach),
            Side::Below => (-reach, 0.0),
            Side::Around => return Ok(Saddle { tilt: 0.0, deviation: self.deviation }),
        };
        // The first guess is exact for a Poisson count, scaled to this mean and variance.
        let least = self.support.0 as f64 - 0.5;
        let variance = self.deviation.powi(2);
        let guess =
            ((k as f64 - least) / (self.mean - least)).log2() * (self.mean - least) / variance;
        let mut saddle =
            Saddle { tilt: guess.clamp(-4.0, 4.0).clamp(low, high), deviation: self.deviation };
        for _ in 0..200 {
            let step = (1.0 / saddle.deviation).min(1.0).min(reach);
            let [left, right] = self.differences(saddle.tilt, step, k)?;
            let slope = (right - left) / 2.0;
            let curvature = (left + right).max(1e-3);
            saddle.deviation = (curvature / LN_2).sqrt() / step;
            let next = (1.0 / saddle.deviation).min(1.0).min(reach);
            // At an end of the support the bound levels off. A steeper tilt gains nothing there, and
            // pulls the scales of the states apart.
            let is_level = left.abs().max(right.abs()) < 0.1 && step == 1.0;
            if is_level && high - low > 1.0 {
                *(if side == Side::Above { &mut high } else { &mut low }) = saddle.tilt;
                saddle.tilt = (low + high) / 2.0;
                continue;
            } else if left.min(right) > -0.2
                || (slope.abs() < 0.4 * curvature && curvature > 0.1)
                || high - low < next / 8.0
            {
                if (0.4..2.5).contains(&(next / step)) {
                    break;
                }
                continue;
            }
            *(if slope > 0.0 { &mut high } else { &mut low }) = saddle.tilt;
            let stride = 2.0 + saddle.tilt.abs();
            let newton = saddle.tilt - (step * slope / curvature).clamp(-stride, stride);
            saddle.tilt = if low < newton && newton < high { newton } else { (low + high) / 2.0 };
        }
        Ok(saddle)
    }

    /// About the leading eigenvector of the step at `r`, where `G(r)` is near `size`. Dividing by
    /// it gives the step's rows equal sums.
    pub fn scales(&self, r: &Dyadic, size: &Dyadic) -> Result<Vec<Dyadic>> {
        let s = &WideDoubles;
        let states = self.chain.graph.states as u32;
        let embed = |value: &Dyadic| s.embed(&value.to_rational().unwrap_or_default().into());
        let mut input = self.input(s, |w| s.embed(w), &embed(r)?)?;
        input.start = vec![s.one(); states as usize];
        // A loop on every state keeps the eigenvectors, and lets a periodic chain settle too.
        let mut graph = self.chain.graph.clone();
        let weight = input.weights.len() as u32;
        let growth = size.log2() / (self.total.steps() as f64 + self.total.runs() as f64);
        input.weights.push(embed(&radius(growth.clamp(-1e6, 1e6)))?);
        graph.edges.extend((0..states).map(|q| Edge { from: q, to: q, action: 0, weight }));
        let mut graph = graph.reversed();
        graph.start = (0..states).map(|state| (state, Weight::one())).collect();
        let steps = (2 * self.chain.steps.min(1 << 14) + 2).next_power_of_two();
        let run = Run::of_chain(graph, steps, (0..states).map(|state| vec![state]).collect());
        let plan = crate::engine::planner::choose_steps(&run, 1, &WIDE, Method::Auto, self.quota)?;
        let sizes: Vec<_> = run
            .compute_at(&[steps], s, &input, &plan)?
            .values
            .iter()
            .map(|size| size.to_dyadic())
            .collect();
        let least =
            sizes.iter().filter(|size| !size.is_zero()).min().cloned().unwrap_or(Dyadic::new(1, 0));
        Ok(sizes
            .into_iter()
            .map(|size| if size.is_zero() { least.clone() } else { size })
            .collect())
    }
}
