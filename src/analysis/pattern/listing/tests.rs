//! Random matrices, models and counts, against the automaton.

use oorandom::Rand32;

use super::strands::Strands;
use super::{ListedBounds, ListedDigits};
use crate::algebra::{BigRational, Number, Weight};
use crate::analysis::pattern::{Counts, Pattern, Scheme, ScoreMatrix};
use crate::engine::{Arithmetic, Solver};
use crate::text::{Alphabet, TextModel};

const CASES: u64 = 36;

#[derive(Clone, Copy)]
enum Shape {
    Random,
    NearRepeat { period: usize },
    NearPalindrome,
}

fn shape(random: &mut Rand32) -> Shape {
    match random.rand_range(0..6) as usize {
        period @ 1..=3 => Shape::NearRepeat { period },
        4 => Shape::NearPalindrome,
        _ => Shape::Random,
    }
}

fn matrix(width: usize, shape: Shape, random: &mut Rand32) -> ScoreMatrix {
    let mut column = |_| [(); 4].map(|()| i64::from(random.rand_range(0..4000)));
    let columns = Vec::from_iter((0..width).map(&mut column));
    let score = |place: usize, letter: usize| match shape {
        Shape::NearRepeat { period } => {
            columns[place % period][letter] + columns[place][letter] / 2
        }
        Shape::NearPalindrome => {
            columns[width - 1 - place][3 - letter] + columns[place][letter] * 5 / 4
        }
        Shape::Random => columns[place][letter],
    };
    let cell = |place, letter| Some(BigRational::from_integer(score(place, letter).into()));
    let scores = (0..width).map(|place| Vec::from_iter((0..4).map(|letter| cell(place, letter))));
    ScoreMatrix::new(&Alphabet::dna(), &Vec::from_iter(scores)).unwrap()
}

fn model(order: usize, random: &mut Rand32) -> TextModel {
    let mut row = |_| {
        let parts = [(); 4].map(|()| i64::from(random.rand_range(5..14)));
        parts.map(|part| Weight::ratio(part, parts.iter().sum()).unwrap()).to_vec()
    };
    let rows = Vec::from_iter((0..7).map(&mut row));
    let next = |history: &[usize]| {
        rows[history.iter().fold(0, |code, letter| 5 * code + letter + 1) % rows.len()].clone()
    };
    TextModel::markov(&Alphabet::dna(), order, next, &Default::default()).unwrap()
}

fn patterns(width: usize, shape: Shape, random: &mut Rand32) -> Vec<Pattern> {
    let at_threshold = |matrix: ScoreMatrix| {
        let uniform = TextModel::uniform(&Alphabet::dna());
        let p_value = BigRational::new(1.into(), 4000.into());
        let threshold = matrix.threshold(&p_value, &uniform, &Solver::default()).unwrap();
        Pattern::matrix(&matrix, &threshold.score)
    };
    let forward = at_threshold(matrix(width, shape, random));
    let backward = forward.reverse_complement().unwrap();
    [forward, backward][..random.rand_range(1..3) as usize].to_vec()
}

#[track_caller]
fn assert_holds(found: &Number, truth: &Number, seed: u64) {
    assert!(
        found.compare(truth).is_none_or(|order| order.is_eq()),
        "{seed}: {found} misses {truth}"
    );
}

#[test]
fn digits_and_bounds_hold_the_tails_of_the_automaton() {
    let solver = Solver::default();
    let finer = Solver::new(Arithmetic::Digits(12));
    let mut with_digits = 0;
    let mut with_bounds = 0;
    for seed in 0..CASES {
        let random = &mut Rand32::new(seed);
        let patterns = patterns(10 + seed as usize % 2, shape(random), random);
        let model = model(random.rand_range(0..4) as usize, random);
        let pieces = random.rand_range(1..4);
        let mut length =
            |_| 12_000 + (u64::from(random.rand_range(0..2000)) << random.rand_range(0..12));
        let lengths = Vec::from_iter((0..pieces).map(&mut length));
        let counts = Counts::new(&patterns, Scheme::Overlapping, &model, 1000, &finer).unwrap();
        let mean = counts.mean(&lengths, &finer).unwrap();
        let count = (2.2 * f64::from(random.rand_float()) * mean.to_f64().unwrap()) as i64;
        let ranges = [count..=i64::MAX, i64::MIN..=count, count..=count + 2];
        let truths = counts.within(&lengths, &ranges, &finer).unwrap();

        let mut digits = ListedDigits::new(&patterns, Scheme::Overlapping, &model, 1e6).unwrap();
        if let Some(found) = digits.tails(&lengths, count as u64, &solver).unwrap() {
            with_digits += 1;
            for (found, truth) in found.iter().zip([&mean, &truths[0], &truths[1]]) {
                assert_holds(found, truth, seed);
            }
        }
        let bounds = ListedBounds::new(&patterns, Scheme::Overlapping, &model).unwrap();
        for (range, truth) in ranges.iter().zip(&truths) {
            if let Some(found) = bounds.chance(&lengths, range, solver.quota()).unwrap() {
                with_bounds += u64::from(found.bits_held() >= 1.5);
                assert_holds(&found, truth, seed);
            }
        }
    }
    assert!(4 * with_digits >= 3 * CASES, "only {with_digits} cases have digits");
    assert!(with_bounds >= 2 * CASES, "only {with_bounds} chances have close bounds");
}

/// At order 4, the stem of such a word is no more than a history. A repeat may be out of reach, so these are none.
#[test]
fn the_narrowest_words_have_bounds_at_every_order() {
    const LENGTH: u64 = 2_000_000;
    let solver = Solver::default();
    for seed in 0..5 {
        let random = &mut Rand32::new(seed);
        let patterns = patterns(8, Shape::Random, random);
        let model = model(seed as usize, random);
        let counts = Counts::new(&patterns, Scheme::Overlapping, &model, LENGTH, &solver).unwrap();
        let mean = counts.mean(&[LENGTH], &solver).unwrap().to_f64().unwrap();
        let range = (1.2 * mean) as i64..=i64::MAX;
        let truth = counts.within(&[LENGTH], std::slice::from_ref(&range), &solver).unwrap();
        let bounds = ListedBounds::new(&patterns, Scheme::Overlapping, &model).unwrap();
        let found = bounds.chance(&[LENGTH], &range, solver.quota()).unwrap().unwrap();
        assert!(found.bits_held() >= 1.5, "{seed}: {found}");
        assert_holds(&found, &truth[0], seed);
    }
}

#[test]
fn words_at_the_threshold_are_counted() {
    for penalty in [1, 1000, 999_983] {
        let score = |mismatches: i64| BigRational::from_integer((-penalty * mismatches).into());
        let column = [0, 1, 1, 1].map(|mismatches| Some(score(mismatches))).to_vec();
        let matrix = ScoreMatrix::new(&Alphabet::dna(), &vec![column; 12]).unwrap();
        let strands = Strands::new(&[Pattern::matrix(&matrix, &score(2))], Scheme::Overlapping);
        assert_eq!(strands.unwrap().words(), f64::from(1 + 12 * 3 + 66 * 9));
    }
}
