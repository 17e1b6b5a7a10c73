//! Plots, long output, and text that must stay text.

use std::process::{Command, Stdio};

use crate::common::*;

fn plot(line: &str) -> String {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("plot.svg");
    let outcome = paa(&format!("{line} --plot {}", path.display()));
    assert_eq!(outcome.status, 0, "{}", outcome.stderr);
    assert_eq!(std::fs::read_dir(&folder).unwrap().count(), 1);
    std::fs::read_to_string(path).unwrap()
}

#[test]
fn the_logarithmic_axis_reaches_past_doubles() {
    let svg = plot("count A -n 2000 --max 2000");
    assert!(svg.contains("1e-1000") && svg.matches("<circle").count() >= 1000);
}

#[test]
fn curves_are_drawn() {
    for line in ["seed sensitivity 11*1 -n 20 -p p --at p=0..1:0.1", "seed polynomial 11*1 -n 20"] {
        assert!(plot(line).contains("sensitivity"));
    }
    // One point, a certain value and a value of zero all have an axis.
    for line in [
        "count A -n 0",
        "count A -n 5 --model A=1",
        "count AC -n 1 --at-least 1 --model A=p,C=1-p --at p=1..1:1",
    ] {
        assert!(plot(line).contains("</svg>"));
    }
}

#[test]
fn spectra_are_drawn() {
    assert!(plot("peptide masses --max 400 --resolution 1").contains("400 or more is not drawn"));
    let families = plot("peptide family examples/peptides/families.hmm --range 300..500 --top 3");
    assert!(["mass", "alpha", "beta"].iter().all(|text| families.contains(&format!("\n{text}\n"))));
}

#[test]
fn a_failed_run_keeps_the_old_plot() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("old.svg");
    std::fs::write(&path, "old").unwrap();
    for line in
        ["count A! -n 5", "count A -n 5 --at-least 1", "count A -n 1e5 --max 1e5 --max-memory 1kB"]
    {
        assert_ne!(paa(&format!("{line} --plot {}", path.display())).status, 0);
        assert_eq!(std::fs::read_to_string(&path).unwrap(), "old");
    }
    refused("count A -n 5 --plot table.tsv", 2, &[".svg"]);
}

#[test]
fn names_stay_text() {
    let claim = "[[claim]]\ncommand = 'count A -n 1 --at-least 1'\nprinted = '1/4'\n";
    let (_file, path) = file(format!("format = 1\n{claim}name = \"=<b>&\\\\x_%\\t\\u001b\"\n"));
    let text = |format: &str| paa(&format!("verify {path} --format {format}")).stdout;
    assert!(text("tsv").contains("\n'=<b>&\\x_%  \t"));
    assert!(text("latex").contains(r"=$<$b$>$\&\textbackslash{}x\_\%"));
    assert!(!text("table").contains('\u{1b}'));
    let (_other, other) = file(format!("format = 1\n{claim}name = '=α#b'\n"));
    assert!(paa(&format!("verify {other} --format tsv")).stdout.contains("\n\"'=α#b\"\t"));
    assert!(
        paa(&format!("verify {other} --format latex")).stdout.contains(r"=\ensuremath{\alpha}\#b")
    );
    let svg = plot(&format!("verify {path}"));
    assert!(svg.contains("=&lt;b&gt;&amp;") && !svg.contains('\u{1b}'));
}

#[test]
fn only_tables_are_shortened() {
    let line = "count A -n 500 --max 500 --exact";
    let table = paa(line).stdout;
    assert!(
        table.lines().count() < 100
            && table.lines().all(|line| line.len() < 260)
            && table.contains("Shortened")
    );
    let tsv = paa(&format!("{line} --format tsv")).stdout;
    assert_eq!(tsv.lines().filter(|line| !line.starts_with('#')).count(), 502);
    assert!(tsv.ends_with(&format!("\t{}\t-301.029996\n", weight("1/4").pow(500))));
}

#[test]
fn a_large_mean_has_a_window_around_it() {
    let found = json("count A -n 6000 --digits 8");
    let cells = found["distribution"].as_array().unwrap();
    let first = &cells[0];
    let last = &cells[cells.len() - 1];
    // The mean is 1500, and six deviations are 201.2.
    assert_eq!([&first["value"], &last["value"]], [1295, 1704]);
    assert_eq!([&first["or_less"], &last["or_more"]], [true, true]);
    let tail = json("count A -n 6000 --at-most 1295 --digits 8");
    assert_eq!(first["probability"]["decimal"], tail["results"]["p_value"]["decimal"]);
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let mut command = Command::new(env!("CARGO_BIN_EXE_paa"));
    command.args("count A -n 500 --max 500 --exact --format tsv".split(' '));
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty());
}

/// The commands under `command` that have none under them.
fn leaves(command: &str) -> Vec<String> {
    let help = paa(&format!("{command} --help")).stdout;
    let Some((_, listed)) = help.split_once("Commands:\n") else {
        return vec![command.to_owned()];
    };
    let names =
        listed.lines().take_while(|line| !line.is_empty()).filter(|line| !line.starts_with("   "));
    let names =
        names.filter_map(|line| line.split_whitespace().next()).filter(|&name| name != "help");
    names.flat_map(|name| leaves(format!("{command} {name}").trim())).collect()
}

#[test]
fn every_command_has_an_example_that_works_and_completes() {
    let commands = leaves("");
    let script = paa("completions bash").stdout;
    assert!(commands.len() >= 20, "{commands:?}");
    for command in commands {
        assert!(script.contains(command.rsplit(' ').next().unwrap()));
        let help = paa(&format!("{command} --help")).stdout;
        let example = help
            .split_once("Example")
            .and_then(|(_, rest)| rest.split_once(":\n"))
            .expect(&command)
            .1;
        // A long example is wrapped onto lines that are indented further or not at all.
        let first =
            example.trim_start().split("\n  paa").next().unwrap().split("\n\n").next().unwrap();
        let words = shlex::split(first).unwrap();
        let output = Command::new(env!("CARGO_BIN_EXE_paa")).args(&words[1..]).output().unwrap();
        assert!(
            first.starts_with(&format!("paa {command}")) && output.status.success(),
            "{first}: {output:?}"
        );
    }
}
