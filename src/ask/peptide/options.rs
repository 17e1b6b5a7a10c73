//! The options that the peptide commands share.

use std::path::PathBuf;

use num_traits::Signed;

use crate::algebra::{BigRational, Decimal, Rounding, Weight};
use crate::analysis::peptide::number;
use crate::analysis::peptide::{
    Digest, Enzyme, Isotopes, MassType, Modification, Site, Tolerance, brief,
};
use crate::ask::call::Call;
use crate::ask::command::require;
use crate::ask::model::read_sequences;
use crate::ask::model::{Model, NamedModel};
use crate::ask::options::{Sort, options};
use crate::engine::Solver;
use crate::error::quoted;
use crate::error::{Error, Result};
use crate::formats::peptide::peaks_of;
use crate::formats::values;
use crate::report::{Field, Report};
use crate::text::Alphabet;

pub fn figure(value: &BigRational) -> Field {
    Field::Figure(brief(value))
}

/// One over a whole number.
pub fn share(parts: i64) -> BigRational {
    BigRational::new(1.into(), parts.into())
}

/// The model that the options give: without any, Swiss-Prot's frequencies.
pub fn protein_model(options: &Model, call: &Call) -> Result<NamedModel> {
    let mut options = options.clone();
    if options.fit.is_none()
        && options.own.is_none()
        && options.alphabet.as_ref().is_none_or(Alphabet::is_protein)
    {
        options.model.get_or_insert_with(|| "swissprot".to_owned());
    }
    if let (Some(path), None) = (&options.fit, &options.alphabet) {
        // Selenocysteine and pyrrolysine join the alphabet if the proteins have them. Standard input cannot be read twice.
        let all = Alphabet::new(&format!("{}UO", Alphabet::protein()))?;
        let is_file = path.as_os_str() != "-";
        let read = is_file
            .then(|| read_sequences(path, (&all, options.mask_lower_case), call).ok())
            .flatten();
        let seen = read
            .iter()
            .flat_map(|sequences| sequences.pieces())
            .flat_map(|piece| piece.letters())
            .fold(0u32, |seen, letter| seen | 1 << letter);
        let letters = all
            .letters()
            .iter()
            .enumerate()
            .filter(|indexed| indexed.0 < 20 || seen >> indexed.0 & 1 == 1);
        options.alphabet =
            Some(Alphabet::new(&letters.map(|letter| letter.1).collect::<String>())?);
    }
    options.load(&Alphabet::protein(), call)
}

options! {
    /// Where a protein is cut.
    #[derive(Clone, Debug, Default)]
    #[non_exhaustive]
    pub struct Cleavage under "Cleavage" {
        /// A name of ExPASy's or PSI-MS's, such as trypsin/p, lys-c or thermolysin, or a rule such as
        /// `[KR]|{P}`. The default is trypsin.
        pub enzyme: Option<Enzyme> = optional("enzyme", "ENZYME", parsed),
        /// In place of an enzyme: cut after these residues.
        pub cleavage: Option<String> = optional("cleavage", "LETTERS", text).excludes(&["enzyme"]),
        /// With `cleavage`: but not before these.
        pub prohibition: Option<String> =
            optional("prohibition", "LETTERS", text).excludes(&["enzyme"]).needs("cleavage"),
        /// The chance that a cut is missed: 0.1 for any, or `K|[DE]=0.4` for some; may be repeated.
        pub missed: Vec<(Option<Site>, Weight)> = list("missed", "[SITE=]P", missed).hyphens(),
    }
}

