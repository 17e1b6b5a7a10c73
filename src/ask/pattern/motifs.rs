//! The options that choose weight matrices, their scores and their thresholds.

use std::path::PathBuf;

use num_traits::{One, ToPrimitive};
use rustc_hash::FxHashSet;

use super::scored::{Cutoff, Scored, brief, names};
use crate::algebra::{BigRational, Weight};
use crate::analysis::pattern::ScoreMatrix;
use crate::ask::call::Call;
use crate::ask::command::require;
use crate::ask::inputs::Input;
use crate::ask::model::{Model, NamedModel};
use crate::ask::options::declare::{Declared, setting};
use crate::ask::options::{Sort, options};
use crate::engine::{Arithmetic, Solver};
use crate::error::{Error, Result, quoted};
use crate::formats::sequence::{
    Convention, Entries, Motif, MotifEntry, Normaliser, Odds, background_of, given_motifs,
    motifs_of,
};
use crate::formats::source;
use crate::formats::values;
use crate::report::Report;
use crate::text::{Alphabet, TextModel};

/// The nodes that the matrices of a file share, and the least that each gets.
const SHARED_EFFORT: usize = 40_000_000;
const LEAST_EFFORT: usize = 20_000;

/// What the log odds of a matrix's counts and probabilities are taken against.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Background {
    /// Equally likely letters.
    #[default]
    Uniform,
    /// The probabilities of the text model's first letter.
    Model,
}

options! {
    /// The weight matrices of a file, and the thresholds of a match.
    #[derive(Clone, Debug, Default)]
    #[non_exhaustive]
    pub struct Matrices under "Weight matrices" {
        /// A file of matrices: JASPAR, MEME, TRANSFAC, HOMER, CIS-BP and others, a bare table, or
        /// aligned sites.
        pub motifs: Option<PathBuf> = optional("motifs", "FILE", AnyPath).sort(Sort::Matrices),
        /// Each matrix has a row for each. A file of HOMER's needs none, since it has its own.
        pub cutoffs: Vec<Cutoff> = cutoff_options(),
        /// Score as this tool does, and on both strands.
        pub like: Option<Convention> =
            optional("like", "TOOL", OneOf(&Convention::NAMES)).needs("motifs").lenient_in_rust(),
        /// counts, probabilities, or scores to be taken as they are. The default is by the format and
        /// the entries.
        pub matrix: Option<Entries> =
            optional("matrix", "ENTRIES", parsed).needs("motifs").lenient_in_rust(),
        /// The pseudocount of each position, which its letters share. The default is 1.
        pub motif_pseudocount: Option<BigRational> =
            optional("motif-pseudocount", "C", values::rational),
        /// What the log odds of counts and probabilities are taken against: equally likely letters, or
        /// the text model's first letter.
        pub odds_against: Background =
            preset("odds-against", "ODDS-AGAINST", OneOf(&[("uniform", Background::Uniform), ("model", Background::Model)]), "uniform"),
        /// Take only the entries of a file that have these names.
        pub name: Vec<String> = list("name", "NAME", text),
    }
}

impl Matrices {
    /// The matrices of a file, for a question that needs no cutoff.
    pub fn of_file(motifs: impl Into<PathBuf>) -> Self {
        Self { motifs: Some(motifs.into()), ..Self::default() }
    }

    /// The matrices of a file, all at one cutoff.
    pub fn new(motifs: impl Into<PathBuf>, cutoff: Cutoff) -> Self {
        Self { motifs: Some(motifs.into()), cutoffs: vec![cutoff], ..Self::default() }
    }
}

/// The names of the entries to take. If there are none, all are taken.
#[derive(Default)]
pub struct Wanted(Vec<String>);

impl Wanted {
    /// Whether an entry that goes by these names is taken.
    pub fn has(&self, names: &[&str]) -> bool {
        let is_named = |wanted: &String| names.iter().any(|name| name.eq_ignore_ascii_case(wanted));
        self.0.is_empty() || self.0.iter().any(is_named)
    }
}

/// The entries of a file that are asked for.
#[derive(Default)]
pub struct MotifFile {
    pub entries: Vec<MotifEntry>,
    background: Option<(Alphabet, Vec<Weight>)>,
}

pub struct ScoredMatrices {
    pub all: Vec<Scored>,
    /// What a report says of them.
    pub facts: Report,
    /// Whether the odds of a base differ from those of its complement.
    pub is_one_sided: bool,
    pub convention: Option<Convention>,
}

/// Whether the counts of one position sum to more than twice those of another.
fn is_uneven(motif: &Motif) -> bool {
    let sum =
        |row: &Vec<Option<BigRational>>| row.iter().flatten().filter_map(ToPrimitive::to_f64).sum();
    let sums = || motif.rows.iter().map(sum);
    sums().fold(0.0, f64::max) > 2.0 * sums().fold(f64::INFINITY, f64::min)
}

