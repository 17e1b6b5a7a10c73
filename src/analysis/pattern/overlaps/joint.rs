//! The chance that some windows over one word all match.
//!
//! The letters are those of proofs/envelopes.md. Tilts and periods are chosen by rules of thumb, which were tuned on
//! chains of JASPAR motifs. No bound rests on those.

use super::chances::{Chances, dot, drift};
use super::envelope::{Envelope, Staircase};
use super::method::{Method, choices};
use super::source::Source;
use super::table;
use super::tilts::{GREATEST_SUM, Layout, steepest};
use super::waves::{self, LANES};
use super::window::Window;
use crate::error::Result;
use crate::quota::Quota;

/// More than underflow can take from a sum whose factors multiply to at most `exp(GREATEST_SUM)`.
const TILTED_DUST: f64 = 1e-160;
/// With fewer harmonics, a lower bound would be of no use.
const FEWEST_FOR_BOTH_SIDES: usize = 10;
/// The shortest period of a lower bound. It keeps the next step of the staircase away from the best words.
const SHORTEST_PERIOD: f64 = 1.05;
/// A staircase falls by this much more, in its logarithm, than it must to let in less than its doubt.
const SPARE_FALL: f64 = 1.5;
/// By how many reciprocal deviations of its tilted sum a staircase is steeper than Chernoff's bound. A lower bound
/// cannot shorten its period, so it takes more.
const STEEPER_FROM_ABOVE: Rule = Rule { least: 0.1, by_sharpness: 0.2 };
const STEEPER_FROM_BOTH_SIDES: Rule = Rule { least: 0.5, by_sharpness: 0.4 };
/// The square of the deviations that a period of an upper bound spans, so that few words lie a period from the edge.
const SQUARED_SPREAD: Rule = Rule { least: 2.5, by_sharpness: 3.0 };

/// A number that grows with the sharpness of an envelope, which is the logarithm of its harmonics.
struct Rule {
    least: f64,
    by_sharpness: f64,
}

impl Rule {
    fn at(&self, sharpness: f64) -> f64 {
        self.least + self.by_sharpness * sharpness
    }
}

struct Joint<'a> {
    source: &'a Source,
    layout: Layout,
    /// About the best for Chernoff's bound.
    tilts: Vec<f64>,
}

/// Bounds by the context before the word. Each window comes with the letters by which it begins before the
/// first, and these rise. `tilts` has a guess for the first few, and is given better ones.
pub(super) fn chances(
    windows: &[(&Window, usize)],
    method: Method,
    tilts: &mut Vec<f64>,
    source: &Source,
    quota: &Quota,
) -> Result<Chances> {
    let mut joint = || {
        let layout = Layout::new(windows, source.letters());
        *tilts = layout.best_tilts(tilts, &source.frequencies);
        Joint { source, layout, tilts: tilts.clone() }
    };
    let high = match method {
        Method::Table => return table::chances(windows, source, quota),
        Method::Chernoff => joint().chernoff(),
        Method::Mean => joint().by_mean(quota)?,
        Method::Envelopes(few @ ..FEWEST_FOR_BOTH_SIDES) => joint().upper_bounds(few, quota)?,
        Method::Envelopes(harmonics) => return joint().both_bounds(harmonics, quota),
    };
    Ok(Chances::between(&vec![0.0; high.len()], &high, 0))
}

