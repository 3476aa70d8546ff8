//! Times and values as text.

use devsgate_engine::{Time, Value};

#[test]
fn times_that_people_type_are_exact() {
    for (text, nanos) in [
        ("100", 100_000_000_000),
        (" .5 ", 500_000_000),
        ("0.1", 100_000_000),
        ("1000000000.000000001", 1_000_000_000_000_000_001),
        ("0.30000000000000004", 300_000_000),
        ("1e-3", 1_000_000),
        ("2h", 7_200_000_000_000),
        ("1.5 MIN", 90_000_000_000),
        ("1y", 31_557_600_000_000_000),
        ("00:01:40:000", 100_000_000_000),
        ("inf", u64::MAX),
    ] {
        assert_eq!(text.parse(), Ok(Time::from_nanos(nanos)), "{text}");
    }
}

#[test]
fn what_is_not_a_time_says_why() {
    for (text, reason) in [
        ("0,1", "a comma"),
        ("-1", "negative"),
        ("600y", "overflows"),
        ("1e999999999", "overflows"),
        ("99999999999:00:00:000", "overflows"),
        ("1e-12", "one nanosecond"),
        ("01:40", "hours:minutes:seconds:milliseconds"),
        ("2 fortnights", "write seconds"),
        ("NaN", "write seconds"),
        ("", "write seconds"),
    ] {
        assert!(text.parse::<Time>().unwrap_err().to_string().contains(reason), "{text}: {:?}", text.parse::<Time>());
    }
}

#[test]
fn clock_times_follow_the_profile() {
    let read = |text| Time::from_clock(text).unwrap();
    assert_eq!(read("00:00:01:5").to_string(), "1.005");
    assert_eq!(read("00:00:720:00").to_clock(), "00:12:00:000");
    assert_eq!(read("00:00:01:548:0.135281").to_string(), "1.548135281");
    assert_eq!(read("00:00:01:548:0.135281").to_clock(), "00:00:01:548:0.135281");
    assert_eq!(["32767:59:59:999", "...", "inf", "Infinity", "-1"].map(read), [Time::INFINITY; 5]);
    assert_eq!(Time::INFINITY.to_clock(), "32767:59:59:999");
    assert_eq!("117964799.999".parse::<Time>().unwrap().to_clock(), "32767:59:59:999:0");
}

#[test]
fn every_time_and_double_reads_back() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..5000 {
        let time = Time::from_nanos(random.u64(..) >> random.u32(0..64));
        assert_eq!((time.to_string().parse(), Time::from_clock(&time.to_clock())), (Ok(time), Ok(time)));
        let number = Some(f64::from_bits(random.u64(..))).filter(|number| !number.is_nan()).unwrap_or(-0.0);
        assert_eq!(
            Value::parse(&Value::Number(number).to_string()).as_number().map(f64::to_bits),
            Some(number.to_bits())
        );
    }
}

#[test]
fn values_are_written_plainly() {
    for (read, written) in
        [("1.0", "1"), ("-0.0", "-0"), ("1E300", "1e300"), ("+INF", "INF"), ("NaN", "NaN"), ("[1,2.50]", "[1, 2.5]")]
    {
        assert_eq!(Value::parse(read).to_string(), written);
    }
    assert_eq!(Value::parse("?"), Value::Undefined);
    for text in ["infinity", "1e999", "[1, a]", "1,5", ""] {
        assert_eq!(Value::parse(text), Value::text(text));
    }
}
