use std::io;

use devsgate_engine::{Row, Time, Trace, Value};
use devsgate_formats::{TraceFormat, TraceReader, TraceWriter};

use crate::assert_has;

fn written(format: TraceFormat, rows: &[Row], failure: Option<&str>) -> String {
    let mut writer = TraceWriter::new(format, "top", Vec::new());
    rows.iter().for_each(|row| writer.row(row).unwrap());
    failure.into_iter().for_each(|reason| writer.fail(reason).unwrap());
    String::from_utf8(writer.into_inner().unwrap()).unwrap()
}

fn sample() -> Vec<Row> {
    let row = |time: &str, model, port, value| Row::new(time.parse().unwrap(), model, port, value as Value);
    vec![
        row("1", "top", "out", 1.0.into()),
        row("1", "top", "out", (-2.5).into()),
        row("1", "a", "n 1", Value::text("=A1 & \"b\"")),
        row("61.0005", "top", "out", vec![1.0, f64::NAN].into()),
        row("62", "top", "out", Value::Undefined),
        row("62", "top", "out", devsgate_xml::parse("<Job id='7'/>").unwrap().into()),
    ]
}

#[test]
fn each_format_is_as_documented() {
    let csv = r#"time,model,port,value
1,top,out,1
1,top,out,-2.5
1,a,n 1,"'=A1 & ""b"""
61.0005,top,out,"[1, NaN]"
62,top,out,?
62,top,out,"<Job id=""7""/>"
# failed: why
"#;
    let jsonl = r#"{"time":1,"model":"top","port":"out","value":1}
{"time":1,"model":"top","port":"out","value":-2.5}
{"time":1,"model":"a","port":"n 1","value":"=A1 & \"b\""}
{"time":61.0005,"model":"top","port":"out","value":[1,"NaN"]}
{"time":62,"model":"top","port":"out","value":null}
{"time":62,"model":"top","port":"out","value":"<Job id=\"7\"/>","kind":"xml"}
{"failed":"why"}
"#;
    let cdpp = r#"00:00:01:000 out 1
00:00:01:000 out -2.5
00:00:01:000 n_1@a '=A1 & "b"
00:01:01:000:0.5 out [1, NaN]
00:01:02:000 out ?
00:01:02:000 out <Job id="7"/>
# failed: why
"#;
    for (format, expected) in [(TraceFormat::Csv, csv), (TraceFormat::Jsonl, jsonl), (TraceFormat::Cdpp, cdpp)] {
        assert_eq!(written(format, &sample(), Some("why")), expected);
    }
    let dml = r#"<behavior id="top"><state>
        <snapshot time="1"><component id="top"><out>1</out><out>-2.5</out></component>
          <component id="a"><variable name="n 1">=A1 &amp; "b"</variable></component></snapshot>
        <snapshot time="61.0005"><component id="top"><out><elem>1</elem><elem>NaN</elem></out></component></snapshot>
        <snapshot time="62"><component id="top"><out>?</out><out><Job id="7"/></out></component></snapshot>
        </state><failed>why</failed></behavior>"#;
    assert_eq!(
        devsgate_xml::parse(&written(TraceFormat::Dml, &sample(), Some("why"))).unwrap(),
        devsgate_xml::parse(&dml.lines().map(str::trim).collect::<String>()).unwrap()
    );
    assert_eq!(written(TraceFormat::Csv, &[], None), "time,model,port,value\n");
}

#[test]
fn dml_has_a_tag_for_each_state_variable_and_a_snapshot_for_each_transition() {
    let state = |model, value: Value| Row::new(Time::ZERO, model, Row::STATE, value);
    let xml = |text: &str| devsgate_xml::parse(text).unwrap();
    let rows = [
        state("p", xml("<Proc><phase>idle</phase><sigma>INF</sigma></Proc>").into()),
        state("q", 3.0.into()),
        Row::new(Time::ZERO, "q", "out", 1.0),
        state("q", xml("<Lamp on='1'><watts>5</watts></Lamp>").into()),
    ];
    let dml = r#"<behavior id="top"><state>
        <snapshot time="0"><component id="p"><phase>idle</phase><sigma>INF</sigma></component><component id="q"><state>3</state><out>1</out></component></snapshot>
        <snapshot time="0"><component id="q"><state><Lamp on="1"><watts>5</watts></Lamp></state></component></snapshot>
        </state></behavior>"#;
    assert_eq!(xml(&written(TraceFormat::Dml, &rows, None)), xml(dml));
}

fn random_text(random: &mut fastrand::Rng) -> String {
    const PIECES: [&str; 24] = [
        "1", "-2.5", "?", "[1]", "[1, 2]", "NaN", "INF", "=", "+", "-", "@", "'", "\"", ",", ";", " ", "\t", "\n",
        "\r", "<a/>", "#", "\\", "é", "n",
    ];
    (0..random.usize(..4)).map(|_| PIECES[random.usize(..PIECES.len())]).collect()
}

