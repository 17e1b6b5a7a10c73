//! Sets of bits, in slices of words.

pub fn insert(set: &mut [u64], bit: usize) {
    set[bit / 64] |= 1 << (bit % 64);
}

/// Calls `visit` with each bit that both sets have.
#[inline(always)]
pub fn each_common(a: &[u64], b: &[u64], mut visit: impl FnMut(usize)) {
    for (word, (a, b)) in a.iter().zip(b).enumerate() {
        let mut bits = a & b;
        while bits != 0 {
            visit(64 * word + bits.trailing_zeros() as usize);
            bits &= bits - 1;
        }
    }
}
