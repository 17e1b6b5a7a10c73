//! The XML that MEME, STREME and DREME write.

use num_traits::Signed;
use roxmltree::{Document, Node, ParsingOptions};

use super::{Entries, Entry, Motif};
use crate::algebra::{BigRational, Weight};
use crate::error::{Error, Result, quoted};
use crate::formats::{Source, values};
use crate::text::Alphabet;

struct Reader<'a> {
    source: &'a Source,
    /// The identifier of each letter.
    ids: Vec<String>,
    alphabet: Alphabet,
}

fn named<'a, 'b>(node: Node<'a, 'b>, tag: &'static str) -> impl Iterator<Item = Node<'a, 'b>> {
    node.descendants().filter(move |descendant| descendant.has_tag_name(tag))
}

fn parse(source: &Source) -> Result<(Document<'_>, Reader<'_>)> {
    let options = ParsingOptions { allow_dtd: true, ..ParsingOptions::default() };
    // The parser recurses, and these files are a few levels deep.
    let change = |tag: &str| {
        if tag.starts_with('/') {
            -1
        } else {
            i32::from(
                tag.starts_with(char::is_alphabetic)
                    && !tag.split('>').next().is_some_and(|attributes| attributes.ends_with('/')),
            )
        }
    };
    let mut depths = source
        .text()
        .split('<')
        .skip(1)
        .scan(0, |depth, tag| Some(*depth + change(tag)).inspect(|level| *depth = *level));
    if depths.any(|depth| depth > 100) {
        return Err(Error::input(format!(
            "{} is not the XML of MEME, STREME or DREME",
            source.name()
        )));
    }
    let document = Document::parse_with_options(source.text(), options).map_err(|cause| {
        Error::input(format!("the XML is malformed: {cause}"))
            .at(crate::Place::new(source.name(), cause.pos().row as usize))
    })?;
    let alphabet_node =
        named(document.root(), "alphabet").next().into_iter().flat_map(|all| named(all, "letter"));
    let alphabet_node = alphabet_node.filter(|letter| letter.attribute("equals").is_none());
    let (ids, letters): (Vec<_>, String) = alphabet_node
        .filter_map(|letter| {
            Some((letter.attribute("id")?.to_owned(), letter.attribute("symbol")?))
        })
        .unzip();
    let is_known = ["MEME", "STREME", "dreme"].contains(&document.root_element().tag_name().name());
    let reader = match (is_known, ids.is_empty()) {
        (false, _) => {
            let root = quoted(document.root_element().tag_name().name());
            return Err(Error::input(format!(
                "{} is XML of the kind {root}, not that of MEME, STREME or DREME",
                source.name()
            )));
        }
        (_, true) => Reader {
            source,
            ids: ["A", "C", "G", "T"].map(String::from).into(),
            alphabet: Alphabet::dna(),
        },
        _ => Reader {
            source,
            ids,
            alphabet: Alphabet::new(&letters).map_err(|error| error.at(source.name()))?,
        },
    };
    Ok((document, reader))
}

impl Reader<'_> {
    /// The numbers of the letters, from attributes or from `<value letter_id=...>`.
    fn row(&self, node: Node) -> Result<Vec<BigRational>> {
        let entry = |id: &String| {
            let value = || {
                named(node, "value").find(|entry| entry.attribute("letter_id") == Some(id))?.text()
            };
            let text = node.attribute(id.as_str()).or_else(value);
            values::rational(
                text.ok_or_else(|| {
                    Error::input(format!("the letter {} has no value", quoted(id)))
                })?
                .trim(),
            )
        };
        self.ids
            .iter()
            .map(entry)
            .collect::<Result<_>>()
            .map_err(|error| error.at(self.source.place(node.range().start)))
    }

    fn motif(&self, node: Node) -> Entry {
        let first = |keys: &[&str]| keys.iter().find_map(|key| node.attribute(*key));
        let names = [first(&["name", "id"]), first(&["alt", "seq"])].map(Option::unwrap_or_default);
        let motif = Motif::new(&names, self.source.place(node.range().start));
        let arrays = named(node, "probabilities").flat_map(|array| named(array, "alphabet_array"));
        let rows = arrays
            .chain(named(node, "pos"))
            .map(|array| Ok(self.row(array)?.into_iter().map(Some).collect()));
        let rows = rows.collect::<Result<_>>().map_err(|error| motif.damaged(error))?;
        let sites = first(&["sites", "nsites"])
            .and_then(|text| values::rational(text).ok())
            .filter(Signed::is_positive);
        Ok(Motif {
            alphabet: self.alphabet.clone(),
            rows,
            sites,
            entries: Some(Entries::Probabilities),
            ..motif
        })
    }
}

pub(super) fn read(source: &Source) -> Result<Vec<Entry>> {
    let (document, reader) = parse(source)?;
    Ok(named(document.root(), "motif").map(|node| reader.motif(node)).collect())
}

pub(super) fn background(source: &Source) -> Result<Option<(Alphabet, Vec<Weight>)>> {
    let (document, reader) = parse(source)?;
    let node = named(document.root(), "background_frequencies")
        .chain(named(document.root(), "background"))
        .next();
    let row = node.map(|node| reader.row(node)).transpose()?;
    Ok(row.map(|row| (reader.alphabet, row.into_iter().map(Weight::from).collect())))
}
