//! The choice of a text model.

use std::path::{Path, PathBuf};

use num_traits::Zero;

use crate::algebra::{BigRational, Weight};
use crate::ask::call::Call;
use crate::ask::command::require;
use crate::ask::inputs::Input;
use crate::ask::options::{Sort, options};
use crate::engine::Solver;
use crate::error::{Error, Result, quoted};
use crate::formats::sequence::{Normaliser, parse_sequences_in, read_model_with, sequences_of};
use crate::formats::{source, values};
use crate::text::{Alphabet, Fit, HistoryRow, Sequences, TextModel};

options! {
    /// A model of random text. The default is equally likely letters, and for peptides the frequencies
    /// of Swiss-Prot. At most one of `model`, `fit` and `own` is given.
    #[derive(Clone, Debug, Default)]
    #[non_exhaustive]
    pub struct Model under "Text model" {
        /// dna, rna, protein, or the letters themselves.
        pub alphabet: Option<Alphabet> = optional("alphabet", "ALPHABET", parsed),
        /// uniform, swissprot, probabilities such as A=0.3,C=0.2,G=0.2,T=0.3, or a TOML or MEME
        /// background file.
        pub model: Option<String> = optional("model", "MODEL", text)
            .excludes(&["fit", "order", "pseudocount"])
            .sort(Sort::Model),
        /// Fit a Markov model to a FASTA or FASTQ file.
        pub fit: Option<PathBuf> = optional("fit", "SEQUENCES", AnyPath).sort(Sort::Sequences),
        /// The order of the fitted model. The default is 0.
        pub order: Option<u64> = optional("order", "R", values::count),
        /// Add this to the count of every word in the fit. The default is 0.
        pub pseudocount: Option<BigRational> = optional("pseudocount", "C", values::rational),
        /// Start the model in its equilibrium.
        pub stationary: bool = flag("stationary"),
        /// Take letters in lower case as unknown ones, as where repeats are masked.
        pub mask_lower_case: bool = flag("mask-lower-case").alias("mask-lowercase"),
        /// A model that is already built.
        pub own: Option<TextModel> = RustOnly,
    }
}

/// A text model, and how a report names it.
pub struct NamedModel {
    pub model: TextModel,
    pub name: String,
}

impl Model {
    /// Whether any option chooses the model.
    pub(in crate::ask) fn is_given(&self) -> bool {
        self.model.is_some() || self.fit.is_some() || self.own.is_some() || self.order.is_some()
    }

    /// Whether a question that fits its model to its input by default is to do so.
    pub(in crate::ask) fn is_fitted_to(&self, input: &Path) -> bool {
        self.model.is_none()
            && self.own.is_none()
            && self.fit.as_ref().is_none_or(|path| path == input)
    }

