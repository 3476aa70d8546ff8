//! Traces, reduced to what a screen can show.
//!
//! A [`Digest`] holds a whole trace in bounded memory, by merging events that are close in time into spans. A window
//! on it has a bounded number of spans too. Where the digest is too coarse for a window, [`TraceFile`] reads that part of
//! the trace again. So counts and extremes are exact at every zoom: no event is sampled away.

mod digest;
mod file;
mod playback;
mod span;
mod summary;
#[cfg(test)]
mod tests;
mod window;

pub(super) use digest::Digest;
pub(super) use file::{TraceFile, TraceFiles};
pub(super) use playback::Playback;
