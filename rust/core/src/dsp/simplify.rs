//! Douglas-Peucker path simplification.
