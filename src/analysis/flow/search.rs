//! The search for the orders with the longest reads. Means that are to be shown come from [`super::Reads`].

use std::ops::RangeInclusive;
use std::sync::{Mutex, PoisonError};

use super::FlowOrder;
use super::ranking::{Ranked, Ranking};
use crate::engine::Solver;
use crate::error::{Error, Result};
use crate::parallel;
use crate::text::{Alphabet, TextModel};

const WHAT: &str = "trying every order";
/// The orders that one task tries, about.
const BATCH: f64 = 1000.0;
/// The work of a term of the recurrence, which waits for the one before.
const TERM: f64 = 40.0;

/// The search through all orders with a period in some range.
///
/// An order and its rotations start differently, so all are tried. One that only repeats a shorter
/// one of the range is not.
///
/// ```
/// use paa::analysis::flow::Search;
/// use paa::text::{Alphabet, TextModel};
///
/// let search = Search::new(&Alphabet::dna(), 4..=6)?;
/// assert_eq!(search.orders(), 624.0);
/// let best = search.best(&TextModel::uniform(&Alphabet::dna()), 100, 1, &Default::default(), |_| ())?;
/// assert_eq!(best[0].to_string(), "ACGT");
/// # Ok::<(), paa::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Search {
    alphabet: Alphabet,
    periods: RangeInclusive<usize>,
}

impl Search {
    /// The longest period. Two letters apart, the orders of half that length are far too many.
    const LONGEST: usize = 100;

    /// The search over these periods.
    ///
    /// # Errors
    /// If no order has such a period, or one is over 100.
    pub fn new(alphabet: &Alphabet, periods: RangeInclusive<usize>) -> Result<Self> {
        let (least, most) = periods.into_inner();
        let letters = alphabet.size();
        if most > Self::LONGEST {
            let cause = format!("a period of {most} is over the limit of {}", Self::LONGEST);
            return Err(Error::too_large(cause));
        }
        let search = Self { alphabet: alphabet.clone(), periods: least.max(letters)..=most };
        if search.orders() == 0.0 {
            return Err(Error::input(format!(
                "no order of period {least} to {most} has all of {alphabet} and none twice in a row"
            )));
        }
        Ok(search)
    }

    /// The number of orders, which is exact up to 1e15.
    pub fn orders(&self) -> f64 {
        // Colourings of a cycle with all colours, by inclusion and exclusion.
        let letters = self.alphabet.size();
        let all = |period: usize| {
            let mut sum = num_bigint::BigInt::ZERO;
            let mut ways = num_bigint::BigInt::from(1);
            for absent in 0..letters {
                let others = num_bigint::BigInt::from(letters - absent - 1);
                let ends = if period.is_multiple_of(2) { others.clone() } else { -&others };
                sum += &ways * (others.pow(period as u32) + ends);
                ways = -ways * (letters - absent) / (absent + 1);
            }
            num_traits::ToPrimitive::to_f64(&sum).unwrap_or(f64::INFINITY)
        };
        // Each order is counted at its own least period, if a multiple of that is in the range.
        let mut primitive = vec![0.0; self.periods.end() + 1];
        let mut count = 0.0;
        for period in letters.max(2)..=*self.periods.end() {
            let shorter = (1..period).filter(|part| period.is_multiple_of(*part));
            primitive[period] = all(period) - shorter.map(|part| primitive[part]).sum::<f64>();
            if self.periods.contains(&self.periods.start().next_multiple_of(period)) {
                count += primitive[period];
            }
        }
        count
    }

    /// The `count` orders with the longest reads on average, best first. Means that agree to about
    /// thirty digits count as equal. `progress` is told how many more orders have been tried.
    ///
    /// # Errors
    /// If the model has another alphabet or parameters without values, if it can write one letter
    /// for ever, or past a limit.
    pub fn best(
        &self,
        model: &TextModel,
        flows: u64,
        count: usize,
        solver: &Solver,
        progress: impl Fn(u64) + Sync,
    ) -> Result<Vec<FlowOrder>> {
        FlowOrder::standard(&self.alphabet).waits(model)?;
        let ranking = Ranking::new(model, flows, solver)?;
        let quota = solver.quota();
        let terms = ranking.terms() as f64;
        let each = (flows as f64 * terms / self.alphabet.size() as f64 + 100.0) * TERM;
        let kept = self.orders().min(count as f64) * rayon::current_num_threads() as f64;
        (quota.check_work(WHAT, self.orders() * each))
            .and_then(|()| quota.check_memory(WHAT, kept * (200 + 16 * self.periods.end()) as f64))
            .map_err(|error| error.advise("take shorter periods"))?;

        let free = BATCH.log(self.alphabet.size().max(3) as f64 - 1.0) as usize;
        let best = Mutex::new(Vec::new());
        for period in self.periods.clone() {
            let fixed = period.saturating_sub(free).min(10);
            let mut starts = Vec::new();
            self.extend(&mut Vec::new(), fixed, period, &mut |start| starts.push(start.to_vec()));
            let task = |mut start: Vec<usize>| {
                quota.check()?;
                let mut found = Vec::new();
                let mut room = Vec::new();
                let mut outcome = Ok(());
                let mut tried = 0;
                self.extend(&mut start, period, period, &mut |order| {
                    if outcome.is_ok()
                        && quota.check().is_ok()
                        && order[0] != order[period - 1]
                        && !self.is_repetition(order)
                    {
                        found.push(ranking.entry(order, &mut room));
                        tried += 1;
                    }
                    if outcome.is_ok() && found.len() > count.saturating_mul(2).max(BATCH as usize)
                    {
                        outcome = ranking.keep(&mut found, count);
                    }
                });
                progress(tried);
                outcome.and(quota.check())?;
                let mut best = best.lock().unwrap_or_else(PoisonError::into_inner);
                best.extend(found);
                if best.len() > count.saturating_mul(2) {
                    ranking.keep(&mut best, count)?;
                }
                Ok(())
            };
            parallel::map(true, starts, &task).into_iter().collect::<Result<()>>()?;
        }
        let mut best = best.into_inner().unwrap_or_else(PoisonError::into_inner);
        ranking.keep(&mut best, count)?;
        let order = |Ranked { letters, .. }| FlowOrder { alphabet: self.alphabet.clone(), letters };
        Ok(best.into_iter().map(order).collect())
    }

    /// Visits each way to go on to `length` letters that leaves room in `period` for all letters.
    fn extend(
        &self,
        order: &mut Vec<usize>,
        length: usize,
        period: usize,
        visit: &mut impl FnMut(&[usize]),
    ) {
        let present = order.iter().fold(0u64, |set, letter| set | 1 << letter).count_ones();
        if self.alphabet.size() - present as usize > period - order.len() {
            return;
        } else if order.len() == length {
            return visit(order);
        }
        for letter in 0..self.alphabet.size() {
            if order.last() != Some(&letter) {
                order.push(letter);
                self.extend(order, length, period, visit);
                order.pop();
            }
        }
    }

    /// Whether the same flows come from a shorter order of the range.
    fn is_repetition(&self, order: &[usize]) -> bool {
        let period = order.len();
        let repeats =
            |&part: &usize| period.is_multiple_of(part) && order[part..] == order[..period - part];
        let least = (2..period).find(repeats);
        least.is_some_and(|part| self.periods.start().next_multiple_of(part) < period)
    }
}
