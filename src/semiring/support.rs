//! Booleans, which tell a true zero from one that is due to underflow.

use super::kernel::{Blocked, Gather, Term, gather_blocks, vectorised};
use super::{Embed, Semiring};
use crate::algebra::Weight;
use crate::error::Result;

/// Whether a non-negative number is positive.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Support;

impl Semiring for Support {
    type Elem = bool;

    fn zero(&self) -> bool {
        false
    }

    fn one(&self) -> bool {
        true
    }

    fn is_zero(&self, a: &bool) -> bool {
        !a
    }

    fn add(&self, a: &bool, b: &bool) -> bool {
        a | b
    }

    fn mul(&self, a: &bool, b: &bool) -> bool {
        a & b
    }

    fn gather(&self, target: &mut [bool], job: &Gather<'_, bool>) {
        gather(target, job);
    }
}

vectorised! {
    fn gather(target: &mut [bool], job: &Gather<bool>) {
        gather_blocks(&Support, target, job);
    }
}

impl Blocked for Support {
    const BLOCK: usize = 64;

    #[inline(always)]
    fn block<const B: usize>(
        &self,
        job: &Gather<'_, bool>,
        terms: &[Term],
        at: usize,
    ) -> [bool; B] {
        let mut any = [false; B];
        for term in terms {
            let (weight, source) = job.slice(term, at, B);
            for i in 0..B {
                any[i] |= weight & source[i];
            }
        }
        any
    }
}

impl Embed for Support {
    fn embed(&self, weight: &Weight) -> Result<bool> {
        Ok(!weight.is_zero())
    }
}
