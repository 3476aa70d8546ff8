//! Random numbers that are the same on every machine and in every release.

use std::f64::consts::TAU;

use devsgate_engine::{Setup, model_seed};

use crate::values::UNDEFINED;

const GAMMA: u64 = 0x9E37_79B9_7F4A_7C15;
/// Up to this mean, a count is drawn event by event. A greater one is first split in two.
const FEW: f64 = 16.0;

/// A draw with up to two parameters, which are numbers. Impossible ones give `?`.
pub(crate) type Distribution = fn(&mut Stream, f64, f64) -> f64;

/// The rule language's random functions, each with the number of its parameters.
pub(crate) const DISTRIBUTIONS: &[(&str, usize, Distribution)] = &[
    ("random", 0, |stream, _, _| stream.unit()),
    ("randomSign", 0, |stream, _, _| if stream.unit() < 0.5 { -1.0 } else { 1.0 }),
    ("uniform", 2, Stream::uniform),
    ("randInt", 1, |stream, most, _| stream.uniform(0.0, most).round_ties_even()),
    ("normal", 2, |stream, mean, sd| if sd < 0.0 { UNDEFINED } else { mean + sd * stream.normal() }),
    ("exponential", 1, |stream, mean, _| if mean < 0.0 { UNDEFINED } else { mean * stream.exponential() }),
    ("poisson", 1, |stream, mean, _| stream.poisson(mean)),
    ("chi", 1, |stream, degrees, _| 2.0 * stream.gamma(degrees / 2.0)),
    ("binomial", 2, Stream::binomial),
    ("beta", 2, Stream::beta),
    ("gamma", 2, |stream, rate, shape| if rate > 0.0 { stream.gamma(shape) / rate } else { UNDEFINED }),
    ("f", 2, |stream, above, below| (stream.gamma(above / 2.0) / above) / (stream.gamma(below / 2.0) / below)),
];

/// The seed of the model of this name. A run that has no seed draws as one with the seed 0.
pub(crate) fn seed_of(setup: &Setup, name: &str) -> u64 {
    setup.seed_of(name).unwrap_or_else(|| model_seed(0, name))
}

/// SplitMix64, whose whole state is small enough for every cell to have its own.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stream(pub(crate) u64);

impl Stream {
    /// One of the many streams of a seed.
    pub(crate) fn new(seed: u64, number: u32) -> Self {
        Self(Self(seed.wrapping_add(GAMMA.wrapping_mul(number.into()))).next())
    }

    fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(GAMMA);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
        mixed ^ (mixed >> 31)
    }

    /// From 0 up to 1.
    fn unit(&mut self) -> f64 {
        (self.next() >> 11) as f64 / (1u64 << 53) as f64
    }

    fn uniform(&mut self, least: f64, most: f64) -> f64 {
        if least > most { UNDEFINED } else { least + (most - least) * self.unit() }
    }

    fn exponential(&mut self) -> f64 {
        -libm::log(1.0 - self.unit())
    }

    /// By Box and Muller's method.
    fn normal(&mut self) -> f64 {
        (2.0 * self.exponential()).sqrt() * libm::cos(TAU * self.unit())
    }

    /// By Marsaglia and Tsang's method.
    fn gamma(&mut self, shape: f64) -> f64 {
        if shape <= 0.0 {
            return UNDEFINED;
        }
        if shape < 1.0 {
            return self.gamma(shape + 1.0) * libm::pow(1.0 - self.unit(), 1.0 / shape);
        }
        let scale = shape - 1.0 / 3.0;
        loop {
            let normal = self.normal();
            let root = 1.0 + normal / (3.0 * scale.sqrt());
            let cube = root * root * root;
            if cube > 0.0 && -self.exponential() < normal * normal / 2.0 + scale * (1.0 - cube + libm::log(cube)) {
                return scale * cube;
            }
        }
    }

    fn beta(&mut self, a: f64, b: f64) -> f64 {
        let share = self.gamma(a);
        share / (share + self.gamma(b))
    }

    fn binomial(&mut self, mut trials: f64, mut chance: f64) -> f64 {
        if trials < 0.0 || trials.fract() != 0.0 || !(0.0..=1.0).contains(&chance) {
            return UNDEFINED;
        }
        let mut successes = 0.0;
        while trials > FEW {
            let half = (trials / 2.0).floor();
            let median = self.beta(half, trials + 1.0 - half);
            if median >= chance {
                (trials, chance) = (half - 1.0, chance / median);
            } else {
                (successes, trials, chance) = (successes + half, trials - half, (chance - median) / (1.0 - median));
            }
        }
        successes + (0..trials as u32).filter(|_| self.unit() < chance).count() as f64
    }

    fn poisson(&mut self, mut mean: f64) -> f64 {
        if mean < 0.0 {
            return UNDEFINED;
        }
        let mut events = 0.0;
        while mean > FEW {
            let most = (mean * 0.875).floor();
            let wait = self.gamma(most);
            if wait >= mean {
                return events + self.binomial(most - 1.0, mean / wait);
            }
            (events, mean) = (events + most, mean - wait);
        }
        loop {
            mean -= self.exponential();
            if mean <= 0.0 {
                return events;
            }
            events += 1.0;
        }
    }
}
