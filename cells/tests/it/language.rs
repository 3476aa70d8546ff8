//! What expressions come to. The expected numbers are from tables and Python's `math`.

use crate::*;

#[track_caller]
fn value(expression: &str) -> String {
    let rows = changes(&format!("initialValue = -99\nrules.r = rule : {{ {expression} }} 1 {{ t }}"), 1, &[]);
    rows[0].splitn(4, ' ').last().unwrap().to_owned()
}

/// Each case is `EXPRESSION -> VALUE`. It is tried as written, and with numbers that are only known when it runs.
fn assert_values(cases: &str) {
    for (expression, expected) in cases.split(';').map(|case| case.trim().split_once(" -> ").unwrap()) {
        for actual in
            [value(expression), value(&expression.replacen('(', "(time + ", usize::from(!expression.contains("if"))))]
        {
            let numbers = actual.parse::<f64>().ok().zip(expected.parse::<f64>().ok());
            let is_close = numbers.is_some_and(|(a, b)| (a - b).abs() <= 1e-6 * b.abs());
            assert!(actual == expected || is_close, "{expression} is {actual}, not {expected}");
        }
    }
}

#[test]
fn arithmetic_groups_leftwards_and_stays_finite() {
    assert_values(
        "2+3*4 -> 14; 20-6-4 -> 10; 24/4/3 -> 2; 7 -2 -> 5; 2*-3 -> -6; -(1+2) -> -3; .5+5. -> 5.5; 1e3 -> 1000;
         ?*0 -> ?; 3/0 -> ?; 3/0.000000001 -> ?; inf*2 -> 1.7976931e308; -inf*2 -> -1.7976931e308; inf-inf -> 0;
         0*-1 -> 0; 16777217-16777216 -> 1; PI -> 3.1415927; e -> 2.7182818; golden -> 1.618034; light -> 299792458",
    );
}

#[test]
fn functions_have_their_domains() {
    assert_values(
        "trunc(-2.5) -> -3; truncUpper(2.1) -> 3; round(0.5) -> 0; round(1.5) -> 2; fractional(-2.75) -> -0.75;
         remainder(-9,4) -> -1; remainder(1,0) -> ?; abs(-3) -> 3; sign(0) -> 0; sign(-7) -> -1; min(2,?) -> ?;
         max(2,5) -> 5; exp(1) -> 2.7182818; exp(1000) -> 1.7976931e308; sqrt(-4) -> ?; ln(0) -> ?; log(1000) -> 3;
         logn(8,2) -> 3; power(3,4) -> 81; power(-2,2) -> ?; power(4,0.5) -> ?; root(27,3) -> 3; root(4,0) -> ?;
         hip(5,12) -> 13; hip(-5,12) -> ?; fact(21) -> 51090942171709440000; fact(0) -> 1; fact(-1) -> ?;
         fact(1e15) -> 1.7976931e308; comb(52,5) -> 2598960; comb(2,3) -> ?; comb(0,0) -> ?; gcd(84,36) -> 12;
         lcm(4,6) -> 12; lcm(1.5,2) -> ?; nextPrime(-4) -> 2; nextPrime(2) -> 3; nextPrime(89.5) -> 97;
         nth_prime(1) -> 2; nth_prime(1000) -> 7919; nth_prime(100000) -> 1299709; nth_prime(1e15) -> ?;
         sin(1) -> 0.841471; cos(1) -> 0.5403023; tan(1) -> 1.5574077; tan(pi/2) -> 1.7976931e308;
         sec(1) -> 1.8508157; cosec(1) -> 1.1883951; cotan(1) -> 0.6420926; cotan(0) -> 1.7976931e308;
         sinh(1) -> 1.1752012; cosh(1) -> 1.5430806; tanh(1) -> 0.7615942; sech(1) -> 0.6480543;
         cosech(1) -> 0.8509181; asin(2) -> ?; acos(0.5) -> 1.0471976; atan(1) -> 0.7853982; asec(2) -> 1.0471976;
         asec(0.5) -> ?; acotan(2) -> 0.4636476; asinh(1) -> 0.8813736; acosh(2) -> 1.3169579; acosh(0) -> ?;
         atanh(0.5) -> 0.5493061; asech(0.5) -> 1.3169579; acosech(2) -> 0.4812118; acotanh(2) -> 0.5493061;
         degToRad(180) -> 3.1415927; radToDeg(pi) -> 180; rectToPolar_r(-3,4) -> 5;
         rectToPolar_angle(-1,-1) -> 0.7853982; polarToRect_x(2,pi) -> -2; polarToRect_y(-2,1) -> ?;
         CtoF(100) -> 212; CtoK(0) -> 273; KtoC(300) -> 27; KtoF(273) -> 32; FtoC(212) -> 100; FtoK(32) -> 273",
    );
}

