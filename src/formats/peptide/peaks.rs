//! Lists of measured masses.

use num_traits::{Signed, ToPrimitive};

use crate::algebra::{BigInt, BigRational};
use crate::analysis::peptide::proton;
use crate::error::{Error, Result, quoted};
use crate::formats::Source;
use crate::formats::table::{Content, Line, Table, is_figure, plain, terms};

/// The mass of glycine's residue. A number below it counts rows, charges or thousands.
const LIGHTEST: u32 = 57;
/// Words of a heading that make it something else than a measured mass.
const OTHER: [&str; 13] = [
    "error",
    "err",
    "delta",
    "diff",
    "ppm",
    "tolerance",
    "calc",
    "calculated",
    "theoretical",
    "theo",
    "resolution",
    "accuracy",
    "width",
];

/// What a column holds, by its heading.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Column {
    OverCharge,
    /// \[M+H\]+, whatever the charge was.
    Protonated,
    Mass,
    Charge,
}

fn meaning(heading: &str) -> Option<Column> {
    let terms = terms(heading);
    let whole = plain(heading);
    let has = |words: &[&str]| terms.iter().any(|term| words.contains(&term.as_str()));
    let has_pair = |pair: [&str; 2]| terms.windows(2).any(|neighbours| neighbours == pair);
    Some(match () {
        () if has(&OTHER) || whole.contains(['δ', '∆']) => return None,
        () if has(&["mz", "moverz", "thomson"]) || has_pair(["m", "z"]) => Column::OverCharge,
        () if has(&["mass"]) && has(&["charge"]) || whole == "masstocharge" => Column::OverCharge,
        () if has(&["mh"]) || has_pair(["m", "h"]) => Column::Protonated,
        () if has(&["mass", "masses"]) || whole.ends_with("mass") => Column::Mass,
        () if has(&["z", "charge", "charges", "chg", "chrg", "cs"]) || whole == "chargestate" => {
            Column::Charge
        }
        () => return None,
    })
}

fn is_light(value: &BigRational) -> bool {
    *value < BigInt::from(LIGHTEST).into()
}

fn mass(line: Line, cell: &str) -> Result<BigRational> {
    let unit = ["Da", "da", "m/z", "Th"].iter().find_map(|unit| cell.strip_suffix(unit));
    let number = unit.map_or(cell, str::trim_end);
    match line.figure(number, "a mass") {
        _ if number.contains(['%', '/']) => {
            Err(line.error(format!("{} is not a mass", quoted(cell))))
        }
        Ok(mass) if !mass.is_positive() => {
            Err(line.error(format!("{} is not a positive mass", quoted(cell))))
        }
        Ok(mass) if is_light(&mass) && line.has_doubtful_point(number) => Err(line.error(format!(
            "the point of {} may part thousands; write the mass without it",
            quoted(cell)
        ))),
        other => other,
    }
}

/// Where the columns are.
struct Heading {
    columns: usize,
    mass: (usize, Column),
    charge: Option<usize>,
}

impl Heading {
    fn of(line: Line) -> Option<Self> {
        // A row whose name is like a heading has its mass too.
        if line.fields().into_iter().any(|cell| is_figure(cell) && cell.len() > 1) {
            return None;
        }
        let meanings: Vec<_> = line.fields().into_iter().map(meaning).collect();
        let find = |wanted| meanings.iter().position(|meaning| *meaning == Some(wanted));
        let masses = [Column::OverCharge, Column::Protonated, Column::Mass];
        let mass = masses
            .into_iter()
            .filter_map(|kind| Some((find(kind)?, kind)))
            .min_by_key(|found| found.0)?;
        Some(Self { columns: meanings.len(), mass, charge: find(Column::Charge) })
    }

