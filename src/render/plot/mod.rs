//! A report as an SVG chart, on a linear axis above and a logarithmic one below.

mod series;

use plotters::coord::Shift;
use plotters::prelude::*;

use super::printable;
use crate::error::{Error, Result};
use crate::report::Report;
use series::{Chart, Point, Series, Shape};

const SIZE: (u32, u32) = (860, 700);
const FONT: &str = "sans-serif";
/// The palette of Okabe and Ito, whose colours most colour-blind readers tell apart.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
];
/// Of the points in one of so many columns, a spectrum or a curve shows the highest.
const COLUMNS: f64 = 1500.0;
/// The characters in a line of the title.
const TITLE_WIDTH: usize = 78;
const MOST_LABELS: usize = 14;

type Drawn = std::result::Result<(), DrawingAreaErrorKind<std::io::Error>>;

/// A user's text, cut short, and without the characters that XML forbids.
fn label(text: &str, most: usize) -> String {
    let shown = printable(text).replace(['\u{fffe}', '\u{ffff}'], " ");
    let dots = if shown.chars().count() > most { "..." } else { "" };
    shown.chars().take(most).chain(dots.chars()).collect()
}

/// The lines of a title. A word that is longer than a line is broken.
fn wrapped(title: &str) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in title.split_whitespace() {
        for part in Vec::from_iter(word.chars()).chunks(TITLE_WIDTH) {
            match lines.last_mut().filter(|line| line.chars().count() + part.len() < TITLE_WIDTH) {
                Some(line) => line.extend([&' '].into_iter().chain(part)),
                None => lines.push(part.iter().collect()),
            }
        }
    }
    lines
}

fn tick(value: f64) -> String {
    match value.abs() {
        0.0 => "0".to_owned(),
        1e-4..1e12 => format!("{value:.7}").trim_end_matches('0').trim_end_matches('.').to_owned(),
        _ => format!("{value:.2e}"),
    }
}

fn extent(values: impl Iterator<Item = f64>) -> (f64, f64) {
    let ends =
        values.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), v| (low.min(v), high.max(v)));
    if ends.0 <= ends.1 { ends } else { (0.0, 0.0) }
}

