//! Beats from a signal that arrives a sample at a time.
