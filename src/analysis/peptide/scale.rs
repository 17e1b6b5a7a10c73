//! The masses of residues and termini, as whole steps of the resolution.
//!
//! Each residue with its modifications is rounded as one, and so are the water with the proton, and
//! the modifications of each terminus.

use std::collections::BTreeMap;

use num_traits::{One, Signed, ToPrimitive, Zero};

use super::chemistry::{Group, letters};
use super::modification::Place;
use super::{Digest, brief};
use crate::algebra::{BigInt, BigRational, Weight, rational};
use crate::error::{Error, Result};

/// The most steps of the resolution in the mass of one residue or terminus.
const MOST_STEPS: i32 = 100_000_000;

/// Masses in steps, with their probabilities.
pub(super) type Masses = BTreeMap<i32, Weight>;

fn add(masses: &mut Masses, mass: i32, probability: &Weight) {
    let sum = masses.entry(mass).or_insert_with(Weight::zero);
    *sum = &*sum + probability;
}

fn convolved(a: &Masses, b: &Masses) -> Masses {
    let mut sums = Masses::new();
    for ((left, p), (right, q)) in a.iter().flat_map(|a| b.iter().map(move |b| (a, b))) {
        add(&mut sums, left + right, &(p * q));
    }
    sums
}

/// What one residue adds to a fragment.
#[derive(Clone)]
pub(super) struct Weighed {
    pub inside: Masses,
    /// As the first of a fragment, and of the protein. These include the water and the proton.
    pub first: [Masses; 2],
    /// What it adds besides as the last of a fragment, and of the protein.
    pub last: [Masses; 2],
}

/// Rounds groups of atoms, and keeps track of how far that moves them.
pub(super) struct Scale<'a> {
    digest: &'a Digest,
    /// Expressions that must be probabilities once their parameters have values.
    pub conditions: Vec<Weight>,
    /// The largest error of a residue, over its rounded mass.
    relative: BigRational,
    /// For the water and each terminus: the largest error, and the least mass in steps or 0.
    ends: [(BigRational, i32); 3],
}

impl<'a> Scale<'a> {
    pub fn new(digest: &'a Digest) -> Self {
        let (relative, ends) = Default::default();
        Self { digest, conditions: Vec::new(), relative, ends }
    }

    /// The forms that `base` takes with the modifications of some places on a residue.
    fn forms(
        &mut self,
        base: Group,
        residue: usize,
        places: &[Place],
    ) -> Result<Vec<(Group, Weight)>> {
        let all = self.digest.modifications.iter();
        let here = all.filter(|m| places.contains(&m.place) && m.residues >> residue & 1 == 1);
        let fixed = here.clone().filter(|m| m.probability.is_none());
        let base = fixed.fold(base, |group, modification| &group + &modification.change);
        let mut forms: Vec<_> =
            here.filter_map(|m| Some((&base + &m.change, m.probability.clone()?))).collect();
        let modified: Weight = forms.iter().map(|form| &form.1).sum();
        if modified.check_probability().is_err() {
            return Err(Error::input(format!(
                "the variable modifications of one place on {} exclude each other, but their \
                 probabilities sum to {}",
                letters(1 << residue),
                modified.brief()
            )));
        }
        forms.push((base, &Weight::one() - &modified));
        self.conditions.extend(forms.iter().map(|form| form.1.clone()).filter(Weight::is_symbolic));
        forms.retain(|form| !form.1.is_zero());
        Ok(forms)
    }

    /// The rounded masses of a residue, or of one of the `ends`.
    fn round(&mut self, forms: &[(Group, Weight)], end: Option<usize>) -> Result<Masses> {
        let resolution = &self.digest.resolution;
        let mut masses = Masses::new();
        for (group, probability) in forms {
            let spectrum = group.spectrum(self.digest.isotopes)?;
            let mut shares = BTreeMap::<i32, BigInt>::new();
            for (mass, share) in spectrum.peaks {
                let exact = rational::mul(&mass, &resolution.recip());
                let steps = exact.round().to_integer().to_i32();
                let Some(steps) = steps.filter(|steps| (-MOST_STEPS..=MOST_STEPS).contains(steps))
                else {
                    return Err(Error::too_large(format!(
                        "a residue or modification is over {MOST_STEPS:e} times the resolution of \
                         {} Da, which is the limit; take a coarser one",
                        brief(resolution)
                    )));
                };
                let error = rational::add(&exact, &BigInt::from(-steps).into()).abs();
                let (most, error) = match end {
                    Some(end) => {
                        self.ends[end].1 = self.ends[end].1.min(steps);
                        (&mut self.ends[end].0, error)
                    }
                    None => (&mut self.relative, error / BigInt::from(steps.max(1))),
                };
                if rational::compare(&error, most).is_gt() {
                    *most = error;
                }
                *shares.entry(steps).or_default() += share;
            }
            for (steps, share) in shares {
                let share = Weight::from(rational::reduced(share, spectrum.whole.clone()));
                add(&mut masses, steps, &(probability * &share));
            }
        }
        Ok(masses)
    }

    fn terminus(&mut self, residue: usize, end: usize, places: [Place; 2]) -> Result<[Masses; 2]> {
        let mut of = |places| {
            let forms = self.forms(Group::default(), residue, places)?;
            self.round(&forms, Some(end))
        };
        Ok([of(&places[..1])?, of(&places)?])
    }

    pub fn weigh(&mut self, residue: usize) -> Result<Weighed> {
        let forms = self.forms(Group::of_residue(residue), residue, &[Place::Residue])?;
        let inside = self.round(&forms, None)?;
        let water =
            self.round(&[(Group::of_ends(self.digest.mass_type), Weight::one())], Some(0))?;
        let first = self.terminus(residue, 1, [Place::First, Place::ProteinFirst])?;
        let last = self.terminus(residue, 2, [Place::Last, Place::ProteinLast])?;
        let whole = convolved(&inside, &water);
        let first = first.map(|terminus| convolved(&whole, &terminus));

        let least = |all: &[Masses]| all.iter().filter_map(|m| m.keys().next()).min().copied();
        let opening = least(&first).min(inside.keys().next().copied()).unwrap_or(0);
        if opening + least(&last).unwrap_or(0).min(0) < 1 {
            return Err(Error::input(format!(
                "with its modifications and at a resolution of {} Da, the residue {} has no positive mass",
                brief(&self.digest.resolution),
                letters(1 << residue)
            )));
        }
        Ok(Weighed { inside, first, last })
    }

    /// How far a fragment of what has been weighed, with a true or rounded mass up to `mass`, is at
    /// most from its true mass.
    pub fn error(&self, mass: &BigRational) -> BigRational {
        let mut residues = mass / &self.digest.resolution;
        let mut ends = BigRational::zero();
        for (error, least) in &self.ends {
            (residues, ends) = (residues - BigInt::from(*least), ends + error);
        }
        // The rounded mass may itself lie above `mass` by the error. No residue errs by over a half.
        (residues * &self.relative + ends) / (BigRational::one() - &self.relative)
            * &self.digest.resolution
    }
}
