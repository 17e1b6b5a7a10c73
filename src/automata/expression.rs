//! Regular expressions over sets of letters, and their automata.
//!
//! An automaton is built from the end of the expression to its beginning. A repeat `e{a,b}` is one
//! chain of `b` copies that a thread enters at any of the first `b - a + 1`. So the threads in a gap
//! say at which times the next element may begin and nothing else, which keeps subsets few.

use super::{LetterSet, Nfa};
use crate::error::{Error, Result};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Expression {
    Set(LetterSet),
    Sequence(Vec<Self>),
    Choice(Vec<Self>),
    /// From the first number of times to the second, or without end.
    Repeat(Box<Self>, u32, Option<u32>),
    /// The beginning and the end of the text.
    Start,
    End,
}

/// A node at which the rest of an expression begins, and whether only at the start of the text.
type Entry = (u32, bool);

impl Expression {
    pub fn string(sets: impl IntoIterator<Item = LetterSet>) -> Self {
        Self::Sequence(sets.into_iter().map(Self::Set).collect())
    }

    /// The expression with each set and anchor replaced, and if `reverse` read from right to left.
    pub fn mapped(&self, reverse: bool, leaf: &impl Fn(&Self) -> Self) -> Self {
        let all = |parts: &[Self]| {
            parts.iter().map(|part| part.mapped(reverse, leaf)).collect::<Vec<_>>()
        };
        match self {
            Self::Sequence(parts) if reverse => {
                Self::Sequence(all(parts).into_iter().rev().collect())
            }
            Self::Sequence(parts) => Self::Sequence(all(parts)),
            Self::Choice(parts) => Self::Choice(all(parts)),
            Self::Repeat(body, least, most) => {
                Self::Repeat(Box::new(body.mapped(reverse, leaf)), *least, *most)
            }
            Self::Start if reverse => leaf(&Self::End),
            Self::End if reverse => leaf(&Self::Start),
            _ => leaf(self),
        }
    }

    pub fn contains(&self, anchor: &Self) -> bool {
        match self {
            Self::Sequence(parts) | Self::Choice(parts) => {
                parts.iter().any(|part| part.contains(anchor))
            }
            Self::Repeat(body, ..) => body.contains(anchor),
            _ => self == anchor,
        }
    }

    /// The least and the greatest length of a match; `u64::MAX` if there is no greatest.
    pub fn lengths(&self) -> (u64, u64) {
        match self {
            Self::Set(_) => (1, 1),
            Self::Start | Self::End => (0, 0),
            Self::Sequence(parts) => (parts.iter().map(Self::lengths)).fold((0, 0), |sum, part| {
                (sum.0.saturating_add(part.0), sum.1.saturating_add(part.1))
            }),
            Self::Choice(parts) => parts
                .iter()
                .map(Self::lengths)
                .fold((u64::MAX, 0), |all, part| (all.0.min(part.0), all.1.max(part.1))),
            Self::Repeat(body, least, most) => {
                let (short, long) = body.lengths();
                (
                    short.saturating_mul((*least).into()),
                    long.saturating_mul(most.map_or(u64::MAX, u64::from)),
                )
            }
        }
    }

    /// The expression without what needs more than `length` letters.
    pub fn within(&self, length: u64) -> Self {
        let all = |parts: &[Self]| parts.iter().map(|part| part.within(length)).collect();
        match self {
            _ if self.lengths().0 > length => Self::Set(0),
            Self::Sequence(parts) => Self::Sequence(all(parts)),
            Self::Choice(parts) => Self::Choice(all(parts)),
            Self::Repeat(body, least, most) => {
                let room = length.checked_div(body.lengths().0).unwrap_or(u64::MAX);
                let most = most.map(|most| most.min(room.try_into().unwrap_or(u32::MAX)));
                Self::Repeat(Box::new(body.within(length)), *least, most)
            }
            _ => self.clone(),
        }
    }

    /// The set at each position, if there is no choice, range or anchor.
    pub fn positions(&self) -> Option<Vec<LetterSet>> {
        const LONGEST: u64 = 10_000_000;
        match self {
            _ if self.lengths().1 > LONGEST => None,
            Self::Set(set) => Some(vec![*set]),
            Self::Sequence(parts) => {
                Some(parts.iter().map(Self::positions).collect::<Option<Vec<_>>>()?.concat())
            }
            Self::Repeat(_, 0, Some(0)) => Some(Vec::new()),
            Self::Repeat(body, least, most) if Some(*least) == *most => {
                Some(body.positions()?.repeat(*least as usize))
            }
            _ => None,
        }
    }

