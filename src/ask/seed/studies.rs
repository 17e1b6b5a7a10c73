//! The statistics of a set of seeds on a random alignment.

use std::sync::{Arc, OnceLock};

use super::found::Found;
use super::homology::Homology;
use super::list::{Seeds, names};
use crate::algebra::{Polynomial, Weight};
use crate::analysis::seed::{self, Rule, Seed};
use crate::ask::call::Call;
use crate::ask::command::{Statistics, Study};
use crate::ask::forms::Request;
use crate::automata::Scheme;
use crate::engine::{Method, Paa, Solver};
use crate::error::{Error, Result};
use crate::report::{Field, Report};
use crate::statistic::{Case, Growth, Measure, Need, Part, Statistic, Support, Value};
use crate::text::TextModel;

/// Seeds, and the model of the columns that they meet.
pub(super) struct Alignment {
    pub seeds: Vec<Seed>,
    pub model: TextModel,
    pub rule: Rule,
    /// What a report says of them.
    pub heading: Report,
    pub growth: Growth,
    /// Whether the model is the same for every length.
    pub has_one_model: bool,
}

impl Alignment {
    pub fn load(
        list: &Seeds,
        homology: &Homology,
        found: &Found,
        rule: Rule,
        call: &Call,
    ) -> Result<Self> {
        let mut seeds = list.load(call)?;
        let model = homology.load(&mut seeds, &rule, call)?;
        let heading = homology.describe(Report::default().field("seeds", names(&seeds)), &model);
        Ok(Self {
            heading: found.describe(heading),
            growth: homology.growth(list, &found.hitting),
            has_one_model: homology.homogeneous.is_none(),
            seeds,
            model,
            rule,
        })
    }
}

/// What is counted in an alignment.
pub(super) enum Counted {
    Hits,
    Coverage,
    /// The value of an automaton, which finds the alignment once it reaches a number.
    Detection(Arc<Paa>, i64),
}

pub(super) struct SeedStudy {
    alignment: Alignment,
    counted: Counted,
    /// The automaton that counts, and the smaller one that only tells none from some.
    counters: [OnceLock<Arc<Paa>>; 2],
}

impl SeedStudy {
    pub fn new(alignment: Alignment, counted: Counted) -> Self {
        Self { alignment, counted, counters: Default::default() }
    }

    /// Of whether the alignment is found.
    pub fn detection(alignment: Alignment, solver: &Solver) -> Result<Self> {
        let (paa, least) =
            alignment.rule.automaton(&alignment.seeds, &alignment.model, solver.quota())?;
        Ok(Self::new(alignment, Counted::Detection(Arc::new(paa), least)))
    }

    fn counter(&self, need: Need, solver: &Solver) -> Result<Arc<Paa>> {
        let Alignment { seeds, model, rule, .. } = &self.alignment;
        let kept = &self.counters[usize::from(need.is_presence)];
        let paa = match (&self.counted, kept.get()) {
            (Counted::Detection(paa, _), _) | (_, Some(paa)) => return Ok(paa.clone()),
            (Counted::Hits, None) => rule.hits(seeds, model, need.is_presence, solver.quota())?,
            (Counted::Coverage, None) => rule.coverage(seeds, model, solver.quota())?,
        };
        Ok(kept.get_or_init(|| Arc::new(paa)).clone())
    }

    fn value(&self) -> Value<'_> {
        let Alignment { seeds, model, rule, growth, .. } = &self.alignment;
        let mut value = Value::built_by(Support::Count, |need, solver| self.counter(need, solver));
        let is_linear = rule.scheme != Scheme::NonOverlapping && rule.step.is_none();
        value.linear_from = seed::linear_from(seeds, model).filter(|_| is_linear);
        value.has_optional_moments = true;
        value.growth = growth.clone();
        if let Counted::Detection(_, least) = self.counted {
            value.threshold = Some(least);
        }
        value
    }
}

impl Study for SeedStudy {
    fn reports(&self, request: &Request, solver: &Solver) -> Result<Vec<Report>> {
        let quantity = if matches!(self.counted, Counted::Coverage) { "coverage" } else { "hits" };
        request.reports(&self.value(), quantity, &self.alignment.heading, solver)
    }

    fn statistics<'a>(&'a self, _: &Solver) -> Result<Statistics<'a>> {
        Ok(vec![Box::new(self.value())])
    }

    fn serves_every_length(&self) -> bool {
        self.alignment.has_one_model
    }
}

/// The sensitivity as a formula.
pub(super) struct FormulaStudy {
    pub detection: SeedStudy,
    pub homology: Homology,
    /// Whether the counting form is wanted.
    pub counting: bool,
}