/// The alphabet that the first sound motif calls for, in the usual order if it has one.
pub fn alphabet(motifs: &[MotifEntry]) -> Option<Alphabet> {
    motifs
        .iter()
        .flatten()
        .next()
        .map(|motif| motif.usual_alphabet().unwrap_or_else(|| motif.alphabet.clone()))
}

/// The mean of each base's entry and its complement's.
fn two_sided(alphabet: &Alphabet, shares: &[BigRational]) -> Vec<BigRational> {
    let mean = |partners: Vec<usize>| {
        shares
            .iter()
            .zip(partners)
            .map(|(share, partner)| {
                (share + &shares[partner]) / BigRational::from_integer(2.into())
            })
            .collect()
    };
    alphabet.complements().map_or_else(|| shares.to_vec(), mean)
}

/// The background that FIMO makes of the shares of the letters.
fn as_in_fimo(alphabet: &Alphabet, shares: Vec<BigRational>) -> Vec<BigRational> {
    if Convention::Fimo.reads_both_strands(alphabet) {
        two_sided(alphabet, &shares)
    } else {
        shares
    }
}

fn first_letter(model: &TextModel) -> Option<Vec<BigRational>> {
    (0..model.alphabet().size())
        .map(|letter| model.probability([letter]).as_rational().cloned())
        .collect()
}

