//! The options that the peptide commands share.

use std::path::PathBuf;

use clap::Args;
use num_traits::Signed;

use crate::algebra::{BigRational, Decimal, Rounding, Weight};
use crate::analysis::peptide::{
    Digest, Enzyme, Isotopes, MassType, Modification, Site, Tolerance, brief, number,
};
use crate::cli::model::{ModelOptions, NamedModel};
use crate::cli::report::{Field, Report};
use crate::cli::values;
use crate::engine::Solver;
use crate::error::{Error, Result, quoted};
use crate::formats::Source;
use crate::formats::peptide::read_peaks;
use crate::text::Alphabet;

pub fn figure(value: &BigRational) -> Field {
    Field::Figure(brief(value))
}

/// One over a whole number.
pub fn share(parts: i64) -> BigRational {
    BigRational::new(1.into(), parts.into())
}

/// A positive number of daltons.
pub fn daltons(text: &str) -> Result<BigRational> {
    let lower = text.trim().to_ascii_lowercase();
    match number(lower.strip_suffix("da").unwrap_or(&lower))? {
        mass if mass.is_positive() => Ok(mass),
        _ => Err(Error::input(format!("{} is not a positive number of daltons", quoted(text)))),
    }
}

/// The model that the options give: without any, Swiss-Prot's frequencies.
pub fn protein_model(options: &ModelOptions, solver: &Solver) -> Result<NamedModel> {
    let mut options = options.clone();
    if options.fit.is_none() && options.alphabet.as_ref().is_none_or(Alphabet::is_protein) {
        options.model.get_or_insert_with(|| "swissprot".to_owned());
    }
    options.load(&Alphabet::protein(), solver)
}

fn missed(text: &str) -> Result<(Option<Site>, Weight)> {
    match text.split_once('=') {
        Some((site, chance)) => Ok((Some(site.parse()?), values::probability(chance)?)),
        None => Ok((None, values::probability(text)?)),
    }
}

#[derive(Args)]
#[command(next_help_heading = "Cleavage")]
pub struct Cleavage {
    /// trypsin, trypsin/p, trypsin-expasy, lys-c, lys-n, arg-c, asp-n, glu-c, chymotrypsin, chymotrypsin-low, cnbr, or a rule such as '[KR]|{P}'
    #[arg(long, default_value = "trypsin")]
    enzyme: Enzyme,
    /// In place of an enzyme: cut after these residues
    #[arg(long, value_name = "LETTERS", conflicts_with = "enzyme")]
    cleavage: Option<String>,
    /// With --cleavage: but not before these
    #[arg(long, value_name = "LETTERS", requires = "cleavage", conflicts_with = "enzyme")]
    prohibition: Option<String>,
    /// The chance that a cut is missed: 0.1 for any, or 'K|[DE]=0.4' for some; may be repeated
    #[arg(long, value_name = "[SITE=]P", value_parser = missed, allow_negative_numbers = true)]
    missed: Vec<(Option<Site>, Weight)>,
}

impl Cleavage {
    /// The digest, and the beginning of a report that describes it.
    pub fn digest(&self) -> Result<(Digest, Report)> {
        let enzyme = match &self.cleavage {
            Some(letters) => Enzyme::new(letters, self.prohibition.as_deref().unwrap_or(""))?,
            None => self.enzyme.clone(),
        };
        let mut report = Report::default();
        if let Some(name) = enzyme.name() {
            report = report.field("enzyme", name);
        }
        report = report.field("rule", enzyme.to_string());
        let (mut digest, mut shown) = (Digest::new(enzyme), Vec::new());
        for (index, (site, chance)) in self.missed.iter().enumerate() {
            let place = site.as_ref().map_or(String::new(), |site| format!("{site}="));
            if self.missed[..index].iter().any(|earlier| earlier.0 == *site) {
                return Err(Error::input(format!("--missed {place}P is given twice")));
            }
            shown.push(format!("{place}{}", chance.brief()));
            digest = match site {
                Some(site) => digest.missing_at(site.clone(), chance.clone())?,
                None => digest.missing(chance.clone())?,
            };
        }
        if !shown.is_empty() {
            report = report.field("missed", shown.into_iter().collect::<Field>());
        }
        Ok((digest, report))
    }
}

