//! Random patterns of every kind, with a backtracking matcher that shares nothing with the automata.

use std::collections::BTreeSet;

use paa::Weight;
use paa::algebra::BigRational;
use paa::analysis::pattern::{Pattern, Scheme, ScoreMatrix};
use paa::text::Alphabet;
use proptest::prelude::*;

pub const SCHEMES: [Scheme; 4] =
    [Scheme::Overlapping, Scheme::PerPattern, Scheme::Positions, Scheme::NonOverlapping];

#[derive(Clone, Debug)]
pub enum Tree {
    Set(Vec<usize>),
    All(Vec<Tree>),
    Any(Vec<Tree>),
    Times(Box<Tree>, usize, Option<usize>),
    Start,
    End,
}

#[derive(Clone, Debug)]
pub enum Case {
    Regex(Tree),
    /// Elements with their ranges, and whether there is `<`, `>`, or `>` within the last brackets.
    Prosite(Vec<(Vec<usize>, usize, usize)>, [bool; 3]),
    Near(Vec<usize>, usize),
    Abelian(Vec<usize>),
    /// Scores in halves.
    Matrix(Vec<Vec<Option<i64>>>, i64),
}

fn spell(letters: &[usize], alphabet: &Alphabet) -> String {
    letters.iter().map(|&letter| alphabet.letters()[letter]).collect()
}

impl Tree {
    fn text(&self, alphabet: &Alphabet) -> String {
        let parts =
            |parts: &[Tree]| parts.iter().map(|part| part.text(alphabet)).collect::<Vec<_>>();
        match self {
            Self::Set(letters) => format!("[{}]", spell(letters, alphabet)),
            Self::All(all) => parts(all).concat(),
            Self::Any(any) => format!("({})", parts(any).join("|")),
            Self::Times(body, least, most) => {
                format!(
                    "({}){{{least},{}}}",
                    body.text(alphabet),
                    most.map_or(String::new(), |most| most.to_string())
                )
            }
            Self::Start => "^".to_owned(),
            Self::End => "$".to_owned(),
        }
    }

    /// The end of each way to match from `at`. The text has its record's start and end, or not.
    fn ends(&self, text: &[usize], at: usize, whole: [bool; 2]) -> Vec<usize> {
        let onward = |from: Vec<usize>, part: &Tree| {
            from.into_iter().flat_map(|at| part.ends(text, at, whole)).collect()
        };
        match self {
            Self::Set(letters) => {
                Vec::from_iter(text.get(at).filter(|l| letters.contains(l)).map(|_| at + 1))
            }
            Self::All(all) => all.iter().fold(vec![at], onward),
            Self::Any(any) => any.iter().flat_map(|part| part.ends(text, at, whole)).collect(),
            Self::Times(body, least, most) => {
                let mut all = Vec::new();
                let mut reached = vec![at];
                for times in 0..=most.unwrap_or(least + text.len()) {
                    all.extend(reached.iter().filter(|_| times >= *least));
                    reached = onward(reached, body);
                    if most.is_none() {
                        reached = BTreeSet::from_iter(reached).into_iter().collect();
                    }
                }
                all
            }
            Self::Start => Vec::from_iter((at == 0 && whole[0]).then_some(at)),
            Self::End => Vec::from_iter((at == text.len() && whole[1]).then_some(at)),
        }
    }

    fn has(&self, wanted: fn(&Tree) -> bool) -> bool {
        wanted(self)
            || match self {
                Self::All(parts) | Self::Any(parts) => parts.iter().any(|part| part.has(wanted)),
                Self::Times(body, ..) => body.has(wanted),
                _ => false,
            }
    }
}

pub fn half(count: i64) -> BigRational {
    Weight::ratio(count, 2).unwrap().as_rational().unwrap().clone()
}

impl Case {
    fn tree(&self) -> Option<Tree> {
        match self {
            Self::Regex(tree) => Some(tree.clone()),
            Self::Prosite(elements, [start, end, inner]) => {
                let element = |(set, least, most): &(Vec<usize>, _, _)| {
                    Tree::Times(Box::new(Tree::Set(set.clone())), *least, Some(*most))
                };
                let mut parts: Vec<_> = start
                    .then_some(Tree::Start)
                    .into_iter()
                    .chain(elements.iter().map(element))
                    .collect();
                parts.extend(inner.then(|| Tree::Any(vec![Tree::Set(vec![0]), Tree::End])));
                Some(Tree::All(parts.into_iter().chain(end.then_some(Tree::End)).collect()))
            }
            _ => None,
        }
    }

    pub fn is_endless(&self) -> bool {
        self.tree().is_some_and(|tree| tree.has(|part| matches!(part, Tree::Times(_, _, None))))
    }

    pub fn is_anchored(&self) -> bool {
        self.tree().is_some_and(|tree| tree.has(|part| matches!(part, Tree::Start | Tree::End)))
    }

