//! Tails of a sum of draws from a tilted distribution, of which only a window matters.
//!
//! Multiplying the chance of each cell k by r^k commutes with convolution. With the right r, the
//! wanted tail begins at the mean of the tilted sum. Each partial sum then lies within some standard
//! deviations of its own mean, and what is dropped beyond has a bound. proofs/draws.md derives it.

use std::f64::consts::LN_2;

use super::window::{DEPTH, MOST_ROUNDINGS, Window};
use super::{Draws, Shape, Table};
use crate::algebra::{Dyadic, Enclosure, Number, Rounding};
use crate::engine::Solver;
use crate::engine::plan::Method;
use crate::engine::planner::tuning::{TILT_PER_DRAW, TILT_PER_TERM};
use crate::engine::planner::{Attempt, Budget, Candidate, Offer, Problem, Wanted};
use crate::error::{Error, Result};
use crate::quota::Quota;
use crate::semiring::{Division, Embed, Semiring, Wide, WideDoubles, two_to};

const WHAT: &str = "the tilted convolution";
/// The width of a window, in standard deviations.
const WIDTH: f64 = 20.0;
/// The bits of a chance at which no other tilt is tried for it.
const ENOUGH_BITS: f64 = 27.0;
/// A tilt serves the ranges that begin within about so many standard deviations.
const REACH: f64 = 6.0;
/// How often a tilt is corrected by the mean that its window turns out to have.
const CORRECTIONS: usize = 3;
/// The largest binary logarithm of a tilt: where doubles must hold it, and otherwise.
const STEEPEST_FOR_TABLES: f64 = 100.0;
const STEEPEST: f64 = 1e5;
/// Sparse draws are joined so many at a time, since trimming a wide window costs as much as some terms.
const AT_ONCE: usize = 3;
/// The precision of the few operations that turn a window into bounds.
const BITS: u32 = 96;

impl Table {
    fn float_ratio(self, cell: u64) -> f64 {
        let [above, below] = self.ratio(cell).map(|[x, y]| x as f64 * y as f64);
        above / below
    }

    /// About the mean and the variance under a tilt, from the table whose odds ratio is the tilt
    /// (Cornfield's approximation).
    fn moments(self, radius: f64) -> (f64, f64) {
        let [[a, d], [b, c]] =
            [self.rising, self.falling].map(|counts| counts.map(|count| count as f64));
        let linear = a + d + radius * (b + c);
        let root = (linear * linear + 4.0 * (1.0 - radius) * radius * b * c).max(0.0).sqrt();
        let mean = (2.0 * radius * b * c / (linear + root)).clamp(0.0, self.top() as f64);
        let reciprocals = [a + mean, d + mean, b - mean, c - mean].map(f64::recip);
        (mean, reciprocals.iter().sum::<f64>().recip())
    }

    /// The tilted chances over that of `start`, as far as they matter. They are log-concave, so once
    /// they fall, each of the rest is below the last.
    fn around(self, start: u64, radius: f64) -> Window {
        let mut lost = 0.0;
        let mut side = |cells: u64, factor: &dyn Fn(u64) -> f64| {
            let mut terms = Vec::new();
            let mut term = 1.0;
            for step in 0..cells {
                term *= factor(step);
                if term < two_to(-DEPTH) {
                    lost += (cells - step) as f64 * two_to(-DEPTH);
                    break;
                }
                terms.push(term);
            }
            terms
        };
        let above = side(self.top() - start, &|step| self.float_ratio(start + step) * radius);
        let mut values = side(start, &|step| (self.float_ratio(start - step - 1) * radius).recip());
        let first = start - values.len() as u64;
        let roundings = RATIO_ROUNDINGS * values.len().max(above.len()) as f64;
        values.reverse();
        values.push(1.0);
        values.extend(above);
        Window::new(first as i64, values, 0, lost, roundings)
    }

