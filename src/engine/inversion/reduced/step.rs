//! The step of an automaton as a sparse matrix of polynomials with no negative coefficient.

use rustc_hash::FxHashMap;

use crate::algebra::Dyadic;
use crate::algebra::Rounding::Nearest;
use crate::engine::Edge;
use crate::engine::total::Total;
use crate::error::Result;
use crate::semiring::Real;

/// The states that can be reached, numbered by their distance from the start.
pub(super) struct Sparse<'a> {
    pub total: &'a Total,
    pub states: usize,
    /// The greatest distance from the start.
    pub depth: usize,
    /// Turned round, so that a step gathers from a state's successors. A weight indexes `kinds`.
    edges: Vec<Edge>,
    /// The distinct pairs of a weight and an increment.
    kinds: Vec<(u32, i32)>,
    start: Vec<u32>,
    /// For each state, the cells that ending there adds.
    closing: Vec<i64>,
    /// The most cells that one step or the end adds.
    pub spread: i64,
}

/// What stands for an increment `k`.
#[derive(Clone, Copy)]
pub(super) enum Variable<'a> {
    /// `(r w)^k` for a `w` on the unit circle.
    Circle(&'a Dyadic),
    /// `r^k`.
    Point(&'a Dyadic),
    /// The first three terms of `(1 + 2^-e x)^k`.
    Moments(i64),
}

/// The weights of a [`Sparse`] automaton in some floats.
pub(super) struct Weights<S: Real> {
    floats: S,
    edges: Vec<S::Elem>,
    start: Vec<S::Elem>,
}

/// A step, a start row and a closing column. Each coefficient has met at most three roundings.
pub(super) struct Step<S: Real> {
    pub floats: S,
    pub states: usize,
    pub depth: usize,
    /// Turned round. An action is a power of the variable, and at most `shift`.
    pub edges: Vec<Edge>,
    pub weights: Vec<S::Elem>,
    pub shift: usize,
    pub start: Vec<(u32, S::Elem)>,
    /// A state, a power and its coefficient.
    pub closing: Vec<(u32, usize, S::Elem)>,
    /// Whether the variable has negative powers too.
    pub is_unit: bool,
}

impl<S: Real> Step<S> {
    /// The most edges that one state gathers from.
    pub fn largest_degree(&self) -> usize {
        self.edges.chunk_by(|a, b| a.to == b.to).map(<[_]>::len).max().unwrap_or(0)
    }
}

impl Variable<'_> {
    /// Powers and their coefficients.
    fn terms<S: Real>(self, s: S, k: i64) -> Vec<(i32, S::Elem)> {
        let power = |r: &Dyadic| s.nearest(&r.pow(k as u64, s.accuracy() + 48, Nearest));
        match self {
            Self::Circle(r) => vec![(k as i32, power(r))],
            Self::Point(r) => vec![(0, power(r))],
            Self::Moments(e) => {
                let binomials = (0..).zip([1, k, k * (k - 1) / 2]).filter(|term| term.1 > 0);
                binomials.map(|(j, b)| (j as i32, s.nearest(&Dyadic::new(b, -e * j)))).collect()
            }
        }
    }
}

impl<'a> Sparse<'a> {
    pub fn new(total: &'a Total) -> Self {
        let graph = &total.graph;
        let offsets = total.graph.offsets();
        let mut numbers = vec![u32::MAX; graph.states];
        let mut order = Vec::new();
        let mut number = |state: u32, depth: usize, order: &mut Vec<_>| {
            if numbers[state as usize] == u32::MAX {
                numbers[state as usize] = order.len() as u32;
                order.push((state as usize, depth));
            }
            numbers[state as usize]
        };
        let start = graph.start.iter().map(|entry| number(entry.0, 0, &mut order)).collect();
        let mut kinds: Vec<_> = (0..graph.weights.len() as u32).map(|weight| (weight, 0)).collect();
        let mut known = FxHashMap::default();
        let mut edges = Vec::with_capacity(graph.edges.len());
        let mut to = 0;
        while let Some(&(state, depth)) = order.get(to as usize) {
            for edge in &graph.edges[offsets[state]..offsets[state + 1]] {
                let weight = match edge.action {
                    0 => edge.weight,
                    action => *known.entry((edge.weight, action)).or_insert_with(|| {
                        kinds.push((edge.weight, action));
                        kinds.len() as u32 - 1
                    }),
                };
                edges.push(Edge {
                    from: number(edge.to, depth + 1, &mut order),
                    to,
                    weight,
                    ..*edge
                });
            }
            to += 1;
        }
        let mut closing = vec![0; order.len()];
        for (group, &cells) in total.groups.iter().zip(&total.closing) {
            let reached = group.iter().map(|&state| numbers[state as usize]);
            reached.filter(|&state| state != u32::MAX).for_each(|q| closing[q as usize] = cells);
        }
        let increments = kinds.iter().map(|kind| i64::from(kind.1));
        let spread = increments.chain(total.closing.iter().copied()).max().unwrap_or(0);
        let depth = order.last().map_or(0, |entry| entry.1);
        Self { total, states: order.len(), depth, edges, kinds, start, closing, spread }
    }

