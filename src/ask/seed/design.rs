//! The question `seed design`.

use std::ops::RangeInclusive;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::found::Found;
use super::homology::Homology;
use super::list::size;
use super::list::{self, names, parse_set};
use super::shards::{self, Shard};
use crate::algebra::Number;
use crate::algebra::{BigRational, Weight};
use crate::analysis::seed::{self, Budget, Optimum, Rule, Seed, Status};
use crate::ask::call::Call;
use crate::ask::command::require;
use crate::ask::command::{Command, Dials, Kind, Prepared, question};
use crate::ask::options::declare::{Declared, optional, setting, text};
use crate::ask::options::{Sort, Unset, options};
use crate::ask::share::Lot;
use crate::engine::Solver;
use crate::error::quoted;
use crate::error::{Error, Result};
use crate::formats::values;
use crate::monitor::Monitor;
use crate::report::Picture;
use crate::report::Report;
use crate::text::TextModel;

/// The multiply-adds of a second, to tell whether every seed can be tried within `--time`.
const WORK_PER_SECOND: f64 = 2e10;
/// The budget of a local search that is given none.
const USUAL_ITERATIONS: u64 = 500;

/// How a design searches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Strategy {
    /// Try every seed.
    Exhaustive,
    /// Add, one by one, the best seed beside those before it.
    Greedy,
    /// Improve whole sets until the budget is spent.
    Local,
}

impl Strategy {
    pub(crate) const NAMES: [(&str, Self); 3] =
        [("exhaustive", Self::Exhaustive), ("greedy", Self::Greedy), ("local", Self::Local)];

    fn name(self) -> &'static str {
        Self::NAMES[self as usize].0
    }
}

options! {
    /// The most sensitive seed or set: the fact `seeds`, with `sensitivity` and `miss`. A search that is
    /// cancelled answers with the best that it has, and the fact `complete` says so.
    #[derive(Clone, Debug)]
    #[non_exhaustive]
    pub struct Design {
        /// The number of matches in each seed.
        pub weight: Option<usize> = optional("weight", "W", size)
            .letter('w')
            .required_unless(&["lossless", "max-random"]),
        /// In place of a weight and a model: the heaviest seed is wanted that hits every alignment with
        /// at most so many mismatches.
        pub lossless: Option<u64> = lossless_options(),
        /// List the front of sensitivity against random hits, over all weights whose sets hit unrelated
        /// DNA at most at this rate.
        pub max_random: Option<BigRational> = optional("max-random", "RATE", values::rational),
        /// Find the best syncmer or minimizer that keeps at most this share of the k-mers, where k is
        /// `weight`, or follows from `max_random`.
        pub density: Option<BigRational> = optional("density", "D", values::rational).excludes(&[
            "lossless", "span", "extend", "strategy", "time", "iterations", "runs", "shard", "symbol",
        ]),
        /// The least and the greatest span, or one span.
        pub span: Option<RangeInclusive<usize>> =
            optional("span", "A..B", spans).required_unless(&["lossless", "density"]).sort(Sort::Ends),
        /// The number of seeds to design.
        pub seeds: usize = preset("seeds", "K", size, "1"),
        /// Symbols that each seed has besides its matches, such as @@.
        pub with: String = preset("with", "SYMBOLS", text, ""),
        /// Design seeds to go with this set.
        pub extend: Option<String> = optional("extend", "SET", text).sort(Sort::Joined),
        /// The random alignment.
        pub homology: Homology = Group,
        /// When an alignment counts as found. The default is one hit.
        pub found: Found = Group,
        /// Define a symbol of subset seeds by the columns that it accepts, as in s=1ab; iupac defines
        /// the codes for bases.
        pub symbols: Vec<String> = list("symbol", "SYMBOL=LETTERS", text).commas(),
        /// exhaustive tries every seed, greedy adds the best seed one by one, and local improves whole
        /// sets. The default is local with `time` or `iterations`, else exhaustive or greedy.
        pub strategy: Option<Strategy> = optional("strategy", "STRATEGY", OneOf(&Strategy::NAMES)),
        /// Stop after this many seconds.
        pub time: Option<Duration> = optional("time", "SECONDS", seconds),
        /// Stop each run of a local search after N candidates, which makes it repeatable.
        pub iterations: Option<u64> = optional("iterations", "N", values::count),
        /// The independent runs of a local search. The default is 1, or one for each shard.
        pub runs: Option<u64> = optional("runs", "R", values::count),
        /// The start of a local search's random numbers.
        pub random_seed: u64 = preset("random-seed", "N", values::count, "0"),
        /// List the N best.
        pub top: usize = preset("top", "N", size, "1"),
        /// Do part I of N of the search, for seed merge; save it with `format` json.
        pub shard: Option<Shard> = optional("shard", "I/N", parsed),
    }
}

