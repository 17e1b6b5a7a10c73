//! Files of seeds: lists, tables, the files of LAST, the output of iedera, and saved designs.

use super::source::is_comment;
use super::table::{Content, Line, Table, is_figure, is_missing, terms};
use super::{Source, saved};
use crate::analysis::seed::{Seed, Symbols, split_set};
use crate::error::{Error, Result, quoted};

const HEADINGS: [&str; 6] = ["seed", "seeds", "pattern", "patterns", "shape", "mask"];

/// Whether half of a word's characters are usual symbols, as in a seed with a slip.
fn is_like_seed(word: &str) -> bool {
    let usual = word.matches(['1', '0', '#', '*', '-', '@', '_', '?']).count();
    2 * usual >= word.chars().count() && word.matches(['1', '#', '*']).count() > 1
}

fn is_prose(word: &str) -> bool {
    word.contains(|letter: char| letter.is_alphabetic() && !"Tt".contains(letter))
        && !is_like_seed(word)
}

/// Since `#` is a match too, it opens a comment only as a word of its own or before prose.
fn comment(line: &str) -> Option<usize> {
    let begins = |&at: &usize| {
        let (before, rest) = line.split_at(at);
        let mut words = rest.split_whitespace();
        let word = words.next().unwrap_or_default();
        let next = words.next().unwrap_or_default();
        let text = word.trim_start_matches('#');
        let is_apart = (before.is_empty() || before.ends_with([' ', '\t']))
            && before.matches('"').count() % 2 == 0;
        let is_worded =
            text.starts_with(char::is_alphabetic) && is_prose(text) && word.len() == text.len() + 1;
        let is_defined = word == "#"
            && before.is_empty()
            && groups(&Vec::from_iter(rest.split_whitespace()))
                .is_some_and(|group| group.concat().len() >= 4 && group.len() > 3);
        is_apart
            && (rest.starts_with("//")
                || is_comment(rest)
                    && !is_defined
                    && (word == "#" || text.is_empty() && is_prose(next) || is_worded))
    };
    line.match_indices(['#', '/']).map(|found| found.0).take(1000).find(begins)
}

/// The groups of a line of LAST's such as `T AG CT`.
fn groups<'a, 'b>(words: &'a [&'b str]) -> Option<&'a [&'b str]> {
    let (_, groups) = words.split_first().filter(|line| line.0.len() == 1)?;
    let mut letters = groups.concat().into_bytes();
    // LAST takes lower case too. Only the four bases are sure not to be words then.
    if letters.len() == 4 && letters.iter().all(|letter| b"acgtuACGTU".contains(letter))
        || letters.len() == 20 && groups.len() > 4
    {
        letters.make_ascii_uppercase();
    }
    letters.sort_unstable();
    let is_set = letters.iter().all(|letter| letter.is_ascii_uppercase() || *letter == b'*')
        && letters.is_sorted_by(|a, b| a < b);
    (is_set && letters.iter().any(|letter| !b"T*".contains(letter))).then_some(groups)
}

fn doubt(line: Line, word: &str) -> Error {
    line.error(format!("{} may be a seed or a number, or else a name", quoted(word)))
        .suggest("put each seed on its own line, or head their column 'seed'")
}

struct Reader {
    symbols: Symbols,
    seeds: Vec<Seed>,
    /// Whether a line of iedera's output has been read.
    has_set: bool,
}

impl Reader {
    fn add(&mut self, line: Line, word: &str) -> Result<()> {
        if is_missing(word) || word == "-" {
            return Err(line.error(format!("{} is not a seed", quoted(word))));
        } else if word.starts_with('#') && word[1..].contains('1') && !word[1..].contains('#') {
            return Err(line.error(format!(
                "{} may be a seed or a comment; put a space after the # of a comment",
                quoted(word)
            )));
        }
        self.seeds.push(self.symbols.parse(word).map_err(|error| error.at(line.place()))?);
        Ok(())
    }

    /// A line under no heading. A name may stand before its seeds, and figures after them.
    fn line(&mut self, line: Line) -> Result<()> {
        let cells = line
            .filled()
            .join(if line.table.separator == ',' { "," } else { " " })
            .replace(';', " ");
        let mut words: Vec<_> =
            cells.split_whitespace().flat_map(split_set).filter(|word| !word.is_empty()).collect();
        let is_seed = |word: &str| self.symbols.parse(word).is_ok();
        if self.seeds.is_empty()
            && words.iter().all(|word| !is_like_seed(word) && !is_missing(word))
            && words.iter().any(|word| is_prose(word) && !is_seed(word))
        {
            return line.skip_title("a seed");
        }
        let figures = words.iter().skip(1).position(|word| {
            is_figure(word) && !is_seed(word) && !is_like_seed(word)
                || word.starts_with("0.") && is_figure(word)
        });
        let mut others = figures.map_or(Vec::new(), |place| words.split_off(place + 1));
        if let Some(word) =
            others.iter().find(|word| word.len() > 3 && is_seed(word) && is_like_seed(word))
        {
            return Err(doubt(line, word));
        } else if others.len() >= 3
            && (std::mem::replace(&mut self.has_set, true) || !self.seeds.is_empty())
        {
            return Err(line.error("each line of iedera's output is a set; keep one"));
        } else if words.len() > 1 && is_prose(words[0]) && !is_seed(words[0]) {
            others.push(words.remove(0));
        } else if words.len() > 1 && words.iter().any(|word| word.len() == 1) {
            return Err(
                line.error("a single symbol stands beside a seed; give only seeds, unbroken")
            );
        }
        // 10 and 11 are seeds too, but beside a long one they are rather its weight or its span.
        let longest =
            words.iter().filter_map(|word| self.symbols.parse(word).ok()).max_by_key(Seed::span);
        for word in words.iter().copied() {
            let is_short = word.len() <= 3 && word.chars().all(|sign| sign.is_alphanumeric());
            match longest.as_ref().filter(|seed| is_short && seed.span() > word.len()) {
                Some(seed)
                    if word
                        .parse()
                        .is_ok_and(|number| [seed.matches(), seed.span()].contains(&number)) =>
                {
                    others.push(word)
                }
                Some(seed) if seed.span() > 5 || word.len() == 2 && word.parse::<u8>().is_ok() => {
                    return Err(doubt(line, word));
                }
                _ => self.add(line, word)?,
            }
        }
        if !others.is_empty() {
            line.note(format!("{} is not read as a seed", quoted(&others.join(" "))));
        }
        Ok(())
    }
}

