//! The rule language's constants and pure functions.
//!
//! They use `libm`, since the system's functions differ between machines. Arguments are numbers, and a NaN or an
//! infinity in a result becomes `?` or `inf` afterwards.

use std::f64::consts::{E, EULER_GAMMA, FRAC_PI_2, GOLDEN_RATIO, PI};
use std::sync::LazyLock;

use crate::values::UNDEFINED;

pub(crate) type Unary = fn(f64) -> f64;
pub(crate) type Binary = fn(f64, f64) -> f64;
pub(crate) type Predicate = fn(f64) -> bool;

/// The physical ones have the values and units that CD++ gives them.
pub(super) const CONSTANTS: &[(&str, f64)] = &[
    ("pi", PI),
    ("e", E),
    ("inf", f64::MAX),
    ("golden", GOLDEN_RATIO),
    ("catalan", 0.915_965_594_177_219),
    ("euler_gamma", EULER_GAMMA),
    ("accel", 9.806_65),
    ("amu", 1.660_540_2e-27),
    ("avogadro", 6.022_136_7e23),
    ("bohr_magneton", 9.274_015_4e-24),
    ("bohr_radius", 5.291_772_49e-11),
    ("boltzmann", 1.380_658e-23),
    ("electron_charge", 1.602_177_33e-19),
    ("electron_mass", 9.109_389_8e-28),
    ("faraday", 96_485.309),
    ("grav", 6.672_58e-11),
    ("ideal_gas", 22.414_1),
    ("light", 299_792_458.0),
    ("neutron_mass", 1.674_928_6e-24),
    ("pem", 1_836.152_701),
    ("planck", 6.626_075_5e-34),
    ("proton_mass", 1.672_623_1e-24),
    ("rydberg", 10_973_731.534),
    ("stefan_boltzmann", 5.670_51e-8),
];

/// These take any value.
pub(super) const PREDICATES: &[(&str, Predicate)] = &[
    ("even", |x| is_whole(x / 2.0)),
    ("odd", |x| is_whole(x) && !is_whole(x / 2.0)),
    ("isInt", is_whole),
    ("isPrime", |x| is_whole(x) && x < LARGEST_EXACT && is_prime(x as u64)),
    ("isUndefined", crate::values::is_undefined),
];

pub(super) const UNARY: &[(&str, Unary)] = &[
    ("trunc", f64::floor),
    ("truncUpper", f64::ceil),
    ("round", f64::round_ties_even),
    ("fractional", f64::fract),
    ("abs", f64::abs),
    ("sign", |x| if x == 0.0 { 0.0 } else { x.signum() }),
    ("sqrt", f64::sqrt),
    ("exp", libm::exp),
    ("ln", |x| given(x > 0.0, libm::log(x))),
    ("log", |x| given(x > 0.0, libm::log10(x))),
    ("fact", |n| given(is_whole(n) && n >= 0.0, (1..=n.min(171.0) as u32).map(f64::from).product())),
    ("nextPrime", next_prime),
    ("nth_prime", |n| if is_whole(n) && n >= 1.0 { nth_prime(n as usize) } else { UNDEFINED }),
    ("sin", libm::sin),
    ("cos", libm::cos),
    ("tan", |x| ratio(libm::sin(x), libm::cos(x))),
    ("sec", |x| ratio(1.0, libm::cos(x))),
    ("cosec", |x| ratio(1.0, libm::sin(x))),
    ("cotan", |x| ratio(libm::cos(x), libm::sin(x))),
    ("sinh", libm::sinh),
    ("cosh", libm::cosh),
    ("tanh", libm::tanh),
    ("sech", |x| 1.0 / libm::cosh(x)),
    ("cosech", |x| 1.0 / libm::sinh(x)),
    ("asin", libm::asin),
    ("acos", libm::acos),
    ("atan", libm::atan),
    ("asec", |x| libm::acos(1.0 / x)),
    ("acotan", |x| FRAC_PI_2 - libm::atan(x)),
    ("asinh", libm::asinh),
    ("acosh", |x| given(x >= 1.0, libm::acosh(x))),
    ("atanh", libm::atanh),
    ("asech", |x| given((0.0..=1.0).contains(&x), libm::acosh(1.0 / x))),
    ("acosech", |x| libm::asinh(1.0 / x)),
    ("acotanh", |x| libm::atanh(1.0 / x)),
    ("degToRad", |x| x * PI / 180.0),
    ("radToDeg", |x| x * 180.0 / PI),
    ("CtoF", to_fahrenheit),
    ("CtoK", |celsius| celsius + KELVIN),
    ("KtoC", |kelvin| kelvin - KELVIN),
    ("KtoF", |kelvin| to_fahrenheit(kelvin - KELVIN)),
    ("FtoC", to_celsius),
    ("FtoK", |fahrenheit| to_celsius(fahrenheit) + KELVIN),
];

