//! Sums of independent draws that need not be alike.

mod clock;
mod convolution;
mod tilted;
mod window;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::One;

pub(crate) use clock::Clock;
pub(super) use tilted::Tilting;

use super::moments::integer;
use super::planner::Problem;
use super::solver::StandIns;
use super::{Solver, Span, additive};
use crate::algebra::{BigRational, Number, Weight};
use crate::error::{Error, Result};

/// The distribution of one draw.
#[derive(Clone, Debug)]
pub(crate) enum Law {
    /// Values with their probabilities, which sum to 1.
    Listed(Vec<(i64, Weight)>),
    /// The marked items among some that are drawn from a population, and not put back.
    Hypergeometric { population: u64, marked: u64, drawn: u64 },
}

impl Law {
    /// `value` with a chance, and else 0.
    pub fn trial(value: i64, chance: Weight) -> Self {
        Self::Listed(vec![(0, &Weight::one() - &chance), (value, chance)])
    }
}

/// Some independent draws that have one law.
#[derive(Clone, Debug)]
pub(crate) struct Draw {
    pub law: Law,
    pub count: u64,
}

/// A hypergeometric law as a table of two by two counts, at its least value. Each further cell moves
/// one item into each of `rising`, from each of `falling`.
#[derive(Clone, Copy, Debug)]
struct Table {
    /// One of the two is 0.
    rising: [u64; 2],
    falling: [u64; 2],
}

impl Table {
    fn new(population: u64, marked: u64, drawn: u64) -> Self {
        let least = (marked + drawn).saturating_sub(population);
        Self {
            rising: [least, population + least - marked - drawn],
            falling: [marked - least, drawn - least],
        }
    }

    fn top(self) -> u64 {
        self.falling[0].min(self.falling[1])
    }

    /// The chance of `cell + 1` over that of `cell`, as two factors above and two below.
    fn ratio(self, cell: u64) -> [[u64; 2]; 2] {
        [self.falling.map(|count| count - cell), self.rising.map(|count| count + cell + 1)]
    }

    /// Whole numbers in proportion to the chances of the cells: products of two binomial coefficients.
    fn numerators(self) -> Vec<BigInt> {
        let binomial = |whole: u64, part: u64| {
            let part = part.min(whole - part);
            (0..part).fold(BigInt::one(), |product, taken| product * (whole - taken) / (taken + 1))
        };
        let [[a, d], [b, c]] = [self.rising, self.falling];
        let mut numerators = vec![binomial(a + b, a) * binomial(c + d, c)];
        for cell in 0..self.top() {
            let [above, below] = self.ratio(cell).map(|[x, y]| u128::from(x) * u128::from(y));
            numerators.push(&numerators[cell as usize] * above / below);
        }
        numerators
    }
}

/// A law on the cells from 0, of which the first and the last can occur.
#[derive(Clone, Debug)]
enum Shape {
    /// The cells rise.
    Listed(Vec<(u64, Weight)>),
    Table(Table),
}

impl Shape {
    fn top(&self) -> u64 {
        match self {
            Self::Listed(cells) => cells.last().map_or(0, |(cell, _)| *cell),
            Self::Table(table) => table.top(),
        }
    }

    /// The number of cells that can occur.
    fn terms(&self) -> u64 {
        match self {
            Self::Listed(cells) => cells.len() as u64,
            Self::Table(table) => table.top() + 1,
        }
    }
}

/// A sum of draws, which is `floor + unit * cell` for a cell from 0 to `top`.
pub(super) struct Draws {
    /// Each with its count. None is constant.
    shapes: Vec<(Shape, u64)>,
    floor: i128,
    unit: i128,
    top: i128,
    is_symbolic: bool,
}

impl Draws {
    fn new(draws: &[Draw], solver: &Solver) -> Result<Self> {
        let mut shapes = Vec::with_capacity(draws.len());
        let mut floor = 0i128;
        let mut unit = 0u64;
        for Draw { law, count } in draws.iter().filter(|draw| draw.count > 0) {
            let (least, shape) = match *law {
                Law::Listed(ref values) => listed(values, solver)?,
                Law::Hypergeometric { population, marked, drawn } => {
                    let table = Table::new(population, marked, drawn);
                    (table.rising[0] as i64, Shape::Table(table))
                }
            };
            floor = floor.saturating_add(i128::from(least) * i128::from(*count));
            unit = match &shape {
                Shape::Listed(cells) => cells.iter().fold(unit, |unit, (cell, _)| unit.gcd(cell)),
                Shape::Table(_) => 1,
            };
            shapes.extend((shape.top() > 0).then_some((shape, *count)));
        }
        let unit = unit.max(1);
        let mut is_symbolic = false;
        for (shape, _) in &mut shapes {
            if let Shape::Listed(cells) = shape {
                cells.iter_mut().for_each(|(cell, _)| *cell /= unit);
                is_symbolic |= cells.iter().any(|(_, weight)| weight.is_symbolic());
            }
        }
        let reach =
            |(shape, count): &(Shape, u64)| i128::from(shape.top()).saturating_mul((*count).into());
        let top = shapes.iter().map(reach).fold(0, i128::saturating_add);
        let highest = floor.saturating_add(top.saturating_mul(unit.into()));
        if floor <= i128::from(i64::MIN)
            || highest >= i128::from(i64::MAX)
            || top >= i128::from(i64::MAX)
        {
            return Err(Error::input("the value overflows 64 bits"));
        }
        Ok(Self { shapes, floor, unit: unit.into(), top, is_symbolic })
    }

