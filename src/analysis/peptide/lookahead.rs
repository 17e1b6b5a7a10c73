//! A source of proteins that knows what kind of residue it will write next.
//!
//! A cut is made on reading the residue after the bond, so a site with a second position needs one
//! more. Each place is split by the kind of the next residue, and its steps are conditioned on that
//! kind. The proteins and their chances stay the same.

use super::automaton::{Step, Writer};
use super::chemistry::{ANY, Residues};
use crate::algebra::Weight;
use crate::error::Result;

impl Writer {
    /// The writer with its places split, and for each the residues of which one is next; `None` at the
    /// end. `sets` are what must be told apart. If the protein `stops` at a given length, every step also
    /// has a twin of its full weight to the last place, which has no steps.
    pub fn foreseeing(
        &self,
        sets: &[Residues],
        stops: bool,
    ) -> Result<(Self, Vec<Option<Residues>>)> {
        let split = |kinds: Vec<Residues>, set: &Residues| {
            kinds
                .into_iter()
                .flat_map(|kind| [kind & set, kind & !set])
                .filter(|&kind| kind != 0)
                .collect()
        };
        let kinds: Vec<_> =
            sets.iter().fold(vec![ANY], split).into_iter().map(Some).chain([None]).collect();
        let places = &self.0;
        let count = kinds.len();
        let kind_of = |residue: usize| {
            kinds
                .iter()
                .position(|kind| kind.is_some_and(|kind| kind >> residue & 1 == 1))
                .unwrap_or(0)
        };

        // For each place, the chance of each kind. Silent steps lead to higher places.
        let mut chances = vec![vec![Weight::zero(); count]; places.len()];
        for (place, steps) in places.iter().enumerate().rev() {
            let mut shares = vec![Weight::zero(); count];
            shares[count - 1] = i64::from(steps.is_empty()).into();
            for step in steps {
                for (kind, sum) in shares.iter_mut().enumerate() {
                    *sum = match step.residue {
                        None => &*sum + &(&step.probability * &chances[step.to][kind]),
                        Some(residue) if kind_of(residue) == kind => &*sum + &step.probability,
                        Some(_) => continue,
                    };
                }
            }
            chances[place] = shares;
        }

        // The start is not split, so it keeps only the first of its places.
        let end = places.len() * count;
        let mut split = Vec::new();
        for (place, steps) in places.iter().enumerate() {
            for given in 0..count {
                let mut edges = Vec::new();
                let condition = if place == 0 {
                    &Weight::from(i64::from(given == 0))
                } else {
                    &chances[place][given]
                };
                for step in steps.iter().filter(|_| !condition.is_zero()) {
                    let share = step.probability.divide(condition)?;
                    let fits =
                        |kind: usize| place == 0 || step.residue.map_or(kind, kind_of) == given;
                    let onward =
                        (0..count).filter(|&kind| fits(kind) && !chances[step.to][kind].is_zero());
                    edges.extend(onward.map(|kind| Step {
                        residue: step.residue,
                        to: step.to * count + kind,
                        probability: &share * &chances[step.to][kind],
                    }));
                    edges.extend((stops && fits(0)).then_some(Step {
                        residue: step.residue,
                        to: end,
                        probability: share,
                    }));
                }
                split.push(edges);
            }
        }
        split.push(Vec::new());
        Ok((Self(split), kinds.iter().copied().cycle().take(end).chain([None]).collect()))
    }
}
