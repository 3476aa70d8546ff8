//! Real child processes behind the model trait. The models are in `models/`.

mod engines;
mod entries;
mod failures;
mod languages;
mod programs;
mod python;
mod serving;
mod support;
