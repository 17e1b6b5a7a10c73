//! The chance that the least of some matching k-mers is a minimizer in both sequences.
//!
//! If its hash is 1 - y, each other hash is greater with the chance y. So the chance is the integral of a
//! polynomial in y.

use crate::algebra::{BigInt, BigRational, rational};

/// The k-mers beside a run that a window may take, whose hashes differ between the sequences.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Flank {
    pub hashes: usize,
    /// Whether all that lies beyond them counts as greater than any hash. Otherwise it counts as less.
    pub is_open: bool,
}

impl Flank {
    /// No window goes past it.
    pub const WALL: Self = Self::closed(0);

    pub const fn closed(hashes: usize) -> Self {
        Self { hashes, is_open: false }
    }

    /// The k-mers of it that a window can take, if all its hashes are greater than the window's least.
    pub fn reach(self, window: usize) -> usize {
        if self.is_open { window } else { self.hashes }
    }
}

/// The coefficients of the powers of y.
#[derive(Clone, Default)]
struct Powers(Vec<i64>);

impl Powers {
    fn add(&mut self, factor: i64, power: usize) {
        self.0.resize(self.0.len().max(power + 1), 0);
        self.0[power] += factor;
    }

    /// Adds y to a power, times 1 - y.
    fn add_blocked(&mut self, factor: i64, power: usize) {
        self.add(factor, power);
        self.add(-factor, power + 1);
    }

    fn terms(&self) -> impl Iterator<Item = (usize, i64)> {
        self.0.iter().copied().enumerate().filter(|&(_, factor)| factor != 0)
    }

    /// Adds the square of a polynomial, times y to a power.
    fn add_square(&mut self, root: &Self, shift: usize) {
        for (first, left) in root.terms() {
            root.terms().for_each(|(second, right)| self.add(left * right, shift + first + second));
        }
    }

    /// The mean at y^`stride`, where 1 - y is the least of `count` hashes.
    fn mean(&self, count: usize, stride: usize) -> BigRational {
        let add = |(above, below): (BigInt, BigInt), (power, factor): (usize, i64)| {
            let divisor = count + stride * power;
            (above * divisor + &below * factor * count, below * divisor)
        };
        let (above, below) = self.terms().fold((0.into(), 1.into()), add);
        rational::reduced(above, below)
    }
}

/// The chance that the greater hashes on both sides, up to the first that is less, are `needed` or more.
fn enough(needed: usize, flank: Flank) -> Powers {
    let at_least =
        |count: usize| (flank.is_open || count <= flank.hashes).then_some(count.min(flank.hashes));
    let mut chance = Powers::default();
    let whole = needed.min(flank.hashes);
    for left in 0..whole {
        at_least(needed - left).into_iter().for_each(|right| chance.add_blocked(1, left + right));
    }
    let rest = if flank.is_open { 0 } else { needed - whole };
    at_least(rest).into_iter().for_each(|right| chance.add(1, whole + right));
    chance
}

/// For a run of `count` k-mers between two such flanks.
pub(super) fn kept_by_both(count: usize, window: usize, flank: Flank) -> BigRational {
    let mut both = Powers::default();
    both.add_square(&enough(window.saturating_sub(count), flank), 0);
    both.mean(count, 1)
}

/// The same, if one window must serve both sequences.
pub(super) fn kept_in_one_window(count: usize, window: usize, flank: Flank) -> BigRational {
    enough(window.saturating_sub(count), flank).mean(count, 2)
}

/// For `count` k-mers of a run that has so many more on each side.
pub(super) fn kept_within_run(count: usize, window: usize, more: [usize; 2]) -> BigRational {
    let needed = window.saturating_sub(count);
    let mut chance = Powers::default();
    for [near, far] in [more, [more[1], more[0]]] {
        // One side ends at a k-mer of the run, and the other goes on into its flank.
        for greater in 0..near {
            chance.add_blocked(1, greater + far + 2 * needed.saturating_sub(greater + far));
        }
    }
    for left in 0..more[0] {
        // Both sides end within the run. The sum over the right side telescopes.
        let least_right = needed.saturating_sub(left).min(more[1]);
        chance.add_blocked(1, left + least_right);
        chance.add_blocked(-1, left + more[1]);
    }
    let shared = more[0] + more[1];
    chance.add_square(&enough(needed.saturating_sub(shared), Flank::closed(window)), shared);
    chance.mean(count, 1)
}