    /// The model that the options give. Without any, it is the uniform one on `usual`.
    pub(in crate::ask) fn load(&self, usual: &Alphabet, call: &Call) -> Result<NamedModel> {
        let is_named = self.model.is_some() || self.fit.is_some();
        require(self.own.is_none() || !is_named, "⟦own⟧ cannot be used with ⟦model⟧ or ⟦fit⟧")?;
        let alphabet = self.alphabet.as_ref().unwrap_or(usual);
        if let Some(path) = &self.fit {
            return self.fitted(
                &load_sequences(path, (alphabet, self.mask_lower_case), call)?,
                path,
                call,
            );
        }
        require(
            self.order.is_none() && self.pseudocount.is_none(),
            "⟦order⟧ and ⟦pseudocount⟧ need ⟦fit⟧ SEQUENCES",
        )?;
        let (model, name) = match (&self.own, &self.model) {
            (Some(model), _) => (model.clone(), "given".to_owned()),
            (_, Some(name)) if name.eq_ignore_ascii_case("swissprot") => {
                (TextModel::swissprot(), name.clone())
            }
            (_, Some(name)) if !name.eq_ignore_ascii_case("uniform") => {
                let fits = |letters: &str| {
                    let foreign = letters.chars().find(|&letter| usual.index(letter).is_none());
                    let foreign = foreign.filter(|_| self.alphabet.is_none());
                    if let Some(letter) = foreign {
                        call.warn(format!("'{letter}' is not in {usual}, so the letters of ⟦model⟧ are the alphabet"));
                    }
                    foreign.is_none()
                };
                let model =
                    written_model(name, &|letters| fits(letters).then(|| alphabet.clone()), call);
                let is_word = name.chars().all(char::is_alphabetic) && !Path::new(name).exists();
                let named = |error: Error| {
                    if is_word {
                        error.suggest("the named models are uniform and swissprot")
                    } else {
                        error
                    }
                };
                (model.map_err(named)?, name.clone())
            }
            _ => (TextModel::uniform(alphabet), format!("uniform on {alphabet}")),
        };
        let written = model.alphabet();
        let differs = |given: &&Alphabet| {
            written.size() != given.size() || written.set(&given.to_string()) != written.all()
        };
        if let Some(given) = self.alphabet.as_ref().filter(differs) {
            return Err(Error::input(format!(
                "the model {name} writes the letters {written}, but ⟦alphabet⟧ is {given}"
            )));
        }
        self.started(NamedModel { model, name }, call)
    }

    /// The model that the options fit to the sequences of a file.
    pub(in crate::ask) fn fitted(
        &self,
        sequences: &Sequences,
        path: &Path,
        solver: &Solver,
    ) -> Result<NamedModel> {
        let pseudocount = self.pseudocount.clone().unwrap_or_default();
        let (rows, name) =
            fit_rows(sequences, path, self.order.unwrap_or(0), &pseudocount, solver)?;
        let model = TextModel::variable_order_in(sequences.alphabet(), &rows, solver.quota())?;
        self.started(NamedModel { model, name }, solver)
    }

    fn started(&self, named: NamedModel, solver: &Solver) -> Result<NamedModel> {
        solver.declare(named.model.weights());
        if !self.stationary {
            return Ok(named);
        }
        let advice = "take a lower order, or leave out ⟦stationary⟧";
        let model = named
            .model
            .with_stationary_start_in(solver.quota())
            .map_err(|error| error.advise(advice))?;
        Ok(NamedModel { model, name: format!("{}, stationary", named.name) })
    }
}

/// The model of a file, or of a list such as `A=0.3,C=0.7`. `alphabet` gives the alphabet for a
/// list's letters, unless they are all of it.
pub(super) fn written_model(
    name: &str,
    alphabet: &dyn Fn(&str) -> Option<Alphabet>,
    call: &Call,
) -> Result<TextModel> {
    let mut normaliser = Normaliser::default();
    let model = if name.contains('=') && !Path::new(name).exists() {
        let (alphabet, mut row) =
            letter_probabilities(name, alphabet).map_err(|error| error.at("⟦model⟧"))?;
        normaliser.apply(&mut row, || "⟦model⟧".to_owned())?;
        TextModel::iid(&alphabet, &row)?
    } else {
        call.parse(name, |source| match source.text().trim_start().starts_with(['>', '@']) {
            true => {
                Err(Error::input(format!("{name} holds sequences")).suggest("give it to ⟦fit⟧"))
            }
            false => read_model_with(source, &mut normaliser, call.quota()),
        })?
    };
    normaliser.note().into_iter().for_each(|note| call.warn(note));
    Ok(model)
}

/// The sequences of a file, or those in memory that its path stands for.
pub fn read_sequences(path: &Path, reading: (&Alphabet, bool), call: &Call) -> Result<Sequences> {
    if let Some(Input::Records(records)) = call.inputs.get(path) {
        return sequences_of(&source::name(path), records, reading, call.quota());
    }
    let (name, reader) = call.open(path)?;
    parse_sequences_in(&name, reader, reading, call.quota())
}

