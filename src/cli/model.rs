//! The options that choose a text model.

use std::path::Path;

use clap::Args;

use crate::algebra::Weight;
use crate::error::{Error, Result, quoted};
use crate::formats::{Source, sequence::read_model};
use crate::text::{Alphabet, TextModel};

#[derive(Args)]
#[command(next_help_heading = "Text model")]
pub struct ModelOptions {
    /// dna, rna, protein, or the letters themselves
    #[arg(long)]
    pub alphabet: Option<Alphabet>,
    /// uniform, swissprot, probabilities such as A=0.3,C=0.2,G=0.2,T=0.3, or a file
    #[arg(long)]
    pub model: Option<String>,
}

/// A text model, and how a report names it.
pub struct NamedModel {
    pub model: TextModel,
    pub name: String,
}

impl ModelOptions {
    /// The model that the options give. Without any, it is the uniform one on `usual`.
    pub fn load(&self, usual: &Alphabet, _solver: &crate::Solver) -> Result<NamedModel> {
        let alphabet = self.alphabet.as_ref().unwrap_or(usual);
        let mut name = self.model.clone().unwrap_or_else(|| "uniform".to_owned());
        let model = if name.eq_ignore_ascii_case("uniform") {
            name = format!("uniform on {alphabet}");
            TextModel::uniform(alphabet)
        } else if name.eq_ignore_ascii_case("swissprot") {
            TextModel::swissprot()
        } else if name.contains('=') && !Path::new(&name).exists() {
            letter_probabilities(&name, alphabet).map_err(|error| error.at("--model"))?
        } else {
            read_model(&Source::read(&name)?)?
        };
        let own = model.alphabet();
        if own.size() != alphabet.size() || own.set(&alphabet.to_string()) != own.all() {
            if let Some(given) = &self.alphabet {
                return Err(Error::input(format!(
                    "the model {name} writes the letters {own}, but --alphabet is {given}"
                )));
            }
        }
        Ok(NamedModel { model, name })
    }
}

/// `A=0.3,C=0.7`; a letter that is left out has probability 0.
fn letter_probabilities(text: &str, alphabet: &Alphabet) -> Result<TextModel> {
    let mut probabilities = vec![None; alphabet.size()];
    for entry in text.split(',').map(str::trim).filter(|entry| !entry.is_empty()) {
        let malformed = || Error::input(format!("{} is not LETTER=PROBABILITY", quoted(entry)));
        let (letter, value) = entry.rsplit_once('=').ok_or_else(malformed)?;
        let [index] = alphabet.encode(letter.trim())?[..] else {
            return Err(malformed());
        };
        let value = super::values::probability(value).map_err(|error| error.at(quoted(entry)))?;
        if probabilities[index].replace(value).is_some() {
            return Err(Error::input(format!("the letter {} is given twice", quoted(letter))));
        }
    }
    let probabilities: Vec<_> =
        probabilities.into_iter().map(|p| p.unwrap_or_else(Weight::zero)).collect();
    TextModel::iid(alphabet, &probabilities)
}
