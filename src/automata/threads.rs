//! The threads of a nondeterministic automaton, and what a letter does to them.

use super::bits::{each_common, insert};
use super::{LetterClasses, Nfa, Role, Scheme};

/// What ends at one letter.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Found {
    /// The matches, by the scheme. It stops at `u32::MAX`.
    pub count: u32,
    /// The length of the longest, if the automaton is unrolled.
    pub longest: u32,
    pub doubtful: u32,
}

/// A way to write sets of threads in words, so that equal sets are equal slices.
pub(crate) trait Threads {
    fn start(&self) -> Vec<u64>;

    /// Writes the threads after a letter of a class to `next`.
    fn step(&self, threads: &[u64], class: usize, next: &mut Vec<u64>) -> Found;

    /// The matches that the end of the text would complete.
    fn closing(&self, threads: &[u64]) -> u32;
}

/// The faster form that serves a scheme. For overlapping matches the automaton must be unrolled.
pub(crate) fn threads<'a>(
    nfa: &'a Nfa,
    classes: &LetterClasses,
    scheme: Scheme,
) -> Box<dyn Threads + 'a> {
    match scheme {
        Scheme::Positions | Scheme::NonOverlapping if nfa.nodes.len() <= Bits::MOST_NODES => {
            Box::new(Bits::new(nfa, classes, scheme))
        }
        _ => Box::new(Lists::new(nfa, classes, scheme)),
    }
}

/// Sorted words, each a node in its high half and the number of paths to it in its low half.
pub(crate) struct Lists<'a> {
    nfa: &'a Nfa,
    scheme: Scheme,
    examples: Vec<usize>,
    /// By class, the threads that a letter begins.
    begun: Vec<Vec<u64>>,
}

impl<'a> Lists<'a> {
    pub fn new(nfa: &'a Nfa, classes: &LetterClasses, scheme: Scheme) -> Self {
        let mut lists = Self { nfa, scheme, examples: classes.examples.clone(), begun: Vec::new() };
        let starts: Vec<_> = nfa.starts.iter().map(|&node| Self::thread(node, 1)).collect();
        for &letter in &classes.examples {
            let mut begun = Vec::new();
            lists.follow(&starts, letter, &mut begun);
            lists.begun.push(begun);
        }
        lists
    }

    pub fn thread(node: u32, paths: u32) -> u64 {
        u64::from(node) << 32 | u64::from(paths)
    }

    pub fn parts(thread: u64) -> (usize, u32) {
        ((thread >> 32) as usize, thread as u32)
    }

    /// Adds where a letter leads, and restores the order.
    fn follow(&self, threads: &[u64], letter: usize, next: &mut Vec<u64>) {
        for (node, paths) in threads.iter().map(|&thread| Self::parts(thread)) {
            let taken = self.nfa.nodes[node].edges.iter().filter(|edge| edge.0 >> letter & 1 == 1);
            next.extend(taken.map(|edge| Self::thread(edge.1, paths)));
        }
        self.tidy(next);
    }

    fn tidy(&self, threads: &mut Vec<u64>) {
        threads.sort_unstable();
        threads.dedup_by(|later, kept| {
            let (node, paths) = Self::parts(*kept);
            let (other, more) = Self::parts(*later);
            if node == other && self.scheme == Scheme::PerPattern {
                *kept = Self::thread(node as u32, paths.saturating_add(more));
            }
            node == other
        });
    }

    fn count(&self, threads: &[u64], role: Role) -> u32 {
        let all = threads.iter().map(|&thread| Self::parts(thread));
        all.filter(|thread| self.nfa.nodes[thread.0].role == role)
            .fold(0, |sum, thread| sum.saturating_add(thread.1))
    }
}

