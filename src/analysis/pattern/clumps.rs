//! Clumps: maximal sets of matches that overlap one another.
//!
//! Where matches differ in length, a long one can join clumps that seemed to have ended. So the
//! automaton keeps a queue of the clumps that a later match may still reach. It hands out the
//! matches of the oldest as they come, and holds back those of the others.

use rustc_hash::FxHashMap;

use super::waiting::{flows, in_equilibrium};
use super::{Pattern, Scheme, automaton};
use crate::algebra::{Number, Weight};
use crate::automata::{CountingDfa, Determiniser, Found, Lists, Machine};
use crate::engine::{Distribution, Edge, Graph, Paa, Solver, WeightTable};
use crate::error::{Error, Result};
use crate::quota::Quota;
use crate::text::TextModel;

/// The most matches that may end at one letter, so that those of a queue fit an action.
const MOST_AT_ONCE: u64 = 1 << 29;

/// The sizes of clumps far into a random text.
///
/// ```
/// use paa::analysis::pattern::{Clumps, Pattern, Scheme};
/// use paa::text::{Alphabet, TextModel};
/// use paa::{Arithmetic, Solver};
///
/// let dna = Alphabet::dna();
/// let solver = Solver::new(Arithmetic::Exact);
/// let patterns = [Pattern::literal("ACA", &dna)?];
/// let clumps = Clumps::new(&patterns, Scheme::Overlapping, &TextModel::uniform(&dna), &solver)?;
/// assert_eq!(clumps.sizes(5, &solver)?.get(&2).to_string(), "15/256");
/// # Ok::<(), paa::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Clumps {
    /// It sums the matches of one clump, and then rests.
    paa: Paa,
    longest: u64,
    rate: Weight,
    mean: Weight,
    states: usize,
}

/// Oldest first, the letters since the end of each clump, and its matches that are held back.
type Queue = Vec<(u32, u32)>;

/// The machine whose action is twice the matches that it hands out, plus 1 if they open a clump. A
/// step after which no clump is open has the action -1.
fn queueing(
    matches: &Machine,
    found: &[(u32, u32)],
    longest: u32,
    quota: &Quota,
) -> Result<Machine> {
    let step = |(state, queue): &(u32, Queue), letter: usize| {
        let (next, index) = matches.row(*state as usize)[usize::from(matches.classes.of[letter])];
        let aged = queue.iter().map(|&(age, held)| (age + 1, held));
        let mut clumps: Queue = aged.filter(|clump| clump.0 < longest).collect();
        let opens = queue.is_empty() || clumps.len() < queue.len();
        if let (mut count @ 1.., length) = found[index as usize] {
            while let Some(reached) = clumps.pop_if(|clump| clump.0 < length) {
                count += reached.1;
            }
            clumps.push((0, count));
        }
        let handed = clumps.first_mut().map(|oldest| std::mem::take(&mut oldest.1) as i32);
        ((next, clumps), handed.map_or(-1, |count| 2 * count + i32::from(opens)))
    };
    let quota = quota.with_memory(quota.memory() / 2);
    Ok(Machine::explore(matches.classes.clone(), (0, Queue::new()), step, &quota)?
        .0
        .minimised(&quota))
}

