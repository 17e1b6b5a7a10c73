//! The questions on one set of seeds.

use super::found::{Found, Hitting};
use super::homology::Homology;
use super::list::{Seeds, names};
use super::sampler::{Asked, Sampler};
use super::studies::{Alignment, Counted, FormulaStudy, RandomStudy, SeedStudy};
use crate::algebra::Weight;
use crate::analysis::seed::{self, Pairs, Seed, Tally};
use crate::ask::call::Call;
use crate::ask::command::require;
use crate::ask::command::{Command, Dials, Prepared, parts, question};
use crate::ask::model::Model;
use crate::ask::options::{Sort, Unset, options};
use crate::automata::Scheme;
use crate::error::Result;
use crate::formats::values;
use crate::report::Report;
use crate::statistic::Axis;
use crate::statistic::Growth;
use crate::statistic::Part;
use crate::text::{Alphabet, TextModel};

options! {
    /// The chance that a set of seeds hits a random alignment: `sensitivity` and `miss`.
    #[derive(Clone, Debug)]
    #[non_exhaustive]
    pub struct Sensitivity {
        /// The set of seeds.
        pub list: Seeds = Group,
        /// The random alignment.
        pub homology: Homology = Group,
        /// When an alignment counts as found. The default is one hit.
        pub found: Found = Group,
        /// Which k-mers are kept.
        pub sampler: Sampler = Group,
    }
}

impl Sensitivity {
    /// For an alignment of `length` columns, each a match with the chance `p`.
    pub fn new(seeds: impl Into<Seeds>, length: u64, p: Weight) -> Self {
        Self { list: seeds.into(), homology: Homology::new(length, p), ..Self::unset() }
    }
}

question!(Sensitivity {
    words: "seed sensitivity",
    summary: "The chance that a set of seeds hits a random alignment",
    epilogue: "Seeds: 1 or # is a match; *, 0 or - a match or mismatch; @ or T a match or transition; ? zero or \
        one column of any kind. Quote them, so that the shell leaves * ? # alone.\n\n\
        Example:\n  \
        paa seed sensitivity '111*1**1*1**11*111' -n 64 -p 0.7",
    title: "Sensitivity of {seeds}[ in {n} columns]",
});

impl Command for Sensitivity {
    fn prepare(&self, call: &Call) -> Result<Prepared> {
        if let Some(study) =
            self.sampler.study(&self.list, &self.homology, &self.found, Asked::Sensitivity, call)?
        {
            return Ok(Prepared::study(study));
        }
        let alignment =
            Alignment::load(&self.list, &self.homology, &self.found, self.found.rule()?, call)?;
        Ok(Prepared::study(SeedStudy::detection(alignment, call)?))
    }

    fn dials(&mut self) -> Dials<'_> {
        Dials::length(&mut self.homology.length).with_templates(&mut self.list.seeds)
    }

    fn has_views(&self) -> bool {
        self.homology.homogeneous.is_none()
    }
}

/// The study of the hits or of the coverage.
fn tallied(
    tally: Tally,
    list: &Seeds,
    homology: &Homology,
    found: &Found,
    sampler: &Sampler,
    call: &Call,
) -> Result<Prepared> {
    let (what, counted) = match tally {
        Tally::Hits => ("the number of hits", Counted::Hits),
        Tally::Coverage => ("the coverage", Counted::Coverage),
    };
    let rule = found.counting(what)?;
    Ok(match sampler.study(list, homology, found, Asked::Law(tally), call)? {
        Some(study) => Prepared::study(study),
        None => Prepared::study(SeedStudy::new(
            Alignment::load(list, homology, found, rule, call)?,
            counted,
        )),
    })
}

options! {
    /// The number of hits.
    #[derive(Clone, Debug)]
    #[non_exhaustive]
    pub struct Hits {
        /// The set of seeds.
        pub list: Seeds = Group,
        /// The random alignment.
        pub homology: Homology = Group,
        /// overlapping, per-pattern, positions or non-overlapping.
        pub scheme: Scheme = preset("scheme", "SCHEME", parsed, "overlapping"),
        /// The part of the distribution that is wanted.
        pub part: Part = Group,
        /// What a hit is.
        pub hitting: Hitting = Group,
        /// Which k-mers are kept.
        pub sampler: Sampler = Group,
    }
}

impl Hits {
    /// For an alignment of `length` columns, each a match with the chance `p`.
    pub fn new(seeds: impl Into<Seeds>, length: u64, p: Weight) -> Self {
        Self { list: seeds.into(), homology: Homology::new(length, p), ..Self::unset() }
    }
}

question!(Hits {
    words: "seed hits",
    summary: "The number of hits",
    epilogue: "Example:\n  \
        paa seed hits '111*1**1*1**11*111' -n 64 -p 0.95 --max 4",
    title: "Hits of {seeds}[ in {n} columns]",
});
parts!(Hits);

impl Command for Hits {
    fn prepare(&self, call: &Call) -> Result<Prepared> {
        self.part.of_count()?;
        let found = Found { scheme: Some(self.scheme), ..self.hitting.clone().into() };
        tallied(Tally::Hits, &self.list, &self.homology, &found, &self.sampler, call)
    }

