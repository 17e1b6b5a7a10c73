//! Designs in which the weight is not given: the heaviest lossless seed, and the front of sensitivity
//! against random hits.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Instant;

use super::design::{Design, Problem};
use super::list::{self, names};
use super::statistics::unrelated;
use crate::algebra::{BigRational, Number};
use crate::analysis::seed::{self, Rule, Seed, Status};
use crate::ask::Model;
use crate::ask::call::Call;
use crate::ask::command::Prepared;
use crate::ask::command::require;
use crate::engine::{Arithmetic, Solver};
use crate::error::{Error, Result};
use crate::report::Report;

const LONGEST: usize = 64;

impl Design {
    pub(super) fn prepare_lossless(&self, mismatches: u64) -> Result<Prepared> {
        let Self {
            weight, seeds, top, shard, extend, strategy, max_random, homology, time, ..
        } = self;
        let is_plain = weight.is_none()
            && [*seeds, *top] == [1, 1]
            && shard.is_none()
            && extend.is_none()
            && strategy.is_none()
            && max_random.is_none();
        let has_model =
            homology.settings().len() > 1 || homology.p.is_some() || homology.model.is_some();
        require(
            is_plain
                && !has_model
                && self.found.settings().is_empty()
                && self.with.is_empty()
                && self.iterations.or(self.runs).is_none(),
            "⟦lossless⟧ finds one spaced seed and its weight for all alignments, so it takes only ⟦n⟧, ⟦k⟧, ⟦span⟧ and ⟦time⟧",
        )?;
        let length = homology.length;
        let spans = self.span.clone().unwrap_or(1..=LONGEST);
        let time = *time;
        require(*spans.start() > 0, "a span is at least 1")?;
        let is_capped = self.span.is_none() && length > LONGEST as u64;
        Ok(Prepared::job(move |solver| {
            let started = Instant::now();
            let progress = solver.quota().task("design", 1.0);
            let stopped = AtomicBool::new(false);
            let watch = |status: Status| {
                stopped.fetch_or(
                    progress.reach(status.done).is_err()
                        || time.is_some_and(|time| started.elapsed() > time),
                    Relaxed,
                );
                !stopped.load(Relaxed)
            };
            let none = || {
                Error::input(format!(
                    "no seed of such a span hits all alignments of {length} columns with {mismatches} mismatches"
                ))
            };
            let best = seed::heaviest_lossless(length, mismatches, spans.clone(), &watch)?
                .ok_or_else(none)?;
            let complete = !stopped.into_inner();
            if !complete {
                solver.warn("the search was stopped early; this is the best that it had found");
            }
            if is_capped {
                solver.warn(format!("only spans of up to {LONGEST} were tried"));
            }
            let report = Report::default()
                .field("seeds", names(std::slice::from_ref(&best)))
                .field("weight", best.matches());
            Ok(report
                .field("n", length)
                .field("mismatches", mismatches)
                .field("lossless", true)
                .field("complete", complete && !is_capped))
        }))
    }

    pub(super) fn prepare_front(&self, most: &BigRational, call: &Call) -> Result<Prepared> {
        let spans = self.span.clone().ok_or_else(|| Error::input("a design needs ⟦span⟧"))?;
        require(
            self.shard.is_none() && self.top == 1,
            "⟦max-random⟧ lists one set for each weight, so it takes neither ⟦shard⟧ nor ⟦top⟧",
        )?;
        require(
            self.symbols.iter().all(|symbol| !symbol.contains('=')),
            "⟦max-random⟧ is for DNA, in which columns of your own have no chances",
        )?;
        let symbols = list::symbols(&self.symbols)?;
        let most = Number::from(most.clone());
        let rule = Rule { twins: None, ..self.found.rule()? };
        if self.found.rule()?.twins.is_some() || self.found.hits.or(self.found.coverage).is_some() {
            call.warn(
                "per_position is the rate of single hits, whatever it takes to find an alignment",
            );
        }
        let mut example = [symbols.parse("1")?];
        let (background, _) = unrelated(&mut example, &Model::default(), false, call)?;
        let rate = move |set: &[Seed], solver: &Solver| {
            let set: Vec<_> = set
                .iter()
                .map(|seed| example[0].symbols.parse(&seed.to_string()))
                .collect::<Result<_>>()?;
            rule.rate(&set, &background, solver)
        };
        let is_allowed =
            move |rate: &Number| rate.compare(&most).is_some_and(|order| order.is_le());
        let mut problems = Vec::new();
        for weight in 2..=self
            .weight
            .unwrap_or(LONGEST)
            .min(spans.end().saturating_sub(self.with.len()))
            .min(self.homology.length as usize)
        {
            // No set has a lower rate than one of its seeds.
            if is_allowed(&rate(
                &[symbols.parse(&("1".repeat(weight) + &self.with))?],
                &call.detached(Arithmetic::Exact),
            )?) {
                for seeds in 1..=self.seeds {
                    problems.push((
                        weight,
                        Problem::new(&Self { weight: Some(weight), seeds, ..self.clone() }, call)?,
                    ));
                }
            }
        }
        require(!problems.is_empty(), "no seed of such a span has so few random hits")?;
        let facts =
            self.found.describe(self.homology.describe(Report::default(), &problems[0].1.model));
        let length = self.homology.length;
        Ok(Prepared::job(move |solver| {
            let cancelled = &solver.quota().monitor;
            let solver = &solver.clone().with_monitor(cancelled.uncancellable());
            let exact = solver.detached(Arithmetic::Exact);
            let mut found = Vec::new();
            let mut complete = true;
            for (weight, problem) in problems.iter().take_while(|_| !cancelled.is_cancelled()) {
                require(
                    !problem.is_parametric(solver)?,
                    "⟦max-random⟧ needs a model with numbers, as with ⟦p⟧ 0.7",
                )?;
                let outcome = problem.search(cancelled, solver)?;
                complete &= outcome.complete;
                for set in outcome.sets.into_iter().take(1) {
                    let random = rate(&set, &exact)?;
                    let chances = problem.rule.sensitivity(&set, &problem.model, length, solver)?;
                    found.extend(is_allowed(&random).then_some((random, chances, *weight, set)));
                }
            }
            found.sort_by(|a, b| a.0.compare(&b.0).unwrap_or(std::cmp::Ordering::Equal));
            found
                .dedup_by(|later, kept| later.1.compare(&kept.1).is_none_or(|order| order.is_le()));
            let row =
                |(rate, chances, weight, set): (Number, seed::Sensitivity, usize, Vec<Seed>)| {
                    let row = Report::default()
                        .field("seeds", names(&set))
                        .field("weight", weight)
                        .with_result("sensitivity", chances.hit);
                    Ok(row.with_result(
                        "per_position",
                        rate.exact()
                            .map_or(Ok(rate.clone()), |exact_value| solver.constant(exact_value))?,
                    ))
                };
            let rows = found.into_iter().map(row).collect::<Result<_>>()?;
            Ok(Report {
                rows,
                ..facts.clone().field("complete", complete && !cancelled.is_cancelled())
            })
        }))
    }
}
