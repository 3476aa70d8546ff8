//! Between a tool's floating-point time, in its own unit, and whole nanoseconds.

use devsgate_engine::{ModelResult, Persist, Time};

/// What a tool's 1.0 is.
#[derive(Clone, Copy, Debug)]
pub struct Unit(pub Time);

impl Unit {
    pub(crate) fn to_units(self, time: Time) -> f64 {
        if time.is_finite() { time.as_nanos() as f64 / self.0.as_nanos() as f64 } else { f64::INFINITY }
    }

    /// Any time before this many units can be held.
    pub(crate) fn horizon(self) -> f64 {
        self.to_units(Time::from_nanos(u64::MAX - Time::from_secs(1).as_nanos()))
    }

    /// No lower number of units is rounded to a time later than this one.
    pub(crate) fn safely_before(self, time: Time) -> f64 {
        self.to_units(time).min(self.horizon()) * (1.0 - 4.0 * f64::EPSILON)
    }

    /// The nearest time to a finite number of units, with negative ones as zero. `None` if it overflows.
    pub(crate) fn to_time(self, units: f64) -> Option<Time> {
        let (whole, fraction) = self.split(units)?;
        Time::from_nanos(whole).checked_add(Time::from_nanos(u64::from(fraction >= 0.5)))
    }

    /// Whole nanoseconds, and the fraction of one more. The number is read as the shortest decimal that gives it, so
    /// that 0.1 is exactly a tenth however long the unit is.
    fn split(self, units: f64) -> Option<(u64, f64)> {
        let text = format!("{:e}", units.max(0.0).abs());
        let (mantissa, exponent) = text.split_once('e')?;
        let digits = mantissa.bytes().filter(u8::is_ascii_digit);
        let exponent = exponent.parse::<i32>().ok()? + 1 - digits.clone().count() as i32;
        let nanos = digits.fold(0, |sum, digit| sum * 10 + u128::from(digit - b'0')) * u128::from(self.0.as_nanos());
        let (whole, fraction) = match 10u128.checked_pow(exponent.unsigned_abs()) {
            Some(power) if exponent < 0 => (nanos / power, (nanos % power) as f64 / power as f64),
            None if exponent < 0 => (0, 0.0),
            power => (nanos.checked_mul(power?)?, 0.0),
        };
        Some((u64::try_from(whole).ok().filter(|&whole| whole < u64::MAX)?, fraction))
    }
}

/// One model's time. Rounding errors never add up, whichever way the model tells its next event.
#[derive(Debug)]
pub struct Clock {
    unit: Unit,
    now: Time,
    advance: Time,
    /// The present and the next event as the model has them, if it keeps a clock.
    own: (f64, f64),
    /// The time advance as the model has it.
    own_advance: f64,
    /// The part of a nanosecond that rounding has taken from the time advances since the last external transition.
    carry: f64,
}

#[doc(hidden)]
impl Clock {
    pub fn new(unit: Unit) -> Self {
        Self { unit, now: Time::ZERO, advance: Time::INFINITY, own: (0.0, 0.0), own_advance: 0.0, carry: 0.0 }
    }

    pub fn advance(&self) -> Time {
        self.advance
    }

    /// The model's own time for its next event, if that lies ahead and is a float which rounding has moved.
    pub(crate) fn rounded_next(&self) -> Option<f64> {
        let is_moved = self.own.1 != self.unit.to_units(self.now.saturating_add(self.advance));
        (is_moved && self.advance > Time::ZERO).then_some(self.own.1)
    }

    pub fn reach_next(&mut self) {
        self.now = self.now.saturating_add(self.advance);
        self.own.0 = self.own.1;
    }

    /// Moves to an external event, and gives its time and the elapsed time in the model's unit.
    pub fn pass(&mut self, elapsed: Time) -> (f64, f64) {
        // A tie of Classic DEVS. With the model's own numbers, `sigma - elapsed` is exactly zero.
        if elapsed == self.advance {
            self.reach_next();
            return (self.own.0, self.own_advance);
        }
        self.now = self.now.saturating_add(elapsed);
        self.carry = 0.0;
        let time = self.unit.to_units(self.now);
        self.own.0 = self.own.0.max(time);
        (time, self.unit.to_units(elapsed))
    }