    fn dials(&mut self) -> Dials<'_> {
        Dials::length(&mut self.homology.length)
            .with_part(&mut self.part)
            .with_templates(&mut self.list.seeds)
    }

    fn has_views(&self) -> bool {
        self.homology.homogeneous.is_none()
    }

    fn has_quantiles(&self) -> bool {
        true
    }
}

options! {
    /// The number of columns under the matches of hits.
    #[derive(Clone, Debug)]
    #[non_exhaustive]
    pub struct Coverage {
        /// The set of seeds.
        pub list: Seeds = Group,
        /// The random alignment.
        pub homology: Homology = Group,
        /// The part of the distribution that is wanted.
        pub part: Part = Group,
        /// What a hit is.
        pub hitting: Hitting = Group,
        /// Which k-mers are kept.
        pub sampler: Sampler = Group,
    }
}

impl Coverage {
    /// For an alignment of `length` columns, each a match with the chance `p`.
    pub fn new(seeds: impl Into<Seeds>, length: u64, p: Weight) -> Self {
        Self { list: seeds.into(), homology: Homology::new(length, p), ..Self::unset() }
    }
}

question!(Coverage {
    words: "seed coverage",
    summary: "The number of columns under the matches of hits",
    epilogue: "Example:\n  \
        paa seed coverage '11*1' -n 32 -p 0.7 --at-least 12",
    title: "Columns covered by hits of {seeds}[, out of {n}]",
});
parts!(Coverage);

impl Command for Coverage {
    fn prepare(&self, call: &Call) -> Result<Prepared> {
        self.part.of_count()?;
        let found = Found::from(self.hitting.clone());
        tallied(Tally::Coverage, &self.list, &self.homology, &found, &self.sampler, call)
    }

    fn dials(&mut self) -> Dials<'_> {
        Dials::length(&mut self.homology.length)
            .with_part(&mut self.part)
            .with_templates(&mut self.list.seeds)
    }

    fn has_views(&self) -> bool {
        self.homology.homogeneous.is_none()
    }

    fn has_quantiles(&self) -> bool {
        true
    }
}

options! {
    /// The `sensitivity` as a formula in the model's parameters.
    ///
    /// ```
    /// use paa::ask::{Context, seed};
    ///
    /// let report = Context::default().ask(seed::Formula::new("11*1", 6))?;
    /// assert_eq!(report.result("sensitivity").unwrap().to_string(), "3*p^3 - 3*p^5 + p^6");
    /// # Ok::<(), paa::Error>(())
    /// ```
    #[derive(Clone, Debug)]
    #[non_exhaustive]
    pub struct Formula {
        /// The set of seeds.
        pub list: Seeds = Group,
        /// The random alignment.
        pub homology: Homology = Group,
        /// When an alignment counts as found. The default is one hit.
        pub found: Found = Group,
        /// Which k-mers are kept.
        pub sampler: Sampler = Group,
        /// expanded is in powers of the parameters; counting also has the mismatch as a variable, so
        /// that a coefficient counts alignments.
        pub counting: bool =
            preset("form", "FORM", OneOf(&[("expanded", false), ("counting", true)]), "expanded"),
    }
}

impl Formula {
    /// In the match probability `p`, for an alignment of `length` columns.
    pub fn new(seeds: impl Into<Seeds>, length: u64) -> Self {
        Self {
            list: seeds.into(),
            homology: Homology::new(length, Weight::parameter("p")),
            ..Self::unset()
        }
    }
}

question!(Formula {
    words: "seed polynomial",
    summary: "The sensitivity as a formula in the model's parameters",
    epilogue: "Example:\n  \
        paa seed polynomial '##-#' -n 8",
    title: "Sensitivity of {seeds}[ in {n} columns]",
});

impl Command for Formula {
    fn prepare(&self, call: &Call) -> Result<Prepared> {
        if let Some(study) =
            self.sampler.study(&self.list, &self.homology, &self.found, Asked::Formula, call)?
        {
            require(
                !self.counting,
                "the counting form counts alignments, and whether a syncmer or a minimizer hits also depends on the hashes",
            )?;
            return Ok(Prepared::study(study));
        }
        let alignment =
            Alignment::load(&self.list, &self.homology, &self.found, self.found.rule()?, call)?;
        let detection = SeedStudy::detection(alignment, call)?;
        Ok(Prepared::study(FormulaStudy {
            detection,
            homology: self.homology.clone(),
            counting: self.counting,
        }))
    }

    fn dials(&mut self) -> Dials<'_> {
        Dials::length(&mut self.homology.length).with_templates(&mut self.list.seeds)
    }

    fn has_views(&self) -> bool {
        self.homology.homogeneous.is_none() && !self.counting
    }
}

