//! A number as a paper prints it, and what it claims about the true value.

use std::cmp::Ordering;
use std::str::FromStr;

use num_traits::{One, Signed, Zero};

use crate::algebra::rational::power_of_ten;
use crate::algebra::{BigInt, BigRational, Dyadic, Enclosure, Number};
use crate::error::{Error, Result, quoted};
use crate::formats::values;

const MOST_CHARACTERS: usize = 10_000;
/// Larger powers of ten are enclosed, not written out.
const EXACT_EXPONENT: u64 = 20_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Correct,
    Truncated,
    Wrong,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Claim {
    /// The value, rounded at the last digit. In scientific notation the digits count from the first.
    Rounded { scientific: bool },
    /// The value compares with this in one of these ways.
    Compares(&'static [Ordering]),
}

/// `significand * 10^exponent`, where a rounded number has an integer of all its digits.
#[derive(Clone, Debug, PartialEq)]
pub struct Printed {
    claim: Claim,
    significand: BigRational,
    exponent: i64,
}

/// The text without LaTeX's and Unicode's ways of writing the same thing.
fn normalised(text: &str) -> String {
    const SUPERSCRIPTS: &str = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺";
    const SPELLINGS: [(&str, &str); 23] = [
        ("\\approx", ""),
        ("\\cdot", "*"),
        ("\\times", "*"),
        ("×", "*"),
        ("·", "*"),
        ("⋅", "*"),
        ("x", "*"),
        ("−", "-"),
        ("–", "-"),
        ("\\leq", "<="),
        ("\\le", "<="),
        ("≤", "<="),
        ("\\geq", ">="),
        ("\\ge", ">="),
        ("≥", ">="),
        ("≈", ""),
        ("~", ""),
        ("\\%", "%"),
        ("\\,", ""),
        ("$", ""),
        ("\\num", ""),
        ("\\tfrac", "\\frac"),
        ("\\dfrac", "\\frac"),
    ];
    let mut plain = String::new();
    let mut raised = false;
    for c in text.chars().filter(|c| !c.is_whitespace()) {
        let place = SUPERSCRIPTS.chars().position(|known| known == c);
        plain.extend((place.is_some() && !raised).then_some('^'));
        plain.push(place.map_or(c.to_ascii_lowercase(), |place| b"0123456789-+"[place].into()));
        raised = place.is_some();
    }
    let plain = SPELLINGS.iter().fold(plain, |text, (old, new)| text.replace(old, new));
    match plain.contains('/') || plain.contains("\\frac") {
        true => bracketed(&plain),
        false => plain.replace(['{', '}'], ""),
    }
}

/// LaTeX's groups as brackets, and `\frac{a}{b}` as `((a)/(b))`.
fn bracketed(mut rest: &str) -> String {
    // What each open group ends in.
    let mut text = String::new();
    let mut ends = Vec::new();
    while let Some(c) = rest.chars().next() {
        let (read, written) = match c {
            '\\' if rest.starts_with("\\frac{") => {
                ends.push(")/(");
                ("\\frac{".len(), "((")
            }
            '{' => {
                ends.push(")");
                (1, "(")
            }
            '}' => match ends.pop() {
                Some(")/(") if rest.starts_with("}{") => {
                    ends.push("))");
                    (2, ")/(")
                }
                Some(end @ (")" | "))")) => (1, end),
                _ => (1, "}"),
            },
            _ => (c.len_utf8(), &rest[..c.len_utf8()]),
        };
        text += written;
        rest = &rest[read..];
    }
    text
}

impl FromStr for Printed {
    type Err = Error;

    fn from_str(original: &str) -> Result<Self> {
        use Ordering::{Equal, Greater, Less};
        const RELATIONS: [(&str, &[Ordering]); 5] = [
            ("<=", &[Less, Equal]),
            (">=", &[Greater, Equal]),
            ("<", &[Less]),
            (">", &[Greater]),
            ("=", &[Equal]),
        ];
        let unreadable = || {
            let forms = r"0.0012, 4.1285e-4, 4.1285 \cdot 10^{-4}, 46.7%, 7/64 or < 1e-10";
            Error::input(format!(
                "cannot read {} as a printed number, such as {forms}",
                quoted(original)
            ))
        };
        if original.len() > MOST_CHARACTERS {
            return Err(Error::too_large(format!(
                "a printed number is over the limit of {MOST_CHARACTERS} characters"
            )));
        }
        let text = normalised(original);
        let related =
            RELATIONS.iter().find_map(|(sign, orders)| Some((text.strip_prefix(sign)?, *orders)));
        let (text, orders) =
            related.map_or((&text[..], None), |(rest, orders)| (rest, Some(orders)));
        let (text, percent) = text.strip_suffix('%').map_or((text, 0), |rest| (rest, 2));
        if text.contains('/') {
            let significand = values::rational(text).map_err(|_| unreadable())?;
            return Ok(Self {
                claim: Claim::Compares(orders.unwrap_or(&[Equal])),
                significand,
                exponent: -percent,
            });
        }

        let bare_power = text.strip_prefix("10^").map(|power| ("1", power));
        let parts = bare_power.or(text.split_once("*10^")).or(text.split_once('e'));
        let (mantissa, power) = parts.unwrap_or((text, "0"));
        let power = power
            .trim_matches(['(', ')'])
            .parse::<i64>()
            .ok()
            .filter(|power| power.unsigned_abs() < 1 << 56);
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let unsigned = whole.strip_prefix(['-', '+']).unwrap_or(whole);
        // "0,123" has a decimal comma, which must not pass for a separator of thousands.
        let grouped = !unsigned.starts_with(['0', ','])
            && unsigned.split(',').skip(1).all(|group| group.len() == 3);
        let digits =
            if grouped { unsigned.replace(',', "") } else { unsigned.to_owned() } + fraction;
        let magnitude = digits
            .parse::<BigInt>()
            .ok()
            .filter(|_| digits.bytes().all(|byte| byte.is_ascii_digit()));
        let (magnitude, power) = magnitude.zip(power).ok_or_else(unreadable)?;
        // A bare 0 says "impossible", not "below a half".
        let zero = magnitude.is_zero() && (fraction.is_empty() || parts.is_some());
        let orders = orders.or(zero.then_some(&[Equal][..]));
        Ok(Self {
            claim: orders.map_or(Claim::Rounded { scientific: parts.is_some() }, Claim::Compares),
            significand: BigRational::from_integer(if whole.starts_with('-') {
                -magnitude
            } else {
                magnitude
            }),
            exponent: power - fraction.len() as i64 - percent,
        })
    }
}

impl Printed {
    /// The significant digits that were printed, if the number is a rounded one.
    pub(in crate::ask) fn digits(&self) -> Option<u32> {
        matches!(self.claim, Claim::Rounded { .. })
            .then(|| self.significand.numer().magnitude().to_string().len() as u32)
    }

    /// `factor` units of the last digit.
    fn units(&self, factor: BigRational) -> Number {
        let size = self.exponent.unsigned_abs();
        let power = match size <= EXACT_EXPONENT {
            true => Number::from(BigRational::from_integer(power_of_ten(size))),
            false => {
                let bits = 400 + 2 * self.significand.numer().bits() as u32;
                Number::enclosed(
                    Enclosure::outward(|side| Dyadic::new(10, 0).pow(size, bits, side)),
                    bits,
                )
            }
        };
        let factor = Number::from(factor);
        if self.exponent >= 0 { &factor * &power } else { factor.divide(&power).unwrap_or(factor) }
    }

    /// The verdict, if what is known of the true value decides it. A value halfway between two
    /// printed numbers is rounded rightly to either.
    pub(in crate::ask) fn judge(&self, truth: &Number) -> Option<Verdict> {
        let verdict = |right| if right { Verdict::Correct } else { Verdict::Wrong };
        let scientific = match self.claim {
            Claim::Compares(orders) => {
                return Some(verdict(
                    orders.contains(&truth.compare(&self.units(self.significand.clone()))?),
                ));
            }
            Claim::Rounded { scientific } => scientific,
        };
        let negative = self.significand.is_negative();
        let truth = if negative { -truth } else { truth.clone() };
        let printed = self.significand.abs();
        let against = |twentieths: i64| {
            truth.compare(&self.units(&printed + BigRational::new(twentieths.into(), 20.into())))
        };
        // Below 1.00e-3 the last digit is ten times finer: 9.96e-4 does not round to it.
        let at_power_of_ten =
            printed.numer().to_string().trim_end_matches('0').parse().is_ok_and(|n: u8| n.is_one());
        Some(if against(if scientific && at_power_of_ten { -1 } else { -10 })?.is_lt() {
            Verdict::Wrong
        } else if against(10)?.is_le() {
            Verdict::Correct
        } else if against(20)?.is_lt() {
            Verdict::Truncated
        } else {
            Verdict::Wrong
        })
    }

    /// The most leading digits to which the printed number and the true value round or cut alike.
    pub(in crate::ask) fn agreement(&self, truth: &Number, verdict: Verdict) -> Option<u32> {
        use crate::algebra::Rounding::{Down, Nearest};
        let digits = self.digits()?;
        if verdict == Verdict::Correct {
            return Some(digits);
        }
        let sign = Number::from(if self.significand.is_negative() { -1 } else { 1 });
        let printed = self.units(self.significand.abs());
        let truth = &sign * truth;
        let alike = |count, rounding| {
            printed
                .rounded(count, rounding)
                .is_some_and(|printed| Some(printed) == truth.rounded(count, rounding))
        };
        // Digits that differ early cannot agree again much later, so long numbers need no full search.
        let cut_alike = (1..=digits).take_while(|&count| alike(count, Down)).last().unwrap_or(0);
        let rounded =
            (cut_alike + 1..=digits.min(cut_alike + 40)).rev().find(|&count| alike(count, Nearest));
        Some(rounded.unwrap_or(cut_alike))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    fn judge(printed: &str, truth: &str) -> Verdict {
        printed.parse::<Printed>().unwrap().judge(&values::rational(truth).unwrap().into()).unwrap()
    }

    #[test]
    fn every_way_of_printing() {
        for printed in [
            "4.1285e-4",
            r"$4.1285 \cdot 10^{-4}$",
            "4.1285 × 10⁻⁴",
            "4.1285x10^-4",
            "0.00041285",
            r"0.041285\%",
            "4.1285E-04",
            ".0004",
        ] {
            assert_eq!(judge(printed, "0.000412851"), Verdict::Correct, "{printed}");
            assert_eq!(judge(printed, "0.000512851"), Verdict::Wrong, "{printed}");
        }
        let cases = [
            ("7/64", "0.109375", Verdict::Correct),
            (r"\frac{7}{64}", "0.1093751", Verdict::Wrong),
            (r"\frac{4^{5}-1}{4^5}", "1023/1024", Verdict::Correct),
            (r"\frac{1}{2 \cdot 8}", "1/16", Verdict::Correct),
            (r"\frac{1}{8 \cdot 2}", "1/4", Verdict::Wrong),
            (r"1/\frac{1}{2^{2}}", "4", Verdict::Correct),
            (r"\approx 0.06", "1/16", Verdict::Correct),
            ("< 1e-10", "1e-10", Verdict::Wrong),
            (r"\leq 10^{-10}", "1e-10", Verdict::Correct),
            ("0.12", "0.125", Verdict::Correct),
            ("0.13", "0.125", Verdict::Correct),
            ("0.12", "0.1251", Verdict::Truncated),
            ("0.12", "0.13", Verdict::Wrong),
            ("0.13", "0.1249", Verdict::Wrong),
            ("-0.12", "-0.126", Verdict::Truncated),
            ("0.12", "-0.12", Verdict::Wrong),
            ("4,368", "4368.2", Verdict::Correct),
            ("1.00e-3", "9.96e-4", Verdict::Wrong),
            ("1.00e-3", "9.996e-4", Verdict::Correct),
            ("0.00100", "9.96e-4", Verdict::Correct),
            ("0", "1e-500", Verdict::Wrong),
            ("0.000", "1e-500", Verdict::Correct),
            ("1.2e-99999", "0", Verdict::Wrong),
        ];
        for (printed, truth, verdict) in cases {
            assert_eq!(judge(printed, truth), verdict, "{printed} of {truth}");
        }
        for unreadable in
            [r"\frac12", "0,123", "1,5", "", "e", "1e", "p/2", "1.2.3", "1e99999999999999999999"]
        {
            assert!(unreadable.parse::<Printed>().is_err(), "{unreadable}");
        }
    }

    proptest! {
        #![proptest_config(crate::testing::cases(500))]
        #[test]
        fn only_the_nearest_last_digit_is_correct(above in 1u32..1_000_000, below in 1u32..1000, digits in 1usize..12) {
            // 7919 is prime, so the decimal does not end and is no tie.
            prop_assume!(above % 7919 != 0);
            let truth = format!("{above}/{}", 7919 * below);
            let scaled = f64::from(above) / f64::from(7919 * below) * 10f64.powi(digits as i32);
            for step in [-2.0, -1.0, 0.0, 1.0] {
                let units = scaled.round() + step;
                let expected = match step {
                    0.0 => Verdict::Correct,
                    _ if units == scaled.floor() => Verdict::Truncated,
                    _ => Verdict::Wrong,
                };
                prop_assert_eq!(judge(&format!("{:.digits$}", units / 10f64.powi(digits as i32)), &truth), expected);
            }
        }

        #[test]
        fn any_text_is_judged_or_refused(text in r"([0-9]{1,3}|[-+.,e/%<=>^x{}$ ⁻⁴]|\\cdot|\\frac|10\^){0,8}") {
            if let Ok(printed) = text.parse::<Printed>() {
                prop_assert!(printed.judge(&values::rational("1/7").unwrap().into()).is_some());
            }
        }
    }
}
