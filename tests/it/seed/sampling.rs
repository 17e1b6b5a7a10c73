//! Syncmers and minimizers, against all orders of the hashes and against real hashing.

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};

use paa::Weight;
use serde_json::Value;

use crate::common::{
    cells, double, encloses, file, fraction, has_note, json, refused, rounds_to, rows, tally,
    texts, weight,
};

fn orders(count: usize) -> Vec<Vec<usize>> {
    (0..count).fold(vec![Vec::new()], |orders, new| {
        let with_new =
            |order: &Vec<usize>, place| [&order[..place], &[new], &order[place..]].concat();
        orders.iter().flat_map(|order| (0..=new).map(move |place| with_new(order, place))).collect()
    })
}

fn least<T: Ord>(hashes: &[T]) -> usize {
    (0..hashes.len()).min_by_key(|&place| &hashes[place]).unwrap()
}

/// For each k-mer, whether it is a syncmer by the hashes of all s-mers.
fn syncmers<T: Ord>(hashes: &[T], per_kmer: usize, offsets: &[usize]) -> Vec<bool> {
    hashes.windows(per_kmer).map(|smers| offsets.contains(&least(smers))).collect()
}

fn minimizers<T: Ord>(hashes: &[T], window: usize) -> Vec<bool> {
    let mut kept = vec![false; hashes.len()];
    hashes.windows(window).enumerate().for_each(|(first, kmers)| kept[first + least(kmers)] = true);
    kept
}

fn set_of(flags: impl IntoIterator<Item = bool>) -> u32 {
    flags.into_iter().enumerate().map(|(place, flag)| u32::from(flag) << place).sum()
}

/// A model in which a match is the likelier after a match, and each alignment's matching k-mers with its chance.
fn alignments(k: usize, length: usize) -> (tempfile::NamedTempFile, String, BTreeMap<u32, Weight>) {
    let (kept, path) = file(
        "format = 1\nalphabet = \"01\"\n[after]\n\"\" = [0.5, 0.5]\n0 = [0.4, 0.6]\n1 = [0.1, 0.9]\n",
    );
    let chance = |text: &[usize]| {
        let step = |pair: &[usize]| weight([["0.4", "0.6"], ["0.1", "0.9"]][pair[0]][pair[1]]);
        text.windows(2).fold(weight("0.5"), |chance, pair| &chance * &step(pair))
    };
    let matching = |text: &[usize]| set_of(text.windows(k).map(|columns| !columns.contains(&0)));
    (kept, path, tally(texts(2, length).map(|text| (matching(&text), chance(&text)))))
}

/// Asserts that every command agrees with the chances of the sets of kept hits.
fn agree(options: &str, k: usize, hits: &BTreeMap<u32, Weight>) {
    let covered = |set: u32| (0..k).fold(0, |all, shift| all | set << shift).count_ones();
    for (command, value) in
        [("hits", &u32::count_ones as &dyn Fn(u32) -> u32), ("coverage", &covered)]
    {
        let law = tally(hits.iter().map(|(set, chance)| (i64::from(value(*set)), chance.clone())));
        let report = json(&format!("seed {command} {options} --exact --max 20"));
        let mut found = cells(&report);
        found.retain(|_, chance| !chance.is_zero());
        assert_eq!(found, law, "{command} {options}");
        let raw = |power| {
            Vec::from_iter(law.iter().map(|(value, chance)| chance * &value.pow(power).into()))
                .iter()
                .sum::<Weight>()
        };
        assert_eq!(fraction(&report["results"]["mean"]), raw(1));
        assert_eq!(fraction(&report["results"]["variance"]), &raw(2) - &raw(1).pow(2));
        for least in [1, 2, k as i64 + 1] {
            let found = json(&format!("seed sensitivity {options} --{command} {least}"));
            encloses(
                &found["results"]["sensitivity"],
                &law.range(least..).map(|entry| entry.1).sum(),
            );
            encloses(&found["results"]["miss"], &law.range(..least).map(|entry| entry.1).sum());
        }
    }
}