    pub fn set_advance(&mut self, advance: f64) -> Result<(), String> {
        self.check(advance, 0.0)?;
        self.own_advance = advance.max(0.0);
        if advance == f64::INFINITY {
            self.advance = Time::INFINITY;
            return Ok(());
        }
        let (whole, fraction) = self.unit.split(advance).ok_or_else(|| overflow(advance))?;
        let rounds_up = fraction + self.carry >= 0.5;
        self.carry += fraction - f64::from(u8::from(rounds_up));
        let rounded = Time::from_nanos(whole).checked_add(Time::from_nanos(rounds_up.into()));
        self.advance = rounded.ok_or_else(|| overflow(advance))?;
        self.own.1 = self.unit.to_units(self.now.saturating_add(self.advance));
        Ok(())
    }

    pub(crate) fn set_next(&mut self, next: f64) -> Result<(), String> {
        let advance = next - self.own.0;
        self.check(advance, 4.0 * f64::EPSILON * self.own.0)?;
        (self.own.1, self.own_advance) = (next, advance.max(0.0));
        self.advance = match next {
            f64::INFINITY => Time::INFINITY,
            // Late in a run a double is coarser than a nanosecond, and "now" must stay now.
            _ if advance <= 0.0 => Time::ZERO,
            _ => self.unit.to_time(next).ok_or_else(|| overflow(advance))?.saturating_sub(self.now),
        };
        Ok(())
    }

    /// `sigma - elapsed` can fall below zero by a rounding error, which is no fault of the model's.
    fn check(&self, advance: f64, noise: f64) -> Result<(), String> {
        if advance >= -noise.max(0.5 / self.unit.0.as_nanos() as f64) {
            Ok(())
        } else {
            Err(format!("its time advance is {advance}; it must be zero or more"))
        }
    }
}

impl Persist for Clock {
    fn save(&self, state: &mut Vec<u8>) {
        let Self { unit: Unit(unit), now, advance, own, own_advance, carry } = *self;
        ((unit, (now, advance)), (own, (own_advance, carry))).save(state);
    }

    fn load(state: &mut &[u8]) -> ModelResult<Self> {
        let ((unit, (now, advance)), (own, (own_advance, carry))) = Persist::load(state)?;
        Ok(Self { unit: Unit(unit), now, advance, own, own_advance, carry })
    }
}

fn overflow(advance: f64) -> String {
    format!(
        "its time advance of {advance:e} goes past the largest time, about 584 years; a passive model gives infinity"
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    fn clock(unit: &str) -> Clock {
        Clock::new(Unit(unit.parse().unwrap()))
    }

    fn after_steps(mut clock: Clock, advance: f64, steps: u32) -> Time {
        for _ in 0..steps {
            clock.set_advance(advance).unwrap();
            clock.reach_next();
        }
        clock.now
    }

    #[test]
    fn advances_do_not_drift() {
        assert_eq!(after_steps(clock("1s"), 0.1, 100_000), Time::from_secs(10_000));
        assert_eq!(after_steps(clock("1s"), 1.0 / 3.0, 30_000), Time::from_secs(10_000));
        assert_eq!(after_steps(clock("1y"), 0.1, 1000), "100y".parse().unwrap());
        assert_eq!(after_steps(clock("1s"), 1e-10, 100), Time::from_nanos(10));
    }

    #[test]
    fn a_next_time_is_rounded_and_never_goes_back() {
        let mut clock = clock("1s");
        clock.set_next(0.9000000000000001).unwrap();
        assert_eq!(clock.advance(), "0.9".parse().unwrap());
        clock.reach_next();
        clock.set_next(0.9).unwrap();
        assert_eq!(clock.advance(), Time::ZERO);
        assert!(clock.set_next(0.8).unwrap_err().contains("must be zero or more"));
    }

    #[test]
    fn a_zero_advance_stays_zero_where_a_double_is_coarse() {
        for nanos in 1..200 {
            let mut clock = clock("1y");
            let (now, _) = clock.pass(Time::from_nanos(Time::from_secs(3_000_000_000).as_nanos() + nanos));
            clock.set_next(now).unwrap();
            assert_eq!(clock.advance(), Time::ZERO);
        }
    }

    #[test]
    fn a_classic_tie_has_the_numbers_of_the_model() {
        let mut clock = clock("1s");
        clock.set_advance(2.0 / 3.0).unwrap();
        assert_eq!(clock.pass(clock.advance()).1, 2.0 / 3.0);
        clock.set_next(0.9000000000000001).unwrap();
        assert_eq!(clock.pass(clock.advance()).0, 0.9000000000000001);
    }

    #[test]
    fn impossible_times_are_errors() {
        for bad in [-1.0, f64::NAN, f64::NEG_INFINITY, 1e11, f64::MAX] {
            assert!(clock("1s").set_advance(bad).is_err(), "{bad}");
            assert!(clock("1s").set_next(bad).is_err(), "{bad}");
        }
    }
}
