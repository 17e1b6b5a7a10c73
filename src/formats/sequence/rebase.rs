//! The lists of restriction enzymes of REBASE. The first line of each names its layout, as in `bionet.404`.

use super::columns::CODES;
use super::listed::{ListedPattern, listed};
use crate::analysis::pattern::Syntax;
use crate::error::{Error, Result, quoted};
use crate::formats::Source;
use crate::formats::table::{Line, Table};

/// The field that has the site in `itype2` and `withrefm`, from 1. A name and a prototype precede it.
const SITE_FIELD: usize = 3;

/// The sites of a field such as `G^AATTC` or `GACCGA(11/9),CACCCA(11/9)`, without the marks of cuts.
fn sites(field: &str) -> Option<Vec<String>> {
    let site = |text: &str| {
        let site = text.replace(|sign: char| "^()/-".contains(sign) || sign.is_ascii_digit(), "");
        let site = site.trim();
        (!site.is_empty() && site.chars().all(|code| CODES.contains(code))).then(|| site.to_owned())
    };
    field.split(',').map(site).collect()
}

/// An enzyme, the text of its site, and the line of that.
type Enzyme<'a> = (&'a str, &'a str, Line<'a>);

/// Of a layout with a line for each field, which begins like `<3>`. Most list their fields at the top.
fn tagged<'a>(layout: &str, lines: &[Line<'a>]) -> Result<Vec<Enzyme<'a>>> {
    let is_legend = |line: &&Line| {
        line.text.strip_prefix('<').is_some_and(|rest| rest.starts_with(char::is_uppercase))
    };
    let in_legend = lines
        .iter()
        .filter(is_legend)
        .position(|line| line.text.starts_with("<RECOGNITION SEQUENCE>"));
    let field =
        in_legend.map(|index| index + 1).or(layout.starts_with("withref").then_some(SITE_FIELD));
    let unknown = || {
        Error::input(format!(
            "REBASE's layout {} is not read; take bionet, itype2 or withrefm",
            quoted(layout)
        ))
    };
    let tag = format!("<{}>", field.ok_or_else(unknown)?);
    let mut enzymes = Vec::new();
    let mut name = "";
    for &line in lines {
        name = line.text.strip_prefix("<1>").unwrap_or(name);
        enzymes.extend(line.text.strip_prefix(&tag).map(|site| (name, site, line)));
    }
    Ok(enzymes)
}

/// Of a line with an enzyme, perhaps its prototype in brackets, and its site.
fn spaced(line: Line<'_>) -> Enzyme<'_> {
    let (name, rest) = line.text.split_once(char::is_whitespace).unwrap_or((line.text, ""));
    let rest = rest.trim_start();
    let has_prototype =
        rest.strip_prefix('(').is_some_and(|inner| inner.starts_with(char::is_alphabetic));
    (name, rest.split_once(')').filter(|_| has_prototype).map_or(rest, |(_, site)| site), line)
}

fn tabbed(line: Line<'_>) -> Enzyme<'_> {
    let field = |number: usize| line.text.split('\t').nth(number - 1).unwrap_or_default();
    (field(1), field(SITE_FIELD), line)
}

pub(super) fn read(source: &Source, table: &Table) -> Result<Vec<ListedPattern>> {
    let lines = Vec::from_iter(table.lines());
    let title = lines.first().and_then(|line| line.text.split_whitespace().next_back());
    let layout = title.and_then(|title| title.split('.').next()).unwrap_or_default();
    let first =
        lines.iter().rposition(|line| line.text.starts_with("=-=-")).map_or(1, |rule| rule + 1);
    let body = lines.get(first..).unwrap_or_default();
    let enzymes = if body.iter().any(|line| line.text.starts_with("<1>")) {
        tagged(layout, body).map_err(|error| error.at(source.name()))?
    } else {
        body.iter().copied().map(if layout == "itype2" { tabbed } else { spaced }).collect()
    };
    let mut all = Vec::new();
    for (name, field, line) in enzymes {
        match sites(field) {
            Some(sites) => {
                all.extend(sites.iter().map(|site| listed(name, site, Some(Syntax::Iupac), line)))
            }
            None => line.note(format!("{} has no site, and is passed over", quoted(line.text))),
        }
    }
    Ok(all)
}
