//! Users' automata, string matchers and flow sequencing.
