//! The order of the rows of an enrichment.

use std::cmp::Reverse;

use crate::algebra::{Dyadic, Number};
use crate::report::Report;

/// Upper bounds whose binary logarithms are further apart than this rank as they stand, however wide the
/// bounds are.
const NEAR: f64 = 1e-6;

/// A result that rows are ranked by.
#[derive(Clone, Copy)]
enum Key {
    Least(&'static str),
    Greatest(&'static str),
}

/// Each decides between the rows that those before it do not tell apart.
const KEYS: [Key; 3] = [Key::Least("p_over"), Key::Greatest("p_under"), Key::Greatest("fold")];

fn upper_end(number: &Number) -> Option<Dyadic> {
    Some(number.enclose(2 * f64::MANTISSA_DIGITS)?.upper().clone())
}

/// Whether two numbers may be equal, and are near in any case.
fn are_tied(first: &Number, second: &Number) -> bool {
    let are_near = || Some((upper_end(first)?.log2() - upper_end(second)?.log2()).abs() < NEAR);
    first.compare(second).map_or_else(|| are_near() == Some(true), |order| order.is_eq())
}

/// Sorts the places of some rows. Those without a key come last, and equal ones keep their order.
fn sort_by_keys(places: &mut [usize], rows: &[Report], keys: &[Key]) {
    let Some((&key, later)) = keys.split_first().filter(|_| places.len() > 1) else {
        return places.sort_unstable();
    };
    let (Key::Least(name) | Key::Greatest(name)) = key;
    let number = |place: &usize| rows[*place].result(name);
    places.sort_by_cached_key(|place| {
        let end = number(place).and_then(upper_end);
        Reverse(end.map(|end| if matches!(key, Key::Least(_)) { -&end } else { end }))
    });
    let is_tie = |first: &usize, second: &usize| match (number(first), number(second)) {
        (Some(first), Some(second)) => are_tied(first, second),
        (first, second) => first.is_none() && second.is_none(),
    };
    places.chunk_by_mut(is_tie).for_each(|tied| sort_by_keys(tied, rows, later));
}

/// The rows with the most enriched first.
pub fn most_enriched_first(mut rows: Vec<Report>) -> Vec<Report> {
    let mut places = Vec::from_iter(0..rows.len());
    sort_by_keys(&mut places, &rows, &KEYS);
    places.into_iter().map(|place| std::mem::take(&mut rows[place])).collect()
}
