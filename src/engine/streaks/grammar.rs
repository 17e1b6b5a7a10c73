//! Laws of counts that are defined by branching: each is a mixture of a gain plus two earlier counts.

use rustc_hash::FxHashMap;

use super::row::{Cells, Row};
use crate::algebra::{BigRational, rational};
use crate::engine::plan::Plan;
use crate::error::Result;
use crate::quota::Quota;
use crate::semiring::Semiring;

/// One of the laws of a [`Grammar`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Node(u32);

impl Node {
    /// A count of 0 for certain.
    pub const ZERO: Self = Self(0);

    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

/// One of the fractions of a [`Grammar`].
#[derive(Clone, Copy, Debug)]
pub(crate) struct Chance(u32);

/// With some chance, the count is a gain plus two independent counts.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Branch {
    pub chance: Chance,
    pub gain: u32,
    pub parts: [Node; 2],
}

/// What is known of a law before it is computed.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Extent {
    least: usize,
    most: usize,
    /// The most roundings that a product meets on its way into a cell.
    pub roundings: f64,
}

/// Laws, each of which refers only to earlier ones.
pub(crate) struct Grammar {
    pub(super) cells: Cells,
    pub(super) fractions: Vec<BigRational>,
    shares: FxHashMap<[usize; 2], Chance>,
    branches: Vec<Branch>,
    /// Where the branches of each law end.
    ends: Vec<usize>,
    pub(super) extents: Vec<Extent>,
    /// The products of two cells that computing all laws takes.
    pub(super) products: f64,
}

impl Grammar {
    pub fn new(cells: Cells) -> Self {
        Self {
            cells,
            fractions: Vec::new(),
            shares: FxHashMap::default(),
            branches: Vec::new(),
            ends: vec![0],
            extents: vec![Extent::default()],
            products: 0.0,
        }
    }

    /// The count from which all are alike.
    pub fn cap(&self) -> usize {
        self.cells.cap()
    }

    pub fn chance(&mut self, fraction: BigRational) -> Chance {
        self.fractions.push(fraction);
        Chance(self.fractions.len() as u32 - 1)
    }

    /// The chance of `some` out of `all` equally likely cases.
    pub fn share(&mut self, some: usize, all: usize) -> Chance {
        if let Some(&chance) = self.shares.get(&[some, all]) {
            return chance;
        }
        let chance = self.chance(rational::reduced(some.into(), all.into()));
        self.shares.insert([some, all], chance);
        chance
    }

    /// The cells of a law's row.
    pub(super) fn width(&self, node: Node) -> usize {
        let Extent { least, most, .. } = self.extents[node.index()];
        self.cells.width(most - least)
    }

    /// Whether a count is sure to reach the cap.
    pub fn is_full(&self, node: Node) -> bool {
        self.extents[node.index()].least >= self.cap()
    }

    pub(super) fn branch_count(&self) -> usize {
        self.branches.len()
    }

    /// Adds the mixture of some branches.
    pub fn mixture(&mut self, branches: &[Branch], quota: &Quota) -> Result<Node> {
        let mut extent = Extent { least: self.cap(), most: 0, roundings: 0.0 };
        let mut additions = 0;
        for branch in branches {
            let [left, right] = branch.parts.map(|part| self.extents[part.index()]);
            let [left_width, right_width] = branch.parts.map(|part| self.width(part));
            let gain = branch.gain as usize;
            extent.least = extent.least.min(gain + left.least + right.least);
            extent.most = extent.most.max(gain + left.most + right.most).min(self.cap());
            // The gain's row, its product with the left part, and the sum beyond the last cell.
            let before = left.roundings + right.roundings + (gain + 8 + right_width) as f64;
            extent.roundings = extent.roundings.max(before);
            additions += 2 * left_width;
            self.products += (left_width * (right_width + 1)) as f64;
        }
        extent.least = extent.least.min(extent.most);
        extent.roundings += additions as f64;
        self.branches.extend_from_slice(branches);
        self.ends.push(self.branches.len());
        self.extents.push(extent);
        // The list of branches doubles as it grows.
        let bytes = 2 * size_of_val(&self.branches[..]);
        quota.check_memory("the laws of the runs", bytes as f64)?;
        quota.check_work("the laws of the runs", self.products)?;
        Ok(Node(self.ends.len() as u32 - 1))
    }

    /// Adds a count that is certain.
    pub fn certain(&mut self, gain: usize, quota: &Quota) -> Result<Node> {
        let chance = self.share(1, 1);
        self.mixture(&[Branch { chance, gain: gain as u32, parts: [Node::ZERO; 2] }], quota)
    }

    /// The row of each law, given the fractions as elements.
    pub(super) fn rows<S: Semiring>(
        &self,
        s: &S,
        fractions: &[S::Elem],
        plan: &Plan,
    ) -> Result<Vec<Row<S::Elem>>> {
        let mut rows = vec![Row::of_zero(s.one())];
        let mut gained = Row::default();
        for ends in self.ends.windows(2) {
            plan.task.check()?;
            let mut row = Row::default();
            for &Branch { chance, gain, parts: [left, right] } in &self.branches[ends[0]..ends[1]] {
                let gain = Row::certain(
                    s,
                    self.cells,
                    gain as usize,
                    fractions[chance.0 as usize].clone(),
                );
                gained.clear();
                gained.add_sum(s, self.cells, &gain, &rows[left.index()]);
                row.add_sum(s, self.cells, &gained, &rows[right.index()]);
            }
            rows.push(row);
        }
        Ok(rows)
    }
}
