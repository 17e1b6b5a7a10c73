//! Reads exact values: decimals, fractions, percentages, and expressions in names.
//!
//! ```text
//! sum     = product { ("+" | "-") product }
//! product = signed { ("*" | "/") signed }
//! signed  = { "+" | "-" } atom [ "%" ] [ ("^" | "**") [ "-" ] atom ]
//! atom    = decimal | name [ "(" sum { "," sum } ")" ] | "(" sum ")"
//! ```

use std::str::FromStr;

use num_bigint::BigInt;
use num_rational::BigRational;

use num_traits::{Signed, ToPrimitive};

use super::function::Function;
use super::{Weight, rational};
use crate::error::{Error, Result, quoted};

const MAX_NESTING: usize = 100;
/// A call counts as so many brackets, since its text is read again at each level around it.
const CALL_NESTING: usize = 12;
/// The most digits of a number, and the largest power of ten.
const MAX_DIGITS: u64 = 10_000;
const MAX_DEGREE: u64 = 1000;
/// The most pairs of terms that one operation may multiply.
const MAX_TERM_PAIRS: usize = 250_000;
/// The same where polynomials must be cancelled, which costs far more.
const MAX_CANCELLED_PAIRS: usize = 2500;
const MAX_CANCELLED_DEGREE: u64 = 24;

impl FromStr for Weight {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let mut parser = Parser { text, rest: text };
        let value = parser.sum(0).and_then(|value| match parser.peek() {
            None => Ok(value),
            Some(',') => Err(parser.expected("a point as the decimal mark")),
            Some(_) => Err(parser.expected("an operator, such as *,")),
        });
        value.map_err(|error| error.at(quoted(text)))
    }
}

/// The function and the arguments of a text that is one call.
pub(super) fn call(text: &str) -> Option<(Function, Vec<Weight>)> {
    let (name, rest) = text.split_once('(')?;
    let function = Function::named(name)?;
    let mut parser = Parser { text, rest };
    let arguments = parser.arguments(0).ok().filter(|_| parser.rest.is_empty())?;
    (arguments.len() == function.arity()).then_some((function, arguments))
}

struct Parser<'a> {
    text: &'a str,
    rest: &'a str,
}

impl<'a> Parser<'a> {
    fn peek(&mut self) -> Option<char> {
        self.rest = self.rest.trim_start();
        self.rest.chars().next()
    }

    fn eat(&mut self, token: &str) -> bool {
        let rest = self.rest.trim_start().strip_prefix(token);
        rest.inspect(|rest| self.rest = rest).is_some()
    }

    /// Takes a hyphen, or the minus sign of typeset text.
    fn eat_minus(&mut self) -> bool {
        self.eat("-") || self.eat("\u{2212}")
    }

    fn take(&mut self, accept: impl Fn(char) -> bool) -> &'a str {
        let end = self.rest.find(|c| !accept(c)).unwrap_or(self.rest.len());
        let (taken, rest) = self.rest.split_at(end);
        self.rest = rest;
        taken
    }

    fn expected(&mut self, what: &str) -> Error {
        Error::input(match self.peek() {
            None => format!("expected {what} at the end"),
            Some(found) => {
                let place = self.text.chars().count() - self.rest.chars().count() + 1;
                format!("expected {what} at position {place}, found {found:?}")
            }
        })
    }

    fn sum(&mut self, depth: usize) -> Result<Weight> {
        if depth > MAX_NESTING {
            let message = format!("brackets nest deeper than the limit of {MAX_NESTING}");
            return Err(Error::too_large(message));
        }
        let mut sum = self.product(depth)?;
        loop {
            let term = if self.eat("+") {
                self.product(depth)?
            } else if self.eat_minus() {
                -&self.product(depth)?
            } else {
                return Ok(sum);
            };
            check_size(&sum, &term, false)?;
            sum = &sum + &term;
        }
    }

    fn product(&mut self, depth: usize) -> Result<Weight> {
        let mut product = self.signed(depth)?;
        loop {
            let factor = if self.eat("*") {
                self.signed(depth)?
            } else if self.eat("/") {
                Weight::one().divide(&self.signed(depth)?)?
            } else {
                return Ok(product);
            };
            product = checked_product(&product, &factor)?;
        }
    }

    fn signed(&mut self, depth: usize) -> Result<Weight> {
        let mut negative = false;
        loop {
            if self.eat_minus() {
                negative = !negative;
            } else if !self.eat("+") {
                break;
            }
        }
        let mut value = self.atom(depth)?;
        if self.eat("%") {
            value = &value * &Weight::share(100);
        }
        if self.eat("^") || self.eat("**") {
            let is_inverse = !self.eat("+") && self.eat_minus();
            let exponent = self.atom(depth)?;
            value = power(&value, &if is_inverse { -&exponent } else { exponent })?;
        }
        Ok(if negative { -&value } else { value })
    }

    /// Whether the exponent is negative, and its size.
    fn exponent(&mut self) -> Result<(bool, u64)> {
        let negative = !self.eat("+") && self.eat_minus();
        self.peek();
        match self.take(|c| c.is_ascii_digit()) {
            "" => Err(self.expected("a whole exponent")),
            digits => match digits.parse() {
                Ok(size) if size <= MAX_DIGITS => Ok((negative, size)),
                _ => {
                    Err(Error::too_large(format!("the exponent is over the limit of {MAX_DIGITS}")))
                }
            },
        }
    }

    fn atom(&mut self, depth: usize) -> Result<Weight> {
        match self.peek() {
            Some('0'..='9' | '.') => self.decimal().map(Weight::from),
            Some(c) if c.is_alphabetic() => {
                let name = self.take(|c| c.is_alphanumeric() || c == '_');
                if ["nan", "inf", "infinity"].contains(&name.to_lowercase().as_str()) {
                    return Err(Error::input(format!("{name} is not a finite number")));
                }
                if !self.eat("(") {
                    return Ok(Weight::parameter(name));
                }
                let unknown = || {
                    Error::input(format!(
                        "{} is no function; there are exp, log, sqrt, erfc and pow, and a product needs *",
                        quoted(name)
                    ))
                };
                Function::named(name)
                    .ok_or_else(unknown)?
                    .of(&self.arguments(depth + CALL_NESTING)?)
            }
            _ if self.eat("(") => {
                let inner = self.sum(depth + 1)?;
                self.eat(")").then_some(inner).ok_or_else(|| self.expected("')'"))
            }
            _ => Err(self.expected("a number or a name")),
        }
    }

    /// Those of a call, after its first bracket.
    fn arguments(&mut self, depth: usize) -> Result<Vec<Weight>> {
        let mut arguments = vec![self.sum(depth)?];
        while self.eat(",") {
            arguments.push(self.sum(depth)?);
        }
        self.eat(")").then_some(arguments).ok_or_else(|| self.expected("')'"))
    }

    fn decimal(&mut self) -> Result<BigRational> {
        let whole = self.take(|c| c.is_ascii_digit());
        self.rest = self.rest.strip_prefix('.').unwrap_or(self.rest);
        let fraction = self.take(|c| c.is_ascii_digit());
        if (whole.len() + fraction.len()) as u64 > MAX_DIGITS {
            let message = format!("a number has more digits than the limit of {MAX_DIGITS}");
            return Err(Error::too_large(message));
        }
        let digits: BigInt =
            (format!("{whole}{fraction}").parse()).map_err(|_| self.expected("a digit"))?;
        let mut scale = -(fraction.len() as i64);
        if let Some(rest) = self.rest.strip_prefix(['e', 'E']) {
            self.rest = rest;
            let (negative, size) = self.exponent()?;
            scale += if negative { -(size as i64) } else { size as i64 };
        }
        let power = rational::power_of_ten(scale.unsigned_abs());
        Ok(match scale {
            0.. => BigRational::from_integer(digits * power),
            _ => rational::reduced(digits, power),
        })
    }
}

