//! Numbers and times. Where Java would wrap round or give a number that means nothing, the run ends.

use devsgate_engine::Time;

use super::{Fault, Outcome};
use crate::program::{MathFunction, Slot, Type};
use crate::tree::Operator;

#[inline(always)]
pub(super) fn binary(operator: Operator, left: Slot, right: Slot, ty: &Type) -> Outcome<Slot> {
    match (left, right) {
        (Slot::Integer(left), Slot::Integer(right)) => match operator {
            Operator::Add => integer(left.checked_add(right), ty),
            Operator::Subtract => integer(left.checked_sub(right), ty),
            Operator::Multiply => integer(left.checked_mul(right), ty),
            Operator::Divide | Operator::Remainder if right == 0 => Err(Fault::new("an integer is divided by zero")),
            Operator::Divide => integer(left.checked_div(right), ty),
            Operator::Remainder => integer(left.checked_rem(right), ty),
            _ => Ok(compare(operator, left, right)),
        },
        (Slot::Double(left), Slot::Double(right)) => match operator {
            Operator::Add => Ok(Slot::Double(left + right)),
            Operator::Subtract => Ok(Slot::Double(left - right)),
            Operator::Multiply => Ok(Slot::Double(left * right)),
            Operator::Divide => Ok(Slot::Double(left / right)),
            Operator::Remainder => finite(left % right, || format!("{left} % {right}")),
            _ => Ok(compare(operator, left, right)),
        },
        _ => Err(Fault::damaged()),
    }
}

#[inline]
fn compare<T: PartialOrd>(operator: Operator, left: T, right: T) -> Slot {
    Slot::Boolean(match operator {
        Operator::Less => left < right,
        Operator::LessOrEqual => left <= right,
        Operator::Greater => left > right,
        _ => left >= right,
    })
}

#[inline]
pub(super) fn integer(result: Option<i64>, ty: &Type) -> Outcome<Slot> {
    match result {
        Some(result) if ty.holds(result) => Ok(Slot::Integer(result)),
        _ => {
            Err(Fault::new(if *ty == Type::Int { "the result overflows `int`" } else { "the result overflows `long`" }))
        }
    }
}

fn finite(result: f64, operation: impl FnOnce() -> String) -> Outcome<Slot> {
    if result.is_finite() {
        Ok(Slot::Double(result))
    } else {
        Err(Fault::new(format!("`{}` has no finite value", operation())))
    }
}

pub(super) fn truncated(number: f64, ty: &Type) -> Outcome<Slot> {
    integer((number.abs() < i64::MAX as f64).then_some(number as i64), ty)
}

pub(super) fn negated(number: Slot, ty: &Type) -> Outcome<Slot> {
    match number {
        Slot::Integer(number) => integer(number.checked_neg(), ty),
        Slot::Double(number) => Ok(Slot::Double(-number)),
        _ => Err(Fault::damaged()),
    }
}

/// By `libm`, since the system's functions differ between machines. A function of one argument ignores the second.
pub(super) fn math(function: MathFunction, first: Slot, second: Slot, ty: &Type) -> Outcome<Slot> {
    use MathFunction::*;
    let (x, y) = match (function, first, second) {
        (Abs, Slot::Integer(x), _) => return integer(x.checked_abs(), ty),
        (Min, Slot::Integer(x), Slot::Integer(y)) => return Ok(Slot::Integer(x.min(y))),
        (Max, Slot::Integer(x), Slot::Integer(y)) => return Ok(Slot::Integer(x.max(y))),
        (_, Slot::Double(x), Slot::Double(y)) => (x, y),
        (_, Slot::Double(x), _) => (x, 0.0),
        _ => return Err(Fault::damaged()),
    };
    let result = match function {
        Min | Max if x.is_nan() || y.is_nan() => f64::NAN,
        Abs => return Ok(Slot::Double(x.abs())),
        Min => return Ok(Slot::Double(if y < x { y } else { x })),
        Max => return Ok(Slot::Double(if y > x { y } else { x })),
        Round => return truncated(x.floor() + if x - x.floor() < 0.5 { 0.0 } else { 1.0 }, ty),
        Floor => x.floor(),
        Ceil => x.ceil(),
        Sqrt => x.sqrt(),
        Exp => libm::exp(x),
        Log => libm::log(x),
        Pow => libm::pow(x, y),
        Sin => libm::sin(x),
        Cos => libm::cos(x),
        Tan => libm::tan(x),
    };
    let rest = || if second == Slot::Null { String::new() } else { format!(", {y}") };
    finite(result, || format!("Math.{}({x}{})", function.name(), rest()))
}

/// The nearest nanosecond.
#[inline]
pub(super) fn time(seconds: f64) -> Outcome<Time> {
    // Up to 15 digits survive a double, so this is the time that the slow way, through decimal text, would give.
    let nanos = (seconds * 1e9 + 0.5) as i64;
    match seconds {
        f64::INFINITY => Ok(Time::INFINITY),
        _ if (0..1_000_000_000_000_000).contains(&nanos) && nanos as f64 / 1e9 == seconds => {
            Ok(Time::from_nanos(nanos as u64))
        }
        // What is left of a time after subtracting its parts.
        -5e-10..0.0 => Ok(Time::ZERO),
        _ => Time::from_secs_f64(seconds).map_err(|error| Fault::new(error.to_string())),
    }
}

/// As Java's `Double.toString`.
pub(super) fn java_text(number: f64) -> String {
    if number.is_infinite() {
        return number.to_string().replace("inf", "Infinity");
    }
    if number == 0.0 || number.is_nan() || (1e-3..1e7).contains(&number.abs()) {
        return format!("{number:?}");
    }
    let text = format!("{number:E}");
    if text.contains('.') { text } else { text.replace('E', ".0E") }
}
