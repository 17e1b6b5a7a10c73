//! The options that choose patterns, and the patterns that they choose.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use super::motifs::{self, Matrices, MotifFile};
use super::scored::{self, Scored};
use crate::algebra::Number;
use crate::analysis::pattern::{Pattern, Scheme, Syntax};
use crate::ask::call::Call;
use crate::ask::command::require;
use crate::ask::inputs::Input;
use crate::ask::model::{Model, NamedModel};
use crate::ask::options::{Sort, options};
use crate::ask::share::Sharing;
use crate::engine::Solver;
use crate::error::{Error, ErrorKind, Result, quoted};
use crate::formats::sequence::{ListedPattern, patterns_of};
use crate::formats::values;
use crate::report::{Field, Report};
use crate::text::{Alphabet, TextModel};

/// A report lists up to this many patterns of a set.
const MOST_LISTED: usize = 20;

options! {
    /// Patterns, weight matrices, or both. A string, or an array or a vector of them, converts to it.
    #[derive(Clone, Debug, Default)]
    #[non_exhaustive]
    pub struct Patterns under "Patterns" {
        /// Such as `GATC`, `TATAWAW`, `C-x(2,4)-[DE]` or `ATG(...){2,5}TAA`.
        pub patterns: Vec<String> = list("pattern", "PATTERN", text)
            .positional()
            .required_unless(&["patterns", "motifs", "words"]),
        /// A file of patterns: one a line, after a name if you like; FASTA; or prosite.dat.
        pub list: Option<PathBuf> = optional("patterns", "FILE", AnyPath),
        /// iupac, prosite, regex or literal. The default is by the punctuation.
        pub syntax: Option<Syntax> = optional("syntax", "SYNTAX", parsed),
        /// Also match words that differ in up to D positions.
        pub mismatches: Option<u64> =
            optional("mismatches", "D", values::count).excludes(&["abelian", "motifs"]),
        /// Let only the positions from A to B of a pattern differ, counted from 1.
        pub mismatches_in: Option<RangeInclusive<u64>> = optional("mismatches-in", "A..B", positions).sort(Sort::Ends).needs("mismatches"),
        /// Match the letters of a word in any order.
        pub abelian: bool = flag("abelian").excludes(&["motifs"]),
        /// Also match the reverse complement.
        pub both_strands: bool = flag("both-strands"),
        /// The column of that file that has the patterns: its heading, or its number from 1.
        pub column: Option<String> = optional("column", "COLUMN", text).needs("patterns"),
        /// Whether the scheme was asked for, and is not just the default.
        has_scheme: bool = witness("scheme"),
        /// overlapping, per-pattern, positions or non-overlapping.
        pub scheme: Scheme = preset("scheme", "SCHEME", parsed, "overlapping"),
        /// Weight matrices.
        pub matrices: Matrices = Group,
    }
}

impl<const N: usize> From<[&str; N]> for Patterns {
    fn from(patterns: [&str; N]) -> Self {
        Self { patterns: patterns.map(str::to_owned).into(), ..Self::default() }
    }
}

impl From<&str> for Patterns {
    fn from(pattern: &str) -> Self {
        [pattern].into()
    }
}

impl From<String> for Patterns {
    fn from(text: String) -> Self {
        vec![text].into()
    }
}

impl From<&String> for Patterns {
    fn from(text: &String) -> Self {
        text.clone().into()
    }
}

impl<S: Into<String>> From<Vec<S>> for Patterns {
    fn from(texts: Vec<S>) -> Self {
        Self { patterns: texts.into_iter().map(Into::into).collect(), ..Self::default() }
    }
}

impl<S: AsRef<str>> From<&[S]> for Patterns {
    fn from(texts: &[S]) -> Self {
        Vec::from_iter(texts.iter().map(AsRef::as_ref)).into()
    }
}

impl From<Matrices> for Patterns {
    fn from(matrices: Matrices) -> Self {
        Self { matrices, ..Self::default() }
    }
}

/// The patterns as they are written, before the alphabet is known.
pub struct Written {
    listed: Vec<ListedPattern>,
    pub file: MotifFile,
    /// Whether the matrices may go without a threshold.
    is_open: bool,
}

impl Written {
    /// Whether each matrix brings its threshold, as HOMER's do.
    pub fn has_thresholds(&self) -> bool {
        self.file.entries.iter().flatten().all(|motif| motif.threshold.is_some())
    }

    pub fn leave_thresholds_open(&mut self) {
        self.is_open = true;
    }
}

