//! The Distributed DEVS Simulation Protocol as documents and state machines, with no I/O.
