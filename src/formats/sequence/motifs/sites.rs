//! Aligned sites, one a line or in FASTA, as a matrix of counts.

use super::{Entries, Motif};
use crate::algebra::BigRational;
use crate::error::{Error, Result, quoted};
use crate::formats::table::{Line, Table};
use crate::text::Alphabet;

fn is_site(line: &Line) -> bool {
    line.text.chars().all(|letter| letter.is_ascii_alphabetic() || "-.".contains(letter))
}

pub(super) fn are_sites(table: &Table) -> bool {
    let mut lines = table.lines().filter(|line| !line.text.starts_with('>')).peekable();
    lines.peek().is_some() && lines.all(|line| is_site(&line))
}

pub(super) fn read(table: &Table, given: Option<&Alphabet>) -> Result<Motif> {
    let mut sites = Vec::<(Line, String)>::new();
    let mut is_fasta = false;
    for line in table.lines() {
        match sites.last_mut() {
            _ if line.text.starts_with('>') => {
                sites.push((line, String::new()));
                is_fasta = true;
            }
            Some(site) if is_fasta => site.1 += line.text,
            _ => sites.push((line, line.text.to_owned())),
        }
    }
    // JASPAR writes a site in capitals, between flanks in lower case.
    let is_flanked =
        |site: &str| site.contains(char::is_uppercase) && site.contains(char::is_lowercase);
    if sites.iter().any(|site| is_flanked(&site.1))
        && sites.iter().all(|site| site.1.contains(char::is_uppercase))
    {
        sites[0].0.note("letters in lower case are taken as flanks, which are no part of a site");
        sites
            .iter_mut()
            .for_each(|site| site.1 = site.1.trim_matches(char::is_lowercase).to_owned());
    }
    let letters = || sites.iter().flat_map(|site| site.1.chars()).filter(char::is_ascii_alphabetic);
    let bases = letters().filter(|letter| "ACGTUNacgtun".contains(*letter)).count();
    let usual =
        if 10 * bases >= 8 * letters().count() { Alphabet::dna() } else { Alphabet::protein() };
    let alphabet = given.cloned().unwrap_or(usual);
    let width = sites[0].1.len();
    if sites.len() < 2 || width > 10_000 {
        return Err(Error::input(format!(
            "{} has no matrix, nor two or more aligned sites",
            table.source.name()
        )));
    }
    let mut counts = vec![vec![0u64; alphabet.size()]; width];
    for (line, site) in &sites {
        if site.len() != width {
            return Err(line.error(format!(
                "the site has {} letters, but the first has {width}; sites must be aligned",
                site.len()
            )));
        }
        for (column, letter) in counts.iter_mut().zip(site.chars()) {
            match alphabet.observed(letter) {
                Some(letter_index) => column[letter_index] += 1,
                None if "-.NXnx".contains(letter) => {}
                None => {
                    return Err(line.error(format!(
                        "{} has {letter:?}, which is not in {alphabet}",
                        quoted(site)
                    )));
                }
            }
        }
    }
    let row = |column: Vec<u64>| {
        column.into_iter().map(|count| Some(BigRational::from_integer(count.into()))).collect()
    };
    let rows = counts.into_iter().map(row).collect();
    let entries = Some(Entries::Counts);
    Ok(Motif { alphabet, rows, entries, ..Motif::new(&[], sites[0].0.place()) })
}
