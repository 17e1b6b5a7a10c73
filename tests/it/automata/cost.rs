//! The cost of string matchers, against running them.

use paa::analysis::window::{Algorithm, CostAutomaton, Matcher, Window, WindowAlgorithm};
use paa::text::Alphabet;
use paa::{Arithmetic, Limits, Solver};
use proptest::prelude::*;

use super::{chance, exact};
use crate::common::*;

const ALGORITHMS: [Algorithm; 4] =
    [Algorithm::Horspool, Algorithm::Sunday, Algorithm::Bndm, Algorithm::Bdm];

/// The accesses of the algorithms in their usual form, which must also find every match.
fn search(algorithm: Algorithm, pattern: &[usize], text: &[usize]) -> i64 {
    let m = pattern.len();
    let mut accesses = 0;
    let mut found = 0;
    let mut at = 0;
    let mut read = |position: usize| {
        accesses += 1;
        text[position]
    };
    let table = |length: usize| {
        let mut shifts = [length + 1; 4];
        (0..length).for_each(|i| shifts[pattern[i]] = length - i);
        shifts
    };
    while at + m <= text.len() {
        let mut left = m;
        let mut last = m;
        match algorithm {
            Algorithm::Horspool | Algorithm::Sunday => {
                found += usize::from((0..m).rev().all(|i| read(at + i) == pattern[i]));
                if algorithm == Algorithm::Horspool {
                    last = table(m - 1)[text[at + m - 1]];
                } else if at + m < text.len() {
                    last = table(m)[read(at + m)];
                }
            }
            Algorithm::Bndm => {
                let mask = |c| {
                    pattern.iter().fold(0u64, |bits, &letter| bits << 1 | u64::from(letter == c))
                };
                let mut active = (1 << m) - 1;
                while active != 0 {
                    left -= 1;
                    active &= mask(read(at + left));
                    if active >> (m - 1) == 1 {
                        if left > 0 { last = left } else { found += 1 }
                    }
                    active = active << 1 & ((1 << m) - 1);
                }
            }
            _ => {
                while left > 0 {
                    left -= 1;
                    read(at + left);
                    let suffix = &text[at + left..at + m];
                    if !pattern.windows(suffix.len()).any(|factor| factor == suffix) {
                        break;
                    } else if pattern.starts_with(suffix) {
                        if left > 0 { last = left } else { found += 1 }
                    }
                }
            }
        }
        at += last;
    }
    assert_eq!(found, text.windows(m).filter(|window| *window == pattern).count());
    accesses
}

fn automaton(algorithm: Algorithm, pattern: &[usize], alphabet: &Alphabet) -> CostAutomaton {
    let pattern: String = pattern.iter().map(|&letter| alphabet.letters()[letter]).collect();
    let matcher = Matcher::new(algorithm, &pattern, alphabet).unwrap();
    CostAutomaton::new(&matcher, alphabet, &Limits::default()).unwrap()
}

/// An algorithm that looks up its cost and shift by the whole window, read from the middle.
#[derive(Debug)]
struct Table(Vec<(u32, usize)>);

impl Table {
    fn entry(&self, letter: impl Fn(usize) -> usize) -> (u32, usize) {
        self.0[4 * letter(1) + 2 * letter(2) + letter(0)]
    }
}

impl WindowAlgorithm for Table {
    fn size(&self) -> usize {
        3
    }

    fn cost(&self, window: &Window) -> u32 {
        self.entry(|at| window.letter(at)).0
    }

    fn shift(&self, window: &Window) -> usize {
        self.entry(|at| window.letter(at)).1
    }
}

