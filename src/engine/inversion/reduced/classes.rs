//! The directions that an automaton is slow to forget: phases of a period, or hidden states that
//! seldom switch. They are guessed from how random vectors fade, and the residual judges the guess.

use super::step::Step;
use crate::semiring::Real;

/// The random vectors, and the most directions.
const PROBES: usize = 16;
const MOST_DIRECTIONS: usize = 14;
/// A direction that has faded to this after the probes' steps needs no place of its own.
const FADED: f64 = 1e-4;

type Row = [f64; PROBES];

/// States that stand for the directions, and for each state the one that it is nearest to.
pub(super) struct Classes {
    pub pivots: Vec<usize>,
    pub of: Vec<u8>,
}

fn dot(a: &Row, b: &Row) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

impl Classes {
    /// One direction for all states.
    pub fn one() -> Self {
        Self { pivots: vec![0], of: Vec::new() }
    }

    /// The steps that the probes take.
    fn steps<S: Real>(step: &Step<S>) -> usize {
        96 + 2 * step.depth
    }

    /// The multiply-adds of [`Self::of_step`].
    pub fn work<S: Real>(step: &Step<S>) -> f64 {
        (Self::steps(step) * 2 * PROBES) as f64 * step.edges.len() as f64
    }

    /// `None` if there is one direction, or too many.
    pub fn of_step<S: Real>(step: &Step<S>) -> Option<Self> {
        let weights: Vec<_> = step.weights.iter().map(|w| step.floats.approximate(w)).collect();
        let mut random = oorandom::Rand64::new(2012);
        let probe = |_| std::array::from_fn(|_| random.rand_float());
        let mut rows: Vec<Row> = (0..step.states).map(probe).collect();
        for _ in 0..Self::steps(step) {
            let scale = 1.0 / rows.iter().map(|row| row[0]).fold(0.0, f64::max);
            let mut next = vec![[0.0; PROBES]; step.states];
            for edge in &step.edges {
                let weight = weights[edge.weight as usize] * scale;
                let source = rows[edge.from as usize];
                next[edge.to as usize].iter_mut().zip(source).for_each(|(a, b)| *a += weight * b);
            }
            rows = next;
        }
        for row in &mut rows {
            let length = dot(row, row).sqrt().max(f64::MIN_POSITIVE);
            *row = row.map(|entry| entry / length);
        }

        // Each pivot is the state that the earlier ones explain least.
        let mut rests = rows.clone();
        let mut pivots = Vec::new();
        let mut pivot = step.states - 1;
        while pivots.is_empty() || dot(&rests[pivot], &rests[pivot]) > FADED * FADED {
            if pivots.len() == MOST_DIRECTIONS {
                return None;
            }
            pivots.push(pivot);
            let along = rests[pivot];
            for rest in &mut rests {
                let share = dot(rest, &along) / dot(&along, &along);
                rest.iter_mut().zip(along).for_each(|(a, b)| *a -= share * b);
            }
            let length = |state: usize| dot(&rests[state], &rests[state]);
            pivot = (0..step.states).max_by(|&a, &b| length(a).total_cmp(&length(b)))?;
        }
        let nearest = |row: &Row| {
            let closeness = |class: usize| dot(row, &rows[pivots[class]]);
            (0..pivots.len()).max_by(|&a, &b| closeness(a).total_cmp(&closeness(b))).unwrap_or(0)
                as u8
        };
        let of = rows.iter().map(nearest).collect();
        (pivots.len() > 1).then_some(Self { pivots, of })
    }
}
