//! Each feature against digesting every short protein over four residues, in every way.

use std::collections::BTreeMap;

use paa::analysis::peptide::{Digest, Fragment, MassType};
use paa::text::{Alphabet, TextModel};
use paa::{Arithmetic, Limits, Method, Number, Solver, Weight};
use proptest::prelude::*;
use proptest::sample::{select, subsequence};

use super::{whole, window};
use crate::common::{cases, exactly, holds, models, rational, tally, texts, weight};

pub const LETTERS: &str = "DGKP";
const MASSES: [i64; 4] = [115, 57, 128, 97];

/// A rule, and whether it cuts between two pieces of a protein.
type Rule = (&'static str, fn(&str, char) -> bool);

const RULES: [Rule; 6] = [
    ("trypsin", |before, after| before.ends_with('K') && after != 'P'),
    ("asp-n", |_, after| after == 'D'),
    ("lys-n", |_, after| after == 'K'),
    ("[KG]|", |before, _| before.ends_with(['K', 'G'])),
    ("trypsin-expasy", |before, after| {
        before.ends_with('K') && after != 'P' && !(before.ends_with("DK") && after == 'D')
    }),
    ("{P}X|[DK],P|,!GP|G", |before, after| {
        let far = before.len() > 1 && !before[..before.len() - 1].ends_with('P');
        (far && "DK".contains(after) || before.ends_with('P'))
            && !(before.ends_with("GP") && after == 'G')
    }),
];

/// The change, the place, the residues, and the probability if it is variable.
type Change = (i64, &'static str, &'static str, Option<&'static str>);

const CHANGES: [Change; 9] = [
    (14, "", "G", None),
    (16, "", "K", Some("1/4")),
    (-18, "", "KD", Some("1/2")),
    (42, "n-term", LETTERS, None),
    (-17, "n-term", "G", Some("1/3")),
    (28, "protein-n-term", LETTERS, Some("1/2")),
    (-30, "c-term", "K", None),
    (14, "c-term", "KP", Some("1/2")),
    (-1, "protein-c-term", LETTERS, Some("1/5")),
];

/// What is done to a protein, at a resolution of 1.
#[derive(Clone, Debug)]
pub struct Procedure {
    rule: Rule,
    /// The chance of missing a cut before G, and any other.
    missed: [&'static str; 2],
    changes: Vec<Change>,
    ends: (MassType, i64),
}

pub fn procedures() -> impl Strategy<Value = Procedure> {
    let missed = select(&[["0", "0"], ["0", "0"], ["1/3", "1/3"], ["1/2", "0"], ["1", "1/4"]][..]);
    let ends = [(MassType::Residue, 0), (MassType::Neutral, 18), (MassType::Protonated, 19)];
    (select(&RULES[..]), missed, subsequence(&CHANGES[..], 0..4), select(ends.to_vec()))
        .prop_map(|(rule, missed, changes, ends)| Procedure { rule, missed, changes, ends })
}

fn convolved(a: &BTreeMap<i64, Weight>, b: &BTreeMap<i64, Weight>) -> BTreeMap<i64, Weight> {
    tally(a.iter().flat_map(|(x, p)| b.iter().map(move |(y, q)| (x + y, p * q))))
}

impl Procedure {
    pub fn digest(&self) -> Digest {
        let digest = Digest::new(self.rule.0.parse().unwrap()).with_mass_type(self.ends.0);
        let digest =
            digest.with_resolution(whole(1)).unwrap().missing(weight(self.missed[1])).unwrap();
        let digest = digest.missing_at("|G".parse().unwrap(), weight(self.missed[0])).unwrap();
        self.changes.iter().fold(digest, |digest, (change, place, letters, chance)| {
            let colon = if place.is_empty() { "" } else { ":" };
            let chance = chance.map_or(String::new(), |chance| format!("={chance}"));
            digest.modified(format!("{change:+}@{place}{colon}{letters}{chance}").parse().unwrap())
        })
    }

    /// Each way to cut a protein, as the ends of its fragments from 0 on.
    fn cuts(&self, protein: &str) -> Vec<(Vec<usize>, Weight)> {
        let mut ways = vec![(vec![0], Weight::one())];
        for (bond, after) in protein.char_indices().skip(1) {
            if self.rule.1(&protein[..bond], after) {
                let missed = weight(self.missed[usize::from(after != 'G')]);
                let made = &Weight::one() - &missed;
                let both = |(ends, p): &(Vec<_>, Weight)| {
                    [([&ends[..], &[bond]].concat(), p * &made), (ends.clone(), p * &missed)]
                };
                ways = ways.iter().flat_map(both).filter(|way| !way.1.is_zero()).collect();
            }
        }
        ways.iter_mut()
            .for_each(|way| way.0.extend((!protein.is_empty()).then_some(protein.len())));
        ways
    }

    fn shifts(&self, letter: char, places: &[&str]) -> BTreeMap<i64, Weight> {
        let here = self.changes.iter().filter(|c| places.contains(&c.1) && c.2.contains(letter));
        let fixed: i64 = here.clone().filter(|c| c.3.is_none()).map(|c| c.0).sum();
        let variable: Vec<_> = here.filter_map(|c| Some((fixed + c.0, weight(c.3?)))).collect();
        let rest = &Weight::one() - &variable.iter().map(|form| &form.1).sum();
        tally(variable.into_iter().chain([(fixed, rest)]))
    }

    fn masses(&self, protein: &str, start: usize, end: usize) -> BTreeMap<i64, Weight> {
        let letters: Vec<_> = protein[start..end].chars().collect();
        let plain: i64 = letters.iter().map(|&l| MASSES[LETTERS.find(l).unwrap()]).sum();
        let termini = [
            self.shifts(letters[0], &["n-term", "protein-n-term"][..1 + usize::from(start == 0)]),
            self.shifts(
                letters[letters.len() - 1],
                &["c-term", "protein-c-term"][..1 + usize::from(end == protein.len())],
            ),
        ];
        let all = letters.iter().map(|&letter| self.shifts(letter, &[""])).chain(termini);
        all.fold(tally([(plain + self.ends.1, Weight::one())]), |sum, part| convolved(&sum, &part))
    }

    /// The chance that one protein yields no fragment in each window.
    pub fn absence(&self, protein: &str, windows: &[(i64, i64)]) -> Vec<Weight> {
        let mut sums = vec![Weight::zero(); windows.len()];
        for (ends, chance) in self.cuts(protein) {
            let masses: Vec<_> =
                ends.windows(2).map(|e| self.masses(protein, e[0], e[1])).collect();
            for (sum, (low, high)) in sums.iter_mut().zip(windows) {
                let outside = |masses: &BTreeMap<i64, Weight>| -> Weight {
                    masses.iter().filter(|(m, _)| *m < low || *m > high).map(|entry| entry.1).sum()
                };
                *sum =
                    &*sum + &masses.iter().fold(chance.clone(), |p, masses| &p * &outside(masses));
            }
        }
        sums
    }
}

pub fn windows() -> impl Strategy<Value = Vec<(i64, i64)>> {
    let one = (0i64..450, select(&[0, 3, 40, 300][..])).prop_map(|(low, wide)| (low, low + wide));
    prop::collection::vec(one, 1..4)
}

/// The rounded arithmetics, each of which gives bounds.
pub const BOUNDED: [Arithmetic; 3] =
    [Arithmetic::Float, Arithmetic::Digits(30), Arithmetic::Interval(40)];

fn alphabet() -> Alphabet {
    Alphabet::new(LETTERS).unwrap()
}

fn proteins(model: &TextModel, length: usize) -> impl Iterator<Item = (String, Weight)> {
    let spelt = |text: &[usize]| text.iter().map(|&l| LETTERS.as_bytes()[l] as char).collect();
    let all = texts(4, length).map(move |text| (spelt(&text), model.probability(text)));
    all.filter(|protein| !protein.1.is_zero())
}

fn exact() -> Solver {
    Solver::new(Arithmetic::Exact)
}

proptest! {
    #![proptest_config(cases(48))]

    #[test]
    fn occurrence(
        procedure in procedures(),
        model in models(&alphabet()),
        length in select(&[0, 1, 2, 3, 4, 4, 4, 5][..]),
        windows in windows(),
        method in select(&[Method::Push, Method::Doubling][..]),
        bounded in select(&BOUNDED[..]),
    ) {
        let mut absent = vec![Weight::zero(); windows.len()];
        for (protein, p) in proteins(&model, length) {
            for (sum, term) in absent.iter_mut().zip(procedure.absence(&protein, &windows)) {
                *sum = &*sum + &(&p * &term);
            }
        }
        let windows: Vec<_> = windows.iter().map(|&(low, high)| window(low, high)).collect();
        for solver in [exact().with_method(method), Solver::new(bounded)] {
            let found = procedure.digest().occurrence(&model, length as u64, &windows, &solver).unwrap();
            for (found, absent) in found.iter().zip(&absent) {
                prop_assert!(holds(&found.absence, absent), "{found:?} {absent}");
                prop_assert!(holds(&found.probability, &(&Weight::one() - absent)));
            }
        }
    }

    /// Four residues decide all about first fragments of up to three, and so of under 4 * 27 Da.
    #[test]
    fn first_fragments(procedure in procedures(), model in models(&alphabet()), bounded in select(&BOUNDED[..])) {
        let mut terms = Vec::new();
        for (protein, p) in proteins(&model, 4) {
            for (ends, q) in procedure.cuts(&protein).into_iter().filter(|way| way.0[1] < 4) {
                let masses = procedure.masses(&protein, 0, ends[1]).into_iter();
                terms.extend(masses.map(|(mass, r)| ((ends[1] as u64, whole(mass)), &(&p * &q) * &r)));
            }
        }
        let joint = tally(terms);
        let digest = procedure.digest();
        let first = Fragment::Nth(1);
        let longer = &Weight::one() - &joint.values().sum();
        let found = digest.joint(&model, first, 3, &exact()).unwrap();
        prop_assert_eq!(exactly(&found.distribution), joint.clone());
        prop_assert!(holds(&found.longer, &longer));

        let lengths = joint.iter().map(|(key, p)| (key.0 as i64, p.clone())).chain([(4, longer.clone())]);
        prop_assert_eq!(exactly(&digest.lengths(&model, first, 4, &exact()).unwrap().distribution), tally(lengths));

        // No four residues weigh less.
        let max = whole(209);
        let masses = joint.iter().map(|(key, p)| (key.1.clone().min(max.clone()), p.clone()));
        let masses = tally(masses.chain([(max.clone(), longer)]));
        for solver in [exact(), Solver::new(bounded)] {
            let found = digest.masses(&model, first, &max, &solver).unwrap().distribution;
            prop_assert_eq!(found.iter().len(), masses.len());
            prop_assert!(found.iter().all(|(mass, p)| holds(p, &masses[mass])));
        }
    }
}

/// Chains in which no fragment of `[KG]|` is longer than two, and that remember across cuts.
fn short_fragments() -> impl Strategy<Value = TextModel> {
    prop::collection::vec(prop::collection::vec(1i64..4, 4), 5).prop_map(|rows| {
        let next = |history: &[usize]| {
            let mut row = rows[history.first().map_or(4, |&last| last)].clone();
            if matches!(history, [0 | 3]) {
                (row[0], row[3]) = (0, 0);
            }
            row.iter().map(|&part| Weight::ratio(part, row.iter().sum()).unwrap()).collect()
        };
        TextModel::markov(&alphabet(), 1, next, &Limits::default()).unwrap()
    })
}

proptest! {
    #![proptest_config(cases(4))]

    #[test]
    fn later_fragments(model in short_fragments(), changes in subsequence(&CHANGES[..], 2), k in 2usize..4) {
        let procedure = Procedure { rule: RULES[3], missed: ["0"; 2], changes, ends: (MassType::Neutral, 18) };
        let mut terms = Vec::new();
        for (protein, p) in proteins(&model, 2 * k) {
            // Whatever follows, the fragment is not the last.
            let protein = protein + "K";
            let ends = &procedure.cuts(&protein)[0].0;
            let masses = procedure.masses(&protein, ends[k - 1], ends[k]).into_iter();
            terms.extend(masses.map(|(mass, q)| (((ends[k] - ends[k - 1]) as u64, whole(mass)), &p * &q)));
        }
        let joint = tally(terms);
        let digest = procedure.digest();
        let fragment = Fragment::Nth(k as u64);
        prop_assert_eq!(exactly(&digest.joint(&model, fragment, 2, &exact()).unwrap().distribution), joint.clone());

        let mean = |value: fn(&(u64, _)) -> Weight| -> Weight {
            joint.iter().map(|(key, p)| &value(key) * p).collect::<Vec<_>>().iter().sum()
        };
        let lengths = digest.lengths(&model, fragment, 1, &exact()).unwrap();
        prop_assert!(holds(&lengths.mean.unwrap(), &mean(|key| (key.0 as i64).into())));
        let masses = digest.masses(&model, fragment, &whole(1), &Solver::default()).unwrap();
        prop_assert!(holds(&masses.mean.unwrap(), &mean(|key| Weight::from(paa::algebra::BigRational::clone(&key.1)))));
    }

    #[test]
    fn far_fragments_have_bounds_and_approach_the_limit(model in short_fragments()) {
        let digest = Digest::new("[KG]|".parse().unwrap()).missing(weight("1/4")).unwrap();
        let lengths = |fragment, solver: Solver| {
            let found = digest.lengths(&model, fragment, 5, &solver).unwrap();
            found.distribution.iter().map(|entry| entry.1.clone()).chain(found.mean).collect::<Vec<_>>()
        };
        let far = lengths(Fragment::Nth(40), exact());
        for bounded in BOUNDED {
            let found = lengths(Fragment::Nth(40), Solver::new(bounded));
            prop_assert!(found.iter().zip(&far).all(|(found, far)| holds(found, far.exact().unwrap())));
        }
        let limit = lengths(Fragment::Following, exact());
        prop_assert_eq!((far.len(), limit.len()), (6, 6));
        prop_assert!(far.iter().zip(&limit).all(|(a, b)| (a - b).to_f64().unwrap().abs() < 1e-12));
    }
}

#[test]
fn symbolic_probabilities_give_the_enumerated_formula() {
    let changes = vec![(16, "", "G", Some("q")), (14, "c-term", "K", Some("q"))];
    let procedure =
        Procedure { rule: RULES[0], missed: ["m", "m/2"], changes, ends: (MassType::Residue, 0) };
    let model = TextModel::uniform(&alphabet());
    let terms: Vec<_> = proteins(&model, 4)
        .map(|(protein, p)| &p * &procedure.absence(&protein, &[(185, 201)])[0])
        .collect();
    let absent: Weight = terms.iter().sum();
    assert_eq!(absent.parameters(), ["m", "q"]);

    let absence = |solver: &Solver| -> paa::Result<Number> {
        Ok(procedure.digest().occurrence(&model, 4, &[window(185, 201)], solver)?.remove(0).absence)
    };
    assert_eq!(absence(&Solver::default()).unwrap().exact(), Some(&absent));
    let point = |m: &str| [("m".to_owned(), rational(m)), ("q".to_owned(), rational("0.1"))].into();
    assert!(holds(
        &absence(&Solver::default().at(point("0.3"))).unwrap(),
        &absent.at(&point("0.3")).unwrap()
    ));
    assert!(absence(&Solver::default().at(point("1.5"))).is_err());
}
