//! Sums of a few exponentials that lie above and below the step from a match to none.
//!
//! The letters are those of proofs/envelopes.md.

use std::f64::consts::TAU;

use num_complex::Complex64;

/// It is 1 for the period of sums up to 1, and each later step is lower by the factor [`Self::leak`].
#[derive(Clone, Copy, Debug)]
pub(super) struct Staircase {
    /// `c`.
    pub tilt: f64,
    /// `P`.
    pub period: f64,
}

/// The coefficient of one harmonic in the upper envelope, and in its distance from the lower one.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Term {
    pub upper: Complex64,
    pub doubt: Complex64,
}

impl Term {
    pub const ONE: Self = Self { upper: Complex64::ONE, doubt: Complex64::ZERO };

    /// That of a product of envelopes. The doubt of each is multiplied by the upper envelope of the other.
    pub fn times(self, other: Self) -> Self {
        Self {
            upper: self.upper * other.upper,
            doubt: self.upper * other.doubt + self.doubt * other.upper,
        }
    }

    pub fn scaled(self, factor: Complex64) -> Self {
        Self { upper: self.upper * factor, doubt: self.doubt * factor }
    }
}

/// At the sum `V`, it is `exp(c (1 - V))` times a trigonometric polynomial in `V`.
pub(super) struct Envelope {
    pub staircase: Staircase,
    /// Those of the harmonics from 0 on. The negative ones have their conjugates.
    terms: Vec<Term>,
    /// A bound on the sizes of all coefficients together, and of the parts that they are summed from.
    pub mass: f64,
}

/// `1 / (1 - exp(-decay - i angle))`, with no cancellation.
fn geometric_sum(decay: f64, angle: f64) -> Complex64 {
    let ratio = (-decay).exp();
    let real = 2.0 * ratio * (angle / 2.0).sin().powi(2) - (-decay).exp_m1();
    Complex64::new(real, ratio * angle.sin()).inv()
}

/// The angle of so many parts of a turn, taken the shorter way round.
fn angle(parts: usize, whole: usize) -> f64 {
    let parts = if 2 * parts > whole { parts as f64 - whole as f64 } else { parts as f64 };
    TAU * parts / whole as f64
}

impl Staircase {
    /// `ε`.
    pub fn leak(&self) -> f64 {
        (-self.tilt * self.period).exp()
    }

    /// `1 - ε`.
    fn jump(&self) -> f64 {
        -(-self.tilt * self.period).exp_m1()
    }

    /// The envelopes that touch the staircase at as many points of a period as they have harmonics.
    pub fn envelope(self, harmonics: usize) -> Envelope {
        let nodes = harmonics as f64;
        let decay = self.tilt * self.period / nodes;
        let scale = self.jump() / nodes;
        let at_rest = geometric_sum(decay, 0.0);
        let mut mass = 0.0;
        let term = |harmonic: usize| {
            let taper = (harmonics - harmonic) as f64 / nodes;
            let of_values = geometric_sum(decay, angle(harmonic, harmonics));
            let of_slopes = (at_rest - of_values) * Complex64::new(0.0, -decay / TAU);
            mass += 2.0 * scale * (of_values.l1_norm() + 1.0 + decay * at_rest.re);
            // The polynomial is one in the distance from 1.
            let turn = Complex64::cis(TAU * harmonic as f64 / self.period);
            Term { upper: taper * of_values + of_slopes, doubt: taper.into() }.scaled(scale * turn)
        };
        let terms = (0..harmonics).map(term).collect();
        Envelope { staircase: self, terms, mass }
    }
}

impl Envelope {
    /// The constant 1.
    pub fn one() -> Self {
        Self { staircase: Staircase { tilt: 0.0, period: 1.0 }, terms: vec![Term::ONE], mass: 1.0 }
    }

    /// Their number, without the negative ones.
    pub fn harmonics(&self) -> usize {
        self.terms.len()
    }

    /// The angle by which the first harmonic turns for each unit of the sum.
    pub fn frequency(&self) -> f64 {
        -TAU / self.staircase.period
    }

    /// It is zero beyond the last harmonic.
    pub fn term(&self, harmonic: isize) -> Term {
        let term = self.terms.get(harmonic.unsigned_abs()).copied().unwrap_or_default();
        if harmonic < 0 {
            Term { upper: term.upper.conj(), doubt: term.doubt.conj() }
        } else {
            term
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The lower and the upper envelope at a sum.
    fn ends(envelope: &Envelope, sum: f64) -> [f64; 2] {
        let last = envelope.harmonics() as isize - 1;
        let wave = |harmonic: isize| {
            let turn = Complex64::cis(envelope.frequency() * harmonic as f64 * sum);
            envelope.term(harmonic).scaled(turn)
        };
        let upper: f64 = (-last..=last).map(|harmonic| wave(harmonic).upper.re).sum();
        let doubt: f64 = (-last..=last).map(|harmonic| wave(harmonic).doubt.re).sum();
        let tilted = (envelope.staircase.tilt * (1.0 - sum)).exp();
        [tilted * (upper - doubt), tilted * upper]
    }

    fn height(staircase: Staircase, sum: f64) -> f64 {
        staircase.leak().powf(((sum - 1.0) / staircase.period - 1e-9).ceil())
    }

    #[test]
    fn envelopes_enclose_the_staircase_and_close_in_on_it() {
        for (tilt, period) in [(0.3, 1.0), (4.0, 2.5), (11.0, 1.1)] {
            let staircase = Staircase { tilt, period };
            for harmonics in [1, 2, 3, 8, 41] {
                let envelope = staircase.envelope(harmonics);
                for sum in (1..600).map(|step| f64::from(step) / 100.0) {
                    let [lower, upper] =
                        ends(&envelope, sum).map(|end| end / height(staircase, sum));
                    assert!(lower <= 1.0 + 1e-8 && 1.0 - 1e-8 <= upper, "{harmonics} at {sum}");
                }
            }
            let [lower, upper] = ends(&staircase.envelope(400), 0.777);
            assert!(upper - lower < 1e-3);
        }
    }
}
