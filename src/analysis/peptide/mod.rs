//! Fragments of random proteins (the paper's section 9).
