//! Whether a path of a given length has a run of a few neighbouring stretches whose sum lies in a window.
//!
//! After a cut, the state is the opening and the sums of the last stretches, as far back as a run can
//! still begin: a *history*. A new stretch extends the end of a history, its *stem*, and of what lies
//! before the stem only the nearest stretch matters. The histories of one stem are sorted by that stretch,
//! so running sums give the weight that hits, that misses and that is forgotten, with no subtraction.

use std::ops::RangeInclusive;

use super::layers::Layers;
use super::{Parts, Renewal, Tails, pairs, pushed};
use crate::algebra::Weight;
use crate::engine::Solver;
use crate::engine::computation::{Computation, Input, Outcome};
use crate::engine::plan::{Costs, Method, Plan};
use crate::error::Result;
use crate::quota::Quota;
use crate::semiring::{Semiring, Support};

const WHAT: &str = "following runs of fragments";
/// The work of a history in one step, besides that of its lengths.
const VISIT: f64 = 150.0;

/// Fewer stretches than a history may have, whose sums fit the table together.
struct Stem {
    total: usize,
    depth: usize,
    /// The stem without its newest stretch, and the number of that one's sum.
    prefix: usize,
    newest: usize,
    /// The first of the stems that have one older stretch more, unless those are too long.
    children: Option<usize>,
    /// Its place among all stems by their totals.
    rank: usize,
}

struct Runs {
    parts: Parts,
    openings: Vec<usize>,
    layers: Layers,
    steps: u64,
    /// The lowest sum of the window. The table ends with its highest.
    low: usize,
    top: usize,
    /// The sums that a stretch can have, rising, and for each its least and greatest length.
    sums: Vec<usize>,
    lengths: Vec<RangeInclusive<usize>>,
    /// For each cell, how many sums are at most that.
    up_to: Vec<usize>,
    /// The shortest first.
    stems: Vec<Stem>,
    /// For each sum, the stems that it can follow.
    sizes: Vec<usize>,
}

/// The stretches after one opening, by length.
struct Stretches<E> {
    /// By length, then next opening or the end of the path, then sum.
    within: Vec<Vec<Vec<E>>>,
    /// By length, then state: those that left the table with their last step.
    spilled: Vec<Vec<E>>,
}

/// The weights of the histories that end at the coming times: by opening, newest sum and time, a row
/// over the stems. The times go round.
type Ring<E> = Vec<Vec<Vec<Vec<E>>>>;

fn stems(sums: &[usize], top: usize, depth: usize, quota: &Quota) -> Result<Vec<Stem>> {
    let mut all = vec![Stem { total: 0, depth: 0, prefix: 0, newest: 0, children: None, rank: 0 }];
    let mut parent = 0;
    while let Some(&Stem { total, depth: stem_depth, prefix, newest, .. }) =
        all.get(parent).filter(|stem| stem.depth + 1 < depth)
    {
        all[parent].children = Some(all.len());
        let older = all[prefix].children.unwrap_or(0);
        all.extend(sums.iter().take_while(|&sum| total + sum <= top).enumerate().map(
            |(index, sum)| {
                let (prefix, newest) =
                    if stem_depth == 0 { (0, index) } else { (older + index, newest) };
                Stem {
                    total: total + sum,
                    depth: stem_depth + 1,
                    prefix,
                    newest,
                    children: None,
                    rank: 0,
                }
            },
        ));
        quota.check_memory(WHAT, 200.0 * all.len() as f64)?;
        parent += 1;
    }
    let mut order: Vec<_> = (0..all.len()).collect();
    order.sort_by_key(|&stem| all[stem].total);
    order.into_iter().enumerate().for_each(|(rank, stem)| all[stem].rank = rank);
    Ok(all)
}

