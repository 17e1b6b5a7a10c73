//! Text models in TOML: the general form, and those for independent letters, Markov chains and
//! hidden Markov models.

use std::fmt::Write;

use rustc_hash::FxHashMap;

use super::{Normaliser, background};
use crate::algebra::Weight;
use crate::error::{Result, quoted};
use crate::formats::Source;
use crate::formats::toml::{Document, Node};
use crate::quota::Quota;
use crate::text::{Alphabet, HistoryRow, TextModel, Transition};

const FORMS: [&str; 4] = ["transitions", "letters", "after", "states"];
const STATIONARY: &str = "stationary";

/// Reads a text model from TOML or from a background file of MEME. Probabilities that miss 1 by
/// rounding are divided by their sum.
///
/// ```
/// use paa::formats::{Source, sequence::read_model};
///
/// let model = read_model(&Source::new("coin.toml", r#"
///     format = 1
///     alphabet = "HT"
///     letters = { H = 0.7, T = "3/10" }
/// "#))?;
/// assert_eq!(model.probability([0, 1]).to_string(), "21/100");
/// # Ok::<(), paa::Error>(())
/// ```
///
/// # Errors
/// If the file is malformed, if its probabilities are no distribution, or past a default limit.
pub fn read_model(source: &Source) -> Result<TextModel> {
    read_model_with(source, &mut Normaliser::default(), &Quota::default())
        .map_err(crate::Error::plain)
}

pub(crate) fn read_model_with(
    source: &Source,
    normaliser: &mut Normaliser,
    quota: &Quota,
) -> Result<TextModel> {
    if let Some((alphabet, mut row)) = super::motifs::background_of(source)? {
        normaliser.apply(&mut row, || format!("{}, the background", source.name()))?;
        return TextModel::iid(&alphabet, &row);
    } else if background::is_background(source) {
        return background::read(source, normaliser, quota);
    }
    let document = Document::parse(source)?;
    let root = document.root().only(&[&["format", "alphabet", "start"], &FORMS[..]].concat())?;
    let forms: Vec<_> = FORMS.iter().filter_map(|&key| Some((key, root.get(key)?))).collect();
    let [(form, body)] = forms[..] else {
        return Err(root.error(format!("a model has exactly one of the keys {}", FORMS.join(", "))));
    };
    let mut reader = Reader { alphabet: root.require("alphabet")?.parse()?, normaliser, quota };
    let mut model = match form {
        "transitions" => reader.general(body)?,
        "after" => reader.markov(body)?,
        "states" => reader.hidden(body)?,
        _ => TextModel::memoryless(reader.alphabet.clone(), reader.letters(body)?),
    };
    let start =
        if form == "transitions" { Some(root.require("start")?) } else { root.get("start") };
    let has = |name: &str| model.contexts().iter().any(|context| context == name);
    match start {
        None if form != "states" && has("") => Ok(model),
        Some(node) if node.is_table() || node.text()? != STATIONARY || has(STATIONARY) => {
            let shares = reader.contexts(node, &numbered(model.contexts()))?;
            model.start =
                shares.into_iter().map(|(context, share)| (context as u32, share)).collect();
            Ok(model)
        }
        _ => model
            .with_stationary_start_in(quota)
            .map_err(|error| start.unwrap_or(body).locate(error)),
    }
}

fn numbered(names: &[String]) -> FxHashMap<&str, usize> {
    names.iter().map(String::as_str).zip(0..).collect()
}

fn context(name: &str, numbers: &FxHashMap<&str, usize>, node: Node) -> Result<usize> {
    let unknown = || node.error(format!("the context {} has no transitions", quoted(name)));
    numbers.get(name).copied().ok_or_else(unknown)
}

struct Reader<'a> {
    alphabet: Alphabet,
    normaliser: &'a mut Normaliser,
    quota: &'a Quota,
}

