//! A digest of a random protein as a sum that starts afresh at each cut.
//!
//! As in the paper's section 9.3, a cut is made on reading the first residue of the next fragment.
//! A state does not hold the last residue, though: only as much of the past as the sites need, and
//! what would be added if the fragment ended here.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::Digest;
use super::chemistry::residue;
use super::enzyme::{History, Reader};
use super::scale::{Masses, Scale, Weighed};
use crate::algebra::Weight;
use crate::engine::renewal::{Closing, Renewal};
use crate::engine::{Edge, Graph, WeightTable};
use crate::error::{Error, Result};
use crate::quota::Quota;
use crate::text::TextModel;

/// A move to another place, which writes a residue or nothing.
pub(super) struct Step {
    pub residue: Option<usize>,
    pub to: usize,
    pub probability: Weight,
}

/// A source of proteins: the steps from each of its places. It starts in place 0 and never returns
/// there, and the protein ends at a place without steps. A silent step leads to a higher place.
pub(super) struct Writer(pub Vec<Vec<Step>>);

impl Writer {
    pub fn of(model: &TextModel) -> Result<Self> {
        let residues: Vec<_> = model
            .alphabet()
            .letters()
            .iter()
            .map(|&letter| residue(letter))
            .collect::<Result<_>>()?;
        let steps = |context: usize, share: &Weight| {
            let step = |t: &crate::text::Transition| Step {
                residue: Some(residues[t.letter]),
                to: t.to + 1,
                probability: share * &t.probability,
            };
            model.transitions(context).iter().map(step).collect::<Vec<_>>()
        };
        let start = model.start.iter().flat_map(|(context, share)| steps(*context as usize, share));
        let others = (0..model.contexts().len()).map(|context| steps(context, &Weight::one()));
        Ok(Self([start.collect()].into_iter().chain(others).collect()))
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct State {
    place: usize,
    /// `None` before the first residue.
    history: Option<History>,
    closing: Closing,
}

/// Weights by number, with their products remembered.
#[derive(Default)]
struct Products {
    table: WeightTable,
    known: FxHashMap<(u32, u32), u32>,
}

impl Products {
    fn of(&mut self, a: u32, b: u32) -> u32 {
        let table = &mut self.table;
        *self.known.entry((a, b)).or_insert_with(|| table.index(&(table.get(a) * table.get(b))))
    }
}

/// What a residue adds, and the closing amounts that it leaves, each with the number of its weight.
struct Effects {
    /// Within a fragment, as its first, and as the first of the protein.
    masses: [Vec<(i32, u32)>; 3],
    closings: Vec<(Closing, u32)>,
}

impl Effects {
    fn new(weighed: &Weighed, table: &mut WeightTable) -> Self {
        let Weighed { inside, first, last: [cut, end] } = weighed;
        let masses = [inside, &first[0], &first[1]]
            .map(|masses| masses.iter().map(|(&mass, p)| (mass, table.index(p))).collect());
        // Only one of the two amounts is ever added, so any joint distribution will do.
        let mut closings = Vec::new();
        for (&amount, p) in cut {
            let certain = Masses::from([(amount, Weight::one())]);
            for (&end, q) in if cut == end { &certain } else { end } {
                closings.push((Closing { cut: amount, end }, table.index(&(p * q))));
            }
        }
        Self { masses, closings }
    }
}

impl Digest {
    /// The automaton whose sums are the masses of fragments, in steps of the resolution. The protein
    /// `stops` if it has a given length.
    pub(super) fn weighing(&self, writer: &Writer, stops: bool, quota: &Quota) -> Result<Renewal> {
        let mut scale = Scale::new(self);
        let mut renewal = self.summing((writer, stops), |residue| scale.weigh(residue), quota)?;
        renewal.graph.weights.extend(scale.conditions);
        Ok(renewal)
    }

    /// The automaton whose sums are the masses of the residues alone, and what the ends of any run of
    /// fragments add.
    pub(super) fn weighing_runs(&self, writer: &Writer, quota: &Quota) -> Result<(Renewal, i64)> {
        let mut scale = Scale::new(self);
        let mut ends = None;
        let inner = |residue| {
            let Weighed { inside, first, last } = scale.weigh(residue)?;
            let least = |masses: &Masses| masses.keys().next().copied().unwrap_or(0);
            let opening = least(&first[0]) - least(&inside);
            let closing = least(&last[0]);
            let shifted: Masses =
                inside.iter().map(|(mass, p)| (mass + opening, p.clone())).collect();
            let is_fixed = first.iter().all(|reached| *reached == shifted)
                && last[0] == last[1]
                && last[0].len() == 1;
            if !is_fixed || *ends.get_or_insert([opening, closing]) != [opening, closing] {
                return Err(Error::input(
                    "with ⟦max-missed⟧, the ends of all candidates must weigh the same: a terminal modification must be fixed and on every fragment, and with ⟦isotopes⟧ distribution the ⟦mass-type⟧ must be residue",
                ));
            }
            let nothing = Masses::from([(0, Weight::one())]);
            Ok(Weighed {
                first: [inside.clone(), inside.clone()],
                inside,
                last: [nothing.clone(), nothing],
            })
        };
        let mut renewal = self.summing((writer, true), inner, quota)?;
        renewal.graph.weights.extend(scale.conditions);
        Ok((renewal, ends.into_iter().flatten().map(i64::from).sum()))
    }

    /// The automaton whose sums are their lengths.
    pub(super) fn counting(&self, writer: &Writer, quota: &Quota) -> Result<Renewal> {
        let certain = |amount| Masses::from([(amount, Weight::one())]);
        let one =
            Weighed { inside: certain(1), first: [1, 1].map(certain), last: [0, 0].map(certain) };
        self.summing((writer, false), |_| Ok(one.clone()), quota)
    }

    fn summing(
        &self,
        (writer, stops): (&Writer, bool),
        mut weigh: impl FnMut(usize) -> Result<Weighed>,
        quota: &Quota,
    ) -> Result<Renewal> {
        const WHAT: &str = "the enzyme joined with the protein model";
        let reader = Reader::new(&self.enzyme, self.contexts.iter().map(|context| &context.0))?;
        let later: Vec<_> = reader.later().collect();
        let foreseeing =
            (!later.is_empty()).then(|| writer.foreseeing(&later, stops)).transpose()?;
        let Writer(places) = foreseeing.as_ref().map_or(writer, |foresight| &foresight.0);
        let mut products = Products::default();
        let mut effects = FxHashMap::default();
        let table = &mut products.table;
        for residue in
            places.iter().flatten().filter_map(|step| step.residue).collect::<BTreeSet<_>>()
        {
            effects.insert(residue, Effects::new(&weigh(residue)?, table));
        }
        // For each context, the sign of the action, the kind of mass and the weight of both outcomes.
        let one = table.index(&Weight::one());
        let mut outcomes = |missed: &Weight| {
            let both = [(1, 0, missed.clone()), (-1, 1, &Weight::one() - missed)];
            let possible = both.into_iter().filter(|outcome| !outcome.2.is_zero());
            possible.map(|(sign, kind, p)| (sign, kind, table.index(&p))).collect::<Vec<_>>()
        };
        let usual = outcomes(&self.missed);
        let special: Vec<_> = self.contexts.iter().map(|context| outcomes(&context.1)).collect();

        let start = State { place: 0, history: None, closing: Closing::default() };
        let mut states = vec![start];
        let mut numbers = FxHashMap::default();
        let mut edges = Vec::new();
        let mut from = 0;
        while let Some(&state) = states.get(from) {
            let first = edges.len();
            let mut link = |to: State, action, weight| {
                let to = *numbers.entry(to).or_insert_with(|| {
                    states.push(to);
                    states.len() as u32 - 1
                });
                edges.push(Edge { from: from as u32, to, action, weight });
            };
            for Step { residue, to: place, probability } in &places[state.place] {
                let place = *place;
                let written = products.table.index(probability);
                let Some(residue) = *residue else {
                    link(State { place, ..state }, 0, written);
                    continue;
                };
                let residue_set = 1 << residue;
                let next = foreseeing.as_ref().and_then(|all| all.1[place]);
                let outcomes = match state.history {
                    None => &[(1, 2, one)][..],
                    Some(history) if reader.cuts(history, residue_set, next) => reader
                        .context(history, residue_set, next)
                        .map_or(&usual, |context| &special[context]),
                    Some(_) => &[(1, 0, one)],
                };
                let history = Some(reader.next(state.history.unwrap_or(0), residue_set));
                for &(sign, kind, chance) in outcomes {
                    for &(closing, share) in &effects[&residue].closings {
                        let weight = products.of(chance, share);
                        let weight = products.of(written, weight);
                        for &(mass, share) in &effects[&residue].masses[kind] {
                            link(
                                State { place, history, closing },
                                sign * mass,
                                products.of(weight, share),
                            );
                        }
                    }
                }
            }
            products.table.merge(&mut edges, first);
            from += 1;
            quota.check_states(WHAT, states.len())?;
            // With the copies that a question makes of each edge.
            quota.check_memory(WHAT, (300 * edges.len() + 600 * products.known.len()) as f64)?;
        }

        // In the order of their places, so that silent steps lead forward.
        let mut sorted = states.clone();
        sorted.sort_unstable();
        let rank: Vec<_> =
            states.iter().map(|q| sorted.partition_point(|p| p < q) as u32).collect();
        for edge in &mut edges {
            (edge.from, edge.to) = (rank[edge.from as usize], rank[edge.to as usize]);
        }
        edges.sort_unstable();
        let weights = products.table.into_weights();
        let start = vec![(0, Weight::one())];
        let closing = sorted.iter().map(|state| state.closing).collect();
        let is_last = |state: &State| state.place + 1 == places.len();
        let last = (stops && foreseeing.is_some())
            .then(|| sorted.partition_point(|state| !is_last(state)));
        Ok(Renewal { graph: Graph { states: states.len(), weights, start, edges }, closing, last })
    }
}
