//! The chances of two matches within a span. Tables are refined where that gains most.

use super::table::joint;
use super::{Chances, Kind, Setting, Strand};
use crate::error::{Error, Result};
use crate::monitor::Task;

/// The cells of the first tables, in each direction.
const FIRST_CELLS: usize = 24;
/// Tables are fine enough when rounding adds this share to the variance.
const TOLERANCE: f64 = 0.005;

#[derive(Clone, Debug)]
pub(super) struct Pairs {
    /// For each kind of match, bounds on its chances together with each near one before it, falling.
    pub bounds: Vec<Vec<f64>>,
    /// An estimate of the count's variance over its mean.
    pub dispersion: f64,
}

/// A match of one strand, and one of another that begins `shift` letters earlier.
struct Pair {
    strands: [usize; 2],
    shift: usize,
    /// A bound that holds at every position.
    bound: f64,
    /// Far into a text: the last table's chance, and what that would be with no rounding.
    rounded: f64,
    estimate: f64,
    /// The cells, the rounding error and the work of the last table.
    cells: usize,
    error: f64,
    work: f64,
}

impl Pair {
    fn refine(&mut self, setting: &Setting, strands: &[Strand], gap: usize) -> Result<()> {
        let cells = (2 * self.cells).max(FIRST_CELLS);
        let [later, earlier] =
            self.strands.map(|strand| strands[strand].0.grid(strands[strand].1, cells));
        let windows = Some((earlier.generous(), self.shift));
        let sum =
            match joint(windows, later.generous(), (setting.model, setting.letters), setting.quota)
            {
                Err(Error::Limit { .. }) => {
                    self.work = f64::INFINITY;
                    return Ok(());
                }
                sum => sum?,
            };
        let chances = Chances::between(&sum.chances, &sum.chances, sum.roundings);
        let ranges = chances.by_position(gap, setting.model);
        self.bound = self.bound.min(ranges.iter().map(|range| range[1]).fold(0.0, f64::max));
        // The logarithm of a table's chance is about linear in its rounding error.
        let rounded = f64::midpoint(ranges[gap][0], ranges[gap][1]);
        let error = (later.error + earlier.error) as f64;
        let power = if error == 0.0 { 0.0 } else { (error / (self.error - error)).clamp(0.0, 1.5) };
        self.estimate = match self.cells {
            0 if error > 0.0 => 0.0,
            _ => rounded * (rounded / self.rounded).min(1.0).powf(power),
        };
        (self.rounded, self.cells, self.error, self.work) = (rounded, cells, error, sum.work + 1e4);
        Ok(())
    }

    fn excess(&self) -> f64 {
        self.rounded - self.estimate
    }
}

impl Pairs {
    /// `single` is the expected number of matches at a position.
    pub(super) fn new(
        setting: &Setting,
        kinds: &[Kind],
        (single, gap): (&Chances, usize),
        task: &Task,
    ) -> Result<Self> {
        let strands = &Vec::from_iter(kinds.iter().flat_map(|kind| kind.strands.clone()));
        let kind_of =
            Vec::from_iter((0..kinds.len()).flat_map(|kind| vec![kind; kinds[kind].strands.len()]));
        let width = strands[0].0.width();
        let count = strands.len();
        let ranges = single.by_position(gap, setting.model);
        let highest = ranges.iter().map(|range| range[1]).fold(0.0, f64::max);
        let usual = f64::midpoint(ranges[gap][0], ranges[gap][1]);
        let pair = |index: usize| Pair {
            strands: [index % count, index / count % count],
            shift: index / (count * count),
            bound: highest,
            rounded: usual,
            estimate: 0.0,
            cells: 0,
            error: 0.0,
            work: (setting.model.transitions.len() * width * FIRST_CELLS.pow(2)) as f64 / 8.0,
        };
        let is_pair =
            |pair: &Pair| pair.shift > 0 || kind_of[pair.strands[0]] > kind_of[pair.strands[1]];
        let mut pairs: Vec<_> = (0..width * count * count).map(pair).filter(is_pair).collect();

        let mut spent = 0.0;
        loop {
            let sum = |of: fn(&Pair) -> f64| pairs.iter().map(of).sum::<f64>();
            if sum(Pair::excess) <= TOLERANCE * (usual / 2.0 + sum(|pair| pair.estimate)) {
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
            pair.refine(setting, strands, gap)?;
            let work = if pair.work.is_finite() { pair.work } else { 0.0 };
            spent += work;
            task.advance(work / setting.work)?;
        }

        // By kind, and then by the position and kind of the earlier match.
        let kinds = kinds.len();
        let mut slots = vec![vec![[0.0; 2]; width * kinds]; kinds];
        for pair in &pairs {
            let [later, earlier] = pair.strands.map(|strand| kind_of[strand]);
            let slot = &mut slots[later][pair.shift * kinds + earlier];
            *slot = [slot[0] + pair.bound, slot[1] + pair.estimate];
        }
        let paired: f64 =
            slots.iter().flatten().map(|slot| slot[1].min(usual / kinds as f64)).sum();
        let mut bounds = Vec::new();
        for slots in slots {
            let mut chances: Vec<_> = slots.iter().map(|slot| slot[0].min(highest)).collect();
            let mut after = single.clone();
            for _ in 0..gap {
                chances.extend(vec![highest * after.range()[1]; kinds]);
                after = after.later(setting.model);
            }
            chances.sort_by(|a, b| b.total_cmp(a));
            bounds.push(chances);
        }
        Ok(Self { bounds, dispersion: 1.0 + 2.0 * paired / usual - (2 * width - 1) as f64 * usual })
    }
}
