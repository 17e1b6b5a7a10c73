//! The division of a file into matrices, with their names: JASPAR, HOMER, TRANSFAC, SwissRegulon,
//! STAMP, CIS-BP, UniPROBE, RSAT and bare tables.

use super::letters::{Heading, is_row, letter};
use super::strays::Strays;
use super::tables::Block;
use super::{Entries, Entry, Motif, pairs};
use crate::error::{Result, quoted};
use crate::formats::table::{Line, Table, is_figure, plain};
use crate::text::Alphabet;

/// The motif that a line `>...` begins. HOMER has a consensus, a name and its own threshold.
fn headed<'a>(line: Line<'a>, header: &'a str) -> Block<'a> {
    let tabbed: Vec<_> = header.split('\t').map(str::trim).collect();
    let mut cells = match line.table.separator {
        _ if tabbed.len() > 2 => tabbed,
        ',' | ';' if line.filled().len() > 2 => line.filled(),
        _ => header
            .split(|c: char| c.is_whitespace() || ";\"".contains(c))
            .map(|cell| cell.trim_matches(','))
            .filter(|cell| !cell.is_empty())
            .collect(),
    };
    if let Some(first) = cells.first_mut() {
        *first = first.trim_start_matches('>');
    }
    let is_consensus =
        |cell: &str| cell.chars().all(|c| "ACGTUMRWSYKVHDBN".contains(c.to_ascii_uppercase()));
    let has_consensus = cells.first().is_some_and(|first| is_consensus(first));
    // HOMER parts them with tabs, and its thresholds have decimals. Any word may stand for the consensus.
    let threshold = cells.get(2).filter(|threshold| {
        line.table.separator != ' ' || threshold.contains(['.', ',']) || header.contains('\t')
    });
    let threshold = threshold.and_then(|threshold| line.figure(threshold, "").ok());
    if threshold.is_some() && has_consensus {
        cells.swap(0, 1);
    }
    let entries = (threshold.is_some() && has_consensus).then_some(Entries::Probabilities);
    Block::new(Motif { threshold, entries, ..Motif::new(&cells, line.place()) }, true)
}

/// The motif that some lines of text above its rows name.
fn titled<'a>(titles: &[Line<'a>], first: Line<'a>) -> Block<'a> {
    // CIS-BP has a key and a value on each line, UniPROBE several on one, and STAMP a line `DE`.
    let value = |keys: &[&str]| {
        keys.iter().find_map(|key| {
            titles.iter().rev().find_map(|line| match line.fields()[..] {
                [written, value] if plain(written) == *key => Some(value),
                _ => line.words().windows(2).enumerate().find_map(|(place, pair)| {
                    let is_key = pair[0].ends_with(':') || place == 0 && pair[0] == "DE";
                    (is_key && plain(pair[0]) == *key).then_some(pair[1])
                }),
            })
        })
    };
    let is_uniprobe = titles
        .iter()
        .any(|line| line.text.starts_with("Gene:") || line.text.starts_with("Protein:"));
    let keyed = match is_uniprobe {
        true => value(&["gene", "protein"]),
        false => value(&["motif", "motifid", "de", "name", "id"]),
    };
    let title = titles.last().filter(|line| pairs::order(**line).is_none());
    let name = keyed.or(title.map(|line| line.text));
    if keyed.is_none() {
        titles
            .iter()
            .rev()
            .skip(1)
            .for_each(|line| line.note(format!("{} is passed over as a title", quoted(line.text))));
    }
    let names = [name.unwrap_or_default(), value(&["tfname", "tf"]).unwrap_or_default()];
    let mut block = Block::new(Motif::new(&names, titles.first().unwrap_or(&first).place()), false);
    block.title = titles.last().copied().filter(|_| keyed.is_none());

    block
}