impl Reader<'_> {
    fn letter(&self, text: &str, node: Node) -> Result<usize> {
        match self.alphabet.encode(text).map_err(|error| node.locate(error))?[..] {
            [letter] => Ok(letter),
            _ => Err(node.error(format!("expected exactly one letter, found {}", quoted(text)))),
        }
    }

    fn normalise(&mut self, row: &mut [Weight], node: Node, detail: &str) -> Result<()> {
        self.normaliser
            .apply(row, || node.error(detail).to_string().trim_end_matches(": ").to_owned())
    }

    /// A list in the order of the alphabet, or a table by letter.
    fn letters(&mut self, node: Node) -> Result<Vec<Weight>> {
        let mut row = vec![None; self.alphabet.size()];
        if node.is_array() {
            row = node
                .items()?
                .into_iter()
                .map(|item| item.probability().map(Some))
                .collect::<Result<_>>()?;
            if row.len() != self.alphabet.size() {
                return Err(node.error(format!(
                    "{} probabilities are given for the letters {}",
                    row.len(),
                    self.alphabet
                )));
            }
        } else {
            for (letter, value) in node.entries()? {
                if row[self.letter(letter, value)?].replace(value.probability()?).is_some() {
                    return Err(
                        value.error(format!("the letter {} is given twice", quoted(letter)))
                    );
                }
            }
        }
        let mut row: Vec<_> =
            row.into_iter().map(|entry| entry.unwrap_or_else(Weight::zero)).collect();
        self.normalise(&mut row, node, "")?;
        Ok(row)
    }

    /// The name of one context, or a table of probabilities by name.
    fn contexts(
        &mut self,
        node: Node,
        numbers: &FxHashMap<&str, usize>,
    ) -> Result<Vec<(usize, Weight)>> {
        if !node.is_table() {
            return Ok(vec![(context(node.text()?, numbers, node)?, Weight::one())]);
        }
        let mut contexts = Vec::new();
        let mut row = Vec::new();
        for (name, value) in node.entries()? {
            contexts.push(context(name, numbers, value)?);
            row.push(value.probability()?);
        }
        self.normalise(&mut row, node, "")?;
        Ok(contexts.into_iter().zip(row).filter(|entry| !entry.1.is_zero()).collect())
    }

    /// A model that starts in every context alike.
    fn model(
        &self,
        names: Vec<String>,
        transitions: Vec<Transition>,
        body: Node,
    ) -> Result<TextModel> {
        let start = vec![Weight::share(names.len()); names.len()];
        TextModel::new(&self.alphabet, names, &start, transitions)
            .map_err(|error| body.locate(error))
    }

    fn general(&mut self, body: Node) -> Result<TextModel> {
        let mut groups = Vec::<Vec<[Node; 4]>>::new();
        let mut numbers = FxHashMap::default();
        for row in body.items()? {
            let shape =
                |_| row.error("a transition is [context, letter, next context, probability]");
            let row = <[Node; 4]>::try_from(row.items()?).map_err(shape)?;
            let number = *numbers.entry(row[0].text()?).or_insert(groups.len());
            groups.resize(groups.len().max(number + 1), Vec::new());
            groups[number].push(row);
        }
        let mut names = Vec::new();
        let mut transitions = Vec::new();
        for (from, rows) in groups.iter().enumerate() {
            let mut targets = Vec::new();
            for &[_, letter, to, _] in rows {
                targets.push((
                    self.letter(letter.text()?, letter)?,
                    context(to.text()?, &numbers, to)?,
                ));
            }
            let mut shares =
                rows.iter().map(|row| row[3].probability()).collect::<Result<Vec<_>>>()?;
            let name = rows[0][0].text()?;
            self.normalise(&mut shares, rows[0][0], &format!("context {}", quoted(name)))?;
            let transition =
                |((letter, to), probability)| Transition { from, letter, to, probability };
            transitions.extend(targets.into_iter().zip(shares).map(transition));
            names.push(name.to_owned());
        }
        self.model(names, transitions, body)
    }

    fn markov(&mut self, body: Node) -> Result<TextModel> {
        let mut rows = Vec::new();
        for (history, row) in body.entries()? {
            rows.push((
                self.alphabet.encode(history).map_err(|error| row.locate(error))?,
                self.letters(row)?,
            ));
        }
        TextModel::variable_order_in(&self.alphabet, &rows, self.quota)
            .map_err(|error| body.locate(error))
    }

    fn hidden(&mut self, body: Node) -> Result<TextModel> {
        let states = body.entries()?;
        let names: Vec<_> = states.iter().map(|state| state.0.to_owned()).collect();
        let numbers = numbered(&names);
        let mut transitions = Vec::new();
        for (from, (_, state)) in states.into_iter().enumerate() {
            let emissions = self.letters(state.only(&["emit", "next"])?.require("emit")?)?;
            for (to, moved) in self.contexts(state.require("next")?, &numbers)? {
                let transition = |(letter, emitted)| Transition {
                    from,
                    letter,
                    to,
                    probability: &moved * emitted,
                };
                transitions.extend(emissions.iter().enumerate().map(transition));
            }
            self.quota.check_memory("the text model", 300.0 * transitions.len() as f64)?;
        }
        self.model(names, transitions, body)
    }
}

/// The text of a Markov model's file, which [`read_model`] reads back exactly.
pub(crate) fn markov_text(
    alphabet: &Alphabet,
    rows: &[HistoryRow],
    stationary: bool,
    comment: &str,
) -> String {
    let string = |text: &str| format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""));
    // These letters would be read as the name of an alphabet.
    let spelled = Some(alphabet.to_string()).filter(|text| text.parse().as_ref() == Ok(alphabet));
    let order: Vec<_> = match spelled {
        Some(_) => (0..alphabet.size()).collect(),
        None => (0..alphabet.size()).rev().collect(),
    };
    let spell = |letters: &[usize]| {
        string(&letters.iter().map(|&l| alphabet.letters()[l]).collect::<String>())
    };
    let comment: String = comment.chars().map(|c| if c.is_control() { ' ' } else { c }).collect();
    let mut text = format!("format = 1\n# {comment}\nalphabet = {}\n", spell(&order));
    if stationary {
        let _ = writeln!(text, "start = {}", string(STATIONARY));
    }
    text += "\n[after]\n";
    for (history, row) in rows {
        let cells: Vec<_> = order.iter().map(|&letter| string(&row[letter].to_string())).collect();
        let _ = writeln!(text, "{} = [{}]", spell(history), cells.join(", "));
    }
    text
}
