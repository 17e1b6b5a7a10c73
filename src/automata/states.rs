//! Numbers for the states of an automaton that is being built, whose keys are words of bits.

/// Keys end to end, in the order of their numbers. If they are `EVEN`, all have the same length,
/// which the caller knows, so that a constant length removes the loops over a key.
///
/// A slot of the hash table has the upper half of a key's hash and its number plus one. So growing
/// reads no key, and a search reads only the key that it finds.
pub(crate) struct States<const EVEN: bool = true> {
    keys: Vec<u64>,
    /// Where each key ends, unless they are even.
    ends: Vec<usize>,
    count: usize,
    slots: Vec<u64>,
    /// Takes a hash to its first slot.
    shift: u32,
}

/// States whose keys have any length.
pub(crate) type Sets = States<false>;

const TAG: u64 = u64::MAX << 32;

/// The hash of a key with one more word. That of the empty key is 0.
#[inline(always)]
pub(crate) fn extend_hash(hash: u64, word: u64) -> u64 {
    (hash.rotate_left(29) ^ !word).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

#[inline(always)]
pub(crate) fn hash(key: &[u64]) -> u64 {
    key.iter().fold(0, |hash, &word| extend_hash(hash, word))
}

impl<const EVEN: bool> Default for States<EVEN> {
    fn default() -> Self {
        let keys = Vec::with_capacity(512);
        let slots = vec![0; 1 << 11];
        Self { keys, ends: Vec::new(), count: 0, slots, shift: 64 - 11 }
    }
}

impl States {
    #[inline(always)]
    pub fn key(&self, number: usize, words: usize) -> &[u64] {
        &self.keys[number * words..][..words]
    }

    /// The first slot for a hash. Reading those of many keys ahead overlaps their cache misses.
    #[inline(always)]
    pub fn peek(&self, hash: u64) -> u64 {
        self.slots[(hash >> self.shift) as usize]
    }

    /// A word of the key in a slot, for reading ahead.
    #[inline(always)]
    pub fn peek_key(&self, hash: u64, words: usize) -> u64 {
        let slot = self.peek(hash);
        let end = if slot & TAG == hash & TAG { (slot & !TAG) as usize } else { 0 }.max(1) * words;
        self.keys[end - words] ^ self.keys[end - 1]
    }
}

impl Sets {
    #[inline]
    pub fn get(&self, number: usize) -> &[u64] {
        self.stored(number, 0)
    }
}

impl<const EVEN: bool> States<EVEN> {
    #[inline(always)]
    pub fn count(&self) -> usize {
        self.count
    }

    /// The words of all keys.
    pub fn words(&self) -> usize {
        self.keys.len()
    }

    #[inline(always)]
    fn stored(&self, number: usize, words: usize) -> &[u64] {
        match EVEN {
            true => &self.keys[number * words..][..words],
            false => {
                &self.keys[number.checked_sub(1).map_or(0, |k| self.ends[k])..self.ends[number]]
            }
        }
    }

    /// The number of a key, or else the free slot for it.
    #[inline(always)]
    pub fn find(&self, key: &[u64], hash: u64) -> Result<u32, usize> {
        let mut place = (hash >> self.shift) as usize;
        while self.slots[place] != 0 {
            if self.slots[place] & TAG == hash & TAG {
                let number = self.slots[place] as u32 - 1;
                let stored = self.stored(number as usize, key.len());
                let differ = stored.iter().zip(key).fold(0, |differ, (a, b)| differ | (a ^ b));
                if differ == 0 && stored.len() == key.len() {
                    return Ok(number);
                }
            }
            place = (place + 1) & (self.slots.len() - 1);
        }
        Err(place)
    }

    /// The number of a key, which is added if it is new.
    #[inline(always)]
    pub fn number(&mut self, key: &[u64]) -> u32 {
        self.number_hashed(key, hash(key))
    }

    #[inline(always)]
    pub fn number_hashed(&mut self, key: &[u64], hash: u64) -> u32 {
        let place = match self.find(key, hash) {
            Ok(number) => return number,
            Err(place) => place,
        };
        self.count += 1;
        self.slots[place] = hash & TAG | self.count as u64;
        self.keys.extend_from_slice(key);
        if !EVEN {
            self.ends.push(self.keys.len());
        }
        if 2 * self.count > self.slots.len() {
            self.grow();
        }
        self.count as u32 - 1
    }

    #[cold]
    fn grow(&mut self) {
        let doublings = if self.slots.len() < 1 << 19 { 2 } else { 1 };
        let mut slots = vec![0; self.slots.len() << doublings];
        self.shift -= doublings;
        for &slot in self.slots.iter().filter(|&&slot| slot != 0) {
            let mut place = (slot >> self.shift) as usize;
            while slots[place] != 0 {
                place = (place + 1) & (slots.len() - 1);
            }
            slots[place] = slot;
        }
        self.slots = slots;
    }
}
