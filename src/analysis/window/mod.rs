//! The cost of window-based string matching (the paper's section 7).
