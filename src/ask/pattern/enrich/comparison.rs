//! The cases of `enrich`, and what they are compared with.

use std::path::Path;

use rustc_hash::FxHashMap;

use super::{Classes, Enrich};
use crate::analysis::enrichment::{Centrality, Fitting, GC_BINS, Library, Sample, Site, Strata};
use crate::ask::call::Call;
use crate::ask::command::require;
use crate::ask::regions::{Reader, Records};
use crate::error::{Error, Result, quoted};
use crate::formats::sequence::classes_of;
use crate::formats::source;
use crate::report::Report;
use crate::text::Alphabet;

/// The bytes that a letter takes, as a sample and in the library.
const LETTER_BYTES: f64 = 4.0;

pub struct Comparison {
    /// The cases, and then the controls.
    pub library: Library,
    pub cases: usize,
    pub centrality: Centrality,
    /// The class of each sample.
    classes: Vec<usize>,
    /// The cases and the controls of each class. There are none under a text model.
    pub sizes: Vec<[u64; 2]>,
    facts: Report,
}

fn gc_counts<'a>(samples: impl Iterator<Item = &'a Sample>, alphabet: &Alphabet) -> Vec<u64> {
    let mut counts = vec![0; GC_BINS];
    samples.for_each(|sample| counts[sample.gc_bin(alphabet)] += 1);
    counts
}

fn samples(records: &Records, call: &Call) -> Result<Vec<Sample>> {
    let letters = records.sequences.length() + records.sequences.ambiguous();
    call.quota().check_memory("the sequences", LETTER_BYTES * letters as f64)?;
    Ok(Sample::all(&records.sequences))
}

/// Each record with its class in a table. A region goes by its coordinates or its fourth column.
fn classified<'a>(
    records: &Records,
    table: &'a FxHashMap<String, String>,
    path: &Path,
    call: &Call,
) -> Result<Vec<(Sample, &'a String)>> {
    let class = |(number, (name, _)): (usize, (&str, _))| {
        let label = records.regions.get(number).and_then(|region| region.label.as_ref());
        let class = table.get(name).or_else(|| table.get(label?));
        class.ok_or_else(|| {
            Error::input(format!(
                "{} has no class for the record {}",
                source::name(path),
                quoted(name)
            ))
        })
    };
    let classes: Vec<_> =
        records.sequences.records().enumerate().map(class).collect::<Result<_>>()?;
    Ok(samples(records, call)?.into_iter().zip(classes).collect())
}

fn note_fitting(fitting: &Fitting, strata: &Strata, call: &Call) -> Result<()> {
    let left_out = fitting.left_out.len();
    let all = strata.cases.len() + left_out;
    require(
        left_out < all,
        "no case has a comparable control, in length and GC content; give other controls, or ⟦strata⟧ none to compare them as they are",
    )?;
    if left_out > 0 {
        call.warn(format!("{left_out} of {all} cases are left out, because no control is comparable in length and GC content"));
    }
    if fitting.cut_cases > 0 {
        call.warn(format!(
            "{} of {all} cases are cut about their centres, because the controls are shorter",
            fitting.cut_cases
        ));
    }
    Ok(())
}

impl Comparison {
    fn new(strata: &Strata, left_out: &[Sample], alphabet: &Alphabet, facts: Report) -> Self {
        let cases = || strata.cases.iter().map(|(case, _)| case);
        let controls = || strata.controls.iter().map(|(control, _)| control);
        let mut facts = Report::default().field("cases", strata.cases.len()).with_facts(&facts);
        if alphabet.is_nucleic() {
            facts.figures.gc = vec![
                gc_counts(cases(), alphabet),
                gc_counts(controls(), alphabet),
                gc_counts(left_out.iter(), alphabet),
            ];
        }
        facts.figures.letters = alphabet.to_string();
        Self {
            library: Library::new(cases().chain(controls()), alphabet),
            cases: strata.cases.len(),
            centrality: Centrality::new(cases()),
            classes: strata.cases.iter().chain(&strata.controls).map(|(_, class)| *class).collect(),
            sizes: if strata.controls.is_empty() { Vec::new() } else { strata.sizes() },
            facts,
        }
    }

