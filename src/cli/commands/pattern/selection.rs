//! The options that choose patterns, and the patterns that they choose.

use std::path::PathBuf;

use clap::Args;

use super::motifs::{Matrices, MotifOptions, Scored};
use crate::algebra::Number;
use crate::analysis::pattern::{Pattern, Scheme, Syntax};
use crate::cli::model::{ModelOptions, NamedModel};
use crate::cli::report::{Field, Report};
use crate::cli::values;
use crate::engine::Solver;
use crate::error::{Error, Result, quoted};
use crate::formats::Source;
use crate::formats::sequence::{ListedPattern, Motif, read_patterns};
use crate::text::{Alphabet, TextModel};

/// A report lists up to this many patterns of a set.
const MOST_LISTED: usize = 20;

#[derive(Args)]
#[command(next_help_heading = "Patterns")]
pub struct PatternOptions {
    /// Such as GATC, TATAWAW, 'C-x(2,4)-[DE]' or 'ATG(...){2,5}TAA'
    #[arg(value_name = "PATTERN", required_unless_present_any = ["list", "motifs"])]
    patterns: Vec<String>,
    /// A file of patterns: one a line, after a name if you like; FASTA; or prosite.dat
    #[arg(long = "patterns", value_name = "FILE")]
    list: Option<PathBuf>,
    /// iupac, prosite, regex or literal [default: by the punctuation]
    #[arg(long)]
    syntax: Option<Syntax>,
    /// Also match words that differ in up to D positions
    #[arg(long, value_name = "D", value_parser = values::count, conflicts_with_all = ["abelian", "motifs"])]
    mismatches: Option<u64>,
    /// Match the letters of a word in any order
    #[arg(long, conflicts_with = "motifs")]
    abelian: bool,
    /// Also match the reverse complement
    #[arg(long)]
    both_strands: bool,
    /// overlapping, per-pattern, positions or non-overlapping
    #[arg(long, default_value_t)]
    scheme: Scheme,
    #[command(flatten)]
    matrices: MotifOptions,
}

/// The patterns as they are written, before the alphabet is known.
pub struct Written {
    listed: Vec<ListedPattern>,
    motifs: Vec<Motif>,
}

enum Kind {
    Pattern(Pattern),
    Matrix(Scored),
}

pub struct Item {
    name: String,
    kind: Kind,
}

/// Patterns and a model to look for them in.
pub struct Selection {
    pub items: Vec<Item>,
    pub scheme: Scheme,
    pub model: TextModel,
    both_strands: bool,
    /// What a report says of all this.
    facts: Report,
}

fn looks_like_dna(text: &str) -> bool {
    let letters = text.to_ascii_uppercase().replace(|c: char| !c.is_alphabetic() || c == 'X', "");
    let bases = "ACGT".chars().filter(|&base| letters.contains(base)).count();
    bases >= 3 && letters.chars().all(|letter| "ACGTN".contains(letter))
}

impl PatternOptions {
    /// Reads the files, and says which alphabet their content calls for.
    pub fn read(&self, given: Option<&Alphabet>, solver: &Solver) -> Result<(Written, Alphabet)> {
        let typed = |text: &String| ListedPattern {
            name: text.clone(),
            text: text.clone(),
            syntax: None,
            place: String::new(),
        };
        let mut listed: Vec<_> = self.patterns.iter().map(typed).collect();
        if let Some(path) = &self.list {
            listed.extend(
                read_patterns(&Source::read(path)?)?
                    .into_iter()
                    .filter(|entry| self.matrices.wants(&[&entry.name])),
            );
        }
        let motifs = self.matrices.read(given, solver)?;
        let names = listed
            .iter()
            .map(|entry| &entry.name)
            .chain(motifs.iter().flat_map(|m| [&m.name, &m.description]));
        self.matrices.check_names(names)?;
        let is_prosite = |entry: &ListedPattern| {
            self.syntax.or(entry.syntax).unwrap_or_else(|| Syntax::guess(&entry.text))
                == Syntax::Prosite
        };
        let usual = match motifs.first() {
            Some(motif) => Matrices::alphabet(motif),
            None if listed.iter().any(is_prosite) => Alphabet::protein(),
            None => Alphabet::dna(),
        };
        let doubtful = listed.iter().find(|entry| looks_like_dna(&entry.text));
        if let Some(entry) = doubtful.filter(|_| given.is_none() && usual.is_protein()) {
            solver.warn(format!(
                "{} looks like DNA, but PROSITE's syntax makes protein the default; see --alphabet",
                quoted(&entry.text)
            ));
        }
        Ok((Written { listed, motifs }, given.cloned().unwrap_or(usual)))
    }

