//! Automata that users write.
