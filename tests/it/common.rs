//! What the tests share: enumeration, random models, and running the command.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::process::Command;

use paa::algebra::BigRational;
use paa::text::{Alphabet, TextModel};
use paa::{Distribution, Number, Weight};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use serde_json::Value;

/// The seed of PatternHunter.
pub const PH: &str = "111*1**1*1**11*111";

/// A run of `count` cases that are the same every time.
pub fn cases(count: u32) -> Config {
    Config {
        cases: count,
        rng_seed: RngSeed::Fixed(2012),
        failure_persistence: None,
        ..Config::default()
    }
}

pub fn weight(text: &str) -> Weight {
    text.parse().unwrap()
}

pub fn rational(text: &str) -> BigRational {
    weight(text).as_rational().unwrap().clone()
}

/// Every text of `length` letters.
pub fn texts(letters: usize, length: usize) -> impl Iterator<Item = Vec<usize>> {
    let digits =
        move |code: usize| (0..length as u32).map(|i| code / letters.pow(i) % letters).collect();
    (0..letters.pow(length as u32)).map(digits)
}

/// The distribution of `value(text)`, from every text of `length` letters.
pub fn enumerate<V: Ord>(
    model: &TextModel,
    length: usize,
    value: impl Fn(&[usize]) -> V,
) -> BTreeMap<V, Weight> {
    let all = texts(model.alphabet().size(), length);
    tally(all.map(|text| (value(&text), model.probability(text))))
}

/// The sum of the weights of each key, where it is not zero.
pub fn tally<V: Ord>(terms: impl IntoIterator<Item = (V, Weight)>) -> BTreeMap<V, Weight> {
    let mut sums = BTreeMap::new();
    for (value, probability) in terms.into_iter().filter(|term| !term.1.is_zero()) {
        let sum = sums.entry(value).or_insert_with(Weight::zero);
        *sum = &*sum + &probability;
    }
    sums
}

/// An exact distribution in the form that [`enumerate`] gives.
pub fn exactly<V: Ord + Clone>(distribution: &Distribution<V>) -> BTreeMap<V, Weight> {
    distribution.iter().map(|(value, p)| (value.clone(), p.exact().unwrap().clone())).collect()
}

/// Whether a number is `exact`, or has bounds around it.
pub fn holds(number: &Number, exact: &Weight) -> bool {
    number
        .bounds()
        .map_or(number.exact() == Some(exact), |b| b.contains(exact.as_rational().unwrap()))
}

/// A distribution on `size` outcomes, some of which may be impossible.
pub fn probabilities(size: usize) -> impl Strategy<Value = Vec<Weight>> {
    (prop::collection::vec(0i64..4, size), 0..size).prop_map(|(mut parts, favoured)| {
        parts[favoured] += 1;
        parts.iter().map(|&part| Weight::ratio(part, parts.iter().sum()).unwrap()).collect()
    })
}

/// An i.i.d. model, a Markov model of order 1 or 2, or a hidden Markov model.
pub fn models(alphabet: &Alphabet) -> impl Strategy<Value = TextModel> + use<> {
    let (alphabet, rows) =
        (alphabet.clone(), |size, count| prop::collection::vec(probabilities(size), count));
    (0usize..4, rows(alphabet.size(), 5), rows(2, 3)).prop_map(move |(kind, letters, states)| {
        let next =
            |history: &[usize]| letters[history.iter().fold(0, |h, l| 3 * h + l + 1) % 5].clone();
        let model = match kind {
            0 => TextModel::iid(&alphabet, &letters[0]),
            1 | 2 => TextModel::markov(&alphabet, kind, next, &Default::default()),
            _ => TextModel::hidden_markov(&alphabet, &states[2], &states[..2], &letters[..2]),
        };
        model.unwrap()
    })
}

