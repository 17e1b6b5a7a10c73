//! The scores that other tools give a matrix.

use num_traits::{ToPrimitive, Zero};

use crate::algebra::logarithm::{self, Base};
use crate::algebra::{BigRational, Dyadic, Rounding, Weight, rational};
use crate::analysis::pattern::ScoreMatrix;
use crate::error::Result;
use crate::text::Alphabet;

/// A tool whose scores are to be reproduced.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Convention {
    /// Bits against the background, a pseudocount of 0.1, and scores on a grid of 1000 steps.
    Fimo,
    /// Natural logarithms against equally likely letters, with no probability below 0.001.
    Homer,
    /// Natural logarithms against equally likely letters, and a pseudocount of 0.01.
    Moods,
}

/// The frequencies of MEME's `nrdb` background, with each base averaged with its complement.
const NRDB_BASES: [&str; 4] = ["0.274552", "0.225448", "0.225448", "0.274552"];
/// Those of its residues, as MEME 5.4.1 has them. With more decimals, some scores round to another step.
const NRDB_RESIDUES: [&str; 20] = [
    "0.073164", "0.018163", "0.051739", "0.062340", "0.040283", "0.069328", "0.022428", "0.056282",
    "0.058493", "0.091712", "0.023067", "0.046077", "0.050674", "0.040755", "0.051897", "0.073802",
    "0.059411", "0.064362", "0.013341", "0.032682",
];

fn share(parts: i64) -> BigRational {
    BigRational::new(1.into(), parts.into())
}

impl Convention {
    pub(crate) const NAMES: [(&str, Self); 3] =
        [("fimo", Self::Fimo), ("homer", Self::Homer), ("moods", Self::Moods)];

    pub(crate) fn pseudocount(self) -> BigRational {
        match self {
            Self::Fimo => share(10),
            Self::Homer => BigRational::zero(),
            Self::Moods => share(100),
        }
    }

    /// The background that the tool assumes, as a list of probabilities, if it has one.
    /// FIMO has its own for DNA and proteins, and else takes that of the file, or equally likely letters.
    pub(crate) fn background(
        self,
        alphabet: &Alphabet,
        of_file: Option<&(Alphabet, Vec<Weight>)>,
    ) -> Option<String> {
        let parsed = |shares: &[&str]| {
            shares.iter().map(|share| share.parse().ok()).collect::<Option<Vec<Weight>>>()
        };
        let (letters, shares) = match self {
            Self::Fimo if *alphabet == Alphabet::protein() => (alphabet, parsed(&NRDB_RESIDUES)?),
            Self::Fimo if *alphabet == Alphabet::dna() => (alphabet, parsed(&NRDB_BASES)?),
            Self::Fimo => match of_file {
                Some((letters, shares)) => (letters, shares.clone()),
                None => (alphabet, vec![Weight::share(alphabet.size()); alphabet.size()]),
            },
            _ => return None,
        };
        let total: Weight = shares.iter().sum();
        let divisor = if total.is_one() { String::new() } else { format!("/{}", total.brief()) };
        let entries = letters
            .letters()
            .iter()
            .zip(&shares)
            .map(|(letter, share)| format!("{letter}={}{divisor}", share.brief()));
        Some(entries.collect::<Vec<_>>().join(","))
    }

    /// Whether the tool reads both strands of these letters. RNA has one.
    pub(crate) fn reads_both_strands(self, alphabet: &Alphabet) -> bool {
        let is_rna = alphabet.is_nucleic() && alphabet.index('U').is_some();
        alphabet.complements().is_some() && !(is_rna && self == Self::Fimo)
    }
}

/// HOMER's scores: it raises a probability to 0.001, and leaves the others as they are. Its thresholds
/// lie only 1e-6 below the score of their weakest site, so the logarithms have nine decimals.
pub(super) fn as_homer(
    alphabet: &Alphabet,
    probabilities: &[Vec<BigRational>],
    background: &[BigRational],
) -> Result<ScoreMatrix> {
    const SCALE: u32 = 1_000_000_000;
    let least = share(1000);
    let score = |(probability, usual): (&BigRational, &BigRational)| {
        let odds = (!usual.is_zero()).then(|| probability.max(&least) / usual)?;
        Some(BigRational::new(
            logarithm::rounded(&odds, Base::E, SCALE, Rounding::Nearest).into(),
            SCALE.into(),
        ))
    };
    ScoreMatrix::new(
        alphabet,
        &Vec::from_iter(
            probabilities.iter().map(|row| row.iter().zip(background).map(score).collect()),
        ),
    )
}

/// The probabilities that FIMO makes of MEME's log odds, which are hundredths of bits. Like FIMO, this
/// takes the powers in doubles.
pub(super) fn of_centibits(
    scores: &[Option<BigRational>],
    background: &[f64],
) -> Vec<Option<BigRational>> {
    let weight = |(score, usual): (&Option<BigRational>, &f64)| {
        let bits = score
            .as_ref()
            .and_then(ToPrimitive::to_f64)
            .map_or(f64::NEG_INFINITY, |score| score / 100.0);
        BigRational::from_float(usual * bits.exp2()).unwrap_or_default()
    };
    let weights = Vec::from_iter(scores.iter().zip(background).map(weight));
    let total: BigRational = weights.iter().sum();
    weights.iter().map(|weight| (!total.is_zero()).then(|| weight / &total)).collect()
}

/// FIMO's matrix, and the step of its scores: the entries are shifted by a whole number to lie above
/// 0, multiplied by the largest whole number that keeps them within 1000, and rounded.
pub(super) fn on_fimo_grid(
    alphabet: &Alphabet,
    odds: &[Vec<BigRational>],
) -> Result<(ScoreMatrix, BigRational)> {
    const STEPS: i64 = 1000;
    let finite = || odds.iter().flatten().filter(|odd| !odd.is_zero());
    let offset = finite()
        .map(|odds| logarithm::rounded(odds, Base::Two, 1, Rounding::Down))
        .min()
        .unwrap_or(0);
    let top = finite().max_by(|a, b| rational::compare(a, b));
    let bits = top.map_or(0.0, |top| Dyadic::from_rational(top, 64, Rounding::Nearest).log2());
    let fits = |scale: &u32| {
        top.is_none_or(|top| {
            logarithm::rounded(top, Base::Two, *scale, Rounding::Up) - i64::from(*scale) * offset
                <= STEPS
        })
    };
    // Doubles only say where to look, since the range may divide the steps exactly.
    let near = (STEPS as f64 / (bits - offset as f64)).clamp(1.0, 1e6) as u32;
    let scale = if bits > offset as f64 {
        (near.max(2) - 1..=near + 1).rev().find(fits).unwrap_or(1)
    } else {
        STEPS as u32
    };
    let score = |value: &BigRational| {
        let units = (!value.is_zero())
            .then(|| logarithm::rounded(value, Base::Two, scale, Rounding::Nearest))?;
        Some(BigRational::new(units.into(), scale.into()))
    };
    let scores: Vec<_> = odds.iter().map(|column| column.iter().map(score).collect()).collect();
    Ok((ScoreMatrix::new(alphabet, &scores)?, share(scale.into())))
}
