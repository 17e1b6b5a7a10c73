//! The criteria of aligners and sketches, against enumeration and published values.

use paa::Weight;
use paa::analysis::seed;
use proptest::prelude::*;

use crate::common::*;

fn sensitivity(options: &str) -> Weight {
    weight(
        json(&format!("seed sensitivity {options} --exact"))["results"]["sensitivity"]["exact"]
            .as_str()
            .unwrap(),
    )
}

#[derive(Debug)]
struct Options {
    seeds: Vec<String>,
    allowed: [usize; 2],
    step: usize,
    phase: Option<usize>,
    per_pattern: bool,
    is_thinned: bool,
    /// The least hits, the least coverage, or the gaps of twins.
    found: (u8, i64, i64),
}

impl Options {
    /// The start and the seed of each hit. The columns are 0, 1 and h.
    fn hits(&self, text: &[usize], phase: usize) -> Vec<(usize, &String)> {
        let fits = |seed: &str, start: usize| {
            let under = |letter| {
                seed.bytes().zip(&text[start..]).filter(|pair| *pair == (b'1', &letter)).count()
            };
            start + seed.len() <= text.len()
                && under(0) <= self.allowed[1]
                && under(0) + under(2) <= self.allowed[0] + self.allowed[1]
        };
        let starts = (phase..text.len()).step_by(self.step);
        starts
            .flat_map(|start| {
                self.seeds
                    .iter()
                    .filter(move |seed| fits(seed, start))
                    .map(move |seed| (start, seed))
            })
            .collect()
    }

    fn is_found(&self, hits: &[(usize, &String)]) -> bool {
        let (kind, low, high) = self.found;
        let mut spans: Vec<_> =
            hits.iter().map(|hit| (hit.0 as i64, (hit.0 + hit.1.len()) as i64)).collect();
        spans.sort_unstable();
        spans.dedup_by(|a, b| a == b && !self.per_pattern);
        let is_covered = |column: &usize| {
            hits.iter().any(|hit| {
                column.checked_sub(hit.0).and_then(|k| hit.1.as_bytes().get(k)) == Some(&b'1')
            })
        };
        match kind {
            0 => spans.len() as i64 >= high,
            1 => (0..9).filter(is_covered).count() as i64 > high,
            _ => (0..spans.len()).any(|a| {
                spans[a + 1..].iter().any(|b| (low..=low + high).contains(&(b.0 - spans[a].1)))
            }),
        }
    }

    /// Over all phases, and all ways to keep each hit with the chance 1/2.
    fn chance(&self, text: &[usize]) -> Weight {
        let phases = self.phase.map_or(0..self.step, |phase| phase..phase + 1);
        let of_phase = |phase| {
            let hits = self.hits(text, phase);
            let key = |hit: &(usize, &String)| {
                (
                    hit.0,
                    hit.1.len(),
                    self.seeds
                        .iter()
                        .position(|seed| std::ptr::eq(seed, hit.1) && self.per_pattern),
                )
            };
            let mut coins: Vec<_> = hits.iter().map(key).collect();
            coins.sort_unstable();
            coins.dedup();
            let ways =
                if self.is_thinned { 0..1usize << coins.len() } else { usize::MAX - 1..usize::MAX };
            let is_kept = |way: usize, hit| {
                !self.is_thinned || way >> coins.binary_search(&key(hit)).unwrap() & 1 == 1
            };
            let found = ways.clone().filter(|&way| {
                self.is_found(&Vec::from_iter(hits.iter().filter(|hit| is_kept(way, hit)).copied()))
            });
            Weight::ratio(found.count() as i64, (ways.len() * phases.len()) as i64).unwrap()
        };
        phases.clone().map(of_phase).collect::<Vec<_>>().iter().sum()
    }
}

proptest! {
    #![proptest_config(cases(80))]
    #[test]
    fn every_combination_agrees_with_enumeration(
        seeds in prop::collection::vec("1[1*]{1,2}1", 1..3),
        allowed in prop::array::uniform2(0usize..2),
        (step, phase) in (1usize..4, prop::option::of(0usize..3)),
        (per_pattern, is_thinned) in any::<(bool, bool)>(),
        found in (0u8..3, -4i64..2, 1i64..4),
    ) {
        let options = Options { seeds, allowed, step, phase: phase.map(|phase| phase % step), per_pattern: per_pattern && found.0 != 1, is_thinned, found };
        let mut line = format!("{} -n 6 -p 1/2 --transition 1/3 --allow-transitions {} --allow-mismatches {} --step {step}", options.seeds.join(" "), allowed[0], allowed[1]);
        line += &options.phase.map_or(String::new(), |phase| format!(" --phase {phase}"));
        line += if options.per_pattern { " --scheme per-pattern" } else { "" };
        line += if is_thinned { " --keep 1/2" } else { "" };
        line += &[format!(" --hits {}", found.2), format!(" --coverage {}", found.2 + 1), format!(" --twins {}..{}", found.1, found.1 + found.2)][found.0 as usize];
        let model = seed::with_transitions(&weight("1/2"), &weight("1/3")).unwrap();
        let terms: Vec<_> = texts(3, 6).map(|text| &options.chance(&text) * &model.probability(text)).collect();
        prop_assert_eq!(sensitivity(&line), terms.iter().sum(), "{}", line);
    }
}

