//! Profiles against the paths through them.

use std::collections::BTreeMap;

use paa::analysis::peptide::{Digest, MassType, Profile};
use paa::formats::{Source, peptide::read_profiles};
use paa::text::TextModel;
use paa::{Arithmetic, Limits, Number, Solver, Weight};
use proptest::prelude::*;
use proptest::sample::select;

use super::enumerated::{BOUNDED, LETTERS, procedures, windows};
use super::{whole, window};
use crate::common::{cases, holds, rational, tally, weight};

/// Each outcome of a list is as likely as the others, and so has an exact probability in the file too.
#[derive(Clone, Debug)]
struct Column {
    matching: Vec<char>,
    inserting: Vec<char>,
    /// The next states, of `M`, `I` and `D`, after this column's M, I and D.
    moves: [&'static str; 3],
}

fn profile(columns: &[Column]) -> Profile {
    let row = |all: &str, chosen: &[char]| -> String {
        let score = format!(" {:.5}", (chosen.len() as f64).ln());
        all.chars().map(|c| if chosen.contains(&c) { score.as_str() } else { " *" }).collect()
    };
    let mut text =
        format!("HMMER3/f\nNAME test\nLENG {}\nALPH amino\nHMM\nm->m\n", columns.len() - 1);
    for (number, column) in columns.iter().enumerate() {
        if number > 0 {
            text += &format!("{number} {}\n", row("ACDEFGHIKLMNPQRSTVWY", &column.matching));
        }
        text += &(row("ACDEFGHIKLMNPQRSTVWY", &column.inserting) + "\n");
        for (all, chosen) in ["MID", "MI", "MD"].iter().zip(column.moves) {
            text += &row(all, &chosen.chars().collect::<Vec<_>>());
        }
        text += "\n";
    }
    read_profiles(&Source::new("test.hmm", &(text + "//\n"))).unwrap().remove(0)
}

/// The members of up to `room` further residues, from a state on.
fn members(
    columns: &[Column],
    state: char,
    so_far: (String, Weight),
    room: usize,
) -> Vec<(String, Weight)> {
    let share = |count: usize| Weight::ratio(1, count as i64).unwrap();
    let moves = columns[0].moves["MID".find(state).unwrap()];
    let mut found = Vec::new();
    for next in moves.chars() {
        let rest = &columns[usize::from(next != 'I')..];
        let p = &so_far.1 * &share(moves.len());
        match (rest.first(), next) {
            (None, _) => found.push((so_far.0.clone(), p)),
            (_, 'D') => found.extend(members(rest, next, (so_far.0.clone(), p), room)),
            (Some(column), _) if room > 0 => {
                let letters = if next == 'I' { &column.inserting } else { &column.matching };
                for letter in letters {
                    let longer = (format!("{}{letter}", so_far.0), &p * &share(letters.len()));
                    found.extend(members(rest, next, longer, room - 1));
                }
            }
            _ => {}
        }
    }
    found
}

fn all_members(columns: &[Column], longest: usize) -> BTreeMap<String, Weight> {
    // Inserts before the first column and after the last are flanks: a member goes on without them.
    let mut columns = columns.to_vec();
    for end in [0, columns.len() - 1] {
        columns[end].moves[0] = columns[end].moves[0].replace('I', "M").leak();
    }
    tally(members(&columns, 'M', (String::new(), Weight::one()), longest))
}

fn columns(after_insert: &'static str) -> impl Strategy<Value = Vec<Column>> {
    let letters = || prop::sample::subsequence(LETTERS.chars().collect::<Vec<_>>(), 1..3);
    let moves = (select(&["M", "MI", "MD", "MID", "ID"][..]), select(&["M", "MD"][..]));
    let column = (letters(), letters(), moves).prop_map(move |(matching, inserting, (m, d))| {
        Column { matching, inserting, moves: [m, after_insert, d] }
    });
    prop::collection::vec(column, 2..4)
}

fn written(model: &TextModel, protein: &str) -> Weight {
    model.probability(model.alphabet().encode(&format!("{protein}**")).unwrap())
}

proptest! {
    #![proptest_config(cases(24))]

    #[test]
    fn profiles_without_loops(
        columns in columns("M"),
        procedure in procedures(),
        windows in windows(),
        bounded in select(&BOUNDED[..]),
    ) {
        let mut absent = vec![Weight::zero(); windows.len()];
        for (protein, p) in all_members(&columns, 99) {
            for (sum, term) in absent.iter_mut().zip(procedure.absence(&protein, &windows)) {
                *sum = &*sum + &(&p * &term);
            }
        }
        let windows: Vec<_> = windows.iter().map(|&(low, high)| window(low, high)).collect();
        for solver in [Arithmetic::Exact, bounded].map(Solver::new) {
            let found = procedure.digest().occurrence_in(&profile(&columns), &windows, &solver).unwrap();
            for (found, absent) in found.iter().zip(&absent) {
                prop_assert!(holds(&found.absence, absent), "{found:?} {absent}");
                prop_assert!(holds(&found.probability, &(&Weight::one() - absent)));
            }
        }
    }

    /// The short members bound each side from below, and the sides, each a sum of its own, make 1.
    #[test]
    fn profiles_with_loops(
        columns in columns("MI"),
        procedure in procedures(),
        windows in windows(),
        bounded in select(&BOUNDED[..]),
    ) {
        let (family, (low, high)) = (profile(&columns), windows[0]);
        let ask = |arithmetic| {
            procedure.digest().occurrence_in(&family, &[window(low, high)], &Solver::new(arithmetic)).unwrap().remove(0)
        };
        let exact = ask(Arithmetic::Exact);
        let rounded = ask(bounded);
        prop_assert_eq!(&exact.probability + &exact.absence, Number::from(1));
        prop_assert!(holds(&rounded.probability, exact.probability.exact().unwrap()));
        prop_assert!(holds(&rounded.absence, exact.absence.exact().unwrap()));

        let model = family.text_model(&Limits::default()).unwrap();
        let mut sides = [exact.probability, exact.absence];
        for (protein, p) in all_members(&columns, 4) {
            prop_assert_eq!(written(&model, &protein), p.clone());
            let absent = &p * &procedure.absence(&protein, &windows[..1])[0];
            sides = [&sides[0] - &(&p - &absent).into(), &sides[1] - &absent.into()];
        }
        prop_assert!(sides.iter().all(|rest| rest.compare(&0.into()).unwrap().is_ge()));
    }
}

/// The members are K, then j times K with probability 2^-j for j from 1, then G. With each cut
/// missed with probability m, the last fragment is G alone with probability 1 - m, and no fragment
/// is a lone K with the probability that every K has a missed cut beside it.
#[test]
fn a_loop_that_is_cut_has_its_closed_form() {
    let column = |letter, after| Column {
        matching: vec![letter],
        inserting: vec!['K'],
        moves: [after, "MI", "M"],
    };
    let family = profile(&[column('K', "M"), column('K', "I"), column('G', "M")]);
    let digest = Digest::new("trypsin".parse().unwrap()).with_mass_type(MassType::Residue);
    let digest = digest.with_resolution(whole(1)).unwrap().missing(weight("m")).unwrap();
    let windows = [window(57, 57), window(128, 128)];
    let found = digest.occurrence_in(&family, &windows, &Solver::default()).unwrap();
    assert_eq!(found[0].probability.exact(), Some(&weight("1-m")));
    // With a for the bonds after a missed one and b after a cut: a = 1/2 + (m a + (1-m) b) / 2,
    // b = m/2 + m a / 2, and the answer is m a.
    let absent = weight("m * (2 + m*(1-m)) / (4 - 2*m - m*(1-m))");
    assert_eq!(found[1].absence.exact(), Some(&absent));

    let point = BTreeMap::from([("m".to_owned(), rational("0.3"))]);
    let found =
        digest.occurrence_in(&family, &windows, &Solver::default().at(point.clone())).unwrap();
    assert!(holds(&found[1].absence, &absent.at(&point).unwrap()));
}