impl Design {
    /// One seed of this weight and span.
    pub fn new(weight: usize, span: RangeInclusive<usize>, homology: Homology) -> Self {
        Self { weight: Some(weight), span: Some(span), homology, ..Self::unset() }
    }
}

/// What a search left.
pub struct Outcome {
    pub sets: Vec<Vec<Seed>>,
    /// Whether it was neither interrupted nor, if it tries every seed, out of time.
    pub complete: bool,
}

/// The options with their files read.
#[derive(Clone)]
pub struct Problem {
    options: Design,
    pub design: seed::Design,
    pub model: TextModel,
    strategy: Strategy,
    pub rule: Rule,
    weight: usize,
    span: String,
    /// The symbols as the model has them.
    pub symbols: seed::Symbols,
}

impl Problem {
    pub fn new(options: &Design, call: &Call) -> Result<Self> {
        let (weight, span) = options
            .weight
            .zip(options.span.clone())
            .ok_or_else(|| Error::input("a design needs ⟦weight⟧ and ⟦span⟧"))?;
        let sizes = [weight, options.seeds, options.top];
        require(!sizes.contains(&0), "⟦weight⟧, ⟦seeds⟧ and ⟦top⟧ must be at least 1")?;
        let symbols = list::symbols(&options.symbols)?;
        let rule = options.found.rule()?;
        let mut given =
            options.extend.as_ref().map_or(Ok(Vec::new()), |set| parse_set(set, &symbols, call))?;
        let example =
            symbols.parse(&format!("1{}", options.with)).map_err(|error| error.at("⟦with⟧"))?;
        given.push(example);
        let model = options.homology.load(&mut given, &rule, call)?;
        let symbols = given.pop().map_or(symbols, |example| example.symbols);
        let Shard { number, count } = options.shard.unwrap_or(Shard { number: 1, count: 1 });
        let design =
            seed::Design::new(weight, span.clone(), model.clone(), options.homology.length)
                .with_symbols(&options.with, symbols.clone())
                .extending(given)
                .with_rule(rule.clone())
                .keeping(options.top);
        let fits = |time: Duration| match design.work(call) {
            Err(Error::Limit { .. }) => Ok(false),
            work => Ok(work? < WORK_PER_SECOND * time.as_secs_f64()),
        };
        let strategy = match (options.strategy, options.time) {
            (Some(strategy), _) => strategy,
            _ if options.iterations.or(options.runs).is_some() => Strategy::Local,
            (_, Some(time)) if options.seeds > 1 || !fits(time)? => Strategy::Local,
            _ if options.seeds > 1 => Strategy::Greedy,
            _ => Strategy::Exhaustive,
        };
        if strategy == Strategy::Exhaustive && options.seeds > 1 {
            return Err(Error::input(
                "the exhaustive search finds one seed; for a set take greedy or local",
            ));
        } else if strategy != Strategy::Local && options.iterations.or(options.runs).is_some() {
            return Err(Error::input("⟦iterations⟧ and ⟦runs⟧ belong to the local search"));
        }
        let mut options = options.clone();
        if strategy == Strategy::Local {
            options.runs.get_or_insert(count);
            options.iterations =
                options.iterations.or(options.time.is_none().then_some(USUAL_ITERATIONS));
        }
        let span = format!("{}..{}", span.start(), span.end());
        Ok(Self {
            options,
            design: design.shard(number - 1, count),
            model,
            strategy,
            rule,
            weight,
            span,
            symbols,
        })
    }

