//! The question `enrich`.

mod comparison;
mod ranking;
mod rows;

use std::path::PathBuf;

use super::scan::IN_MEMORY;
use super::scored::Cutoff;
use super::selection::Patterns;
use crate::algebra::BigRational;
use crate::analysis::pattern::Scheme;
use crate::ask::call::Call;
use crate::ask::command::{Command, Prepared, question, require};
use crate::ask::inputs::{Input, Record};
use crate::ask::model::Model;
use crate::ask::options::{Sort, Unset, options};
use crate::ask::regions::Regions;
use crate::error::Result;
use crate::report::{Picture, Report};
use comparison::Comparison;

/// The path that stands for controls in memory.
const CONTROLS_IN_MEMORY: &str = "<controls>";
/// Under a text model, a matrix with no threshold gets the one that a word reaches once in so many.
const WORDS_PER_SITE: u32 = 10_000;

/// The classes within which cases and controls are compared.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Classes {
    /// Controls are fitted to the cases' lengths, and compared within classes of GC content.
    #[default]
    Auto,
    /// All sequences as they are, in one class. This is Fisher's test.
    None,
    /// All sequences as they are, in the classes of a table with a record's name and its class.
    File(PathBuf),
}

fn classes(text: &str) -> Result<Classes> {
    Ok(match text.to_ascii_lowercase().as_str() {
        "auto" => Classes::Auto,
        "none" => Classes::None,
        _ => Classes::File(text.into()),
    })
}

options! {
    /// Whether more of some sequences have a site of a pattern than comparable controls do.
    ///
    /// Each pattern has a row, the most enriched first. It has the facts `observed` and
    /// `control_observed`, and the results `expected`, `fold`, `p_over`, `p_under`, `p_adjusted`,
    /// `q_value` and `p_central`.
    ///
    /// ```
    /// use paa::ask::{Context, Enrich};
    ///
    /// let question = Enrich::new("TGASTCA", "examples/enrich/peaks.fa").against("examples/enrich/controls.fa");
    /// let report = Context::default().ask(question)?;
    /// assert!(report.rows()[0].p_adjusted()?.to_f64() < Some(1e-6));
    /// # Ok::<(), paa::Error>(())
    /// ```
    #[derive(Clone, Debug)]
    #[non_exhaustive]
    pub struct Enrich {
        /// The cases: sequences, or regions of the genome.
        pub input: PathBuf = required("in", "SEQUENCES", AnyPath).sort(Sort::Sequences),
        /// The controls: sequences, or regions of the genome. Without them, they are drawn from the genome.
        pub control: Option<PathBuf> = optional("control", "SEQUENCES", AnyPath).sort(Sort::Sequences),
        /// auto fits the controls to the cases' lengths and compares within classes of GC content; none is
        /// Fisher's test; a file has a record's name and its class on each line.
        pub strata: Classes = preset("strata", "auto|none|FILE", classes, "auto").sort(Sort::Classes),
        /// Read only the given strand of DNA.
        pub one_strand: bool = flag("one-strand").excludes(&["both-strands"]),
        /// The genome, if the cases or the controls come from one.
        pub regions: Regions = Group,
        /// What to look for. Matrices need no threshold.
        pub patterns: Patterns = Group,
        /// Random sequences, in place of controls.
        pub model: Model = Group,
        /// The cases and the controls that the paths stand for, if they are in memory.
        records: Option<Input> = RustOnly,
        control_records: Option<Input> = RustOnly,
    }
}

impl Enrich {
    /// In the sequences or regions of a file.
    pub fn new(patterns: impl Into<Patterns>, input: impl Into<PathBuf>) -> Self {
        Self { input: input.into(), patterns: patterns.into(), ..Self::unset() }
    }

    /// In sequences that are in memory, against others.
    pub fn of_sequences(
        patterns: impl Into<Patterns>,
        cases: impl IntoIterator<Item = impl Into<Record>>,
        controls: impl IntoIterator<Item = impl Into<Record>>,
    ) -> Self {
        let question = Self::new(patterns, IN_MEMORY).against(CONTROLS_IN_MEMORY);
        Self {
            records: Some(Input::records(cases)),
            control_records: Some(Input::records(controls)),
            ..question
        }
    }