impl Matrices {
    /// The names that are asked for among some that a file has. One that no entry has as a whole is a
    /// list with commas.
    pub(in crate::ask) fn wanted<'a>(&self, names: impl Iterator<Item = &'a str>) -> Wanted {
        if self.name.is_empty() {
            return Wanted::default();
        }
        let known: FxHashSet<_> = names.map(str::to_ascii_lowercase).collect();
        let mut wanted = Wanted::default();
        for name in &self.name {
            let is_whole = known.contains(&name.to_ascii_lowercase());
            let parts = name.split(|letter| letter == ',' && !is_whole);
            wanted.0.extend(parts.map(str::to_owned));
        }
        wanted
    }

    /// Refuses a name that is asked for, and that none of the entries has.
    pub(in crate::ask) fn check_names<'a>(
        &self,
        names: impl Iterator<Item = &'a str> + Clone,
    ) -> Result<()> {
        let is_missing =
            |wanted: &&String| !names.clone().any(|name| name.eq_ignore_ascii_case(wanted));
        match self.wanted(names.clone()).0.iter().find(is_missing) {
            Some(missing) => Err(Error::input(format!(
                "⟦name⟧: the file has nothing called {}",
                quoted(missing)
            ))),
            None => Ok(()),
        }
    }

    pub(in crate::ask) fn read(&self, model: &Model, call: &Call) -> Result<MotifFile> {
        let Some(path) = &self.motifs else { return Ok(MotifFile::default()) };
        let alphabet = model.alphabet.as_ref();
        let (mut entries, background) = match call.inputs.get(path) {
            Some(Input::Matrices(matrices)) => (
                given_motifs(&source::name(path), matrices, alphabet, &|note| call.warn(note)),
                None,
            ),
            _ => call.parse(path, |source| {
                Ok((motifs_of(source, alphabet)?, background_of(source).unwrap_or_default()))
            })?,
        };
        let is_taken = |letters: &Alphabet| {
            self.like == Some(Convention::Fimo)
                && ![Alphabet::dna(), Alphabet::protein()].contains(letters)
        };
        if background.as_ref().is_some_and(|(letters, shares)| {
            !is_taken(letters) && shares.iter().any(|share| *share != shares[0])
        }) && !model.is_given()
        {
            call.warn(format!(
                "the background in {0} is not used; ⟦model⟧ {0} takes it",
                path.display()
            ));
        }

        let wanted = self.wanted(entries.iter().flat_map(names));
        entries.retain(|entry| wanted.has(&names(entry)));
        if let Some(Err(damaged)) =
            entries.first().filter(|_| entries.iter().all(|entry| entry.is_err()))
        {
            return Err(damaged.error.clone());
        }
        for motif in entries.iter_mut().flatten() {
            motif.entries = self.matrix.or(motif.entries);
            if self.like == Some(Convention::Homer) {
                motif.threshold = motif.threshold.take().or(motif.doubtful_threshold.take());
            }
        }
        let motifs = || entries.iter().flatten();
        if let Some(square) = motifs().find(|motif| motif.layout_assumed) {
            call.warn(format!(
                "{}: a square matrix with no labels is read with a row for each position; if its rows are letters, begin each with its letter",
                square.place
            ));
        }
        let guessed = |motif: &&Motif| motif.entries.is_none() && motif.kind() == Entries::Counts;
        if let Some(uneven) = motifs().filter(guessed).find(|motif| is_uneven(motif)) {
            call.warn(format!(
                "{}: the entries are read as counts, though the sums of their positions differ more than twofold; ⟦matrix⟧ says what they are",
                uneven.place
            ));
        }
        if let Some(motif) = motifs()
            .find(|motif| motif.of_log_odds.is_some())
            .filter(|_| self.like != Some(Convention::Fimo))
        {
            call.warn(format!("{}: MEME's log odds are hundredths of bits, and are taken as they are; ⟦like⟧ fimo scores in bits", motif.place));
        }
        Ok(MotifFile { entries, background })
    }

    /// The options of the model, with the background that the tool assumes if none is given.
    pub(in crate::ask) fn model(
        &self,
        given: &Model,
        alphabet: &Alphabet,
        file: &MotifFile,
    ) -> Model {
        let assumed = self
            .like
            .and_then(|tool| tool.background(alphabet, file.background.as_ref()))
            .filter(|_| !given.is_given());
        Model { model: assumed.or(given.model.clone()), ..given.clone() }
    }

    /// Where FIMO reads both strands, it gives a base and its complement the same chance.
    pub(in crate::ask) fn adjusted(&self, named: NamedModel) -> Result<NamedModel> {
        let alphabet = named.model.alphabet();
        let is_plain = named.model.contexts().len() == 1;
        let is_averaged =
            self.like == Some(Convention::Fimo) && Convention::Fimo.reads_both_strands(alphabet);
        let shares = first_letter(&named.model).filter(|_| is_plain && is_averaged);
        let Some(shares) = shares.filter(|share| *share != two_sided(alphabet, share)) else {
            return Ok(named);
        };
        let row: Vec<Weight> = two_sided(alphabet, &shares).into_iter().map(Into::into).collect();
        Ok(NamedModel {
            model: TextModel::iid(alphabet, &row)?,
            name: format!("{}, averaged over both strands", named.name),
        })
    }

    /// The model of thresholds and of the p-values of sites. FIMO takes only the letters' frequencies.
    pub(in crate::ask) fn site_model(
        &self,
        model: &TextModel,
        solver: &Solver,
    ) -> Result<TextModel> {
        let has_memory = self.like == Some(Convention::Fimo) && model.contexts().len() > 1;
        let Some(shares) = first_letter(model).filter(|_| has_memory) else {
            return Ok(model.clone());
        };
        solver.warn(
            "as in FIMO, thresholds and the p-values of sites take only order 0 of the model",
        );
        TextModel::iid(
            model.alphabet(),
            &Vec::from_iter(as_in_fimo(model.alphabet(), shares).into_iter().map(Weight::from)),
        )
    }

    /// The convention, which for HOMER's own thresholds is HOMER's.
    fn convention(&self, entries: &[MotifEntry], solver: &Solver) -> Result<Option<Convention>> {
        let has_own = entries.iter().flatten().all(|motif| motif.threshold.is_some());
        if self.cutoffs.is_empty() {
            require(
                has_own && self.like.is_none_or(|tool| tool == Convention::Homer),
                "⟦motifs⟧ needs ⟦score⟧, ⟦pvalue⟧ or ⟦word⟧",
            )?;
            return Ok(Some(Convention::Homer));
        } else if has_own
            && self.like.is_none()
            && self.cutoffs.iter().any(|cutoff| matches!(cutoff, Cutoff::Score(_)))
        {
            solver.warn("⟦score⟧ is in bits, but HOMER's thresholds are natural logarithms; ⟦like⟧ homer takes its scores, and without ⟦score⟧ the file's thresholds hold");
        }
        Ok(self.like)
    }

    pub(in crate::ask) fn scored(
        &self,
        entries: &[MotifEntry],
        model: &TextModel,
        is_open: bool,
        solver: &Solver,
    ) -> Result<ScoredMatrices> {
        let alphabet = model.alphabet();
        let convention = if is_open { self.like } else { self.convention(entries, solver)? };
        let is_in_bits = matches!(convention, None | Some(Convention::Fimo));
        let is_share =
            |share: &BigRational| (BigRational::default()..=BigRational::one()).contains(share);
        require(
            self.cutoffs
                .iter()
                .all(|cutoff| !matches!(cutoff, Cutoff::Share(share) if !is_share(share))),
            "a share of the scores' range is from 0% to 100%",
        )?;
        let is_fimo = convention == Some(Convention::Fimo);
        let against_model = is_fimo || self.odds_against == Background::Model;
        let background =
            first_letter(&if against_model { model.clone() } else { TextModel::uniform(alphabet) });
        let background = background
            .ok_or_else(|| Error::input("⟦odds-against⟧ model needs a model with no parameters"))?;
        let background = if is_fimo { as_in_fimo(alphabet, background) } else { background };
        let pseudocount = self
            .motif_pseudocount
            .clone()
            .or(convention.map(Convention::pseudocount))
            .unwrap_or_else(BigRational::one);
        // Whoever asks for exactness or sets a limit gets all that the limits allow.
        let is_usual = !matches!(solver.arithmetic(), Arithmetic::Exact | Arithmetic::Digits(_))
            && !solver.limits().has_own_states();
        let effort = match is_usual {
            true => (SHARED_EFFORT / entries.len()).clamp(LEAST_EFFORT, ScoreMatrix::USUAL_EFFORT),
            false => solver.quota().states(),
        };
        let odds = Odds { pseudocount: &pseudocount, background: &background, convention };
        let mut normaliser = Normaliser::default();
        let mut all = Vec::new();
        for entry in entries {
            solver.quota().check()?;
            let motif = entry.as_ref().map_err(|damaged| damaged.error.clone());
            let scores =
                motif.and_then(|motif| motif.scores_with(alphabet, &odds, &mut normaliser));
            let scores = scores.map(|(matrix, step)| (matrix.with_effort(effort), step));
            let of_file = entry
                .iter()
                .filter(|_| !is_open)
                .find_map(|motif| motif.threshold.clone())
                .map(Cutoff::Score);
            let cutoffs = match &self.cutoffs[..] {
                [] => vec![of_file.as_ref()],
                given => given.iter().map(Some).collect(),
            };
            let scored = |cutoff| {
                Scored::new(entry, scores.clone(), cutoff, self.cutoffs.len() > 1, convention)
            };
            all.extend(cutoffs.into_iter().map(scored));
        }
        normaliser.note().into_iter().for_each(|note| solver.warn(note));

        let tool = Convention::NAMES
            .iter()
            .find(|named| Some(named.1) == convention)
            .map(|named| format!(", as in {}", named.0.to_uppercase()));
        let odds = format!(
            "{} odds against {}, pseudocount {}{}",
            if is_in_bits { "log2" } else { "ln" },
            if against_model { "the model" } else { "uniform" },
            brief(&pseudocount),
            tool.unwrap_or_default()
        );
        let given =
            entries.iter().flatten().filter(|motif| motif.kind() == Entries::Scores).count();
        let scores = match given {
            0 => odds,
            _ if given == entries.iter().flatten().count() => "as in the file".to_owned(),
            _ => format!("as in the file, or {odds}"),
        };
        let facts = match &self.cutoffs[..] {
            [] if is_open => Report::default(),
            [] => Report::default().field("score", "the file's own"),
            [only] => Report::default().field(only.fact().0, only.fact().1),
            _ => Report::default(),
        };
        let is_one_sided = given < entries.len() && background != two_sided(alphabet, &background);
        Ok(ScoredMatrices {
            all,
            facts: facts.field("scores", scores).field("alphabet", alphabet.to_string()),
            is_one_sided,
            convention,
        })
    }
}

