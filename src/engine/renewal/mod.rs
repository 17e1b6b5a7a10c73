//! Sums that start afresh.
//!
//! Cuts divide a path into stretches, each with a sum of its own. What a stretch does depends only
//! on the state that it is cut from, its *opening*. So the sums of single stretches are tabulated
//! once for each opening, and questions about whole paths are then chains on the openings alone.

mod layers;
mod occurrence;
mod rows;
mod runs;
mod stopping;
mod stretch;

use super::plan::{Method, PARALLEL, Plan};
use super::{Edge, Graph, Solver, WeightTable};
use crate::algebra::{Number, Weight};
use crate::error::Result;

pub(crate) use stretch::Stretch;

/// A Markov chain that starts in state 0 and never returns there.
#[derive(Clone, Debug)]
pub(crate) struct Renewal {
    /// An edge with the action `a > 0` adds `a` to the sum. One with `-a` ends the stretch, and
    /// begins the next with the sum `a`. Only [`Solver::occurs_before_stop`] allows the action 0.
    pub graph: Graph,
    pub closing: Vec<Closing>,
    /// If the last step of a path of a given length has edges of its own, the first of the states that
    /// those lead to. They are the highest, and the edges into them sum to 1 by themselves.
    pub last: Option<usize>,
}

/// What is added to a sum that ends in some state.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Closing {
    /// Where a cut follows.
    pub cut: i32,
    /// Where the path ends.
    pub end: i32,
}

/// The chances that some stretch has its sum in a window, and that none has.
pub(crate) type Tails = [Number; 2];

fn pairs(numbers: Vec<Number>) -> Vec<Tails> {
    numbers.chunks(2).map(|pair| [pair[0].clone(), pair[1].clone()]).collect()
}

/// A renewal at given parameters, with its edges sorted by kind.
struct Parts {
    states: usize,
    weights: Vec<Weight>,
    /// The weight 1. A product that takes fewer steps than others is filled up with it.
    one: usize,
    inner: Vec<Edge>,
    /// The inner edges without their actions, one for each pair of states.
    moves: Vec<Edge>,
    /// For each state, the edges that cut there, with positive actions.
    cuts: Vec<Vec<Edge>>,
    /// For each state, the total weight of its cuts.
    leaving: Vec<usize>,
    /// The same for cuts with the last step of a path.
    leaving_last: Vec<usize>,
    /// The first state that a path may end in.
    first_end: usize,
    closing: Vec<Closing>,
}

impl Parts {
    /// With `opened`, the edges that leave the start count as cuts.
    fn new(renewal: &Renewal, opened: bool, solver: &Solver) -> Result<Self> {
        let mut graph = solver.bind(&renewal.graph)?.into_owned();
        let reachable = graph.reachable();
        graph.edges.retain(|edge| reachable[edge.from as usize]);
        graph.drop_unused_weights();
        let mut inner = Vec::new();
        let mut cuts = vec![Vec::new(); graph.states];
        for edge in graph.edges {
            match edge.action < 0 || (opened && edge.from == 0) {
                true => cuts[edge.from as usize].push(Edge { action: edge.action.abs(), ..edge }),
                false => inner.push(edge),
            }
        }
        let mut table = WeightTable::of(&graph.weights);
        let one = table.index(&Weight::one()) as usize;
        let mut total = |edges: &[Edge], is_one: bool| match is_one {
            true => one as u32,
            false => table.index(&edges.iter().map(|e| &graph.weights[e.weight as usize]).sum()),
        };
        inner.sort_unstable();
        let moves = (inner.chunk_by(|a, b| (a.from, a.to) == (b.from, b.to)))
            .map(|edges| Edge { action: 0, weight: total(edges, false), ..edges[0] })
            .collect();
        let first_end = renewal.last.unwrap_or(0);
        let [leaving, leaving_last] =
            [0..renewal.last.unwrap_or(usize::MAX), first_end..usize::MAX].map(|targets| {
                let within = |edges: &[Edge]| {
                    Vec::from_iter(
                        edges.iter().copied().filter(|edge| targets.contains(&(edge.to as usize))),
                    )
                };
                cuts.iter().map(|edges| total(&within(edges), edges.is_empty()) as usize).collect()
            });
        let states = graph.states;
        let closing = renewal.closing.clone();
        Ok(Self {
            states,
            weights: table.into_weights(),
            one,
            inner,
            moves,
            cuts,
            leaving,
            leaving_last,
            first_end,
            closing,
        })
    }

    fn is_opening(&self, state: usize) -> bool {
        !self.cuts[state].is_empty()
    }

    fn openings(&self) -> Vec<usize> {
        (0..self.states).filter(|&state| self.is_opening(state)).collect()
    }

    fn is_symbolic(&self) -> bool {
        self.weights.iter().any(Weight::is_symbolic)
    }

    /// The least and the largest positive action.
    fn actions(&self) -> (usize, usize) {
        let all = self.inner.iter().chain(self.cuts.iter().flatten());
        let all = all.map(|edge| edge.action as usize).filter(|&action| action > 0);
        (all.clone().min().unwrap_or(1), all.max().unwrap_or(1))
    }

    /// The least and the largest closing amount.
    fn closings(&self) -> (i64, i64) {
        let all = self.closing.iter().flat_map(|closing| [closing.cut, closing.end]).map(i64::from);
        (all.clone().min().unwrap_or(0), all.max().unwrap_or(0))
    }

    /// The cells that a row needs so that all sums beyond it end above `top`.
    fn width(&self, top: i64) -> usize {
        top.saturating_sub(self.closings().0).saturating_add(1).max(1) as usize
    }
}

/// The plan of a computation that has one method, from the work and memory of one copy.
fn pushed(work: f64, copies: f64, memory: f64, cells: f64) -> Plan {
    let method = Method::Push;
    let parallel = work > 4.0 * PARALLEL;
    Plan {
        method,
        squarings: 0,
        parallel,
        work: copies * work,
        memory,
        cells,
        task: Default::default(),
    }
}
