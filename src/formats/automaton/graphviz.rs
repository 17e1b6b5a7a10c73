//! Automata in Graphviz's DOT language.

use std::collections::BTreeMap;

use crate::algebra::Weight;
use crate::automata::CountingDfa;
use crate::engine::{Graph, Paa, Value, Values};
use crate::error::{Error, Result};
use crate::text::Alphabet;

/// The most increments that an edge lists one by one.
const LISTED: usize = 4;
const HEAD: &str = "digraph automaton {\n  rankdir=LR;\n  node [shape=box, style=rounded];\n  \
    start [shape=point];\n";

/// A label that Graphviz shows as it stands.
fn label(text: &str) -> String {
    let mut escaped = String::new();
    for c in text.trim_end().chars() {
        match c {
            '"' | '\\' => escaped.extend(['\\', c]),
            '&' => escaped += "&amp;",
            '\n' => escaped += "\\n",
            _ => escaped.push(if c.is_control() { ' ' } else { c }),
        }
    }
    format!("[label=\"{escaped}\"]")
}

/// With `increments`, the actions of edges are shown as what they add.
pub(super) fn draw(graph: &Graph, name: impl Fn(usize) -> String, increments: bool) -> String {
    let mut text = HEAD.to_owned();
    (0..graph.states).for_each(|state| text += &format!("  {state} {};\n", label(&name(state))));
    for (state, weight) in &graph.start {
        let chance = if weight.is_one() { String::new() } else { weight.to_string() };
        text += &format!("  start -> {state} {};\n", label(&chance));
    }
    let mut arrows = BTreeMap::<_, BTreeMap<_, Weight>>::new();
    for edge in &graph.edges {
        let action = if increments { edge.action } else { 0 };
        let sum = arrows.entry((edge.from, edge.to)).or_default();
        let sum = sum.entry(action).or_insert_with(Weight::zero);
        *sum = &*sum + &graph.weights[edge.weight as usize];
    }
    for ((from, to), ways) in arrows {
        let line = |(action, chance): (&i32, &Weight)| match action {
            0 => format!("{chance}\n"),
            _ => format!("{chance}: {action:+}\n"),
        };
        let caption = match ways.keys().next().zip(ways.keys().next_back()) {
            Some((least, most)) if ways.len() > LISTED => {
                format!("{}: {least:+} to {most:+}", ways.values().sum::<Weight>())
            }
            _ => ways.iter().map(line).collect(),
        };
        text += &format!("  {from} -> {to} {};\n", label(&caption));
    }
    text + "}\n"
}

/// A drawing of an automaton. An arrow has its probability and, if the automaton is additive, what
/// it adds to the value.
///
/// ```
/// use paa::{Paa, Weight, uniform};
///
/// let mut builder = Paa::builder(0);
/// let coin = builder.adding_state("coin", uniform([0, 1]));
/// builder.transition(coin, coin, Weight::one());
/// let dot = paa::formats::automaton::to_graphviz(&builder.build(coin)?);
/// assert!(dot.contains(r#"0 -> 0 [label="1/2\n1/2: +1"];"#));
/// # Ok::<(), paa::Error>(())
/// ```
pub fn to_graphviz<V: Value>(paa: &Paa<V>) -> String {
    let name = |state: usize| {
        let name = paa.names.get(state).cloned().unwrap_or_else(|| state.to_string());
        match &paa.values {
            Values::Additive { closing, .. } => name + &ending(closing, state),
            Values::General { .. } | Values::Ruled { .. } => name,
        }
    };
    draw(&paa.graph, name, paa.is_additive())
}

fn ending(closing: &[i32], state: usize) -> String {
    let amount = closing.get(state).filter(|&&amount| amount != 0);
    amount.map_or_else(String::new, |amount| format!("\n{amount:+} at the end"))
}

/// A drawing of a counting automaton. An arrow has its letters and the matches that end with them.
///
/// # Errors
/// If the automaton reads another number of letters than the alphabet has.
pub fn counter_to_graphviz(counter: &CountingDfa, alphabet: &Alphabet) -> Result<String> {
    let machine = &counter.0;
    if machine.letters() != alphabet.size() {
        let letters = machine.letters();
        return Err(Error::input(format!("the automaton reads {letters} letters, not {alphabet}")));
    }
    let mut text = format!("{HEAD}  start -> 0;\n");
    for from in 0..machine.states() {
        text += &format!(
            "  {from} {};\n",
            label(&(from.to_string() + &ending(&machine.closing, from)))
        );
        let mut arrows = BTreeMap::<_, String>::new();
        for (&class, &letter) in machine.classes.of.iter().zip(alphabet.letters()) {
            arrows.entry(machine.row(from)[usize::from(class)]).or_default().push(letter);
        }
        for ((to, matches), letters) in arrows {
            let caption = if matches == 0 { letters } else { format!("{letters}: {matches:+}") };
            text += &format!("  {from} -> {to} {};\n", label(&caption));
        }
    }
    Ok(text + "}\n")
}
