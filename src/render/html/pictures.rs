//! The small pictures of a page, as SVG within HTML.

use std::fmt::Write;

use super::escaped;

/// The outline of each base in a square of side 100, and its colour.
const BASES: [(char, &str, &str); 5] = [
    ('A', "M0 100L39 0H61L100 100H78L69 75H31L22 100ZM37 58H63L50 23Z", "#1a9850"),
    ('C', "M98 27A51 50 0 1 0 98 73L79 64A30 32 0 1 1 79 36Z", "#2166ac"),
    ('G', "M96 25A51 50 0 1 0 100 62V46H55V63H78A29 32 0 1 1 78 35Z", "#e6a100"),
    ('T', "M0 0H100V18H61V100H39V18H0Z", "#d73027"),
    ('U', "M2 0H24V60A26 22 0 0 0 76 60V0H98V60A48 40 0 0 1 2 60Z", "#d73027"),
];
const LETTER_WIDTH: usize = 13;
const HEIGHT: f64 = 38.0;
/// A wider logo is drawn smaller.
const WIDEST_LOGO: usize = 250;
/// A letter that is lower than this is not drawn.
const LOWEST_LETTER: f64 = 0.4;
const BAR_WIDTH: usize = 5;

/// The definitions that logos refer to.
pub fn glyphs() -> String {
    let paths = BASES.map(|(base, outline, colour)| {
        format!("<path id=paa-{base} d='{outline}' fill='{colour}' fill-rule='evenodd'/>")
    });
    format!("<svg width=0 height=0 style='position:absolute'><defs>{}</defs></svg>", paths.concat())
}

/// A stack of letters for each position, as high as its information. The shares are in thousandths.
pub fn logo(columns: &[Vec<u16>], letters: &str) -> String {
    let most_bits = (letters.chars().count().max(2) as f64).log2();
    let are_bases = letters.chars().all(|letter| BASES.iter().any(|(base, ..)| *base == letter));
    let width = LETTER_WIDTH * columns.len();
    let mut text = format!(
        "<svg role=img aria-label='sequence logo' width={} height={HEIGHT} viewBox='0 0 {width} {HEIGHT}' preserveAspectRatio=none>",
        width.min(WIDEST_LOGO)
    );
    for (position, column) in columns.iter().enumerate() {
        let mut stack = Vec::from_iter(
            column
                .iter()
                .map(|&share| f64::from(share) / 1000.0)
                .zip(letters.chars())
                .filter(|(share, _)| *share > 0.0),
        );
        stack.sort_by(|a, b| a.0.total_cmp(&b.0));
        let bits = most_bits + stack.iter().map(|(share, _)| share * share.log2()).sum::<f64>();
        let mut top = HEIGHT;
        for (share, letter) in stack {
            let height = HEIGHT * share * bits / most_bits;
            top -= height;
            let placed = format!(
                "transform='matrix({:.2} 0 0 {:.3} {} {top:.1})'",
                (LETTER_WIDTH - 1) as f64 / 100.0,
                height / 100.0,
                LETTER_WIDTH * position
            );
            if height >= LOWEST_LETTER && are_bases {
                _ = write!(text, "<use href='#paa-{letter}' {placed}/>");
            } else if height >= LOWEST_LETTER {
                let letter = escaped(&letter.to_string());
                _ = write!(
                    text,
                    "<text y=100 font-size=138 font-weight=bold textLength=100 lengthAdjust=spacingAndGlyphs {placed}>{letter}</text>"
                );
            }
        }
    }
    text + "</svg>"
}

/// The outline of a histogram whose greatest bar is `top`.
fn outline(values: impl Iterator<Item = f64>, top: f64, bar_width: usize, height: f64) -> String {
    let steps = String::from_iter(
        values.map(|value| format!("V{:.1}h{bar_width}", height * (1.0 - value / top))),
    );
    format!("M0 {height}{steps}V{height}")
}

/// The number of sites in equal parts of their sequences.
pub fn places(counts: &[u64]) -> String {
    let Some(&most) = counts.iter().max().filter(|most| **most > 0) else { return String::new() };
    let path = outline(counts.iter().map(|&count| count as f64), most as f64, BAR_WIDTH, HEIGHT);
    format!(
        "<svg role=img aria-label='places of the sites' width={} height={HEIGHT}><path d='{path}' fill='#7d93b2'/></svg>",
        BAR_WIDTH * counts.len()
    )
}

/// The GC content of the cases, the controls and the cases that were left out, each as shares of its group.
pub fn gc(groups: &[Vec<u64>]) -> String {
    const GROUPS: [(&str, &str); 3] =
        [("cases", "#2166ac"), ("controls", "#e08214"), ("cases left out", "#777")];
    const STEP: usize = 8;
    const TALL: f64 = 120.0;
    let totals = Vec::from_iter(groups.iter().map(|counts| counts.iter().sum::<u64>() as f64));
    // Those that were left out are drawn as shares of the cases, so that a few look few.
    let wholes = [totals[0], totals[1], totals[0]];
    let shares =
        |group: usize| groups[group].iter().map(move |&count| count as f64 / wholes[group]);
    let shown = Vec::from_iter((0..GROUPS.len()).filter(|&group| totals[group] > 0.0));
    let top = shown.iter().flat_map(|&group| shares(group)).fold(0.0, f64::max);
    let width = STEP * groups[0].len();
    let mut text = format!(
        "<svg role=img aria-label='GC content' width={0} height=170 viewBox='-20 -26 {0} 170' font-size=12>",
        width + 40
    );
    for (place, &group) in shown.iter().enumerate() {
        let (name, colour) = GROUPS[group];
        let path = outline(shares(group), top, STEP, TALL);
        _ = write!(text, "<path d='{path}' fill='{colour}' fill-opacity=0.25 stroke='{colour}'/>");
        _ = write!(
            text,
            "<text x={} y=-12 fill='{colour}'>&#9632; {name} ({})</text>",
            130 * place,
            totals[group]
        );
    }
    for percent in (0..=100).step_by(20) {
        _ = write!(
            text,
            "<text x={} y={} text-anchor=middle fill='#5a6675'>{percent}%</text>",
            width * percent / 100,
            TALL + 16.0
        );
    }
    text + "</svg>"
}