impl Runs {
    fn stretches<S: Semiring>(
        &self,
        s: &S,
        weights: &[S::Elem],
        opening: usize,
        plan: &Plan,
    ) -> Result<Stretches<S::Elem>> {
        let parts = &self.parts;
        let mut all = Stretches { within: Vec::new(), spilled: Vec::new() };
        let seeds = parts.cuts[opening].iter().map(|e| (e, weights[e.weight as usize].clone()));
        self.layers.walk(s, weights, seeds.collect(), plan, &mut |layer| {
            let row = |state: usize| {
                Vec::from_iter(self.sums.iter().map(|&sum| layer.row(state)[sum].clone()))
            };
            let mut ended = vec![s.zero(); self.sums.len()];
            (parts.first_end..parts.states)
                .for_each(|state| s.add_scaled(&mut ended, &s.one(), &row(state)));
            all.within.push(self.openings.iter().map(|&state| row(state)).chain([ended]).collect());
            all.spilled.push(layer.spilled.to_vec());
        })?;
        Ok(all)
    }

    /// From the weights of the histories at one opening, fills `onward` with those that each sum
    /// extends without a hit. Gives for each sum the weight that hits with it, and the whole weight.
    fn split<S: Semiring>(
        &self,
        s: &S,
        empty: &S::Elem,
        now: &[&Vec<S::Elem>],
        onward: &mut [Vec<S::Elem>],
    ) -> (Vec<S::Elem>, S::Elem) {
        let mut hits = vec![s.zero(); self.sums.len()];
        let mut totals = vec![s.zero(); self.stems.len()];
        let mut older = Vec::new();
        let mut below = Vec::new();
        let mut above = Vec::new();
        for (number, stem) in self.stems.iter().enumerate().rev() {
            let count = self.up_to[self.top - stem.total];
            let previous =
                if number == 0 { empty } else { &now[stem.newest][self.stems[stem.prefix].rank] };
            older.clear();
            match (stem.children, self.stems[stem.prefix].children) {
                (Some(first), _) => older.extend_from_slice(&totals[first..first + count]),
                (None, Some(first)) => older.extend(
                    self.stems[first..first + count]
                        .iter()
                        .map(|branch| now[stem.newest][branch.rank].clone()),
                ),
                (None, None) => older.extend(now[..count].iter().map(|row| row[0].clone())),
            }
            below.clear();
            below.push(s.zero());
            older.iter().for_each(|weight| below.push(s.add(&below[below.len() - 1], weight)));
            above.clear();
            above.resize(count + 1, previous.clone());
            (0..count)
                .rev()
                .for_each(|index| above[index] = s.add(&above[index + 1], &older[index]));
            totals[number] = above[0].clone();
            for (index, sum) in self.sums[..count].iter().enumerate() {
                let reach = stem.total + sum;
                let hit = &mut hits[index];
                // Up to `end` the older stretches stay in a run's reach, and from `begin` on they make it hit.
                let end = self.up_to[self.top - reach];
                let mut missed = above[end].clone();
                if stem.children.is_none() {
                    let begin = self.low.checked_sub(reach + 1).map_or(0, |cell| self.up_to[cell]);
                    missed = s.add(&missed, &below[begin]);
                    *hit = s.add(
                        hit,
                        &older[begin..end].iter().fold(s.zero(), |all, mass| s.add(&all, mass)),
                    );
                }
                // If a shorter run is in the window, so is the whole stem, which fits the table.
                if reach >= self.low {
                    *hit = s.add(hit, &std::mem::replace(&mut missed, s.zero()));
                }
                onward[index][stem.rank] = missed;
            }
        }
        (hits, totals.swap_remove(0))
    }
}

impl Computation for Runs {
    fn weights(&self) -> &[Weight] {
        &self.parts.weights
    }

    fn start(&self) -> Vec<Weight> {
        vec![Weight::one()]
    }

    fn outputs(&self) -> usize {
        2
    }

    fn degree(&self, _: usize) -> u64 {
        self.steps
    }

    fn steps(&self) -> u64 {
        self.steps
    }

    fn headroom(&self) -> u32 {
        1
    }

