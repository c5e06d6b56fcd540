//! The limits and the shape of each QRS complex.
