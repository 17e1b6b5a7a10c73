//! What there is to draw in a report.

use std::f64::consts::LOG10_2;

use crate::algebra::{BigRational, Number, Weight};
use crate::error::{Error, Result};
use crate::formats::values;
use crate::report::{Beyond, Entry, Field, Picture, Report};

/// The stretches into which a formula's curve divides `[0, 1]`.
const STRETCHES: i64 = 100;
/// The most rows of a scan whose names fit under an axis.
const MOST_NAMES: usize = 8;

pub struct Point {
    pub x: f64,
    pub y: f64,
    /// The decimal logarithm of `y`, also where `y` has underflowed. Not finite unless `y > 0`.
    pub log: f64,
}

pub struct Series {
    pub name: String,
    pub points: Vec<Point>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Shape {
    #[default]
    Bars,
    Spectrum,
    Curve,
    /// Points around the line on which both coordinates are equal.
    Scatter,
}

#[derive(Default)]
pub struct Chart {
    pub title: String,
    pub x_label: String,
    pub y_label: String,
    pub shape: Shape,
    pub series: Vec<Series>,
    /// What 0, 1, 2 and so on stand for, where the values are not numbers.
    pub names: Vec<String>,
    /// The value that stands for all greater ones too.
    pub cut: Option<f64>,
    /// What the lower panel shows, if it is not the same on a logarithmic axis.
    pub below: Option<Box<Chart>>,
    /// The points that have their names beside them.
    pub marks: Vec<(String, (f64, f64))>,
}

fn point(x: f64, number: &Number) -> Option<Point> {
    let value = number.estimate(53)?;
    let log = if value.is_positive() { value.log2() * LOG10_2 } else { f64::NAN };
    Some(Point { x, y: value.to_f64(), log })
}

fn coordinate(field: &Field) -> Option<f64> {
    let value = match field {
        Field::Integer(value) => Some(*value as f64),
        Field::Figure(text) | Field::Text(text) => {
            Number::from(values::rational(text).ok()?).to_f64()
        }
        Field::Number(number) => number.to_f64(),
        _ => None,
    };
    value.filter(|value| value.abs() < 1e100)
}

/// A fact as a title shows it. Of a long list there are the first few.
fn shown(field: &Field) -> String {
    match field {
        Field::Integer(value) if *value >= 10_000 => {
            let digits: Vec<_> = value.to_string().chars().collect();
            digits.rchunks(3).rev().map(String::from_iter).collect::<Vec<_>>().join(",")
        }
        Field::List(items) if items.len() > 4 => {
            format!("{} and {} more", Field::List(items[..3].to_vec()), items.len() - 3)
        }
        _ => field.to_string(),
    }
}

/// The question's title, with the report's facts in it.
fn title(report: &Report) -> String {
    let template = report.about.as_ref().map_or("", |about| about.title);
    let mut title = String::new();
    for (index, part) in template.split(['[', ']']).enumerate() {
        let words = part.split(['{', '}']).enumerate().map(|(place, word)| match place % 2 {
            0 => Some(word.to_owned()),
            _ => report.fact(word).map(shown).or((index % 2 == 0).then(|| word.to_owned())),
        });
        title.extend(words.collect::<Option<String>>());
    }
    title
}

impl Chart {
    pub fn of(report: &Report) -> Result<Self> {
        let mut chart = Self { title: title(report), ..Self::default() };
        let rows = report.rows.iter().enumerate().map(|(index, row)| (row.row_name(index), row));
        let parts: Vec<_> = [(String::new(), report)].into_iter().chain(rows).collect();
        for (name, part) in &parts {
            chart.add_distribution(
                name,
                part.distribution.as_deref().unwrap_or_default(),
                &part.quantity,
            );
        }
        if chart.series.is_empty() {
            for (name, part) in &parts {
                part.results.iter().for_each(|(key, number)| chart.add_formula(name, key, number));
            }
        }
        if chart.series.is_empty() {
            match report.about.as_ref().map(|about| about.picture).unwrap_or_default() {
                Picture::Peaks => {
                    parts.iter().for_each(|(name, part)| chart.add_peaks(name, &part.rows))
                }
                Picture::Scan => chart.add_scan(&report.rows),
                Picture::Front => chart.add_front(&report.rows),
                Picture::Rows => {}
            }
        }
        if chart.series.is_empty() {
            chart.add_rows(&report.rows);
        }
        if chart.series.is_empty() {
            return Err(Error::input(
                "⟦plot⟧ has nothing to draw: it takes a distribution of numbers, a formula in one parameter, or rows, as from ⟦at⟧ p=0..1:0.01",
            ));
        }
        chart
            .series
            .iter_mut()
            .for_each(|series| series.points.sort_by(|a, b| a.x.total_cmp(&b.x)));
        Ok(chart)
    }

