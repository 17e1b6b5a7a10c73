//! All twenty residues, against a seeded simulation that shares no table with the library.

use oorandom::Rand64;
use paa::Solver;
use paa::analysis::peptide::{Digest, Fragment, Isotopes};
use paa::formats::{Source, peptide::read_profiles};
use paa::text::TextModel;

use super::{whole, window};
use crate::common::{data, rational, weight};

const LETTERS: &[u8] = b"ACDEFGHIKLMNPQRSTVWY";
/// Monoisotopic residue masses, in tenths of a dalton.
const TENTHS: [i64; 20] = [
    710, 1030, 1150, 1290, 1471, 570, 1371, 1131, 1281, 1131, 1310, 1140, 971, 1281, 1561, 870,
    1010, 991, 1861, 1631,
];
const WINDOWS: [(i64, i64); 5] = [(147, 148), (500, 504), (800, 820), (1400, 1430), (2500, 2700)];

fn draw(random: &mut Rand64, probabilities: &[f64]) -> usize {
    let mut rest = random.rand_float();
    let reached = |p: &f64| {
        rest -= p;
        rest < 0.0
    };
    probabilities.iter().position(reached).unwrap_or(0)
}

/// A tenth of the cuts is missed, C carries 57 Da, and a fifth of the M carries 16 Da.
fn digest() -> Digest {
    let digest = Digest::new("trypsin".parse().unwrap()).missing(weight("0.1")).unwrap();
    digest
        .modified("carbamidomethyl@C".parse().unwrap())
        .modified("oxidation@M=0.2".parse().unwrap())
}

/// The [M+H]+ masses of the fragments, in tenths.
fn fingerprint(random: &mut Rand64, protein: &[usize]) -> Vec<i64> {
    let mut masses = Vec::new();
    for (place, &residue) in protein.iter().enumerate() {
        let site = |before: usize| b"KR".contains(&LETTERS[before]) && LETTERS[residue] != b'P';
        if place == 0 || site(protein[place - 1]) && random.rand_float() >= 0.1 {
            masses.push(190);
        }
        *masses.last_mut().unwrap() += match LETTERS[residue] {
            b'C' => 1600,
            b'M' if random.rand_float() < 0.2 => 1470,
            _ => TENTHS[residue],
        };
    }
    masses
}

/// Asserts that each probability is within four standard errors of its frequency.
fn agrees(expected: &[f64], trials: usize, mut trial: impl FnMut(&mut Rand64) -> Vec<bool>) {
    let mut random = Rand64::new(2012);
    let mut counts = vec![0.0; expected.len()];
    for _ in 0..trials {
        counts.iter_mut().zip(trial(&mut random)).for_each(|(count, hit)| *count += f64::from(hit));
    }
    for (count, p) in counts.into_iter().zip(expected) {
        let mean = p * trials as f64;
        let frequency = count / trials as f64;
        let deviations = (count - mean) / (mean * (1.0 - p)).sqrt();
        println!("{p:.6} {frequency:.6} {deviations:+.2}");
        assert!(deviations.abs() < 4.0 && count >= 20.0, "{p} against {frequency}");
    }
}

fn hits(masses: &[i64]) -> Vec<bool> {
    WINDOWS.map(|(low, high)| masses.iter().any(|m| (10 * low..=10 * high).contains(m))).into()
}

fn frequencies(model: &TextModel) -> Vec<f64> {
    (0..20).map(|letter| paa::Number::from(model.probability([letter])).to_f64().unwrap()).collect()
}

#[test]
fn occurrence_under_swiss_prot() {
    let (model, windows) = (TextModel::swissprot(), WINDOWS.map(|(low, high)| window(low, high)));
    let found = digest().occurrence(&model, 120, &windows, &Solver::default()).unwrap();
    let expected: Vec<_> = found.iter().map(|found| found.probability.to_f64().unwrap()).collect();
    let frequencies = frequencies(&model);
    agrees(&expected, 40_000, |random| {
        let protein: Vec<_> = (0..120).map(|_| draw(random, &frequencies)).collect();
        hits(&fingerprint(random, &protein))
    });
}

