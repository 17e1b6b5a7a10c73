//! The chances of two matches within a span. Tables are refined where that gains most.

use std::collections::BTreeMap;

use super::chances::Chances;
use super::kinds::{Kind, Setting};
use super::margin::difference;
use super::table::joint;
use super::window::{Strand, Window};
use crate::error::{Error, Result};
use crate::monitor::Task;
use crate::text::ModelInDoubles;

/// The cells of the first tables, in each direction.
const FIRST_CELLS: usize = 24;

#[derive(Clone, Debug)]
pub(super) struct Pairs {
    /// For each kind of match, bounds on its chances together with each near one before it, falling.
    pub bounds: Vec<Vec<f64>>,
    /// An estimate of the count's variance over its mean.
    pub dispersion: f64,
    /// Far into a text, bounds on the sum of all those chances.
    pub late: [f64; 2],
    /// The pairs of strands that overlap.
    pub overlapping: Vec<Pair>,
    /// Bounds on the expected matches at a position, whatever lies a span before it, and in any context.
    pub highest: f64,
    pub anywhere: f64,
    /// The letters after a match within which the next still depends on it.
    pub gap: usize,
}

/// A match of one strand, and one of another that begins `shift` letters earlier.
#[derive(Clone, Debug)]
pub(super) struct Pair {
    /// The later and the earlier.
    pub strands: [usize; 2],
    pub shift: usize,
    /// A bound that holds at every position, whatever lies a span before it.
    pub bound: f64,
    /// One that holds in any context.
    pub anywhere: f64,
    /// Bounds far into a text.
    late: [f64; 2],
    /// There, the last table's upper bound, and what that would be with no rounding.
    rounded: f64,
    estimate: f64,
    /// The cells, the rounding error and the work of the last table.
    cells: usize,
    error: f64,
    work: f64,
}

/// The windows of some strands, each made once for a number of cells.
struct Windows<'a> {
    strands: &'a [Strand],
    by_cells: BTreeMap<usize, Vec<Window>>,
}

impl Windows<'_> {
    fn of(&mut self, pair: [usize; 2], cells: usize) -> [&Window; 2] {
        let all = || self.strands.iter().map(|strand| Window::new(strand, cells)).collect();
        let windows = &*self.by_cells.entry(cells).or_insert_with(all);
        pair.map(|strand| &windows[strand])
    }
}

impl Pair {
    fn refine(&mut self, setting: &Setting, windows: &mut Windows, gap: usize) -> Result<()> {
        let cells = (2 * self.cells).max(FIRST_CELLS);
        let [later, earlier] = windows.of(self.strands, cells);
        let model = (setting.model, setting.letters);
        let sum = match joint(Some((earlier, self.shift)), later, model, setting.quota) {
            Err(Error::Limit { .. }) => {
                self.work = f64::INFINITY;
                return Ok(());
            }
            sum => sum?,
        };
        self.anywhere = self.anywhere.min(sum.chances.range()[1]);
        let ranges = sum.chances.by_position(gap, setting.model);
        self.bound = self.bound.min(ranges.iter().map(|range| range[1]).fold(0.0, f64::max));
        self.late = [self.late[0].max(ranges[gap][0]), self.late[1].min(ranges[gap][1])];
        // The logarithm of a table's chance is about linear in its rounding error.
        let rounded = ranges[gap][1];
        let error = (later.error + earlier.error) as f64;
        let power = if error == 0.0 { 0.0 } else { (error / (self.error - error)).clamp(0.0, 1.5) };
        self.estimate = match self.cells {
            0 if error > 0.0 => 0.0,
            _ => rounded * (rounded / self.rounded).min(1.0).powf(power),
        };
        (self.rounded, self.cells, self.error, self.work) = (rounded, cells, error, sum.work + 1e4);
        Ok(())
    }

    /// What finer tables could still gain.
    fn excess(&self) -> f64 {
        if self.error == 0.0 && self.cells > 0 { 0.0 } else { self.late[1] - self.late[0] }
    }
}

impl Pairs {
    /// `Q`: the sum of the bounds.
    pub(super) fn all(&self) -> f64 {
        self.bounds.iter().flatten().sum()
    }

