//! A table that puts records into classes.

use rustc_hash::FxHashMap;

use crate::error::{Error, Result, quoted};
use crate::formats::Source;
use crate::formats::table::{Content, Line, Table, is_missing, plain};

const NAME_HEADINGS: [&str; 5] = ["name", "id", "record", "sequence", "region"];
const CLASS_HEADINGS: [&str; 4] = ["class", "stratum", "strata", "group"];

/// The columns of the names and of the classes, if a line is a heading that has both.
fn headed(line: Line) -> Option<[usize; 2]> {
    let find = |headings: &[&str]| {
        line.fields().iter().position(|cell| headings.contains(&plain(cell).as_str()))
    };
    Some([find(&NAME_HEADINGS)?, find(&CLASS_HEADINGS)?])
}

/// The class of each name. A heading that is not known is one more name, which no record has.
pub(crate) fn classes_of(source: &Source) -> Result<FxHashMap<String, String>> {
    let table = Table::read(source, Content::NUMBERS)?;
    let heading = table.lines().enumerate().find_map(|(index, line)| Some((index, headed(line)?)));
    table
        .lines()
        .take(heading.map_or(0, |(index, _)| index))
        .try_for_each(|line| line.skip_title("a name"))?;
    let [names, kinds] = heading.map_or([0, 1], |(_, columns)| columns);
    let mut classes = FxHashMap::default();
    for line in table.lines().skip(heading.map_or(0, |(index, _)| index + 1)) {
        let cells = line.fields();
        let cell = |column: usize| {
            cells
                .get(column)
                .copied()
                .filter(|cell| !cell.is_empty() && (heading.is_some() || cells.len() == 2))
        };
        let (Some(name), Some(class)) =
            (cell(names), cell(kinds).filter(|class| !is_missing(class)))
        else {
            return Err(line.error("a line has the name of a record and its class; among more columns, head them name and class"));
        };
        let name = name.trim_start_matches('>');
        if classes.insert(name.to_owned(), class.to_owned()).is_some_and(|earlier| earlier != class)
        {
            return Err(line.error(format!("{} is in two classes", quoted(name))));
        }
    }
    if classes.is_empty() {
        return Err(Error::input(format!("{} has no classes", source.name())));
    }
    Ok(classes)
}
