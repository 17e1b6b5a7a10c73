//! How proteins are cut and weighed, and the questions about their fragments.

use std::fmt;
use std::ops::RangeInclusive;
use std::str::FromStr;

use num_traits::{One, Signed, ToPrimitive};

use super::automaton::Writer;
use super::chemistry::residue;
use super::scale::Scale;
use super::{Enzyme, Isotopes, MassType, Modification, Profile, Site, brief};
use crate::algebra::{BigInt, BigRational, Number, Weight, rational};
use crate::engine::renewal::{Stretch, Tails};
use crate::engine::{Distribution, Solver};
use crate::error::{Error, Result, quoted};
use crate::text::{Alphabet, TextModel};

/// The most steps of the resolution in a mass that is asked about, and the longest length.
const MOST_STEPS: i64 = 1 << 40;
const COARSER: &str = "a coarser resolution or lower masses take less";

/// Which fragment of an endless protein is meant. It is parsed from `first`, `following` or a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fragment {
    /// The one with this number, from 1.
    Nth(u64),
    /// A typical one far from the beginning: the limit of the average over the first k fragments.
    Following,
}

impl Fragment {
    fn stretch(self) -> Result<Stretch> {
        match self {
            Self::Nth(0) => Err(Error::input("fragments are numbered from 1")),
            Self::Nth(number) => Ok(Stretch::After(number - 1)),
            Self::Following => Ok(Stretch::Limit),
        }
    }

    /// Names the fragment where the question has no answer.
    fn blame(self, error: Error) -> Error {
        if self == Self::Nth(1) { error } else { error.at(format!("fragment '{self}'")) }
    }
}

impl FromStr for Fragment {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.to_ascii_lowercase().as_str() {
            "first" => Ok(Self::Nth(1)),
            "following" | "limit" => Ok(Self::Following),
            other => {
                other.parse().ok().filter(|&number| number > 0).map(Self::Nth).ok_or_else(|| {
                    Error::input(format!(
                        "{} is not first, following or a number from 1",
                        quoted(text)
                    ))
                })
            }
        }
    }
}

impl fmt::Display for Fragment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Nth(1) => f.pad("first"),
            Self::Nth(number) => number.fmt(f),
            Self::Following => f.pad("following"),
        }
    }
}

/// The lengths or masses of a fragment.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fragments<V> {
    /// Its last value stands for all greater ones too, and for a fragment that never ends.
    pub distribution: Distribution<V>,
    /// The mean, of values that are not cut off. `None` if the fragment may never end.
    pub mean: Option<Number>,
}

/// The length and the mass of a fragment.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Joint {
    /// The pairs of length and mass, up to the longest length that was asked for.
    pub distribution: Distribution<(u64, BigRational)>,
    /// The chance that the fragment is longer.
    pub longer: Number,
}

/// Whether a protein yields a fragment in a window of masses. Each side is a sum of its own.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Occurrence {
    /// The chance of at least one such fragment.
    pub probability: Number,
    /// The chance of none.
    pub absence: Number,
}

fn occurrences(tails: Result<Vec<Tails>>) -> Result<Vec<Occurrence>> {
    let tails = tails.map_err(|error| error.advise(COARSER))?;
    Ok(tails
        .into_iter()
        .map(|[probability, absence]| Occurrence { probability, absence })
        .collect())
}

/// How proteins are cut and their fragments weighed.
///
/// Masses are in daltons. Each residue's is rounded to a multiple of the resolution, and all results
/// are those of the rounded masses; [`Self::rounding`] says how far these can be from the true ones.
#[derive(Clone, Debug)]
pub struct Digest {
    pub(super) enzyme: Enzyme,
    pub(super) missed: Weight,
    pub(super) contexts: Vec<(Site, Weight)>,
    pub(super) modifications: Vec<Modification>,
    pub(super) isotopes: Isotopes,
    pub(super) mass_type: MassType,
    pub(super) resolution: BigRational,
}

impl Digest {
    /// Complete cleavage, no modifications, and monoisotopic \[M+H\]+ masses at a resolution of 0.1.
    pub fn new(enzyme: Enzyme) -> Self {
        Self {
            enzyme,
            missed: Weight::zero(),
            contexts: Vec::new(),
            modifications: Vec::new(),
            isotopes: Isotopes::default(),
            mass_type: MassType::default(),
            resolution: BigRational::new(1.into(), 10.into()),
        }
    }

