//! Peak lists, and profiles of protein families.

mod hmmer;
mod peaks;

pub use hmmer::read_profiles;
pub use peaks::read_peaks;

use super::Source;

/// What spreadsheets write in place of a number. These are no comments.
const FAULTS: [&str; 7] = ["#N/A", "#VALUE!", "#DIV/0!", "#REF!", "#NUM!", "#NAME?", "#NULL!"];

fn is_comment(line: &str) -> bool {
    let line = line.trim_start();
    line.starts_with('#') && !FAULTS.iter().any(|fault| line.starts_with(fault))
}

/// The lines that are neither blank nor comments, with their numbers from 1.
fn lines(source: &Source) -> impl Iterator<Item = (usize, &str)> + Clone {
    let has_content = |line: &(usize, &str)| {
        !is_comment(line.1) && line.1.contains(|c: char| !c.is_whitespace() && !",;\"".contains(c))
    };
    (1..).zip(source.text().lines()).filter(has_content)
}

fn place(source: &Source, line: usize) -> String {
    format!("{}, line {line}", source.name())
}
