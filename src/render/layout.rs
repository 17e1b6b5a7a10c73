//! A report as a sequence of lists and tables, which the text formats share.

use crate::report::{Beyond, Entry, Field, Report};

pub enum Block {
    Heading(String),
    /// What was asked, and other facts.
    Facts(Vec<(String, Field)>),
    /// Computed numbers by name.
    Results(Table),
    Distribution(Table),
    Rows(Table),
}

pub struct Table {
    pub header: Vec<String>,
    pub rows: Vec<Vec<Cell>>,
}

pub enum Cell {
    Empty,
    Field(Field),
    /// A value that also stands for all greater or all smaller ones.
    Open(Field, Beyond),
}

impl Table {
    pub fn of_rows(rows: &[Report]) -> Self {
        Self::of(rows.iter().map(columns).collect())
    }
    /// The columns are the keys that occur, in the order of their appearance.
    fn of(records: Vec<Vec<(String, Cell)>>) -> Self {
        let mut header: Vec<String> = Vec::new();
        for record in &records {
            let mut next = 0;
            for (key, _) in record {
                next = 1 + header.iter().position(|known| known == key).unwrap_or_else(|| {
                    header.insert(next, key.clone());
                    next
                });
            }
        }
        let row = |mut record: Vec<(String, Cell)>| {
            let take = |key| {
                record.iter().position(|c| &c.0 == key).map_or(Cell::Empty, |i| record.remove(i).1)
            };
            header.iter().map(take).collect()
        };
        Self { rows: records.into_iter().map(row).collect(), header }
    }
}

fn columns(row: &Report) -> Vec<(String, Cell)> {
    let spread = |(key, field): &(String, Field)| match field {
        Field::Map(entries) => entries.clone(),
        _ => vec![(key.clone(), field.clone())],
    };
    let results = row.results.iter().map(|(key, number)| (key.clone(), number.clone().into()));
    row.fields
        .iter()
        .flat_map(spread)
        .chain(results)
        .chain(row.appendix.iter().cloned())
        .map(|(key, field)| (key, Cell::Field(field)))
        .collect()
}

fn entry_columns(entry: &Entry, quantity: &str) -> Vec<(String, Cell)> {
    let value = match entry.beyond {
        Some(beyond) => Cell::Open(entry.value.clone(), beyond),
        None => Cell::Field(entry.value.clone()),
    };
    let keys = entry.keys.iter().map(|(key, field)| (key.to_string(), Cell::Field(field.clone())));
    let probability = ("probability".to_owned(), Cell::Field(entry.probability.clone().into()));
    keys.chain([(quantity.to_owned(), value), probability]).collect()
}

/// The distributions of rows, one below the other, after a column for the row.
fn row_distributions(rows: &[Report]) -> Vec<Vec<(String, Cell)>> {
    let mut records = Vec::new();
    for (index, row) in rows.iter().enumerate() {
        let key =
            if row.fact("name").is_none() && row.fact("at").is_some() { "at" } else { "name" };
        let name = row.row_name(index);
        for entry in row.distribution.iter().flatten() {
            let mut record = entry_columns(entry, &row.quantity);
            record.insert(0, (key.to_owned(), Cell::Field(name.as_str().into())));
            records.push(record);
        }
    }
    records
}

pub fn blocks(report: &Report, about: &[(String, Field)]) -> Vec<Block> {
    let facts = [&report.fields[..], about].concat();
    let mut all = Vec::from_iter((!facts.is_empty()).then_some(Block::Facts(facts)));
    let mut add = |kind: fn(Table) -> Block, records: Vec<_>| {
        all.extend((!records.is_empty()).then(|| kind(Table::of(records))));
    };
    let result = |(key, number): &(String, crate::Number)| {
        let cells = [("name", key.as_str().into()), ("value", number.clone().into())];
        cells.map(|(key, field)| (key.to_owned(), Cell::Field(field))).into()
    };
    add(Block::Results, report.results.iter().map(result).collect());
    add(
        Block::Distribution,
        report.distribution.iter().flatten().map(|e| entry_columns(e, &report.quantity)).collect(),
    );
    all.extend((!report.rows.is_empty()).then(|| Block::Rows(Table::of_rows(&report.rows))));
    let of_rows = row_distributions(&report.rows);
    all.extend((!of_rows.is_empty()).then(|| Block::Distribution(Table::of(of_rows))));
    for (index, row) in
        report.rows.iter().enumerate().filter(|(_, r)| r.rows.len() + r.sections.len() > 0)
    {
        let nested =
            Report { rows: row.rows.clone(), sections: row.sections.clone(), ..Report::default() };
        all.push(Block::Heading(row.row_name(index)));
        all.extend(blocks(&nested, &[]));
    }
    for (name, section) in &report.sections {
        all.push(Block::Heading(name.clone()));
        all.extend(blocks(section, &[]));
    }
    all
}