#[test]
fn the_third_fragment_under_swiss_prot() {
    let model = TextModel::swissprot();
    let found =
        digest().masses(&model, Fragment::Nth(3), &whole(2701), &Solver::default()).unwrap();
    let within = |(low, high)| {
        let inside = found.distribution.iter().filter(|entry| window(low, high).contains(entry.0));
        inside.map(|entry| entry.1.to_f64().unwrap()).sum()
    };
    let frequencies = frequencies(&model);
    agrees(&WINDOWS.map(within), 20_000, |random| {
        let protein: Vec<_> = (0..200).map(|_| draw(random, &frequencies)).collect();
        hits(fingerprint(random, &protein).get(2..3).unwrap_or_default())
    });
}

/// Two residues of W and one water are C22 H22 N4 O3.
#[test]
fn isotopes_of_single_atoms() {
    let model = TextModel::uniform(&"W".parse().unwrap());
    let digest = Digest::new("trypsin".parse().unwrap()).with_isotopes(Isotopes::Distribution);
    let digest = digest.with_resolution(rational("1")).unwrap();
    let windows = [391, 392, 393, 394].map(|mass| window(mass, mass));
    let found = digest.occurrence(&model, 2, &windows, &Solver::default()).unwrap();
    let expected: Vec<_> = found.iter().map(|found| found.probability.to_f64().unwrap()).collect();
    let atoms: [(usize, &[f64]); 4] = [
        (22, &[0.9893, 0.0107]),
        (22, &[0.999885, 0.000115]),
        (4, &[0.99636, 0.00364]),
        (3, &[0.99757, 0.00038, 0.00205]),
    ];
    agrees(&expected, 50_000, |random| {
        let each = atoms.iter().flat_map(|&(count, shares)| std::iter::repeat_n(shares, count));
        let neutrons: usize = each.map(|shares| draw(random, shares)).sum();
        (0..4).map(|extra| extra == neutrons).collect()
    });
}

/// Walks through the file's own numbers, delete states included.
fn family_agrees(text: &str, windows: &[(i64, i64)], trials: usize) {
    let table = text.split("d->d").nth(1).unwrap().split("//").next().unwrap();
    let chance = |word: &str| word.parse::<f64>().map_or(0.0, |score| (-score).exp());
    let rows: Vec<Vec<_>> = (table
        .lines()
        .filter(|line| line.contains('.') && !line.contains("COMPO")))
    .map(|line| line.split_whitespace().filter(|w| w.contains(['.', '*'])).map(chance).collect())
    .collect();
    let family = &read_profiles(&Source::new("family", text)).unwrap()[0];
    let asked: Vec<_> = windows.iter().map(|&(low, high)| window(low, high)).collect();
    let found = digest().occurrence_in(family, &asked, &Solver::default()).unwrap();
    let expected: Vec<_> = found.iter().map(|found| found.probability.to_f64().unwrap()).collect();
    agrees(&expected, trials, |random| {
        let mut node = 0;
        let mut state = 'M';
        let mut protein = Vec::new();
        while node <= family.columns() {
            let moves = &rows[3 * node + 1];
            state = match state {
                'M' => ['M', 'I', 'D'][draw(random, &moves[..3])],
                'I' => ['M', 'I'][draw(random, &moves[3..5])],
                _ => ['M', 'D'][draw(random, &moves[5..])],
            };
            node += usize::from(state != 'I');
            if state != 'D' && node <= family.columns() {
                protein.push(draw(random, &rows[3 * node - usize::from(state == 'M')][..20]));
            }
        }
        let masses = fingerprint(random, &protein);
        windows
            .iter()
            .map(|(low, high)| masses.iter().any(|m| (10 * low..=10 * high).contains(m)))
            .collect()
    });
}

#[test]
fn a_small_family() {
    let text = include_str!("../../../examples/peptides/families.hmm");
    family_agrees(text, &[(200, 361), (362, 363), (760, 761), (762, 1000), (1100, 1140)], 50_000);
}

#[test]
#[ignore = "needs the public data files"]
fn the_fibronectin_domain() {
    family_agrees(&std::fs::read_to_string(data("hmm/fn3.hmm")).unwrap(), &WINDOWS, 1_000_000);
}
