//! Expressions on 64-bit integers and tuples of them, and their values.

use std::ops::RangeInclusive;

use num_integer::Integer;

/// Why an expression has no value.
pub(super) type Fault = &'static str;

const OVERFLOW: Fault = "the value overflows 64 bits";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
    Power,
    Less,
    AtMost,
    Min,
    Max,
    Gcd,
    BitAnd,
    BitOr,
    BitXor,
}

impl Operator {
    fn apply(self, a: i64, b: i64) -> Result<i64, Fault> {
        let result = match self {
            Self::Add => a.checked_add(b),
            Self::Subtract => a.checked_sub(b),
            Self::Multiply => a.checked_mul(b),
            Self::Divide | Self::Modulo if b == 0 => return Err("division by zero"),
            Self::Divide => Integer::div_floor(&i128::from(a), &b.into()).try_into().ok(),
            Self::Modulo => i128::from(a).mod_floor(&b.into()).try_into().ok(),
            Self::Power if b < 0 => return Err("a power has a negative exponent"),
            // From 64 on, only the parity of an exponent can matter.
            Self::Power => a.checked_pow(b.min(64 + b % 2) as u32),
            Self::Less => Some((a < b).into()),
            Self::AtMost => Some((a <= b).into()),
            Self::Min => Some(a.min(b)),
            Self::Max => Some(a.max(b)),
            Self::Gcd => a.unsigned_abs().gcd(&b.unsigned_abs()).try_into().ok(),
            Self::BitAnd => Some(a & b),
            Self::BitOr => Some(a | b),
            Self::BitXor => Some(a ^ b),
        };
        result.ok_or(OVERFLOW)
    }
}

#[derive(Clone, Debug)]
pub(super) enum Expression {
    Constant(i64),
    /// A component of the value or of the emission.
    Value(usize),
    Emission(usize),
    /// The number of the state.
    State,
    /// The number of the step, from 1.
    Step,
    Abs(Box<Self>),
    Ones(Box<Self>),
    Binary(Operator, Box<[Self; 2]>),
    /// Its two sides have the same width.
    Equal(Box<[Self; 2]>),
    /// A condition and two branches of the same width, of which only one is evaluated.
    If(Box<[Self; 3]>),
    /// Two or more numbers.
    Tuple(Vec<Self>),
}

/// What the names of an expression stand for.
#[derive(Clone, Copy, Default)]
pub(super) struct Bindings<'a> {
    pub state: usize,
    pub step: i64,
    pub value: &'a [i64],
    pub emission: &'a [i64],
}

impl Expression {
    /// The tuple of these, or the only one.
    pub fn tuple(mut parts: Vec<Self>) -> Self {
        if parts.len() == 1 { parts.swap_remove(0) } else { Self::Tuple(parts) }
    }

    pub fn binary(operator: Operator, a: Self, b: Self) -> Self {
        Self::Binary(operator, Box::new([a, b]))
    }

    /// The number of components.
    pub fn width(&self) -> usize {
        match self {
            Self::Tuple(parts) => parts.len(),
            Self::If(parts) => parts[1].width(),
            _ => 1,
        }
    }

    pub fn uses_value(&self) -> bool {
        self.any(&|part| matches!(part, Self::Value(_)))
    }

    pub fn uses_step(&self) -> bool {
        self.any(&|part| matches!(part, Self::Step))
    }

    pub fn uses_component(&self, component: usize) -> bool {
        self.any(&|part| matches!(part, Self::Value(index) if *index == component))
    }

    /// Whether its form shows that it only adds to one component of the value. Neither what it adds nor the
    /// other components then depend on that one.
    pub fn only_adds_to(&self, component: usize) -> bool {
        match self {
            Self::Tuple(parts) => parts.iter().enumerate().all(|(index, part)| {
                if index == component {
                    part.adds_to(component)
                } else {
                    !part.uses_component(component)
                }
            }),
            Self::If(parts) if self.width() > 1 => {
                !parts[0].uses_component(component)
                    && parts[1].only_adds_to(component)
                    && parts[2].only_adds_to(component)
            }
            _ => self.adds_to(component),
        }
    }

    fn adds_to(&self, component: usize) -> bool {
        let is_sum =
            |base: &Self, rest: &Self| base.adds_to(component) && !rest.uses_component(component);
        match self {
            Self::Value(index) => *index == component,
            Self::Binary(Operator::Add, sides) => {
                is_sum(&sides[0], &sides[1]) || is_sum(&sides[1], &sides[0])
            }
            Self::Binary(Operator::Subtract, sides) => is_sum(&sides[0], &sides[1]),
            Self::If(parts) => {
                !parts[0].uses_component(component)
                    && parts[1].adds_to(component)
                    && parts[2].adds_to(component)
            }
            _ => false,
        }
    }