impl Threads for Lists<'_> {
    fn start(&self) -> Vec<u64> {
        let mut threads = self.nfa.first.iter().map(|&node| Self::thread(node, 1)).collect();
        self.tidy(&mut threads);
        threads
    }

    fn step(&self, threads: &[u64], class: usize, next: &mut Vec<u64>) -> Found {
        next.clone_from(&self.begun[class]);
        self.follow(threads, self.examples[class], next);
        let node = |thread: &u64| &self.nfa.nodes[Self::parts(*thread).0];
        if next.iter().all(|thread| node(thread).role == Role::Inner) {
            return Found::default();
        }
        let lengths: Vec<_> = next
            .iter()
            .map(node)
            .filter(|node| node.role == Role::Match)
            .map(|node| node.depth)
            .collect();
        let by_position = matches!(self.scheme, Scheme::Positions | Scheme::NonOverlapping);
        let count = self.count(next, Role::Match);
        let found = Found {
            count: if by_position { count.min(1) } else { count },
            longest: lengths.iter().copied().max().unwrap_or(0),
            doubtful: self.count(next, Role::Doubtful),
        };
        next.retain(|thread| match node(thread).role {
            Role::Inner => count == 0 || self.scheme != Scheme::NonOverlapping,
            Role::AtEnd if by_position => count == 0,
            Role::AtEnd => {
                self.scheme == Scheme::PerPattern || !lengths.contains(&node(thread).depth)
            }
            Role::Match | Role::Doubtful => false,
        });
        found
    }

    fn closing(&self, threads: &[u64]) -> u32 {
        let count = self.count(threads, Role::AtEnd);
        if matches!(self.scheme, Scheme::Positions | Scheme::NonOverlapping) {
            count.min(1)
        } else {
            count
        }
    }
}

/// A bit for each node. Most edges lead to the node just below, which is a shift.
struct Bits {
    words: usize,
    restarts: bool,
    first: Vec<u64>,
    classes: Vec<ClassBits>,
}

struct ClassBits {
    begun: Vec<u64>,
    /// The nodes with an edge to the one below, and those with any other.
    shifting: Vec<u64>,
    jumping: Vec<u64>,
    /// By node, the targets of its edges.
    targets: Vec<u64>,
}

impl Bits {
    const MOST_NODES: usize = 1024;

    fn new(nfa: &Nfa, classes: &LetterClasses, scheme: Scheme) -> Self {
        let words = nfa.nodes.len().div_ceil(64);
        let class = |&letter: &usize| {
            let [mut begun, mut shifting, mut jumping] = [(); 3].map(|()| vec![0; words]);
            let mut targets = vec![0; words * nfa.nodes.len()];
            for (from, node) in nfa.nodes.iter().enumerate() {
                for to in node
                    .edges
                    .iter()
                    .filter(|edge| edge.0 >> letter & 1 == 1)
                    .map(|edge| edge.1 as usize)
                {
                    insert(if to + 1 == from { &mut shifting } else { &mut jumping }, from);
                    insert(&mut targets[from * words..], to);
                }
            }
            for &start in &nfa.starts {
                begun
                    .iter_mut()
                    .zip(&targets[start as usize * words..])
                    .for_each(|(word, more)| *word |= more);
            }
            ClassBits { begun, shifting, jumping, targets }
        };
        let mut first = vec![0; words];
        nfa.first.iter().for_each(|&node| insert(&mut first, node as usize));
        let classes = classes.examples.iter().map(class).collect();
        Self { words, restarts: scheme == Scheme::NonOverlapping, first, classes }
    }
}

impl Threads for Bits {
    fn start(&self) -> Vec<u64> {
        self.first.clone()
    }

    fn step(&self, threads: &[u64], class: usize, next: &mut Vec<u64>) -> Found {
        let class = &self.classes[class];
        let mut carry = 0;
        next.resize(self.words, 0);
        for word in (0..self.words).rev() {
            let shifting = threads[word] & class.shifting[word];
            (next[word], carry) = (class.begun[word] | shifting >> 1 | carry, shifting << 63);
        }
        each_common(threads, &class.jumping, |node| {
            let targets = &class.targets[node * self.words..];
            next.iter_mut().zip(targets).for_each(|(word, more)| *word |= more);
        });
        if next[0] >> Nfa::MATCH & 1 == 0 {
            return Found::default();
        }
        next[0] &= !(1 << Nfa::MATCH | 1 << Nfa::AT_END);
        if self.restarts {
            next.fill(0);
        }
        Found { count: 1, ..Found::default() }
    }

    fn closing(&self, threads: &[u64]) -> u32 {
        (threads[0] >> Nfa::AT_END & 1) as u32
    }
}