enum Kind {
    /// With its text.
    Pattern(Box<Pattern>, String),
    Matrix(Box<Scored>),
}

pub struct Item {
    name: String,
    /// Whether it comes from a file, or with a name of its own.
    is_named: bool,
    kind: Kind,
}

/// Patterns and a model to look for them in.
pub struct Selection {
    pub items: Vec<Item>,
    pub scheme: Scheme,
    pub model: TextModel,
    /// The model of thresholds, and of the p-values of sites.
    pub site_model: TextModel,
    pub both_strands: bool,
    /// Whether each item must have a row, since a matrix comes at several thresholds.
    pub has_rows: bool,
    pub(in crate::ask) sharing: Sharing,
    /// What a report says of all this.
    facts: Report,
}

fn positions(text: &str) -> Result<RangeInclusive<u64>> {
    let (first, last) =
        text.split_once("..").ok_or_else(|| Error::input("expected two positions, as in 1..20"))?;
    Ok(values::count(first)?..=values::count(last.trim_start_matches('='))?)
}

fn looks_like_dna(text: &str) -> bool {
    let letters = text.to_ascii_uppercase().replace(|c: char| !c.is_alphabetic() || c == 'X', "");
    let bases = "ACGT".chars().filter(|&base| letters.contains(base)).count();
    bases >= 3 && letters.chars().all(|letter| "ACGTN".contains(letter))
}

impl Patterns {
    /// The patterns in which a repeat may be a name. In PROSITE's notation, braces hold residues.
    pub(in crate::ask) fn templates(&mut self) -> impl Iterator<Item = &mut String> {
        let may_be_regex = matches!(self.syntax, None | Some(Syntax::Regex));
        self.patterns.iter_mut().filter(move |text| may_be_regex && !text.contains(['-', '<', '>']))
    }

    /// Reads the files, and says which alphabet their content calls for.
    pub(in crate::ask) fn read(&self, model: &Model, call: &Call) -> Result<(Written, Alphabet)> {
        let given = model.alphabet.as_ref();
        let has_matrices = self.matrices.motifs.is_some();
        require(
            has_matrices || self.list.is_some() || !self.patterns.is_empty(),
            "there is no pattern",
        )?;
        let mut listed =
            Vec::from_iter(self.patterns.iter().map(|text| ListedPattern::given(text, text)));
        if let Some(path) = &self.list {
            let mut entries = match call.inputs.get(path) {
                Some(Input::Patterns(named)) => {
                    named.iter().map(|(name, text)| ListedPattern::given(name, text)).collect()
                }
                _ => call.parse(path, |source| patterns_of(source, self.column.as_deref()))?,
            };
            let wanted = self.matrices.wanted(entries.iter().map(|entry| entry.name.as_str()));
            entries.retain(|entry| wanted.has(&[&entry.name]));
            listed.extend(entries);
        }
        let file = self.matrices.read(model, call)?;
        let motifs = &file.entries;
        let names = listed
            .iter()
            .map(|entry| entry.name.as_str())
            .chain(motifs.iter().flat_map(scored::names));
        self.matrices.check_names(names)?;
        let is_prosite = |entry: &ListedPattern| {
            // A gap such as N(3,5) between bases, with none of PROSITE's hyphens, is DNA.
            let is_gapped_dna =
                !entry.text.contains(['-', 'x', 'X']) && looks_like_dna(&entry.text);
            self.syntax.or(entry.syntax).map_or_else(
                || Syntax::guess(&entry.text) == Syntax::Prosite && !is_gapped_dna,
                |syntax| syntax == Syntax::Prosite,
            )
        };
        let usual = match motifs::alphabet(motifs) {
            Some(alphabet) => alphabet,
            None if listed.iter().any(is_prosite) => Alphabet::protein(),
            None => Alphabet::dna(),
        };
        let doubtful = listed.iter().find(|entry| looks_like_dna(&entry.text));
        if let Some(entry) = doubtful.filter(|_| given.is_none() && usual.is_protein()) {
            call.warn(format!(
                "{} looks like DNA, but PROSITE's syntax makes protein the default; see ⟦alphabet⟧",
                quoted(&entry.text)
            ));
        }
        let is_cut_site = |entry: &&ListedPattern| {
            let letters = entry.text.replacen('^', "", 1);
            entry.line.is_some()
                && letters.len() < entry.text.len()
                && letters.chars().all(|code| "ACGTMRWSYKVHDBN".contains(code))
        };
        if let Some(entry) = listed.iter().find(is_cut_site).filter(|_| self.syntax.is_none()) {
            call.warn(format!("{}: the ^ of {} is taken as an anchor at the start of the text; if it marks a cut, leave it out", entry.place, quoted(&entry.text)));
        }
        let is_tosses = |text: &str| {
            text.contains('H') && text.len() > 1 && text.chars().all(|letter| "HT".contains(letter))
        };
        let is_default = given.is_none() && !model.is_given() && usual.is_nucleic();
        if let Some(entry) = listed
            .first()
            .filter(|_| is_default && listed.iter().all(|entry| is_tosses(&entry.text)))
        {
            call.warn(format!("{} is read as DNA, where H stands for A, C or T; for coin tosses give ⟦alphabet⟧ HT", quoted(&entry.text)));
        }
        Ok((Written { listed, file, is_open: false }, given.cloned().unwrap_or(usual)))
    }

