//! The rows of `enrich`.

use std::collections::BTreeMap;
use std::f64::consts::LN_2;

use super::comparison::Comparison;
use super::ranking::most_enriched_first;
use crate::algebra::Number;
use crate::analysis::enrichment::{Site, Tails};
use crate::analysis::pattern::{Null, Pattern, Scheme};
use crate::ask::pattern::batch::{self, Round};
use crate::ask::pattern::multiple::{add_q_values, bonferroni, two_sided};
use crate::ask::pattern::scored::Level;
use crate::ask::pattern::selection::{Item, Selection};
use crate::engine::{Arithmetic, Solver};
use crate::error::{Error, Result};
use crate::formats::sequence::Convention;
use crate::report::Report;
use crate::text::Piece;

/// A matrix with no threshold is tried at those that about these shares of all words reach.
const OPEN_SHARES: [f64; 3] = [1e-3, 1e-4, 1e-5];
/// The parts of a sequence in the picture of where the sites lie.
const PROFILE_PARTS: usize = 21;
/// In the logo of a pattern, a letter that does not match falls by e to this power.
const MISMATCH_STEEPNESS: f64 = 50.0;

/// Numbers by their names.
type Results = Vec<(&'static str, Number)>;

/// An item's patterns at its loosest threshold.
struct Search {
    patterns: Vec<Pattern>,
    /// The greatest deficit of a site at each threshold that is tried, with the facts on that threshold.
    thresholds: Vec<(i128, Report)>,
}

impl Search {
    fn new(item: &Item, selection: &Selection, solver: &Solver) -> Result<Self> {
        let Some((matrix, Level::Open)) = item.scored().map(|scored| scored.ready()).transpose()?
        else {
            let (patterns, facts) = selection.patterns(std::slice::from_ref(item), solver)?;
            return Ok(Self { patterns, thresholds: vec![(i128::MAX, facts)] });
        };
        let slacks = matrix.rough_slacks(&OPEN_SHARES);
        let facts = |slack| {
            Report::default()
                .field("threshold", Number::from(matrix.score_at(slack)))
                .field("thresholds_tried", slacks.len())
        };
        let patterns =
            selection.on_its_strands(Pattern::matrix(matrix, &matrix.score_at(slacks[0])))?;
        Ok(Self {
            patterns,
            thresholds: slacks.iter().map(|&slack| (slack, facts(slack))).collect(),
        })
    }

    /// The shares of the letters at each position, in thousandths.
    fn logo(&self, item: &Item) -> Vec<Vec<u16>> {
        let steepness = item.scored().map_or(MISMATCH_STEEPNESS, |scored| {
            if matches!(scored.convention, None | Some(Convention::Fimo)) { LN_2 } else { 1.0 }
        });
        let shares = self
            .patterns
            .last()
            .and_then(Pattern::as_matrix)
            .map(|(matrix, _)| matrix.shares(steepness));
        let rounded =
            |column: Vec<f64>| column.iter().map(|share| (1000.0 * share).round() as u16).collect();
        shares.into_iter().flatten().map(rounded).collect()
    }
}

fn within(sites: &[Site], slack: i128) -> Vec<&Site> {
    sites.iter().filter(|site| site.deficit <= slack).collect()
}

/// The cases that have the same pieces, and so the same chance of a site: one of them, and their number.
fn alike(comparison: &Comparison) -> (Vec<Vec<Piece<'_>>>, Vec<u64>) {
    let mut groups = BTreeMap::new();
    for (_, pieces) in
        comparison.library.sequences().records().filter(|(_, pieces)| !pieces.is_empty())
    {
        let shape = Vec::from_iter(
            pieces
                .iter()
                .map(|piece| (piece.length(), piece.opens_record(), piece.closes_record())),
        );
        groups.entry(shape).or_insert((pieces, 0)).1 += 1;
    }
    groups.into_values().unzip()
}

/// The tests of one table.
struct Tests<'a> {
    selection: &'a Selection,
    comparison: &'a Comparison,
    solver: &'a Solver,
}