    fn window(self, radius: Wide) -> Window {
        let plain_radius = radius.over(0);
        let centre = |radius: f64| self.moments(radius).0.round() as u64;
        let mode = centre(1.0);
        let start = centre(plain_radius);
        let untilted = self.around(mode, 1.0);
        let total = Wide::normalised(untilted.values.iter().sum(), untilted.exponent);

        // The tilted chance of `start` is its ratio to that of the mode, over the sum of all such ratios.
        let ratio = |product: Wide, cell| {
            WideDoubles.mul(&product, &Wide::normalised(self.float_ratio(cell), 0))
        };
        let between = (mode.min(start)..mode.max(start)).fold(WideDoubles.one(), ratio);
        let relative = if start >= mode { between } else { reciprocal(between) };
        let chance =
            WideDoubles.mul(&WideDoubles.mul(&relative, &reciprocal(total)), &power(radius, start));
        // What the sum has dropped counts as so many more roundings.
        let of_total =
            untilted.roundings + untilted.values.len() as f64 + untilted.lost / f64::EPSILON * 2.0;
        let roundings =
            RATIO_ROUNDINGS * mode.abs_diff(start) as f64 + of_total + start as f64 + 5.0;
        self.around(start, plain_radius).times(&Window::of_terms(&[(0, chance)], roundings))
    }
}

/// The roundings of one step along a table: four counts, two products, their quotient, the tilt, a
/// reciprocal, and the product with the term.
const RATIO_ROUNDINGS: f64 = 10.0;

fn reciprocal(value: Wide) -> Wide {
    WideDoubles.div(&WideDoubles.one(), &value).unwrap_or(value)
}

/// It has met fewer roundings than the exponent.
fn power(base: Wide, exponent: u64) -> Wide {
    match exponent {
        0 => WideDoubles.one(),
        1 => base,
        _ => {
            let half = power(base, exponent / 2);
            let even = WideDoubles.mul(&half, &half);
            if exponent % 2 == 1 { WideDoubles.mul(&even, &base) } else { even }
        }
    }
}

/// A draw in floats.
enum Rough {
    /// Cells with their chances, each rounded once, and with the binary logarithms of those.
    Listed(Vec<(u64, Wide, f64)>),
    Table(Table),
}

impl Rough {
    fn of(shape: &Shape) -> Result<Self> {
        let term = |(cell, weight): &(u64, _)| {
            let chance = WideDoubles.embed(weight)?;
            let exponent = chance.exponent().unwrap_or(0);
            Ok((*cell, chance, exponent as f64 + chance.over(exponent).log2()))
        };
        Ok(match shape {
            Shape::Listed(cells) => Self::Listed(cells.iter().map(term).collect::<Result<_>>()?),
            Shape::Table(table) => Self::Table(*table),
        })
    }

    /// About the mean and the variance under the tilt `2^tilt`.
    fn moments(&self, tilt: f64) -> (f64, f64) {
        let terms = match self {
            Self::Table(table) => return table.moments(tilt.exp2()),
            Self::Listed(terms) => terms,
        };
        let height = |&(cell, _, logarithm): &(u64, Wide, f64)| logarithm + tilt * cell as f64;
        let peak = terms.iter().max_by(|a, b| height(a).total_cmp(&height(b))).unwrap_or(&terms[0]);
        let [mut mass, mut first, mut second] = [0.0; 3];
        for term in terms {
            let share = (height(term) - height(peak)).exp2();
            let distance = term.0 as f64 - peak.0 as f64;
            mass += share;
            first += share * distance;
            second += share * distance * distance;
        }
        (peak.0 as f64 + first / mass, second / mass - (first / mass).powi(2))
    }