impl Clumps {
    /// The clumps of a set of patterns, at the parameters that `solver` has.
    ///
    /// # Errors
    /// If matches cannot overlap by the scheme, have no greatest length or are anchored; if the
    /// model has no unique equilibrium, or no clump begins in it; or past a limit.
    pub fn new(
        patterns: &[Pattern],
        scheme: Scheme,
        model: &TextModel,
        solver: &Solver,
    ) -> Result<Self> {
        let longest = automaton::lengths(patterns).1;
        let quota = solver.quota();
        if scheme == Scheme::NonOverlapping {
            return Err(Error::input("non-overlapping matches form no clumps"));
        } else if longest == u64::MAX || automaton::anchors(patterns).contains(&true) {
            return Err(Error::input(
                "clumps need matches that have a greatest length and no anchor",
            ));
        }
        let nfa = automaton::nfa(patterns, Scheme::Overlapping, None, quota)?;
        let classes = nfa.classes()?;
        let mut subsets = Determiniser::new(Box::new(Lists::new(&nfa, &classes, scheme)), classes);
        let mut found = vec![(0, 0)];
        let mut numbers = FxHashMap::default();
        let number = |Found { count, longest: length, .. }| {
            if u64::from(count).saturating_mul(2 * longest) >= MOST_AT_ONCE {
                return Err(Error::too_large(
                    "too many matches can end at one letter; take another scheme",
                ));
            }
            Ok(*numbers.entry((count, length)).or_insert_with(|| {
                found.push((count, length));
                found.len() as i32 - 1
            }))
        };
        subsets.advance(usize::MAX, number, quota)?;
        let matches = CountingDfa(subsets.finish()?.minimised(quota));
        let machine = queueing(&matches.0, &found, longest as u32, quota)?;

        // The queue depends on the matches that end within twice the greatest length.
        let settled = in_equilibrium(&machine, model, Some(3 * longest), solver)?;
        let flows = flows(&settled, |edge| edge.action > 0, solver)?;
        let openings = || flows.iter().filter(|flow| flow.0.action % 2 == 1);
        let rate: Weight = openings().map(|flow| &flow.1).sum();
        if rate.is_zero() {
            return Err(Error::input(
                "no clump begins far into the text: matches never occur there, or never pause",
            ));
        }
        let handed: Vec<_> =
            flows.iter().map(|(edge, flow)| flow * &i64::from(edge.action / 2).into()).collect();
        let mean = handed.iter().sum::<Weight>().divide(&rate)?;

        let Graph { states, weights, mut edges, .. } = settled.0;
        let mut table = WeightTable::of(&weights);
        let rest = states as u32;
        for edge in &mut edges {
            (edge.to, edge.action) =
                if edge.action % 2 == 0 { (edge.to, edge.action / 2) } else { (rest, 0) };
        }
        // The first step's weights are start weights, whose denominators then count only once.
        let mut first = Vec::new();
        let one = table.index(&Weight::one());
        edges.push(Edge { from: rest, to: rest, action: 0, weight: one });
        let mut entries = std::collections::BTreeMap::new();
        for (edge, flow) in openings() {
            let sum = entries.entry((edge.to, edge.action / 2)).or_insert_with(Weight::zero);
            *sum = &*sum + flow;
        }
        for (from, ((to, action), flow)) in (rest + 1..).zip(entries) {
            edges.push(Edge { from, to, action, weight: one });
            first.push((from, flow.divide(&rate)?));
        }
        let graph = Graph {
            states: states + 1 + first.len(),
            weights: table.into_weights(),
            start: first,
            edges,
        };
        Ok(Self {
            paa: Paa::summing(graph, Vec::new()),
            longest,
            rate,
            mean,
            states: matches.states(),
        })
    }

    /// The distribution of the smaller of a clump's number of matches and `max`.
    ///
    /// # Errors
    /// Past a limit.
    pub fn sizes(&self, max: u64, solver: &Solver) -> Result<Distribution> {
        // A clump that gains no match in as many letters as the longest has is over.
        let steps = max.saturating_mul(self.longest).saturating_add(1).min(i64::MAX as u64);
        solver.truncated(&self.paa, steps, max.min(i64::MAX as u64 - 1) as i64)
    }

    /// The mean number of matches in a clump.
    ///
    /// # Errors
    /// If the arithmetic is unusable.
    pub fn mean(&self, solver: &Solver) -> Result<Number> {
        solver.constant(&self.mean)
    }

    /// The clumps for each letter.
    ///
    /// # Errors
    /// If the arithmetic is unusable.
    pub fn rate(&self, solver: &Solver) -> Result<Number> {
        solver.constant(&self.rate)
    }

    /// The states of the deterministic automaton that finds the matches.
    pub fn states(&self) -> usize {
        self.states
    }
}
