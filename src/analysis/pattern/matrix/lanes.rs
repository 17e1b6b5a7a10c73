//! Scores many windows of DNA at once, in saturating bytes.
//!
//! Two neighbouring letters are a number below 16, so one shuffle looks up their deficits in every
//! lane. The deficits are rounded down, so no match is missed. What passes is confirmed exactly.

// The loads take raw pointers, and a kernel may be called only where its instructions exist.
#![allow(unsafe_code)]

use std::ops::Range;

use super::ScoreMatrix;

/// The code of a pair with an unknown letter. A shuffle gives it no deficit.
pub const NO_PAIR: u8 = 0x80;
/// A kernel may read so many codes beyond the last window.
pub const PADDING: usize = 256;
/// The greatest sum of bytes that passes. A saturated sum is above it.
const LIMIT: u8 = 254;

/// The deficits of two neighbouring columns, by the code of their letters.
#[derive(Clone, Copy)]
struct Columns {
    offset: usize,
    deficits: [u8; 16],
}

type Kernel = fn(&[u8], &[Columns], Range<usize>, &mut Vec<usize>);

/// A matrix of four letters at one slack.
pub struct Lanes {
    columns: Vec<Columns>,
    kernel: Kernel,
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::*;
    use std::ops::Range;

    use super::{Columns, Kernel, LIMIT, PADDING};

    /// The vectors of sums that stay in registers together.
    const UNROLLED: usize = 4;

    macro_rules! kernel {
        ($name:ident, $feature:tt, $lanes:literal, $load:ident, $zero:ident, $spread:ident, $shuffle:ident, $add:ident, $passing:expr) => {
            fn $name(
                pairs: &[u8],
                columns: &[Columns],
                starts: Range<usize>,
                found: &mut Vec<usize>,
            ) {
                #[target_feature(enable = $feature)]
                fn kernel(
                    pairs: &[u8],
                    columns: &[Columns],
                    starts: Range<usize>,
                    found: &mut Vec<usize>,
                ) {
                    const BLOCK: usize = UNROLLED * $lanes;
                    const { assert!(BLOCK <= PADDING) };
                    // SAFETY: the array has as many bytes as the vector, and the load needs no alignment.
                    let load = |codes: &[u8; $lanes]| unsafe { $load(codes.as_ptr().cast()) };
                    for first in starts.clone().step_by(BLOCK) {
                        let codes = |offset: usize| {
                            pairs[first + offset..][..BLOCK].as_chunks::<$lanes>().0
                        };
                        let mut sums = [$zero(); UNROLLED];
                        for Columns { offset, deficits } in columns {
                            // SAFETY: as above, for sixteen bytes.
                            let table =
                                $spread(unsafe { _mm_loadu_si128(deficits.as_ptr().cast()) });
                            for (sum, codes) in sums.iter_mut().zip(codes(*offset)) {
                                *sum = $add(*sum, $shuffle(table, load(codes)));
                            }
                        }
                        for (vector, (sum, codes)) in sums.into_iter().zip(codes(0)).enumerate() {
                            // A window that begins with an unknown letter is passed over, so runs of N are cheap.
                            let mut passing: u64 = $passing(sum, load(codes));
                            while passing != 0 {
                                let start =
                                    first + vector * $lanes + passing.trailing_zeros() as usize;
                                found.extend((start < starts.end).then_some(start));
                                passing &= passing - 1;
                            }
                        }
                    }
                }
                assert!(is_x86_feature_detected!($feature));
                // SAFETY: the processor has just been seen to have the instructions.
                unsafe { kernel(pairs, columns, starts, found) }
            }
        };
    }

    kernel!(
        wide,
        "avx512bw",
        64,
        _mm512_loadu_si512,
        _mm512_setzero_si512,
        _mm512_broadcast_i32x4,
        _mm512_shuffle_epi8,
        _mm512_adds_epu8,
        |sum, codes| _mm512_cmple_epu8_mask(sum, _mm512_set1_epi8(LIMIT as i8))
            & !_mm512_movepi8_mask(codes)
    );
    kernel!(
        narrow,
        "avx2",
        32,
        _mm256_loadu_si256,
        _mm256_setzero_si256,
        _mm256_broadcastsi128_si256,
        _mm256_shuffle_epi8,
        _mm256_adds_epu8,
        |sum, codes| {
            let saturated = _mm256_cmpeq_epi8(sum, _mm256_set1_epi8((LIMIT + 1) as i8));
            u64::from(!_mm256_movemask_epi8(_mm256_or_si256(saturated, codes)) as u32)
        }
    );

    pub fn kernels() -> Vec<Kernel> {
        let all = [
            (is_x86_feature_detected!("avx512bw"), wide as Kernel),
            (is_x86_feature_detected!("avx2"), narrow),
        ];
        all.into_iter().filter_map(|(is_there, kernel)| is_there.then_some(kernel)).collect()
    }
}

/// The kernels that this processor can run, the fastest first.
fn kernels() -> Vec<Kernel> {
    #[cfg(target_arch = "x86_64")]
    return x86::kernels();
    #[cfg(not(target_arch = "x86_64"))]
    Vec::new()
}

impl Lanes {
    /// One for each kernel that this processor can run. There are none unless the matrix has four
    /// letters and two or more columns.
    pub fn all(matrix: &ScoreMatrix, slack: i128) -> impl Iterator<Item = Self> {
        let width = matrix.width();
        let suits = matrix.alphabet().size() == 4 && width >= 2 && slack >= 0;
        // A deficit beyond the slack saturates, and the bytes of a sum within it stay within the limit.
        let byte = move |deficit: i128| {
            (deficit.min(slack + 1) * (i128::from(LIMIT) + 1) / (slack + 1)) as u8
        };
        let columns = move |first: usize| {
            // An odd last column is the second of a pair whose first has been counted.
            let is_alone = first + 1 == width;
            let offset = first - usize::from(is_alone);
            let left = |code: usize| if is_alone { 0 } else { matrix.column(offset)[code / 4] };
            let deficits =
                std::array::from_fn(|code| byte(left(code) + matrix.column(offset + 1)[code % 4]));
            Columns { offset, deficits }
        };
        let kernels = kernels().into_iter().filter(move |_| suits);
        kernels.map(move |kernel| Self {
            columns: (0..width).step_by(2).map(columns).collect(),
            kernel,
        })
    }

    /// Appends those of `starts` at which a match may begin. `pairs` goes on for [`PADDING`] codes
    /// beyond the last window.
    pub fn candidates(&self, pairs: &[u8], starts: Range<usize>, found: &mut Vec<usize>) {
        (self.kernel)(pairs, &self.columns, starts, found);
    }
}
