//! CTCF's peaks and random windows of the human genome, with all of JASPAR.

use std::io::Read;

use crate::common::*;

fn records(name: &str) -> Vec<String> {
    let mut text = String::new();
    flate2::read::MultiGzDecoder::new(std::fs::File::open(data(name)).unwrap())
        .read_to_string(&mut text)
        .unwrap();
    text.split('>')
        .skip(1)
        .map(|record| record.lines().skip(1).collect::<String>().to_uppercase())
        .collect()
}

fn gc(letters: &str) -> f64 {
    letters.matches(['C', 'G']).count() as f64 / letters.len() as f64
}

fn peaks_against_windows() -> String {
    format!("--in {} --control {}", data("peaks/ctcf500.fa.gz"), data("peaks/windows.fa.gz"))
}

#[test]
#[ignore = "needs the public data"]
fn words_have_the_tails_of_fishers_test() {
    let table = rows(&format!(
        "enrich CCASYAGRKGGC GGGCGG GATAAG {} --strata none",
        peaks_against_windows()
    ));
    assert_eq!(Vec::from_iter(table.iter().map(|row| &row["observed"])), [125, 99, 13]);
    rounds_to(&table[0]["results"]["p_over"], "1.41420526e-78");
    rounds_to(&table[1]["results"]["p_over"], "1.64416404e-15");
    rounds_to(&table[2]["results"]["p_under"], "4.56620674e-23");
}

#[test]
#[ignore = "needs the public data"]
fn ctcf_comes_first_in_its_peaks() {
    let table = rows(&format!(
        "enrich --motifs {} {}",
        data("motifs/JASPAR2024.meme"),
        peaks_against_windows()
    ));
    assert_eq!((table.len(), &table[0]["description"]), (2346, &"CTCF".into()));
    assert!(double(&table[0]["results"]["p_central"]) < 1e-20);
}

#[test]
#[ignore = "needs the public data"]
fn windows_against_windows_make_next_to_no_calls() {
    let windows = records("peaks/windows.fa.gz");
    let mut random = oorandom::Rand32::new(8);
    let mut split = |chance: &dyn Fn(f64) -> f64| -> (Vec<_>, Vec<_>) {
        windows
            .iter()
            .cloned()
            .partition(|window| f64::from(random.rand_float()) < chance(gc(window)))
    };
    let at_random = split(&|_| 0.3);
    let rich_in_gc = split(&|gc| 1.0 / (1.0 + (-25.0 * (gc - 0.46)).exp()));
    let (long, controls) = split(&|_| 0.3);
    let cut = (long.iter().map(|window| window[..200].to_owned()).collect(), controls);
    for (kind, (cases, controls)) in
        [("at random", at_random), ("rich in GC", rich_in_gc), ("cut", cut)]
    {
        let (_cases, cases) = file(fasta("", &cases));
        let (_controls, controls) = file(fasta("", &controls));
        let line = format!(
            "enrich --motifs {} --in {cases} --control {controls}",
            data("motifs/JASPAR2024.meme")
        );
        let below = |table: &[serde_json::Value], name: &str| {
            table.iter().filter(|row| double(&row["results"][name]) < 0.05).count()
        };
        let table = rows(&line);
        let [calls, small] = ["p_adjusted", "p_over"].map(|name| below(&table, name));
        let by_fisher = below(&rows(&format!("{line} --strata none")), "p_adjusted");
        println!(
            "{kind}: {calls} calls, and {small} with p_over below 0.05; {by_fisher} calls in one class"
        );
        assert!(calls <= 1 && 20 * small <= table.len(), "{kind}");
        assert!(kind == "at random" || by_fisher > 100, "{kind}");
    }
}
