//! Waiting times, return times and the equilibrium of an automaton.