    fn window(&self, radius: Wide) -> Window {
        match self {
            Self::Table(table) => table.window(radius),
            Self::Listed(terms) => {
                let tilted = |&(cell, chance, _): &(u64, Wide, f64)| {
                    (cell, WideDoubles.mul(&chance, &power(radius, cell)))
                };
                let top = terms.last().map_or(0, |term| term.0);
                Window::of_terms(&Vec::from_iter(terms.iter().map(tilted)), top as f64 + 2.0)
            }
        }
    }
}

/// The tilted sum.
struct Tilt {
    radius: Wide,
    window: Window,
}

impl Tilt {
    /// Bounds on the chance of the cells from `low` to `high`.
    fn chance(&self, low: i64, high: i64) -> Number {
        let Self { radius, window } = self;
        let point = |value: Dyadic| Enclosure::point(value);
        let one = point(Dyadic::new(1, 0));
        let inverse = one.div(&point(radius.to_dyadic()), BITS).unwrap_or_default();

        let first = low.max(window.first);
        let last = high.min(window.first + window.values.len() as i64 - 1);
        let mut chance = Enclosure::default();
        if first <= last {
            let sum = window.weighed_sum(first, last, reciprocal(*radius));
            let roundings = window.roundings + 3.0 * (last - first + 1) as f64;
            let error = Dyadic::from_f64(roundings * f64::EPSILON).unwrap_or_default();
            let factor = one.add(&Enclosure::new(-&error, error), BITS);
            let scale = Dyadic::new(1, window.exponent);
            let untilt = inverse.pow(first.unsigned_abs(), BITS).mul(&point(scale), BITS);
            chance = point(sum.to_dyadic()).mul(&factor, BITS).mul(&untilt, BITS);
        }
        // At worst, all that was dropped lies at the cell that the tilt has lowered most.
        let worst = if radius.exponent() >= Some(0) { low } else { high };
        let untilt = inverse.upper().pow(worst.unsigned_abs(), BITS, Rounding::Up);
        let lost = Dyadic::from_f64(window.lost).unwrap_or_default().scaled(window.exponent);
        let lost = lost.mul(&untilt, BITS, Rounding::Up);
        let bounds = chance.add(&Enclosure::new(Dyadic::default(), lost), BITS);
        Number::enclosed(bounds, f64::MANTISSA_DIGITS).into_probability()
    }
}

/// The draws in floats, and the tilt that served last.
struct Tilted<'a> {
    draws: &'a Draws,
    rough: Vec<Rough>,
    mean: f64,
    latest: Option<Tilt>,
    quota: &'a Quota,
}

impl<'a> Tilted<'a> {
    fn new(draws: &'a Draws, quota: &'a Quota) -> Result<Self> {
        let rough =
            draws.shapes.iter().map(|(shape, _)| Rough::of(shape)).collect::<Result<_>>()?;
        let mut tilted = Self { draws, rough, mean: 0.0, latest: None, quota };
        tilted.mean = tilted.moments(0.0).0;
        Ok(tilted)
    }

    fn moments(&self, tilt: f64) -> (f64, f64) {
        let add = |sums: (f64, f64), (rough, (_, count)): (&Rough, &(Shape, u64))| {
            let (mean, variance) = rough.moments(tilt);
            (sums.0 + *count as f64 * mean, sums.1 + *count as f64 * variance)
        };
        self.rough.iter().zip(&self.draws.shapes).fold((0.0, 0.0), add)
    }

    /// The binary logarithm of a tilt whose mean is near `goal`, by Newton's method within a bracket.
    fn saddle(&self, goal: f64) -> Result<f64> {
        let has_table = self.rough.iter().any(|rough| matches!(rough, Rough::Table(_)));
        let steepest = if has_table { STEEPEST_FOR_TABLES } else { STEEPEST };
        let steepest = steepest.min(1e17 / self.draws.top as f64);
        let goal = goal.clamp(0.25, self.draws.top as f64 - 0.25);
        let mut low = -steepest;
        let mut high = steepest;
        let mut tilt = 0f64;
        for _ in 0..100 {
            self.quota.check()?;
            let (mean, variance) = self.moments(tilt);
            if (goal - mean).abs() <= 0.3 * variance.sqrt() + 0.1 {
                break;
            }
            *(if mean < goal { &mut low } else { &mut high }) = tilt;
            let stride = 2.0 + tilt.abs();
            let next = tilt + ((goal - mean) / (variance * LN_2)).clamp(-stride, stride);
            tilt = if low < next && next < high { next } else { f64::midpoint(low, high) };
        }
        Ok(tilt)
    }

