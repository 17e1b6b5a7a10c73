//! The question `peptide family`.

use std::cmp::{Ordering, Reverse};
use std::path::PathBuf;

use num_traits::ToPrimitive;

use super::options::daltons;
use super::options::{Cleavage, Peaks, Weighing, figure, share};
use crate::algebra::{BigInt, BigRational, Number};
use crate::analysis::peptide::{Occurrence, Profile, brief};
use crate::ask::call::Call;
use crate::ask::command::require;
use crate::ask::command::{Command, Prepared, question};
use crate::ask::options::{Sort, Unset, options};
use crate::engine::Solver;
use crate::error::{Error, Result, quoted};
use crate::formats::peptide::profiles_of;
use crate::formats::values;
use crate::parallel;
use crate::report::Picture;
use crate::report::{Field, Report};
use crate::text::Alphabet;

/// Bytes of both results for one family and mass, and of their row.
const ROW_BYTES: f64 = 2000.0;

options! {
    /// The masses that are characteristic of protein families. Each family has a row, with rows of masses.
    #[derive(Clone, Debug)]
    #[non_exhaustive]
    pub struct Family {
        /// HMMER3 files, each with one profile or more.
        pub profiles: Vec<PathBuf> =
            list("profiles", "PROFILE", AnyPath).positional().required_unless(&[]),
        /// The masses to try, each multiple of the resolution.
        pub range: (BigRational, BigRational) = preset("range", "FROM..TO", range, "500..3000")
            .excludes(&["mass", "peaks"])
            .sort(Sort::Ends)
            .lenient_in_rust(),
        /// Show the K most probable masses of each family, and all that are specific to it.
        pub top: u64 = preset("top", "K", values::count, "10")
            .excludes(&["mass", "peaks"])
            .lenient_in_rust(),
        /// Show every mass that can occur, rising.
        pub all: bool = flag("all").excludes(&["top"]).lenient_in_rust(),
        /// A mass is specific to a family if its probability is above 1 - E there, and below E in every
        /// other.
        pub epsilon: BigRational = preset("epsilon", "E", values::rational, "0.05").hyphens(),
        /// The measured masses.
        pub peaks: Peaks = Group,
        /// Where the protein is cut.
        pub cleavage: Cleavage = Group,
        /// How a fragment is weighed.
        pub weighing: Weighing = Group,
    }
}

impl Family {
    /// Of the profiles in one file.
    pub fn new(profiles: impl Into<PathBuf>) -> Self {
        Self { profiles: vec![profiles.into()], ..Self::unset() }
    }
}

/// Which masses get a row.
#[derive(Clone, Copy)]
enum Shown {
    Given,
    Possible,
    Top(usize),
}

/// The occurrences of some masses in some families.
struct Comparison<'a> {
    masses: &'a [BigRational],
    families: &'a [Profile],
    found: Vec<Vec<Occurrence>>,
    epsilon: Number,
}

impl Comparison<'_> {
    /// Orders by the first 24 bits, so that the number system does not decide between equal values.
    fn key(&self, family: usize, mass: usize) -> impl Ord + use<> {
        self.found[family][mass].probability.estimate(24)
    }

    fn others(&self, family: usize) -> impl DoubleEndedIterator<Item = usize> + use<> {
        (0..self.families.len()).filter(move |&other| other != family)
    }

    /// `None` where formulas or bounds leave it open.
    fn is_specific(&self, family: usize, mass: usize) -> Option<bool> {
        let elsewhere = self.others(family).map(|other| &self.found[other][mass].probability);
        let mut verdict = Some(true);
        for number in [&self.found[family][mass].absence].into_iter().chain(elsewhere) {
            match number.compare(&self.epsilon) {
                Some(Ordering::Less) => {}
                Some(_) => return Some(false),
                None => verdict = None,
            }
        }
        verdict
    }

    fn row(&self, family: usize, mass: usize, verdict: Option<bool>) -> Report {
        let mut row = Report::default().field("name", brief(&self.masses[mass]));
        row = row.field("specific", verdict.map_or("undecided".into(), Field::Flag));
        row = row.with_result("probability", self.found[family][mass].probability.clone());
        let formulas = self
            .others(family)
            .any(|other| self.found[other][mass].probability.estimate(2).is_none());
        match self
            .others(family)
            .rev()
            .max_by_key(|&other| self.key(other, mass))
            .filter(|_| !formulas)
        {
            Some(rival) => {
                row.with_result("elsewhere", self.found[rival][mass].probability.clone())
            }
            None => row,
        }
    }

    fn report(&self, family: usize, shown: Shown) -> Report {
        let found = &self.found[family];
        let count = self.masses.len();
        let verdicts: Vec<_> = (0..count).map(|mass| self.is_specific(family, mass)).collect();
        let given = matches!(shown, Shown::Given);
        let mut masses: Vec<_> =
            (0..count).filter(|&m| given || !found[m].probability.is_zero()).collect();
        // Formulas have no order.
        let ordered = found.iter().all(|found| found.probability.estimate(2).is_some());
        if let (Shown::Top(top), true) = (shown, ordered) {
            masses.sort_by_cached_key(|&mass| Reverse(self.key(family, mass)));
            let kept = |&(rank, mass): &(usize, usize)| rank < top || verdicts[mass] != Some(false);
            masses = masses.into_iter().enumerate().filter(kept).map(|entry| entry.1).collect();
        }
        let specific = (0..count).filter(|&mass| verdicts[mass] == Some(true));
        let mut report = (Report::default().field("name", self.families[family].name()))
            .field("columns", self.families[family].columns())
            .field("specific", specific.map(|mass| figure(&self.masses[mass])).collect::<Field>());
        report.rows =
            masses.into_iter().map(|mass| self.row(family, mass, verdicts[mass])).collect();
        report
    }
}

