//! The best seed for every value of a parameter.
//!
//! In the counting form, a sensitivity is a sum of non-negative functions of the parameter. A seed
//! none of whose coefficients exceeds another seed's is never the better, which leaves few. The
//! upper envelope of those follows from the exact roots of their differences.

use std::cmp::{Ordering, Reverse};
use std::sync::{Mutex, PoisonError};

use super::{Design, Watch, counts, plain_order};
use crate::algebra::roots::{Domain, Root, Signs};
use crate::algebra::{Number, Weight};
use crate::analysis::seed::compare::formula;
use crate::analysis::seed::notation::Reading;
use crate::analysis::seed::{Seed, domain, first_hit, values_at};
use crate::engine::Solver;
use crate::error::{Error, Result};
use crate::parallel;

/// An interval of the parameter, and a set that no other beats anywhere on it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Optimum {
    /// The lower end.
    pub from: Number,
    /// The upper end.
    pub to: Number,
    /// The set.
    pub seeds: Vec<Seed>,
}

/// A set with coefficients, of which the greater is the better.
struct Counted<T> {
    seeds: Vec<Seed>,
    counts: Vec<T>,
}

impl<T: Ord> Counted<T> {
    /// Whether `other` can be left out beside this one.
    fn displaces(&self, other: &Self) -> bool {
        let mut equal = true;
        for (a, b) in self.counts.iter().zip(&other.counts) {
            match a.cmp(b) {
                Ordering::Less => return false,
                order => equal &= order.is_eq(),
            }
        }
        !equal || plain_order(&self.seeds, &other.seeds).is_le()
    }
}

impl Design {
    fn domain(&self, solver: &Solver) -> Result<Domain> {
        domain(&self.rule.probabilities(&self.model), solver)?
            .ok_or_else(|| Error::input("the model has no parameter to design for"))
    }

    /// The sets with one new seed that may be the best at some value of the model's one parameter.
    ///
    /// # Errors
    /// If there is no such seed, unless the model is polynomial in one parameter, or past a limit.
    pub fn contenders(&self, solver: &Solver, watch: Watch) -> Result<Vec<Vec<Seed>>> {
        let domain = self.domain(solver)?;
        let mut degree = 0;
        for weight in self.rule.probabilities(&self.model) {
            let weight = solver.substitute(&weight)?;
            degree = degree.max(weight.numerator().degree());
            if !weight.denominator().is_one() {
                let name = &domain.name;
                return Err(Error::input(format!("the model divides by {name}; give it a value")));
            }
        }
        let length = self.length as f64;
        if let Some(letters) = self.counted_letters(&domain, solver)? {
            self.check_work(1.0 + length * length / 400.0, solver)?;
            let reading = Reading::of(&self.model);
            let quota = solver.quota();
            return self.undominated(watch, |seeds| {
                let strings = self.rule.strings(seeds, &reading)?;
                let machine =
                    first_hit::machine(&strings, self.model.alphabet().size(), false, quota)?;
                quota.check_memory(
                    "one candidate",
                    32.0 * machine.states() as f64 * (length + 10.0),
                )?;
                Ok(counts::missed(&machine, letters, self.length as usize)
                    .into_iter()
                    .map(Reverse)
                    .collect())
            });
        }
        self.check_work(length * (1.0 + length / 64.0), solver)?;
        let degree = degree.saturating_mul(self.length + 1) as usize;
        self.undominated(watch, |seeds| {
            let formula = formula(&self.rule, seeds, &self.model, self.length, solver)?;
            Ok(domain.rescaled(formula.numerator()).counts(degree).unwrap_or_default())
        })
    }

    /// The two letters of the model, if their counts in machine words are the counting form.
    fn counted_letters(&self, domain: &Domain, solver: &Solver) -> Result<Option<[usize; 2]>> {
        let plain = self.is_first_hit() && self.length <= counts::LONGEST;
        Ok(match &self.model.transitions[..] {
            [a, b] if plain && self.model.contexts().len() == 1 => {
                let bare = solver.substitute(&b.probability)? == Weight::parameter(&domain.name);
                bare.then_some([a.letter, b.letter])
            }
            _ => None,
        })
    }

    fn undominated<T: Ord + Send>(
        &self,
        watch: Watch,
        counts: impl Fn(&[Seed]) -> Result<Vec<T>> + Sync,
    ) -> Result<Vec<Vec<Seed>>> {
        let front = Mutex::new(Vec::<Counted<T>>::new());
        self.each_seed(&self.space()?, watch, &|seeds| {
            let new = Counted { counts: counts(&seeds)?, seeds };
            let mut front = front.lock().unwrap_or_else(PoisonError::into_inner);
            if !front.iter().any(|old| old.displaces(&new)) {
                front.retain(|old| !new.displaces(old));
                front.push(new);
            }
            Ok(None)
        })?;
        let front = front.into_inner().unwrap_or_else(PoisonError::into_inner);
        let mut sets: Vec<_> = front.into_iter().map(|counted| counted.seeds).collect();
        sets.sort_by(|a, b| plain_order(a, b));
        Ok(sets)
    }

    /// The range of the model's one parameter, cut into intervals with the best of `sets` on each.
    ///
    /// # Errors
    /// Unless exactly one parameter has no value, or past a limit.
    pub fn optima(&self, mut sets: Vec<Vec<Seed>>, solver: &Solver) -> Result<Vec<Optimum>> {
        let domain = self.domain(solver)?;
        if sets.is_empty() {
            return Ok(Vec::new());
        }
        sets.sort_by(|a, b| plain_order(a, b));
        let of = |set: usize| formula(&self.rule, &sets[set], &self.model, self.length, solver);
        let formulas = parallel::try_map(sets.len(), &of)?;
        let mut ends = domain.signs(&Weight::one(), solver.quota())?.points;
        let mut here = ends[0].clone();
        let mut leader = 0;
        let mut leaders = Vec::new();
        loop {
            // For each set, the first point from here on just after which it beats the leader.
            let overtakes = |formula: &Weight| -> Result<Option<Root>> {
                let Signs { mut points, between } =
                    domain.signs(&(formula - &formulas[leader]), solver.quota())?;
                let mut here = here.clone();
                let ahead = (0..between.len())
                    .find(|&k| between[k].is_gt() && points[k + 1].compare(&mut here).is_gt());
                Ok(ahead.map(|k| match points[k].compare(&mut here) {
                    Ordering::Greater => points.swap_remove(k),
                    _ => here,
                }))
            };
            let found = parallel::try_map(sets.len(), &|set| overtakes(&formulas[set]))?;
            let found = found.into_iter().enumerate().filter_map(|(set, root)| Some((set, root?)));
            let first =
                found.reduce(|mut a, mut b| if b.1.compare(&mut a.1).is_lt() { b } else { a });
            let Some((next, mut point)) = first else {
                break;
            };
            if point.compare(&mut here).is_gt() {
                leaders.push(leader);
                ends.insert(leaders.len(), point.clone());
            }
            (here, leader) = (point, next);
        }
        leaders.push(leader);
        let ends = values_at(&domain, &ends, solver)?;
        let optimum = |(ends, leader): (&[Number], usize)| Optimum {
            from: ends[0].clone(),
            to: ends[1].clone(),
            seeds: sets[leader].clone(),
        };
        Ok(ends.windows(2).zip(leaders).map(optimum).collect())
    }
}
