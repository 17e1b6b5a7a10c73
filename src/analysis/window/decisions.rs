//! A window algorithm as a decision diagram: which letter it looks at next, and what comes of it.
//!
//! The algorithm is run once for each way in which the letters that it asks for can turn out, so
//! windows that differ only elsewhere are never told apart. Equal parts of the diagram are shared.

use std::cell::{Cell, RefCell};

use rustc_hash::FxHashMap;

use crate::error::{Error, Result};
use crate::quota::Quota;

/// The most letters in a window, which also bounds the depth of recursion.
pub(super) const LARGEST_WINDOW: usize = 1000;
const UNSEEN: u8 = u8::MAX;

/// An algorithm that looks at a window of the text, pays for it, and moves it to the right, from
/// the start of the text until the window no longer fits.
///
/// Its answers must depend only on the letters that it asks the [`Window`] for. The fewer those
/// are, the longer the windows that can be analysed.
///
/// ```
/// use paa::analysis::window::{CostAutomaton, Window, WindowAlgorithm};
///
/// /// Looks for two equal letters in a row, and skips past them.
/// struct Twins;
///
/// impl WindowAlgorithm for Twins {
///     fn size(&self) -> usize {
///         2
///     }
///     fn cost(&self, _: &Window) -> u32 {
///         2
///     }
///     fn shift(&self, window: &Window) -> usize {
///         if window.letter(0) == window.letter(1) { 2 } else { 1 }
///     }
/// }
///
/// let cost = CostAutomaton::new(&Twins, &"ab".parse()?, &Default::default())?;
/// assert_eq!(cost.cost([0, 1, 1, 0, 1])?, 6);
/// # Ok::<(), paa::Error>(())
/// ```
pub trait WindowAlgorithm {
    /// The letters in a window, from 1 to 1000.
    fn size(&self) -> usize;

    /// What a window costs.
    fn cost(&self, window: &Window) -> u32;

    /// How far the window then moves, which is at least 1.
    fn shift(&self, window: &Window) -> usize;

    /// What a window costs if the text ends just before its last letter, as for an algorithm that
    /// looks one letter ahead. It is nothing by default.
    fn cost_at_end(&self, _window: &Window) -> u32 {
        0
    }
}

/// The letters under a window. It notes which of them are asked for.
#[derive(Debug)]
pub struct Window {
    letters: Vec<Cell<u8>>,
    /// The positions that have a letter, in the order in which they were first asked for.
    seen: RefCell<Vec<usize>>,
    size: usize,
    stray: Cell<Option<usize>>,
}

