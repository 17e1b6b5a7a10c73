//! Which of several patterns ends first, as in Penney's game.

use super::{Pattern, Scheme, automaton};
use crate::algebra::Number;
use crate::automata::{LetterClasses, Machine};
use crate::engine::{Edge, Graph, Solver};
use crate::error::{Error, Result};
use crate::text::TextModel;

/// For each set of patterns, the chance that its first match ends before that of any other. One more
/// number is the chance that two or more end first together.
pub(crate) fn race(
    sets: &[Vec<Pattern>],
    model: &TextModel,
    solver: &Solver,
) -> Result<Vec<Number>> {
    if sets.iter().any(|set| automaton::anchors(set)[1]) {
        return Err(Error::input("a wait has no end of the text for a pattern to refer to"));
    }
    let quota = solver.quota();
    let runner = |set: &Vec<Pattern>| {
        Ok(automaton::counter(set, Scheme::NonOverlapping, false, quota)?.minimised_in(quota).0)
    };
    let runners: Vec<Machine> = sets.iter().map(runner).collect::<Result<_>>()?;
    let tie = sets.len();
    // An action is 1 more than the number of the outcome. After it, the states no longer matter.
    let step = |states: &Vec<u32>, letter: usize| {
        let moved = |(runner, &state): (&Machine, &u32)| {
            runner.moves
                [state as usize * runner.classes.count() + usize::from(runner.classes.of[letter])]
        };
        let (next, matches): (Vec<_>, Vec<_>) = runners.iter().zip(states).map(moved).unzip();
        match Vec::from_iter((0..tie).filter(|&runner| matches[runner] > 0))[..] {
            [] => (next, 0),
            [winner] => (vec![0; tie], winner as i32 + 1),
            _ => (vec![0; tie], tie as i32 + 1),
        }
    };
    let within_memory = quota.with_states(
        quota.states().min((solver.limits().memory() / (16 * tie.max(1) as u64)) as usize),
    );
    let (machine, _) = Machine::explore(
        LetterClasses::singletons(model.alphabet().size())?,
        vec![0; tie],
        step,
        &within_memory,
    )?;
    let text = model.product(&machine, quota)?.graph;
    let ends = text.states;
    let redirected = |edge: &Edge| Edge {
        to: if edge.action > 0 { ends as u32 + edge.action as u32 - 1 } else { edge.to },
        action: 0,
        ..*edge
    };
    let graph = Graph {
        states: ends + tie + 1,
        edges: text.edges.iter().map(redirected).collect(),
        ..text
    };
    let targets = Vec::from_iter((0..graph.states).map(|state| state >= ends));
    Ok(solver.first_reached(&graph, &targets)?.split_off(ends))
}
