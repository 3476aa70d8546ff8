//! A whole series in a few numbers.

use devsgate_engine::Time;
use serde::Serialize;

/// It takes account of the finite numbers only. Times are in seconds.
#[derive(Clone, Copy, Debug, Serialize)]
pub(super) struct Summary {
    count: u64,
    mean: f64,
    /// The sum of the squared distances from the mean, kept by Welford's method.
    squares: f64,
    least: f64,
    greatest: f64,
    last: f64,
    first_time: f64,
    last_time: f64,
    /// Of the step plot, between those two times.
    integral: f64,
}

impl Summary {
    pub(super) fn of(time: Time, value: f64) -> Self {
        let (first_time, last_time) = (time.as_secs_f64(), time.as_secs_f64());
        let (mean, least, greatest, last) = (value, value, value, value);
        Self { count: 1, mean, squares: 0.0, least, greatest, last, first_time, last_time, integral: 0.0 }
    }

    pub(super) fn and(self, time: Time, value: f64) -> Self {
        let (count, last_time) = (self.count + 1, time.as_secs_f64());
        let mean = self.mean + (value - self.mean) / count as f64;
        Self {
            count,
            mean,
            squares: self.squares + (value - self.mean) * (value - mean),
            least: self.least.min(value),
            greatest: self.greatest.max(value),
            last: value,
            first_time: self.first_time,
            last_time,
            integral: self.integral + self.last * (last_time - self.last_time),
        }
    }
}
