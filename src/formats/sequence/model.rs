//! Text models in TOML.

use rustc_hash::FxHashMap;

use crate::algebra::Weight;
use crate::error::{Result, quoted};
use crate::formats::Source;
use crate::formats::toml::{Document, Node};
use crate::text::{Alphabet, TextModel, Transition};

/// Reads a text model.
///
/// ```
/// use paa::formats::{Source, sequence::read_model};
///
/// let model = read_model(&Source::new("coin.toml", r#"
///     format = 1
///     alphabet = "HT"
///     start = "s"
///     transitions = [["s", "H", "s", 0.7], ["s", "T", "s", "3/10"]]
/// "#))?;
/// assert_eq!(model.probability([0, 1]).to_string(), "21/100");
/// # Ok::<(), paa::Error>(())
/// ```
///
/// # Errors
/// If the file is malformed or its probabilities are no distribution.
pub fn read_model(source: &Source) -> Result<TextModel> {
    let document = Document::parse(source)?;
    let root = document.root().only(&["format", "alphabet", "start", "transitions"])?;
    let alphabet: Alphabet = root.require("alphabet")?.parse()?;
    let mut rows = Vec::new();
    for row in root.require("transitions")?.items()? {
        let shape = |_| row.error("a transition is [context, letter, next context, probability]");
        rows.push(<[Node; 4]>::try_from(row.items()?).map_err(shape)?);
    }

    let (mut contexts, mut numbers, mut first_rows) =
        (Vec::new(), FxHashMap::default(), Vec::new());
    for row in &rows {
        numbers.entry(row[0].text()?).or_insert_with_key(|name: &&str| {
            contexts.push(name.to_string());
            first_rows.push(row[0]);
            contexts.len() - 1
        });
    }
    let context = |name: &str, node: Node| {
        let unknown = || node.error(format!("the context {} has no transitions", quoted(name)));
        numbers.get(name).copied().ok_or_else(unknown)
    };
    let (mut transitions, mut own) = (Vec::new(), vec![Vec::new(); contexts.len()]);
    for [from, letter, to, probability] in rows {
        let [letter] = alphabet.encode(letter.text()?).map_err(|error| letter.locate(error))?[..]
        else {
            return Err(letter.error("a transition writes exactly one letter"));
        };
        let (from, to) = (context(from.text()?, from)?, context(to.text()?, to)?);
        let probability = probability.probability()?;
        own[from].push(probability.clone());
        transitions.push(Transition { from, letter, to, probability });
    }
    for ((name, row), own) in contexts.iter().zip(first_rows).zip(own) {
        Weight::check_distribution(&own)
            .map_err(|e| row.locate(e.at(format!("context {}", quoted(name)))))?;
    }

    let (node, mut start) = (root.require("start")?, vec![Weight::zero(); contexts.len()]);
    if node.is_table() {
        for (name, probability) in node.entries()? {
            start[context(name, probability)?] = probability.probability()?;
        }
    } else {
        start[context(node.text()?, node)?] = Weight::one();
    }
    TextModel::new(&alphabet, contexts, &start, transitions).map_err(|error| node.locate(error))
}
