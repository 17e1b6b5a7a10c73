//! Aho and Corasick's automaton for the nodes, which tells the longest that a text ends with.
//!
//! The nodes come sorted, so it is built a length at a time, and states that are used together lie together.

use super::strands::{LETTER_BITS, LETTERS};

/// Stands for no node.
const NONE: u32 = u32::MAX;

/// A state is the beginning of a node. They are numbered as the nodes are.
#[derive(Default)]
pub(super) struct Recogniser {
    /// By length, the first state that is at least so long.
    pub firsts: Vec<usize>,
    /// By state: the state after each letter, the longest node that it ends with, and the code of its last letters.
    pub moves: Vec<[u32; LETTERS]>,
    pub nodes: Vec<u32>,
    pub last_letters: Vec<u8>,
}

/// For each node, the longest shorter one that it begins with, and that which it ends with. A history has neither.
#[derive(Default)]
pub(super) struct Relatives {
    pub parents: Vec<u32>,
    pub links: Vec<u32>,
}

/// What a state has from the one that it extends.
#[derive(Clone, Copy)]
struct Heritage {
    /// The longest shorter state that it ends with, and the longest shorter node that it begins with.
    suffix: u32,
    parent: u32,
}

/// By length, the codes of all beginnings of some nodes, rising. The last length has none.
fn beginnings(nodes: &[Vec<u64>]) -> Vec<Vec<u64>> {
    let mut levels = vec![Vec::new(); nodes.len() + 1];
    for (length, whole) in nodes.iter().enumerate().rev() {
        let mut level = Vec::from_iter(levels[length + 1].iter().map(|code| code >> LETTER_BITS));
        level.dedup();
        level.extend(whole);
        // This sort merges the two runs.
        level.sort();
        level.dedup();
        levels[length] = level;
    }
    levels
}

impl Recogniser {
    /// The bytes of a state.
    pub const BYTES: usize = 4 * LETTERS + 5;

    /// `nodes` has the codes of each length, rising.
    pub fn new(nodes: &[Vec<u64>]) -> (Self, Relatives) {
        let mut levels = beginnings(nodes);
        let mut recogniser = Self::default();
        let mut relatives = Relatives::default();
        let mut heritages = vec![Heritage { suffix: 0, parent: NONE }];
        for (length, whole) in nodes.iter().enumerate() {
            recogniser.firsts.push(recogniser.moves.len());
            let level = std::mem::take(&mut levels[length]);
            let first_child = (recogniser.moves.len() + level.len()) as u32;
            let mut children = (first_child..).zip(&levels[length + 1]).peekable();
            let mut whole = whole.iter().peekable();
            for (&code, Heritage { suffix, mut parent }) in
                level.iter().zip(std::mem::take(&mut heritages))
            {
                let mut row = recogniser.moves.get(suffix as usize).copied().unwrap_or_default();
                let mut node = recogniser.nodes.get(suffix as usize).copied().unwrap_or(NONE);
                if whole.next_if_eq(&&code).is_some() {
                    relatives.parents.push(parent);
                    relatives.links.push(node);
                    node = relatives.links.len() as u32 - 1;
                    parent = node;
                }
                while let Some((child, longer)) =
                    children.next_if(|child| child.1 >> LETTER_BITS == code)
                {
                    let suffix = std::mem::replace(&mut row[*longer as usize % LETTERS], child);
                    heritages.push(Heritage { suffix, parent });
                }
                recogniser.moves.push(row);
                recogniser.nodes.push(node);
                recogniser.last_letters.push(code as u8);
            }
        }
        recogniser.firsts.push(recogniser.moves.len());
        (recogniser, relatives)
    }

    pub fn states(&self) -> usize {
        self.moves.len()
    }

    /// Whether a state that was reached by so many letters spells them all.
    pub fn spells_all(&self, state: u32, length: usize) -> bool {
        state as usize >= self.firsts[length]
    }
}