    pub fn pattern(&self, alphabet: &Alphabet) -> paa::Result<Pattern> {
        match self {
            Self::Regex(tree) => Pattern::regex(&tree.text(alphabet), alphabet),
            Self::Prosite(elements, [start, end, inner]) => {
                let element = |(set, least, most): &(Vec<usize>, usize, usize)| {
                    let others: Vec<_> =
                        (0..alphabet.size()).filter(|letter| !set.contains(letter)).collect();
                    let class = match others.len() {
                        0 => "x".to_owned(),
                        1 => format!("{{{}}}", spell(&others, alphabet)),
                        _ => format!("[{}]", spell(set, alphabet)),
                    };
                    format!("{class}({least},{most})")
                };
                let mut parts: Vec<_> = elements.iter().map(element).collect();
                parts.extend(inner.then(|| format!("[{}>]", alphabet.letters()[0])));
                Pattern::prosite(
                    &format!(
                        "{}{}{}.",
                        if *start { "<" } else { "" },
                        parts.join("-"),
                        if *end { ">" } else { "" }
                    ),
                    alphabet,
                )
            }
            Self::Near(word, 0) => Pattern::literal(&spell(word, alphabet), alphabet),
            Self::Near(word, most) => {
                Pattern::literal(&spell(word, alphabet), alphabet)?.with_mismatches(*most)
            }
            Self::Abelian(word) => Pattern::literal(&spell(word, alphabet), alphabet)?.abelian(),
            Self::Matrix(columns, threshold) => {
                let scores: Vec<Vec<_>> = columns
                    .iter()
                    .map(|column| column.iter().map(|score| score.map(half)).collect())
                    .collect();
                Ok(Pattern::matrix(&ScoreMatrix::new(alphabet, &scores)?, &half(*threshold)))
            }
        }
    }

    /// The end and the start of each way to match.
    pub fn matches(&self, text: &[usize], whole: [bool; 2]) -> Vec<(usize, usize)> {
        let windows = |length: usize, fits: &dyn Fn(&[usize]) -> bool| {
            text.windows(length)
                .enumerate()
                .filter(|w| fits(w.1))
                .map(|w| (w.0 + length, w.0))
                .collect()
        };
        let tally =
            |word: &[usize]| word.iter().map(|&letter| 16usize.pow(letter as u32)).sum::<usize>();
        match (self, self.tree()) {
            (Self::Near(word, most), _) => windows(word.len(), &|w| {
                w.iter().zip(word).filter(|(a, b)| a != b).count() <= *most
            }),
            (Self::Abelian(word), _) => windows(word.len(), &|w| tally(w) == tally(word)),
            (Self::Matrix(columns, threshold), _) => windows(columns.len(), &|w| {
                columns.iter().zip(w).map(|(column, &l)| column[l]).sum::<Option<i64>>()
                    >= Some(*threshold)
            }),
            (_, tree) => {
                let tree = tree.unwrap();
                (0..text.len())
                    .flat_map(|start| {
                        tree.ends(text, start, whole).into_iter().map(move |end| (end, start))
                    })
                    .collect()
            }
        }
    }
}

/// The matches that count by a scheme, as end and start, in the order of their ends.
pub fn counted(mut matches: Vec<(usize, usize)>, scheme: Scheme) -> Vec<(usize, usize)> {
    matches.sort_unstable();
    let mut free = 0;
    match scheme {
        Scheme::PerPattern => {}
        Scheme::Positions => matches.dedup_by_key(|found| found.0),
        Scheme::NonOverlapping => {
            matches.retain(|&(end, start)| (start >= free).then(|| free = end).is_some())
        }
        _ => matches.dedup(),
    }
    matches
}

pub fn matches(cases: &[Case], text: &[usize], scheme: Scheme) -> Vec<(usize, usize)> {
    counted(cases.iter().flat_map(|case| case.matches(text, [true; 2])).collect(), scheme)
}

pub fn patterns(cases: &[Case], alphabet: &Alphabet) -> Vec<Pattern> {
    cases.iter().map(|case| case.pattern(alphabet).unwrap()).collect()
}

/// The scheme of this number, or one that suits matches with no greatest length.
pub fn scheme_for(cases: &[Case], number: usize) -> Scheme {
    SCHEMES[if cases.iter().any(Case::is_endless) { number | 2 } else { number }]
}

/// A pattern of any kind, with up to about `size` positions.
pub fn case(alphabet: &Alphabet, size: usize) -> impl Strategy<Value = Case> + use<> {
    use prop::collection::vec;
    let letters = alphabet.size();
    let set = move || {
        (1..1usize << letters)
            .prop_map(move |bits| Vec::from_iter((0..letters).filter(|l| bits >> l & 1 == 1)))
    };
    let leaf =
        prop_oneof![12 => set().prop_map(Tree::Set), 1 => Just(Tree::Start), 1 => Just(Tree::End)];
    let tree = leaf.prop_recursive(3, 6, 3, |inner| {
        prop_oneof![
            3 => vec(inner.clone(), 2..4).prop_map(Tree::All),
            2 => vec(inner.clone(), 2).prop_map(Tree::Any),
            2 => (inner, 0usize..2, 0usize..3).prop_map(|(body, least, more)| Tree::Times(Box::new(body), least, (more > 0).then_some(least + more))),
        ]
    });
    let element = (set(), 0usize..3, 0usize..3).prop_map(|(set, least, more)| {
        (set, least, least + more * (least % 2) + usize::from(least == 0))
    });
    let column = vec(prop::option::weighted(0.9, -4i64..5), letters);
    let alphabet = alphabet.clone();
    let any = prop_oneof![
        3 => tree.prop_map(Case::Regex),
        3 => (vec(element, 1..size), [0.15; 3].map(prop::bool::weighted)).prop_map(|(elements, ends)| Case::Prosite(elements, ends)),
        2 => (vec(0..letters, 1..=size), 0usize..2).prop_map(|(word, most)| Case::Near(word, most)),
        1 => vec(0..letters, 1..=size).prop_map(Case::Abelian),
        2 => (vec(column, 1..=size), -2i64..6).prop_map(|(columns, threshold)| Case::Matrix(columns, threshold)),
    ];
    any.prop_filter("a match needs a letter", move |case| case.pattern(&alphabet).is_ok())
}
