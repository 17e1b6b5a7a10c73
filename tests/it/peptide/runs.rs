//! Runs of fragments, sites with two positions after the bond, and true masses, against enumeration.

use paa::analysis::peptide::{Digest, Enzyme, Fragment, MassType};
use paa::text::{Alphabet, TextModel};
use paa::{Arithmetic, Solver};
use proptest::prelude::*;

use super::whole;
use crate::common::*;

/// The masses of G, A, K and P, rounded to whole daltons.
const MASSES: [i64; 4] = [57, 71, 128, 97];
const RULES: [&str; 5] = ["K|{P}", "[KA]|", "{G}|[AK]{P}", "K|,A|XG,!K|KK", "|A"];

/// The bonds that `RULES[rule]` cuts, written out.
fn cuts(rule: usize, text: &[usize], bond: usize) -> bool {
    let ([g, a, k, p], before, after, later) =
        ([0, 1, 2, 3], text[bond - 1], text[bond], text.get(bond + 1).copied());
    match rule {
        0 => before == k && after != p,
        1 => before == k || before == a,
        2 => before != g && (after == a || after == k) && later.is_some_and(|residue| residue != p),
        3 => {
            (before == k || before == a && later == Some(g))
                && (before, after, later) != (k, k, Some(k))
        }
        _ => after == a,
    }
}

fn ends(rule: usize, text: &[usize]) -> Vec<usize> {
    (0..=text.len())
        .filter(|&bond| bond == 0 || bond == text.len() || cuts(rule, text, bond))
        .collect()
}

proptest! {
    #![proptest_config(cases(60))]
    #[test]
    fn runs_of_fragments(
        model in models(&"GAKP".parse().unwrap()), rule in 0usize..5, length in 1usize..7, missed in 0usize..4, low in 60i64..450, width in 0i64..90,
    ) {
        let hits = |text: &[usize]| {
            let ends = ends(rule, text);
            let mass = |from: usize, to: usize| 18 + text[from..to].iter().map(|&letter| MASSES[letter]).sum::<i64>();
            (0..ends.len()).any(|first| ends[first + 1..].iter().take(missed + 1).any(|&to| (low..=low + width).contains(&mass(ends[first], to))))
        };
        let expected = enumerate(&model, length, hits);
        let digest = Digest::new(RULES[rule].parse().unwrap()).with_mass_type(MassType::Neutral).with_resolution(whole(1)).unwrap();
        for arithmetic in [Arithmetic::Exact, Arithmetic::Float] {
            let found = digest.occurrence_of_runs(&model, length as u64, missed, &[whole(low)..=whole(low + width)], &Solver::new(arithmetic)).unwrap();
            for (side, number) in [(true, &found[0].probability), (false, &found[0].absence)] {
                prop_assert!(holds(number, &expected.get(&side).cloned().unwrap_or(0.into())), "{number} {expected:?}");
            }
        }
    }
}

#[test]
fn the_first_fragment_with_two_positions_after_the_bond() {
    let model = TextModel::uniform(&Alphabet::new("GAKP").unwrap());
    for rule in [2, 3] {
        let found = Digest::new(RULES[rule].parse().unwrap()).lengths(
            &model,
            Fragment::Nth(1),
            4,
            &Solver::new(Arithmetic::Exact),
        );
        assert_eq!(
            exactly(&found.unwrap().distribution),
            enumerate(&model, 6, |text| ends(rule, text)[1].min(4) as i64)
        );
    }
}

#[test]
fn named_enzymes_cut_as_pyteomics_does() {
    let protein = "MDEVDGRGLLPRSSKPFUAEELYOPKAA";
    for (name, fragments) in [
        ("thermolysin", "MDEVDGRG LLPRSSKP FU AEELYOPK AA"),
        ("Pepsin pH1.3", "MDEVDGRG LL PRSSKP FUAEE L YOPKAA"),
        ("thrombin", "MDEVDGR GLLPR SSKPFUAEELYOPKAA"),
        ("caspase 7", "MDEVD GRGLLPRSSKPFUAEELYOPKAA"),
        ("V8-DE", "MD E VD GRGLLPRSSKPFUAE E LYOPKAA"),
        ("PSI-MS:Formic_acid", "M D EV D GRGLLPRSSKPFUAEELYOPKAA"),
    ] {
        assert_eq!(
            name.parse::<Enzyme>().unwrap().cut(protein).unwrap().join(" "),
            fragments,
            "{name}"
        );
    }
    // Selenocysteine and pyrrolysine weigh 150.95364 and 237.14773.
    let found = json(
        "peptide masses --alphabet UO --enzyme X| --mass-type residue --resolution 0.0001 --max 240",
    );
    assert_eq!(
        [0, 1].map(|cell| found["distribution"][cell]["value"].as_f64().unwrap()),
        [150.9536, 237.1477]
    );
}

#[test]
fn the_bounds_for_true_masses_hold() {
    let line = "peptide occurrence --mass 403.23 --tolerance 0.06 -n 30";
    let number = |report: &serde_json::Value, key: &str| {
        report["results"][key]["decimal"].as_str().unwrap().parse::<f64>().unwrap()
    };
    let [coarse, fine] =
        ["0.02", "0.0001"].map(|resolution| json(&format!("{line} --resolution {resolution}")));
    assert!(
        number(&coarse, "true_lower") < number(&fine, "true_lower")
            && number(&fine, "true_upper") < number(&coarse, "true_upper")
    );
    assert!(
        number(&fine, "true_upper") < 1.01 * number(&fine, "true_lower")
            && coarse["notes"].to_string().contains("within 1%")
    );
}
