//! The question `flow`.

use std::ops::RangeInclusive;

use crate::analysis::flow::{FlowOrder, Reads, Search};
use crate::ask::call::Call;
use crate::ask::command::{Command, Dials, Prepared, parts, question};
use crate::ask::command::{Statistics, Study};
use crate::ask::forms::Request;
use crate::ask::model::{Model, NamedModel};
use crate::ask::options::{Sort, Unset, options};
use crate::engine::Solver;
use crate::error::{Error, Result};
use crate::formats::values;
use crate::report::Report;
use crate::statistic::Part;
use crate::statistic::ReadLength;
use crate::text::{Alphabet, TextModel};

const MOST_ROWS: u64 = 100_000;

options! {
    /// The length of a read in flow sequencing. Several orders get a row each.
    #[derive(Clone, Debug)]
    #[non_exhaustive]
    pub struct FlowLengths {
        /// The nucleotides of one cycle, or samba for Ion Torrent's; several are shown side by side.
        /// The default is TACG.
        pub flow_order: Vec<String> = list("flow-order", "ORDER", text).commas(),
        /// The number of flows.
        pub flows: u64 = required("flows", "F", values::count),
        /// The part of the distribution that is wanted.
        pub part: Part = Group,
        /// The random text.
        pub model: Model = Group,
    }
}

impl FlowLengths {
    /// After so many flows.
    pub fn new(flows: u64) -> Self {
        Self { flows, ..Self::unset() }
    }
}

question!(FlowLengths {
    words: "flow lengths",
    summary: "The distribution of the read length",
    epilogue: "Example:\n  \
        paa flow lengths --flow-order samba --flows 400",
    title: "Read lengths after {flows} flows[ in the order {flow_order}]",
});
parts!(FlowLengths);

impl Command for FlowLengths {
    fn prepare(&self, call: &Call) -> Result<Prepared> {
        self.part.of_count()?;
        let NamedModel { model, name } = self.model.load(&Alphabet::dna(), call)?;
        let orders = match &self.flow_order[..] {
            [] => vec![FlowOrder::new(
                &FlowOrder::standard(model.alphabet()).to_string(),
                model.alphabet(),
            )?],
            texts => texts
                .iter()
                .map(|text| FlowOrder::new(text.trim(), model.alphabet()))
                .collect::<Result<_>>()?,
        };
        let heading = Report::default().field("flows", self.flows).field("model", name);
        Ok(Prepared::study(ReadStudy { orders, flows: self.flows, model, heading }))
    }

    fn dials(&mut self) -> Dials<'_> {
        Dials::default().with_part(&mut self.part)
    }

    fn has_quantiles(&self) -> bool {
        true
    }
}

struct ReadStudy {
    orders: Vec<FlowOrder>,
    flows: u64,
    model: TextModel,
    heading: Report,
}

impl ReadStudy {
    fn lengths(&self) -> impl Iterator<Item = ReadLength<'_>> {
        self.orders.iter().map(|order| ReadLength { order, flows: self.flows, model: &self.model })
    }
}

impl Study for ReadStudy {
    fn reports(&self, request: &Request, solver: &Solver) -> Result<Vec<Report>> {
        let of_order = |length: ReadLength| {
            let order = length.order.to_string();
            let heading =
                Report::default().field("name", order.as_str()).field("flow_order", order);
            request.reports(&length, "length", &heading, solver)
        };
        Ok(request
            .side_by_side(&self.heading, self.lengths().map(of_order).collect::<Result<_>>()?))
    }

    fn statistics<'a>(&'a self, _: &Solver) -> Result<Statistics<'a>> {
        Ok(self.lengths().map(|length| Box::new(length) as _).collect())
    }
}

options! {
    /// The flow orders with the longest reads. Each has a row with `mean` and `gain`.
    #[derive(Clone, Debug)]
    #[non_exhaustive]
    pub struct FlowOptimize {
        /// The number of flows.
        pub flows: u64 = required("flows", "F", values::count),
        /// The lengths of a cycle to try.
        pub period: RangeInclusive<usize> =
            preset("period", "A..B", periods, "4..10").sort(Sort::Ends),
        /// How many of the best orders to show.
        pub top: u64 = preset("top", "K", values::count, "10"),
        /// The random text.
        pub model: Model = Group,
    }
}

impl FlowOptimize {
    /// For so many flows.
    pub fn new(flows: u64) -> Self {
        Self { flows, ..Self::unset() }
    }
}

question!(FlowOptimize {
    words: "flow optimize",
    summary: "The flow orders with the longest reads",
    epilogue: "Example:\n  \
        paa flow optimize --flows 400 --period 4..8 --model A=0.1,C=0.4,G=0.4,T=0.1",
    title: "The flow orders with the longest reads after {flows} flows",
});

impl Command for FlowOptimize {
    fn prepare(&self, call: &Call) -> Result<Prepared> {
        let flows = self.flows;
        let top = self.top as usize;
        if flows == 0 || top == 0 {
            return Err(Error::input("⟦flows⟧ and ⟦top⟧ must be at least 1"));
        } else if self.top > MOST_ROWS {
            return Err(Error::too_large(format!("⟦top⟧ is over the limit of {MOST_ROWS}")));
        }
        let NamedModel { model, name } = self.model.load(&Alphabet::dna(), call)?;
        let search = Search::new(model.alphabet(), self.period.clone())?;
        let standard = FlowOrder::standard(model.alphabet());
        let usual = Reads::new_in(&standard, flows, &model, call.quota())?;
        let report = Report::default()
            .field("flows", flows)
            .field("periods", format!("{}..{}", self.period.start(), self.period.end()))
            .field("model", name)
            .field("orders", search.orders() as u64)
            .field("standard_order", standard.to_string());
        let is_symbolic = call.is_symbolic(&standard.flows(&model, call.quota())?)?;
        let best = move |model: &TextModel, solver: &Solver| {
            let progress = solver.quota().task("orders", search.orders());
            search.best(model, flows, top, solver, |tried| _ = progress.advance(tried as f64))
        };
        // With parameters, each point has a search of its own.
        let found = (!is_symbolic).then(|| best(&model, call)).transpose()?;
        Ok(Prepared::job(move |solver| {
            let orders = found.clone().map_or_else(|| best(&model, solver), Ok)?;
            let mut rows = Vec::new();
            let standard_mean = usual.mean(solver)?;
            let progress = solver.quota().task("means", orders.len() as f64);
            for order in orders {
                let reads = Reads::new_in(&order, flows, &model, solver.quota())?;
                let numbers = solver.refine(|solver| {
                    let mean = reads.mean(solver)?;
                    let gain = match order == standard {
                        true => 0.into(),
                        false => &mean.divide(&usual.mean(solver)?)? - &1.into(),
                    };
                    Ok(vec![mean, gain])
                })?;
                let row = Report::default()
                    .field("name", order.to_string())
                    .field("period", order.period());
                rows.push(row.with_results(&["mean", "gain"], numbers));
                _ = progress.advance(1.0);
            }
            Ok(Report { rows, ..report.clone().with_result("standard_mean", standard_mean) })
        }))
    }
}

/// `4..10`, or `6` alone.
fn periods(text: &str) -> Result<RangeInclusive<usize>> {
    let (least, most) = text.split_once("..").unwrap_or((text, text));
    let end = |text: &str| values::count(text).map(|end| end.try_into().unwrap_or(usize::MAX));
    let range = end(least)?..=end(most.strip_prefix('=').unwrap_or(most))?;
    if range.is_empty() { Err(Error::input("the range must rise")) } else { Ok(range) }
}
