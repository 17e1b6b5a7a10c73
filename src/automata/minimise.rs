//! Hopcroft's minimisation, in time `classes * states * log(states)`.

use rustc_hash::FxHashMap;

use super::Machine;
use crate::quota::Quota;

/// Blocks of states, each a stretch of `order` whose marked states come first.
struct Partition {
    order: Vec<u32>,
    place: Vec<u32>,
    block_of: Vec<u32>,
    blocks: Vec<Block>,
    touched: Vec<u32>,
}

#[derive(Clone, Copy)]
struct Block {
    start: u32,
    marked_end: u32,
    end: u32,
}

impl Partition {
    /// `block_of` numbers the blocks from 0 without gaps.
    fn new(block_of: Vec<u32>) -> Self {
        let mut order: Vec<u32> = (0..block_of.len() as u32).collect();
        order.sort_by_key(|&state| block_of[state as usize]);
        let mut place = vec![0; order.len()];
        let mut blocks = Vec::new();
        let mut start = 0;
        (0..).zip(&order).for_each(|(index, &state)| place[state as usize] = index);
        for members in order.chunk_by(|&a, &b| block_of[a as usize] == block_of[b as usize]) {
            let end = start + members.len() as u32;
            blocks.push(Block { start, marked_end: start, end });
            start = end;
        }
        Self { order, place, block_of, blocks, touched: Vec::new() }
    }

    /// Marks a state that is not marked yet.
    fn mark(&mut self, state: u32) {
        let number = self.block_of[state as usize];
        let place = self.place[state as usize];
        let block = &mut self.blocks[number as usize];
        if block.marked_end == block.start {
            self.touched.push(number);
        }
        self.order.swap(place as usize, block.marked_end as usize);
        self.place[self.order[place as usize] as usize] = place;
        self.place[state as usize] = block.marked_end;
        block.marked_end += 1;
    }

    /// Parts marked from unmarked states. The smaller part of a block becomes a new block.
    fn split(&mut self) {
        while let Some(number) = self.touched.pop() {
            let Block { start, marked_end: middle, end } = self.blocks[number as usize];
            let marked = (start, middle);
            let rest = (middle, end);
            let (small, large) =
                if middle - start <= end - middle { (marked, rest) } else { (rest, marked) };
            let block = |(start, end)| Block { start, marked_end: start, end };
            self.blocks[number as usize] = block(large);
            if small.0 < small.1 {
                for &state in &self.order[small.0 as usize..small.1 as usize] {
                    self.block_of[state as usize] = self.blocks.len() as u32;
                }
                self.blocks.push(block(small));
            }
        }
    }
}

impl Machine {
    /// The smallest automaton with the same actions on every text. A call that is cancelled gets this one.
    pub fn minimised(&self, quota: &Quota) -> Self {
        let states = self.states();
        let classes = self.classes.count();
        let mut kinds = FxHashMap::<Vec<i32>, u32>::default();
        let mut key = Vec::new();
        let kind = |state| {
            key.clear();
            key.extend(self.row(state).iter().map(|m| m.1).chain(self.closing.get(state).copied()));
            let next = kinds.len() as u32;
            kinds.get(&key).copied().unwrap_or_else(|| *kinds.entry(key.clone()).or_insert(next))
        };
        let mut partition = Partition::new((0..states).map(kind).collect());

        // The sources of the moves into each state, by class.
        let slot = |index: usize| self.moves[index].0 as usize * classes + index % classes;
        let mut starts = vec![0usize; self.moves.len() + 1];
        let mut sources = vec![0; self.moves.len()];
        (0..self.moves.len()).for_each(|index| starts[slot(index)] += 1);
        (0..self.moves.len()).for_each(|index| starts[index + 1] += starts[index]);
        for index in 0..self.moves.len() {
            starts[slot(index)] -= 1;
            sources[starts[slot(index)]] = (index / classes) as u32;
        }

        let mut done = 0;
        let mut splitter = Vec::new();
        while let Some(block) = partition.blocks.get(done) {
            if quota.check().is_err() {
                return self.clone();
            }
            splitter.clear();
            splitter.extend_from_slice(&partition.order[block.start as usize..block.end as usize]);
            for class in 0..classes {
                for slot in splitter.iter().map(|&state| state as usize * classes + class) {
                    sources[starts[slot]..starts[slot + 1]].iter().for_each(|&q| partition.mark(q));
                }
                partition.split();
            }
            done += 1;
        }

        // Blocks keep the order of their first states, so the start stays 0.
        let mut numbers = vec![u32::MAX; partition.blocks.len()];
        let mut kept = Vec::new();
        for (state, &block) in partition.block_of.iter().enumerate() {
            if numbers[block as usize] == u32::MAX {
                numbers[block as usize] = kept.len() as u32;
                kept.push(state);
            }
        }
        let rename = |&(next, action): &(u32, i32)| {
            (numbers[partition.block_of[next as usize] as usize], action)
        };
        Self {
            classes: self.classes.clone(),
            moves: kept.iter().flat_map(|&state| self.row(state)).map(rename).collect(),
            closing: kept.iter().filter_map(|&state| self.closing.get(state).copied()).collect(),
        }
    }
}