#[test]
fn syncmers_are_those_of_all_orders() {
    for (k, s, offset, length) in [
        (4, 2, None, 9),
        (3, 2, Some(0), 9),
        (5, 3, Some(1), 10),
        (2, 1, Some(1), 8),
        (3, 3, None, 7),
        (5, 2, Some(1), 9),
    ] {
        let (_kept, model, alignments) = alignments(k, length);
        let offsets = offset.map_or(vec![0, k - s], |offset| vec![offset]);
        let all = orders(length - s + 1);
        let mut kept = BTreeMap::<u32, i64>::new();
        all.iter().for_each(|order| {
            *kept.entry(set_of(syncmers(order, k - s + 1, &offsets))).or_default() += 1
        });
        let share = |count: &i64| Weight::ratio(*count, all.len() as i64).unwrap();
        let hits = alignments.iter().flat_map(|(matching, chance)| {
            kept.iter().map(move |(kept, count)| (matching & kept, chance * &share(count)))
        });
        let offset = offset.map_or(String::new(), |offset| format!("--offset {offset}"));
        agree(
            &format!("1{{{k}}} -n {length} --model {model} --syncmer {s} {offset}"),
            k,
            &tally(hits),
        );
    }
}

/// The chance of each set of hits, over all orders of the hashes of both sequences.
fn common_minimizers(matching: u32, all: &[Vec<usize>], window: usize) -> Vec<(u32, Weight)> {
    let matching = matching << (window - 1);
    // By the order of the shared hashes, and by how many others lie between each two: the sets that are kept.
    let mut groups = BTreeMap::<Vec<usize>, BTreeMap<(Vec<usize>, u32), i64>>::new();
    for order in all {
        let hashes = Vec::from_iter(
            (0..order.len()).map(|place| order.iter().position(|other| *other == place)),
        );
        let is_shared = |place: &usize| matching >> place & 1 == 1;
        let between = order.split(is_shared).map(<[usize]>::len).collect();
        let group = groups.entry(order.iter().copied().filter(is_shared).collect()).or_default();
        *group.entry((between, set_of(minimizers(&hashes, window)) & matching)).or_default() += 1;
    }
    let factorial = |count: usize| (1..=count as i64).product::<i64>();
    let mut counts = BTreeMap::<u32, i64>::new();
    for group in groups.values() {
        for ((first, first_kept), first_count) in group {
            for ((second, second_kept), second_count) in group {
                let merges: i64 = first
                    .iter()
                    .zip(second)
                    .map(|(a, b)| factorial(a + b) / factorial(*a) / factorial(*b))
                    .product();
                *counts.entry((first_kept & second_kept) >> (window - 1)).or_default() +=
                    merges * first_count * second_count;
            }
        }
    }
    let whole = factorial(2 * all[0].len() - matching.count_ones() as usize);
    counts.into_iter().map(|(set, count)| (set, Weight::ratio(count, whole).unwrap())).collect()
}

#[test]
fn minimizers_are_those_of_all_orders() {
    // Runs that are independent, alone, in need of one gap's hashes, and in need of each other's.
    for (k, window, length) in [(2, 2, 6), (4, 3, 7), (3, 4, 4), (2, 3, 5), (1, 3, 4), (3, 1, 7)] {
        let (_kept, model, alignments) = alignments(k, length);
        let all = orders(length - k + 1 + 2 * (window - 1));
        let hits = alignments.iter().flat_map(|(matching, chance)| {
            common_minimizers(*matching, &all, window)
                .into_iter()
                .map(move |(set, share)| (set, chance * &share))
        });
        agree(
            &format!("1{{{k}}} -n {length} --model {model} --minimizer {window}"),
            k,
            &tally(hits),
        );
    }
}