impl Window {
    /// The number of the letter at a position, counted from 0 on the left. Asking for a position
    /// outside the window makes the analysis fail.
    pub fn letter(&self, position: usize) -> usize {
        let Some(letter) = self.letters[..self.size].get(position) else {
            self.stray.set(Some(position));
            return 0;
        };
        if letter.get() == UNSEEN {
            letter.set(0);
            self.seen.borrow_mut().push(position);
        }
        letter.get().into()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Outcome {
    pub cost: i32,
    pub shift: u32,
    pub cost_at_end: i32,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Node {
    Leaf(Outcome),
    /// A position, and what follows for each letter there.
    Test(usize, Box<[u32]>),
}

pub(super) struct Decisions {
    letters: usize,
    /// Each node, with the leftmost position that is tested in it or below.
    nodes: Vec<(Node, usize)>,
    numbers: FxHashMap<Node, u32>,
    /// What a node becomes when the letter at its leftmost position is known.
    given: FxHashMap<(u32, u8), u32>,
}

impl Decisions {
    /// The diagram and its root.
    pub fn of(
        algorithm: &(impl WindowAlgorithm + ?Sized),
        letters: usize,
        quota: &Quota,
    ) -> Result<(Self, u32)> {
        let size = check_size(algorithm.size())?;
        let (seen, stray) = Default::default();
        let mut window = Window { letters: vec![Cell::new(UNSEEN); size], seen, size, stray };
        let (numbers, given) = Default::default();
        let mut diagram = Self { letters, nodes: Vec::new(), numbers, given };
        // The letters count up like an odometer; `done` has the finished branches of each test.
        let mut done = Vec::<Vec<u32>>::new();
        let mut runs = 0;
        let mut work = 0.0;
        loop {
            let mut node = diagram.node(Node::Leaf(outcome(algorithm, &mut window)?));
            let seen = window.seen.get_mut();
            (runs, work) = (runs + 1, work + 100.0 * (size * seen.len()) as f64);
            quota.check_states("telling the windows apart", runs)?;
            quota.check_work("telling the windows apart", work)?;
            diagram.check(quota)?;
            done.resize_with(seen.len(), Vec::new);
            loop {
                let Some((&position, branches)) = seen.last().zip(done.last_mut()) else {
                    return Ok((diagram, node));
                };
                branches.push(node);
                if branches.len() < letters {
                    window.letters[position].set(branches.len() as u8);
                    break;
                }
                node = diagram.test(position, std::mem::take(branches).into());
                window.letters[position].set(UNSEEN);
                seen.pop();
                done.pop();
            }
        }
    }

    pub fn check(&self, quota: &Quota) -> Result<()> {
        let bytes = self.nodes.len() * (200 + 8 * self.letters) + self.given.len() * 40;
        quota.check_memory("telling the windows apart", bytes as f64)
    }

    fn node(&mut self, node: Node) -> u32 {
        *self.numbers.entry(node).or_insert_with_key(|node| {
            let leftmost = match node {
                Node::Leaf(_) => usize::MAX,
                Node::Test(position, next) => {
                    next.iter().map(|&n| self.nodes[n as usize].1).fold(*position, usize::min)
                }
            };
            self.nodes.push((node.clone(), leftmost));
            self.nodes.len() as u32 - 1
        })
    }

    fn test(&mut self, position: usize, next: Box<[u32]>) -> u32 {
        match next.iter().all(|&node| node == next[0]) {
            true => next[0],
            false => self.node(Node::Test(position, next)),
        }
    }

    /// What is left of a node, which tests nothing before `position`, given the letter there.
    pub fn read(&mut self, node: u32, position: usize, letter: u8) -> u32 {
        let (Node::Test(tested, next), leftmost) = &self.nodes[node as usize] else {
            return node;
        };
        if *leftmost > position {
            return node;
        } else if *tested == position {
            return next[usize::from(letter)];
        } else if let Some(&known) = self.given.get(&(node, letter)) {
            return known;
        }
        let tested = *tested;
        let mut next = next.clone();
        for branch in &mut next {
            *branch = self.read(*branch, position, letter);
        }
        let rest = self.test(tested, next);
        self.given.insert((node, letter), rest);
        rest
    }

    /// The outcome of a node if all letters that it still tests are the first of the alphabet.
    pub fn outcome(&self, mut node: u32) -> Outcome {
        loop {
            match &self.nodes[node as usize].0 {
                Node::Leaf(outcome) => return *outcome,
                Node::Test(_, next) => node = next[0],
            }
        }
    }
}

pub(super) fn check_size(size: usize) -> Result<usize> {
    match size {
        0 => Err(Error::input("a window has no letters")),
        1..=LARGEST_WINDOW => Ok(size),
        _ => Err(Error::too_large(format!(
            "a window of {size} letters is over the limit of {LARGEST_WINDOW}"
        ))),
    }
}

fn outcome(algorithm: &(impl WindowAlgorithm + ?Sized), window: &mut Window) -> Result<Outcome> {
    let cost = algorithm.cost(window);
    let shift = algorithm.shift(window);
    window.size -= 1;
    let cost_at_end = algorithm.cost_at_end(window);
    window.size += 1;
    if let Some(position) = window.stray.get() {
        let cause = format!("the algorithm asks for position {position}, outside its window");
        return Err(Error::input(cause));
    } else if shift == 0 {
        return Err(Error::input("the algorithm shifts a window by 0, and so would never end"));
    }
    let large = |_| Error::too_large("a cost or shift is over the limit of 2^31 - 1");
    Ok(Outcome {
        cost: cost.try_into().map_err(large)?,
        shift: i32::try_from(shift).map_err(large)?.unsigned_abs(),
        cost_at_end: cost_at_end.try_into().map_err(large)?,
    })
}