    pub fn with_model(cases: &Records, call: &Call) -> Self {
        call.warn("without controls, the null is a text model; real DNA has repeats and varies in composition, so small p-values prove little there. Give ⟦control⟧, or regions and a ⟦genome⟧");
        let samples = Sample::all(&cases.sequences).into_iter().map(|case| (case, ()));
        Self::new(
            &Strata::given(samples.collect(), Vec::new()),
            &[],
            cases.sequences.alphabet(),
            Report::default(),
        )
    }

    pub fn with_controls(
        question: &Enrich,
        cases: Records,
        reader: &mut Reader,
        call: &Call,
    ) -> Result<Self> {
        let alphabet = cases.sequences.alphabet();
        let given = question.control.as_deref().map(|path| reader.load(path)).transpose()?;
        let offered = given.as_ref().map_or(0, |controls| controls.sequences.records().len());
        let mut fitting = Fitting::default();
        let (strata, kind) = match (&question.strata, &given) {
            (Classes::File(_), None) => {
                return Err(Error::input(
                    "a table of classes needs ⟦control⟧, since drawn controls have no names",
                ));
            }
            (Classes::File(path), Some(controls)) => {
                let table = call.parse(path, classes_of)?;
                let strata = Strata::given(
                    classified(&cases, &table, path, call)?,
                    classified(controls, &table, path, call)?,
                );
                (strata, source::name(path))
            }
            (classes, _) => {
                let of_cases = samples(&cases, call)?;
                let controls = given.as_ref().map_or_else(
                    || reader.draw(&of_cases, &cases.regions),
                    |given| samples(given, call),
                )?;
                require(
                    !controls.is_empty(),
                    "the genome has no stretch apart from the regions that is comparable with a case; give ⟦control⟧",
                )?;
                if *classes == Classes::None {
                    let in_one = |samples: Vec<Sample>| {
                        samples.into_iter().map(|sample| (sample, ())).collect()
                    };
                    (Strata::given(in_one(of_cases), in_one(controls)), "none".to_owned())
                } else {
                    let strata;
                    (strata, fitting) = Strata::fitted(of_cases, controls, alphabet);
                    note_fitting(&fitting, &strata, call)?;
                    (strata, "auto".to_owned())
                }
            }
        };
        let alone: u64 = strata
            .sizes()
            .iter()
            .filter(|[_, controls]| *controls == 0)
            .map(|[cases, _]| cases)
            .sum();
        if alone > 0 {
            call.warn(format!("{alone} of {} cases are in classes with no control; they count in 'observed' and 'expected' alike, and are no evidence", strata.cases.len()));
        }
        if given.is_none() && cases.regions.is_empty() {
            call.warn("the cases are sequences, so the controls from the genome may overlap them; regions would be kept apart");
        }
        let if_any = |count: usize| (count > 0).then_some(count);
        let facts = Report::default()
            .optional("cases_left_out", if_any(fitting.left_out.len()))
            .optional("cases_cut", if_any(fitting.cut_cases))
            .field("controls", strata.controls.len())
            .optional("controls_left_out", if_any(offered.saturating_sub(strata.controls.len())))
            .optional("controls_cut", (fitting.cut_controls > 0).then_some(true))
            .optional("controls_drawn", given.is_none().then_some(true))
            .field("strata", kind)
            .field("classes", strata.classes);
        Ok(Self::new(&strata, &fitting.left_out, alphabet, facts))
    }

    /// A report with its facts and figures added.
    pub fn described(&self, report: Report) -> Report {
        Report { figures: self.facts.figures.clone(), ..report.with_facts(&self.facts) }
    }

    /// For each class, the cases and the controls that have one of some sites.
    pub fn with_site(&self, sites: &[&Site]) -> Vec<[u64; 2]> {
        let mut counts = vec![[0; 2]; self.sizes.len()];
        sites.iter().for_each(|site| {
            counts[self.classes[site.sample]][usize::from(site.sample >= self.cases)] += 1
        });
        counts
    }
}