/// Whether a line only sets text apart. A row of `#` does if another closes the comments below it.
fn is_rule(line: Line, before: Option<&Line>, after: Option<&Line>) -> bool {
    let is_hashes = |line: &Line| line.text.len() > 2 && line.text.bytes().all(|byte| byte == b'#');
    let frames = |upper: &Line, lower: &Line| {
        is_hashes(upper)
            && upper.text == lower.text
            && lower.comment().is_some()
            && !lower.follows_blank()
    };
    let is_drawn = line.text.len() > 2
        && ["-", "=", "*", "_"]
            .iter()
            .any(|sign| line.text.trim_matches(|c| sign.contains(c)).is_empty());
    is_drawn
        || before.is_some_and(|before| frames(before, &line))
        || after.is_some_and(|after| frames(&line, after))
}

/// The seeds of a file.
pub fn read(source: &Source, symbols: &Symbols) -> Result<Vec<Seed>> {
    let mut reader = Reader { symbols: symbols.clone(), seeds: Vec::new(), has_set: false };
    if source.text().trim_start().starts_with('{') {
        let found = saved::strings(&saved::parse(source)?["seeds"], "seeds");
        let parsed = found.and_then(|all| all.iter().map(|text| symbols.parse(text)).collect());
        reader.seeds = parsed.map_err(|error| error.at(source.name()))?;
    } else {
        let table = Table::read(source, Content { comment, brackets: false })?;
        let lines = Vec::from_iter(table.lines());
        let mut column = None::<(usize, usize)>;
        for line in table.comments().filter(|line| line.text.starts_with("#last")) {
            let options =
                Vec::from_iter(line.text.split_whitespace().filter(|word| word.starts_with('-')));
            line.note(format!("LAST's options ({}) are not applied; for a step between indexed positions, see ⟦step⟧", options.join(" ")));
        }
        let has_ones = lines.iter().any(|line| line.text.contains('1'));
        for (index, &line) in lines.iter().enumerate() {
            let cells = line.filled();
            let words = line.words();
            let is_heading = |cell: &&str| {
                terms(cell.split('(').next().unwrap_or(cell))
                    .last()
                    .is_some_and(|last| HEADINGS.contains(&last.as_str()))
            };
            let is_table = cells.len() == 1
                || lines.get(index + 1).is_some_and(|next| {
                    next.filled().len() == cells.len()
                        && next.filled().iter().any(|cell| is_like_seed(cell))
                });
            let is_top = reader.seeds.is_empty()
                && column.is_none()
                && !cells.iter().any(|cell| is_like_seed(cell))
                && (is_table || table.separator != ' ');
            if is_rule(
                line,
                index.checked_sub(1).map(|before| &lines[before]),
                lines.get(index + 1),
            ) {
                line.note(format!("{} is passed over as a rule", quoted(line.text)));
            } else if let Some((column, width)) = column {
                let cell =
                    cells.get(column).filter(|cell| !cell.is_empty() && cells.len() <= width);
                let cell = cell.ok_or_else(|| {
                    line.error("the line does not have the columns of the heading")
                })?;
                cell.split_whitespace()
                    .flat_map(split_set)
                    .filter(|word| !word.is_empty())
                    .try_for_each(|word| reader.add(line, word))?;
            } else if let Some(groups) = groups(&words) {
                let symbol = words[0].chars().next().unwrap_or_default();
                let groups = Vec::from_iter(groups.iter().map(|group| group.to_ascii_uppercase()));
                reader.symbols = reader
                    .symbols
                    .with_groups(symbol, &Vec::from_iter(groups.iter().map(String::as_str)))
                    .map_err(|error| error.at(line.place()))?;
            } else if let Some(seed_column) = cells
                .iter()
                .rposition(|cell: &&str| is_heading(cell) && cell.to_lowercase().contains("seed"))
                .or(cells.iter().position(is_heading))
                .filter(|_| is_top && cells.len() > 1)
            {
                line.skip_columns(&cells, &[Some(seed_column)]);
                column = Some((seed_column, line.cells.len()));
            } else if has_ones && line.text.len() > 2 && line.text.bytes().all(|byte| byte == b'#')
            {
                return Err(line
                    .error(format!("{} may be a seed or a banner", quoted(line.text)))
                    .suggest("write a seed with 1, and begin a comment with '# '"));
            } else if !(is_top
                && cells.len() == 1
                && HEADINGS.contains(&line.text.to_lowercase().as_str()))
            {
                reader.line(line)?;
            }
        }
    }
    match reader.seeds.is_empty() {
        true => Err(Error::input(format!("{} has no seeds", source.name()))),
        false => Ok(reader.seeds),
    }
}