fn panel(area: &DrawingArea<SVGBackend, Shift>, chart: &Chart, logarithmic: bool) -> Drawn {
    let height = |point: &Point| {
        Some(if logarithmic { point.log } else { point.y }).filter(|y| y.is_finite())
    };
    let all = || chart.series.iter().flat_map(|series| &series.points);
    let (left, right) = extent(all().map(|point| point.x));
    let (low, high) = extent(all().filter_map(height));
    let high = if chart.shape == Shape::Scatter { high.max(right) } else { high };
    let (bottom, top) = match logarithmic {
        true => ((low - 0.03 * (high - low) - 0.1).floor(), high.ceil() + 0.02 * (high - low)),
        false => (low.min(0.0) * 1.05, if high > 1e-290 { high * 1.05 } else { 1.0 }),
    };
    let whole = all().all(|point| point.x.fract() == 0.0)
        && !matches!(chart.shape, Shape::Curve | Shape::Scatter);
    let count = chart.series.iter().map(|series| series.points.len()).max().unwrap_or(1);
    let margin = match chart.shape {
        Shape::Curve if left < right => 0.0,
        _ => ((right - left) / 40.0)
            .max(if whole || left == right { 0.7 } else { 0.0 })
            .max(right.abs() * 1e-9),
    };
    let mut plot = ChartBuilder::on(area)
        .margin(8)
        .margin_right(24)
        .x_label_area_size(42)
        .y_label_area_size(92)
        .build_cartesian_2d(left - margin..right + margin, bottom..top)?;
    let x_tick = |&x: &f64| match chart.names.get(x.round() as usize) {
        _ if whole && (x - x.round()).abs() > 1e-6 => String::new(),
        Some(name) if x > -0.5 => label(name, 12),
        _ if !chart.names.is_empty() => String::new(),
        _ if chart.cut == Some(x.round()) && whole => format!("≥{}", tick(x)),
        _ => tick(x),
    };
    let y_tick = |&y: &f64| match logarithmic {
        true if (y - y.round()).abs() > 1e-6 => String::new(),
        true if y.round() == 0.0 => "1".to_owned(),
        true => format!("1e{y:.0}"),
        false => tick(y),
    };
    (plot.configure_mesh().max_light_lines(0).bold_line_style(RGBColor(225, 225, 225)))
        .label_style((FONT, 15))
        .axis_desc_style((FONT, 17))
        .y_labels(8)
        .x_labels(12)
        .x_label_formatter(&x_tick)
        .y_label_formatter(&y_tick)
        .x_desc(label(&chart.x_label, 60))
        .y_desc(label(&chart.y_label, 40) + if logarithmic { " (log scale)" } else { "" })
        .draw()?;

    if chart.shape == Shape::Scatter {
        let from = (left - margin).max(bottom);
        let to = (right + margin).min(top);
        let diagonal = [(from, from), (to, to)].into_iter().filter(|_| from < to);
        plot.draw_series(LineSeries::new(diagonal, RGBColor(150, 150, 150)))?;
        plot.draw_series(chart.marks.iter().map(|(name, at)| {
            let name = label(name, 24);
            let shift =
                if at.0 > (left + right) / 2.0 { -8 * name.chars().count() as i32 - 6 } else { 6 };
            EmptyElement::at(*at) + Text::new(name, (shift, -4), (FONT, 13))
        }))?;
    }
    let labelled = (2..=MOST_LABELS).contains(&chart.series.len()) && !logarithmic;
    for (Series { name, points }, colour) in chart.series.iter().zip(COLOURS.into_iter().cycle()) {
        let mut points: Vec<_> =
            points.iter().filter_map(|point| Some((point.x, height(point)?))).collect();
        if points.len() as f64 > COLUMNS && chart.shape != Shape::Scatter {
            let column = |x: f64| ((x - left) / (right - left) * COLUMNS) as i64;
            let highest =
                |all: &[(f64, f64)]| all.iter().copied().max_by(|a, b| a.1.total_cmp(&b.1));
            points =
                points.chunk_by(|a, b| column(a.0) == column(b.0)).filter_map(highest).collect();
        }
        let base = if logarithmic { bottom } else { 0.0 };
        let drawn = if chart.shape == Shape::Spectrum
            || (chart.shape == Shape::Bars && chart.series.len() == 1 && !logarithmic)
        {
            let width = if chart.shape == Shape::Bars {
                (500.0 / (right - left + 2.0).max(count as f64)).clamp(1.0, 40.0)
            } else {
                1.0
            };
            let stick = |&(x, y): &(f64, f64)| {
                PathElement::new([(x, base), (x, y)], colour.stroke_width(width as u32))
            };
            plot.draw_series(points.iter().map(stick))?
        } else if chart.shape == Shape::Curve {
            plot.draw_series(
                LineSeries::new(points, colour.stroke_width(2)).point_size(if count < 30 {
                    3
                } else {
                    0
                }),
            )?
        } else {
            plot.draw_series(
                points
                    .into_iter()
                    .map(|at| Circle::new(at, if count < 120 { 3 } else { 2 }, colour.filled())),
            )?
        };
        if labelled {
            drawn.label(label(name, 40)).legend(move |(x, y)| {
                PathElement::new([(x, y), (x + 18, y)], colour.stroke_width(3))
            });
        }
    }
    if labelled {
        let position = if chart.shape == Shape::Scatter {
            SeriesLabelPosition::LowerRight
        } else if chart.shape == Shape::Curve {
            SeriesLabelPosition::MiddleLeft
        } else {
            SeriesLabelPosition::UpperRight
        };
        plot.configure_series_labels()
            .position(position)
            .label_font((FONT, 15))
            .background_style(WHITE.mix(0.8))
            .draw()?;
    }
    Ok(())
}

/// The SVG of a distribution, a formula in one parameter, or rows.
///
/// # Errors
/// If the report has none of these.
pub fn plot(report: &Report) -> Result<String> {
    let chart = Chart::of(report)?;
    let mut svg = String::new();
    let title = wrapped(&label(&chart.title, usize::MAX));
    let size = (SIZE.0, SIZE.1 + 24 * title.len() as u32);
    let mut paint = || -> Drawn {
        let page = SVGBackend::with_string(&mut svg, size).into_drawing_area();
        page.fill(&WHITE)?;
        let titled = title
            .iter()
            .try_fold(page.margin(8, 0, 0, 0), |area, line| area.titled(line, (FONT, 20)))?;
        let panels = titled.split_evenly((2, 1));
        panel(&panels[0], &chart, false)?;
        panel(&panels[1], chart.below.as_deref().unwrap_or(&chart), true)?;
        page.present()
    };
    paint().map_err(|cause| Error::input(format!("cannot draw the plot: {cause}")))?;
    Ok(svg)
}