    /// The arguments that give this problem again, but for its shard.
    pub(in crate::ask) fn arguments(&self) -> Vec<String> {
        let options = &self.options;
        let mut all = vec![
            ("weight", self.weight.to_string()),
            ("span", self.span.clone()),
            ("seeds", options.seeds.to_string()),
            ("length", options.homology.length.to_string()),
            ("strategy", self.strategy.name().to_owned()),
            ("top", options.top.to_string()),
            ("random-seed", options.random_seed.to_string()),
        ];
        all.extend(options.homology.settings());
        all.extend(
            options.found.settings().into_iter().map(|(key, value)| (key, value.to_string())),
        );
        all.extend(options.symbols.iter().map(|text| ("symbol", text.clone())));
        let optional = [
            ("with", Some(options.with.clone()).filter(|with| !with.is_empty())),
            ("extend", options.extend.clone()),
            ("iterations", options.iterations.map(|count| count.to_string())),
            ("runs", options.runs.map(|count| count.to_string())),
        ];
        all.extend(optional.into_iter().filter_map(|(key, value)| Some((key, value?))));
        all.into_iter().map(|(key, value)| format!("--{key}={value}")).collect()
    }

    pub(in crate::ask) fn is_parametric(&self, solver: &Solver) -> Result<bool> {
        Ok(seed::domain(&self.rule.probabilities(&self.model), solver)?.is_some())
    }

    pub(super) fn search(&self, cancelled: &Monitor, solver: &Solver) -> Result<Outcome> {
        let Self { options, design, strategy, .. } = self;
        let started = Instant::now();
        let progress = solver.quota().task("design", 1.0);
        let time = options.time.filter(|_| *strategy != Strategy::Local);
        let stopped = AtomicBool::new(false);
        let watch = |Status { done, best }| {
            let message = best.map_or_else(String::new, |best| format!("best {best:.6}"));
            progress.say(message);
            _ = progress.reach(done);
            let stop =
                cancelled.is_cancelled() || time.is_some_and(|time| started.elapsed() > time);
            stopped.fetch_or(stop, Relaxed);
            !stop
        };
        // A time is a limit of its own on the number of seeds that are tried.
        let solver = &match time {
            Some(_) => solver.clone().with_limits(solver.limits().with_work(u64::MAX)),
            None => solver.clone(),
        };
        let sets = match strategy {
            Strategy::Exhaustive if self.is_parametric(solver)? => {
                design.contenders(solver, &watch)?
            }
            _ if self.is_parametric(solver)? => {
                return Err(Error::input(
                    "only the exhaustive search for one seed leaves a parameter open; give the \
                     model numbers, as with ⟦p⟧ 0.7",
                ));
            }
            Strategy::Local => {
                let budget = Budget::iterations(options.iterations.unwrap_or(u64::MAX))
                    .with_runs(options.runs.unwrap_or(1))
                    .with_random_seed(options.random_seed);
                let budget = options.time.map_or(budget, |time| budget.with_time(time));
                design.local(options.seeds, budget, solver, &watch)?
            }
            _ => design.greedy(options.seeds, solver, &watch)?,
        };
        Ok(Outcome { sets, complete: !stopped.into_inner() })
    }

    /// The search, or the part of it that a lot has, or the best of what all parts have found.
    fn shared_search(&self, lot: &Lot, cancelled: &Monitor, solver: &Solver) -> Result<Outcome> {
        if let Some((index, count)) = lot.part() {
            let count = count.min(self.options.runs.unwrap_or(u64::MAX));
            let part = Self {
                design: self.design.clone().shard(index.min(count - 1), count),
                ..self.clone()
            };
            let sets =
                if index < count { part.search(cancelled, solver)?.sets } else { Vec::new() };
            return Err(
                lot.finish_search(sets.iter().map(|set| shards::joined(set)).collect(), solver)
            );
        }
        match lot.candidates() {
            [] => self.search(cancelled, solver),
            candidates => {
                let sets = candidates.iter().map(|set| self.parsed(set)).collect::<Result<_>>()?;
                Ok(Outcome { sets: self.ranked(sets, solver)?, complete: true })
            }
        }
    }

