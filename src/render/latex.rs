//! LaTeX tables, which need no package.

use num_traits::{One, Signed};

use super::layout::{Block, Cell};
use super::{Style, printable};
use crate::algebra::{BigRational, Decimal, Number, Polynomial, Weight};
use crate::report::{Beyond, Field};

/// A fraction of more bits than this is set as a decimal.
const LONGEST_FRACTION: u64 = 100;
/// In the order of Unicode.
const GREEK: &str = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi o pi \
    rho varsigma sigma tau upsilon phi chi psi omega";

fn escaped(text: &str) -> String {
    let escape = |c: char| match c {
        '#' | '$' | '%' | '&' | '_' | '{' | '}' => format!("\\{c}"),
        '\\' => "\\textbackslash{}".to_owned(),
        '^' => "\\textasciicircum{}".to_owned(),
        '~' => "\\textasciitilde{}".to_owned(),
        '<' | '>' | '|' => format!("${c}$"),
        // Two dashes would join, and a star or bracket after a line break would belong to it.
        '-' | '*' | '[' => format!("{{{c}}}"),
        // pdfLaTeX has these only as symbols.
        'α'..='ω' if c != 'ο' => {
            let name = GREEK.split(' ').nth(c as usize - 'α' as usize).unwrap_or_default();
            format!("\\ensuremath{{\\{name}}}")
        }
        _ => c.to_string(),
    };
    printable(text).chars().map(escape).collect()
}

fn decimal(decimal: &Decimal) -> String {
    let scientific = || format!("{} \\cdot 10^{{{}}}", decimal.significand(), decimal.exponent());
    decimal.positional(false).unwrap_or_else(scientific)
}

fn fraction(value: &BigRational) -> String {
    let sign = if value.is_negative() { "-" } else { "" };
    match value.is_integer() {
        true => value.to_string(),
        false => format!("{sign}\\frac{{{}}}{{{}}}", value.numer().abs(), value.denom()),
    }
}

fn polynomial(polynomial: &Polynomial) -> String {
    polynomial.written(|coefficient, factors| {
        let factor = |&(name, power): &(&str, u32)| {
            let name = if name.len() == 1 && name != "_" {
                name.to_owned()
            } else {
                format!("\\mathit{{{}}}", escaped(name))
            };
            if power == 1 { name } else { format!("{name}^{{{power}}}") }
        };
        let shown = (!coefficient.is_one() || factors.is_empty()).then(|| fraction(coefficient));
        shown.into_iter().chain(factors.iter().map(factor)).collect::<Vec<_>>().join(" ")
    })
}

fn number(number: &Number, style: Style) -> String {
    let short = number
        .as_rational()
        .filter(|value| value.denom().bits() <= LONGEST_FRACTION && style.digits.is_none());
    match (short, style.wide_bounds(number), style.decimal(number), number.exact()) {
        (Some(value), ..) => fraction(value),
        (_, Some([lower, upper]), ..) => format!("[{}, {}]", decimal(&lower), decimal(&upper)),
        (_, _, Some(digits), _) => decimal(&digits),
        (.., Some(formula)) if formula.denominator().is_one() => polynomial(&formula.numerator()),
        (.., Some(formula)) => format!(
            "\\frac{{{}}}{{{}}}",
            polynomial(&formula.numerator()),
            polynomial(&formula.denominator())
        ),
        _ => "?".to_owned(),
    }
}

fn recurrence(factors: &[Weight], style: Style) -> String {
    let term = |back, factor: &Weight| match factor.as_rational() {
        _ if factor.is_one() => format!("a_{{n-{back}}}"),
        Some(value) => format!("{} a_{{n-{back}}}", fraction(value)),
        None => format!("\\left({}\\right) a_{{n-{back}}}", number(&factor.clone().into(), style)),
    };
    format!("$a_n = {}$\n\n", Field::sum(factors, &term))
}

fn cell(cell: &Cell, style: Style) -> String {
    match cell {
        Cell::Empty => String::new(),
        Cell::Field(Field::Number(value)) => format!("${}$", number(value, style)),
        Cell::Field(Field::Integer(value)) => format!("${value}$"),
        Cell::Field(field) => escaped(&style.line(field)),
        Cell::Open(field, Beyond::Greater) => format!("$\\geq {}$", style.line(field)),
        Cell::Open(field, Beyond::Less) => format!("$\\leq {}$", style.line(field)),
    }
}

pub fn render(blocks: &[Block], style: Style) -> String {
    let mut text = String::new();
    for block in blocks {
        match block {
            Block::Heading(name) => text += &format!("% [{}]\n", printable(name)),
            Block::Facts(facts) => {
                text.extend(facts.iter().map(|(key, field)| match field {
                    Field::Recurrence(factors) => recurrence(factors, style),
                    _ => format!("% {key}: {}\n", printable(&style.line(field))),
                }));
            }
            Block::Results(table) | Block::Distribution(table) | Block::Rows(table) => {
                let line = |cells: Vec<String>| format!("  {} \\\\\n", cells.join(" & "));
                text += &format!("\\begin{{tabular}}{{{}}}\n", "l".repeat(table.header.len()));
                text += &line(table.header.iter().map(|key| escaped(key)).collect());
                text += "  \\hline\n";
                text.extend(
                    table.rows.iter().map(|row| {
                        line(row.iter().map(|entry| self::cell(entry, style)).collect())
                    }),
                );
                text += "\\end{tabular}\n\n";
            }
        }
    }
    text
}