#[test]
fn conditions_have_three_values() {
    let cases = "? = ? -> 1; ? = 1 -> 0; ? != 1 -> 1; ? != ? -> 0; ? < ? -> 0; ? > 1 -> ?; ? >= ? -> 1; 1 <= ? -> ?;
        1 = 1.000000001 -> 1; 1 < 1.000000001 -> 1; 1 >= 1.000000001 -> 1; 1 = 1.0000001 -> 0; F -> 0;
        t or t and f -> 0; not f and f -> 0; not ? -> ?; ? and f -> 0; ? and t -> ?; ? or t -> 1; f or ? -> ?;
        t xor t -> 0; ? xor t -> ?; f imp ? -> 1; ? imp t -> 1; t imp ? -> ?; ? eqv ? -> 1; ? eqv t -> 0;
        even(-4) -> 1; odd(2.5) -> 0; isInt(?) -> 0; isUndefined(1/0) -> 1; isPrime(1) -> 0; isPrime(2) -> 1;
        isPrime(3215031751) -> 0; isPrime(9007199254740881) -> 1; truecount=0 -> 1; f and (5,5) = 1 -> 0;
        [1,?] = [1,?] -> 1; [1,2] = [1,3] -> 0; [1] = 1 -> 0; [1] = ? -> 0; isUndefined([?]) -> 0";
    let wrapped = |case: &str| format!("ifu({}", case.trim().replace(" -> ", ", 1, 0, ?) -> "));
    assert_values(&cases.split(';').map(wrapped).collect::<Vec<_>>().join(";"));
    assert_values("if(?, 1, 2) -> 2; [4, 2+3]!1 -> 5; [4]+1 -> ?; [1,2] -> [1, 2]");
    assert_eq!(value("(0,0)!0"), "?");
}

#[test]
fn counts_see_the_border_and_a_tuple_s_first_element() {
    let keys = "dim = (1,3)\nneighbors = (0,-2) (0,-1) (0,0) (0,1) (0,1)\ninitialRow = 0 [1,7] 1 0
        rules.r = rule : { 100*trueCount + 10*undefCount + stateCount(cellPos(0)) } 1 { cellPos(1) = 1 } rule : {(0,0)} 1 {t}";
    assert_eq!(changes(keys, 1, &[]), ["1 (0,1) out 211"]);
}

#[test]
fn single_precision_is_cdpp_s() {
    let keys = "rules.r = rule : 1.1 1 { t }\nprecision = single";
    assert_eq!(changes(keys, 1, &[]), ["1 (0,0) out 1.100000023841858"]);
}

#[test]
fn each_distribution_has_its_mean_and_variance() {
    for (call, mean, variance) in [
        ("random", 0.5, 1.0 / 12.0),
        ("randomSign", 0.0, 1.0),
        ("uniform(2,8)", 5.0, 3.0),
        ("randInt(2)", 1.0, 0.5),
        ("normal(3,2)", 3.0, 4.0),
        ("exponential(2)", 2.0, 4.0),
        ("poisson(3)", 3.0, 3.0),
        ("poisson(500)", 500.0, 500.0),
        ("chi(1)", 1.0, 2.0),
        ("binomial(1000,0.25)", 250.0, 187.5),
        ("beta(2,6)", 0.25, 1.0 / 48.0),
        ("gamma(2,8)", 4.0, 2.0),
        ("f(10,40)", 40.0 / 38.0, 153_600.0 / 519_840.0),
    ] {
        let rows =
            changes(&format!("dim = (50,100)\ninitialValue = ?\nrules.r = rule : {{ {call} }} 1 {{ t }}"), 1, &[]);
        let draws: Vec<f64> = rows.iter().map(|row| row.rsplit(' ').next().unwrap().parse().unwrap()).collect();
        let average = |of: &dyn Fn(f64) -> f64| draws.iter().map(|&draw| of(draw)).sum::<f64>() / 5000.0;
        assert!((average(&|x| x) - mean).abs() < 4.0 * f64::sqrt(variance / 5000.0), "the mean of {call}");
        assert!((average(&|x| (x - mean).powi(2)) / variance - 1.0).abs() < 0.2, "the variance of {call}");
    }
    assert_values("uniform(2,1) -> ?; normal(0,-1) -> ?; binomial(1.5,1) -> ?; chi(0) -> ?; poisson(1e300) -> 1e300");
    assert!(value("binomial(inf, 0.5) + poisson(inf) + gamma(inf, inf)").parse::<f64>().is_ok());
}

#[test]
fn long_sums_and_the_deepest_nesting_fit_the_stack() {
    assert_eq!(value(&format!("time{}", "+1".repeat(100_000))), "100000");
    let nested = |depth| format!("{}time{}", "if(t, ".repeat(depth), ", 1)".repeat(depth));
    assert_eq!(value(&nested(127)), "0");
    let keys = format!("rules.r = rule : {{ {} }} 1 {{ t }}", nested(128));
    assert!(trace(&alone(space(&keys)), agenda(1, &[])).unwrap_err().contains("deeper than the limit of 128"));
}