impl Family {
    fn families(&self, call: &Call) -> Result<Vec<Profile>> {
        require(!self.profiles.is_empty(), "there is no profile")?;
        require(
            self.epsilon > BigRational::default() && self.epsilon <= share(2),
            "⟦epsilon⟧ must be above 0 and at most 1/2",
        )?;
        let mut families = Vec::new();
        for path in &self.profiles {
            families.extend(profiles_of(&call.read(path)?)?);
        }
        Ok(families)
    }

    /// The multiples of the resolution in the range.
    fn grid(
        &self,
        resolution: &BigRational,
        families: usize,
        solver: &Solver,
    ) -> Result<Vec<BigRational>> {
        let (from, to) = &self.range;
        let first = (from / resolution).ceil().to_integer().max(1.into());
        let count =
            ((to / resolution).floor().to_integer() - &first).to_f64().unwrap_or(f64::MAX) + 1.0;
        if count < 1.0 {
            let [from, to] = [from, to].map(brief);
            return Err(Error::input(format!(
                "the range {from}..{to} holds no multiple of the resolution"
            )));
        }
        (solver.quota().check_memory("the table of masses", count * families as f64 * ROW_BYTES))
            .map_err(|error| error.advise("take a coarser ⟦resolution⟧ or a smaller ⟦range⟧"))?;
        Ok((0..count as u64).map(|step| resolution * (&first + BigInt::from(step))).collect())
    }
}

question!(Family {
    words: "peptide family",
    summary: "The masses that are characteristic of protein families",
    epilogue: "Example:\n  \
        paa peptide family examples/peptides/families.hmm --range 300..600",
    title: "The chance of each mass in protein families",
});

impl Command for Family {
    fn prepare(&self, call: &Call) -> Result<Prepared> {
        let families = self.families(call)?;
        let given = self.peaks.masses(&self.weighing, call)?;
        let least = given.iter().min().unwrap_or(&self.range.0);
        let (tolerance, resolution) = self.peaks.accuracy(&self.weighing, least);
        require(
            resolution > BigRational::default(),
            "⟦resolution⟧ must be a positive number of daltons",
        )?;
        let (masses, shown) = match (given.is_empty(), self.all) {
            (false, _) => (given, Shown::Given),
            (true, all) => (
                self.grid(&resolution, families.len(), call)?,
                if all { Shown::Possible } else { Shown::Top(self.top as usize) },
            ),
        };
        let (digest, report) = self.weighing.apply(&self.cleavage, &resolution, call)?;
        let most = masses.iter().max().unwrap_or(&self.range.1);
        let rounding = self.peaks.rounding(
            &digest,
            &Alphabet::protein(),
            most,
            (&tolerance, &resolution),
            call,
        )?;
        let report = (report.field("rounding", rounding).field("tolerance", tolerance.to_string()))
            .field("epsilon", figure(&self.epsilon));
        let windows: Vec<_> = masses.iter().map(|mass| tolerance.around(mass)).collect();
        let epsilon = Number::from(self.epsilon.clone());
        Ok(Prepared::job(move |solver| {
            // The work grows with the square of the columns.
            let work = |family: &Profile| (family.columns() as f64).powi(2);
            let progress = solver.quota().task("families", families.iter().map(work).sum());
            let digested = |family: &Profile| {
                let found = digest.occurrence_in(family, &windows, solver);
                progress.advance(work(family))?;
                found.map_err(|error| error.at(format!("the profile {}", quoted(family.name()))))
            };
            let found = parallel::try_map(families.len(), &|index| digested(&families[index]))?;
            let all = Comparison {
                masses: &masses,
                families: &families,
                found,
                epsilon: epsilon.clone(),
            };
            let rows = (0..families.len()).map(|family| all.report(family, shown)).collect();
            Ok(Report { rows, ..report.clone() })
        }))
    }

    fn picture(&self) -> Picture {
        Picture::Peaks
    }
}

fn range(text: &str) -> Result<(BigRational, BigRational)> {
    let (from, to) =
        text.split_once("..").ok_or_else(|| Error::input("write FROM..TO, as in 500..3000"))?;
    Ok((if from.trim() == "0" { BigRational::default() } else { daltons(from)? }, daltons(to)?))
}