    /// A set of seeds that a part of the search has written.
    pub(super) fn parsed(&self, set: &str) -> Result<Vec<Seed>> {
        seed::split_set(set).into_iter().map(|seed| self.symbols.parse(seed)).collect()
    }

    /// The best of the sets that the parts of the search have found. With a parameter, all stay.
    pub(super) fn ranked(&self, sets: Vec<Vec<Seed>>, solver: &Solver) -> Result<Vec<Vec<Seed>>> {
        if self.is_parametric(solver)? { Ok(sets) } else { self.design.rank(sets, solver) }
    }

    fn heading(&self, complete: bool, solver: &Solver) -> Report {
        let options = &self.options;
        if !complete {
            solver.warn("the search was stopped early; this is the best that it had found");
        }
        let mut report =
            (Report::default().field("weight", self.weight)).field("span", self.span.clone());
        report = options.found.describe(options.homology.describe(report, &self.model));
        report = report.field("search", self.strategy.name());
        if self.strategy == Strategy::Local {
            report = report
                .field("random_seed", options.random_seed)
                .optional("iterations", options.iterations);
        }
        report.field("complete", complete)
    }

    pub(in crate::ask) fn answer(&self, outcome: &Outcome, solver: &Solver) -> Result<Report> {
        let mut report = self.heading(outcome.complete, solver);
        if self.is_parametric(solver)? {
            let row = |Optimum { from, to, seeds }| {
                Report::default()
                    .field("seeds", names(&seeds))
                    .with_result("from", from)
                    .with_result("to", to)
            };
            report.rows =
                self.design.optima(outcome.sets.clone(), solver)?.into_iter().map(row).collect();
            return Ok(report);
        }
        let length = self.options.homology.length;
        let judged = |mut report: Report, set: &[Seed]| {
            let found = self.rule.sensitivity(set, &self.model, length, solver)?;
            report.fields.insert(0, ("seeds".to_owned(), names(set)));
            Ok(report.with_result("sensitivity", found.hit).with_result("miss", found.miss))
        };
        let Some(best) = outcome.sets.first() else {
            return Ok(report);
        };
        if self.options.top > 1 {
            report.rows = outcome
                .sets
                .iter()
                .map(|set| judged(Report::default(), set))
                .collect::<Result<_>>()?;
        } else if self.strategy == Strategy::Greedy {
            let given = self.options.extend.as_ref().map_or(0, |set| seed::split_set(set).len());
            report.rows = (given..best.len())
                .map(|index| self.step(&best[..=index], solver))
                .collect::<Result<_>>()?;
        }
        judged(report, best)
    }

    /// What the last seed of a set adds: `conditional` is its share of what the others miss.
    fn step(&self, set: &[Seed], solver: &Solver) -> Result<Report> {
        let of = |set, solver: &Solver| {
            self.rule.sensitivity(set, &self.model, self.options.homology.length, solver)
        };
        let numbers = solver.refine(|solver| {
            let before = of(&set[..set.len() - 1], solver)?;
            let after = of(set, solver)?;
            let gain = match before.hit.compare(&before.miss).is_some_and(|order| order.is_lt()) {
                true => &after.hit - &before.hit,
                false => &before.miss - &after.miss,
            };
            Ok([after.hit].into_iter().chain(gain.divide(&before.miss).ok()).collect())
        })?;
        let row = Report::default().field("added", set[set.len() - 1].to_string());
        Ok(row.with_results(&["sensitivity", "conditional"], numbers))
    }
}

question!(Design {
    words: "seed design",
    summary: "Search for the most sensitive seed or set",
    epilogue: "Examples:\n  \
        paa seed design --weight 9 --span 9..15 -n 64 -p 0.7\n  \
        paa seed design --weight 6 --span 6..12 --seeds 2 --iterations 50 -n 32 -p 0.7",
    title: "The best seeds[ of weight {weight}][ for {n} columns]",
});

