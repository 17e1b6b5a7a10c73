//! The question `model fit`.

use std::path::PathBuf;

use crate::algebra::BigRational;
use crate::ask::call::Call;
use crate::ask::command::{Command, Prepared, question};
use crate::ask::model::{fit_rows, load_sequences};
use crate::ask::options::{Sort, Unset, options};
use crate::error::Result;
use crate::formats::sequence::markov_text;
use crate::formats::values;
use crate::report::Report;
use crate::text::{Alphabet, TextModel};

options! {
    /// A Markov model that is fitted to sequences. The report's [file](Report::file) is the model.
    #[derive(Clone, Debug)]
    #[non_exhaustive]
    pub struct FitModel {
        /// A FASTA, FASTQ, GenBank or EMBL file, which may be gzipped.
        pub sequences: PathBuf =
            required("sequences", "SEQUENCES", AnyPath).positional().sort(Sort::Sequences),
        /// The number of letters that the next one depends on.
        pub order: u64 = preset("order", "R", values::count, "0"),
        /// Add this to the count of every word.
        pub pseudocount: BigRational = preset("pseudocount", "C", values::rational, "0"),
        /// Start the model in its equilibrium.
        pub stationary: bool = flag("stationary"),
        /// Take letters in lower case as unknown ones, as where repeats are masked.
        pub mask_lower_case: bool = flag("mask-lower-case").alias("mask-lowercase"),
        /// dna, rna, protein, or the letters themselves.
        pub alphabet: Alphabet = preset("alphabet", "ALPHABET", parsed, "dna"),
    }
}

impl FitModel {
    /// Of order 0.
    pub fn new(sequences: impl Into<PathBuf>) -> Self {
        Self { sequences: sequences.into(), ..Self::unset() }
    }
}

question!(FitModel {
    words: "model fit",
    summary: "Fit a Markov model to sequences, and write its file",
    epilogue: "Example:\n  \
        paa model fit examples/patterns/contigs.fasta --order 1",
    title: "A fitted model",
});

impl Command for FitModel {
    fn prepare(&self, call: &Call) -> Result<Prepared> {
        let sequences =
            load_sequences(&self.sequences, (&self.alphabet, self.mask_lower_case), call)?;
        let (rows, name) =
            fit_rows(&sequences, &self.sequences, self.order, &self.pseudocount, call)?;
        if self.stationary {
            TextModel::variable_order_in(&self.alphabet, &rows, call.quota())?
                .with_stationary_start_in(call.quota())?;
        }
        let comment = format!("{name} ({} letters)", sequences.length());
        let text = markov_text(&self.alphabet, &rows, self.stationary, &comment);
        let facts = Report::default().field("model", name).field("letters", sequences.length());
        let report = Report { file: Some(text), ..facts };
        Ok(Prepared::job(move |_| Ok(report.clone())))
    }
}