proptest! {
    #![proptest_config(cases(20))]

    #[test]
    fn distributions_agree_with_searching_every_text(
        pattern in prop::collection::vec(0usize..3, 1..5),
        model in models(&"ABC".parse().unwrap()),
        length in 0usize..7,
        (first, second) in (0usize..4, 0usize..4),
    ) {
        let limits = Limits::default();
        let solver = Solver::new(Arithmetic::Exact);
        let [one, other] = [first, second].map(|i| automaton(ALGORITHMS[i], &pattern, model.alphabet()));
        let cost = |index: usize, text: &[usize]| search(ALGORITHMS[index], &pattern, text);
        let found = solver.distribution(&one.on(&model, &limits)?, length as u64)?;
        prop_assert_eq!(exactly(&found), enumerate(&model, length, |text| cost(first, text)));
        let worst = texts(3, length).map(|text| cost(first, &text)).max();
        prop_assert_eq!(Some(one.worst(length as u64, &limits)?), worst);
        let difference = one.minus(&other, &limits)?;
        for text in texts(3, length) {
            prop_assert_eq!(difference.cost(text.clone())?, cost(first, &text) - cost(second, &text));
        }
    }

    #[test]
    fn long_patterns_cost_what_the_search_does(
        pattern in prop::collection::vec(0usize..3, 5..14),
        pieces in prop::collection::vec((0usize..14, 0usize..14, 0usize..4), 30),
    ) {
        // Pieces of the pattern make long partial matches.
        let piece = |&(skip, take, letter): &(usize, usize, usize)| {
            pattern.iter().copied().skip(skip / 3).take(take).chain([letter])
        };
        let text: Vec<_> = pieces.iter().flat_map(piece).collect();
        for algorithm in ALGORITHMS {
            let automaton = automaton(algorithm, &pattern, &Alphabet::dna());
            prop_assert!(automaton.states() < pattern.len().pow(3));
            for end in (0..text.len()).step_by(7) {
                let expected = search(algorithm, &pattern, &text[..end]);
                prop_assert_eq!(automaton.cost(text[..end].iter().copied())?, expected);
            }
        }
    }

    #[test]
    fn any_algorithm_costs_what_it_does_when_run(table in prop::collection::vec((0u32..5, 1usize..6), 8)) {
        let table = Table(table);
        let automaton = CostAutomaton::new(&table, &"AB".parse()?, &Limits::default())?;
        for text in (0..11).flat_map(|length| texts(2, length)) {
            let mut at = 0;
            let mut total = 0;
            while at + 3 <= text.len() {
                let (cost, shift) = table.entry(|position| text[at + position]);
                (at, total) = (at + shift, total + i64::from(cost));
            }
            prop_assert_eq!(automaton.cost(text)?, total);
        }
    }
}

#[test]
fn faulty_algorithms_are_refused() {
    struct Stray;
    impl WindowAlgorithm for Stray {
        fn size(&self) -> usize {
            2
        }
        fn cost(&self, window: &Window) -> u32 {
            window.letter(2) as u32
        }
        fn shift(&self, _: &Window) -> usize {
            1
        }
    }
    let fault = |algorithm: &dyn WindowAlgorithm| {
        let built = CostAutomaton::new(algorithm, &"AB".parse().unwrap(), &Limits::default());
        built.unwrap_err().to_string()
    };
    assert!(fault(&Stray).contains("position 2, outside"));
    assert!(fault(&Table(vec![(1, 0); 8])).contains("shifts a window by 0"));
}

#[test]
fn known_means_come_out_side_by_side() {
    let report = json("cost horspool,sunday AAAAA ACAGC -n 9 --exact");
    let rows = report["rows"].as_array().unwrap();
    let means: Vec<_> = rows.iter().map(|row| exact(&row["results"]["mean"])).collect();
    assert_eq!(means, ["481/256", "905/256", "3129/1024", "695/128"]);
    assert_eq!(rows[1]["name"], "sunday AAAAA");
}

#[test]
fn formulas_differences_and_drawings() {
    // One window, whose second access happens if its last letter is A.
    let report = json("cost horspool AA -n 2 --model A=p,C=1-p");
    assert_eq!([chance(&report, 2), exact(&report["results"]["mean"])], ["p", "1 + p"]);
    // After a last letter A only the first search makes a second access, and after C only the other.
    let report = json("cost horspool AA AC -n 2 --difference --exact");
    assert_eq!([chance(&report, -1), exact(&report["results"]["p_equal"])], ["1/4", "1/2"]);
    assert!(paa("cost sunday AC --dot").stdout.contains("at the end"));
}

#[test]
fn bad_searches_are_refused() {
    refused("cost kmp ACGT -n 9", 2, &["'kmp'", "horspool, sunday, bndm"]);
    refused("cost bndm ACNT -n 9", 2, &["'N' at position 3"]);
    refused("cost bndm ACGT -n 9 --difference", 2, &["two algorithms"]);
    refused(&format!("cost bndm {} -n 9", "A".repeat(1001)), 3, &["limit of 1000"]);
}
