//! A Parallel DEVS simulator with exact integer time.