    /// The patterns, and the model of the options.
    pub(in crate::ask) fn load(&self, model: &Model, call: &Call) -> Result<Selection> {
        let (written, alphabet) = self.read(model, call)?;
        let named = self.matrices.model(model, &alphabet, &written.file).load(&alphabet, call)?;
        self.select(written, named, call)
    }

    /// A further pattern, which is read as those of a selection were.
    pub(in crate::ask) fn another(
        &self,
        text: &str,
        selection: &Selection,
    ) -> Result<Vec<Pattern>> {
        selection.on_its_strands(
            self.parse(&ListedPattern::given(text, text), selection.model.alphabet())?,
        )
    }

    fn parse(&self, entry: &ListedPattern, alphabet: &Alphabet) -> Result<Pattern> {
        let is_plain = entry.text.chars().all(|letter| alphabet.index(letter).is_some());
        let guessed = if is_plain { Syntax::Literal } else { Syntax::guess(&entry.text) };
        let parse = |alphabet| {
            Pattern::parse(&entry.text, self.syntax.or(entry.syntax).unwrap_or(guessed), alphabet)
        };
        let protein = Alphabet::protein();
        let pattern = parse(alphabet).map_err(|error| {
            match error.kind() == ErrorKind::Input
                && alphabet.is_nucleic()
                && parse(&protein).is_ok()
            {
                true => error.suggest("for amino acids give ⟦alphabet⟧ protein"),
                false => error,
            }
        })?;
        match self.mismatches {
            Some(most) if let Some(places) = &self.mismatches_in => {
                pattern.with_mismatches_in(most, places)
            }
            Some(most) => pattern.with_mismatches(most.try_into().unwrap_or(usize::MAX)),
            None if self.abelian => pattern.abelian(),
            None => Ok(pattern),
        }
        .map_err(|error| error.at(quoted(&entry.text)))
    }

    pub(in crate::ask) fn select(
        &self,
        written: Written,
        named: NamedModel,
        call: &Call,
    ) -> Result<Selection> {
        let NamedModel { model, name } = self.matrices.adjusted(named)?;
        let mut items = Vec::new();
        // The other tools read both strands, and count a site that matches on both twice.
        let is_like =
            self.matrices.like.is_some_and(|tool| tool.reads_both_strands(model.alphabet()));
        let both_strands = self.both_strands || is_like;
        let scheme = if is_like && self.scheme == Scheme::default() {
            if self.has_scheme {
                call.warn("⟦like⟧ counts a site that matches on both strands twice, so ⟦scheme⟧ is per-pattern, and not overlapping");
            }
            Scheme::PerPattern
        } else {
            self.scheme
        };
        for entry in written.listed {
            let locate = |error: Error| entry.line.iter().fold(error, Error::at);
            let pattern = self.parse(&entry, model.alphabet()).map_err(locate)?;
            items.push(Item {
                is_named: entry.line.is_some() || entry.name != entry.text,
                name: entry.name,
                kind: Kind::Pattern(Box::new(pattern), entry.text),
            });
        }
        if self.both_strands && model.alphabet().complements().is_none() {
            return Err(Error::input(format!(
                "⟦both-strands⟧ needs DNA or RNA, but the alphabet is {}",
                model.alphabet()
            )));
        }
        let mut facts = Report::default();
        if !written.file.entries.is_empty() {
            let matrices =
                self.matrices.scored(&written.file.entries, &model, written.is_open, call)?;
            facts = matrices.facts;
            if matrices.convention.is_some()
                && self.matrices.like.is_none()
                && !both_strands
                && self.scheme != Scheme::Positions
            {
                call.warn("the scores and thresholds are HOMER's, but only one strand is read; ⟦like⟧ homer reads both, as HOMER does");
            }
            if both_strands && matrices.is_one_sided {
                call.warn("the model is not symmetric between the strands, so a match on the other strand has the odds of its reverse complement, and the result depends on which strand the matrix is given for");
            }
            items.extend(matrices.all.into_iter().map(|scored| Item {
                name: scored.name.clone(),
                is_named: true,
                kind: Kind::Matrix(Box::new(scored)),
            }));
        }
        facts = facts.optional("mismatches", self.mismatches).optional(
            "mismatches_in",
            self.mismatches_in
                .as_ref()
                .map(|places| format!("{}..{}", places.start(), places.end())),
        );
        for (key, _) in [("abelian", self.abelian), ("both_strands", both_strands)]
            .into_iter()
            .filter(|flag| flag.1)
        {
            facts = facts.field(key, true);
        }
        let facts = facts.field("scheme", scheme.to_string()).field("model", name);
        Ok(Selection {
            sharing: call.sharing.clone(),
            items,
            scheme,
            site_model: self.matrices.site_model(&model, call)?,
            model,
            both_strands,
            has_rows: self.matrices.cutoffs.len() > 1,
            facts,
        })
    }
}