    /// The tilted sum of the draws from `first` to before `end`.
    fn product(&self, first: usize, end: usize, tilt: f64, radius: Wide) -> Result<Window> {
        let shapes = &self.draws.shapes;
        let leaf = |index: usize| self.rough[index].window(radius).power(shapes[index].1);
        if end - first == 1 {
            return Ok(leaf(first));
        }
        // Few terms that lie far apart are cheaper one by one than as two wide halves.
        let is_sparse = |(shape, count): &(Shape, u64)| *count == 1 && shape.top() > shape.terms();
        if shapes[first..end].iter().any(is_sparse) {
            let terms: f64 = shapes[first..end].iter().map(|(shape, _)| shape.terms() as f64).sum();
            let variance: f64 =
                self.rough[first..end].iter().map(|rough| rough.moments(tilt).1).sum();
            if terms < WIDTH * variance.sqrt() {
                let few = |first: usize| {
                    (first + 1..end.min(first + AT_ONCE))
                        .fold(leaf(first), |few, index| few.times(&leaf(index)))
                };
                let add = |sum: Window, index| self.quota.check().map(|()| sum.times(&few(index)));
                return (first..end).step_by(AT_ONCE).skip(1).try_fold(few(first), add);
            }
        }
        self.quota.check()?;
        let middle = first.midpoint(end);
        Ok(self
            .product(first, middle, tilt, radius)?
            .times(&self.product(middle, end, tilt, radius)?))
    }

    fn tilt_toward(&self, goal: f64) -> Result<Tilt> {
        let tilt = self.saddle(goal)?;
        // Few bits of the radius keep the result from depending on the last bit of a library's logarithm.
        let radius =
            Wide::normalised(f64::from((tilt - tilt.floor()).exp2() as f32), tilt.floor() as i64);
        let window = self.product(0, self.rough.len(), tilt, radius)?;
        if window.roundings > MOST_ROUNDINGS || !window.lost.is_finite() {
            return Err(Error::too_large("the tilted convolution meets too many roundings"));
        }
        Ok(Tilt { radius, window })
    }

    /// The chance of some cells. Unless it is to be `relative`, its error counts against 1.
    fn chance(&mut self, low: i64, high: i64, relative: bool) -> Result<Number> {
        let top = self.draws.top as i64;
        let holds_mean = low as f64 <= self.mean && self.mean <= high as f64;
        if relative && holds_mean && (low == 0 || high == top) {
            // The other tail lies away from the mean, where a tilt gives it all its digits.
            let other = if low == 0 {
                self.chance(high + 1, top, false)
            } else {
                self.chance(0, low - 1, false)
            };
            let chance = (&Number::from(1) - &other?).into_probability();
            if chance.bits_held() >= ENOUGH_BITS {
                return Ok(chance);
            }
        }
        let is_enough = |chance: &Number| {
            let bits =
                if relative { chance.bits_held() } else { (&Number::from(1) - chance).bits_held() };
            bits >= ENOUGH_BITS
        };
        if let Some(chance) =
            self.latest.as_ref().map(|tilt| tilt.chance(low, high)).filter(is_enough)
        {
            return Ok(chance);
        }
        let anchor = self.mean.clamp(low as f64, high as f64);
        let mut goal = anchor;
        let mut corrections = 0;
        loop {
            let tilt = self.tilt_toward(goal)?;
            let chance = tilt.chance(low, high);
            goal += anchor - tilt.window.moments().0;
            self.latest = Some(tilt);
            if is_enough(&chance) || corrections == CORRECTIONS {
                return Ok(chance);
            }
            corrections += 1;
        }
    }
}