fn score(text: &str) -> Result<Cutoff> {
    values::rational(text).map(if text.contains('%') { Cutoff::Share } else { Cutoff::Score })
}

fn cutoff_options() -> [Declared<Vec<Cutoff>>; 3] {
    fn has_score(cutoffs: &[Cutoff]) -> bool {
        cutoffs.iter().any(|cutoff| matches!(cutoff, Cutoff::Score(_) | Cutoff::Share(_)))
    }
    fn has_p_value(cutoffs: &[Cutoff]) -> bool {
        cutoffs.iter().any(|cutoff| matches!(cutoff, Cutoff::PValue(_)))
    }
    fn has_word(cutoffs: &[Cutoff]) -> bool {
        cutoffs.iter().any(|cutoff| matches!(cutoff, Cutoff::Word(_)))
    }
    let p_value = |text: &str| values::rational(text).map(Cutoff::PValue);
    let word = |text: &str| Ok(Cutoff::Word(text.to_owned()));
    [
        setting("score", "S", score, Vec::push, |cutoffs| has_score(cutoffs))
            .help("A word matches if it scores S or more; 80% is that far from the lowest score to the highest. Several give a row each.")
            .hyphens(),
        setting("pvalue", "P", p_value, Vec::push, |cutoffs| has_p_value(cutoffs))
            .help("Take the lowest threshold that a random word reaches with a probability of at most P. Several give a row each.")
            .alias("p-value"),
        setting("word", "WORD", word, Vec::push, |cutoffs| has_word(cutoffs))
            .help("Take the score of this word as the threshold."),
    ]
    .map(|declared| declared.repeatable().commas().needs("motifs").lenient_in_rust())
}
