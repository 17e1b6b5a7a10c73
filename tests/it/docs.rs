//! The `console` blocks of the README and the manual, run as they stand.
//!
//! A line `$ paa ...` is run in the root of the package, and the lines after it are its standard
//! output. There, `...` alone stands for any lines, and at the end of a line for the rest of it. A
//! line `[status N]` gives an exit status other than 0; standard error then follows the output.

use std::fs;
use std::path::Path;
use std::process::Command;

fn agrees(expected: &[&str], found: &[&str]) -> bool {
    match (expected, found) {
        ([], _) => found.is_empty(),
        (["...", rest @ ..], _) => (0..=found.len()).any(|skip| agrees(rest, &found[skip..])),
        ([line, rest @ ..], [first, others @ ..]) => {
            let start = line.strip_suffix("...");
            (line == first || start.is_some_and(|start| first.starts_with(start)))
                && agrees(rest, others)
        }
        _ => false,
    }
}

fn fault(example: &str, root: &Path) -> Option<String> {
    let mut lines: Vec<_> = example.trim_end().lines().collect();
    let words = shlex::split(lines.remove(0)).unwrap();
    assert_eq!(words[0], "paa");
    let stated = lines.pop_if(|line| line.starts_with("[status "));
    let status = stated.map_or(0, |line| line[8..line.len() - 1].parse().unwrap());
    let output = Command::new(env!("CARGO_BIN_EXE_paa"))
        .args(&words[1..])
        .current_dir(root)
        .output()
        .unwrap();
    let [stdout, stderr] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    let shown = format!("{stdout}{}", if status == 0 { "" } else { &stderr });
    let found: Vec<_> = shown.trim_end().lines().map(str::trim_end).collect();
    let right = output.status.code() == Some(status) && agrees(&lines, &found);
    (!right).then(|| format!("$ {example}\ngave, with {}:\n{stdout}{stderr}", output.status))
}

#[test]
fn every_example_gives_what_it_shows() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let pages = fs::read_dir(root.join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let mut faults = Vec::new();
    let mut count = 0;
    for page in pages
        .chain([root.join("README.md")])
        .filter(|page| page.extension().is_some_and(|e| e == "md"))
    {
        for block in fs::read_to_string(&page).unwrap().split("```console").skip(1) {
            for example in block.split("```").next().unwrap().split("\n$ ").skip(1) {
                faults.extend(
                    fault(example, root).map(|fault| format!("{}:\n{fault}", page.display())),
                );
                count += 1;
            }
        }
    }
    assert!(faults.is_empty() && count > 0, "{}", faults.join("\n"));
}
