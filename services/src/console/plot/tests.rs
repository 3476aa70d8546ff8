use std::io::Write;
use std::time::Duration;

use devsgate_engine::{Row, Time, Value};
use serde_json::{Value as Json, json};

use super::{Digest, TraceFiles};

const NO_HURRY: Duration = Duration::from_secs(600);

fn to_json(plots: impl serde::Serialize) -> Json {
    serde_json::from_str(&serde_json::to_string(&plots).unwrap()).unwrap()
}

#[test]
fn every_window_has_the_counts_and_extremes_of_its_events() {
    let (mut random, mut nanos) = (fastrand::Rng::with_seed(9), 0);
    let mut events = Vec::new();
    for _ in 0..60_000 {
        nanos += [0, 1, random.u64(..1000), random.u64(..2_000_000)][random.usize(..4)];
        // Many ports leave each little room, so the busy one is coarse and must be read again.
        let port = if random.u8(..4) == 0 { random.usize(1..40) } else { 0 };
        events.push((Time::from_nanos(nanos), format!("p{port}"), f64::from(random.i32(-999..999))));
    }
    let mut file = tempfile::NamedTempFile::new().unwrap();
    let rows: String = events.iter().map(|(time, port, value)| format!("{time},m,{port},{value}\n")).collect();
    write!(file, "time,model,port,value\n{rows}").unwrap();
    let trace = TraceFiles::default().get(file.path());
    let mut trace = trace.lock();
    assert!(!trace.catch_up(Duration::ZERO).unwrap());
    assert!(trace.catch_up(NO_HURRY).unwrap());

    for zoom in 0..24 {
        let from = random.u64(..nanos - (nanos >> zoom) + 1);
        let [from, to] = [from, from + (nanos >> zoom)].map(Time::from_nanos);
        let plots = to_json(trace.plots(from, Some(to), 300).unwrap());
        let [start, end] = ["from", "to"].map(|key| plots[key].as_f64().unwrap());
        assert!(start <= from.as_secs_f64() && end >= to.as_secs_f64());
        for series in plots["series"].as_array().unwrap().iter().take(4) {
            let own = events.iter().filter(|(_, port, _)| series["port"] == **port);
            let own: Vec<_> = own.map(|(time, _, value)| (time.as_secs_f64(), *value)).collect();
            assert_eq!(series["before"].as_f64(), own.iter().rfind(|(time, _)| *time < start).map(|event| event.1));
            let mut within = own.iter().filter(|(time, _)| (start..=end).contains(time));
            let spans = series["spans"].as_array().unwrap();
            assert!(spans.len() <= 300);
            for span in spans {
                let (times, values): (Vec<f64>, Vec<f64>) =
                    within.by_ref().take(span[2].as_u64().unwrap() as usize).copied().unzip();
                let (low, high) = values.iter().fold((1e9, -1e9), |(low, high), v| (v.min(low), v.max(high)));
                let last = values.len() - 1;
                assert_eq!(*span, json!([times[0], times[last], values.len(), values[0], low, high, values[last]]));
            }
            assert_eq!(within.next(), None);
        }
        let first = events.iter().position(|(time, ..)| *time >= from).unwrap();
        for start in [(from, 0), (Time::ZERO, first as u64)] {
            let found = trace.rows(start, 1, NO_HURRY, |_| true).unwrap();
            let rows: Vec<_> = found.rows.into_iter().map(|(number, row)| (number, row.value)).collect();
            assert_eq!(rows, [(first as u64, events[first].2.into())]);
        }
    }
}

#[test]
fn a_trace_is_read_rightly_wherever_its_writer_has_got_to() {
    let text = "time,model,port,value\n1,m,a,125\n2,m,a,\"two\nlines\"\n3,m,a,375\n# failed: it broke\n";
    let mut file = tempfile::NamedTempFile::new().unwrap();
    let files = TraceFiles::default();
    let trace = files.get(file.path());
    for byte in text.bytes() {
        file.write_all(&[byte]).unwrap();
        assert!(trace.lock().catch_up(NO_HURRY).unwrap());
    }
    let plots = to_json(trace.lock().plots(Time::ZERO, None, 100).unwrap());
    let values: Vec<_> = plots["series"][0]["spans"].as_array().unwrap().iter().map(|span| span[3].as_f64()).collect();
    assert_eq!(values, [Some(125.0), None, Some(375.0)]);
    assert_eq!(files.get(file.path()).lock().events(), 3);

    file.write_all(b"soon,m,a,1\n").unwrap();
    assert!(trace.lock().catch_up(NO_HURRY).unwrap_err().to_string().starts_with("row 4 of the trace: "));
}

#[test]
fn numeric_fields_get_series_and_ports_beyond_the_limit_are_counted() {
    let mut digest = Digest::new(100, 8);
    let job = devsgate_xml::parse(r#"<Job id="7"><size> 2.5 </size><note>big</note></Job>"#).unwrap();
    digest.add(&Row::new(Time::ZERO, "m", "job", job));
    digest.add(&Row::new(Time::ZERO, "m", "list", Value::parse("[4]")));
    (0..300).for_each(|port| digest.add(&Row::new(Time::ZERO, "m", port.to_string(), f64::INFINITY)));
    let plots = to_json(digest.whole());
    let series = plots["series"].as_array().unwrap();
    let shown: Vec<_> =
        series[..6].iter().map(|one| json!([one["field"], one["numeric"], one["spans"][0][3]])).collect();
    let plain = json!([null, false, null]);
    assert_eq!(json!(shown), json!([plain, ["@id", true, 7.0], ["size", true, 2.5], plain, ["[0]", true, 4.0], plain]));
    assert_eq!((series.len(), &plots["events"], &plots["left_out"]), (200, &json!(302), &json!(105)));
}