#[derive(Args)]
#[command(next_help_heading = "Masses")]
pub struct Weighing {
    /// residue (their sum), neutral (with one water) or mh (with a proton too, [M+H]+)
    #[arg(long, value_name = "TYPE", default_value_t)]
    mass_type: MassType,
    /// monoisotopic, average, or distribution (each atom draws its isotope)
    #[arg(long, default_value_t)]
    isotopes: Isotopes,
    /// The mass of each residue is rounded to a multiple of R Da [default: 0.1, or finer for a narrow tolerance]
    #[arg(long, value_name = "R", value_parser = daltons, allow_negative_numbers = true)]
    resolution: Option<BigRational>,
    /// A modification, fixed (carbamidomethyl@C, +42.011@n-term) or with a probability (HO3P@STY=0.05); may be repeated
    #[arg(long = "mod", value_name = "CHANGE@WHERE[=P]", allow_hyphen_values = true)]
    modifications: Vec<Modification>,
}

impl Weighing {
    /// The resolution that was given, or else the power of ten from 0.1 to 0.001 that is at most a
    /// fifth of the tolerance.
    pub fn resolution(&self, tolerance: Option<BigRational>) -> BigRational {
        let tolerance = tolerance.filter(Signed::is_positive);
        let fine = |parts: &i64| tolerance.as_ref().is_none_or(|t| *t >= share(parts / 5));
        self.resolution
            .clone()
            .unwrap_or_else(|| share([10, 100].into_iter().find(fine).unwrap_or(1000)))
    }

    pub fn apply(&self, cleavage: &Cleavage, resolution: &BigRational) -> Result<(Digest, Report)> {
        let (digest, mut report) = cleavage.digest()?;
        let digest = self.modifications.iter().cloned().fold(digest, Digest::modified);
        let digest = digest.with_mass_type(self.mass_type).with_isotopes(self.isotopes);
        if !self.modifications.is_empty() {
            let all = self.modifications.iter().map(ToString::to_string);
            report = report.field("modifications", all.collect::<Field>());
        }
        let report = (report.field("mass_type", self.mass_type.to_string()))
            .field("isotopes", self.isotopes.to_string())
            .field("resolution", figure(resolution));
        Ok((digest.with_resolution(resolution.clone())?, report))
    }
}

/// A bound of [`Digest::rounding`], rounded up to three digits.
pub fn rounding(bound: &BigRational) -> Field {
    let decimal = Decimal::from_rational(bound, 3, Rounding::Up).trimmed();
    Field::Figure(decimal.positional(true).unwrap_or_else(|| decimal.to_string()))
}

#[derive(Args)]
pub struct Peaks {
    /// A measured mass in Da; may be repeated
    #[arg(long, value_name = "M", value_parser = daltons, allow_negative_numbers = true)]
    mass: Vec<BigRational>,
    /// A list of measured masses, one a line
    #[arg(long, value_name = "FILE", conflicts_with = "mass")]
    pub peaks: Option<PathBuf>,
    /// How far a fragment's mass may be from the measured one: 0.5, 0.5Da or 20ppm [default: half the resolution]
    #[arg(long, value_name = "D", allow_hyphen_values = true)]
    tolerance: Option<Tolerance>,
}

impl Peaks {
    pub fn masses(&self) -> Result<Vec<BigRational>> {
        match &self.peaks {
            Some(path) => read_peaks(&Source::read(path)?),
            None => Ok(self.mass.clone()),
        }
    }

    /// The tolerance, and the resolution that goes with it for masses from `least` on.
    pub fn accuracy(&self, weighing: &Weighing, least: &BigRational) -> (Tolerance, BigRational) {
        let resolution = weighing.resolution(self.tolerance.as_ref().map(|t| t.at(least)));
        (
            self.tolerance.clone().unwrap_or_else(|| Tolerance::Daltons(&resolution * share(2))),
            resolution,
        )
    }

    /// The bound on rounding up to the window of `most`, with a note if the resolution is coarse for
    /// the tolerance.
    pub fn rounding(
        &self,
        digest: &Digest,
        alphabet: &Alphabet,
        most: &BigRational,
        (tolerance, resolution): (&Tolerance, &BigRational),
        solver: &Solver,
    ) -> Result<Field> {
        let bound = digest.rounding(alphabet, tolerance.around(most).end())?;
        let reach = tolerance.at(most);
        if self.tolerance.is_some() && bound > reach && *resolution > reach * share(5) {
            solver.warn(
                "at worst, rounding the residues moves a fragment by more than the tolerance; \
                 a finer --resolution moves it less",
            );
        }
        Ok(rounding(&bound))
    }
}