#[test]
fn known_sensitivities_and_conservations() {
    for (options, value) in [
        ("1111 -n 10 -p 0.8 --syncmer 2", "4537856/5859375"),
        ("1111 -n 10 -p 0.8 --syncmer 2 --hits 2", "48134144/87890625"),
        ("11111 -n 11 -p 0.9 --syncmer 3 --offset 1", "545738790249/700000000000"),
        ("111 -n 8 -p 0.8 --minimizer 2", "24507136/29296875"),
        ("1111 -n 7 -p 0.9 --minimizer 3", "15949791/21875000"),
        ("11 -n 5 -p 0.8 --minimizer 3", "747700736/985359375"),
    ] {
        assert_eq!(
            fraction(
                &json(&format!("seed sensitivity {options} --exact"))["results"]["sensitivity"]
            ),
            weight(value)
        );
    }
    for (options, value) in [("", "0.713046555991"), ("--offset 2", "0.635227952041")] {
        let asked = format!("1{{15}} -n 100 --syncmer 11 {options}");
        rounds_to(
            &json(&format!("seed sensitivity {asked} -p 0.85 --digits 12"))["results"]["sensitivity"],
            value,
        );
        let (_kept, formula) = file(json(&format!("seed polynomial {asked}")).to_string());
        rounds_to(&json(&format!("eval {formula} --at p=0.85"))["results"]["sensitivity"], value);
    }
    for (options, value) in [
        ("--syncmer 17 --offset 3", "0.472730730962"),
        ("--syncmer 9", "0.438290327741"),
        ("--keep 1/8", "0.4099456384"),
    ] {
        let report = json(&format!("seed sampling 1{{24}} -p 0.95 {options}"));
        rounds_to(&report["results"]["conservation"], value);
        rounds_to(&report["results"]["density"], "0.125000");
    }
}

fn ends(number: &Value) -> [f64; 2] {
    ["lower", "upper"].map(|end| number[end].as_str().unwrap().parse().unwrap())
}

#[test]
fn the_presets_of_minimap2_get_narrow_bounds() {
    for preset in ["1{15} --minimizer 10", "1{19} --minimizer 19"] {
        for (length, p) in [(100, 0.7), (100, 0.85), (150, 0.95), (1000, 0.8), (1000, 0.9)] {
            let report = json(&format!("seed sensitivity {preset} -n {length} -p {p}"));
            let [lower, upper] = ends(&report["results"]["sensitivity"]);
            assert!(
                lower <= upper && upper <= 1.01 * lower && has_note(&report, "bounds"),
                "{report}"
            );
        }
    }
}

#[test]
fn runs_that_are_cut_leave_the_exact_values_within_the_bounds() {
    for options in ["--syncmer 3 --offset 1", "--syncmer 3", "--minimizer 3"] {
        for (p, part) in [
            ("0.7", "--at-most 2"),
            ("0.7", "--at-least 12"),
            ("0.99", "--at-least 20 --at-most 40"),
        ] {
            let asked = format!("seed hits 1{{6}} -n 120 -p {p} {options} {part}");
            encloses(
                &json(&asked)["results"]["p_value"],
                &fraction(&json(&format!("{asked} --exact"))["results"]["p_value"]),
            );
        }
    }
}

#[test]
fn the_conservation_is_what_a_further_column_adds_to_the_mean_coverage() {
    for options in
        ["--syncmer 2", "--syncmer 2 --offset 1", "--minimizer 3", "--minimizer 5", "--keep 1/3"]
    {
        let mean = |length| {
            fraction(
                &json(&format!("seed coverage 1111 -n {length} -p 0.8 {options} --max 1 --exact"))
                    ["results"]["mean"],
            )
        };
        let (_kept, formula) =
            file(json(&format!("seed sampling 1111 -p p {options}")).to_string());
        let value = fraction(
            &json(&format!("eval {formula} --at p=0.8 --exact"))["results"]["conservation"],
        );
        assert_eq!(value, &mean(21) - &mean(20), "{options}");
    }
}

