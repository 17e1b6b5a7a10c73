//! The number of states of the subset construction, told from a sample of each level.
//!
//! A level has the states that need a word of its length. The next is as many times larger as a sampled state
//! has new successors, less those that other states have too. Two successors in the sample that are equal stand
//! for the more such pairs, the earlier their words part. The forecast errs low: for wide matrices it is a
//! thirtieth to a third of the truth, and for wildcards over a half.

use oorandom::Rand64;

use super::Threads;
use super::states::hash;

/// A sample has so many times the root of the limit, so that it still has equal pairs near the limit.
const SAMPLE: f64 = 2.0;
/// The most successors of one sample.
const MOST_SUCCESSORS: usize = 16_000;
/// Longer words are not followed.
const LONGEST: usize = 200;
/// Nor are states of more words than this, which are slow.
const MOST_WORDS: usize = 200;

struct Sampled {
    /// The classes of the letters that lead to it.
    word: Vec<u8>,
    state: Vec<u64>,
    /// The state after the word without its first letter.
    shorter: Vec<u64>,
    hash: u64,
}

/// The successors that depend on the first letter of their words, with the equal ones side by side.
fn successors(sample: &[Sampled], threads: &dyn Threads, classes: usize) -> Vec<Sampled> {
    let mut all = Vec::new();
    let mut state = Vec::new();
    let mut shorter = Vec::new();
    for parent in sample {
        for class in 0..classes {
            threads.step(&parent.state, class, &mut state);
            match parent.word.is_empty() {
                true => shorter.clone_from(&parent.state),
                false => _ = threads.step(&parent.shorter, class, &mut shorter),
            }
            if state != shorter && state.len() <= MOST_WORDS {
                let word = [&parent.word[..], &[class as u8]].concat();
                all.push(Sampled {
                    word,
                    state: state.clone(),
                    shorter: shorter.clone(),
                    hash: hash(&state),
                });
            }
        }
    }
    all.sort_unstable_by(|first, second| {
        (first.hash, &first.word).cmp(&(second.hash, &second.word))
    });
    all
}

/// The sum, over some equal successors, of the ways to that state in the whole level. `shares` has the
/// sampled share of each level so far.
fn ways(equal: &[Sampled], shares: &[f64]) -> f64 {
    let share = shares[shares.len() - 1];
    // The words are in order, so those that begin alike are neighbours.
    let pairs_alike = |letters: usize| {
        let runs = equal.chunk_by(|first, second| first.word[..letters] == second.word[..letters]);
        runs.map(|run| (run.len() as f64).powi(2)).sum::<f64>()
    };
    let parting = |(letters, earlier): (usize, &f64)| {
        (pairs_alike(letters) - pairs_alike(letters + 1)) * earlier / share
    };
    if equal.len() == 1 {
        1.0
    } else {
        equal.len() as f64 + shares.iter().enumerate().map(parting).sum::<f64>()
    }
}

/// About the number of states, or some number above `most`. The sample is the same at every call.
pub(super) fn forecast(threads: &dyn Threads, classes: usize, limit: usize, most: f64) -> f64 {
    let size = (MOST_SUCCESSORS / classes).min((SAMPLE * (limit as f64).sqrt()) as usize);
    let mut random = Rand64::new(0);
    let mut sample =
        vec![Sampled { word: Vec::new(), state: threads.start(), shorter: Vec::new(), hash: 0 }];
    let mut shares = vec![1.0];
    let mut level = 1.0;
    let mut states = 1.0;
    while states <= most && shares.len() <= LONGEST {
        let mut next = successors(&sample, threads, classes);
        if next.is_empty() {
            break;
        }
        let share = shares[shares.len() - 1];
        let groups = || next.chunk_by(|first, second| first.hash == second.hash);
        // While the sample is the whole level, equal states are simply counted once.
        let distinct = match share == 1.0 {
            true => groups().count() as f64,
            false => {
                (next.len() as f64).powi(2)
                    / groups().map(|equal| ways(equal, &shares)).sum::<f64>()
            }
        };
        level *= distinct / sample.len() as f64;
        states += level;
        next.dedup_by_key(|successor| successor.hash);
        let kept = (size as f64 / next.len() as f64).min(1.0);
        next.retain(|_| random.rand_float() < kept);
        shares.push(share * kept);
        sample = next;
    }
    states
}
