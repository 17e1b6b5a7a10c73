//! A command in the forms that every command has: over ranges, solved for an unknown, with quantiles,
//! or at every length.

mod ready;
mod repeats;
mod request;
mod solve;

pub(super) use request::{Request, listed_quantiles};
pub(super) use solve::{Goal, name_and_value};

use super::call::Call;
use super::command::{Command, Job, require};
use super::options;
use crate::algebra::BigRational;
use crate::engine::Solver;
use crate::engine::certain::check_level;
use crate::error::{Error, Result};
use crate::report::{Field, Report};
use crate::statistic::{Axis, Case, Part, View};
use ready::Ready;
use solve::Search;

/// What is asked of a command beyond its own options.
#[derive(Clone, Debug, Default)]
pub(super) struct Forms {
    pub view: Option<View>,
    /// The levels of quantiles.
    pub levels: Vec<BigRational>,
    pub goal: Option<Goal>,
    /// The first varies most slowly.
    pub ranges: Vec<(Axis, Vec<i64>)>,
}

/// A row of a table: its value on each axis that varies, and the case that this makes.
struct Point {
    place: Vec<(Axis, i64)>,
    case: Case,
}

impl Forms {
    pub fn is_plain(&self) -> bool {
        self.view.is_none()
            && self.levels.is_empty()
            && self.goal.is_none()
            && self.ranges.is_empty()
    }

    /// Refuses the forms that a command does not have.
    fn check(&self, command: &mut dyn Command) -> Result<()> {
        let unknown = self.goal.as_ref().and_then(|goal| goal.unknown);
        for axis in self.ranges.iter().map(|range| range.0).chain(unknown) {
            command.dials().check(axis)?;
        }
        if let Some(view) = self.view.filter(|_| !command.has_views()) {
            return Err(Error::input(format!(
                "{} is for counts, waits, costs, seeds and runs of an automaton, under a model that is the same for every length",
                view.option()
            )));
        }
        self.levels.iter().try_for_each(check_level)?;
        let has_quantiles = command.has_quantiles() && self.view.is_none();
        require(
            self.levels.is_empty() || has_quantiles,
            "⟦quantile⟧ needs a whole distribution of numbers, and this command has none",
        )
    }

    /// Every combination of the ranges' values.
    fn points(&self, base: Case, call: &Call) -> Result<Vec<Point>> {
        let rows: f64 = self.ranges.iter().map(|range| range.1.len() as f64).product();
        require(rows > 0.0, "the range is empty")?;
        if !self.ranges.is_empty() {
            call.check_rows(rows)?;
        }
        let mut points = vec![Point { place: Vec::new(), case: base }];
        for (axis, values) in &self.ranges {
            let mut finer = Vec::with_capacity(points.len() * values.len());
            for Point { place, case } in &points {
                for &value in values {
                    let place = [&place[..], &[(*axis, value)]].concat();
                    finer.push(Point { place, case: case.with(*axis, value)? });
                }
            }
            points = finer;
        }
        Ok(points)
    }
}

/// The reports at some points, as the rows of one. Without a range there is only one.
fn table(points: &[Point], mut reports: Vec<Report>) -> Report {
    if points[0].place.is_empty() {
        return reports.swap_remove(0);
    }
    for (report, Point { place, .. }) in reports.iter_mut().zip(points) {
        let place = Vec::from_iter(
            place.iter().map(|(axis, value)| (axis.key().to_owned(), Field::from(*value))),
        );
        report.fields.retain(|(key, _)| place.iter().all(|(axis, _)| axis != key));
        report.fields.insert(0, ("at".to_owned(), Field::Map(place)));
    }
    Report::of_points(reports)
}

/// What answers a command in some forms.
pub(super) fn job(mut command: Box<dyn Command>, forms: &Forms, call: &Call) -> Result<Job> {
    options::check(&mut *command, call)?;
    forms.check(&mut *command)?;
    let points = forms.points(command.dials().case(), call)?;
    let is_bound_varied = |axis| axis != Axis::Length;
    let unknown = forms.goal.as_ref().and_then(|goal| goal.unknown);
    let are_bounds_fixed =
        !forms.ranges.iter().map(|range| range.0).chain(unknown).any(is_bound_varied);
    if let Part::Between(least, most) = points[0].case.part
        && least > most
        && are_bounds_fixed
    {
        return Err(Error::input(format!("no value is ⟦at-least⟧ {least} and ⟦at-most⟧ {most}")));
    }
    let has_repeats = !repeats::names(&mut *command).is_empty();
    let is_read_once = points.len() == 1 && forms.goal.is_none() && !has_repeats;
    let mut call = if is_read_once { call.clone() } else { call.repeating() };
    call.view = forms.view;
    call.levels.clone_from(&forms.levels);

    if let Some(goal) = &forms.goal {
        let search = Search::new(command, goal, call)?;
        return Ok(Box::new(move |solver| {
            let progress = solver.quota().task("rows", points.len() as f64);
            let row = |point: &Point| {
                search.report(point.case, solver).inspect(|_| _ = progress.advance(1.0))
            };
            Ok(table(&points, points.iter().map(row).collect::<Result<_>>()?))
        }));
    }
    let cases = Vec::from_iter(points.iter().map(|point| point.case));
    if has_repeats {
        // What is read depends on the values of the repeats, and those come with the solver.
        return Ok(Box::new(move |solver: &Solver| {
            let ready = Ready::new(
                repeats::filled(&*command, solver),
                cases[0],
                &call.with_solver(solver),
            )?;
            Ok(table(&points, ready.reports(&cases, solver)?))
        }));
    }
    let ready = Ready::new(command, cases[0], &call)?;
    Ok(Box::new(move |solver| Ok(table(&points, ready.reports(&cases, solver)?))))
}
