//! Profiles and peak lists.
