use devsgate_engine::{Event, Time, Value};
use devsgate_formats::EventFile;
use devsgate_xml::Source;

use crate::{assert_has, read};

fn parse(bytes: impl AsRef<[u8]>) -> Result<EventFile, String> {
    let model = read("[top] components : a@A in : jobs café out : done");
    let source = Source::decode("events", bytes.as_ref()).unwrap();
    EventFile::parse(&source, Some(model.structure().top())).map_err(|error| error.to_string())
}

fn event(time: &str, port: &str, value: impl Into<Value>) -> Event {
    Event::new(time.parse().unwrap(), port, value)
}

#[test]
fn every_ordinary_form_gives_the_same_events() {
    let expected = [event("0.5", "jobs", -2.5), event("60", "café", 3.0), event("60", "jobs", 1.0)];
    let clean = "time,port,value\n0.5,jobs,-2.5\n60,café,3\n60,jobs,1\n";
    let texts = [
        clean,
        "\u{FEFF}Time, Port, Value\r\n60, CAFÉ, 3\r\n\r\n,,\r\n 0.5 ,jobs,−2.5\r\n60,jobs,1",
        "Arrivals, first run\n\ntime;port;value\n0,5;jobs;-2,5\n60;café;3\n;;\n60;jobs;1\n",
        "sep=;\ntime;port;value\n0.5;jobs;-2.5\n60;café;3\n60;jobs;1\n",
        "time\tport\tvalue\t\n0,5\tjobs\t-2,5\t\n60\tcafé\t3\t\n60\tjobs\t1\t\n",
        "\"time\",\"port\",\"value\"\n\"0,5\",\"jobs\",\"-2,5\"\n\"60\",\"café\",\"3\"\n\"60\",\" jobs \",\"1\"\n",
        "note,value,port,time (ms)\n\"a,\nb\",-2.5,jobs,500\n# it's \"late\n,3,café,1min\n,1,jobs,00:01:00:000\n",
        "time,model,port,value\r0.5,x,jobs,-2.5\r60,x,café,3\rtime,model,port,value\r60,x,jobs,1\r",
        "id,time,port,value\n#1,0.5,jobs,-2.5\n# 2,9,jobs,9\n#3,60,café,3\n#4,60,jobs,1\n",
        "0.5,jobs,-2.5\n60,café,3\n60,jobs,1\n",
        "0,5;jobs;-2,5\n60;café;3\n60;jobs;1\n",
        "00:00:00:500 jobs -2.5\n00:01:00:00 café 3\n00:00:60:000 JOBS 1\n",
        "# time port value\n00:01:00:00\tcafé \t3 % late\n\n0:0:0:500 jobs -2.5 # early\n60 jobs 1\n\x1A",
    ];
    let utf16: Vec<u8> = format!("\u{FEFF}{clean}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let latin1: Vec<u8> = clean.chars().map(|character| character as u8).collect();
    for bytes in texts.map(|text| text.as_bytes().to_vec()).into_iter().chain([utf16, latin1]) {
        let shown = String::from_utf8_lossy(&bytes);
        let file = parse(&bytes).unwrap_or_else(|error| panic!("{error}\n{shown}"));
        assert_eq!((&file.events[..], file.warnings.len()), (&expected[..], 0), "{shown}");
    }
}

#[test]
fn a_real_time_file_gives_its_inputs_and_a_warning() {
    let file = parse("00:00:01:000 00:00:03:000 jobs done 7\n").unwrap();
    assert_eq!(file.events, [event("1", "jobs", 7.0)]);
    assert_has(&file.warnings[0].to_string(), &["events:1:14", "deadlines"]);
}

#[test]
fn a_code_that_would_lose_its_leading_zeros_gets_a_warning() {
    let warnings = |value: &str| parse(format!("time,port,value\n1,jobs,{value}")).unwrap().warnings;
    assert_has(&warnings("007")[0].to_string(), &["events:2:8", "`007` is read as the number 7"]);
    for value in ["0", "0.5", "'007", "700"] {
        assert_eq!(warnings(value), [], "{value}");
    }
}

#[test]
fn a_number_that_a_double_would_round_gets_a_warning() {
    let warnings = |value: &str| parse(format!("time;port;value\n1;jobs;{value}\n2;jobs;{value}")).unwrap().warnings;
    for (value, rounded) in [
        ("9007199254740993", "9007199254740992"),
        ("-1152921504606846976", "-1152921504606847000"),
        ("12345678901234567,89", "12345678901234568"),
        ("[1, 9007199254740993]", "9007199254740992"),
        ("1e-400", "0"),
    ] {
        assert_has(
            &warnings(value)[0].to_string(),
            &["events:2:8", &format!("to {rounded}; the same goes for 1 more")],
        );
    }
    for value in ["9007199254740992", "1e22", "0.10000000000000001", "1.000000000000000056e-01", "'9007199254740993"] {
        assert_eq!(warnings(value), [], "{value}");
    }
}

#[test]
fn text_that_may_be_in_another_code_page_gets_a_warning() {
    // Moscow in KOI8-R, yes in Windows-1251, Dvořák in Windows-1250, Tokyo in Shift JIS, and ılık in Windows-1254.
    for word in [&b"\xED\xCF\xD3\xCB\xD7\xC1"[..], b"\xE4\xE0", b"Dvo\xF8\xE1k", b"\x93\x8C\x8B\x9E", b"\xFDl\xFDk"] {
        let file = parse([b"time,port,value\n1,jobs,", word].concat()).unwrap();
        assert_has(&file.warnings[0].to_string(), &["events:2:8: the text is not UTF-8"]);
    }
}

#[test]
fn each_mistake_is_named_with_its_place() {
    for (rows, expected) in [
        ("time,port,value\n0,1,jobs,5", "events:2:1: `0,1` looks like a number with a decimal comma"),
        ("time,port,value\n1,jobs,2,5", "events:2:8: `2,5` looks like a number with a decimal comma"),
        ("0,1,jobs,5", "events:1:1: `0,1` looks like a number with a decimal comma"),
        ("time,port,value\n1,jobs,[1, 2]", "events:2:12: this row has 4 cells"),
        (
            "time,port,value\n1,jobs,\"1,500\"",
            "events:2:8: the comma in `1,500` could be a decimal mark or a thousands mark",
        ),
        ("time;port;value\n1.500;jobs;0,5", "events:2:1: the point in `1.500` could be"),
        ("time;port;value\n1;jobs;1.234,5", "events:2:8: `1.234,5` has thousands marks"),
        ("time,port,value\n1,job,1", "events:2:3: the top model `top` has no input port `job` (did you mean `jobs`?)"),
        ("time,port,value\n1,done,1", "that is an output port"),
        ("time,port,value\n-1,jobs,1", "events:2:1: `-1` is not a time: it is negative"),
        ("time,port,value\n#DIV/0!,jobs,1", "events:2:1: `#DIV/0!` is not a time"),
        ("time,port,value\n1,jobs,#N/A", "events:2:8: the value is the spreadsheet error `#N/A`"),
        ("time,port,value\ninf,jobs,1", "can't be infinite"),
        ("time,port,value\n1,jobs", "the value is missing"),
        ("time,port,value\n1,jobs,\"a\n2,jobs,b", "events:2:8: this quote is never closed"),
        ("time,port,value\n1,jobs,<a>", "is not XML"),
        ("time,port,value\n1,jobs,a\x1B[0m", "U+001B"),
        ("time (furlongs),port,value\n1,jobs,1", "`furlongs` is not a unit of time"),
        ("1,jobs,1\ntime,port,value\n", "events:1:1: this event is above the header"),
        ("when,where,what\n1,jobs,1", "events:1:1: `when,where,what` is not an event"),
        ("0:0:1:0 jobs 1 0:0:2:0 jobs 2", "events:1:16: `0:0:2:0` comes after the value"),
        ("00:01:00 jobs 1", "events:1:1: `00:01:00` is not a time"),
    ] {
        assert_has(&parse(rows).expect_err(rows), &[expected]);
    }
}

#[test]
fn every_kind_of_value_survives_both_formats() {
    let xml = devsgate_xml::parse("<Job id=\"1\"><note>a, b\nc</note></Job>").unwrap();
    let texts = ["word", "two words", "12", "1,5", "?", "[1]", "=1+1", "<b>", "'", "", "# x", "NaN", "10.0.0.1"];
    let others =
        [Value::Undefined, vec![1.0, 2.5].into(), xml.into(), 1.5e300.into(), 1.125.into(), f64::NEG_INFINITY.into()];
    let mut file = parse("").unwrap();
    assert_eq!(file.warnings[0].to_string(), "events: the file has no events");
    file.events = texts
        .map(Value::text)
        .into_iter()
        .chain(others)
        .map(|value| Event::new(Time::from_nanos(1), "jobs", value))
        .collect();
    for written in [file.to_csv(), file.to_ev()] {
        assert_eq!(parse(&written.text).unwrap().events, file.events, "{}", written.text);
    }
    assert_has(&file.to_ev().warnings[0].to_string(), &["CD++ has no text or XML"]);
}