    /// Whether a constant or name in this has a property.
    fn any(&self, test: &impl Fn(&Self) -> bool) -> bool {
        let parts: &[Self] = match self {
            Self::Abs(inner) | Self::Ones(inner) => std::slice::from_ref(inner),
            Self::Binary(_, parts) | Self::Equal(parts) => &**parts,
            Self::If(parts) => &**parts,
            Self::Tuple(parts) => parts,
            _ => return test(self),
        };
        parts.iter().any(|part| part.any(test))
    }

    /// The value of an expression of width 1.
    pub fn number(&self, at: Bindings) -> Result<i64, Fault> {
        match self {
            Self::Constant(value) => Ok(*value),
            Self::Value(index) => Ok(at.value[*index]),
            Self::Emission(index) => Ok(at.emission[*index]),
            Self::State => Ok(at.state as i64),
            Self::Step => Ok(at.step),
            Self::Abs(inner) => inner.number(at)?.checked_abs().ok_or(OVERFLOW),
            Self::Ones(inner) => Ok(inner.number(at)?.count_ones().into()),
            Self::Binary(operator, sides) => {
                operator.apply(sides[0].number(at)?, sides[1].number(at)?)
            }
            Self::Equal(sides) => Ok(i64::from(match sides[0].width() {
                1 => sides[0].number(at)? == sides[1].number(at)?,
                _ => sides[0].numbers(at)? == sides[1].numbers(at)?,
            })),
            Self::If(parts) => Self::branch(parts, at)?.number(at),
            Self::Tuple(_) => Err("a tuple stands where a number is needed"),
        }
    }

    /// The values of the components.
    pub fn numbers(&self, at: Bindings) -> Result<Vec<i64>, Fault> {
        match self {
            Self::Tuple(parts) => parts.iter().map(|part| part.number(at)).collect(),
            Self::If(parts) => Self::branch(parts, at)?.numbers(at),
            _ => Ok(vec![self.number(at)?]),
        }
    }

    fn branch<'a>([test, yes, no]: &'a [Self; 3], at: Bindings) -> Result<&'a Self, Fault> {
        Ok(if test.number(at)? != 0 { yes } else { no })
    }

    /// The `k` for which this is `v + k` whatever `v` is, if there is one that its form shows.
    pub fn increment(&self, at: Bindings) -> Option<i64> {
        self.line(at).filter(|line| line.0 == 1).map(|line| line.1)
    }

    /// The values for which this holds, if it compares `v` with a constant.
    pub fn range(&self) -> Option<RangeInclusive<i64>> {
        let (sides, gap) = match self {
            Self::Equal(sides) => (sides, None),
            Self::Binary(Operator::AtMost, sides) => (sides, Some(0)),
            Self::Binary(Operator::Less, sides) => (sides, Some(1)),
            _ => return None,
        };
        let (bound, below) = match &**sides {
            [Self::Value(0), other] => (other, true),
            [other, Self::Value(0)] => (other, false),
            _ => return None,
        };
        let varies = bound.any(&|part| matches!(part, Self::Value(_) | Self::State));
        let bound = (!varies).then(|| bound.number(Bindings::default()).ok())??;
        Some(match gap {
            None => bound..=bound,
            Some(gap) if below => i64::MIN..=bound.checked_sub(gap)?,
            Some(gap) => bound.checked_add(gap)?..=i64::MAX,
        })
    }

    /// The `(a, b)` for which this is `a v + b`.
    fn line(&self, at: Bindings) -> Option<(i64, i64)> {
        match self {
            Self::Value(_) => Some((1, 0)),
            Self::If(parts) if !parts[0].uses_value() => Self::branch(parts, at).ok()?.line(at),
            Self::Binary(operator, sides) => {
                let (a, b) = sides[0].line(at)?;
                let (c, d) = sides[1].line(at)?;
                let apply = |x, y| operator.apply(x, y).ok();
                match operator {
                    Operator::Add | Operator::Subtract => apply(a, c).zip(apply(b, d)),
                    Operator::Multiply if a == 0 => apply(b, c).zip(apply(b, d)),
                    Operator::Multiply if c == 0 => apply(a, d).zip(apply(b, d)),
                    _ if (a, c) == (0, 0) => Some((0, apply(b, d)?)),
                    _ => None,
                }
            }
            _ if self.uses_value() => None,
            _ => Some((0, self.number(at).ok()?)),
        }
    }
}
