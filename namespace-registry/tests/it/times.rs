//! The expected values are those of Python's `datetime`.

use crate::support::*;

#[test]
fn a_duration_is_a_number_with_a_unit() {
    for (duration, unit, number) in [
        ("PT1M30S", "s", "90"),
        ("-PT26H0.5S", "ms", "-93600500"),
        ("PT36H", "d", "1.5"),
        ("PT0.000000001S", "ns", "1"),
        ("PT0S", "h", "0"),
    ] {
        assert_eq!(by_rule("duration", "decimal", &format!("ToUnit='{unit}'"), duration), number);
        assert_eq!(by_rule("double", "duration", &format!("FromUnit='{unit}'"), number), duration);
    }
    assert_eq!(by_rule("duration", "long", "ToUnit='min'", "P0Y0M2DT1H"), "2940");
    assert_says(by_rule("duration", "long", "ToUnit='s'", "P1M"), &["refused: A/v", "years or months"]);
    assert_says(by_rule("duration", "long", "ToUnit='s'", "PT0.5S"), &["refused: A/v", "becomes 0.5"]);
    assert_says(by_rule("double", "duration", "FromUnit='s'", "INF"), &["refused: A/v"]);
    assert_says(by_rule("duration", "long", "ToUnit='kg'", "PT1S"), &["no plan", "`kg` is no length of time"]);
    assert_says(by_rule("duration", "long", "", "PT1S"), &["no plan", "unless the number has a unit"]);
}

#[test]
fn a_time_is_a_number_since_an_epoch() {
    for (ty, time, unit, number) in [
        ("dateTime", "2023-11-14T22:13:20.123456789Z", "ns", "1700000000123456789"),
        ("dateTime", "1969-12-31T23:59:59.5Z", "ms", "-500"),
        ("dateTime", "2000-03-01T06:00:00Z", "h since 2000-02-28", "54"),
        ("dateTime", "0001-01-01T00:00:00Z", "s", "-62135596800"),
        ("date", "2024-02-29", "d", "19782"),
        ("date", "1900-03-01", "days since 1899-12-30", "61"),
    ] {
        assert_eq!(by_rule(ty, "long", &format!("ToUnit='{unit}'"), time), number);
        assert_eq!(by_rule("long", ty, &format!("FromUnit='{unit}'"), number), time);
    }
    assert_eq!(by_rule("dateTime", "long", "ToUnit='s'", "1970-01-01T24:00:00+05:30"), "66600");
    assert_eq!(
        by_rule("long", "long", "FromUnit='d since 1970-01-02' ToUnit='h since 1970-01-01 12:00:00'", "1"),
        "36"
    );
    assert_says(by_rule("long", "dateTime", "FromUnit='s'", "1700000000000"), &["refused: A/v", "years 1 to 9999"]);
    assert_says(by_rule("long", "long", "FromUnit='s since 2000-01-01' ToUnit='s'", "1"), &["a point in time"]);
}

#[test]
fn a_zone_is_never_guessed() {
    assert_says(by_rule("dateTime", "long", "ToUnit='s'", "1970-01-01T02:00:00"), &["refused: A/v", "no time zone"]);
    assert_eq!(by_rule("dateTime", "long", "ToUnit='s' Zone='+01:00'", "1970-01-01T02:00:00"), "3600");
    assert_eq!(by_rule("long", "dateTime", "FromUnit='s' Zone='-03:30'", "0"), "1969-12-31T20:30:00-03:30");
    assert_says(by_rule("dateTime", "long", "ToUnit='s' Zone='CET'", ""), &["no plan", "`Zone` is `Z` or an offset"]);
}

#[test]
fn a_date_is_the_midnight_that_starts_it() {
    assert_eq!(by_rule("date", "dateTime", "", "2024-02-29+02:00"), "2024-02-29T00:00:00+02:00");
    assert_eq!(by_rule("dateTime", "date", "", "2024-02-28T24:00:00"), "2024-02-29");
    assert_says(by_rule("dateTime", "date", "", "2024-02-29T18:00:00"), &["refused: A/v", "not a midnight"]);
    assert_eq!(by_rule("dateTime", "date", "Round='true'", "2024-02-29T18:00:00"), "2024-02-29");
    assert_eq!(by_rule("long", "date", "FromUnit='s' Round='true'", "-1"), "1969-12-31");
}