/// What a run of the command gave.
pub struct Outcome {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

/// Runs `paa` with the words of `line` as its arguments. What stands in single quotes is one word.
pub fn paa(line: &str) -> Outcome {
    let words = line.split('\'').enumerate().flat_map(|(index, part)| match index % 2 {
        0 => part.split_whitespace().collect(),
        _ => vec![part],
    });
    let output = Command::new(env!("CARGO_BIN_EXE_paa")).args(words).output().unwrap();
    let [stdout, stderr] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Outcome { status: output.status.code().unwrap_or(-1), stdout, stderr }
}

/// The JSON of a run that succeeds.
#[track_caller]
pub fn json(line: &str) -> Value {
    let outcome = paa(&format!("{line} --format json"));
    assert_eq!(outcome.status, 0, "{line}: {}", outcome.stderr);
    serde_json::from_str(&outcome.stdout).unwrap()
}

/// Asserts that a run ends with `status`, no result, and a message that has each of `words`.
#[track_caller]
pub fn refused(line: &str, status: i32, words: &[&str]) {
    let outcome = paa(line);
    assert_eq!(
        (outcome.status, outcome.stdout.as_str()),
        (status, ""),
        "{line}: {}",
        outcome.stderr
    );
    assert!(words.iter().all(|word| outcome.stderr.contains(word)), "{line}: {}", outcome.stderr);
}

/// Asserts that a number of the JSON, by its fraction or both its bounds, rounds to `expected`.
#[track_caller]
pub fn rounds_to(number: &Value, expected: &str) {
    let mantissa = expected.split('e').next().unwrap();
    let digits = mantissa.replace(['.', '-'], "").trim_start_matches('0').len() as u32;
    let round = |text: &str| Number::from(weight(text)).decimal(digits).unwrap().to_string();
    let keys = if number.get("exact").is_some() { ["exact"; 2] } else { ["lower", "upper"] };
    for key in keys {
        assert_eq!(round(number[key].as_str().unwrap()), round(expected), "{number}");
    }
}

/// A file that lasts as long as the value, and its path.
pub fn file(content: impl AsRef<[u8]>) -> (tempfile::NamedTempFile, String) {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, content).unwrap();
    let path = file.path().display().to_string();
    (file, path)
}

/// The path of a public data file, under `PAA_DATA` or else `../shared/data`. Tests that need one
/// are ignored by default.
pub fn data(name: &str) -> String {
    let root = std::env::var_os("PAA_DATA").map_or("../shared/data".into(), PathBuf::from);
    root.join(name).display().to_string()
}

/// The fraction of a number of the JSON.
#[track_caller]
pub fn fraction(number: &Value) -> Weight {
    weight(number["exact"].as_str().unwrap_or_else(|| panic!("{number} is not exact")))
}

/// A double near a number of the JSON.
#[track_caller]
pub fn double(number: &Value) -> f64 {
    number["decimal"].as_str().or(number["upper"].as_str()).unwrap().parse().unwrap()
}

/// Asserts that the bounds of a number of the JSON hold a value, and decide six digits.
#[track_caller]
pub fn encloses(number: &Value, exact: &Weight) {
    let keys = if number.get("exact").is_some() { ["exact"; 2] } else { ["lower", "upper"] };
    let [lower, upper] = keys.map(|key| rational(number[key].as_str().unwrap()));
    let exact = exact.as_rational().unwrap();
    assert!(
        &lower <= exact && exact <= &upper && (&upper - &lower) * rational("1e6") <= upper,
        "{number} is not {exact}"
    );
}

/// The rows of a run that succeeds.
#[track_caller]
pub fn rows(line: &str) -> Vec<Value> {
    json(line)["rows"].as_array().cloned().unwrap_or_default()
}

/// Whether one of a report's notes has some words.
pub fn has_note(report: &Value, words: &str) -> bool {
    report["notes"]
        .as_array()
        .is_some_and(|notes| notes.iter().any(|note| note.as_str().unwrap().contains(words)))
}

/// The exact chances of the values of a report's distribution.
pub fn cells(report: &Value) -> BTreeMap<i64, Weight> {
    let cell = |cell: &Value| (cell["value"].as_i64().unwrap(), fraction(&cell["probability"]));
    report["distribution"].as_array().unwrap().iter().map(cell).collect()
}

/// Random bases with a share of G and C.
pub fn dna(random: &mut oorandom::Rand32, length: usize, gc: f32) -> String {
    let base = |_| if random.rand_float() < gc { ['C', 'G'] } else { ['A', 'T'] }[random.rand_range(0..2) as usize];
    (0..length).map(base).collect()
}

/// FASTA whose records are named by a prefix and their numbers.
pub fn fasta(prefix: &str, records: &[String]) -> String {
    records
        .iter()
        .enumerate()
        .map(|(number, letters)| format!(">{prefix}{number}\n{letters}\n"))
        .collect()
}