    /// `single` is the expected number of matches at a position. Rounding may leave the share `tolerance` of
    /// the variance open.
    pub(super) fn new(
        setting: &Setting,
        kinds: &[Kind],
        (single, gap): (&Chances, usize),
        tolerance: f64,
        task: &Task,
    ) -> Result<Self> {
        let strands = &Vec::from_iter(kinds.iter().flat_map(|kind| kind.strands.clone()));
        let kind_of =
            Vec::from_iter((0..kinds.len()).flat_map(|kind| vec![kind; kinds[kind].strands.len()]));
        let width = strands[0].0.width();
        let count = strands.len();
        let ranges = single.by_position(gap, setting.model);
        let highest = ranges.iter().map(|range| range[1]).fold(0.0, f64::max);
        let anywhere = single.range()[1];
        let usual = f64::midpoint(ranges[gap][0], ranges[gap][1]);
        let pair = |index: usize| Pair {
            strands: [index % count, index / count % count],
            shift: index / (count * count),
            bound: highest,
            anywhere,
            late: [0.0, highest],
            rounded: usual,
            estimate: 0.0,
            cells: 0,
            error: 0.0,
            work: (setting.model.transitions.len() * width * FIRST_CELLS.pow(2)) as f64 / 8.0,
        };
        let is_pair =
            |pair: &Pair| pair.shift > 0 || kind_of[pair.strands[0]] > kind_of[pair.strands[1]];
        let mut pairs: Vec<_> = (0..width * count * count).map(pair).filter(is_pair).collect();

        let mut windows = Windows { strands, by_cells: BTreeMap::new() };
        let mut spent = 0.0;
        loop {
            let sum = |of: fn(&Pair) -> f64| pairs.iter().map(of).sum::<f64>();
            if sum(Pair::excess) <= tolerance * (usual / 2.0 + sum(|pair| pair.estimate)) {
                break;
            }
            // The first two tables of each pair are what its estimate rests on.
            let allowed =
                |pair: &Pair| setting.work * if pair.cells <= FIRST_CELLS { 4.0 } else { 1.0 };
            let open = pairs.iter_mut().filter(|pair| spent + 4.0 * pair.work <= allowed(pair));
            let gain = |pair: &Pair| pair.excess() / pair.work;
            let Some(pair) =
                open.filter(|pair| gain(pair) > 0.0).max_by(|a, b| gain(a).total_cmp(&gain(b)))
            else {
                break;
            };
            pair.refine(setting, &mut windows, gap)?;
            let work = if pair.work.is_finite() { pair.work } else { 0.0 };
            spent += work;
            task.advance(work / setting.work)?;
        }

        // By kind, and then by the position and kind of the earlier match.
        let mut slots = vec![vec![[0.0; 2]; width * kinds.len()]; kinds.len()];
        for pair in &pairs {
            let [later, earlier] = pair.strands.map(|strand| kind_of[strand]);
            let slot = &mut slots[later][pair.shift * kinds.len() + earlier];
            *slot = [slot[0] + pair.bound, slot[1] + pair.estimate];
        }
        let paired: f64 =
            slots.iter().flatten().map(|slot| slot[1].min(usual / kinds.len() as f64)).sum();
        let mut bounds = Vec::new();
        for slots in slots {
            let mut chances: Vec<_> = slots.iter().map(|slot| slot[0].min(highest)).collect();
            let mut after = single.clone();
            for _ in 0..gap {
                chances.extend(vec![highest * after.range()[1]; kinds.len()]);
                after = after.later(setting.model);
            }
            chances.sort_by(|a, b| b.total_cmp(a));
            bounds.push(chances);
        }
        let dispersion = 1.0 + 2.0 * paired / usual - (2 * width - 1) as f64 * usual;
        let overlapping = late_overlapping(&pairs, kinds, &kind_of);
        let apart = late_apart(kinds, gap, setting.model);
        let late = [0, 1].map(|end| overlapping[end] + apart[end]);
        Ok(Self { bounds, dispersion, late, overlapping: pairs, highest, anywhere, gap })
    }
}

/// Far into a text, bounds on the expected pairs of kinds that overlap. Where two strands of a kind
/// match at once, the pairs of strands are more than those.
fn late_overlapping(pairs: &[Pair], kinds: &[Kind], kind_of: &[usize]) -> [f64; 2] {
    let mut slots = BTreeMap::<_, Vec<[f64; 2]>>::new();
    for pair in pairs {
        let slot = (pair.shift, pair.strands.map(|strand| kind_of[strand]));
        slots.entry(slot).or_default().push(pair.late);
    }
    let mut sums = [0.0; 2];
    for ((_, [later, earlier]), ranges) in slots {
        let [later, earlier] = [&kinds[later], &kinds[earlier]];
        let [low, high] = [0, 1].map(|end| ranges.iter().map(|range| range[end]).sum::<f64>());
        let counted_twice = later.surplus * earlier.strands.len() as f64 + earlier.surplus;
        let likeliest = ranges.iter().map(|range| range[0]).fold(0.0, f64::max);
        sums[0] += likeliest.max(difference(low, counted_twice, -1.0));
        sums[1] += high;
    }
    sums
}

/// The same for the pairs that have fewer than `gap` letters between them.
fn late_apart(kinds: &[Kind], gap: usize, model: &ModelInDoubles) -> [f64; 2] {
    let ranges = |kind: &Kind| {
        let steps =
            std::iter::successors(Some(kind.chances.clone()), |next| Some(next.later(model)));
        Vec::from_iter(steps.take(gap + 1).map(|chances| chances.range()))
    };
    let kinds = Vec::from_iter(kinds.iter().map(ranges));
    [0, 1].map(|end| {
        let after = |letters: usize| kinds.iter().map(|kind| kind[letters][end]).sum::<f64>();
        after(gap) * (0..gap).map(after).sum::<f64>()
    })
}
