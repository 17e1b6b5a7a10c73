//! Corrections for the number of tests in a table.

use std::f64::consts::LOG10_2;

use crate::algebra::{BigRational, Dyadic, Enclosure, Number, Rounding, rational};
use crate::report::Report;

/// A score serves for sorting, so it shows six digits at most.
const SCORE_BITS: u32 = 20;
/// Bounds are carried with so many bits more than they came with.
const GUARD_BITS: u32 = 16;

/// A chance times a number of tests, or 1 if that is less. Formulas have none.
pub fn bonferroni(chance: &Number, tests: usize) -> Option<Number> {
    (chance * &(tests as i64).into()).smaller(&1.into())
}

/// Bonferroni's correction for both tails of some tests.
pub fn two_sided(over: &Number, under: &Number, tests: usize) -> Option<Number> {
    bonferroni(&over.smaller(under)?, 2 * tests)
}

/// Benjamini and Hochberg's step-up rule, where each chance is that of some `copies` of a test.
/// `scaled` multiplies by the number of tests over a rank.
fn step_up<T: Ord + Clone>(
    chances: Vec<T>,
    copies: &[usize],
    one: T,
    scaled: impl Fn(&T, usize) -> T,
) -> Vec<T> {
    let mut order = Vec::from_iter(0..chances.len());
    order.sort_by_key(|&test| &chances[test]);
    let mut values = vec![one.clone(); chances.len()];
    let mut least = one;
    let mut rank = copies.iter().sum();
    for &test in order.iter().rev() {
        least = least.min(scaled(&chances[test], rank));
        rank -= copies[test];
        values[test] = least.clone();
    }
    values
}

/// The q-values of some of `tests` p-values. The rule is monotone in each, so bounds give bounds.
fn q_values(chances: &[Number], copies: &[usize], tests: usize) -> Option<Vec<Number>> {
    let Some(bits) = chances.iter().filter_map(Number::bits).max() else {
        let exact =
            chances.iter().map(|chance| chance.as_rational().cloned()).collect::<Option<_>>()?;
        let scaled = |chance: &BigRational, rank: usize| {
            rational::mul(chance, &rational::reduced(tests.into(), rank.into()))
        };
        return Some(
            step_up(exact, copies, BigRational::from_integer(1.into()), scaled)
                .into_iter()
                .map(Number::from)
                .collect(),
        );
    };
    let fine = bits + GUARD_BITS;
    let bounds: Vec<_> =
        chances.iter().map(|chance| chance.enclose(fine)).collect::<Option<_>>()?;
    let one = Dyadic::new(1, 0);
    let [lower, upper] = [Rounding::Down, Rounding::Up].map(|side| {
        let scaled = |chance: &Dyadic, rank: usize| {
            let product = chance.mul(&Dyadic::new(tests, 0), fine, side);
            product.div(&Dyadic::new(rank, 0), fine, side).unwrap_or(product)
        };
        step_up(
            bounds.iter().map(|bounds| bounds.end(side).clone()).collect(),
            copies,
            one.clone(),
            scaled,
        )
    });
    let has_bounds = chances.iter().any(|chance| chance.bounds().is_some());
    let number = |(lower, upper): (Dyadic, Dyadic)| match has_bounds {
        _ if lower == one => 1.into(),
        true => Number::enclosed(Enclosure::new(lower, upper), bits),
        false => Number::plain(upper.round(bits, Rounding::Nearest), bits),
    };
    Some(lower.into_iter().zip(upper).map(number).collect())
}

/// Gives `q_value` to the rows that have both tails, after the result called `after`. Each row comes with
/// the number of tests that it stands for. A row with no answer counts as a test whose p-value is 1.
pub fn add_q_values<'a>(
    rows: impl IntoIterator<Item = (&'a mut Report, usize)>,
    tests: usize,
    after: Option<&str>,
) {
    let chance = |row: &Report| two_sided(row.result("p_over")?, row.result("p_under")?, 1);
    let (tested, (chances, copies)): (Vec<_>, (Vec<_>, Vec<_>)) = rows
        .into_iter()
        .filter_map(|(row, copies)| chance(row).map(|chance| (row, (chance, copies))))
        .unzip();
    for (row, value) in
        tested.into_iter().zip(q_values(&chances, &copies, tests).unwrap_or_default())
    {
        let earlier = row.results.iter().position(|(name, _)| Some(name.as_str()) == after);
        row.results.insert(
            earlier.map_or(row.results.len(), |place| place + 1),
            ("q_value".to_owned(), value),
        );
    }
}

/// Gives `signed_score` to a row that has both tails, or estimates of them: the decimal logarithm of
/// the smaller one, with the sign turned if that is the upper one.
pub fn add_signed_score(row: &mut Report) {
    /// More than the error of a logarithm in doubles, relative to its size or to 1.
    const SLACK: f64 = 8.0 * f64::EPSILON;
    let score = |over: &Number, under: &Number| {
        let order = over.compare(under);
        let is_excess = order.is_some_and(|order| order.is_lt());
        let smaller = over.smaller(under)?;
        if smaller == 1.into() {
            return Some(0.into());
        }
        let bounds = smaller
            .enclose(2 * f64::MANTISSA_DIGITS)
            .filter(|bounds| bounds.lower().is_positive())?;
        let end = |chance: &Dyadic, slack: f64| {
            let logarithm = chance.log2() * LOG10_2;
            let moved = logarithm + slack * logarithm.abs().max(1.0);
            Dyadic::from_f64(if is_excess { -moved } else { moved })
        };
        let ends = Enclosure::new(end(bounds.lower(), -SLACK)?, end(bounds.upper(), SLACK)?);
        // Where the bounds of the tails overlap, either sign may be the true one.
        let ends = if order.is_some() {
            ends
        } else {
            Enclosure::new(ends.lower().clone(), -ends.lower())
        };
        Some(match (smaller.bounds(), smaller.bits()) {
            (None, Some(bits)) => {
                Number::plain(ends.midpoint(f64::MANTISSA_DIGITS), bits.min(SCORE_BITS))
            }
            _ => Number::enclosed(ends, SCORE_BITS),
        })
    };
    let of = |over, under| score(row.result(over)?, row.result(under)?);
    let score = of("p_over", "p_under").or_else(|| of("p_over_estimate", "p_under_estimate"));
    row.results.extend(score.map(|score| ("signed_score".to_owned(), score)));
}
