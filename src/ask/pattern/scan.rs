//! The question `scan`.

use std::path::PathBuf;

use super::conditional;
use super::matches::{Form, Listing};
use super::selection::Patterns;
use super::tested::Tests;
use crate::analysis::pattern::Syntax;
use crate::ask::call::Call;
use crate::ask::command::require;
use crate::ask::command::{Command, Dials, Prepared, question};
use crate::ask::inputs::{Input, Record};
use crate::ask::model::Model;
use crate::ask::options::{Sort, Unset, options};
use crate::ask::regions::Regions;
use crate::error::Result;
use crate::formats::values;

use crate::report::Picture;
use crate::report::Report;
use crate::text::Alphabet;

/// The bytes of a word, on its way to a row of the output.
const WORD_BYTES: f64 = 4000.0;

/// The path that stands for sequences in memory.
pub(super) const IN_MEMORY: &str = "<sequences>";

options! {
    /// The matches of patterns in sequences, against those in random ones.
    ///
    /// Each pattern has a row with the fact `observed`, and the results `expected`, `p_over`, `p_under`,
    /// `p_adjusted`, `q_value` and `signed_score`.
    ///
    /// ```
    /// use paa::ask::{Context, Scan};
    ///
    /// let report = Context::default().ask(Scan::new("GCTGGTGG", "examples/patterns/contigs.fasta"))?;
    /// assert_eq!(report.rows()[0].observed()?, 4);
    /// # Ok::<(), paa::Error>(())
    /// ```
    #[derive(Clone, Debug)]
    #[non_exhaustive]
    pub struct Scan {
        /// A FASTA, FASTQ, GenBank or EMBL file, which may be gzipped; or regions of the genome.
        pub input: PathBuf = required("in", "SEQUENCES", AnyPath).sort(Sort::Sequences),
        /// Give a row for each pattern and record; otherwise the records are summed.
        pub per_record: bool = [
            flag("per-record").excludes(&["matches", "bed"]).lenient_in_rust(),
            // Every pattern has a row of its own in any case.
            setting("each", "", text, |_, _| {}, |_| false).sort(Sort::Flag).hidden(),
        ],
        /// List the matches, with their places from 1, strands, words, scores and p-values.
        pub matches: bool = flag("matches"),
        /// Write that list as BED.
        pub bed: bool = flag("bed"),
        /// Write BED of six columns, without the score and the p-value, which browsers would read
        /// as thickStart and thickEnd.
        pub bed6: bool = flag("bed6").excludes(&["per-record"]),
        /// For records that are named like chr1:100-300, give the places of matches in the chromosome.
        pub genome_coordinates: bool = flag("genome-coordinates").excludes(&["per-record"]),
        /// Take all words of H letters as the patterns.
        pub words: Option<u64> = optional("words", "H", values::count).excludes(&["pattern", "patterns", "motifs"]),
        /// Compare with all sequences that have the same counts of the words of one letter more than `order`.
        /// The default is two less than a pattern's length, where a word's law is exact.
        pub conditional: bool = flag("conditional").excludes(&[
            "per-record", "matches", "bed", "bed6", "motifs", "mismatches", "abelian", "model", "fit",
            "pseudocount", "stationary",
        ]),
        /// Take records as rings. GenBank and EMBL say so themselves.
        pub circular: bool = flag("circular"),
        /// The genome, if the input has regions.
        pub regions: Regions = Group,
        /// What to look for.
        pub patterns: Patterns = Group,
        /// The random sequences. By default the model is fitted to the input.
        pub model: Model = Group,
        /// The sequences that `input` stands for, if they are in memory.
        records: Option<Input> = RustOnly,
    }
}

impl Scan {
    /// In the sequences of a file.
    pub fn new(patterns: impl Into<Patterns>, input: impl Into<PathBuf>) -> Self {
        Self { input: input.into(), patterns: patterns.into(), ..Self::unset() }
    }

    /// In sequences that are in memory.
    ///
    /// ```
    /// use paa::ask::{Context, Scan};
    ///
    /// let reads = vec!["AGATCT".to_owned(), "GATCGATC".to_owned()];
    /// let report = Context::default().ask(Scan::of_sequences("GATC", reads))?;
    /// assert_eq!(report.rows()[0].observed()?, 3);
    /// # Ok::<(), paa::Error>(())
    /// ```
    pub fn of_sequences(
        patterns: impl Into<Patterns>,
        records: impl IntoIterator<Item = impl Into<Record>>,
    ) -> Self {
        Self { records: Some(Input::records(records)), ..Self::new(patterns, IN_MEMORY) }
    }
}

