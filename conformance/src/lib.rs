//! A conformance kit for implementations of DDSP.