    /// Against the sequences or regions of a file.
    #[must_use]
    pub fn against(self, control: impl Into<PathBuf>) -> Self {
        Self { control: Some(control.into()), ..self }
    }

    /// With the genome that regions lie in, and that controls are drawn from if none are given.
    #[must_use]
    pub fn in_genome(mut self, genome: impl Into<PathBuf>) -> Self {
        self.regions.genome = Some(genome.into());
        self
    }
}

question!(Enrich {
    words: "enrich",
    summary: "The motifs that more of your sequences have than comparable controls do",
    epilogue: "Examples:\n  \
        paa enrich --motifs examples/enrich/motifs.meme --in examples/enrich/peaks.fa --control examples/enrich/controls.fa\n  \
        paa enrich TGASTCA --in examples/enrich/peaks.bed --genome examples/enrich/genome.fa --size 100",
    title: "Observed and expected sequences with a site, of {cases}",
});

impl Command for Enrich {
    fn prepare(&self, call: &Call) -> Result<Prepared> {
        let call = &call
            .with_input(IN_MEMORY, &self.records)
            .with_input(CONTROLS_IN_MEMORY, &self.control_records);
        require(
            self.control.is_none() || !self.model.is_given(),
            "a text model stands in place of controls; give ⟦control⟧, or ⟦model⟧ or ⟦fit⟧",
        )?;
        let has_controls =
            self.control.is_some() || self.regions.genome.is_some() && !self.model.is_given();
        require(
            has_controls || self.strata == Classes::Auto,
            "⟦strata⟧ needs controls; give ⟦control⟧ or ⟦genome⟧",
        )?;
        require(
            self.patterns.scheme == Default::default(),
            "a sequence counts once however many sites it has, so ⟦scheme⟧ does not apply",
        )?;

        let mut patterns = self.patterns.clone();
        let (mut written, alphabet) = patterns.read(&self.model, call)?;
        if patterns.matrices.cutoffs.is_empty() && !written.has_thresholds() {
            match has_controls {
                true => written.leave_thresholds_open(),
                false => patterns
                    .matrices
                    .cutoffs
                    .push(Cutoff::PValue(BigRational::new(1.into(), WORDS_PER_SITE.into()))),
            }
        }
        let model = patterns.matrices.model(&self.model, &alphabet, &written.file);
        let is_fitted = !has_controls && model.is_fitted_to(&self.input);
        let given = (!is_fitted).then(|| model.load(&alphabet, call)).transpose()?;
        let alphabet = given.as_ref().map_or(&alphabet, |named| named.model.alphabet()).clone();
        let is_dna = alphabet.complements().is_some() && alphabet.index('U').is_none();
        patterns.both_strands |= is_dna && !self.one_strand;

        let mut reader = self.regions.reader(
            (&alphabet, model.mask_lower_case),
            !patterns.both_strands,
            call,
        )?;
        let cases = reader.load(&self.input)?;
        let named = given.map_or_else(|| model.fitted(&cases.sequences, &self.input, call), Ok)?;
        // A record counts once, whatever the scheme.
        patterns.scheme = Scheme::Positions;
        let mut selection = patterns.select(written, named, call)?;
        selection.both_strands = patterns.both_strands;
        let comparison = match has_controls {
            true => Comparison::with_controls(self, cases, &mut reader, call)?,
            false => Comparison::with_model(&cases, call),
        };

        let mut facts = selection
            .facts()
            .without("scheme")
            .without("both_strands")
            .field("both_strands", selection.both_strands);
        if has_controls {
            facts = facts.without("model");
        }
        let facts = comparison.described(facts.optional("size", self.regions.size));
        Ok(Prepared::job(move |solver| {
            Ok(Report { rows: rows::ranked(&selection, &comparison, solver)?, ..facts.clone() })
        }))
    }

    fn picture(&self) -> Picture {
        Picture::Scan
    }

    fn is_divisible(&self) -> bool {
        true
    }
}
