//! Expected visits to the transient states of a Markov chain, without subtraction.
//!
//! States are removed one by one, and the paths through each become edges. The chance of leaving a
//! state is the sum of its ways out, never 1 minus its loop, so no digits cancel (Grassmann, Taksar
//! and Heyman's method). The state with the fewest paths through it goes first.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap};

use crate::algebra::Number;
use crate::error::Result;
use crate::limits::Limits;

struct Pivot {
    state: usize,
    /// The expected length of a stay.
    stay: Number,
    incoming: Vec<(usize, Number)>,
    /// Where the chain goes when it leaves.
    outgoing: Vec<(usize, Number)>,
}

/// A chain with all its states removed, which can solve for any start.
pub(super) struct Elimination(Vec<Pivot>);

/// About the work of a multiply-add with this number.
fn cost(number: &Number) -> f64 {
    let Some(weight) = number.exact() else {
        return 2e4;
    };
    match weight.as_rational() {
        Some(value) => 2e4 + (value.denom().bits() as f64).powi(2) / 8.0,
        None => {
            1e5 * ((weight.numerator().term_count() + weight.denominator().term_count()) as f64)
                .powi(2)
        }
    }
}

impl Elimination {
    /// `edges` run between transient states, and `exits` is each one's chance of leaving them all.
    /// Every state must have a path to an exit.
    pub fn new(
        edges: Vec<(usize, usize, Number)>,
        mut exits: Vec<Number>,
        limits: &Limits,
    ) -> Result<Self> {
        const WHAT: &str = "solving the chain's equations";
        let states = exits.len();
        let mut rows = vec![BTreeMap::<usize, Number>::new(); states];
        let mut columns = vec![BTreeSet::new(); states];
        let (mut entries, mut work) = (edges.len(), 0.0);
        for (from, to, weight) in edges.into_iter().filter(|edge| edge.0 != edge.1) {
            rows[from].entry(to).and_modify(|sum| *sum = &*sum + &weight).or_insert(weight);
            columns[to].insert(from);
        }
        let paths = |rows: &[BTreeMap<_, _>], columns: &[BTreeSet<_>], state: usize| {
            Reverse((rows[state].len() * columns[state].len(), Reverse(state)))
        };
        let mut queue: BinaryHeap<_> =
            (0..states).map(|state| paths(&rows, &columns, state)).collect();
        let (mut removed, mut pivots) = (vec![false; states], Vec::new());
        while let Some(key @ Reverse((count, Reverse(state)))) = queue.pop() {
            if removed[state] || key != paths(&rows, &columns, state) {
                continue;
            }
            removed[state] = true;
            let row = std::mem::take(&mut rows[state]);
            let stay = Number::from(1).divide(&row.values().chain([&exits[state]]).sum())?;
            work += count as f64 * cost(&stay);
            limits.check_work(WHAT, work)?;
            limits.check_memory(WHAT, (entries + count) as f64 * 300.0)?;
            let outgoing: Vec<_> = row.iter().map(|(&to, weight)| (to, weight * &stay)).collect();
            let exit = &exits[state] * &stay;
            let mut incoming = Vec::new();
            for from in std::mem::take(&mut columns[state]) {
                let weight = rows[from].remove(&state).unwrap_or_else(|| 0.into());
                exits[from] = &exits[from] + &(&weight * &exit);
                for (to, onward) in outgoing.iter().filter(|edge| edge.0 != from) {
                    let path = &weight * onward;
                    rows[from].entry(*to).and_modify(|sum| *sum = &*sum + &path).or_insert(path);
                    entries += usize::from(columns[*to].insert(from));
                }
                incoming.push((from, weight));
            }
            outgoing.iter().for_each(|edge| _ = columns[edge.0].remove(&state));
            queue.extend(
                incoming.iter().chain(&outgoing).map(|edge| paths(&rows, &columns, edge.0)),
            );
            pivots.push(Pivot { state, stay, incoming, outgoing });
        }
        Ok(Self(pivots))
    }

    /// The expected visits to each state, the first included, when `mass` starts in them.
    pub fn visits(&self, mut mass: Vec<Number>) -> Vec<Number> {
        for pivot in &self.0 {
            for (to, share) in &pivot.outgoing {
                mass[*to] = &mass[*to] + &(&mass[pivot.state] * share);
            }
        }
        for pivot in self.0.iter().rev() {
            let arrive = |sum, (from, weight): &(usize, Number)| &sum + &(&mass[*from] * weight);
            let arrivals = pivot.incoming.iter().fold(mass[pivot.state].clone(), arrive);
            mass[pivot.state] = &arrivals * &pivot.stay;
        }
        mass
    }
}