    /// Sets the chance that the enzyme misses a bond, each bond independently.
    ///
    /// # Errors
    /// If that is no probability.
    pub fn missing(self, missed: Weight) -> Result<Self> {
        missed.check_probability()?;
        Ok(Self { missed, ..self })
    }

    /// Sets that chance for the bonds that fit `context`. Of several contexts, the first that fits holds.
    ///
    /// # Errors
    /// If it is no probability.
    pub fn missing_at(mut self, context: Site, missed: Weight) -> Result<Self> {
        missed.check_probability()?;
        self.contexts.push((context, missed));
        Ok(self)
    }

    /// Adds a modification.
    #[must_use]
    pub fn modified(mut self, modification: Modification) -> Self {
        self.modifications.push(modification);
        self
    }

    /// Sets the isotopes.
    #[must_use]
    pub fn with_isotopes(self, isotopes: Isotopes) -> Self {
        Self { isotopes, ..self }
    }

    /// Sets what a fragment's mass includes.
    #[must_use]
    pub fn with_mass_type(self, mass_type: MassType) -> Self {
        Self { mass_type, ..self }
    }

    /// Sets the resolution.
    ///
    /// # Errors
    /// If it is not positive.
    pub fn with_resolution(self, resolution: BigRational) -> Result<Self> {
        if !resolution.is_positive() {
            return Err(Error::input(format!(
                "the resolution {} is not positive",
                brief(&resolution)
            )));
        }
        Ok(Self { resolution, ..self })
    }

    /// A bound on the distance between a fragment's true and rounded mass, if either is `mass` or less.
    ///
    /// # Errors
    /// If a letter is no residue, or the modifications are impossible.
    pub fn rounding(&self, alphabet: &Alphabet, mass: &BigRational) -> Result<BigRational> {
        Ok(self.roundings(alphabet, &[mass])?.swap_remove(0))
    }

    /// [`Self::rounding`] for each of some masses.
    pub(crate) fn roundings(
        &self,
        alphabet: &Alphabet,
        masses: &[&BigRational],
    ) -> Result<Vec<BigRational>> {
        let mut scale = Scale::new(self);
        for &letter in alphabet.letters() {
            scale.weigh(residue(letter)?)?;
        }
        Ok(masses.iter().map(|mass| scale.error(mass)).collect())
    }

    fn mass(&self, steps: i64) -> BigRational {
        rational::mul(&self.resolution, &BigInt::from(steps).into())
    }

    /// The steps of the resolution in a mass, rounded up or down.
    fn steps(&self, mass: &BigRational, round: fn(&BigRational) -> BigRational) -> Result<i64> {
        let steps = round(&(mass / &self.resolution)).to_integer().max((-1).into()).to_i64();
        steps.filter(|&steps| steps <= MOST_STEPS).ok_or_else(|| {
            Error::too_large(format!(
                "a mass is over {MOST_STEPS:.0e} times the resolution, which is the limit"
            ))
        })
    }

    fn cells(&self, windows: &[RangeInclusive<BigRational>]) -> Result<Vec<RangeInclusive<i64>>> {
        let cells = |window: &RangeInclusive<BigRational>| {
            let low = window.start();
            let high = window.end();
            let cells =
                self.steps(low, BigRational::ceil)?..=self.steps(high, BigRational::floor)?;
            if cells.is_empty() {
                let [low, high, resolution] = [low, high, &self.resolution].map(brief);
                return Err(Error::input(format!(
                    "the window from {low} to {high} Da holds no multiple of the resolution, \
                     {resolution} Da; take a finer resolution or a wider tolerance"
                )));
            }
            Ok(cells)
        };
        windows.iter().map(cells).collect()
    }
}