/// The model of the columns of two unrelated sequences, and its name. With `has_symbols`, or with
/// the letter 1, the background is that already.
pub(super) fn unrelated(
    seeds: &mut [Seed],
    background: &Model,
    has_symbols: bool,
    call: &Call,
) -> Result<(TextModel, String)> {
    let pairs = Pairs::translating(seeds)?;
    let named = background
        .load(&pairs.as_ref().map_or_else(Alphabet::dna, |given| given.alphabet.clone()), call)?;
    let of_columns = named.model.alphabet().index('1').is_some();
    let model = match pairs {
        Some(pairs) if of_columns => pairs.refined(&named.model)?,
        Some(pairs) => pairs.unrelated(&named.model, call.quota())?,
        None if of_columns || has_symbols => named.model,
        None => seed::unrelated(&named.model, call.quota())?,
    };
    Ok((model, named.name))
}

options! {
    /// The chance of a hit between unrelated sequences: `per_position`.
    #[derive(Clone, Debug)]
    #[non_exhaustive]
    pub struct Random {
        /// The set of seeds.
        pub list: Seeds = Group,
        /// Also give the chance and the mean number of hits in N columns.
        pub length: Option<u64> =
            optional("length", "N", values::count).letter('n').sort(Sort::Axis(Axis::Length)),
        /// The letters of both sequences, or the columns of their alignment.
        pub background: Model = Group,
        /// What a hit is.
        pub hitting: Hitting = Group,
    }
}

impl Random {
    /// Between equally likely bases.
    pub fn new(seeds: impl Into<Seeds>) -> Self {
        Self { list: seeds.into(), ..Self::unset() }
    }
}

question!(Random {
    words: "seed random",
    summary: "The chance of a hit between unrelated sequences",
    epilogue: "Example:\n  \
        paa seed random '11@1*1@1' -n 1000 --model A=0.3,C=0.2,G=0.2,T=0.3",
    title: "Hits of {seeds} between unrelated sequences",
});

impl Command for Random {
    fn prepare(&self, call: &Call) -> Result<Prepared> {
        let mut seeds = self.list.load(call)?;
        let found = Found::from(self.hitting.clone());
        let rule = found.counting("the rate of random hits")?;
        let (model, name) =
            unrelated(&mut seeds, &self.background, !self.list.symbols.is_empty(), call)?;
        call.declare(&rule.keep);
        let heading = found
            .describe(Report::default().field("seeds", names(&seeds)).field("background", name));
        let growth = Growth { with_length: true, with_parameter: None };
        let alignment = Alignment { seeds, model, rule, heading, growth, has_one_model: true };
        Ok(Prepared::study(RandomStudy(SeedStudy::new(alignment, Counted::Hits))))
    }

    fn dials(&mut self) -> Dials<'_> {
        Dials::optional_length(&mut self.length).with_templates(&mut self.list.seeds)
    }
}

options! {
    /// Whether every alignment with few mismatches is hit: the fact `lossless`.
    #[derive(Clone, Debug)]
    #[non_exhaustive]
    pub struct Lossless {
        /// The set of seeds.
        pub list: Seeds = Group,
        /// The number of columns of the alignment.
        pub length: u64 =
            required("length", "N", values::count).letter('n').sort(Sort::Axis(Axis::Length)),
        /// The most columns that are not matches.
        pub mismatches: u64 = required("mismatches", "K", values::count).letter('k'),
        /// The kinds of column that may occur: 01h for transitions too, 0123 for gaps, 1h for
        /// transitions alone. The default is 01.
        pub columns: Option<Alphabet> = optional("columns", "LETTERS", Alphabet::new),
        /// What a hit is.
        pub hitting: Hitting = Group,
    }
}

impl Lossless {
    /// For `length` columns with up to so many mismatches.
    pub fn new(seeds: impl Into<Seeds>, length: u64, mismatches: u64) -> Self {
        Self { list: seeds.into(), length, mismatches, ..Self::unset() }
    }
}

question!(Lossless {
    words: "seed lossless",
    summary: "Whether every alignment with few mismatches is hit",
    epilogue: "Example:\n  \
        paa seed lossless 1110100111010011101 -n 25 --mismatches 2",
    title: "Whether {seeds} is lossless",
});

impl Command for Lossless {
    fn prepare(&self, call: &Call) -> Result<Prepared> {
        let seeds = self.list.load(call)?;
        let given = Found::from(self.hitting.clone());
        let rule = given.counting("being lossless")?;
        require(rule.keep.is_none(), "with ⟦keep⟧ any hit may be lost, so no seed is lossless")?;
        require(
            Pairs::translating(&mut seeds.clone())?.is_none(),
            "whether symbols that are groups of letters hit depends on the letters, not only on the mismatches",
        )?;
        let columns = self.columns.clone().map_or_else(|| Alphabet::new("01"), Ok)?;
        let found = seed::lossless_in(
            (&seeds, &rule),
            &columns,
            self.length,
            self.mismatches,
            call.quota(),
        )?;
        let report = given
            .describe(Report::default().field("seeds", names(&seeds)).field("n", self.length))
            .field("mismatches", self.mismatches)
            .field("lossless", found.missed.is_none())
            .field("lossless_from_n", found.from_length)
            .optional("missed", found.missed);
        Ok(Prepared::job(move |_| Ok(report.clone())))
    }

    fn dials(&mut self) -> Dials<'_> {
        Dials::length(&mut self.length).with_templates(&mut self.list.seeds)
    }
}
