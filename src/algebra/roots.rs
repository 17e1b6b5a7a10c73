//! Real roots of polynomials in one variable.