#[test]
fn densities_and_distances_are_those_of_all_orders() {
    let modulo = |hashes: &[usize]| {
        // A window of two k-mers has four t-mers.
        let mut kept = vec![false; hashes.len() - 2];
        hashes
            .windows(4)
            .enumerate()
            .for_each(|(first, tmers)| kept[first + least(tmers) % 2] = true);
        kept
    };
    type Keep<'a> = &'a dyn Fn(&[usize]) -> Vec<bool>;
    // With the first k-mer all of whose windows are there, and the greatest distance that then shows.
    let schemes: [(&str, Keep, usize, usize); 4] = [
        ("--syncmer 3", &|hashes| syncmers(hashes, 4, &[0, 3]), 0, 3),
        ("--syncmer 4 --offset 1", &|hashes| syncmers(hashes, 3, &[1]), 0, 5),
        ("--minimizer 3", &|hashes| minimizers(hashes, 3), 2, 3),
        ("--mod-minimizer 2", &modulo, 1, 2),
    ];
    let all = orders(8);
    for (options, keep, first, farthest) in schemes {
        let report = json(&format!("seed sampling 1{{6}} {options} --exact"));
        let kept = Vec::from_iter(all.iter().map(|order| keep(order)).filter(|kept| kept[first]));
        assert_eq!(
            fraction(&report["results"]["density"]),
            Weight::ratio(kept.len() as i64, all.len() as i64).unwrap()
        );
        for distance in 1..=farthest {
            let count = kept
                .iter()
                .filter(|kept| {
                    kept[first + 1..].iter().position(|is_kept| *is_kept) == Some(distance - 1)
                })
                .count();
            assert_eq!(
                cells(&report).remove(&(distance as i64)).unwrap_or_else(Weight::zero),
                Weight::ratio(count as i64, kept.len() as i64).unwrap(),
                "{options}"
            );
        }
    }
}

#[test]
fn real_hashes_of_dna_agree_unless_the_smers_are_short() {
    const TRIALS: u32 = 12_000;
    const K: usize = 15;
    const LENGTH: usize = 60;
    const MARGIN: usize = 20;
    let simulated = |word: usize, keep: &dyn Fn(&[u64]) -> Vec<bool>| {
        let mut random = oorandom::Rand32::new(25);
        let is_found = |trial: &u32| {
            let first =
                Vec::from_iter((0..LENGTH + 2 * MARGIN).map(|_| random.rand_range(0..4) as u8));
            let mutated = |(place, base): (usize, &u8)| match (MARGIN..MARGIN + LENGTH)
                .contains(&place)
                && random.rand_float() < 0.88
            {
                true => *base,
                false => (base + random.rand_range(1..4) as u8) % 4,
            };
            let second = Vec::from_iter(first.iter().enumerate().map(mutated));
            let hash = |letters: &[u8]| {
                let mut hasher = DefaultHasher::new();
                (trial, letters).hash(&mut hasher);
                hasher.finish()
            };
            let kept =
                [&first, &second].map(|bases| keep(&Vec::from_iter(bases.windows(word).map(hash))));
            (0..=first.len() - K).any(|place| {
                kept[0][place] && kept[1][place] && first[place..][..K] == second[place..][..K]
            })
        };
        (0..TRIALS).filter(is_found).count() as f64 / f64::from(TRIALS)
    };
    // The difference in standard errors, and whether a note warns of it.
    let deviation = |options: &str, simulated: f64| {
        let report = json(&format!("seed sensitivity 1{{{K}}} -n {LENGTH} -p 0.88 {options}"));
        let computed = ends(&report["results"]["sensitivity"])[0];
        (
            (simulated - computed) / (computed * (1.0 - computed) / f64::from(TRIALS)).sqrt(),
            has_note(&report, "distinct"),
        )
    };
    for (options, found) in [
        ("--minimizer 10", simulated(K, &|hashes| minimizers(hashes, 10))),
        ("--syncmer 11 --offset 2", simulated(11, &|hashes| syncmers(hashes, 5, &[2]))),
        ("--syncmer 5", simulated(5, &|hashes| syncmers(hashes, 11, &[0, 10]))),
    ] {
        let (errors, has_warned) = deviation(options, found);
        assert!(errors.abs() < 3.5 && !has_warned, "{options}: {errors}");
    }
    let (errors, has_warned) =
        deviation("--syncmer 1", simulated(1, &|hashes| syncmers(hashes, 15, &[0, 14])));
    assert!(errors > 10.0 && has_warned, "{errors}");
}