/// Every format but MEME's and TRANSFAC's.
pub(super) fn read(table: &Table, given: Option<&Alphabet>) -> Result<Vec<Entry>> {
    let mut blocks = Vec::<Block>::new();
    let mut titles = Vec::new();
    let mut is_open = false;
    for line in table.lines() {
        let words = line.words();
        let is_row = is_row(&words);
        let heading = if is_row { None } else { Heading::of(line) };
        let open = blocks.last_mut().filter(|_| is_open);
        if let Some(header) = line.text.strip_prefix('>') {
            titles.drain(..).try_for_each(|line: Line| line.skip_title("a number"))?;
            blocks.push(headed(line, header));
            is_open = true;
        } else if matches!(words[..], ["//" | "XX"] | []) {
            is_open = false;
        } else if is_row || heading.is_some() {
            if open.is_none_or(|block| !is_row && !block.rows.is_empty()) {
                blocks.push(titled(&std::mem::take(&mut titles), line));
            }
            let last = blocks.len() - 1;
            match heading {
                Some(heading) => blocks[last].heading = Some(heading),
                None => {
                    let block = &mut blocks[last];
                    // A comment that names the letters is a heading too.
                    if block.rows.is_empty()
                        && block.heading.is_none()
                        && letter(words[0]).is_none()
                    {
                        let is_full = |heading: &Heading| {
                            heading.letters.iter().flatten().count() >= words.len().max(5) - 1
                        };
                        block.heading = line.comment().and_then(Heading::of).filter(is_full);
                    }
                    block.rows.push((line, words));
                }
            }
            is_open = true;
        } else if let Some(block) = open.filter(|block| block.is_named && !line.follows_blank()) {
            match block.rows.is_empty() && block.title.is_none() {
                true => block.title = Some(line),
                false => {
                    _ = block.fault.get_or_insert(
                        line.error("expected a row of numbers, or '>' and the name of a motif"),
                    )
                }
            }
        } else {
            titles.push(line);
            is_open = false;
        }
    }
    // Text at the end may be a row that lost its numbers, or the name of a matrix that is cut off.
    if let Some(line) = titles.first().filter(|_| !blocks.is_empty()) {
        let mut block = titled(&titles, *line);
        block.fault = Some(line.error("expected a row of numbers, or '>' and the name of a motif"));
        match blocks.len() {
            1 => blocks[0].fault = block.fault,
            _ => blocks.push(block),
        }
    }
    Ok(blocks.into_iter().flat_map(|block| block.motifs(given)).collect())
}

/// TRANSFAC's format, and SwissRegulon's.
pub(super) fn transfac(table: &Table) -> Vec<Entry> {
    let mut motifs = Vec::new();
    let mut names = [""; 4];
    let mut open = None::<Block>;
    let mut strays = Strays::default();
    let mut close = |block: Option<Block>, names: [&str; 4]| {
        let Some(mut block) = block else { return };
        let mut given_names = names[..3].iter().filter(|name| !name.is_empty());
        block.motif.name = given_names.next().unwrap_or(&names[3]).to_string();
        block.motif.description = given_names.next().unwrap_or(&"").to_string();
        motifs.extend(block.motifs(None));
    };
    for line in table.lines() {
        let words = line.words();
        let Some((tag, rest)) = words.split_first() else { continue };
        let tag = tag.to_ascii_uppercase();
        let is_data =
            is_figure(&tag) || tag.starts_with(|c: char| c.is_ascii_digit()) && is_row(&words);
        let fresh = || Block::new(Motif::new(&[], line.place()), true);
        let cause = match (tag.as_str(), &mut open) {
            ("//", _) => {
                if let Some(name) =
                    names[..3].iter().find(|name| !name.is_empty() && open.is_none())
                {
                    line.note(format!(
                        "the entry {} has no matrix, and is passed over",
                        quoted(name)
                    ));
                }
                close(open.take(), std::mem::take(&mut names));
                continue;
            }
            ("P0" | "PO", Some(_)) => "the matrix before this one must end in a line '//'",
            ("P0" | "PO", None) => match Heading::of(line) {
                None => "the letters of the columns are missing",
                heading => {
                    open = Some(Block { heading, is_quiet: true, ..fresh() });
                    continue;
                }
            },
            (_, Some(block)) if is_data || is_row(&words) && tag.len() != 2 => {
                block.rows.push((line, words));
                continue;
            }
            (_, Some(_)) if rest.len() >= 4 && rest[..4].iter().all(|word| is_figure(word)) => {
                "a row must begin with the number of its position"
            }
            (_, None) if is_data => "a row must follow a line 'P0 A C G T'",
            (tag, _) => {
                strays.consider(line);
                if let Some(slot) = ["AC", "ID", "NA", "DE"].iter().position(|known| *known == tag)
                {
                    names[slot] = rest.first().copied().unwrap_or("");
                }
                continue;
            }
        };
        open.get_or_insert_with(fresh).fault.get_or_insert(line.error(cause));
    }
    close(open, names);
    motifs
}