    pub fn weights<S: Real>(&self, s: S) -> Result<Weights<S>> {
        let graph = &self.total.graph;
        Ok(Weights {
            floats: s,
            edges: graph.weights.iter().map(|weight| s.embed(weight)).collect::<Result<_>>()?,
            start: graph.start.iter().map(|entry| s.embed(&entry.1)).collect::<Result<_>>()?,
        })
    }

    pub fn step<S: Real>(&self, plain: &Weights<S>, variable: Variable) -> Step<S> {
        let s = plain.floats;
        let mut known = FxHashMap::default();
        let mut terms = |k: i64| known.entry(k).or_insert_with(|| variable.terms(s, k)).clone();
        // The kinds with no increment are the plain weights, and keep their places.
        let mut weights = plain.edges.clone();
        let mut terms_by_kind = Vec::new();
        for &(weight, k) in &self.kinds[plain.edges.len()..] {
            let place = |(power, factor)| {
                weights.push(s.mul(&plain.edges[weight as usize], &factor));
                (power, weights.len() as u32 - 1)
            };
            terms_by_kind.push(terms(k.into()).into_iter().map(place).collect::<Vec<_>>());
        }
        let mut edges = Vec::with_capacity(self.edges.len());
        for edge in &self.edges {
            match (edge.weight as usize).checked_sub(plain.edges.len()) {
                None => edges.push(*edge),
                Some(kind) => {
                    edges.extend(terms_by_kind[kind].iter().map(|&(action, weight)| Edge {
                        action,
                        weight,
                        ..*edge
                    }));
                }
            }
        }
        let mut closing = Vec::with_capacity(self.states);
        for (state, &k) in (0..).zip(&self.closing) {
            match k {
                0 => closing.push((state, 0, s.one())),
                _ => closing.extend(terms(k).into_iter().map(|(j, c)| (state, j as usize, c))),
            }
        }
        Step {
            floats: s,
            states: self.states,
            depth: self.depth,
            edges,
            weights,
            shift: terms_by_kind.iter().flatten().map(|term| term.0 as usize).max().unwrap_or(0),
            start: self.start.iter().copied().zip(plain.start.iter().cloned()).collect(),
            closing,
            is_unit: matches!(variable, Variable::Circle(_)),
        }
    }

    /// Bounds on the least and the greatest total.
    ///
    /// Let `x_t` hold the greatest sum of `t` steps from each state. If `x_{t+p} <= x_t + c` at every
    /// state, then every further `p` steps add at most `c`.
    pub fn support(&self) -> (i64, i64) {
        const LONGEST_PERIOD: u64 = 64;
        let extreme = |sign: i64| {
            let advance = |x: &[i64]| {
                let mut next = vec![i64::MIN / 2; x.len()];
                for edge in &self.edges {
                    let sum = x[edge.from as usize] + sign * i64::from(edge.action);
                    next[edge.to as usize] = next[edge.to as usize].max(sum);
                }
                next
            };
            let head = |x: &[i64]| self.start.iter().map(|&q| x[q as usize]).max().unwrap_or(0);
            let mut x: Vec<_> = self.closing.iter().map(|cells| sign * cells).collect();
            let t = 2 * self.depth as u64 + 8;
            let mut heads = Vec::new();
            for _ in 0..t {
                heads.push(head(&x));
                x = advance(&x);
            }
            let base = x.clone();
            let mut gains = Vec::new();
            for period in 1..=LONGEST_PERIOD {
                heads.push(head(&x));
                x = advance(&x);
                let gain = x.iter().zip(&base).map(|(a, b)| a - b).max().unwrap_or(0);
                gains.push((gain, period));
            }
            // Only a gain that was seen may be taken. With closing amounts, it can exceed what a step adds.
            let by_rate = |a: &(i64, u64), b: &(i64, u64)| {
                (i128::from(a.0) * i128::from(b.1)).cmp(&(i128::from(b.0) * i128::from(a.1)))
            };
            let best = gains.iter().copied().min_by(by_rate).unwrap_or(gains[0]);
            let bound = |(&length, &count): (&u64, &u64)| {
                let periods = length.saturating_sub(t) / best.1;
                let head = heads[(length - periods * best.1) as usize];
                (i128::from(head) + i128::from(periods) * i128::from(best.0)) * i128::from(count)
            };
            let sum: i128 = self.total.lengths.iter().zip(&self.total.counts).map(bound).sum();
            (i128::from(sign) * sum).clamp(0, self.total.top) as i64
        };
        (extreme(-1), extreme(1))
    }
}
