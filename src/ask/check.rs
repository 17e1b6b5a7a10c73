//! A check: the same job in plain doubles, exactly, and by each method.

use std::cmp::Ordering;

use rustc_hash::FxHashMap;

use super::command::Job;
use crate::algebra::{Decimal, Dyadic, Number, Rounding};
use crate::engine::{Arithmetic, Method, Solver};
use crate::error::{Error, Result};
use crate::report::{Field, Report};

/// The work, about a second's, that a run may take when the check can do without it.
const OPTIONAL_WORK: u64 = 30_000_000_000;
/// The digits that stand in for an exact result.
const REFERENCE_DIGITS: u32 = 25;
const BITS: u32 = 192;

/// A run that is left out if it would take long.
fn optional(job: &Job, solver: Solver) -> Result<Option<Report>> {
    let quota = solver.limits().with_work(solver.quota().work().min(OPTIONAL_WORK));
    match job(&solver.with_limits(quota)) {
        Err(Error::Limit { .. }) => Ok(None),
        other => other.map(Some),
    }
}

/// A report's numbers by label. Rows that share a name are told apart by their order.
fn by_label(report: &Report) -> Vec<((String, usize), &Number)> {
    let mut seen = FxHashMap::<String, usize>::default();
    let number = |(label, number): (String, _)| {
        let count = seen.entry(label.clone()).and_modify(|count| *count += 1).or_default();
        ((label, *count), number)
    };
    report.numbers().into_iter().map(number).collect()
}

/// Whether two results cannot both be right.
fn contradict(a: &Number, b: &Number) -> bool {
    let guaranteed = |number: &Number| number.exact().is_some() || number.bounds().is_some();
    guaranteed(a) && guaranteed(b) && a.compare(b).is_some_and(Ordering::is_ne)
}

fn figure(value: &Dyadic, rounding: Rounding) -> Field {
    let decimal = Decimal::from_dyadic(value, 2, rounding);
    decimal.positional(true).unwrap_or_else(|| decimal.to_string()).into()
}

/// How far a double is from the truth.
struct Deviation {
    relative: Option<Dyadic>,
    ulps: Dyadic,
    underflow: bool,
}

impl Deviation {
    fn of(double: &Number, truth: &Number) -> Option<Self> {
        // A truth that is known only within wide bounds measures nothing.
        let truth = truth.estimate(BITS).filter(|_| truth.holds_at_least(REFERENCE_DIGITS - 3))?;
        let absolute = |value: Dyadic| if value.is_negative() { -&value } else { value };
        let error = absolute(double.estimate(BITS)?.add(&-&truth, BITS, Rounding::Nearest));
        let relative = error.div(&absolute(truth.clone()), 64, Rounding::Nearest);
        let last_place = if truth.is_zero() { -1074 } else { (truth.magnitude() - 53).max(-1074) };
        Some(Self {
            relative: relative.or(error.is_zero().then(Dyadic::default)),
            ulps: error.scaled(-last_place),
            underflow: !truth.is_zero() && truth.magnitude() < -1021,
        })
    }

    fn describe(&self, row: Report) -> Report {
        let Some(relative) = &self.relative else {
            return row.field("digits", 0i64);
        };
        let digits = (-relative.log2() * std::f64::consts::LOG10_2).clamp(0.0, 17.0) as i64;
        let row = row.field("relative_error", Number::plain(relative.clone(), 7));
        let row = if self.underflow {
            row
        } else {
            row.field("ulps", figure(&self.ulps, Rounding::Nearest))
        };
        row.field("digits", digits).field("underflow", self.underflow)
    }
}

/// The report with a section `check`. It fails if two guaranteed results contradict each other, or
/// if the answer itself is in doubles that underflowed.
pub fn checked(mut report: Report, job: &Job, solver: &Solver) -> Result<Report> {
    if report.has_formula() {
        return Err(Error::input("⟦check⟧ compares numbers; give the parameters values with ⟦at⟧"));
    }
    let exact = match solver.arithmetic() {
        Arithmetic::Exact => Some(report.clone()),
        _ => optional(job, solver.detached(Arithmetic::Exact).with_method(Method::Auto))?,
    };
    let (truth, kind) = match exact {
        Some(exact) => (exact, "exact".to_owned()),
        None => {
            let certified =
                solver.detached(Arithmetic::Digits(REFERENCE_DIGITS)).with_method(Method::Auto);
            (
                job(&certified).map_err(|error| error.at("⟦check⟧"))?,
                format!("{REFERENCE_DIGITS} certified digits"),
            )
        }
    };
    let in_doubles = solver.detached(Arithmetic::F64);
    let doubles = match solver.main_method() {
        // Doubles have no inversion, and may be out of reach without it.
        Some(Method::Inversion) => optional(job, in_doubles.clone().with_method(Method::Auto))?,
        _ => Some(job(&in_doubles)?),
    };
    let doubles = doubles.unwrap_or_default();
    let mut methods = Vec::new();
    for method in [Method::Push, Method::Doubling, Method::Inversion] {
        let forced = solver.detached(Arithmetic::Float).with_method(method);
        let found = optional(job, forced.clone())?.filter(|_| forced.main_method() == Some(method));
        methods.extend(found.map(|found| (method, found)));
    }

    let index = |report| by_label(report).into_iter().collect::<FxHashMap<_, _>>();
    let truths = index(&truth);
    let doubles = index(&doubles);
    let methods: Vec<_> =
        methods.iter().map(|(method, found)| (method.to_string(), index(found))).collect();
    let mut check = Report::default();
    let mut worst = None;
    for (key, answer) in by_label(&report) {
        let Some(&truth) = truths.get(&key) else {
            continue;
        };
        let mut row = Report::default().field("name", key.0.as_str());
        row.failed = contradict(answer, truth);
        if let Some(&double) = doubles.get(&key) {
            row = row.field("f64", double.clone());
            if let Some(deviation) = Deviation::of(double, truth) {
                row.failed |= deviation.underflow && solver.arithmetic() == Arithmetic::F64;
                row = deviation.describe(row);
                worst = worst.max(deviation.relative);
            }
        }
        for (method, &found) in
            methods.iter().filter_map(|(name, all)| Some((name, all.get(&key)?)))
        {
            row.failed |= contradict(found, truth);
            row = row.field(method, found.clone());
        }
        check.rows.push(row.with_result("reference", truth.clone()));
    }

    let passed = !check.has_failed();
    let log = in_doubles.log();
    check =
        check.field("passed", passed).field("reference", kind).field("underflow", log.underflow);
    if let Some(worst) = worst {
        check = check.field("relative_error", Number::plain(worst, 7));
    }
    // k roundings of size u change a sum of non-negative products by at most ku / (1 - ku).
    let growth = log.roundings * f64::EPSILON / 2.0;
    if let Some(bound) =
        Dyadic::from_f64(growth / (1.0 - growth)).filter(|b| b.is_positive() && !log.underflow)
    {
        check = check.field("a_priori_bound", figure(&bound, Rounding::Up));
    }
    report.sections.push(("check".to_owned(), check));
    Ok(report)
}