impl Tests<'_> {
    /// The results of a row, whose tails allow for the thresholds that were tried.
    fn results(&self, tails: Tails, observed: usize, tried: usize) -> Results {
        let allowed = |tail: Number| bonferroni(&tail, tried).unwrap_or(tail);
        let over = allowed(tails.over);
        let under = allowed(tails.under);
        let fold = Number::from(observed as i64).divide(&tails.expected).ok();
        let adjusted = two_sided(&over, &under, self.selection.items.len());
        let all = [
            ("expected", Some(tails.expected)),
            ("fold", fold),
            ("p_over", Some(over)),
            ("p_under", Some(under)),
            ("p_adjusted", adjusted),
        ];
        all.into_iter().filter_map(|(name, number)| Some((name, number?))).collect()
    }

    /// What `compute` gives, at a precision that decides the digits of all its results.
    fn refined(&self, compute: impl Fn(&Solver) -> Result<Results>) -> Result<Results> {
        let names = std::cell::RefCell::new(Vec::new());
        let numbers = self.solver.refine(|solver| {
            let numbers;
            (*names.borrow_mut(), numbers) = compute(solver)?.into_iter().unzip();
            Ok(numbers)
        })?;
        Ok(names.into_inner().into_iter().zip(numbers).collect())
    }

    /// The threshold at which either tail is least. It is chosen in one arithmetic, whichever is asked for.
    fn telling<'s>(&self, search: &'s Search, sites: &[Site]) -> Result<&'s (i128, Report)> {
        let solver = self.solver.detached(Arithmetic::Float);
        let mut best = &search.thresholds[0];
        let mut least = None::<Number>;
        for threshold in search.thresholds.iter().filter(|_| search.thresholds.len() > 1) {
            let with_site = self.comparison.with_site(&within(sites, threshold.0));
            let tail = Tails::outer_against_controls(&self.comparison.sizes, &with_site, &solver)?;
            // Of tails that may be equal, the first stays.
            if least
                .as_ref()
                .is_none_or(|least| tail.compare(least).is_some_and(|order| order.is_lt()))
            {
                least = Some(tail);
                best = threshold;
            }
        }
        Ok(best)
    }

    fn under_model(
        &self,
        patterns: &[Pattern],
        observed: usize,
        round: Round,
    ) -> Result<(Results, Option<Error>)> {
        let (texts, counts) = alike(self.comparison);
        let longest = texts.iter().flatten().map(|piece| piece.length()).max().unwrap_or(0);
        let patterns = Vec::from_iter(patterns.iter().map(|pattern| pattern.within(longest)));
        let model = &self.selection.model;
        let steps = texts.iter().flatten().map(|piece| piece.length()).sum();
        let null = std::cell::RefCell::new(Null::new(
            &patterns,
            Scheme::Positions,
            model,
            round.effort(model, steps, self.solver),
        ));
        let compute = |solver: &Solver| {
            let chances = null.borrow_mut().presence(&texts, solver)?.into_iter().zip(&counts);
            let chances = Vec::from_iter(
                chances.map(|((chance, is_of_none), &count)| (chance, is_of_none, count)),
            );
            Ok(self.results(Tails::of_chances(&chances, observed as u64, solver)?, observed, 1))
        };
        let first = compute(self.solver)?;
        let cause = null.borrow().cause().cloned();
        let is_settled = cause.is_some()
            || first.iter().all(|(_, number)| self.solver.finer_for(number).is_none());
        Ok((if is_settled { first } else { self.refined(compute)? }, cause))
    }

    fn row(&self, item: &Item, round: Round) -> Result<Report> {
        let Self { comparison, solver, .. } = *self;
        let search = Search::new(item, self.selection, solver)?;
        let sites = comparison.library.best_sites(&search.patterns, solver.quota())?;
        let (slack, threshold) = self.telling(&search, &sites)?;
        let sites = within(&sites, *slack);
        let in_cases = &sites[..sites.partition_point(|site| site.sample < comparison.cases)];
        let mut row = item.row().with_facts(threshold).field("observed", in_cases.len());
        let mut results;
        if comparison.sizes.is_empty() {
            let cause;
            (results, cause) = self.under_model(&search.patterns, in_cases.len(), round)?;
            row = round.mark_bounds(row, cause.as_ref(), solver);
        } else {
            let with_site = comparison.with_site(&sites);
            let tails =
                |solver: &Solver| Tails::against_controls(&comparison.sizes, &with_site, solver);
            results = self.refined(|solver| {
                Ok(self.results(tails(solver)?, in_cases.len(), search.thresholds.len()))
            })?;
            row = row.field("control_observed", sites.len() - in_cases.len());
        }
        let central = |solver: &Solver| {
            Ok(Vec::from_iter(
                comparison
                    .centrality
                    .p_value(in_cases, solver)?
                    .map(|chance| ("p_central", chance)),
            ))
        };
        results.extend(self.refined(central)?);
        row.figures.logo = search.logo(item);
        row.figures.places = comparison.centrality.profile(in_cases, PROFILE_PARTS);
        Ok(results.into_iter().fold(row, |row, (name, number)| row.with_result(name, number)))
    }
}

/// A row for each item, the most enriched first.
pub fn ranked(
    selection: &Selection,
    comparison: &Comparison,
    solver: &Solver,
) -> Result<Vec<Report>> {
    let solver = &solver.clone().on_numbers("an enrichment");
    let tests = Tests { selection, comparison, solver };
    let lot = selection.sharing.lot(solver);
    let mut rows = batch::rows((&selection.items, &lot), solver, Item::row, |item, round| {
        tests.row(item, round)
    })?;
    add_q_values(rows.iter_mut().map(|row| (row, 1)), selection.items.len(), Some("p_adjusted"));
    Ok(most_enriched_first(rows))
}