#[test]
fn csv_reads_back_exactly_and_holds_no_formula() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..300 {
        let mut row = |time: u64| {
            let value = match random.u8(..5) {
                0 => f64::from_bits(random.u64(..)).into(),
                1 => vec![random.f64(); random.usize(..3)].into(),
                2 => devsgate_xml::Element::new("a").with_text(&random_text(&mut random)).into(),
                _ => Value::text(random_text(&mut random)),
            };
            Row::new(Time::from_nanos(time * 999_999_937), random_text(&mut random), random_text(&mut random), value)
        };
        let rows: Vec<Row> = (0..20).map(&mut row).collect();
        let reason = random_text(&mut random) + &random_text(&mut random);
        let text = written(TraceFormat::Csv, &rows, Some(&reason));

        let mut reader = TraceReader::new("trace", text.as_bytes());
        assert_eq!(reader.by_ref().collect::<Result<Vec<_>, _>>().unwrap(), rows, "{text}");
        assert_eq!(reader.failure(), Some(&*reason));

        let records: Vec<_> =
            csv::ReaderBuilder::new().flexible(true).from_reader(text.as_bytes()).into_records().collect();
        assert_eq!(records.len(), rows.len() + 1, "{text}");
        for cell in records.iter().flat_map(|record| record.as_ref().unwrap()) {
            assert!(!cell.trim_start().starts_with(['=', '+', '-', '@']) || cell.parse::<f64>().is_ok(), "{cell}");
        }
        for (line, row) in written(TraceFormat::Jsonl, &rows, None).lines().zip(&rows) {
            assert_eq!(serde_json::from_str::<serde_json::Value>(line).unwrap()["port"], *row.port);
        }
        assert_eq!(written(TraceFormat::Cdpp, &rows, Some(&reason)).lines().count(), rows.len() + 1);
        devsgate_xml::parse(&written(TraceFormat::Dml, &rows, Some(&reason))).unwrap();
    }
}

#[test]
fn a_trace_that_another_tool_saved_gives_the_same_rows() {
    let at = |time: &str, value: Value| Row::new(time.parse().unwrap(), "café", "out", value);
    let expected = [at("0.5", (-2.5).into()), at("2", Value::text("9007199254740993")), at("2", Value::text(" a"))];
    let clean =
        "time,model,port,value\n0.5,café,out,-2.5\n2,café,out,9007199254740993\n2,café,out,\" a\"\n# failed: why\n";
    let quoted = clean.replace('"', "").replace(',', "\",\"").replace('\n', "\"\n\"");
    let texts = [
        clean.to_owned(),
        format!("\"{quoted}\""),
        clean.replace('\n', "\r"),
        clean.replace(',', ";").replace('.', ",").replace("why", "why;;;"),
        clean.replace("0.5", "\"0,5\"").replace("-2.5", "\"-2,5\""),
        clean.replace(',', "\t").replace("time", "Run 1\n\nTime (ms)").replace("0.5", "500").replace("\n2", "\n2000"),
        clean.replace("\n2", "\n,,,\ntime,model,port,value\n2") + "\x1A",
        ",port,model,time,value\n0,out,café,0.5,-2.5\n1,out,café,2,9007199254740993\n2,out,café,2,\" a\"\n3,,,# failed: why,"
            .to_owned(),
    ];
    let utf16: Vec<u8> = format!("\u{FEFF}{clean}").encode_utf16().flat_map(u16::to_be_bytes).collect();
    let latin1: Vec<u8> = clean.chars().map(|character| character as u8).collect();
    for bytes in texts.map(String::into_bytes).into_iter().chain([utf16, latin1]) {
        let (mut reader, shown) = (TraceReader::new("trace", &bytes[..]), String::from_utf8_lossy(&bytes));
        assert_eq!(reader.by_ref().collect::<Result<Vec<_>, _>>().as_deref(), Ok(&expected[..]), "{shown}");
        assert_eq!((reader.failure(), reader.warnings()), (Some("why"), &[][..]), "{shown}");
    }
}

#[test]
fn text_stays_text_when_only_the_separator_has_changed() {
    let reader = TraceReader::new("trace", &b"time;model;port;value\n0.5;a;b;\"12\"\n1;a;b;1,5\n"[..]);
    assert_eq!(reader.map(|row| row.unwrap().value).collect::<Vec<_>>(), ["12", "1,5"].map(Value::text));
}

#[test]
fn what_is_not_a_trace_gives_one_error() {
    for (text, expected) in [
        ("", "trace:1:1: a trace starts with"),
        ("00:00:01:000 out 1\n", "but this starts with `00:00:01:000 out 1`"),
        ("time,model,port,value\n1,a,b,\"x\ny\"\n2,a,b\n3,a,b,1\n", "trace:4:1: `2,a,b` is not a row"),
        ("time,model,port,value\n1,a,b,\"x\n", "never closed"),
        ("time,model,port,value\n2,a,b,1\n1,a,b,1\n", "trace:3:1: the time 1 is before"),
        ("time,model,port,value\n2,a,b,1\n,,,\n1,a,b,1\n", "trace:4:1: the time 1 is before"),
        ("time;model;port;value\n1;a;b;1\n2;a;b", "trace:3:1: this row is cut short"),
        ("time,model,port,value\n1,a,b,\"0,5\"\n\"1,5\",a,b,1\n", "trace:3:1: the times have decimal commas"),
    ] {
        let results: Vec<_> = TraceReader::new("trace", text.as_bytes()).skip_while(Result::is_ok).collect();
        assert_eq!(results.len(), 1);
        assert_has(&results[0].as_ref().unwrap_err().to_string(), &[expected]);
    }
}

#[test]
fn a_write_error_is_reported() {
    for name in TraceFormat::NAMES {
        let mut disk = [0; 10];
        let mut writer = TraceWriter::new(name.parse().unwrap(), "top", &mut disk[..]);
        writer.row(&sample()[0]).unwrap();
        assert_eq!(writer.finish().unwrap_err().kind(), io::ErrorKind::WriteZero);
        assert!(std::iter::repeat_n(&sample()[0], 100_000).any(|row| writer.row(row).is_err()));
    }
}