impl FormulaStudy {
    fn report(&self, length: u64, solver: &Solver) -> Result<Report> {
        let alignment = &self.detection.alignment;
        let counting = self.counting;
        let found = self.detection.value();
        let least = found.threshold.unwrap_or(1);
        // Otherwise a coefficient is no number of alignments.
        let is_counted = alignment.rule.keep.is_none()
            && alignment.rule.step.is_none_or(|(_, phase)| phase.is_some())
            && alignment.model.alphabet().index('1').is_some();
        let bare = self.homology.bare_parameters(solver)?.filter(|_| is_counted);
        if counting && bare.is_none() {
            return Err(Error::input(
                "the counting form needs independent columns whose probabilities are plain \
                     names, as with ⟦p⟧ p or ⟦p⟧ p ⟦transition⟧ t",
            ));
        }
        if let Some(names) = &bare {
            let power = if counting { names.len() as i32 + 1 } else { 2 };
            let work = (length as f64).powi(power) * (length as f64 + 3e4);
            Solver::check_degree(length as f64)
                .and_then(|()| solver.quota().check_work("counting the alignments", work))
                .map_err(|error| error.advise("take a smaller ⟦n⟧, or give ⟦p⟧ a number"))?;
        }
        let counted = match bare.as_deref() {
            Some([name])
                if alignment.model.alphabet().size() == 2 && solver.method() == Method::Auto =>
            {
                alignment.rule.polynomial(
                    &alignment.seeds,
                    name,
                    length as usize,
                    solver.quota(),
                )?
            }
            _ => None,
        };
        let hit = match counted {
            Some(polynomial) => solver.pushed(polynomial, alignment.model.weights()),
            None => Measure::Chance(least..=i64::MAX).of(&found, length, solver)?,
        };
        let mut report = alignment.heading.clone().with_result("sensitivity", hit.clone());
        let (Some(formula), Some(mut names)) = (hit.exact().map(Weight::numerator), bare) else {
            return Ok(report);
        };
        if let Some(counts) = (names.len() == 1).then(|| formula.counts(length as usize)).flatten()
        {
            report =
                report.field("counts", counts.iter().map(ToString::to_string).collect::<Field>());
        }
        if counting {
            let free =
                ["q", "r", "s"].into_iter().find(|name| names.iter().all(|taken| taken != name));
            let mismatch = free.unwrap_or_default().to_owned();
            report = report.field("where", format!("{mismatch} = 1 - {}", names.join(" - ")));
            names.push(mismatch);
            let whole = names
                .iter()
                .fold(Polynomial::default(), |sum, name| &sum + &Polynomial::variable(name));
            report = report.with_result(
                "counting_form",
                Weight::from(formula.homogenised(&whole, length)).into(),
            );
        }
        Ok(report)
    }
}

impl Study for FormulaStudy {
    fn reports(&self, request: &Request, solver: &Solver) -> Result<Vec<Report>> {
        if request.view.is_some() {
            return self.detection.reports(request, solver);
        }
        request.cases.iter().map(|case| self.report(case.length.unwrap_or(0), solver)).collect()
    }

    fn statistics<'a>(&'a self, solver: &Solver) -> Result<Statistics<'a>> {
        self.detection.statistics(solver)
    }

    fn serves_every_length(&self) -> bool {
        self.detection.serves_every_length()
    }
}

/// The hits between unrelated sequences.
pub(super) struct RandomStudy(pub SeedStudy);

impl Study for RandomStudy {
    fn reports(&self, request: &Request, solver: &Solver) -> Result<Vec<Report>> {
        let Alignment { seeds, model, rule, heading, .. } = &self.0.alignment;
        let rate = rule.rate(seeds, model, solver)?;
        let report = |case: &Case| {
            let report = heading
                .clone()
                .optional("n", case.length)
                .with_result("per_position", rate.clone());
            let Some(length) = case.length else { return Ok(report) };
            let paa = self.0.counter(Need::at(length), solver)?;
            Ok(report
                .with_result("probability", solver.at_least(&paa, length, 1)?)
                .with_result("mean", solver.mean(&paa, length)?))
        };
        request.cases.iter().map(report).collect()
    }

    fn statistics<'a>(&'a self, solver: &Solver) -> Result<Statistics<'a>> {
        self.0.statistics(solver)
    }

    fn measure(
        &self,
        _: &dyn Statistic,
        _: Part,
        name: Option<&str>,
    ) -> Option<(&'static str, Measure)> {
        match name? {
            "probability" => Some(("probability", Measure::Chance(1..=i64::MAX))),
            "mean" => Some(("mean", Measure::Mean)),
            _ => None,
        }
    }
}