pub(super) const BINARY: &[(&str, Binary)] = &[
    ("min", f64::min),
    ("max", f64::max),
    ("remainder", |a, b| a % b),
    ("power", |a, b| given(a >= 0.0 && is_whole(b), libm::pow(a, b))),
    ("root", |x, n| given(x >= 0.0 && n != 0.0, if x == 0.0 { 0.0 } else { libm::pow(x, 1.0 / n) })),
    ("logn", |x, base| given(x > 0.0 && base > 0.0, libm::log(x) / libm::log(base))),
    ("hip", |a, b| given(a >= 0.0 && b >= 0.0, libm::hypot(a, b))),
    ("comb", combinations),
    ("gcd", gcd),
    ("lcm", |a, b| if gcd(a, b) == 0.0 { 0.0 } else { (a / gcd(a, b) * b).abs() }),
    ("rectToPolar_r", libm::hypot),
    ("rectToPolar_angle", |x, y| given(x != 0.0, libm::atan(y / x))),
    ("polarToRect_x", |radius, angle| given(radius >= 0.0, radius * libm::cos(angle))),
    ("polarToRect_y", |radius, angle| given(radius >= 0.0, radius * libm::sin(angle))),
];

/// CD++'s offset, which models are calibrated to.
const KELVIN: f64 = 273.0;
/// Above this, a double can't hold every whole number.
const LARGEST_EXACT: f64 = (1u64 << 53) as f64;

fn given(is_in_domain: bool, result: f64) -> f64 {
    if is_in_domain { result } else { UNDEFINED }
}

fn is_whole(x: f64) -> bool {
    x.fract() == 0.0
}

/// No double is exactly at most poles, so one that is as near as rounding allows counts as the pole.
fn ratio(above: f64, below: f64) -> f64 {
    if below.abs() < 1e-14 { f64::MAX } else { above / below }
}

fn to_fahrenheit(celsius: f64) -> f64 {
    9.0 * celsius / 5.0 + 32.0
}

fn to_celsius(fahrenheit: f64) -> f64 {
    (fahrenheit - 32.0) * 5.0 / 9.0
}

fn combinations(of: f64, taken: f64) -> f64 {
    if !is_whole(of) || !is_whole(taken) || of < taken.max(1.0) {
        return UNDEFINED;
    }
    // Each factor is at least 2, so the product has overflowed by then.
    let factors = taken.min(of - taken).min(1100.0) as u32;
    (0..factors).map(f64::from).fold(1.0, |product, index| product * (of - index) / (index + 1.0)).round()
}

fn gcd(mut a: f64, mut b: f64) -> f64 {
    if !is_whole(a) || !is_whole(b) {
        return UNDEFINED;
    }
    while b != 0.0 {
        (a, b) = (b, a % b);
    }
    a.abs()
}

/// Miller and Rabin's test, with bases that leave no doubt below 2⁶⁴.
fn is_prime(n: u64) -> bool {
    const BASES: [u64; 12] = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37];
    if n < 2 || BASES.iter().any(|&base| n.is_multiple_of(base)) {
        return BASES.contains(&n);
    }
    let times = |a: u64, b: u64| (u128::from(a) * u128::from(b) % u128::from(n)) as u64;
    let halvings = (n - 1).trailing_zeros();
    let odd = (n - 1) >> halvings;
    BASES.iter().all(|&base| {
        let step = |power, bit: u32| times(times(power, power), if odd >> bit & 1 == 1 { base } else { 1 });
        let power = (0..=odd.ilog2()).rev().fold(1, step);
        let squares = std::iter::successors(Some(power), |&square| Some(times(square, square)));
        power == 1 || squares.take(halvings as usize).any(|square| square == n - 1)
    })
}

fn next_prime(x: f64) -> f64 {
    let prime = ((x as u64).saturating_add(1)..LARGEST_EXACT as u64).find(|&n| is_prime(n));
    prime.map_or(UNDEFINED, |prime| prime as f64)
}

/// `?` beyond the 100,000th, which bounds the time that a rule can take.
fn nth_prime(n: usize) -> f64 {
    static PRIMES: LazyLock<Vec<u32>> = LazyLock::new(|| {
        const LAST: usize = 1_299_709;
        let (mut is_composite, mut primes) = (vec![false; LAST + 1], Vec::new());
        for number in 2..=LAST {
            if !is_composite[number] {
                primes.push(number as u32);
                (number..=LAST).step_by(number).for_each(|multiple| is_composite[multiple] = true);
            }
        }
        primes
    });
    PRIMES.get(n - 1).map_or(UNDEFINED, |&prime| prime.into())
}
