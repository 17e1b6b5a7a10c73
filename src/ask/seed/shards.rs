//! What the JSON of a part of a design has: the arguments of the search, a checksum of the model, and the sets
//! that the part could not rule out.

use crate::analysis::seed::Seed;
pub use crate::formats::shard::Shard;
use crate::report::{Field, Report};
use crate::text::TextModel;

/// Tells whether a model file has changed.
pub fn checksum(model: &TextModel) -> String {
    let mut sum = flate2::Crc::new();
    sum.update(model.alphabet().to_string().as_bytes());
    for (context, weight) in &model.start {
        sum.update(format!(";{context} {weight}").as_bytes());
    }
    for t in &model.transitions {
        sum.update(format!(";{} {} {} {}", t.from, t.letter, t.to, t.probability).as_bytes());
    }
    format!("{:08x}", sum.sum())
}

/// A set with commas between its seeds.
pub fn joined(set: &[Seed]) -> String {
    set.iter().map(ToString::to_string).collect::<Vec<_>>().join(",")
}

/// The report with what a merge needs.
pub fn marked(
    report: Report,
    shard: Shard,
    arguments: Vec<String>,
    model: &TextModel,
    sets: &[Vec<Seed>],
) -> Report {
    (report.field("shard", format!("{}/{}", shard.number, shard.count)))
        .field("arguments", arguments.into_iter().collect::<Field>())
        .field("model_checksum", checksum(model))
        .field("candidates", sets.iter().map(|set| joined(set)).collect::<Field>())
}
