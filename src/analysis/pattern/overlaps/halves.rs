//! The chance that one word is within the slacks of two matrices, with no score rounded.
//!
//! The deficits of all prefixes and of all suffixes are listed, until the lists meet. That takes
//! about the square root of the number of words.

use super::chances::Chances;
use crate::error::Result;
use crate::quota::Quota;
use crate::text::ModelInDoubles;

/// A deficit under each matrix.
pub(super) type Point = (i64, i64);

/// By context, the points in rising order.
type Prefixes = Vec<Vec<Point>>;
/// The same with the chance of each, by the context before the suffix.
type Suffixes = Vec<Vec<(Point, f64)>>;

fn plus(a: Point, b: Point) -> Point {
    (a.0 + b.0, a.1 + b.1)
}

fn size<T>(lists: &[Vec<T>]) -> usize {
    lists.iter().map(Vec::len).sum()
}

/// For each prefix, the chance of a suffix that keeps both sums within the slack.
fn completions(prefixes: &[Point], suffixes: &[(Point, f64)], slack: Point) -> Vec<f64> {
    let mut heights: Vec<_> = suffixes.iter().map(|suffix| suffix.0.1).collect();
    heights.sort_unstable();
    heights.dedup();
    let rank = |height: i64| heights.partition_point(|&level| level <= height);
    // Fenwick's tree over the second deficit, of the suffixes whose first deficit fits.
    let mut tree = vec![0.0; heights.len() + 1];
    let mut rest = suffixes.iter().peekable();
    let mut chances = vec![0.0; prefixes.len()];
    for (prefix, chance) in prefixes.iter().zip(&mut chances).rev() {
        while let Some((point, weight)) = rest.next_if(|next| next.0.0 <= slack.0 - prefix.0) {
            let mut node = rank(point.1);
            while node < tree.len() {
                tree[node] += weight;
                node += node & node.wrapping_neg();
            }
        }
        let mut node = rank(slack.1 - prefix.1);
        while node > 0 {
            *chance += tree[node];
            node &= node - 1;
        }
    }
    chances
}

/// By the context before it, the chance of a word whose points in `columns`, which go by letter,
/// sum to at most `slack`. `None` if the lists would have more than `most` entries.
pub(super) fn chances(
    columns: &[Vec<Point>],
    slack: Point,
    model: &ModelInDoubles,
    (most, quota): (usize, &Quota),
) -> Result<Option<Chances>> {
    let contexts = model.start.len();
    // The least that the columns up to each place add to both deficits together.
    let mut least = vec![0i64];
    for column in columns {
        let deficits = column.iter().map(|point| point.0 + point.1).min().unwrap_or(0);
        least.push(least[least.len() - 1].saturating_add(deficits));
    }
    let fits = |point: Point, others: i64| {
        point.0 <= slack.0 && point.1 <= slack.1 && others <= slack.0 + slack.1 - point.0 - point.1
    };
    let mut layers: Vec<Prefixes> = vec![vec![vec![(0, 0)]; contexts]];
    let mut suffixes: Suffixes = vec![vec![((0, 0), 1.0)]; contexts];
    let mut end = columns.len();
    let mut total = 0;
    while layers.len() <= end {
        let place = layers.len() - 1;
        let prefixes = &layers[layers.len() - 1];
        let sizes = [size(prefixes), size(&suffixes)];
        let before = sizes[0].min(sizes[1]);
        if total + before * model.transitions.len() / contexts / 2 > most {
            return Ok(None);
        }
        let grown = if sizes[0] <= sizes[1] {
            let mut longer = vec![Vec::new(); contexts];
            let others = least[columns.len()] - least[place + 1];
            for &(from, letter, to, _) in &model.transitions {
                let points =
                    prefixes[from].iter().map(|&point| plus(point, columns[place][letter]));
                longer[to].extend(points.filter(|&point| fits(point, others)));
            }
            for list in &mut longer {
                quota.check()?;
                list.sort();
                list.dedup();
            }
            layers.push(longer);
            size(&layers[place + 1])
        } else {
            end -= 1;
            let mut longer: Suffixes = vec![Vec::new(); contexts];
            for &(from, letter, to, chance) in &model.transitions {
                let extend =
                    |entry: &(Point, f64)| (plus(entry.0, columns[end][letter]), entry.1 * chance);
                longer[from]
                    .extend(suffixes[to].iter().map(extend).filter(|e| fits(e.0, least[end])));
            }
            for list in &mut longer {
                quota.check()?;
                list.sort_by_key(|entry| entry.0);
                list.dedup_by(|later, kept| {
                    kept.1 += if later.0 == kept.0 { later.1 } else { 0.0 };
                    later.0 == kept.0
                });
            }
            suffixes = longer;
            size(&suffixes)
        };
        total += grown;
        // Lists that go on growing like this are given up early.
        let growth = (grown as f64 / before as f64).powi((end + 1 - layers.len()) as i32);
        let points = (slack.0 + 1) as f64 * (slack.1 + 1) as f64 * contexts as f64;
        let expected = (grown as f64 * sizes[0].max(sizes[1]) as f64 * growth).sqrt().min(points);
        if before > 20_000 && expected > 20.0 * most as f64 {
            return Ok(None);
        }
    }

    let mut later = layers.pop().unwrap_or_default();
    let join = |(prefixes, suffixes): (&Vec<_>, &Vec<_>)| completions(prefixes, suffixes, slack);
    let mut values: Vec<_> = later.iter().zip(&suffixes).map(join).collect();
    while let Some(layer) = layers.pop() {
        quota.check()?;
        let mut masses: Vec<_> = layer.iter().map(|list| vec![0.0; list.len()]).collect();
        for &(from, letter, to, chance) in &model.transitions {
            let added = columns[layers.len()][letter];
            let mut index = 0;
            for (&point, value) in layer[from].iter().zip(&mut masses[from]) {
                let point = plus(point, added);
                while later[to].get(index).is_some_and(|&next| next < point) {
                    index += 1;
                }
                if later[to].get(index) == Some(&point) {
                    *value += chance * values[to][index];
                }
            }
        }
        (later, values) = (layer, masses);
    }
    let longest = suffixes.iter().map(Vec::len).max().unwrap_or(0);
    let roundings = longest + 64 + columns.len() * (model.transitions.len() + 2);
    let values: Vec<_> = values.iter().map(|value| value[0]).collect();
    Ok(Some(Chances::between(&values, &values, roundings)))
}
