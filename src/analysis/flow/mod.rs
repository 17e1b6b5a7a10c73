//! Read lengths in flow sequencing (the paper's section 10).