    fn plan(&self, costs: &Costs, _: Method, quota: &Quota) -> Result<Plan> {
        let openings = self.openings.len() as f64;
        let count_of_openings = (self.openings.len() - 1).max(1) as f64;
        let weighted = |factor: &dyn Fn(&RangeInclusive<usize>) -> f64| -> f64 {
            self.sizes
                .iter()
                .zip(&self.lengths)
                .map(|(&size, lengths)| size as f64 * factor(lengths))
                .sum()
        };
        let tables = openings * (openings + 1.0) * (self.layers.count * self.sums.len()) as f64;
        let cells = weighted(&|lengths| count_of_openings * *lengths.end() as f64 + 1.0)
            + tables
            + self.layers.cells();
        let step = count_of_openings
            * (weighted(&|lengths| {
                VISIT + 4.0 * count_of_openings * lengths.clone().count() as f64
            }) + 20.0 * tables / openings);
        let work = openings * self.layers.work(costs.scale)
            + self.steps as f64 * step * costs.product.max(1.0).sqrt();
        pushed(work, costs.copies, cells * costs.bytes, self.layers.cells()).check(quota)
    }

    fn compute<S: Semiring>(
        &self,
        s: &S,
        input: &Input<S::Elem>,
        plan: &Plan,
    ) -> Result<Outcome<S::Elem>> {
        let parts = &self.parts;
        let weights = &input.weights[..];
        let count = self.openings.len();
        let quiet = plan.part(0.0);
        let stretches: Vec<_> = self
            .openings
            .iter()
            .map(|&opening| self.stretches(s, weights, opening, &quiet))
            .collect::<Result<_>>()?;
        let rows = |times: &dyn Fn(usize) -> usize| {
            Vec::from_iter(
                self.sizes
                    .iter()
                    .enumerate()
                    .map(|(sum, &size)| vec![vec![s.zero(); size]; times(sum)]),
            )
        };
        // Nothing returns to the start, so its histories stay empty.
        let mut ring: Ring<_> = (0..count)
            .map(|hit_count| rows(&|sum| if hit_count == 0 { 1 } else { *self.lengths[sum].end() }))
            .collect();
        let mut onward: Vec<_> = self.sizes.iter().map(|&size| vec![s.zero(); size]).collect();
        // By time: the stretches beyond the table, by state; and the hits, with their cuts made.
        let round = self.layers.count + 2;
        let mut beyond = vec![vec![s.zero(); parts.states]; round];
        let mut found = vec![s.zero(); round];
        let [mut hit, mut miss] = [s.zero(), s.zero()];
        let steps = self.steps as usize;
        beyond[0][0] = input.start[0].clone();
        for time in 0..steps {
            let spilled =
                std::mem::replace(&mut beyond[time % round], vec![s.zero(); parts.states]);
            for edge in &parts.moves {
                s.add_product(
                    &mut beyond[(time + 1) % round][edge.to as usize],
                    &spilled[edge.from as usize],
                    &weights[edge.weight as usize],
                );
            }
            let earlier = std::mem::replace(&mut found[time % round], s.zero());
            s.add_product(
                if time + 1 == steps { &mut hit } else { &mut found[(time + 1) % round] },
                &earlier,
                &weights[parts.one],
            );
            // All openings are read before any writes to the slots of this time.
            let mut saved = Vec::new();
            for hit_count in (0..count).filter(|&hit_count| (hit_count == 0) == (time == 0)) {
                let now: Vec<_> =
                    ring[hit_count].iter().map(|times| &times[time % times.len()]).collect();
                let (hits, total) =
                    self.split(s, &spilled[self.openings[hit_count]], &now, &mut onward);
                ring[hit_count].iter_mut().for_each(|times| {
                    let slot = time % times.len();
                    times[slot].fill(s.zero());
                });
                saved.push((
                    hit_count,
                    hits,
                    total,
                    (hit_count + 1 < count && time > 0).then(|| onward.clone()),
                ));
            }
            for (hit_count, hits, total, kept) in saved {
                let onward = kept.as_ref().unwrap_or(&onward);
                let Stretches { within, spilled } = &stretches[hit_count];
                for (length, spilled) in (1..=steps - time).zip(spilled) {
                    s.add_scaled(&mut beyond[(time + length) % round], &total, spilled);
                }
                for (sum, row) in onward.iter().enumerate() {
                    for length in
                        self.lengths[sum].clone().take_while(|length| time + length <= steps)
                    {
                        let end = time + length;
                        let within = &within[length - 1];
                        if end == steps {
                            s.add_product(&mut hit, &hits[sum], &within[count][sum]);
                            s.add_product(
                                &mut miss,
                                &row.iter().fold(s.zero(), |all, mass| s.add(&all, mass)),
                                &within[count][sum],
                            );
                            continue;
                        }
                        for next in (1..count).filter(|&next| !s.is_zero(&within[next][sum])) {
                            let times = &mut ring[next][sum];
                            let weight = &within[next][sum];
                            let state = self.openings[next];
                            let slot = end % times.len();
                            s.add_scaled(&mut times[slot], weight, row);
                            let (target, cut) = match end + 1 == steps {
                                true => (&mut hit, parts.leaving_last[state]),
                                false => (&mut found[(end + 1) % round], parts.leaving[state]),
                            };
                            s.add_product(target, &s.mul(&hits[sum], weight), &weights[cut]);
                        }
                    }
                }
            }
            plan.task.advance(1.0 / steps as f64)?;
        }
        miss = beyond[steps % round][parts.first_end..]
            .iter()
            .fold(miss, |all, mass| s.add(&all, mass));
        // Each step may be a whole stretch; a product then passes every sum above at most once.
        let sums = self.sums.len() as f64;
        let depth = self.stems.last().map_or(0, |stem| stem.depth) as f64;
        let of_stretch = self.layers.step_roundings()
            + self.layers.other_roundings()
            + (parts.moves.len() + parts.states) as f64;
        let gathered = (count * round) as f64;
        let per_step = of_stretch + (depth + 3.0) * (sums + 2.0) + gathered + 6.0;
        // It hits once, or reaches the end once.
        let once = 2.0 * self.stems.len() as f64 + 2.0 * gathered * count as f64 * sums;
        Ok(Outcome { values: vec![hit, miss], roundings: self.steps as f64 * per_step + once })
    }
}