#[test]
fn a_design_is_the_best_of_the_samplings_that_it_may_take() {
    let table = rows("seed design --density 1/5 --weight 15 -n 100 -p 0.85 --top 10");
    let sensitivity = |options: &str| {
        double(
            &json(&format!("seed sensitivity 1{{15}} -n 100 -p 0.85 {options}"))["results"]["sensitivity"],
        )
    };
    assert_eq!((&table[0]["syncmer"], &table[0]["offset"]), (&11.into(), &2.into()));
    rounds_to(&table[0]["results"]["sensitivity"], "0.635228");
    for other in [
        "--syncmer 6",
        "--syncmer 11 --offset 1",
        "--syncmer 11 --offset 3",
        "--syncmer 10 --offset 2",
        "--keep 1/5",
    ] {
        assert!(sensitivity(other) < 0.635, "{other}");
    }
    let best = json("seed design --density 1/5 --max-random 1e-9 -n 100 -p 0.85");
    assert!(
        double(&best["results"]["per_position"]) <= 1e-9
            && double(&best["results"]["density"]) <= 0.2 + 1e-12
    );
    assert!(double(&best["results"]["sensitivity"]) > 0.635228, "{best}");
}

#[test]
fn comparisons_say_what_is_proved() {
    assert_eq!(json("seed compare 1{8} 1{9} -n 30 --syncmer 6 --offset 1")["better"], "first");
    assert_eq!(json("seed compare 1{19} 1{15} -n 100 -p 0.9 --minimizer 10")["better"], "second");
    assert_eq!(
        json("seed compare 1{15} 1{15} -n 100 -p 0.9 --minimizer 10")["better"],
        "undecided"
    );
    let formulas = json("seed polynomial 1{6} -n 20 --minimizer 5");
    assert_ne!(formulas["results"]["sensitivity_lower"], formulas["results"]["sensitivity_upper"]);
    assert_eq!(rows("seed compare 1{6} 1{8} -n 20 --minimizer 5")[0]["better"], "first");
}

#[test]
fn a_sampling_that_makes_no_sense_is_refused() {
    for (options, words) in [
        ("1111 --syncmer 5", "1 to 4 letters"),
        ("1111 --syncmer 2 --offset 3", "outside the k-mer"),
        ("11*1 --syncmer 2", "contiguous"),
        ("111 1111 --minimizer 2", "one seed"),
        ("1111 --minimizer 2 --keep 0.5", "--keep"),
    ] {
        refused(&format!("seed sensitivity {options} -n 20 -p 0.9"), 2, &[words]);
    }
    refused("seed sampling 1111", 2, &["--syncmer"]);
    refused("seed sampling 1{9} --mod-minimizer 4 --tmer 4", 2, &["multiple of 4"]);
}

#[test]
fn a_parameter_may_have_a_value_where_the_answer_needs_none() {
    for sampling in ["--syncmer 2", "--minimizer 2"] {
        let report =
            json(&format!("seed sensitivity 1111 -n 3 -p p --at p=0.5 {sampling} --exact"));
        assert_eq!(fraction(&report["results"]["sensitivity"]), weight("0"));
        refused(&format!("seed sensitivity 1111 -n 3 -p p --at q=0.5 {sampling}"), 2, &["'q'"]);
    }
}