impl Joint<'_> {
    fn places(&self) -> usize {
        self.layout.is_allowed.len() / self.source.letters()
    }

    /// By place and letter, factors whose product is that of `exp(allowance)` and each window's `exp(-tilt sum)`.
    fn tilted(&self, tilts: &[f64], allowance: f64) -> Vec<f64> {
        self.layout.factors(tilts, allowance / self.places() as f64)
    }

    /// The share of its size by which rounding can move a term of a sum with so many harmonics, and periods of 1 or more.
    fn drift(&self, harmonics: usize) -> f64 {
        let windows = self.tilts.len();
        let of_exponents = (windows + 8) * (8 * windows * harmonics + 2 * GREATEST_SUM as usize);
        let of_pass = self.source.model.transitions.len() + 16;
        let of_sum = choices(windows, harmonics) as usize;
        drift((self.places() + 1) * (of_exponents + of_pass) + of_sum)
    }

    fn chernoff(&self) -> Vec<f64> {
        let allowance = dot(&self.tilts, &self.layout.limits);
        let bounds = self.source.expected_product(&self.tilted(&self.tilts, allowance));
        let factor = 1.0 + self.drift(1);
        bounds.iter().map(|bound| factor * bound + TILTED_DUST).collect()
    }

    /// If all windows match, then so does their mean with the tilts as its weights.
    fn by_mean(&self, quota: &Quota) -> Result<Vec<f64>> {
        let (layout, tilt) = self.layout.mean(&self.tilts);
        if tilt < 1.0 {
            return Ok(self.chernoff());
        }
        Self { source: self.source, layout, tilts: vec![tilt] }.upper_bounds(LANES, quota)
    }

    /// By context, bounds on the expected product of some staircases, one for each window.
    fn staircases(&self, envelopes: &[Envelope], quota: &Quota) -> Result<[Vec<f64>; 2]> {
        let tilts = Vec::from_iter(envelopes.iter().map(|envelope| envelope.staircase.tilt));
        let tilted = self.tilted(&tilts, tilts.iter().sum());
        let sizes = self.source.expected_product(&tilted);
        let sums = waves::expectation(envelopes, &self.layout.shares, &tilted, self.source, quota)?;
        let harmonics = envelopes.iter().map(Envelope::harmonics).max().unwrap_or(1);
        let period = envelopes.iter().map(|envelope| envelope.staircase.period).fold(1.0, f64::min);
        let share = self.drift(harmonics) / period;
        let mass: f64 = envelopes.iter().map(|envelope| envelope.mass).product();
        let ends = |([upper, doubt], size): ([f64; 2], f64)| {
            let error = mass * (size * share + TILTED_DUST);
            (upper - doubt - error, upper + error)
        };
        let ends: (Vec<_>, Vec<_>) = sums.into_iter().zip(sizes).map(ends).unzip();
        Ok(ends.into())
    }

    /// A short period makes a sharp edge, but it lets in the words whose sums lie a period from the edge. So a
    /// period spans a few deviations of the tilted sum, and more of them with more harmonics.
    fn upper_bounds(&self, harmonics: usize, quota: &Quota) -> Result<Vec<f64>> {
        let moments = self.layout.moments(&self.tilts, &self.source.frequencies);
        let sharpness = (harmonics as f64).ln();
        let envelope = |(window, best): (usize, &f64)| {
            let deviation = moments.deviation(window);
            let fall = sharpness + SPARE_FALL;
            let steeper = best + STEEPER_FROM_ABOVE.at(sharpness) / deviation;
            let tilt = steeper.min(best + fall).min(steepest(self.tilts.len()));
            let spread = deviation * SQUARED_SPREAD.at(sharpness).sqrt();
            let period = (fall / tilt).max(spread.min(SHORTEST_PERIOD));
            Staircase { tilt, period }.envelope(harmonics)
        };
        let envelopes = Vec::from_iter(self.tilts.iter().enumerate().map(envelope));
        let [_, high] = self.staircases(&envelopes, quota)?;
        Ok(high)
    }

    /// A staircase lets in a share of all words that the other windows match, so it must fall further for a
    /// window that is rare among those. A steeper tilt does that in a shorter period, but it magnifies the ripples
    /// far from the edge.
    fn two_sided_envelopes(&self, harmonics: usize) -> Vec<Envelope> {
        let frequencies = &self.source.frequencies;
        let moments = self.layout.moments(&self.tilts, frequencies);
        let sharpness = (harmonics as f64).ln();
        let envelope = |(window, &best): (usize, &f64)| {
            let mut without = self.tilts.clone();
            without[window] = 0.0;
            let rarity = self.layout.moments(&without, frequencies).log_bound - moments.log_bound;
            let fall = rarity.max(0.0) + sharpness + SPARE_FALL;
            let steeper = best + STEEPER_FROM_BOTH_SIDES.at(sharpness) / moments.deviation(window);
            let tilt =
                steeper.min(best.max(fall / SHORTEST_PERIOD)).min(steepest(self.tilts.len()));
            Staircase { tilt, period: (fall / tilt).max(SHORTEST_PERIOD) }.envelope(harmonics)
        };
        self.tilts.iter().enumerate().map(envelope).collect()
    }

    fn both_bounds(&self, harmonics: usize, quota: &Quota) -> Result<Chances> {
        let envelopes = self.two_sided_envelopes(harmonics);
        let [mut low, high] = self.staircases(&envelopes, quota)?;
        for (window, leaking) in envelopes.iter().enumerate() {
            if low.iter().all(|&low| low <= 0.0) {
                break;
            }
            // The leak is small, so the other windows need fewer harmonics.
            let coarse = |(other, envelope): (usize, &Envelope)| match other == window {
                true => Envelope::one(),
                false => envelope.staircase.envelope(harmonics / 2),
            };
            let coarse = Vec::from_iter(envelopes.iter().enumerate().map(coarse));
            let [_, others] = self.staircases(&coarse, quota)?;
            let leak = leaking.staircase.leak() * (1.0 + self.drift(1));
            for (low, others) in low.iter_mut().zip(others) {
                *low = (*low - leak * others).next_down();
            }
        }
        Ok(Chances::between(&low, &high, 0))
    }
}

#[cfg(test)]
mod tests {
    use oorandom::Rand32;

    use super::*;
    use crate::engine::Solver;
    use crate::text::ModelInDoubles;

    const LETTERS: usize = 3;
    const WIDTH: usize = 6;