impl Cleavage {
    /// The digest, and the beginning of a report that describes it.
    pub(in crate::ask) fn digest(&self, solver: &Solver) -> Result<(Digest, Report)> {
        let enzyme = match &self.cleavage {
            Some(letters) => Enzyme::new(letters, self.prohibition.as_deref().unwrap_or(""))?,
            None => self.enzyme.clone().map_or_else(|| "trypsin".parse(), Ok)?,
        };
        let mut report = Report::default();
        if let Some(name) = enzyme.name() {
            report = report.field("enzyme", name);
        }
        report = report.field("rule", enzyme.to_string());
        let mut digest = Digest::new(enzyme);
        let mut shown = Vec::new();
        for (index, (site, chance)) in self.missed.iter().enumerate() {
            let place = site.as_ref().map_or(String::new(), |site| format!("{site}="));
            if self.missed[..index].iter().any(|earlier| earlier.0 == *site) {
                return Err(Error::input(format!("⟦missed⟧ {place}P is given twice")));
            }
            if site.is_none() && chance.is_one() {
                solver.warn("⟦missed⟧ is a probability, so 1 misses every cut; for up to one missed cleavage, peptide occurrence has ⟦max-missed⟧ 1");
            }
            solver.declare([chance]);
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

options! {
    /// How a fragment is weighed.
    #[derive(Clone, Debug, Default)]
    #[non_exhaustive]
    pub struct Weighing under "Masses" {
        /// residue (their sum), neutral (with one water) or mh (with a proton too, `[M+H]+`).
        pub mass_type: MassType = preset("mass-type", "TYPE", parsed, "mh"),
        /// monoisotopic, average, or distribution (each atom draws its isotope).
        pub isotopes: Isotopes = preset("isotopes", "ISOTOPES", parsed, "monoisotopic"),
        /// The mass of each residue is rounded to a multiple of R Da. The default is 0.1, or finer for
        /// a narrow tolerance.
        pub resolution: Option<BigRational> = optional("resolution", "R", daltons).hyphens(),
        /// A modification, fixed (carbamidomethyl@C, +42.011@n-term) or with a probability
        /// (HO3P@STY=0.05); may be repeated.
        pub modifications: Vec<Modification> = list("mod", "CHANGE@WHERE[=P]", parsed).hyphens(),
    }
}

impl Weighing {
    /// The resolution that was given, or else the power of ten from 0.1 to 0.001 that is at most a
    /// fifth of the tolerance.
    pub(in crate::ask) fn resolution(&self, tolerance: Option<BigRational>) -> BigRational {
        let tolerance = tolerance.filter(Signed::is_positive);
        let fine = |parts: &i64| tolerance.as_ref().is_none_or(|t| *t >= share(parts / 5));
        self.resolution
            .clone()
            .unwrap_or_else(|| share([10, 100].into_iter().find(fine).unwrap_or(1000)))
    }

    pub(in crate::ask) fn apply(
        &self,
        cleavage: &Cleavage,
        resolution: &BigRational,
        solver: &Solver,
    ) -> Result<(Digest, Report)> {
        let (digest, mut report) = cleavage.digest(solver)?;
        solver.declare(self.modifications.iter().filter_map(|change| change.probability.as_ref()));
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

options! {
    /// Measured masses, given or from a file.
    #[derive(Clone, Debug, Default)]
    #[non_exhaustive]
    pub struct Peaks {
        /// A measured mass in Da; may be repeated.
        pub mass: Vec<BigRational> = list("mass", "M", daltons).hyphens(),
        /// A list of measured masses, one a line.
        pub peaks: Option<PathBuf> =
            optional("peaks", "FILE", AnyPath).excludes(&["mass"]).sort(Sort::Masses),
        /// How far a fragment's mass may be from the measured one: 0.5, 0.5Da or 20ppm. The default is
        /// half the resolution.
        pub tolerance: Option<Tolerance> = optional("tolerance", "D", parsed).hyphens(),
    }
}

impl Peaks {
    pub(in crate::ask) fn masses(
        &self,
        weighing: &Weighing,
        call: &Call,
    ) -> Result<Vec<BigRational>> {
        require(
            self.mass.iter().all(Signed::is_positive),
            "⟦mass⟧ must be a positive number of daltons",
        )?;
        match &self.peaks {
            Some(path) => {
                let (masses, is_charged) = call.parse(path, peaks_of)?;
                if is_charged {
                    require(
                        weighing.mass_type == MassType::Protonated,
                        "peaks with charges above 1 become [M+H]+, so ⟦mass-type⟧ must be mh",
                    )?;
                    call.warn("a peak with a charge above 1 is named by its mass as [M+H]+, and the tolerance applies to that");
                }
                Ok(masses)
            }
            None => Ok(self.mass.clone()),
        }
    }

    /// The tolerance, and the resolution that goes with it for masses from `least` on.
    pub(in crate::ask) fn accuracy(
        &self,
        weighing: &Weighing,
        least: &BigRational,
    ) -> (Tolerance, BigRational) {
        let resolution = weighing.resolution(self.tolerance.as_ref().map(|t| t.at(least)));
        (
            self.tolerance.clone().unwrap_or_else(|| Tolerance::Daltons(&resolution * share(2))),
            resolution,
        )
    }

    /// The bound on rounding up to the window of `most`, with a note if the resolution is coarse for
    /// the tolerance.
    pub(in crate::ask) fn rounding(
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
                 a finer ⟦resolution⟧ moves it less",
            );
        }
        Ok(rounding(&bound))
    }
}

/// A positive number of daltons.
pub fn daltons(text: &str) -> Result<BigRational> {
    let lower = text.trim().to_ascii_lowercase();
    match number(lower.strip_suffix("da").unwrap_or(&lower))? {
        mass if mass.is_positive() => Ok(mass),
        _ => Err(Error::input(format!("{} is not a positive number of daltons", quoted(text)))),
    }
}

fn missed(text: &str) -> Result<(Option<Site>, Weight)> {
    match text.split_once('=') {
        None if text.parse().is_ok_and(|count: u64| count > 1) => Err(Error::input(
            "this is a probability; for a number of missed cleavages, peptide occurrence has --max-missed",
        )),
        Some((site, chance)) => Ok((Some(site.parse()?), values::probability(chance)?)),
        None => Ok((None, values::probability(text)?)),
    }
}