    /// The mass with one charge, and whether the peak had more.
    fn peak(&self, line: Line) -> Result<(BigRational, bool)> {
        let row = line.fields();
        let separator = line.table.separator;
        if self.columns == 1 && separator == ',' {
            return Ok((mass(line, line.text)?, false));
        }
        // Spaces do not show which field is missing, nor whether a heading has two words.
        let last = self.mass.0.max(self.charge.unwrap_or(0));
        let shifted = separator == ' ' && last > 0 && row.len() != self.columns;
        if row.len() <= self.mass.0 || row.len() > self.columns || shifted {
            return Err(line.error(format!(
                "the line has {} fields, and the header {}",
                row.len(),
                self.columns
            )));
        }
        let measured = mass(line, row[self.mass.0])?;
        let Some(cell) =
            self.charge.and_then(|column| row.get(column)).filter(|cell| !cell.is_empty())
        else {
            return Ok((measured, false));
        };
        let charge = line.figure(cell.trim_end_matches('+'), "a positive charge")?;
        match (charge.to_integer().to_u8().filter(|_| charge.is_integer()), self.mass.1) {
            (None, _) => Err(line.error(format!("{} is not a positive charge", quoted(cell)))),
            // Instruments write 0 for a charge that they could not tell.
            (Some(0 | 1), _) | (_, Column::Protonated) => Ok((measured, false)),
            (_, Column::OverCharge) => Ok(((measured - proton()) * charge + proton(), true)),
            _ => Err(line
                .error(format!(
                    "the peak has the charge {}, and its column may hold m/z or a mass",
                    quoted(cell)
                ))
                .suggest("head it m/z, or MH+ if the masses are those of singly charged ions")),
        }
    }
}

/// Refuses a heading under which the numbers are not the masses that they would be taken for.
fn check_unit(line: Line, title: &str) -> Result<()> {
    if plain(title).ends_with("kda") {
        return Err(line.error(format!("{} is in kDa; give the masses in Da", quoted(title))));
    } else if title.replace(' ', "").split_once("z=").is_some_and(|parts| !parts.1.starts_with('1'))
    {
        return Err(line.error(format!(
            "{} has a charge in it; give the charges a column of their own",
            quoted(title)
        )));
    } else if terms(title).iter().any(|term| term == "neutral") {
        line.note(format!("the masses under {} need ⟦mass-type⟧ neutral", quoted(title)));
    }
    Ok(())
}

/// The first field of a line, where no heading tells what its commas mean.
fn first_mass(line: Line) -> Result<BigRational> {
    let row = line.fields();
    let is_whole = |cell: &str| cell.parse::<u64>().is_ok();
    let is_tight =
        line.table.separator == ',' && row.len() > 1 && line.text.starts_with(&row[..2].join(","));
    let is_group = || row[0].len() <= 3 && row[1].find('.') == Some(3);
    if is_tight && is_whole(row[0]) && (is_whole(row[1]) || is_group()) {
        return Err(line.error(format!(
            "a comma in {} may be part of the mass or end it; write a point, or add a header such as mass,intensity",
            quoted(line.text)
        )));
    }
    let first = mass(line, row.first().copied().unwrap_or_default())?;
    if row.len() > 1 && first.is_integer() && is_light(&first) {
        return Err(line.error(format!(
            "{} begins with too small a number for a mass; add a header that names the column of masses",
            quoted(line.text)
        )));
    }
    Ok(first)
}

/// The masses of lines that have no heading: the first of each, or all if they only make sense so.
fn unheaded(rows: &[Line]) -> Result<Vec<BigRational>> {
    let firsts: Vec<_> = rows.iter().map(|&line| first_mass(line)).collect::<Result<_>>()?;
    let widest = rows.iter().map(|line| line.fields().len()).max().unwrap_or(0);
    if widest < 2 {
        return Ok(firsts);
    }
    let cells = rows
        .iter()
        .flat_map(|&line| line.fields().into_iter().map(move |cell| mass(line, cell).ok()));
    let all = cells
        .collect::<Option<Vec<_>>>()
        .filter(|all| !all.iter().any(is_light))
        .unwrap_or_default();
    let decimals = all.iter().filter(|mass| !mass.is_integer()).count();
    let is_alike = decimals == 0 || 4 * decimals > 3 * all.len().saturating_sub(1);
    let is_list = !all.is_empty() && is_alike && (rows.len() == 1 || all.is_sorted());
    let is_charge = |column: usize| {
        let charge = |line: &Line| line.fields().get(column)?.trim_matches('+').parse::<u8>().ok();
        let charges: Option<Vec<_>> = rows.iter().map(charge).collect();
        charges.and_then(|all| all.into_iter().max()).is_some_and(|most| (2..=6).contains(&most))
    };
    let is_ragged = rows.iter().any(|line| line.fields().len() != widest);
    // A row of masses above a row of intensities.
    let is_turned = widest > 2
        && all.len() >= widest
        && all[..widest].is_sorted()
        && all[..widest].iter().all(|mass| !mass.is_integer());
    let is_peptides =
        all.iter().all(|mass| (400.0..6000.0).contains(&mass.to_f64().unwrap_or(0.0)));
    let doubt = match () {
        () if is_list && widest > 2 => {
            rows[0].note("all numbers of a line are read as masses");
            return Ok(all);
        }
        () if is_list && decimals > 0 => "the second number may be a mass or an intensity",
        () if !all.is_empty()
            && (is_ragged || is_turned || is_alike && decimals > 0 && is_peptides) =>
        {
            "the further numbers of a line may be masses too"
        }
        () if (1..widest).any(is_charge) => "a column may hold charges",
        () => {
            rows[0].note("there is no header, so the first column is taken as the masses and no other is used");
            return Ok(firsts);
        }
    };
    Err(rows[0]
        .error(doubt)
        .suggest("put one mass on each line, or add a header such as m/z,charge,intensity"))
}

