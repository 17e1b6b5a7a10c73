//! What is asked of a statistic, and the reports that its answers become.

use crate::algebra::{BigRational, Number, Weight};
use crate::ask::command::require;
use crate::engine::{Distribution, Lead, Solver};
use crate::error::Result;
use crate::report::{Beyond, Field, Report};
use crate::statistic::{self, Answer, Asymptotics, Case, Overview, Part, Statistic, Summary, View};

/// The cases to answer, and the forms that all of them have.
#[derive(Clone, Copy)]
pub(in crate::ask) struct Request<'a> {
    pub cases: &'a [Case],
    pub view: Option<View>,
    /// The levels of quantiles.
    pub levels: &'a [BigRational],
}

fn quantile_name(level: &BigRational) -> String {
    format!("quantile_{}", Weight::from(level.clone()).brief())
}

impl Request<'_> {
    /// A report for each case, which `describe` makes of its number and its answer, with the quantiles
    /// at its end. `quantity` is what the statistic is called.
    pub fn reports_by(
        &self,
        statistic: &dyn Statistic,
        quantity: &str,
        solver: &Solver,
        describe: &dyn Fn(usize, &Case, Answer) -> Result<Report>,
    ) -> Result<Vec<Report>> {
        let answers = statistic::answers(statistic, quantity, self.cases, self.view, solver)?;
        let described = answers
            .into_iter()
            .enumerate()
            .map(|(index, answer)| describe(index, &self.cases[index], answer));
        let mut reports: Vec<_> = described.collect::<Result<_>>()?;
        for (report, case) in reports.iter_mut().zip(self.cases) {
            for level in self.levels {
                let value =
                    statistic::quantile(statistic, case.length.unwrap_or(0), level, solver)?;
                report.results.push((quantile_name(level), value.into()));
            }
        }
        Ok(reports)
    }

    /// The same, where each report is `heading` with the case's bounds and its answer.
    pub fn reports(
        &self,
        statistic: &dyn Statistic,
        quantity: &str,
        heading: &Report,
        solver: &Solver,
    ) -> Result<Vec<Report>> {
        self.reports_by(statistic, quantity, solver, &|_, case, answer| {
            heading.clone().with_bounds(case.part).with_answer(quantity, answer)
        })
    }

    /// For each case, the reports on several statistics side by side under `heading`.
    pub fn side_by_side(&self, heading: &Report, columns: Vec<Vec<Report>>) -> Vec<Report> {
        let mut columns = Vec::from_iter(columns.into_iter().map(Vec::into_iter));
        let of_case =
            |_| heading.clone().side_by_side(columns.iter_mut().flat_map(Iterator::next).collect());
        self.cases.iter().map(of_case).collect()
    }
}

/// Adds the quantiles of a distribution that is only known as a list, which `distribution` computes.
pub(in crate::ask) fn listed_quantiles<V: Ord + Clone + Into<Number>>(
    mut report: Report,
    levels: &[BigRational],
    distribution: &dyn Fn(&Solver) -> Result<Distribution<V>>,
    solver: &Solver,
) -> Result<Report> {
    for level in levels {
        let is_in_last_cell = std::cell::Cell::new(false);
        let listed = |solver: &Solver| {
            let distribution = distribution(solver)?;
            is_in_last_cell.set(distribution.crossing(level).as_ref() == distribution.cut());
            Ok(distribution)
        };
        let value = solver.clone().on_numbers("a quantile").quantile_by_list(&listed, level)?;
        let level_text = Weight::from(level.clone()).brief();
        let beyond =
            format!("the quantile at {level_text} lies in the last cell, and needs a larger ⟦max⟧");
        require(!is_in_last_cell.get(), &beyond)?;
        report.results.push((quantile_name(level), value.into()));
    }
    Ok(report)
}

impl Report {
    /// Adds the bounds of a tail or an interval.
    pub(in crate::ask) fn with_bounds(self, part: Part) -> Self {
        self.optional("at_least", part.lower_bound()).optional("at_most", part.upper_bound())
    }

    fn with_optional(self, key: &str, number: Option<Number>) -> Self {
        self.with_results(&[key], number)
    }

    fn with_overview(mut self, quantity: &str, Overview { cells, summary }: Overview) -> Self {
        if let Some(cells) = cells {
            self = self.with_distribution(quantity, &cells.distribution);
            let first = self.distribution.iter_mut().flatten().next();
            if let Some(first) =
                first.filter(|entry| Some(&entry.value) == cells.floor.map(Field::from).as_ref())
            {
                first.beyond = Some(Beyond::Less);
            }
        }
        let Summary { mean, variance, never, arrival } = summary;
        self.with_optional("mean", mean)
            .with_optional("variance", variance)
            .with_optional("never", never)
            .with_optional("arrival", arrival)
    }

    fn with_asymptotics(mut self, Asymptotics { decay, lines }: Asymptotics) -> Self {
        let mut complement = None;
        if let Some((terms, decay)) = decay {
            complement = Some((&Number::from(1) - &decay.rate).into_probability());
            self = self.field("terms", terms).with_result("rate", decay.rate);
            self = match decay.lead {
                Lead::Constant(constant) => {
                    self.field("leading_root", "simple").with_result("constant", constant)
                }
                Lead::Periodic(period) => {
                    self.field("leading_root", "periodic").field("period", period)
                }
                Lead::Repeated(_) => self.field("leading_root", "repeated"),
            };
        }
        let names = ["mean_slope", "mean_offset", "variance_slope", "variance_offset"];
        let numbers = lines.into_iter().flatten().flatten();
        names
            .into_iter()
            .zip(numbers)
            .fold(self, |report, (name, number)| report.with_optional(name, number))
            .with_optional("decay", complement)
    }

    /// Adds what a statistic has answered. `quantity` is what it is called.
    pub(in crate::ask) fn with_answer(self, quantity: &str, answer: Answer) -> Result<Self> {
        Ok(match answer {
            Answer::Chance(chance) => self.with_result("p_value", chance),
            Answer::Detection { hit, miss } => {
                self.with_result("sensitivity", hit).with_result("miss", miss)
            }
            Answer::Overview(overview) => self.with_overview(quantity, overview),
            Answer::Asymptotics(asymptotics) => self.with_asymptotics(*asymptotics),
            Answer::Series { terms, series } => {
                let (factors, from) = series.recurrence()?;
                self.field("terms", terms)
                    .field("recurrence", Field::Recurrence(factors))
                    .field("recurrence_from", from)
                    .with_result("generating_function", series.formula().into())
            }
        })
    }
}
