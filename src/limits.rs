//! Bounds on the size of a computation, checked before the work is done.

/// How large an automaton or a run may be. Past a limit the answer is [`Error::Limit`](crate::Error::Limit).
///
/// ```
/// let limits = paa::Limits::default().with_states(1000).with_memory(64 << 20);
/// assert_eq!(limits.states(), 1000);
/// ```
#[derive(Clone, Copy, Debug, Eq)]
pub struct Limits {
    states: usize,
    memory: u64,
    work: u64,
    /// Which of the three were set.
    is_chosen: [bool; 3],
}

impl Default for Limits {
    /// Ten million states, 1.5 GB, and 10^13 multiply-adds.
    fn default() -> Self {
        Self {
            states: 10_000_000,
            memory: 1_500_000_000,
            work: 10_000_000_000_000,
            is_chosen: [false; 3],
        }
    }
}

impl Limits {
    /// Sets the most states that one automaton may have. States are numbered in 31 bits.
    #[must_use]
    pub fn with_states(mut self, states: usize) -> Self {
        (self.states, self.is_chosen[0]) = (states.min(i32::MAX as usize), true);
        self
    }

    /// Sets the most bytes that the tables of one construction or run may take.
    #[must_use]
    pub fn with_memory(mut self, bytes: u64) -> Self {
        (self.memory, self.is_chosen[1]) = (bytes, true);
        self
    }

    /// Sets the most work that one run may take, in multiply-adds of doubles or their equivalent.
    #[must_use]
    pub fn with_work(mut self, multiply_adds: u64) -> Self {
        (self.work, self.is_chosen[2]) = (multiply_adds, true);
        self
    }

    /// The limit on states.
    pub fn states(&self) -> usize {
        self.states
    }

    /// The limit on memory, in bytes.
    pub fn memory(&self) -> u64 {
        self.memory
    }

    /// The limit on work, in multiply-adds.
    pub fn work(&self) -> u64 {
        self.work
    }

    /// These where they were set, and otherwise `usual`.
    pub(crate) fn or(self, usual: Self) -> Self {
        let [states, memory, work] = self.is_chosen.map(|is_set| if is_set { self } else { usual });
        let is_chosen =
            std::array::from_fn(|index| self.is_chosen[index] || usual.is_chosen[index]);
        Self { states: states.states, memory: memory.memory, work: work.work, is_chosen }
    }

    /// Whether the limit on states was set, to whatever value.
    pub(crate) fn has_own_states(&self) -> bool {
        self.is_chosen[0]
    }
}

/// Limits are equal if their values are.
impl PartialEq for Limits {
    fn eq(&self, other: &Self) -> bool {
        (self.states, self.memory, self.work) == (other.states, other.memory, other.work)
    }
}