fn power(base: &Weight, exponent: &Weight) -> Result<Weight> {
    let Some(whole) = exponent.as_rational().filter(|exponent| exponent.is_integer()) else {
        let power = Function::Power.of(&[base.clone(), exponent.clone()])?;
        let nesting = power.to_string().matches("pow(").count();
        return if nesting <= MAX_NESTING / CALL_NESTING {
            Ok(power)
        } else {
            Err(Error::too_large("an expression has too many powers within each other"))
        };
    };
    let size = whole.numer().magnitude().to_u64().filter(|size| *size <= MAX_DIGITS);
    let size = size.ok_or_else(|| {
        Error::too_large(format!("the exponent is over the limit of {MAX_DIGITS}"))
    })?;
    let mut power = Weight::one();
    for bit in (0..u64::BITS - size.leading_zeros()).rev() {
        power = checked_product(&power, &power)?;
        if size >> bit & 1 == 1 {
            power = checked_product(&power, base)?;
        }
    }
    if whole.is_negative() { Weight::one().divide(&power) } else { Ok(power) }
}

fn checked_product(a: &Weight, b: &Weight) -> Result<Weight> {
    check_size(a, b, true).map(|()| a * b)
}

/// Refuses an operation that would take long or leave an unwieldy result.
fn check_size(a: &Weight, b: &Weight, product: bool) -> Result<()> {
    let [(terms_a, degree_a, bits_a, quotient_a), (terms_b, degree_b, bits_b, quotient_b)] = [a, b]
        .map(|weight| {
            let bits = |c: &BigRational| c.numer().bits().max(c.denom().bits());
            if let Some(value) = weight.as_rational() {
                return (1, 0, bits(value), false);
            }
            let above = weight.numerator();
            let below = weight.denominator();
            let widest = above.terms().chain(below.terms()).map(|(c, _)| bits(c)).max();
            let terms = above.term_count().max(below.term_count());
            let degree = above.degree().max(below.degree());
            (terms, degree, widest.unwrap_or(0), !below.is_one())
        });
    let pairs = terms_a * terms_b;
    let degree = degree_a + degree_b;
    let fits = if quotient_a || quotient_b {
        pairs <= MAX_CANCELLED_PAIRS && degree <= MAX_CANCELLED_DEGREE
    } else {
        pairs <= MAX_TERM_PAIRS && (!product || degree <= MAX_DEGREE)
    };
    let bits = bits_a + bits_b;
    if fits && bits <= 8 * MAX_DIGITS && bits * pairs as u64 <= 1 << 28 {
        return Ok(());
    }
    Err(Error::too_large(format!(
        "the expression is too large when multiplied out (the limits are {MAX_DIGITS} digits and \
         degree {MAX_DEGREE}, or {MAX_CANCELLED_DEGREE} in a quotient)"
    )))
}