    /// A model whose context is the last letter.
    fn model(random: &mut Rand32) -> ModelInDoubles {
        let mut transitions = Vec::new();
        for from in 0..LETTERS {
            let weights: [f64; LETTERS] = std::array::from_fn(|_| random.rand_range(1..9).into());
            let total: f64 = weights.iter().sum();
            transitions.extend((0..LETTERS).map(|to| (from, to, to, weights[to] / total)));
        }
        ModelInDoubles { start: vec![1.0, 0.0, 0.0], transitions }
    }

    /// A window whose slack is so many steps. Some of its letters are beyond that.
    fn window(random: &mut Rand32, slack: u32) -> Window {
        let steps = f64::from(slack) + 0.5;
        let mut shares = Vec::new();
        for _ in 0..WIDTH {
            let best = random.rand_range(0..LETTERS as u32) as usize;
            shares.extend((0..LETTERS).map(|letter| {
                let deficit =
                    if letter == best { 0 } else { random.rand_range(0..slack * 9 / 8 + 2) };
                (deficit <= slack).then_some(f64::from(deficit) / steps)
            }));
        }
        Window { shares, slack_in_steps: slack.into() }
    }

    /// By context, the chance of all words on which each window matches.
    fn enumerated(windows: &[(&Window, usize)], model: &ModelInDoubles) -> Vec<f64> {
        let reach = windows[windows.len() - 1].1;
        let places = (reach + WIDTH) as u32;
        let mut chances = vec![0.0; LETTERS];
        for code in 0..LETTERS.pow(places) {
            let word = Vec::from_iter((0..places).map(|place| code / LETTERS.pow(place) % LETTERS));
            let is_match = |&(window, before): &(&Window, usize)| {
                let columns = window.shares.chunks(LETTERS).zip(&word[reach - before..]);
                let sum: Option<f64> = columns.map(|(column, &letter)| column[letter]).sum();
                sum.is_some_and(|sum| sum < 1.0)
            };
            if windows.iter().all(is_match) {
                let step = |from: usize, to: usize| model.transitions[from * LETTERS + to].3;
                let rest: f64 = word.windows(2).map(|pair| step(pair[0], pair[1])).product();
                (0..LETTERS).for_each(|context| chances[context] += step(context, word[0]) * rest);
            }
        }
        chances
    }

    /// Checks each method on some windows at random, and gives the doubt of the last as a share of the chance.
    fn doubt_of_last(seed: u64, slack: u32, shifts: &[usize], methods: &[Method]) -> Option<f64> {
        let random = &mut Rand32::new(seed);
        let model = model(random);
        let windows = Vec::from_iter(shifts.iter().map(|_| window(random, slack)));
        let placed = Vec::from_iter(windows.iter().zip(shifts.iter().copied()));
        let truth = enumerated(&placed, &model);
        let source = Source::new(&model, LETTERS);
        let solver = Solver::default();
        let mut doubt = 0.0;
        for &method in methods {
            let Chances { low, high } =
                chances(&placed, method, &mut Vec::new(), &source, solver.quota()).unwrap();
            for (context, truth) in truth.iter().enumerate() {
                let holds =
                    low[context] <= truth * (1.0 + 1e-12) && truth * (1.0 - 1e-12) <= high[context];
                assert!(holds, "seed {seed}, {method:?}: {low:?} to {high:?} miss {truth}");
            }
            doubt = (high[0] - low[0]) / truth[0];
        }
        (truth[0] > 0.0).then_some(doubt)
    }

    fn median_doubt(slack: u32, shifts: &[usize], harmonics: &[usize]) -> f64 {
        let mut methods = vec![Method::Chernoff, Method::Mean];
        methods.extend(harmonics.iter().copied().map(Method::Envelopes));
        methods.extend((slack < 10).then_some(Method::Table));
        let mut doubts =
            Vec::from_iter((0..30).filter_map(|seed| doubt_of_last(seed, slack, shifts, &methods)));
        doubts.sort_by(f64::total_cmp);
        doubts[doubts.len() / 2]
    }

    #[test]
    fn bounds_hold_and_close_in_on_fine_scores() {
        assert!(median_doubt(100_000, &[0], &[2, 5, 10, 5000]) < 0.01);
        assert!(median_doubt(100_000, &[0, 4], &[2, 3, 9, 10, 90]) < 0.3);
        assert!(median_doubt(100_000, &[0, 0, 3], &[2, 4, 11]) < 10.0);
    }

    #[test]
    fn bounds_hold_on_coarse_scores_and_their_table_is_exact() {
        for slack in [0, 1, 4] {
            assert!(median_doubt(slack, &[0], &[2, 3, 100]) < 1e-12);
            assert!(median_doubt(slack, &[0, 5], &[2, 10, 40]) < 1e-12);
            assert!(median_doubt(slack + 4, &[0, 2, 4], &[2]) < 1e-12);
        }
    }
}
