//! The tests of `enrich`, against enumeration and closed forms.

use oorandom::Rand32;
use paa::Weight;
use serde_json::Value;

use crate::common::*;

const EXAMPLE: &str = "enrich --motifs examples/enrich/motifs.meme --in examples/enrich/peaks.fa --control examples/enrich/controls.fa";

fn enrich(patterns: &str, cases: &[String], controls: &[String], options: &str) -> Value {
    let (_cases, cases) = file(fasta("case", cases));
    let (_controls, controls) = file(fasta("control", controls));
    json(&format!("enrich {patterns} --in {cases} --control {controls} {options}"))
}

fn many(random: &mut Rand32, count: usize, length: usize, gc: std::ops::Range<f32>) -> Vec<String> {
    let record = |_| {
        let gc = gc.start + (gc.end - gc.start) * random.rand_float();
        dna(random, length, gc)
    };
    (0..count).map(record).collect()
}

#[test]
fn the_tails_are_those_of_all_relabellings_within_classes() {
    let mut random = Rand32::new(21);
    for _ in 0..12 {
        // Each record has a class, a site or none, and is a case or not.
        let records = Vec::from_iter((0..12).map(|number| {
            (
                number % 3,
                random.rand_float() < 0.5,
                number < 3 || number < 9 && random.rand_float() < 0.5,
            )
        }));
        let letters = |is_case| {
            Vec::from_iter(
                records
                    .iter()
                    .filter(|record| record.2 == is_case)
                    .map(|record| if record.1 { "AGATCA" } else { "AAAAAA" }.to_owned()),
            )
        };
        let mut table = "name\tclass\n".to_owned();
        for (prefix, is_case) in [("case", true), ("control", false)] {
            let classes = records.iter().filter(|record| record.2 == is_case).enumerate();
            table.extend(
                classes.map(|(number, record)| format!("{prefix}{number}\t{}\n", record.0)),
            );
        }
        let count = |cases: u32, keeps: &dyn Fn(usize) -> bool| {
            (0..12).filter(|&number| cases >> number & 1 == 1 && keeps(number)).count() as i64
        };
        let given: u32 = (0..12).map(|number| u32::from(records[number].2) << number).sum();
        let is_alike = |cases: &u32| {
            (0..3).all(|class| {
                count(*cases, &|number| number % 3 == class)
                    == count(given, &|number| number % 3 == class)
            })
        };
        let counts = Vec::from_iter(
            (0..1 << 12).filter(is_alike).map(|cases| count(cases, &|number| records[number].1)),
        );
        let observed = count(given, &|number| records[number].1);
        let share = |sum: i64| Weight::ratio(sum, counts.len() as i64).unwrap();
        let expected = [
            ("expected", share(counts.iter().sum())),
            ("p_over", share(counts.iter().filter(|&&count| count >= observed).count() as i64)),
            ("p_under", share(counts.iter().filter(|&&count| count <= observed).count() as i64)),
        ];
        let (_table, table) = file(table);
        for arithmetic in ["", "--exact", "--digits 30", "--arith interval:100"] {
            let row = &enrich(
                "GATC",
                &letters(true),
                &letters(false),
                &format!("--strata {table} {arithmetic}"),
            )["rows"][0];
            assert_eq!(row["observed"], observed);
            expected.iter().for_each(|(name, value)| encloses(&row["results"][name], value));
        }
    }
}

#[test]
fn a_tail_below_the_range_of_doubles_keeps_its_digits() {
    let report =
        enrich("GATC", &vec!["AGATCA".to_owned(); 1000], &vec!["AGTACA".to_owned(); 1000], "");
    // One over the binomial coefficient of 2000 and 1000.
    rounds_to(&report["rows"][0]["results"]["p_over"], "4.88245e-601");
}

#[test]
fn a_site_on_the_other_strand_counts_unless_one_is_asked_for() {
    let cases = ["AAGGTTAA", "TTAACCTT", "AACNCTTA", "TTAAccTT"].map(str::to_owned);
    let observed = |pattern, options| {
        enrich(pattern, &cases, &["ATATATAT".to_owned()], &format!("--strata none {options}"))["rows"][0]["observed"].clone()
    };
    for pattern in ["AACCT", "'AAC+T'"] {
        assert_eq!(
            ["", "--one-strand", "--mask-lower-case"].map(|options| observed(pattern, options)),
            [3, 2, 2]
        );
    }
}

#[test]
fn gc_content_and_length_alone_make_no_call() {
    let mut random = Rand32::new(3);
    let cases =
        [many(&mut random, 300, 120, 0.55..0.7), many(&mut random, 300, 400, 0.55..0.7)].concat();
    let words = "GGGCGG CCGCG ATTAT GCGCC TGACT";
    let least = |report: &Value| {
        report["rows"]
            .as_array()
            .unwrap()
            .iter()
            .map(|row| double(&row["results"]["p_adjusted"]))
            .fold(1.0, f64::min)
    };
    for length in [90, 400, 900] {
        let controls = many(&mut random, 1500, length, 0.3..0.7);
        assert!(least(&enrich(words, &cases, &controls, "--strata none")) < 1e-9);
        let report = enrich(words, &cases, &controls, "");
        assert!(least(&report) > 0.01, "{report}");
        assert_eq!(has_note(&report, "cases are cut"), length == 90);
    }
}