impl Item {
    /// The beginning of its row.
    pub(in crate::ask) fn row(&self) -> Report {
        match &self.kind {
            Kind::Matrix(scored) => scored.row.clone(),
            Kind::Pattern(..) => {
                self.with_pattern(Report::default().field("name", self.name.as_str()))
            }
        }
    }
}

impl Item {
    /// Adds the text of its pattern to a row, unless the names say it.
    pub(in crate::ask) fn with_pattern(&self, mut row: Report) -> Report {
        if let Kind::Pattern(_, text) = &self.kind
            && self.is_named
        {
            row.appendix.push(("pattern".to_owned(), text.as_str().into()));
        }
        row
    }

    pub(in crate::ask) fn name(&self) -> &str {
        &self.name
    }

    pub(in crate::ask) fn scored(&self) -> Option<&Scored> {
        if let Kind::Matrix(scored) = &self.kind { Some(scored) } else { None }
    }
}

impl Selection {
    /// The beginning of a report on each pattern.
    pub(in crate::ask) fn facts(&self) -> Report {
        self.facts.clone()
    }

    /// The beginning of a report on all patterns as one set.
    pub(in crate::ask) fn facts_of_set(&self) -> Report {
        let mut names: Vec<Field> =
            self.items.iter().take(MOST_LISTED).map(|item| item.name.as_str().into()).collect();
        names.extend(
            (self.items.len() > MOST_LISTED)
                .then(|| format!("and {} more", self.items.len() - MOST_LISTED).into()),
        );
        let mut report = Report::default().field("patterns", Field::List(names));
        if let [only] = &self.items[..] {
            let is_read =
                |field: &(String, Field)| ["width", "consensus"].contains(&field.0.as_str());
            report.fields.extend(only.row().fields.into_iter().filter(is_read));
        }
        report.fields.extend(self.facts.fields.iter().cloned());
        report
    }

    /// The sets of items that get a row each with `each`, or else the one set of all.
    pub(in crate::ask) fn sets(&self, each: bool) -> impl Iterator<Item = &[Item]> {
        self.items.chunks(if each || self.has_rows { 1 } else { self.items.len().max(1) })
    }

    /// The set of patterns of some items, and if that is one matrix, the facts on its threshold.
    pub(in crate::ask) fn patterns(
        &self,
        items: &[Item],
        solver: &Solver,
    ) -> Result<(Vec<Pattern>, Report)> {
        let mut patterns = Vec::new();
        let mut found = Report::default();
        for item in items {
            let pattern = match &item.kind {
                Kind::Pattern(pattern, _) => Pattern::clone(pattern),
                Kind::Matrix(scored) => {
                    let (threshold, reached) = scored.threshold(&self.site_model, solver)?;
                    if items.len() == 1 {
                        found = found
                            .field("threshold", Number::from(threshold.clone()))
                            .optional("reached", reached);
                    }
                    Pattern::matrix(&scored.ready()?.0, &threshold)
                }
            };
            patterns.extend(self.on_its_strands(pattern)?);
        }
        Ok((patterns, found))
    }

    /// A pattern, after its reverse complement if both strands are read.
    pub(in crate::ask) fn on_its_strands(&self, pattern: Pattern) -> Result<Vec<Pattern>> {
        let other = self.both_strands.then(|| pattern.reverse_complement()).transpose()?;
        Ok(other.into_iter().chain([pattern]).collect())
    }
}
