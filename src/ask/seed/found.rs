//! The options that say what a hit is, and when an alignment counts as found.

use std::ops::RangeInclusive;

use crate::algebra::Weight;
use crate::analysis::seed::{Allowance, Criterion, Rule, Vector};
use crate::ask::command::require;
use crate::ask::options::{Sort, options};
use crate::automata::Scheme;
use crate::error::{Error, Result, quoted};
use crate::formats::values;
use crate::report::{Field, Report};

options! {
    /// What a hit is. By default, a seed hits wherever each of its symbols accepts its column.
    #[derive(Clone, Debug, Default)]
    #[non_exhaustive]
    pub struct Hitting {
        /// Let up to K of a seed's matches be transitions, as LASTZ does with one.
        pub allow_transitions: Option<u64> = optional("allow-transitions", "K", values::count),
        /// Let up to K of them be any column but a gap.
        pub allow_mismatches: Option<u64> = optional("allow-mismatches", "K", values::count),
        /// The scores of a vector seed: a symbol, a column and a number each, as in @1=1,@h=-1; others
        /// are 0.
        pub vector: Vec<String> = list("vector", "SCORES", text)
            .commas()
            .hyphens()
            .excludes(&["allow-transitions", "allow-mismatches"])
            .needs("threshold"),
        /// The least sum of those scores in a hit.
        pub threshold: Option<i64> =
            optional("threshold", "T", values::integer).hyphens().needs("vector"),
        /// Count only hits that begin at every S-th column.
        pub step: Option<u64> = optional("step", "S", values::count),
        /// The first such column, from 0. The default is any of the first S alike.
        pub phase: Option<u64> = optional("phase", "I", values::count),
        /// Keep each hit with the chance Q, as a FracMinHash sketch does.
        pub keep: Option<Weight> = optional("keep", "Q", values::probability),
        /// Count an alignment as found only if two hits have A to B columns between them; negative
        /// numbers are overlaps.
        pub twins: Option<RangeInclusive<i64>> = optional("twins", "A..B", values::range)
            .hyphens()
            .sort(Sort::Ends)
            .excludes(&["hits", "coverage"]),
    }
}

options! {
    /// When an alignment counts as found. The default is one hit.
    #[derive(Clone, Debug, Default)]
    #[non_exhaustive]
    pub struct Found {
        /// Count an alignment as found only with K or more hits.
        pub hits: Option<u32> = optional("hits", "K", threshold),
        /// Count an alignment as found only if the matches of hits cover C or more columns.
        pub coverage: Option<u32> = optional("coverage", "C", threshold).excludes(&["hits"]),
        /// What `hits` counts: overlapping, per-pattern, positions or non-overlapping. The default is
        /// overlapping.
        pub scheme: Option<Scheme> = optional("scheme", "SCHEME", parsed),
        /// What a hit is.
        pub hitting: Hitting = Group,
    }
}

fn score(text: &str) -> Result<(char, char, i64)> {
    let mut letters = text.trim().chars();
    match [(); 3].map(|()| letters.next()) {
        [Some(symbol), Some(column), Some('=')] => {
            Ok((symbol, column, values::integer(letters.as_str())?))
        }
        _ => Err(Error::input(format!(
            "⟦vector⟧ {} is not a symbol, a column and a score, as in @1=1",
            quoted(text)
        ))),
    }
}

impl From<Hitting> for Found {
    fn from(hitting: Hitting) -> Self {
        Self { hitting, ..Self::default() }
    }
}

impl Found {
    pub(super) fn rule(&self) -> Result<Rule> {
        let hitting = &self.hitting;
        let scheme = self.scheme.unwrap_or_default();
        require(
            self.hits.or(self.coverage) != Some(0),
            "every alignment has 0 or more; the least is 1",
        )?;
        require(hitting.step != Some(0), "⟦step⟧ is at least 1")?;
        require(
            hitting.phase.is_none_or(|phase| Some(phase) < hitting.step),
            "⟦phase⟧ counts from 0, and must be below ⟦step⟧",
        )?;
        require(
            hitting.twins.as_ref().is_none_or(|gaps| !gaps.is_empty()),
            "the range of ⟦twins⟧ is empty",
        )?;
        require(
            self.coverage.is_none() || scheme == Scheme::Overlapping,
            "⟦coverage⟧ counts columns under any hit, so ⟦scheme⟧ has no meaning for it",
        )?;
        require(
            hitting.twins.is_none() || matches!(scheme, Scheme::Overlapping | Scheme::PerPattern),
            "⟦twins⟧ needs the start and the end of every hit, so ⟦scheme⟧ must be overlapping or per-pattern",
        )?;
        hitting.keep.iter().try_for_each(Weight::check_probability)?;
        let scores = hitting.vector.iter().map(|text| score(text)).collect::<Result<_>>()?;
        let transitions = hitting.allow_transitions.unwrap_or(0);
        let mismatches = hitting.allow_mismatches.unwrap_or(0);
        Ok(Rule {
            criterion: self
                .hits
                .map(Criterion::Hits)
                .or(self.coverage.map(Criterion::Coverage))
                .unwrap_or_default(),
            scheme,
            allowance: Allowance {
                transitions,
                mismatches,
                vector: hitting.threshold.map(|threshold| Vector { scores, threshold }),
            },
            twins: hitting.twins.clone(),
            step: hitting.step.filter(|&step| step > 1).map(|step| (step, hitting.phase)),
            keep: hitting.keep.clone().filter(|share| !share.is_one()),
        })
    }

    /// The rule for a question that counts, to which twins mean nothing.
    pub(super) fn counting(&self, what: &str) -> Result<Rule> {
        require(
            self.hitting.twins.is_none(),
            &format!("⟦twins⟧ says when an alignment is found, and has no meaning for {what}"),
        )?;
        self.rule()
    }

    /// The options that are given, by name.
    pub(super) fn settings(&self) -> Vec<(&'static str, Field)> {
        let hitting = &self.hitting;
        let [hits, coverage] =
            [self.hits, self.coverage].map(|least| least.map(|least| u64::from(least).into()));
        let all = [
            ("hits", hits),
            ("coverage", coverage),
            ("scheme", self.scheme.map(|scheme| scheme.to_string().into())),
            ("allow-transitions", hitting.allow_transitions.map(Field::from)),
            ("allow-mismatches", hitting.allow_mismatches.map(Field::from)),
            ("vector", hitting.threshold.map(|_| hitting.vector.join(",").into())),
            ("threshold", hitting.threshold.map(Field::from)),
            (
                "twins",
                hitting
                    .twins
                    .as_ref()
                    .map(|gaps| format!("{}..{}", gaps.start(), gaps.end()).into()),
            ),
            ("step", hitting.step.map(Field::from)),
            ("phase", hitting.phase.map(Field::from)),
            ("keep", hitting.keep.as_ref().map(|share| share.brief().into())),
        ];
        all.into_iter().filter_map(|(key, value)| Some((key, value?))).collect()
    }

    pub(super) fn describe(&self, report: Report) -> Report {
        self.settings()
            .into_iter()
            .fold(report, |report, (key, value)| report.field(&key.replace('-', "_"), value))
    }
}

fn threshold(text: &str) -> Result<u32> {
    match values::count(text)?.try_into() {
        Ok(0) => Err(Error::input("every alignment has 0 or more; the least is 1")),
        Ok(least) => Ok(least),
        Err(_) => Err(Error::too_large(format!("{} is over the limit of 2^32 - 1", quoted(text)))),
    }
}