/// Questions about the fragments of random proteins.
///
/// # Errors
/// Each fails if the model writes a letter that is no residue, if the modifications of one place have
/// probabilities above 1 in sum or leave no positive mass, if a fragment after the first is asked for
/// that may not exist, if a window holds no multiple of the resolution, or past a limit.
impl Digest {
    /// The length of a fragment, with `max` standing for all from there on.
    pub fn lengths(
        &self,
        model: &TextModel,
        fragment: Fragment,
        max: u64,
        solver: &Solver,
    ) -> Result<Fragments<i64>> {
        let renewal = self.counting(&Writer::of(model)?, solver.quota())?;
        let stretch = fragment.stretch()?;
        let distribution = solver.stretch_sum(&renewal, stretch, max.min(MOST_STEPS as u64) as i64);
        let distribution = distribution.map_err(|error| fragment.blame(error))?;
        Ok(Fragments {
            distribution,
            mean: solver.stretch_mean(&renewal, stretch, &BigRational::one())?,
        })
    }

    /// The mass of a fragment, with the first multiple of the resolution from `max` on standing for
    /// all from there on.
    pub fn masses(
        &self,
        model: &TextModel,
        fragment: Fragment,
        max: &BigRational,
        solver: &Solver,
    ) -> Result<Fragments<BigRational>> {
        let renewal = self.weighing(&Writer::of(model)?, false, solver.quota())?;
        let stretch = fragment.stretch()?;
        let max = self.steps(max, BigRational::ceil)?;
        let found = solver.stretch_sum(&renewal, stretch, max);
        let found = found.map_err(|error| fragment.blame(error).advise(COARSER))?;
        let entries = found.iter().map(|(&steps, p)| (self.mass(steps), p.clone()));
        Ok(Fragments {
            distribution: Distribution::new(entries, Some(self.mass(max))),
            mean: solver.stretch_mean(&renewal, stretch, &self.resolution)?,
        })
    }

    /// The length and the mass of a fragment, for lengths up to `longest`.
    pub fn joint(
        &self,
        model: &TextModel,
        fragment: Fragment,
        longest: u64,
        solver: &Solver,
    ) -> Result<Joint> {
        let renewal = self.weighing(&Writer::of(model)?, false, solver.quota())?;
        let (found, longer) = (solver.stretch_joint(&renewal, fragment.stretch()?, longest))
            .map_err(|e| {
                fragment.blame(e).advise("a coarser resolution or shorter lengths take less")
            })?;
        let entries =
            found.iter().map(|(&(length, steps), p)| ((length, self.mass(steps)), p.clone()));
        Ok(Joint { distribution: Distribution::new(entries, None), longer })
    }

    /// For each window, whether a protein of `length` residues yields a fragment with its mass there.
    /// The last fragment counts too. The windows share most of the work.
    pub fn occurrence(
        &self,
        model: &TextModel,
        length: u64,
        windows: &[RangeInclusive<BigRational>],
        solver: &Solver,
    ) -> Result<Vec<Occurrence>> {
        let renewal = self.weighing(&Writer::of(model)?, true, solver.quota())?;
        occurrences(solver.occurs(&renewal, length, &self.cells(windows)?))
    }

    /// As [`Self::occurrence`], where a candidate is any run of up to `missed + 1` neighbouring
    /// fragments, as in search engines. The work grows with the masses to the power `missed`.
    pub fn occurrence_of_runs(
        &self,
        model: &TextModel,
        length: u64,
        missed: usize,
        windows: &[RangeInclusive<BigRational>],
        solver: &Solver,
    ) -> Result<Vec<Occurrence>> {
        if missed == 0 {
            return self.occurrence(model, length, windows, solver);
        }
        let (renewal, ends) = self.weighing_runs(&Writer::of(model)?, solver.quota())?;
        let inner = |cells: RangeInclusive<i64>| {
            solver.run_occurs(&renewal, length, missed, cells.start() - ends..=cells.end() - ends)
        };
        occurrences(self.cells(windows)?.into_iter().map(inner).collect())
    }

    /// Whether a window holds a multiple of the resolution.
    pub(crate) fn resolves(&self, window: &RangeInclusive<BigRational>) -> bool {
        (window.start() / &self.resolution).ceil() <= (window.end() / &self.resolution).floor()
    }

    /// As [`Self::occurrence`], for a member of a family, however long it is.
    pub fn occurrence_in(
        &self,
        family: &Profile,
        windows: &[RangeInclusive<BigRational>],
        solver: &Solver,
    ) -> Result<Vec<Occurrence>> {
        let renewal = self.weighing(&family.writer(), false, solver.quota())?;
        occurrences(solver.occurs_before_stop(&renewal, &self.cells(windows)?))
    }
}
