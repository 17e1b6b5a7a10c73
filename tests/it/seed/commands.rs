//! Notations, files, forms and refusals.

use serde_json::json;

use crate::common::*;

#[test]
fn notations_agree() {
    let of = |seed| {
        json(&format!("seed sensitivity {seed} -n 20 -p 0.7 --transition 0.1 --exact"))["results"]
            .clone()
    };
    for seed in ["##-@#", "110T1", "##_@#", "11*s1 --symbol s=1h"] {
        assert_eq!(of(seed), of("11*@1"));
    }
}

#[test]
fn counts_appear_only_where_they_count_alignments() {
    assert_eq!(json("seed polynomial 11 -n 3 -p x")["counts"], json!(["0", "0", "2", "1"]));
    assert_eq!(json("seed polynomial 1111 -n 2")["counts"], json!(["0", "0", "0"]));
    for options in ["-p 1-q", "-p p/2", "-p 0.7", "--at p=0.7", "--transition 0.1", "--gap 0.1"] {
        assert!(
            json(&format!("seed polynomial 11 -n 3 {options}")).get("counts").is_none(),
            "{options}"
        );
    }
    refused("seed polynomial 11 -n 3 --gap g --form counting", 2, &["counting form"]);
}

#[test]
fn the_counting_form() {
    let form = |line| {
        let found = json(&format!("seed polynomial {line} --form counting"));
        weight(found["results"]["counting_form"]["symbolic"]["text"].as_str().unwrap())
    };
    assert_eq!(form("11 -n 3"), weight("2*p^2*q + p^3"));
    assert_eq!(form("1@ -n 2 -p q --transition t"), weight("q^2 + q*t"));
    assert_eq!(form("1 -n 2 -p q --transition t"), weight("q^2 + 2*q*t + 2*q*r"));
}

#[test]
fn hits_have_their_moments() {
    // Nine places of chance 1/4; eight pairs of neighbours have covariance 1/8 - 1/16.
    let found = json("seed hits 11 -n 10 -p 1/2 --max 2 --exact");
    assert_eq!(
        [&found["results"]["mean"]["exact"], &found["results"]["variance"]["exact"]],
        ["9/4", "43/16"]
    );
}

#[test]
fn moments_of_long_alignments_are_those_of_the_engine() {
    use paa::analysis::seed;
    let (set, solver) = (super::seeds("1*?1,11*1"), paa::Solver::new(paa::Arithmetic::Exact));
    let model = seed::ungapped(&weight("2/3")).unwrap();
    let limits = solver.limits();
    let hits = seed::hits(&set, &model, Default::default(), limits);
    for (command, paa) in [("hits", hits), ("coverage", seed::coverage(&set, &model, limits))] {
        let found = json(&format!("seed {command} 1*?1 11*1 -n 100 -p 2/3 --max 1 --exact"));
        let expected = solver.moments(&paa.unwrap(), 100).unwrap();
        assert_eq!(found["results"]["mean"]["exact"], expected.mean.to_string());
        assert_eq!(found["results"]["variance"]["exact"], expected.variance.to_string());
    }
}

#[test]
fn random_hits() {
    let found = json("seed random 11@*1 -n 14 --exact");
    assert_eq!(
        [&found["results"]["per_position"]["exact"], &found["results"]["mean"]["exact"]],
        ["1/128", "5/64"]
    );
    assert_eq!(
        found["results"]["probability"],
        json("seed sensitivity 11@*1 -n 14 -p 1/4 --transition 1/4 --exact")["results"]["sensitivity"]
    );
    let skewed = json("seed random 11 --model A=1/3,C=1/6,G=1/6,T=1/3 --exact");
    assert_eq!(skewed["results"]["per_position"]["exact"], "25/324");
}

#[test]
fn files_of_seeds() {
    let read = |text: &str| {
        let (_file, path) = file(text);
        json(&format!("seed sensitivity --file {path} -n 9 -p 0.7"))["seeds"].clone()
    };
    assert_eq!(
        read("\u{feff}My seeds\r\n# two of them\r\n\r\n\"1101\";\r\n##-#  # iedera's\r\n"),
        json!(["1101", "##-#"])
    );
    assert_eq!(read("#lastdb -c\n1  A C G T\n0  ACGT\nT  AG CT\n\n1T01\n"), json!(["1T01"]));
    assert_eq!(read("weight,seed\n11,1101\n10,111\n"), json!(["1101", "111"]));
    assert_eq!(read("##-#,#-##\t0.99\t0.46\t0.53\n"), json!(["##-#", "#-##"]));
    assert_eq!(read(&json("seed design -w 3 --span 3 -n 9 -p 0.7").to_string()), json!(["111"]));
    for text in [
        "name,weight,seed\n\"spaced, long\",10,11110100010001111\n",
        "#######\n# my seeds\n#######\n11110100010001111\n",
        "11110100010001111\t10\n",
        "11110100010001111\t0.9999999403954\t[lossless]\t0.000000\n",
        "11110100010001111\t0.9999997\t0.300196\t0.699804\t0,0=1;1,0=64;\n",
    ] {
        assert_eq!(read(text), json!(["11110100010001111"]), "{text}");
    }
    for (text, words) in [
        ("11*1\n11x1\n", ["line 2", "'x'"]),
        ("#1101\n111\n", ["line 1", "comment"]),
        ("T11x1011\n1101\n", ["line 1", "'x'"]),
        ("1101011 10\n", ["line 1", "a seed or a number"]),
        ("1101011\t100\n", ["line 1", "a seed or a number"]),
        ("T1\t1101101\n", ["line 1", "a name"]),
        ("1101101 5 11101011 6\n", ["line 1", "'11101011'"]),
        ("#####\n1101\n", ["line 1", "banner"]),
        ("1 1101\n2 111\n", ["line 1", "single symbol"]),
        ("#DIV/0!\n111\n", ["line 1", "not a seed"]),
        ("# nothing\n", ["has no seeds", ""]),
    ] {
        let (_file, path) = file(text);
        refused(&format!("seed sensitivity --file {path} -n 9"), 2, &[&path, words[0], words[1]]);
    }
}

#[test]
fn refusals() {
    let many = "1?".repeat(40);
    for (line, status, word) in [
        ("sensitivity Cargo.toml -n 9", 2, "quote the seed"),
        ("sensitivity 11,,1 -n 9", 2, "empty"),
        ("sensitivity ?? -n 9", 2, "no column"),
        ("sensitivity 11 -n 9 -p 0.9 --gap 0.1", 2, "more than 1"),
        ("sensitivity 11 -n 9 --model a=1/2,b=1/2", 2, "--symbol"),
        ("sensitivity 1s -n 9 --symbol s=1z", 2, "'z'"),
        ("sensitivity 1*********1 -n 99 --max-states 100", 3, "--max-states"),
        (&format!("sensitivity {many} -n 99"), 3, "fewer ?"),
        ("polynomial 11 -n 1e18", 3, "limit"),
        ("lossless 11 -n 1e18 --mismatches 1e17", 3, "fewer mismatches"),
    ] {
        refused(&format!("seed {line}"), status, &[word]);
    }
}