/// Reads masses, in the order of the file.
///
/// Lines may have further fields, parted by tabs, semicolons, commas or spaces. The mass is in the
/// column that a header calls `m/z`, `mass` or the like, and without a header in the first. An `m/z`
/// with a charge above 1 becomes that of the singly charged ion. Titles above the list and lines that
/// begin with `#` are skipped.
///
/// ```
/// use paa::formats::{Source, peptide::read_peaks};
///
/// let peaks = read_peaks(&Source::new("peaks.csv", "intensity;m/z\n310;842,51\n95;1045,56\n"))?;
/// assert_eq!(peaks[0].to_string(), "84251/100");
/// # Ok::<(), paa::Error>(())
/// ```
///
/// # Errors
/// If there is no mass, or a line has none or can be read in two ways.
pub fn read_peaks(source: &Source) -> Result<Vec<BigRational>> {
    Ok(peaks_of(source).map_err(Error::plain)?.0)
}

/// The masses, and whether a charge was taken out of any.
pub(crate) fn peaks_of(source: &Source) -> Result<(Vec<BigRational>, bool)> {
    let table = Table::read(source, Content::NUMBERS)?;
    let all: Vec<_> = table.lines().collect();
    if let Some(line) = all.iter().find(|line| line.text.eq_ignore_ascii_case("begin ions")) {
        return Err(
            line.error("this is an MGF file of tandem spectra, not a list of peptide masses")
        );
    }
    let is_data =
        |line: &Line| line.fields().into_iter().all(|cell| cell.is_empty() || is_figure(cell));
    let top = all.iter().position(is_data).unwrap_or(all.len());
    let found = (0..top).rev().find_map(|index| Some((index, Heading::of(all[index])?)));
    let begins = |line: &Line| {
        line.words().first().is_some_and(|word| is_figure(word.trim_end_matches("Da")))
    };
    let first = found
        .as_ref()
        .map_or_else(|| all.iter().position(begins).unwrap_or(all.len()), |found| found.0 + 1);
    let (above, rows) = all.split_at(first);
    let Some(&row) = rows.first() else {
        return Err(Error::input(format!("{} holds no masses", source.name())));
    };
    let width = row.fields().len();
    // A comment is a header if it has the columns of the row below it, and more than spaces between them.
    let commented =
        row.comment().filter(|line| table.separator != ' ' && line.fields().len() == width);
    let found = found.map(|(index, heading)| (all[index], heading));
    let found = found.or_else(|| commented.and_then(|line| Some((line, Heading::of(line)?))));
    // Words such as `Peptide mass list` above single masses are a title.
    let found = found.filter(|(line, _)| {
        width > 1 || line.fields().len() == 1 || table.separator != ' ' && line.filled().len() > 1
    });
    if let Some(line) =
        above.last().filter(|line| found.is_none() && width > 1 && line.fields().len() == width)
    {
        return Err(line.error(format!("no column of {} is called m/z or mass", quoted(line.text))));
    }
    // A line above single masses may pass for a title, and still say what they are.
    let column = found.as_ref().map(|(line, heading)| (*line, line.fields()[heading.mass.0]));
    if let Some((line, title)) = column.or(above.last().map(|line| (*line, line.text))) {
        check_unit(line, title)?;
    }
    let is_title =
        |line: &&Line| found.as_ref().is_none_or(|found| found.0.place() != line.place());
    above.iter().filter(is_title).try_for_each(|line| line.skip_title("a mass"))?;
    let Some((line, heading)) = found else {
        return Ok((unheaded(rows)?, false));
    };
    line.skip_columns(&line.fields(), &[Some(heading.mass.0), heading.charge]);
    let peaks: Vec<_> = rows.iter().map(|&row| heading.peak(row)).collect::<Result<_>>()?;
    let is_charged = peaks.iter().any(|peak| peak.1);
    Ok((peaks.into_iter().map(|peak| peak.0).collect(), is_charged))
}
