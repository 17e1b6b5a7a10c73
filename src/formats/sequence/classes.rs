//! A table that puts records into classes.

use rustc_hash::FxHashMap;

use crate::error::{Error, Result, quoted};
use crate::formats::Source;
use crate::formats::table::{Content, Table};

/// The class of each name. A heading is one more name, which no record has.
pub(crate) fn classes_of(source: &Source) -> Result<FxHashMap<String, String>> {
    let table = Table::read(source, Content::NUMBERS)?;
    let mut classes = FxHashMap::default();
    for line in table.lines() {
        let cells = Vec::from_iter(line.fields().into_iter().filter(|cell| !cell.is_empty()));
        let (name, class) = match cells[..] {
            [] => continue,
            [name, class] => (name.trim_start_matches('>'), class),
            _ => {
                return Err(
                    line.error("a line has two columns: the name of a record, and its class")
                );
            }
        };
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