/// The tilted convolution, as a candidate of the planner.
pub(in crate::engine) struct Tilting;

impl Candidate for Tilting {
    /// Like inversion, it works around the saddle point and gives bounds.
    fn method(&self) -> Method {
        Method::Inversion
    }

    fn name(&self) -> &'static str {
        "tilted convolution"
    }

    fn offer(&self, problem: &Problem, solver: &Solver) -> Result<Offer> {
        let (Some(draws), Wanted::Chances(ranges)) = (problem.draws, problem.wanted) else {
            return Ok(Offer::Declined("it needs a sum of independent draws"));
        };
        if solver.bounded_bits()? != Some(f64::MANTISSA_DIGITS) || draws.is_symbolic {
            return Ok(Offer::Declined("it works in doubles, and needs values for all parameters"));
        }
        // No law on the cells up to `top` has a greater variance than a quarter of its square.
        let variance = |(shape, count): &(Shape, u64)| match shape {
            Shape::Listed(_) => *count as f64 * (shape.top() as f64).powi(2) / 4.0,
            Shape::Table(table) => *count as f64 * table.top() as f64,
        };
        let deviation = draws.shapes.iter().map(variance).sum::<f64>().sqrt();
        let width = (WIDTH * deviation).min(draws.top as f64 + 1.0);
        let terms: f64 = draws.shapes.iter().map(|(shape, _)| shape.terms() as f64).sum();
        let count = draws.shapes.len() as f64;
        let has_powers = draws.shapes.iter().any(|(_, count)| *count > 1);
        let by_halves = width * width * (count + 1.0).log2() / 2.0;
        let products = if has_powers { by_halves } else { by_halves.min(4.0 * terms * width) };
        let anchors = ranges
            .iter()
            .map(|range| draws.cells(range))
            .map(|(low, high)| if low == 0 { high } else { low });
        let extent = anchors.clone().max().unwrap_or(0) - anchors.min().unwrap_or(0);
        let tilts = (ranges.len() as f64).min(1.0 + extent as f64 / (REACH * deviation));
        let work = tilts * (products + TILT_PER_TERM * terms + TILT_PER_DRAW * count);
        let work = solver.quota().check_memory(WHAT, 48.0 * width).map(|()| work);
        Offer::within_limits(work, WHAT, solver)
    }

    fn attempt(&self, problem: &Problem, _: Budget, solver: &Solver) -> Result<Attempt> {
        let (Some(draws), Wanted::Chances(ranges)) = (problem.draws, problem.wanted) else {
            return Err(Error::input("the tilted convolution needs a sum of independent draws"));
        };
        let mut tilted = Tilted::new(draws, solver.quota())?;
        let spans = Vec::from_iter(ranges.iter().map(|range| draws.cells(range)));
        // A tail away from the mean comes first, since its tilt then serves its complement too.
        let mut order = Vec::from_iter(0..spans.len());
        order.sort_by_key(|&index| {
            spans[index].0 as f64 <= tilted.mean && tilted.mean <= spans[index].1 as f64
        });
        let mut chances = vec![Number::from(0); spans.len()];
        for index in order {
            match tilted.chance(spans[index].0 as i64, spans[index].1 as i64, true) {
                Ok(chance) => chances[index] = chance,
                Err(cause) => return Ok(Attempt::GaveUp(Err(cause))),
            }
        }
        let have_digits = chances.iter().all(|chance| chance.holds_at_least(6));
        Ok(if have_digits { Attempt::Answered(chances) } else { Attempt::GaveUp(Ok(chances)) })
    }

    fn gains_by_merging(&self) -> bool {
        false
    }
}
