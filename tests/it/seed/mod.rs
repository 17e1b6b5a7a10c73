//! Seeds.

mod aligners;
mod commands;
mod compare;
mod design;
mod enumeration;
mod eval;
mod known;
mod sampling;

use paa::analysis::seed::Seed;

fn seeds(set: &str) -> Vec<Seed> {
    set.split(',').map(|text| text.parse().unwrap()).collect()
}

/// The column that a symbol accepts, by the manual.
fn accepts(symbol: u8, column: char) -> bool {
    match symbol {
        b'1' => column == '1',
        b'@' => "1h".contains(column),
        b's' => "1a".contains(column),
        _ => !"23".contains(column),
    }
}

/// Each way in which a seed lies on the start of `text`, as the symbol above each column.
fn placements(seed: &[u8], text: &[char]) -> Vec<Vec<u8>> {
    let Some(&symbol) = seed.first() else {
        return vec![Vec::new()];
    };
    let run = seed.iter().take_while(|&&symbol| symbol == b'?').count();
    let fits = |&taken: &usize| match run {
        0 => taken == 1 && accepts(symbol, text[0]),
        _ => !text[..taken].windows(2).any(|pair| matches!(pair, ['2', '3'] | ['3', '2'])),
    };
    let go_on = |taken: usize| {
        let rests = placements(&seed[run.max(1)..], &text[taken..]);
        rests.into_iter().map(move |rest| [vec![symbol; taken], rest].concat())
    };
    (0..=run.max(1).min(text.len())).filter(fits).flat_map(go_on).collect()
}

/// Every hit of a set, as its first column and the symbols from there on.
fn all_hits(set: &str, text: &[char]) -> Vec<(usize, Vec<u8>)> {
    let at = |seed: &str, start| placements(seed.as_bytes(), &text[start..]);
    let of = |seed| (0..text.len()).flat_map(move |s| at(seed, s).into_iter().map(move |h| (s, h)));
    set.split(',').flat_map(of).collect()
}