    pub fn weights(&self) -> impl Iterator<Item = &Weight> {
        let cells = self.shapes.iter().flat_map(|(shape, _)| match shape {
            Shape::Listed(cells) => &cells[..],
            Shape::Table(_) => &[],
        });
        cells.map(|(_, weight)| weight)
    }

    pub fn with_stand_ins(&self, stand_ins: &StandIns) -> Result<Self> {
        let mut shapes = self.shapes.clone();
        for (shape, _) in &mut shapes {
            if let Shape::Listed(cells) = shape {
                cells
                    .iter_mut()
                    .try_for_each(|(_, weight)| stand_ins.of(weight).map(|near| *weight = near))?;
            }
        }
        Ok(Self { shapes, is_symbolic: false, ..*self })
    }

    /// The first and the last cell whose values lie in a range.
    fn cells(&self, range: &Span) -> (i128, i128) {
        additive::cells(range, self.floor, self.unit, self.top)
    }
}

/// The least value of a list at the solver's parameters, and the distances of all from it.
fn listed(values: &[(i64, Weight)], solver: &Solver) -> Result<(i64, Shape)> {
    let mut possible = Vec::with_capacity(values.len());
    for (value, weight) in values {
        let weight =
            if weight.is_symbolic() { solver.bind_probability(weight)? } else { weight.clone() };
        possible.extend((!weight.is_zero()).then_some((*value, weight)));
    }
    possible.sort_by_key(|(value, _)| *value);
    possible
        .dedup_by(|later, kept| (later.0 == kept.0).then(|| kept.1 = &kept.1 + &later.1).is_some());
    let least = possible.first().map_or(0, |(value, _)| *value);
    let cells = possible.into_iter().map(|(value, weight)| (value.abs_diff(least), weight));
    Ok((least, Shape::Listed(cells.collect())))
}

/// The mean and the variance of one draw.
fn moments_of(law: &Law) -> [Weight; 2] {
    match *law {
        Law::Listed(ref values) => {
            let moment = |order| {
                let terms =
                    values.iter().map(|(value, weight)| &Weight::from(*value).pow(order) * weight);
                terms.fold(Weight::zero(), |sum, term| &sum + &term)
            };
            let mean = moment(1);
            let variance = &moment(2) - &mean.pow(2);
            [mean, variance]
        }
        Law::Hypergeometric { population, marked, drawn } => {
            let mean = BigRational::new(BigInt::from(marked) * drawn, population.max(1).into());
            let others = BigInt::from(population - marked) * (population - drawn);
            let pairs = BigInt::from(population.max(2)) * (population.max(2) - 1);
            let variance = &mean * BigRational::new(others, pairs);
            [mean.into(), variance.into()]
        }
    }
}

impl Solver {
    /// For each range, the chance that the sum of some independent draws lies in it.
    pub(crate) fn draws_within(&self, draws: &[Draw], ranges: &[Span]) -> Result<Vec<Number>> {
        let draws = Draws::new(draws, self)?;
        let is_open = |range: &&Span| {
            let (low, high) = draws.cells(range);
            low <= high && (low, high) != (0, draws.top)
        };
        let open = Vec::from_iter(ranges.iter().filter(is_open).cloned());
        let mut chances = match open.is_empty() {
            true => Vec::new().into_iter(),
            false => {
                let steps = convolution::Steps::new(&draws, &open);
                self.answer(&Problem::of_draws(&draws, &open, &steps))?.into_iter()
            }
        };
        let chance = |range: &Span| match is_open(&range) {
            true => chances.next().unwrap_or(0.into()),
            false => i64::from(draws.cells(range) == (0, draws.top)).into(),
        };
        Ok(ranges.iter().map(chance).collect())
    }

    /// The least and the greatest sum of some draws, and the step between neighbouring sums.
    pub(crate) fn draws_support(&self, draws: &[Draw]) -> Result<(Span, u64)> {
        let Draws { floor, unit, top, .. } = Draws::new(draws, self)?;
        Ok((floor as i64..=(floor + unit * top) as i64, unit as u64))
    }

    /// The mean of the sum of some draws, and with two `orders` its variance.
    pub(crate) fn draws_moments(&self, draws: &[Draw], orders: usize) -> Result<Vec<Number>> {
        self.refine(|solver| {
            let mut sums = vec![Number::from(0); orders];
            for Draw { law, count } in draws {
                solver.quota().check()?;
                for (sum, moment) in sums.iter_mut().zip(moments_of(law)) {
                    *sum = &*sum + &solver.number(&(&moment * &integer((*count).into())))?;
                }
            }
            Ok(sums)
        })
    }
}
