//! Rows of probabilities that miss 1 because they were rounded.

use num_traits::Zero;

use crate::algebra::{BigRational, Weight, rational};
use crate::error::Result;

/// Any row may miss 1 by the first, and none by more than the second.
const TOLERANCE: (f64, f64) = (1e-4, 0.02);

/// Scales rows to sum to 1, and remembers enough for one note.
#[derive(Default)]
pub(crate) struct Normaliser {
    scaled: usize,
    first: String,
}

/// A unit in the last place of a short decimal; 0 for any other number.
fn last_place(value: &BigRational) -> f64 {
    let fits = |&places: &u64| (rational::power_of_ten(places) % value.denom()).is_zero();
    (1..=9)
        .find(fits)
        .filter(|_| !value.is_integer())
        .map_or(0.0, |places| 0.1f64.powi(places as i32))
}

impl Normaliser {
    /// Divides a row by its sum, if rounding its entries explains why that is not 1.
    pub fn apply(&mut self, row: &mut [Weight], place: impl Fn() -> String) -> Result<()> {
        self.apply_with(TOLERANCE.0, row, place)
    }

    /// The same, where a row may miss 1 by `slack` for other reasons than rounding.
    pub fn apply_with(
        &mut self,
        slack: f64,
        row: &mut [Weight],
        place: impl Fn() -> String,
    ) -> Result<()> {
        let Err(fault) = Weight::check_distribution(&*row) else {
            return Ok(());
        };
        let sum: Weight = row.iter().sum();
        let miss =
            crate::Number::from(&sum - &Weight::one()).to_f64().map_or(f64::INFINITY, f64::abs);
        let units: f64 = row.iter().filter_map(Weight::as_rational).map(last_place).sum();
        let sound =
            row.iter().all(|entry| !entry.is_symbolic() && entry.check_probability().is_ok());
        if !sound || miss > units.clamp(slack, TOLERANCE.1) * (1.0 + 1e-9) {
            return Err(fault.at(place()));
        }
        if self.scaled == 0 {
            self.first = format!("{}: the probabilities sum to {}", place(), sum.brief());
        }
        self.scaled += 1;
        row.iter_mut().try_for_each(|entry| entry.divide(&sum).map(|share| *entry = share))
    }

    pub fn note(&self) -> Option<String> {
        let others = match self.scaled.checked_sub(1)? {
            0 => String::new(),
            1 => ", as were those of one more row".to_owned(),
            more => format!(", as were those of {more} more rows"),
        };
        Some(format!("{} and were normalised exactly{others}", self.first))
    }
}