impl Solver {
    /// Whether up to `joined + 1` neighbouring stretches of a path of `steps` steps have their total in
    /// a window. No state has a closing amount, and `joined` is at least 1.
    pub(crate) fn run_occurs(
        &self,
        renewal: &Renewal,
        steps: u64,
        joined: usize,
        window: RangeInclusive<i64>,
    ) -> Result<Tails> {
        let parts = Parts::new(renewal, true, self)?;
        let quota = self.quota();
        let Some(top) = usize::try_from(*window.end()).ok().filter(|_| steps > 0) else {
            return Ok([0.into(), 1.into()]);
        };
        let openings = parts.openings();
        let layers = Layers::new(&parts, top + 1, steps);
        let top = top.min(layers.layout.width - 1);
        let plan =
            pushed(layers.work(1.0), 1.0, layers.cells() + 32.0 * top as f64, layers.cells())
                .check(quota)?;
        let mut lengths = vec![None::<RangeInclusive<usize>>; top + 1];
        let seeds = parts.cuts.iter().flatten().map(|edge| (edge, true));
        layers.walk(
            &Support,
            &vec![true; parts.weights.len()],
            seeds.collect(),
            &plan,
            &mut |layer| {
                for cell in layer
                    .live
                    .clone()
                    .filter(|&cell| (0..parts.states).any(|state| layer.row(state)[cell]))
                {
                    lengths[cell] = Some(
                        lengths[cell].as_ref().map_or(layer.length, |span| *span.start())
                            ..=layer.length,
                    );
                }
            },
        )?;
        let up_to = lengths
            .iter()
            .scan(0, |count, length| {
                Some(*count + usize::from(length.is_some()))
                    .inspect(|total_count| *count = *total_count)
            })
            .collect();
        let (sums, lengths): (Vec<_>, Vec<_>) = lengths
            .into_iter()
            .enumerate()
            .filter_map(|(sum, length)| Some((sum, length?)))
            .unzip();
        let stems = stems(&sums, top, joined, quota)?;
        let mut totals: Vec<_> = stems.iter().map(|stem| stem.total).collect();
        totals.sort_unstable();
        let sizes =
            sums.iter().map(|sum| totals.partition_point(|total| total + sum <= top)).collect();
        let low = usize::try_from(*window.start()).unwrap_or(0);
        if low > top {
            return Ok([0.into(), 1.into()]);
        }
        let runs =
            Runs { parts, openings, layers, steps, low, top, sums, lengths, up_to, stems, sizes };
        Ok(pairs(self.probabilities(&runs)?).swap_remove(0))
    }
}
