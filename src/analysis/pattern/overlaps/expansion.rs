//! The logarithm of the generating function `Z(1 + t)` up to `t²`, with a bound on the rest for complex `t`.
//!
//! The letters are those of proofs/clusters.md.

use super::margin::MARGIN;
use super::pairs::Pairs;

/// Positions whose chance of a match, whatever lies far before them, has the same bounds.
#[derive(Clone, Copy)]
pub(super) struct Positions {
    pub count: f64,
    pub low: f64,
    pub high: f64,
}

/// The rounds that narrow the bound on one step.
const ROUNDS: usize = 3;

/// What is known of near matches.
#[derive(Clone, Copy, Debug)]
pub(super) struct Clusters {
    /// `D`, and the most matches within so many positions.
    span: f64,
    crowd: usize,
    /// `Q` and `T`: bounds on the expected pairs and chains of three that end at a position.
    pairs: f64,
    triples: f64,
    /// The pairs far into a text, from both sides.
    late_pairs: [f64; 2],
    /// `τ`.
    memory: f64,
}

impl Clusters {
    pub fn new(pairs: &Pairs, triples: f64, memory: f64, (span, crowd): (usize, usize)) -> Self {
        Self {
            span: span as f64,
            crowd,
            pairs: pairs.all(),
            triples,
            late_pairs: pairs.late,
            memory,
        }
    }
}

/// `ln Z(1 + t)` is about `linear t + quadratic t²`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Expansion {
    pub linear: f64,
    pub quadratic: f64,
    clusters: Clusters,
    /// `p`: no position has more expected matches.
    highest: f64,
    /// How far a chance can be from the middle of its bounds: at any one position, and in all.
    doubt: f64,
    total_doubt: f64,
    /// The positions that have a quadratic term, and the others.
    regular: f64,
    irregular: f64,
}

/// Bounds on the factor `x^N - 1` of `N` near matches.
struct NearFactor {
    /// `G`: on its size.
    whole: f64,
    /// `γ`: on its size for each match.
    each: f64,
}

impl NearFactor {
    /// Where `|x - 1|` is at most `t`, and `|x|` at most `radius`.
    fn new(t: f64, radius: f64, most: usize) -> Self {
        let powers = (0..most).fold(0.0, |sum, _| 1.0 + radius * sum);
        Self {
            whole: (t * powers).min(1.0 + radius.max(1.0).powi(most as i32)),
            each: t * (powers / most.max(1) as f64).max(1.0),
        }
    }
}

/// What follows from a bound on the terms of one position.
#[derive(Clone, Copy)]
struct Step {
    /// `a`.
    size: f64,
    /// `y`: the sum of the steps of a span.
    spanned: f64,
    /// `λ`: how much larger `Z` can have been up to three spans before.
    earlier: f64,
    /// `K λ`: the same for the sum of its sizes by context.
    by_context: f64,
}

impl Expansion {
    /// `kinds` has the positions of each kind of match, the late ones last.
    pub fn new(clusters: Clusters, kinds: &[Vec<Positions>], regular: f64) -> Self {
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
        let pairs = f64::midpoint(clusters.late_pairs[0], clusters.late_pairs[1]);
        Self {
            linear: total(&middle),
            quadratic: regular * (pairs - (clusters.span - 0.5) * late * late),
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
        let earlier = 1.0 / (1.0 - 3.0 * spanned);
        let kept = earlier * self.clusters.memory;
        let by_context = earlier * earlier * (1.0 + spanned) / (1.0 - kept);
        (spanned < 0.25 && kept < 0.75).then_some(Step { size, spanned, earlier, by_context })
    }

    /// A bound on the rest wherever `|x - 1|` is at most `t` and `|x|` at most `radius`. It is infinite if
    /// near matches are too many for the induction.
    pub fn rest(&self, t: f64, radius: f64) -> f64 {
        self.finite_rest(t, radius).filter(|rest| rest.is_finite()).unwrap_or(f64::INFINITY)
    }

    fn finite_rest(&self, t: f64, radius: f64) -> Option<f64> {
        let Clusters { span, crowd, pairs, triples, late_pairs, .. } = self.clusters;
        let single = self.highest;
        let near = NearFactor::new(t, radius, crowd - 1);
        let with_near = (single * near.whole).min(pairs * near.each);
        let beyond_first = |step: Step| {
            step.by_context * with_near + step.spanned * step.earlier * near.whole * single
        };
        let implied = |step: Step| (step.by_context * single + beyond_first(step)) * (1.0 + MARGIN);
        let mut step = self.step(t, 2.0 * (single + with_near))?;
        for _ in 0..ROUNDS {
            let size = Some(implied(step)).filter(|&size| size <= step.size)?;
            step = self.step(t, size)?;
        }
        let Step { size, spanned, earlier, by_context } = step;

        let off_first_order = single * spanned * earlier + beyond_first(step);
        let irregular = t * off_first_order + (t * size).powi(2);

        let off_middle = self.doubt * by_context + off_first_order;
        let singles = single * (t * span * off_middle + earlier * spanned * spanned);
        let pair_doubt = (late_pairs[1] - late_pairs[0]) / 2.0;
        let of_pairs = pair_doubt * by_context + late_pairs[1] * 2.0 * spanned * earlier;
        let chains = by_context * (triples * near.each).min(pairs * near.whole)
            + pairs * near.whole * spanned * earlier;
        let logarithm = t * t * off_middle * size + (t * size).powi(3);
        let regular = t * singles + t * t * (of_pairs + chains) + logarithm;

        let rest =
            t * self.total_doubt * by_context + self.irregular * irregular + self.regular * regular;
        let terms =
            t * self.linear + t * t * self.regular * (late_pairs[1] + span * single * single);
        Some(rest + MARGIN * (rest + terms))
    }
}
