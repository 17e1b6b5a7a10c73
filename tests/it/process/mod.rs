//! `paa run`, `paa cost` and `paa flow`.

mod waiting;