/// Reads sequences, with a note on what was left out.
pub fn load_sequences(
    path: &Path,
    (alphabet, is_masked): (&Alphabet, bool),
    call: &Call,
) -> Result<Sequences> {
    let sequences = read_sequences(path, (alphabet, is_masked), call)?;
    note_letters(&source::name(path), &sequences, is_masked, call);
    Ok(sequences)
}

/// Tells of letters that match nothing, and of DNA that is read as protein.
pub(super) fn note_letters(name: &str, sequences: &Sequences, is_masked: bool, call: &Call) {
    let alphabet = sequences.alphabet();
    if sequences.ambiguous() > 0 {
        call.warn(format!(
            "{name}: letters outside {alphabet}{} ({} of {}) match nothing and split their sequences",
if is_masked { " or in lower case" } else { "" },
            sequences.ambiguous(),
            sequences.ambiguous() + sequences.length()
        ));
    }
    let bases = alphabet.set("ACGTN");
    let letters = || sequences.pieces().flat_map(|piece| piece.letters());
    if alphabet.is_protein()
        && sequences.length() >= 50
        && letters().all(|letter| bases >> letter & 1 == 1)
    {
        call.warn(format!("{name} looks like DNA, but is read as protein; see ⟦alphabet⟧"));
    }
}

/// The rows of a fitted model, and its name.
pub fn fit_rows(
    sequences: &Sequences,
    path: &Path,
    order: u64,
    pseudocount: &BigRational,
    solver: &Solver,
) -> Result<(Vec<HistoryRow>, String)> {
    let length = order.try_into().unwrap_or(usize::MAX);
    let Fit { rows, unseen } = Fit::new(sequences, length, pseudocount, solver.quota())?;
    let mut name = format!("order {order} fitted to {}", source::name(path));
    if unseen > 0 {
        solver.warn(format!(
            "{name}: contexts that no letter follows ({unseen}) take the probabilities of a lower order; \
             ⟦pseudocount⟧ smooths the fit"
        ));
    }
    if !pseudocount.is_zero() {
        name += &format!(", pseudocount {}", Weight::from(pseudocount.clone()).brief());
    }
    Ok((rows, name))
}

/// A letter that is left out has probability 0.
fn letter_probabilities(
    text: &str,
    alphabet: &dyn Fn(&str) -> Option<Alphabet>,
) -> Result<(Alphabet, Vec<Weight>)> {
    let mut letters = String::new();
    let mut given = Vec::new();
    // A bracket may be a letter, and then it groups nothing.
    let has_bracket_letter = text
        .split(',')
        .any(|entry| entry.trim_start().starts_with("(=") || entry.trim_start().starts_with(")="));
    let entries = if has_bracket_letter { text.split(',').collect() } else { values::parts(text) };
    for entry in entries.into_iter().map(str::trim).filter(|entry| !entry.is_empty()) {
        let parts = entry.rsplit_once('=').filter(|parts| parts.0.trim().chars().count() == 1);
        let malformed = || Error::input(format!("{} is not LETTER=PROBABILITY", quoted(entry)));
        let (letter, value) = parts.ok_or_else(malformed)?;
        letters += letter.trim();
        given.push(values::probability(value).map_err(|error| error.at(quoted(entry)))?);
    }
    let alphabet = alphabet(&letters).map_or_else(|| Alphabet::new(&letters), Ok)?;
    let mut row = vec![None; alphabet.size()];
    for ((index, letter), value) in
        alphabet.encode(&letters)?.into_iter().zip(letters.chars()).zip(given)
    {
        if row[index].replace(value).is_some() {
            return Err(Error::input(format!("the letter '{letter}' is given twice")));
        }
    }
    Ok((alphabet, row.into_iter().map(|p| p.unwrap_or_else(Weight::zero)).collect()))
}