    fn add(&mut self, name: String, point: Option<Point>) {
        let Some(point) = point else {
            return;
        };
        match self.series.iter_mut().rev().find(|series| series.name == name) {
            Some(series) => series.points.push(point),
            None => self.series.push(Series { name, points: vec![point] }),
        }
    }

    /// The place of a value that is no number.
    fn named(&mut self, name: String) -> f64 {
        // Such values come sorted, so only a later series can meet a name again.
        let known = self.names.iter().take(2000).position(|known| *known == name);
        known.unwrap_or_else(|| {
            self.names.push(name);
            self.names.len() - 1
        }) as f64
    }

    fn add_distribution(&mut self, name: &str, entries: &[Entry], quantity: &str) {
        let is_spectrum = entries.iter().any(|entry| matches!(entry.value, Field::Figure(_)));
        // In a spectrum, the last cell would dwarf every peak.
        let is_last = |entry: &Entry| entry.beyond == Some(Beyond::Greater);
        for entry in entries.iter().filter(|entry| !(is_spectrum && is_last(entry))) {
            let x = coordinate(&entry.value).unwrap_or_else(|| self.named(entry.value.to_string()));
            let keys = entry.keys.iter().map(|(key, field)| format!("{key} {field}"));
            let name = [name.to_owned()].into_iter().chain(keys).collect::<Vec<_>>().join(" ");
            self.add(name.trim().to_owned(), point(x, &entry.probability));
            self.cut = self.cut.or(is_last(entry).then_some(x));
        }
        if is_spectrum {
            self.shape = Shape::Spectrum;
        }
        if !entries.is_empty() {
            let cut = entries.iter().find(|entry| is_last(entry));
            let last = cut.map(|entry| match (is_spectrum, entry.value.to_string()) {
                (true, value) => format!(" ({value} or more is not drawn)"),
                (false, _) if entries[0].beyond == Some(Beyond::Less) => {
                    " (each end stands for all beyond it)".to_owned()
                }
                (false, value) => format!(" (the last is {value} or more)"),
            });
            (self.x_label, self.y_label) =
                (quantity.to_owned() + &last.unwrap_or_default(), "probability".to_owned());
        }
    }

    /// Observed against expected counts, and below them the smaller p-value of each row.
    fn add_scan(&mut self, rows: &[Report]) {
        let mut below = Self { y_label: "p-value".to_owned(), ..Self::default() };
        let mut ranked = Vec::new();
        for (index, row) in rows.iter().enumerate() {
            let record = row.fact("record").map(|record| format!(" in {record}"));
            let name = row.row_name(index) + &record.unwrap_or_default();
            let result =
                |key: &str| row.result(key).or_else(|| row.result(&format!("{key}_estimate")));
            let tails = [("p_over", "more than expected"), ("p_under", "fewer than expected")]
                .map(|(key, side)| Some((side, point(0.0, result(key)?)?)));
            let least = tails.into_iter().flatten().min_by(|a, b| a.1.log.total_cmp(&b.1.log));
            let expected = result("expected").and_then(Number::to_f64);
            let counts = expected.zip(row.fact("observed").and_then(coordinate));
            ranked.extend(least.zip(counts).map(|(least, counts)| (name, least, counts)));
        }
        if ranked.is_empty() {
            return;
        }
        ranked.sort_by(|a, b| a.1.1.log.total_cmp(&b.1.1.log));
        let is_named = ranked.len() <= MOST_NAMES;
        for side in ["more than expected", "fewer than expected"] {
            for (rank, (name, (its_side, tail), (x, y))) in ranked.iter().enumerate() {
                if *its_side == side {
                    self.add(side.to_owned(), Some(Point { x: *x, y: *y, log: y.log10() }));
                    let x = (rank + usize::from(!is_named)) as f64;
                    below.add(side.to_owned(), Some(Point { x, ..*tail }));
                    self.marks.extend((rank < 5).then(|| (name.clone(), ranked[rank].2)));
                }
            }
        }
        match is_named {
            true => below.names = ranked.into_iter().map(|row| row.0).collect(),
            false => below.x_label = "rank".to_owned(),
        }
        (self.x_label, self.y_label) = ("expected matches".into(), "observed matches".into());
        (self.shape, self.below) = (Shape::Scatter, Some(Box::new(below)));
    }