#[test]
fn values_from_enumeration_and_from_iedera() {
    let (_file, last) = file("1  A C G T\n0  ACGT\nR  A G\nY  C T\n\nRY101\n");
    for (options, expected) in [
        ("11011 -n 9 -p 0.7 --transition 0.15 --allow-transitions 1", "13367403889/16000000000"),
        ("1{6} -n 12 -p 0.7 --allow-mismatches 1", "0.766003512799"),
        ("111 -n 14 -p 0.7 --twins 0..4", "0.64055391131809"),
        ("1101 -n 12 -p 0.7 --step 3", "0.6575653"),
        ("1111 -n 12 -p 0.9 --keep 1/4", "198722820519519813/262144000000000000"),
        ("1111 -n 16 --homogeneous 1,-1 --score 8", "339/364"),
        ("1101 1011 -n 4 -p 0.7 --hits 2 --scheme per-pattern", "0.2401"),
        (&format!("--file {last} -n 10 -p 0.8"), "941952/1953125"),
        ("RYNnN --symbol iupac -n 10 -p 0.8", "941952/1953125"),
        ("@@@@ --vector @1=1 --threshold 3 -n 4 -p 1/2 --transition 1/4", "3/16"),
    ] {
        assert_eq!(sensitivity(options), weight(expected), "{options}");
    }
    for (seeds, expected) in [
        ("11011:1/2", "0.747504"),
        ("11011:2/3", "0.578053"),
        ("11011:1,3/4,111111:2/3", "0.747504"),
    ] {
        rounds_to(
            &json(&format!("seed sensitivity {seeds} -n 16 -p 0.7"))["results"]["sensitivity"],
            expected,
        );
    }
    rounds_to(
        &json("seed hits 1{21} -n 1e6 -p 0.95 --keep 0.001 --at-least 380")["results"]["p_value"],
        "0.0192322",
    );
}

#[test]
fn the_random_hits_of_restricted_and_repeated_seeds() {
    for (text, options, expected) in [
        ("1  A C G\n111\n", "", "27/4096"),
        ("R  A G\nR\n", "--repeat 3", "1/128"),
        ("r  AG\nr1\n", "--repeat 3", "1/32"),
        ("1  ILMV FWY A C G H P KR ST DENQ\n1\n", "", "27/200"),
        ("11:1/4\n", "--keep 1/2", "1/128"),
    ] {
        let (_file, path) = file(text);
        assert_eq!(
            json(&format!("seed random --file {path} {options} --exact"))["results"]["per_position"]
                ["exact"],
            expected,
            "{text}"
        );
    }
}

#[test]
fn a_lossless_design_is_as_heavy_as_any() {
    let design = |n, k| {
        json(&format!("seed design --lossless -n {n} -k {k}"))["seeds"][0]
            .as_str()
            .unwrap()
            .parse::<seed::Seed>()
            .unwrap()
    };
    let is_lossless = |seed: &seed::Seed, n, k| {
        seed::lossless(
            std::slice::from_ref(seed),
            &"01".parse().unwrap(),
            n,
            k,
            &Default::default(),
        )
        .unwrap()
        .missed
        .is_none()
    };
    for (n, k) in [(6, 0), (9, 1), (11, 2), (12, 3)] {
        let all = (1u32..1 << n)
            .step_by(2)
            .map(|bits| format!("{bits:b}").parse::<seed::Seed>().unwrap());
        let best = design(n, k);
        assert!(is_lossless(&best, n, k));
        assert_eq!(
            Some(best.matches()),
            all.filter(|seed| is_lossless(seed, n, k)).map(|seed| seed.matches()).max()
        );
    }
    assert_eq!(design(25, 2).matches(), 12);
    assert_eq!(json("seed lossless 111 -n 5 -k 0 --step 4")["lossless_from_n"], 6);
}

#[test]
fn designs_take_every_criterion() {
    for options in ["--step 2", "--twins 0..3", "--keep 1/2", "--allow-mismatches 1"] {
        let line = format!("-n 12 -p 0.7 {options}");
        let best = ["111", "11*1", "1*11", "11**1", "1*1*1", "1**11"]
            .map(|seed| sensitivity(&format!("{seed} {line}")).as_rational().cloned())
            .into_iter()
            .max();
        let found = &json(&format!("seed design -w 3 --span 3..5 {line} --exact"))["results"]["sensitivity"]
            ["exact"];
        assert_eq!(Some(Some(rational(found.as_str().unwrap()))), best, "{options}");
    }
    let front = json("seed design --max-random 0.004 --span 4..6 --seeds 2 -n 16 -p 0.7 --exact");
    let column = |key: &str| {
        Vec::from_iter(
            front["rows"]
                .as_array()
                .unwrap()
                .iter()
                .map(|row| rational(row["results"][key]["exact"].as_str().unwrap())),
        )
    };
    assert!(
        column("sensitivity").is_sorted()
            && column("per_position").is_sorted()
            && column("per_position").last() == Some(&rational("1/256"))
    );
    for (options, reason) in [
        ("hits 11 --twins 0..1", "no meaning"),
        ("sensitivity 11 --allow-transitions 1", "--transition"),
        ("sensitivity 11 --phase 1", "--step"),
    ] {
        refused(&format!("seed {options} -n 9 -p 0.7"), 2, &[reason]);
    }
}

#[test]
fn groups_of_letters_act_as_the_usual_symbols() {
    let (_file, path) = file("1  A C G T\nT  AG CT\n1T1\n");
    assert_eq!(
        sensitivity(&format!("--file {path} -n 7 -p 0.7")),
        sensitivity("1@1 -n 7 -p 0.7 --transition 0.1")
    );
    for option in ["--allow-mismatches 1", "--coverage 5"] {
        assert_eq!(
            sensitivity(&format!("NNNN --symbol iupac -n 9 -p 0.8 {option}")),
            sensitivity(&format!("1111 -n 9 -p 0.8 {option}"))
        );
    }
    let kept = "111 -n 6 -p 0.7 --keep 1/3";
    assert_eq!(sensitivity(&format!("{kept} --scheme non-overlapping")), sensitivity(kept));
}