fn all_words(alphabet: &Alphabet, length: u64, call: &Call) -> Result<Vec<String>> {
    const LONGEST: u64 = 64;
    require(
        (1..=LONGEST).contains(&length),
        &format!("⟦words⟧ takes a length from 1 to {LONGEST}"),
    )?;
    let count = (alphabet.size() as f64).powf(length as f64);
    call.quota().check_memory(format_args!("a table of {count} words"), WORD_BYTES * count)?;
    let longer = |words: Vec<String>, _| {
        words
            .iter()
            .flat_map(|word| alphabet.letters().iter().map(move |letter| format!("{word}{letter}")))
            .collect()
    };
    Ok((0..length).fold(vec![String::new()], longer))
}

question!(Scan {
    words: "scan",
    summary: "The matches of patterns in your sequences, against those in random ones",
    epilogue: "Without --model or --fit, the model is fitted to the input.\n\nExample:\n  \
        paa scan GATC GCTGGTGG --in examples/patterns/contigs.fasta --order 1",
    title: "Observed and expected matches in {letters} letters",
});

impl Command for Scan {
    fn prepare(&self, call: &Call) -> Result<Prepared> {
        let call = &call.with_input(IN_MEMORY, &self.records);
        require(
            !self.conditional || self.patterns.scheme == Default::default(),
            "⟦conditional⟧ counts overlapping matches",
        )?;
        let mut patterns = self.patterns.clone();
        if let Some(length) = self.words {
            patterns.patterns =
                all_words(self.model.alphabet.as_ref().unwrap_or(&Alphabet::dna()), length, call)?;
            patterns.syntax = Some(Syntax::Literal);
        }
        let (written, alphabet) = patterns.read(&self.model, call)?;
        let model = self.patterns.matrices.model(&self.model, &alphabet, &written.file);
        let is_own = model.is_fitted_to(&self.input);
        let given = (!is_own).then(|| model.load(&alphabet, call)).transpose()?;
        let alphabet = given.as_ref().map_or(&alphabet, |named| named.model.alphabet());
        let is_stranded = !self.patterns.both_strands && self.patterns.matrices.like.is_none();
        let records = self
            .regions
            .reader((alphabet, model.mask_lower_case), is_stranded, call)?
            .load(&self.input)?;
        require(
            self.regions.genome.is_none() || !records.regions.is_empty(),
            "⟦genome⟧ is for regions, but ⟦in⟧ has sequences",
        )?;
        let mut sequences = records.sequences;
        if self.circular {
            sequences.close_all_rings();
        }
        // The conditional null has no model, so none of a high order is fitted.
        let model = if self.conditional { Model { order: None, ..model } } else { model };
        let named = given.map_or_else(|| model.fitted(&sequences, &self.input, call), Ok)?;
        let is_listed = self.matches || self.bed || self.bed6;
        require(
            is_listed || !self.genome_coordinates,
            "⟦genome-coordinates⟧ needs ⟦matches⟧ or ⟦bed⟧",
        )?;
        let form = if self.bed6 {
            Form::Bed6
        } else if self.bed {
            Form::Bed
        } else {
            Form::Rows
        };
        let listing =
            Listing { form, is_in_genome: self.genome_coordinates, sink: call.sink.clone() };
        let selection = patterns.select(written, named, call)?;
        let per_record = self.per_record;
        let facts = (selection.facts().field("records", sequences.records().len()))
            .field("pieces", sequences.pieces().len())
            .field("letters", sequences.length());
        if self.conditional {
            let facts = facts.without("model").field("conditional", true);
            let order = self.model.order;
            return Ok(Prepared::job(move |solver| {
                Ok(Report {
                    rows: conditional::rows(&selection, &sequences, order, solver)?,
                    ..facts.clone()
                })
            }));
        }
        Ok(Prepared::job(move |solver| {
            if is_listed {
                return listing.report(facts.clone(), &selection, &sequences, solver);
            }
            Tests::new(&selection, &sequences, per_record).report(
                &facts,
                listing.sink.as_ref(),
                solver,
            )
        }))
    }

    fn dials(&mut self) -> Dials<'_> {
        Dials::default().with_templates(self.patterns.templates())
    }

    fn picture(&self) -> Picture {
        Picture::Scan
    }

    fn is_divisible(&self) -> bool {
        true
    }
}