    /// The sensitivity of designed sets against their rates of random hits.
    fn add_front(&mut self, rows: &[Report]) {
        for row in rows {
            let rate = row
                .result("per_position")
                .and_then(|rate| point(0.0, rate))
                .filter(|candidate| candidate.log.is_finite());
            if let Some((rate, hit)) = rate.zip(row.result("sensitivity")) {
                self.add(String::new(), point(rate.log, hit));
                (self.x_label, self.y_label) =
                    ("log10 of the rate of random hits".into(), "sensitivity".into());
                self.shape = Shape::Curve;
            }
        }
    }

    /// The first result of the rows that are named by a mass.
    fn add_peaks(&mut self, name: &str, rows: &[Report]) {
        for row in rows {
            if let Some((mass, (key, number))) =
                row.fact("name").and_then(coordinate).zip(row.results.first())
            {
                self.add(name.to_owned(), point(mass, number));
                (self.x_label, self.y_label) = ("mass".to_owned(), key.clone());
                self.shape = Shape::Spectrum;
            }
        }
    }

    /// Evaluates exactly: in doubles, the expanded form of a polynomial cancels its digits away.
    fn add_formula(&mut self, name: &str, key: &str, number: &Number) {
        let parameters = number.exact().map(Weight::parameters).unwrap_or_default();
        let (Some(formula), [parameter]) = (number.exact(), &parameters[..]) else {
            return;
        };
        for step in 0..=STRETCHES {
            let at = [(parameter.clone(), BigRational::new(step.into(), STRETCHES.into()))].into();
            let found = formula
                .at(&at)
                .ok()
                .and_then(|value| point(step as f64 / STRETCHES as f64, &value.into()));
            self.add(format!("{name} {key}").trim().to_owned(), found);
        }
        self.curve_labels(parameter);
    }

    fn curve_labels(&mut self, parameter: &str) {
        self.y_label =
            if let [only] = &self.series[..] { only.name.clone() } else { "value".to_owned() };
        (self.x_label, self.shape) = (parameter.to_owned(), Shape::Curve);
    }

    /// Results against the parameter that varies, or against the rows' names.
    fn add_rows(&mut self, rows: &[Report]) {
        let at = |row: &Report| match row.fact("at") {
            Some(Field::Map(point)) => point.clone(),
            _ => Vec::new(),
        };
        let points: Vec<_> = rows.iter().map(at).collect();
        let distinct = |&axis: &usize| {
            let values = points.iter().filter_map(|point| Some(point.get(axis)?.1.to_string()));
            values.collect::<std::collections::BTreeSet<_>>().len()
        };
        let axis = (0..points.first().map_or(0, Vec::len)).max_by_key(distinct);
        for (index, (row, mut others)) in rows.iter().zip(points.clone()).enumerate() {
            let place = axis.map(|axis| others.remove(axis).1);
            let x = place
                .as_ref()
                .and_then(coordinate)
                .unwrap_or_else(|| self.named(row.row_name(index)));
            let others = Field::Map(others).to_string();
            for (key, number) in &row.results {
                self.add(format!("{key} {others}").trim().to_owned(), point(x, number));
            }
        }
        self.curve_labels(axis.map_or("", |axis| &points[0][axis].0));
        if axis.is_none() {
            self.shape = Shape::Bars;
        }
    }
}
