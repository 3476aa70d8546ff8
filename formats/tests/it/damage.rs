//! Damaged files are refused or read, and never cause a panic.

use devsgate_formats::{EventFile, ModelFile, ModelFormat, TraceReader};
use devsgate_xml::Source;

use crate::{cdpp, devsml, placement, read};

const PIECES: [&str; 26] = [
    "[", "]", ":", "@", "#", "%", "#macro(", ")", "\n", "\r", "\t", " ", "\u{3000}", "é", "İ", "\x1A", "\"", "'", ",",
    ";", ".", "<", "top", "line", "1", "time",
];

/// Copies of `text`, each with a few characters cut out or put in.
fn damaged(text: &str) -> impl Iterator<Item = Source> {
    let mut random = fastrand::Rng::with_seed(7);
    (0..1500).map(move |_| {
        let mut text = text.to_owned();
        for _ in 0..random.usize(1..4) {
            let start = text.floor_char_boundary(random.usize(..=text.len()));
            let end = text.floor_char_boundary(start + random.usize(..3));
            text.replace_range(start..end, if random.u8(..4) == 0 { "" } else { PIECES[random.usize(..PIECES.len())] });
        }
        Source::new("damaged", text)
    })
}

#[test]
fn a_damaged_model_that_is_read_can_be_written_and_read_again() {
    for clean in [cdpp::CLEAN, devsml::NESTED, devsml::SCENARIO, placement::CONFIGURATION] {
        let accepted: Vec<ModelFile> = damaged(clean).filter_map(|source| ModelFile::parse(&source).ok()).collect();
        assert!((1..1500).contains(&accepted.len()));
        for structure in accepted.iter().map(ModelFile::structure) {
            for format in [ModelFormat::Devsml, ModelFormat::DevsmlScenario, ModelFormat::Cdpp] {
                let written = format.write(structure);
                assert!(read(&written.text).structure().nodes().len() >= structure.nodes().len(), "{}", written.text);
            }
            devsgate_xml::parse(&ModelFormat::Svg.write(structure).text).unwrap();
        }
    }
}

#[test]
fn damaged_events_and_traces_are_refused_with_a_line() {
    for clean in [
        "# time (s);port;value\n0,5;a;\"x\"\n2;b;[1]\n",
        "0:0:1:0 a 1\n0:0:2:0 0:0:3:0 a b '2\n",
        "time,model,port,value\n1,a,b,\"1\"\n# failed: \\n\n",
    ] {
        for source in damaged(clean) {
            let refusal = TraceReader::new("damaged", source.text().as_bytes()).find_map(Result::err);
            for error in refusal.into_iter().chain(EventFile::parse(&source, None).err()) {
                assert!(error.line.is_some(), "{error}");
            }
        }
    }
}

#[test]
fn a_spreadsheets_error_cell_in_a_trace_is_not_a_comment() {
    let trace = "time,model,port,value\n# a comment\n1,top,out,1\n#REF!,top,out,2\n";
    let rows: Vec<_> = TraceReader::new("trace.csv", trace.as_bytes()).collect();
    assert!(matches!(&rows[..], [Ok(_), Err(error)] if error.line == Some(4)), "{rows:?}");
}
