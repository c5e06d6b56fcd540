//! Unpacking of WFDB signal files.
