//! Powers of a graph's matrix on vectors of floats, with bounds on their errors.

use crate::algebra::{Dyadic, Enclosure, Rounding, Weight};
use crate::engine::computation::{Computation, Input};
use crate::engine::plan::Costs;
use crate::engine::run::Run;
use crate::engine::{Graph, Solver};
use crate::error::{Error, Result};
use crate::semiring::Rounded;

/// Floats that do not underflow.
pub(super) struct Floats<'a, S> {
    pub s: S,
    pub costs: Costs,
    pub solver: &'a Solver,
}

pub(super) struct Powers<'a, S: Rounded> {
    floats: &'a Floats<'a, S>,
    run: Run,
    weights: Vec<S::Elem>,
}

impl<'a, S: Rounded> Floats<'a, S> {
    /// The precision of the bounds.
    pub fn bits(&self) -> u32 {
        self.s.accuracy() + 16
    }

    pub fn value(&self, element: &S::Elem) -> Dyadic {
        self.s.value(element).unwrap_or_default()
    }

    /// The vector that is 1 at some of so many states.
    pub fn indicator(&self, states: usize, holds: impl Fn(usize) -> bool) -> Vec<S::Elem> {
        (0..states).map(|state| if holds(state) { self.s.one() } else { self.s.zero() }).collect()
    }

    /// The least and the greatest quotient of two vectors at the states that are `wanted`, unless a
    /// divisor is zero.
    pub fn ratios(
        &self,
        above: &[S::Elem],
        below: &[S::Elem],
        wanted: impl Fn(usize) -> bool,
    ) -> Option<Enclosure> {
        let bits = self.bits();
        let mut ends = None::<(Dyadic, Dyadic)>;
        for state in (0..above.len()).filter(|&state| wanted(state)) {
            let ratio =
                self.value(&above[state]).div(&self.value(&below[state]), bits, Rounding::Down)?;
            match ends.get_or_insert_with(|| (ratio.clone(), ratio.clone())) {
                (least, _) if ratio < *least => *least = ratio,
                (_, most) if ratio > *most => *most = ratio,
                _ => {}
            }
        }
        let (least, most) = ends?;
        Some(Enclosure::new(least, most.add(&most.scaled(2 - i64::from(bits)), bits, Rounding::Up)))
    }

    /// The start of a graph, but for one rounding of each of its entries.
    pub fn start(&self, graph: &Graph) -> Result<Vec<S::Elem>> {
        let mut vector = vec![self.s.zero(); graph.states];
        for (state, weight) in &graph.start {
            vector[*state as usize] = self.s.add(&vector[*state as usize], &self.s.embed(weight)?);
        }
        Ok(vector)
    }

    /// Steps along the edges of a graph or, if `backward`, against them.
    pub fn powers(&'a self, graph: &Graph, backward: bool) -> Result<Powers<'a, S>> {
        let mut edges = if backward { graph.reversed().edges } else { graph.edges.clone() };
        edges.iter_mut().for_each(|edge| edge.action = 0);
        let states = graph.states;
        let all = 0..graph.states as u32;
        let start = all.clone().map(|state| (state, Weight::one())).collect();
        let graph = Graph { states, weights: graph.weights.clone(), start, edges };
        let weights =
            graph.weights.iter().map(|weight| self.s.embed(weight)).collect::<Result<_>>()?;
        Ok(Powers {
            floats: self,
            run: Run::of_chain(graph, 0, all.map(|state| vec![state]).collect()),
            weights,
        })
    }
}

impl<S: Rounded> Powers<'_, S> {
    /// The vector after some steps, and bounds on each true entry over the computed one.
    pub fn apply(&mut self, vector: &[S::Elem], steps: u64) -> Result<(Vec<S::Elem>, Enclosure)> {
        let Floats { s, costs, solver } = self.floats;
        let bits = self.floats.bits();
        let depths = self
            .run
            .graph
            .weights
            .iter()
            .filter_map(Weight::as_rational)
            .map(|denominator| denominator.denom().bits());
        if steps.saturating_mul(depths.max().unwrap_or(1)) > 1 << 56 {
            return Err(Error::too_large("the automaton takes too many steps to forget its start"));
        }
        self.run.steps = steps;
        let input = Input::new(self.weights.clone(), vector.to_vec());
        let outcome = self.run.compute(s, &input, &solver.plan(&self.run, costs)?)?;
        let count = Dyadic::from_f64(outcome.roundings * (1.0 + 1e-12) + 2.0).unwrap_or_default();
        let one = Dyadic::new(1, 0);
        let shrink = one.add(&-&count.scaled(-i64::from(s.accuracy())), bits, Rounding::Down);
        let grow = one.div(&shrink, bits, Rounding::Up).filter(|_| shrink.is_positive());
        let grow = grow.ok_or_else(|| {
            Error::too_large("the automaton forgets its start too slowly; ask for more ⟦digits⟧")
        })?;
        Ok((outcome.values, Enclosure::new(shrink, grow)))
    }
}