    /// The sets at each position of each way to match, unless there is an anchor or over `most` ways.
    pub fn strings(&self, most: usize) -> Option<Vec<Vec<LetterSet>>> {
        /// The most letters of one way.
        const LONGEST: u64 = 10_000;
        let followed = |heads: Vec<Vec<_>>, tails: &[Vec<_>]| {
            let joined = heads
                .iter()
                .flat_map(|head| tails.iter().map(move |tail| [&head[..], tail].concat()));
            (heads.len() * tails.len() <= most).then(|| joined.collect())
        };
        let mut strings = match self {
            _ if let Some(sets) = self.positions() => vec![sets],
            _ if self.lengths().1 > LONGEST => return None,
            Self::Sequence(parts) => parts
                .iter()
                .try_fold(vec![Vec::new()], |heads, part| followed(heads, &part.strings(most)?))?,
            Self::Choice(parts) => {
                parts.iter().map(|part| part.strings(most)).collect::<Option<Vec<_>>>()?.concat()
            }
            Self::Repeat(body, least, Some(greatest)) if u64::from(*greatest) <= LONGEST => {
                let once = body.strings(most)?;
                let mut repeated =
                    (0..*least).try_fold(vec![Vec::new()], |heads, _| followed(heads, &once))?;
                let mut all = repeated.clone();
                for _ in *least..*greatest {
                    repeated = followed(repeated, &once).filter(|_| all.len() <= most)?;
                    all.extend_from_slice(&repeated);
                }
                all
            }
            _ => return None,
        };
        strings.sort();
        strings.dedup();
        (strings.len() <= most).then_some(strings)
    }

    /// Adds this expression, which does not match the empty string, to the patterns of `nfa`.
    pub fn add_to(&self, nfa: &mut Nfa) -> Result<()> {
        for (node, anchored) in self.entries(vec![(Nfa::MATCH, false)], nfa)? {
            if anchored { &mut nfa.first } else { &mut nfa.starts }.push(node);
        }
        Ok(())
    }

    /// Where this expression begins, if what follows it begins at `rest`.
    fn entries(&self, mut rest: Vec<Entry>, nfa: &mut Nfa) -> Result<Vec<Entry>> {
        nfa.grow(1)?;
        let edges = |set, rest: &[Entry]| {
            rest.iter().filter(|entry| !entry.1).map(|entry| (set, entry.0)).collect()
        };
        let copy = |rest: &[Entry], nfa: &mut Nfa| nfa.grow(rest.len()).map(|()| rest.to_vec());
        Ok(match self {
            Self::Set(set) => vec![(nfa.add(edges(*set, &rest))?, false)],
            Self::Start => rest.iter().map(|entry| (entry.0, true)).collect(),
            Self::End => rest
                .iter()
                .filter(|entry| entry.0 <= Nfa::AT_END)
                .map(|entry| (Nfa::AT_END, entry.1))
                .collect(),
            Self::Sequence(parts) => {
                parts.iter().rev().try_fold(rest, |rest, part| part.entries(rest, nfa))?
            }
            Self::Choice(parts) => {
                let mut all = Vec::new();
                for part in parts {
                    all.extend(part.entries(copy(&rest, nfa)?, nfa)?);
                }
                all
            }
            Self::Repeat(body, least, Some(most)) => {
                let mut all = Vec::new();
                for copies in 0..*most {
                    if copies >= *least {
                        all.extend(copy(&rest, nfa)?);
                    }
                    rest = body.entries(rest, nfa)?;
                }
                [all, rest].concat()
            }
            Self::Repeat(body, least, None) => {
                if body.lengths().1 == 0 {
                    return Err(Error::input(
                        "a part of the pattern repeats without end but has no letter",
                    ));
                }
                // Edges into `again` are led back to the body's own entries, once those are known.
                let again = nfa.add(Vec::new())?;
                let mut cycle =
                    body.entries([copy(&rest, nfa)?, vec![(again, false)]].concat(), nfa)?;
                cycle.retain(|entry| entry.0 != again);
                for index in again as usize..nfa.nodes.len() {
                    nfa.grow(nfa.nodes[index].edges.len())?;
                    if let Some(&(set, _)) =
                        nfa.nodes[index].edges.iter().find(|edge| edge.1 == again)
                    {
                        nfa.grow(cycle.len())?;
                        let leaving = &mut nfa.nodes[index].edges;
                        leaving.retain(|edge| edge.1 != again);
                        leaving.append(&mut edges(set, &cycle));
                    }
                }
                nfa.cyclic = true;
                rest.extend(cycle);
                rest.sort_unstable();
                rest.dedup();
                (0..*least).try_fold(rest, |rest, _| body.entries(rest, nfa))?
            }
        })
    }
}