#[test]
fn cases_with_no_comparable_control_are_left_out_and_counted() {
    let mut random = Rand32::new(4);
    let controls = many(&mut random, 400, 200, 0.3..0.45);
    let rich = many(&mut random, 30, 200, 0.85..0.9);
    let report = enrich(
        "GGCC",
        &[many(&mut random, 50, 200, 0.35..0.4), rich.clone()].concat(),
        &controls,
        "",
    );
    assert!(
        report["cases"] == 50 && report["cases_left_out"] == 30 && has_note(&report, "30 of 80"),
        "{report}"
    );
    let (_rich, rich) = file(fasta("", &rich));
    let (_controls, controls) = file(fasta("", &controls));
    refused(
        &format!("enrich GGCC --in {rich} --control {controls}"),
        2,
        &["no case has a comparable control"],
    );
}

#[test]
fn open_thresholds_are_allowed_for() {
    let table = rows(&format!("{EXAMPLE} --exact"));
    assert_eq!(table[0]["name"], "zipper");
    let threshold = table[0]["threshold"]["exact"].as_str().unwrap();
    let fixed = &rows(&format!("{EXAMPLE} --exact --name zipper --score {threshold}"))[0];
    assert_eq!(
        [&fixed["observed"], &fixed["control_observed"]],
        [&table[0]["observed"], &table[0]["control_observed"]]
    );
    let tried = Weight::from(table[0]["thresholds_tried"].as_i64().unwrap());
    assert!(!tried.is_one());
    assert_eq!(
        fraction(&table[0]["results"]["p_over"]),
        &fraction(&fixed["results"]["p_over"]) * &tried
    );
    for (exact, float) in table.iter().zip(rows(EXAMPLE)) {
        for name in ["expected", "fold", "p_over", "p_under", "p_adjusted", "q_value", "p_central"]
        {
            encloses(&float["results"][name], &fraction(&exact["results"][name]));
        }
    }
}

#[test]
fn q_values_follow_benjamini_and_hochberg() {
    let scan =
        "scan GATC TGACGTCA AAAA CCGG TATA ACGT --in examples/patterns/promoters.fasta".to_owned();
    for line in [EXAMPLE.to_owned(), scan] {
        let table = rows(&line);
        let two_sided = |row: &Value| {
            (2.0 * double(&row["results"]["p_over"]).min(double(&row["results"]["p_under"])))
                .min(1.0)
        };
        let chances = Vec::from_iter(table.iter().map(two_sided));
        let scaled = |chance: &f64| {
            chance * chances.len() as f64
                / chances.iter().filter(|other| *other <= chance).count() as f64
        };
        for (row, chance) in table.iter().zip(&chances) {
            let expected =
                chances.iter().filter(|other| *other >= chance).map(scaled).fold(1.0, f64::min);
            assert!((double(&row["results"]["q_value"]) / expected - 1.0).abs() < 1e-5, "{row}");
        }
    }
}

#[test]
fn central_sites_have_the_chance_of_their_places() {
    // Of the 17 places of a site in 20 letters, three lie in the central tenth. The N leaves 13 of them.
    let cases = ["AAAAAAAAGATCAAAAAAAA", "AAANAAAAGATCAAAAAAAA"].map(str::to_owned);
    let report = enrich("GATC", &cases, &cases, "--strata none --exact");
    assert_eq!(fraction(&report["rows"][0]["results"]["p_central"]), weight("3 * 3/17 * 3/13"));
}

#[test]
fn under_a_model_each_record_has_its_own_chance() {
    let (_cases, cases) = file(">a\nAC\n>b\nACA\n>c\nCNCC\n");
    let line = format!("enrich A --in {cases} --model uniform --one-strand");
    // Two or more of three trials, with the chances 7/16, 37/64 and 37/64.
    let expected = weight("7/16 * (1 - (27/64)^2) + 9/16 * (37/64)^2");
    for arithmetic in ["", "--exact", "--digits 25"] {
        let report = json(&format!("{line} {arithmetic}"));
        encloses(&report["rows"][0]["results"]["p_over"], &expected);
        assert!(has_note(&report, "prove little"));
    }
    refused(&format!("{line} --control {cases}"), 2, &["in place of controls"]);
    refused(&format!("enrich A --in {cases} --model A=p,C=1-p"), 2, &["--at"]);
}

#[test]
fn the_page_makes_no_requests_and_names_stay_text() {
    let (_motifs, motifs) = file(
        ">\"><script>x</script> &name\nA [9 0 0 0]\nC [0 9 0 0]\nG [0 0 9 0]\nT [0 0 0 9]\n"
            .replace('"', ""),
    );
    let (_page, page) = file("");
    json(&format!("{} --report {page}", EXAMPLE.replace("examples/enrich/motifs.meme", &motifs)));
    let text = std::fs::read_to_string(&page).unwrap();
    assert!(
        text.contains("&lt;script&gt;") && text.contains("#paa-A") && text.contains("GC content")
    );
    assert!(!["<script", "http", "src="].iter().any(|request| text.contains(request)));
    refused(&format!("enrich GATC --in {motifs} --report {motifs}"), 2, &["would replace"]);
}

#[test]
fn a_scan_points_to_enrich_where_its_model_does_not_fit() {
    let mut random = Rand32::new(5);
    let notes = |records: &[String]| {
        let (_file, path) = file(fasta("", records));
        let report = json(&format!("scan CACACA --in {path}"));
        ["hold most of the excess", "differ in GC content"].map(|words| has_note(&report, words))
    };
    let alike = many(&mut random, 300, 200, 0.5..0.5);
    assert_eq!(notes(&alike), [false, false]);
    assert_eq!(notes(&[alike, vec!["CA".repeat(100)]].concat()), [true, false]);
    assert_eq!(notes(&many(&mut random, 300, 200, 0.3..0.7)), [false, true]);
}
