//! The options that describe the random alignment.

use super::found::Hitting;
use super::list::Seeds;
use crate::algebra::Weight;
use crate::analysis::seed::{self, Pairs, Rule, Seed};
use crate::ask::call::Call;
use crate::ask::command::require;
use crate::ask::model::written_model;
use crate::ask::options::{EVERY_LENGTH, Sort, Unset, options};
use crate::engine::Solver;
use crate::error::Result;
use crate::formats::values;
use crate::report::{Field, Report};
use crate::statistic::Axis;
use crate::statistic::Growth;
use crate::text::TextModel;

options! {
    /// A random alignment.
    #[derive(Clone, Debug)]
    #[non_exhaustive]
    pub struct Homology {
        /// The number of columns of the alignment; a range such as 20..100:10 gives a table.
        pub length: u64 = required("length", "N", values::count)
            .letter('n')
            .sort(Sort::Axis(Axis::Length))
            .required_unless(EVERY_LENGTH),
        /// The probability of a match, or a name. The default is p.
        pub p: Option<Weight> = optional("match", "P", values::probability).letter('p'),
        /// The probability of a transition.
        pub transition: Option<Weight> = optional("transition", "T", values::probability),
        /// The probability of each kind of gap, in the paper's gapped chain.
        pub gap: Option<Weight> = optional("gap", "G", values::probability),
        /// A text model of the columns 0, 1, h, 2, 3 or your own: a file, or a list such as
        /// 1=0.6,a=0.3,0=0.1.
        pub model: Option<String> = optional("model", "MODEL", text)
            .excludes(&["match", "transition", "gap"])
            .sort(Sort::Model),
        /// In place of `match`: all alignments alike that score S, and whose proper prefixes score
        /// strictly between 0 and S.
        pub homogeneous: Option<[i64; 2]> =
            optional("homogeneous", "MATCH,MISMATCH", values::scores)
                .hyphens()
                .sort(Sort::Joined)
                .excludes(&["match", "transition", "gap", "model"])
                .needs("score"),
        /// The score of a homogeneous alignment.
        pub score: Option<i64> =
            optional("score", "S", values::integer).hyphens().needs("homogeneous"),
    }
}

impl Homology {
    /// Independent columns, each a match with the chance `p`.
    pub fn new(length: u64, p: Weight) -> Self {
        Self { length, p: Some(p), ..Self::unset() }
    }
}

impl Homology {
    fn p(&self) -> Weight {
        self.p.clone().unwrap_or_else(|| Weight::parameter("p"))
    }

    /// The model, with a note if it makes some of `seeds` pointless. Seeds with groups of letters
    /// get a finer model, and come to refer to its letters.
    pub(in crate::ask) fn load(
        &self,
        seeds: &mut [Seed],
        rule: &Rule,
        call: &Call,
    ) -> Result<TextModel> {
        let model = match (&self.model, &self.transition, &self.gap) {
            _ if let Some((scores, total)) = self.homogeneous.zip(self.score) => {
                seed::homogeneous(scores, total, self.length, call.quota())
            }
            (Some(name), ..) => written_model(name, &|_| None, call),
            (_, None, None) => seed::ungapped(&self.p()),
            (_, Some(transition), None) => seed::with_transitions(&self.p(), transition),
            (_, transition, Some(gap)) => {
                seed::gapped(&self.p(), &transition.clone().unwrap_or_else(Weight::zero), gap)
            }
        }?;
        call.declare(&rule.probabilities(&model));
        let lacks = self
            .model
            .as_ref()
            .map_or(self.transition.is_none(), |_| model.alphabet().index('h').is_none());
        if let Some(pairs) = Pairs::translating(seeds)? {
            return pairs.refined(&model);
        }
        require(
            !lacks || rule.allowance.transitions == 0,
            "⟦allow-transitions⟧ needs a model with transitions; give their chance with ⟦transition⟧",
        )?;
        if lacks && seeds.iter().any(Seed::takes_transitions) {
            call.warn("the model has no transitions, so @ and T act as matches; see ⟦transition⟧");
        }
        Ok(model)
    }

    /// What the hits of some seeds are known to grow with. A longer alignment keeps the hits of a shorter
    /// one, and so does one with a match in place of a mismatch.
    pub(super) fn growth(&self, seeds: &Seeds, hitting: &Hitting) -> Growth {
        let is_plain = seeds.symbols.is_empty()
            && hitting.vector.is_empty()
            && hitting.keep.iter().all(|share| !share.is_symbolic());
        let has_only_p = self.settings().len() == 1 && self.model.is_none();
        let p = self.p();
        let name = p.parameters().pop().filter(|name| p == Weight::parameter(name));
        Growth {
            with_length: self.homogeneous.is_none(),
            with_parameter: name.filter(|_| is_plain && has_only_p),
        }
    }

    /// The options by name.
    pub(in crate::ask) fn settings(&self) -> Vec<(&'static str, String)> {
        let p = (self.model.is_none() && self.homogeneous.is_none()).then(|| self.p());
        let weights = [("match", &p), ("transition", &self.transition), ("gap", &self.gap)];
        let weights = weights.into_iter().filter_map(|(key, w)| Some((key, w.as_ref()?.brief())));
        let others = [
            ("model", self.model.clone()),
            (
                "homogeneous",
                self.homogeneous.map(|homogeneou| format!("{},{}", homogeneou[0], homogeneou[1])),
            ),
            ("score", self.score.map(|score| score.to_string())),
        ];
        weights.chain(others.into_iter().filter_map(|(key, value)| Some((key, value?)))).collect()
    }

    /// Adds the options, and for `eval` the formulas that must come out as probabilities.
    pub(in crate::ask) fn describe(&self, report: Report, model: &TextModel) -> Report {
        let settings = self.settings();
        let open = if settings.len() > 1 || self.model.is_some() {
            seed::probabilities(model)
        } else {
            Vec::new()
        };
        let report = report.field("n", self.length);
        let report =
            settings.into_iter().fold(report, |report, (key, value)| report.field(key, value));
        match open.is_empty() {
            true => report,
            false => {
                report.field("probabilities", open.iter().map(Weight::to_string).collect::<Field>())
            }
        }
    }

    /// The parameters, if columns are independent and each kind but the mismatch has one of its own.
    pub(in crate::ask) fn bare_parameters(&self, solver: &Solver) -> Result<Option<Vec<String>>> {
        let mut names = Vec::new();
        if self.model.is_some() || self.gap.is_some() || self.homogeneous.is_some() {
            return Ok(None);
        }
        for weight in [self.p()].iter().chain(&self.transition) {
            let weight = solver.substitute(weight)?;
            match weight.parameters().pop() {
                Some(name) if weight == Weight::parameter(&name) && !names.contains(&name) => {
                    names.push(name)
                }
                _ => return Ok(None),
            }
        }
        Ok(Some(names))
    }
}