impl Command for Design {
    fn prepare(&self, call: &Call) -> Result<Prepared> {
        match (self.lossless, &self.density, &self.max_random) {
            (Some(mismatches), ..) => return self.prepare_lossless(mismatches),
            (_, Some(density), _) => return self.prepare_schemes(density, call),
            (.., Some(most)) => return self.prepare_front(most, call),
            _ => {}
        }
        let problem = Problem::new(self, call)?;
        let shard = self.shard;
        let sharing = call.sharing.clone();
        // The search depends on the values of parameters, but on nothing else that the solvers differ in.
        let latest = Mutex::new(None::<(Vec<Weight>, Outcome)>);
        Ok(Prepared::job(move |solver| {
            // Cancelling ends the search, but not the work on what it has found.
            let cancelled = &solver.quota().monitor;
            let solver = &solver.clone().with_monitor(cancelled.uncancellable());
            let open = problem.rule.probabilities(&problem.model);
            let values =
                open.iter().map(|weight| solver.substitute(weight)).collect::<Result<Vec<_>>>()?;
            if shard.is_some() && values != open {
                return Err(Error::input(
                    "a shard takes no ⟦at⟧; give the model numbers, as with ⟦p⟧ 0.7",
                ));
            }
            let mut latest = latest.lock().unwrap_or_else(PoisonError::into_inner);
            let (_, outcome) = match latest.take().filter(|known| known.0 == values) {
                Some(known) => latest.insert(known),
                None => latest.insert((
                    values,
                    problem.shared_search(&sharing.lot(solver), cancelled, solver)?,
                )),
            };
            let report = problem.answer(outcome, solver)?;
            Ok(match shard {
                Some(shard) => shards::marked(
                    report,
                    shard,
                    problem.arguments(),
                    &problem.model,
                    &outcome.sets,
                ),
                None => report,
            })
        }))
    }

    fn dials(&mut self) -> Dials<'_> {
        Dials::length(&mut self.homology.length)
    }

    fn kind(&self) -> Kind {
        Kind::Search
    }

    fn picture(&self) -> Picture {
        if self.max_random.is_some() && self.density.is_none() {
            Picture::Front
        } else {
            Picture::Rows
        }
    }

    /// The parts must give what the whole would, so a search that ends by the clock or adds seeds one
    /// by one is not divided.
    fn is_divisible(&self) -> bool {
        let is_local =
            self.strategy == Some(Strategy::Local) || self.iterations.or(self.runs).is_some();
        let is_exhaustive = self.seeds == 1 && self.time.is_none();
        self.lossless.is_none()
            && self.density.is_none()
            && self.max_random.is_none()
            && self.shard.is_none()
            && (is_local || is_exhaustive)
    }
}

fn spans(text: &str) -> Result<RangeInclusive<usize>> {
    let (low, high) = text.split_once("..").or(text.split_once([',', '-'])).unwrap_or((text, text));
    let read = |end: &str| size(end).map_err(|error| error.at("a range of spans is like 11..18"));
    Ok(read(low)?..=read(high.trim_start_matches('='))?)
}

fn seconds(text: &str) -> Result<Duration> {
    let value = Number::from(values::rational(text.strip_suffix('s').unwrap_or(text))?).to_f64();
    let value =
        value.filter(|&value| value > 0.0).map(|value| Duration::from_secs_f64(value.min(1e12)));
    value.ok_or_else(|| {
        Error::input(format!("{} is not a positive number of seconds", quoted(text)))
    })
}

fn lossless_options() -> [Declared<Option<u64>>; 2] {
    [
        setting("lossless", "", text, |_, _| {}, Option::is_some)
            .sort(Sort::Flag)
            .help("Find a heaviest seed that hits every alignment with at most K mismatches.")
            .needs("mismatches"),
        optional("mismatches", "K", values::count)
            .letter('k')
            .help("The most mismatches, for `lossless`.")
            .needs("lossless"),
    ]
}
