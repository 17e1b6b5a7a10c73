//! A statistic at every length at once: its generating function, or its asymptotic form.

use super::{Answer, Part, Process, Statistic, Support};
use crate::engine::{Chain, Decay, Lead, Line, Paa, Solver};
use crate::error::{Error, Result};

/// The variable that marks a value.
const MARK: &str = "u";

/// A form for every length.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum View {
    GeneratingFunction,
    Asymptotic,
}

/// How a statistic behaves at great lengths.
#[derive(Default)]
pub struct Asymptotics {
    /// What decays, in words, and how.
    pub decay: Option<(String, Decay)>,
    /// The lines that the mean and the variance tend to.
    pub lines: Option<[Line; 2]>,
}

fn generating(terms: &str, chain: &Chain, solver: &Solver) -> Result<Answer> {
    let advice = "give the parameters values, or take ⟦asymptotic⟧, which needs no formula";
    let series = solver.series(chain).map_err(|error| error.advise(advice))?;
    Ok(Answer::Series { terms: terms.to_owned(), series })
}

fn decaying(terms: &str, chain: &Chain, solver: &Solver) -> Result<Asymptotics> {
    let decay = solver.decay(chain)?;
    if decay.rate.is_zero() {
        solver.warn("from some n on, the chance is exactly 0");
    }
    match decay.lead {
        Lead::Constant(_) => {}
        Lead::Periodic(period) => solver.warn(format!("the leading root is periodic, so no constant is given: the factor beside rate^n can depend on n modulo {period}")),
        Lead::Repeated(count) => solver.warn(format!("the leading root is repeated, as far as its bounds tell, so no constant is given: {count} parts of the automaton have it, and a power of n can stand beside rate^n")),
    }
    Ok(Asymptotics { decay: Some((terms.to_owned(), decay)), lines: None })
}

/// Of a value, which `quantity` names. The chance of at most `most` is what decays.
fn of_value(paa: &Paa, quantity: &str, most: Option<i64>, solver: &Solver) -> Result<Asymptotics> {
    let mut found = Asymptotics::default();
    if most.is_some() && solver.is_symbolic(paa)? {
        solver.warn("the rate and the constant are left out, as they have no formula; ⟦at⟧ gives the parameters values");
    } else if let Some(most) = most {
        let chain = solver.tail_chain(paa, &(i64::MIN..=most))?;
        found = decaying(&format!("P({quantity} <= {most})"), &chain, solver)?;
    }
    match solver.lines(paa) {
        Err(cause @ Error::Limit { .. }) if found.decay.is_some() => {
            solver.warn(format!("the slopes are left out, because {}", cause.told()));
        }
        lines => found.lines = Some(lines?),
    }
    Ok(found)
}

impl View {
    /// The option that asks for it.
    pub fn option(self) -> &'static str {
        if self == Self::Asymptotic { "⟦asymptotic⟧" } else { "⟦generating-function⟧" }
    }

    /// This form of a statistic, which `quantity` names, or of one of its tails.
    pub(super) fn of(
        self,
        statistic: &dyn Statistic,
        quantity: &str,
        part: Part,
        solver: &Solver,
    ) -> Result<Answer> {
        let is_series = self == Self::GeneratingFunction;
        let paa = match statistic.process(solver)? {
            Process::Value(paa) => paa,
            Process::Wait(_) if part != Part::Usual => {
                return Err(Error::input("a wait at every length has no bound"));
            }
            Process::Wait(chain) if is_series => {
                return generating("P(wait = n)", &chain(true)?, solver);
            }
            Process::Wait(chain) => {
                return decaying("P(wait > n)", &chain(false)?, solver).map(Answer::from);
            }
        };
        match (statistic.threshold(), part, part.span()) {
            (Some(least), ..) if is_series => {
                generating("sensitivity", &solver.tail_chain(&paa, &(least..=i64::MAX))?, solver)
            }
            (Some(least), ..) => {
                decaying("miss", &solver.tail_chain(&paa, &(i64::MIN..=least - 1))?, solver)
                    .map(Answer::from)
            }
            (_, Part::UpTo(_), _) => Err(Error::input(
                "an answer at every length takes ⟦at-least⟧ or ⟦at-most⟧, but not ⟦max⟧",
            )),
            (_, _, Some(range)) if is_series => {
                generating("p_value", &solver.tail_chain(&paa, &range)?, solver)
            }
            _ if is_series => {
                let terms = format!("sum of {MARK}^k P({quantity} = k)");
                generating(&terms, &solver.marked_chain(&paa, MARK)?, solver)
            }
            (_, Part::Between(..), _) => {
                Err(Error::input("⟦asymptotic⟧ takes one of ⟦at-least⟧ and ⟦at-most⟧"))
            }
            _ => {
                let below_least = part.lower_bound().map(|least| least.saturating_sub(1));
                let none = (statistic.support() == Support::Count).then_some(0);
                of_value(&paa, quantity, below_least.or(part.upper_bound()).or(none), solver)
                    .map(Answer::from)
            }
        }
    }
}
