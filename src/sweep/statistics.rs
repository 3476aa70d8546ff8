//! Means, and their confidence intervals.

use std::f64::consts::FRAC_PI_2;

/// A running mean and variance, by Welford's method.
#[derive(Clone, Copy, Default)]
pub(crate) struct Sample {
    pub(crate) count: u64,
    pub(crate) mean: f64,
    squares: f64,
}

impl Sample {
    pub(crate) fn add(&mut self, value: f64) {
        self.count += 1;
        let step = value - self.mean;
        self.mean += step / self.count as f64;
        self.squares += step * (value - self.mean);
    }

    /// Half the width of Student's interval for the mean. One value has none.
    pub(crate) fn half_width(&self, confidence: f64) -> Option<f64> {
        let freedom = self.count.checked_sub(1).filter(|&freedom| freedom > 0)?;
        Some(critical_value(confidence, freedom) * (self.squares / freedom as f64 / self.count as f64).sqrt())
    }
}

/// The t that Student's distribution stays within, on either side, with this probability.
fn critical_value(probability: f64, freedom: u64) -> f64 {
    let (mut low, mut high) = (0.0, FRAC_PI_2);
    for _ in 0..60 {
        let middle = f64::midpoint(low, high);
        *(if within(middle, freedom) < probability { &mut low } else { &mut high }) = middle;
    }
    (freedom as f64).sqrt() * low.tan()
}

/// The probability that |t| < √freedom · tan(angle): Abramowitz and Stegun, 26.7.3 and 26.7.4.
fn within(angle: f64, freedom: u64) -> f64 {
    let ((sine, cosine), is_odd) = (angle.sin_cos(), freedom % 2 == 1);
    let (mut term, mut sum) = (if is_odd { cosine } else { 1.0 }, 0.0);
    for power in (freedom % 2..freedom - 1).step_by(2) {
        sum += term;
        term *= cosine * cosine * (power + 1) as f64 / (power + 2) as f64;
    }
    if is_odd { (angle + sine * sum) / FRAC_PI_2 } else { sine * sum }
}

#[test]
fn critical_values_are_those_of_scipy() {
    // scipy.stats.t.ppf((1 + probability) / 2, freedom)
    for (probability, freedom, expected) in [
        (0.95, 1, 12.7062047362),
        (0.95, 2, 4.3026527297),
        (0.9, 3, 2.3533634348),
        (0.99, 10, 3.1692726726),
        (0.95, 29, 2.0452296421),
        (0.999, 5000, 3.2924737234),
    ] {
        assert!((critical_value(probability, freedom) / expected - 1.0).abs() < 1e-9, "{freedom}");
    }
}
