//! BED and narrowPeak files.

use std::ops::Range;

use crate::error::{Error, Place, Result, quoted};
use crate::formats::{Source, values};

/// A narrowPeak file has just so many columns, and the last is the summit.
const NARROW_PEAK_COLUMNS: usize = 10;

/// A stretch of a chromosome.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Region {
    pub chromosome: String,
    /// From 0.
    pub stretch: Range<u64>,
    /// The fourth column.
    pub label: Option<String>,
    pub is_reverse: bool,
    /// Its summit, or else its middle.
    pub centre: u64,
    pub place: Place,
}

fn is_remark(line: &str) -> bool {
    let first = line.split_whitespace().next();
    first.is_none_or(|word| {
        word.trim_start_matches('"').starts_with('#') || ["track", "browser"].contains(&word)
    })
}

fn cells(line: &str) -> Vec<&str> {
    let line = line.trim();
    let split = |separator| {
        Vec::from_iter(line.split(separator).map(|cell: &str| cell.trim().trim_matches('"')))
    };
    let has_coordinates = |cells: &Vec<&str>| {
        cells.len() >= 3
            && !cells[..3].iter().any(|cell| cell.is_empty() || cell.contains([' ', '\t']))
    };
    ['\t', ';', ',']
        .map(split)
        .into_iter()
        .find(has_coordinates)
        .unwrap_or_else(|| line.split_whitespace().collect())
}

fn first_line(head: &[u8]) -> Option<String> {
    // Without its zeros and marks, the beginning of UTF-16 reads as ASCII.
    let text = String::from_iter(
        head.iter().filter(|byte| (1..128).contains(*byte)).map(|&byte| char::from(byte)),
    );
    text.split(['\n', '\r']).find(|line| !is_remark(line)).map(str::to_owned)
}

/// Whether a file that begins like this holds sequences with headers.
pub(crate) fn begins_with_sequence(head: &[u8]) -> bool {
    first_line(head).is_some_and(|line| {
        [">", "@", ";", "LOCUS ", "ID  "].iter().any(|mark| line.trim_start().starts_with(mark))
    })
}

/// Whether a file that begins like this holds regions.
pub(crate) fn begins_with_region(head: &[u8]) -> bool {
    let is_region = |line: String| {
        cells(&line).get(1..3).is_some_and(|ends| ends.iter().all(|end| end.parse::<u64>().is_ok()))
    };
    !begins_with_sequence(head) && first_line(head).is_some_and(is_region)
}

fn region(cells: &[&str], place: Place) -> Result<Region> {
    let [chromosome, start, end, ..] = cells else {
        return Err(Error::input(
            "a region has a chromosome, a start and an end, in three columns",
        ));
    };
    let coordinate = |text: &str| {
        let number = values::count(text).ok().filter(|number| i64::try_from(*number).is_ok());
        number.ok_or_else(|| Error::input(format!("{} is no coordinate; BED has the start and the end in its second and third columns", quoted(text))))
    };
    let start = coordinate(start)?;
    let end = coordinate(end)?;
    if end < start {
        return Err(Error::input(format!("the region ends at {end}, before its start at {start}")));
    }
    let summit = cells.last().filter(|_| cells.len() == NARROW_PEAK_COLUMNS);
    let summit = summit
        .and_then(|offset| values::count(offset).ok())
        .filter(|offset| *offset <= end - start);
    Ok(Region {
        chromosome: (*chromosome).to_owned(),
        stretch: start..end,
        label: cells.get(3).map(|label| (*label).to_owned()),
        is_reverse: cells.get(5) == Some(&"-"),
        centre: start + summit.unwrap_or((end - start) / 2),
        place,
    })
}

/// The regions of a file, in its order.
pub(crate) fn regions_of(source: &Source) -> Result<Vec<Region>> {
    let mut regions = Vec::new();
    let lines = (1..)
        .zip(source.text().lines())
        .map(|(number, line)| (number, line.trim_start_matches('\u{feff}')));
    for (index, (number, line)) in lines.filter(|(_, line)| !is_remark(line)).enumerate() {
        let place = Place::new(source.name(), number);
        let cells = cells(line);
        let names = |column: usize, word| {
            cells.get(column).is_some_and(|cell| cell.to_ascii_lowercase().contains(word))
        };
        if index == 0 && cells.contains(&"abs_summit") {
            return Err(Error::input(
                "this is a table of MACS, whose starts count from 1; give its narrowPeak file",
            )
            .at(place));
        } else if index == 0 && line.contains("seqnames") {
            let cause = "this is a table of GRanges, whose starts count from 1; export it as BED";
            return Err(Error::input(cause).at(place));
        } else if index == 0 && names(1, "start") && (names(2, "end") || names(2, "stop")) {
            source.note(format!("{place} is taken as a heading; starts count from 0, as in BED"));
            continue;
        }
        let region = region(&cells, place.clone()).map_err(|error| error.at(place.clone()))?;
        let length = region.stretch.end - region.stretch.start;
        if cells.len() == NARROW_PEAK_COLUMNS
            && values::count(cells[NARROW_PEAK_COLUMNS - 1]).is_ok_and(|offset| offset > length)
        {
            source.note(format!(
                "{place}: the tenth column is no summit within the region, so the middle stands in"
            ));
        }
        regions.push(region);
    }
    if regions.is_empty() {
        return Err(Error::input(format!("{} has no regions", source.name())));
    }
    Ok(regions)
}
