//! Tables of independent draws: a probability, and perhaps a weight, on each line.

use num_traits::ToPrimitive;

use super::table::{Content, Line, Table, is_figure, plain};
use super::{Source, values};
use crate::algebra::{BigInt, Weight};
use crate::error::{Error, Result, quoted};

const PROBABILITY_HEADINGS: [&str; 6] =
    ["probability", "probabilities", "prob", "chance", "chances", "p"];
const WEIGHT_HEADINGS: [&str; 3] = ["weight", "weights", "w"];

/// Where the two columns are, and how many there are.
struct Columns {
    probability: usize,
    weight: Option<usize>,
    count: usize,
    /// Whether the heading says that the probabilities are percentages.
    is_in_percent: bool,
}

impl Columns {
    fn of_heading(line: Line) -> Option<Self> {
        let cells = line.filled();
        let find = |names: &[&str]| {
            names.iter().find_map(|name| cells.iter().position(|cell| plain(cell) == *name))
        };
        let probability = find(&PROBABILITY_HEADINGS)?;
        let columns = Self {
            probability,
            is_in_percent: cells[probability].contains('%'),
            weight: find(&WEIGHT_HEADINGS),
            count: cells.len(),
        };
        let is_heading = !cells.iter().any(|cell| is_figure(cell));
        is_heading
            .then(|| line.skip_columns(&cells, &[Some(columns.probability), columns.weight]))
            .map(|()| columns)
    }

    fn draw(&self, line: Line) -> Result<(Weight, i64)> {
        let cells = line.filled();
        let cell = |column: usize| {
            cells.get(column).copied().filter(|cell| !cell.is_empty() && cells.len() <= self.count)
        };
        let misfit = || {
            line.error("the line does not have the columns of the first; a heading names them probability and weight")
        };
        let text = cell(self.probability).ok_or_else(misfit)?;
        let probability = match is_figure(text) && !text.contains('-') {
            true if self.is_in_percent && !text.contains('%') => {
                Weight::from(line.figure(text, "a percentage")? / BigInt::from(100))
            }
            true => Weight::from(line.figure(text, "a probability")?),
            false if super::table::is_missing(text) || text == "NA" => {
                return Err(line.error(format!("{} is not a probability", quoted(text))));
            }
            false => values::probability(text).map_err(|error| error.at(line.place()))?,
        };
        probability.check_probability().map_err(|error| error.at(line.place()))?;
        let Some(text) = self.weight.map(|column| cell(column).ok_or_else(misfit)).transpose()?
        else {
            return Ok((probability, 1));
        };
        let weight = Some(line.figure(text, "a weight")?)
            .filter(|weight| weight.is_integer())
            .and_then(|weight| weight.to_i64());
        Ok((
            probability,
            weight.ok_or_else(|| {
                line.error(format!(
                    "the weight {} is not a whole number of 64 bits; count in a smaller unit",
                    quoted(text)
                ))
            })?,
        ))
    }
}

/// The probability and the weight of each draw.
pub(crate) fn read(source: &Source) -> Result<Vec<(Weight, i64)>> {
    let table = Table::read(source, Content::NUMBERS)?;
    let is_heading = |line: Line| {
        line.filled().iter().any(|cell| PROBABILITY_HEADINGS.contains(&plain(cell).as_str()))
    };
    let titles = table
        .lines()
        .take_while(|line| !line.filled().iter().any(|cell| is_figure(cell)))
        .position(is_heading)
        .unwrap_or(0);
    table.lines().take(titles).try_for_each(|line| line.skip_title("a probability"))?;
    let mut lines = table.lines().skip(titles).peekable();
    let empty = || Error::input(format!("{} has no draws", source.name()));
    let first = *lines.peek().ok_or_else(empty)?;
    let count = first.filled().len();
    let columns = match Columns::of_heading(first) {
        Some(columns) => lines.next().map_or(Err(empty()), |_| Ok(columns))?,
        None if count <= 2 && first.filled().iter().all(|cell| is_figure(cell)) => {
            if count == 2 && table.separator == ',' && table.lines().all(|line| line.text.starts_with("0,")) {
                return Err(first.error("the commas may be decimal ones, or part a weight; add the heading probability, and write points"));
            }
            Columns { probability: 0, weight: (count == 2).then_some(1), count, is_in_percent: false }
        }
        None => return Err(first.error("expected a probability and perhaps a weight, or a heading that names the column probability")),
    };
    let draws: Vec<_> = lines.map(|line| columns.draw(line)).collect::<Result<_>>()?;
    if draws.is_empty() { Err(empty()) } else { Ok(draws) }
}