    /// The patterns, and the model of the options.
    pub fn load(&self, model: &ModelOptions, solver: &Solver) -> Result<Selection> {
        let (written, alphabet) = self.read(model.alphabet.as_ref(), solver)?;
        self.select(written, model.load(&alphabet, solver)?, solver)
    }

    fn parse(&self, entry: &ListedPattern, alphabet: &Alphabet) -> Result<Pattern> {
        let is_plain = entry.text.chars().all(|letter| alphabet.index(letter).is_some());
        let guessed = if is_plain { Syntax::Literal } else { Syntax::guess(&entry.text) };
        let parse = |alphabet| {
            Pattern::parse(&entry.text, self.syntax.or(entry.syntax).unwrap_or(guessed), alphabet)
        };
        let protein = Alphabet::protein();
        let pattern = parse(alphabet).map_err(|error| match error {
            Error::Input(message) if alphabet.is_nucleic() && parse(&protein).is_ok() => {
                Error::input(format!("{message}; for amino acids give --alphabet protein"))
            }
            other => other,
        })?;
        match self.mismatches {
            Some(most) => pattern.with_mismatches(most.try_into().unwrap_or(usize::MAX)),
            None if self.abelian => pattern.abelian(),
            None => Ok(pattern),
        }
        .map_err(|error| error.at(quoted(&entry.text)))
    }

    pub fn select(
        &self,
        written: Written,
        named: NamedModel,
        solver: &Solver,
    ) -> Result<Selection> {
        let (NamedModel { model, name }, mut items) = (named, Vec::new());
        for entry in written.listed {
            let locate =
                |error: Error| if entry.place.is_empty() { error } else { error.at(&entry.place) };
            let pattern = self.parse(&entry, model.alphabet()).map_err(locate)?;
            items.push(Item { name: entry.name, kind: Kind::Pattern(pattern) });
        }
        if self.both_strands && !model.alphabet().is_nucleic() {
            return Err(Error::input(format!(
                "--both-strands needs DNA or RNA, but the alphabet is {}",
                model.alphabet()
            )));
        }
        let mut facts = Report::default();
        if !written.motifs.is_empty() {
            let matrices = self.matrices.scored(&written.motifs, &model, solver)?;
            facts = matrices.facts;
            items.extend(
                matrices
                    .all
                    .into_iter()
                    .map(|scored| Item { name: scored.name.clone(), kind: Kind::Matrix(scored) }),
            );
        }
        facts = facts.optional("mismatches", self.mismatches);
        for (key, _) in [("abelian", self.abelian), ("both_strands", self.both_strands)]
            .into_iter()
            .filter(|flag| flag.1)
        {
            facts = facts.field(key, true);
        }
        let facts = facts.field("scheme", self.scheme.to_string()).field("model", name);
        Ok(Selection { items, scheme: self.scheme, model, both_strands: self.both_strands, facts })
    }
}

impl Item {
    /// The beginning of its row.
    pub fn row(&self) -> Report {
        match &self.kind {
            Kind::Matrix(scored) => scored.row(),
            Kind::Pattern(_) => Report::default().field("name", self.name.as_str()),
        }
    }
}

impl Selection {
    /// The beginning of a report on each pattern.
    pub fn facts(&self) -> Report {
        self.facts.clone()
    }

    /// The beginning of a report on all patterns as one set.
    pub fn facts_of_set(&self) -> Report {
        let mut names: Vec<Field> =
            self.items.iter().take(MOST_LISTED).map(|item| item.name.as_str().into()).collect();
        names.extend(
            (self.items.len() > MOST_LISTED)
                .then(|| format!("and {} more", self.items.len() - MOST_LISTED).into()),
        );
        let mut report = Report::default().field("patterns", Field::List(names));
        report.fields.extend(self.facts.fields.iter().cloned());
        report
    }

    /// The set of patterns of some items, and the threshold if that is one matrix with a p-value.
    pub fn patterns(
        &self,
        items: &[Item],
        solver: &Solver,
    ) -> Result<(Vec<Pattern>, Option<Number>)> {
        let (mut patterns, mut found) = (Vec::new(), None);
        for item in items {
            let pattern = match &item.kind {
                Kind::Pattern(pattern) => pattern.clone(),
                Kind::Matrix(scored) => {
                    let threshold = scored.threshold(&self.model, solver)?;
                    found = (items.len() == 1).then(|| threshold.clone().into());
                    Pattern::matrix(&scored.matrix, &threshold)
                }
            };
            patterns.extend(self.both_strands.then(|| pattern.reverse_complement()).transpose()?);
            patterns.push(pattern);
        }
        Ok((patterns, found))
    }
}
