//! How much records differ in their composition.

use crate::text::Sequences;

/// The variance of the records' GC counts, over what independent letters would give. `None` unless
/// the letters are bases of both kinds, in two records or more.
pub(crate) fn gc_dispersion(sequences: &Sequences) -> Option<f64> {
    let alphabet = sequences.alphabet();
    let strong = alphabet.is_nucleic().then(|| alphabet.set("CG"))?;
    let mut records = Vec::new();
    for (_, pieces) in sequences.records().filter(|(_, pieces)| !pieces.is_empty()) {
        let count = pieces
            .iter()
            .flat_map(|piece| piece.letters())
            .filter(|letter| strong >> letter & 1 == 1)
            .count();
        records.push((count as f64, pieces.iter().map(|piece| piece.length() as f64).sum::<f64>()));
    }
    let share = records.iter().map(|(count, _)| count).sum::<f64>() / sequences.length() as f64;
    let squared = |(count, length): &(f64, f64)| {
        (count - share * length).powi(2) / (length * share * (1.0 - share))
    };
    Some(records.iter().map(squared).sum::<f64>() / (records.len() as f64 - 1.0))
        .filter(|ratio| ratio.is_finite())
}
