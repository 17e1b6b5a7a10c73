//! The leading root of a chain, and the constant beside its powers.

use super::classes::{Class, classes};
use super::powers::{Floats, Powers};
use crate::algebra::Rounding::{Down, Up};
use crate::algebra::{Dyadic, Enclosure, Number};
use crate::engine::{Chain, Graph};
use crate::error::Result;
use crate::semiring::Rounded;

/// The steps before the first look at a vector. They double from there.
const FIRST_STEPS: u64 = 64;
/// A vector has settled if its growth is the same in all states but for so many bits.
const NOISY_BITS: u32 = 12;

/// How a chain's terms behave for large `n`.
#[derive(Clone, Debug)]
pub(crate) struct Decay {
    /// The limit of their `n`-th roots.
    pub rate: Number,
    pub lead: Lead,
}

/// What stands beside the powers of the rate.
#[derive(Clone, Debug)]
pub(crate) enum Lead {
    Constant(Number),
    /// A factor that goes round with this period.
    Periodic(u64),
    /// So many classes of states have the rate as their root, as far as its bounds tell.
    Repeated(usize),
}

impl<S: Rounded> Floats<'_, S> {
    fn is_settled(&self, ratios: &Enclosure) -> bool {
        let width = ratios.upper().add(&-ratios.lower(), 8, Up);
        ratios.lower().is_positive()
            && width.scaled((self.s.accuracy() - NOISY_BITS).into()) <= *ratios.lower()
    }

    /// The root of a class lies between the least and the greatest growth of any positive vector
    /// (Collatz and Wielandt).
    fn root(&self, Class { graph, period, .. }: &Class) -> Result<Enclosure> {
        let mut powers = self.powers(graph, true)?;
        let bits = self.bits();
        let mut vector = self.indicator(graph.states, |_| true);
        let mut steps = FIRST_STEPS;
        let power = loop {
            let (next, error) = powers.apply(&vector, *period)?;
            if let Some(ratios) =
                self.ratios(&next, &vector, |_| true).filter(|ratio| self.is_settled(ratio))
            {
                break ratios.mul(&error, bits);
            }
            (vector, steps) = (powers.apply(&next, steps)?.0, 2 * steps);
        };
        Ok(Enclosure::outward(|side| {
            let goal = power.end(side);
            let size = power.end(side).magnitude().div_euclid(*period as i64);
            let mut low = Dyadic::new(1, size - 2);
            let mut high = Dyadic::new(1, size + 2);
            for _ in 0..bits + 4 {
                let middle = low.add(&high, 2 * bits, Down).scaled(-1);
                let is_low = if side == Up {
                    middle.pow(*period, bits, Down) < *goal
                } else {
                    middle.pow(*period, bits, Up) <= *goal
                };
                *(if is_low { &mut low } else { &mut high }) = middle;
            }
            if side == Up { high } else { low }
        }))
    }

    /// The state of a class that paths of some length pass most often.
    pub fn pivot(
        &self,
        graph: &Graph,
        class: &Class,
        ahead: &[S::Elem],
        steps: u64,
    ) -> Result<(usize, Dyadic)> {
        let behind = self.powers(graph, false)?.apply(&self.start(graph)?, steps)?.0;
        let share = |&state: &u32| {
            (
                self.value(&self.s.mul(&behind[state as usize], &ahead[state as usize])),
                state as usize,
            )
        };
        let (share, pivot) = class.states.iter().map(share).max().unwrap_or_default();
        Ok((pivot, share))
    }

    /// By how much, relatively, the states that do not lead to the leading class can still raise the
    /// constant. They must be seen to halve within `steps` steps.
    fn leak(
        &self,
        powers: &mut Powers<S>,
        (vector, leads): (&[S::Elem], &[bool]),
        rate: &Dyadic,
        steps: u64,
    ) -> Result<Option<Dyadic>> {
        let ones = self.indicator(vector.len(), |_| true);
        let bits = self.bits();
        let others = |vector: &[S::Elem]| self.ratios(vector, &ones, |state| !leads[state]);
        let Some(left) = others(vector) else {
            return Ok(Some(Dyadic::default()));
        };
        let least = self.ratios(vector, &ones, |state| leads[state]).unwrap_or_default();
        for span in (0..=steps.ilog2()).map(|power| 1u64 << power) {
            let (later, error) =
                powers.apply(&self.indicator(vector.len(), |state| !leads[state]), span)?;
            if others(&later).unwrap_or_default().mul(&error, bits).upper().scaled(1)
                <= rate.pow(span, bits, Down)
            {
                let divisor = rate.pow(span + 1, bits, Down).mul(least.lower(), bits, Down);
                return Ok(left
                    .upper()
                    .mul(&Dyadic::new(span, 1), bits, Up)
                    .div(&divisor, bits, Up));
            }
        }
        Ok(None)
    }

    /// The rate and the constant, if one class without a period has the leading root. `None` if these
    /// floats are too short to tell the constant.
    fn constant(
        &self,
        Chain { graph, ends }: &Chain,
        class: &Class,
    ) -> Result<Option<[Enclosure; 2]>> {
        let s = &self.s;
        let bits = self.bits();
        let one = Dyadic::new(1, 0);
        let leads = graph.reversed().reached_from([class.states[0] as usize]);
        let mut powers = self.powers(graph, true)?;
        let mut vector = vec![s.zero(); graph.states];
        ends.iter().for_each(|end| vector[end.0 as usize] = s.one());
        let mut steps = 0;
        let mut drift = Enclosure::point(one.clone());
        loop {
            let leg = steps.max(FIRST_STEPS);
            let (later, error) = powers.apply(&vector, leg)?;
            (vector, steps, drift) = (later, steps + leg, drift.mul(&error, bits));
            let leading: Vec<_> = vector
                .iter()
                .zip(&leads)
                .map(|(entry, &leads)| if leads { entry.clone() } else { s.zero() })
                .collect();
            let (next, error) = powers.apply(&leading, 1)?;
            let Some(ratios) = self
                .ratios(&next, &leading, |state| leads[state])
                .filter(|ratio| self.is_settled(ratio))
            else {
                continue;
            };
            let rate = ratios.mul(&error, bits);
            let leak = self.leak(&mut powers, (&vector, &leads), rate.lower(), steps)?;
            let Some(leak) =
                leak.filter(|leak| leak.scaled((s.accuracy() - NOISY_BITS).into()) <= one)
            else {
                continue;
            };
            // From every state, at least this share of the paths is at the pivot after so many steps.
            let pivot = self.pivot(graph, class, &leading, steps)?.0;
            let power = rate.pow(steps, bits);
            let mut column = vec![s.zero(); graph.states];
            column[pivot] = leading[pivot].clone();
            let (column, error) = powers.apply(&column, steps)?;
            let share = self
                .ratios(&column, &leading, |state| leads[state])
                .and_then(|ratio| ratio.mul(&error, bits).div(&power, bits));
            let excess = power
                .upper()
                .div(power.lower(), bits, Up)
                .unwrap_or_default()
                .add(&-&one, bits, Up);
            let Some(slack) = excess.div(share.unwrap_or_default().lower(), bits, Up) else {
                continue;
            };
            let around = Enclosure::outward(|side| {
                one.add(&if side == Up { slack.clone() } else { -&slack }, bits, side)
            });
            let mut sum = Enclosure::default();
            for (state, weight) in &graph.start {
                let weight = Enclosure::from_rational(
                    &weight.as_rational().cloned().unwrap_or_default(),
                    bits,
                );
                sum = sum.add(
                    &weight.mul(&Enclosure::point(self.value(&leading[*state as usize])), bits),
                    bits,
                );
            }
            let raised = Enclosure::new(one.add(&leak, bits, Up), one);
            let constant = sum
                .mul(&drift, bits)
                .mul(&raised, bits)
                .mul(&around, bits)
                .div(&around.mul(&power, bits), bits);
            return Ok(constant.map(|constant| [rate, constant]));
        }
    }

    /// `None` if these floats are too short.
    pub fn decay(&self, chain: &Chain) -> Result<Option<Decay>> {
        let number = |bounds| Number::enclosed(bounds, self.s.accuracy());
        let mut classes = classes(&chain.graph);
        if classes.is_empty() {
            return Ok(Some(Decay { rate: 0.into(), lead: Lead::Constant(0.into()) }));
        } else if classes.len() > 1 || classes[0].period > 1 {
            let roots = classes.iter().map(|class| self.root(class)).collect::<Result<Vec<_>>>()?;
            let rate = Enclosure::outward(|side| {
                roots.iter().map(|root| root.end(side).clone()).max().unwrap_or_default()
            });
            let mut leading = roots.iter().map(|root| root.upper() >= rate.lower());
            classes.retain(|_| leading.next() == Some(true));
            match classes[..] {
                [Class { period: 1, .. }] => {}
                [Class { period, .. }] => {
                    return Ok(Some(Decay { rate: number(rate), lead: Lead::Periodic(period) }));
                }
                _ => {
                    return Ok(Some(Decay {
                        rate: number(rate),
                        lead: Lead::Repeated(classes.len()),
                    }));
                }
            }
        }
        let found = self.constant(chain, &classes[0])?;
        Ok(found.map(|[rate, constant]| Decay {
            rate: number(rate).into_probability(),
            lead: Lead::Constant(number(constant)),
        }))
    }
}
