//! The adapter protocol's frames, in both directions.

use devsgate_engine::{Agenda, Draft, Environment, Event, ModelDraft, Row, Simulator, Time};
use devsgate_protocol::{read_value, write_value};
use devsgate_wrapper::Config;
use devsgate_xml::Source;
use serde_json::Value as Json;

use super::{Target, lines, reread, seeds};

const CALLS: &str = r#"{"call":"create","model":1,"name":"d","parameters":{"delay":"1"}}
{"call":"initialize","model":1}
{"call":"external","model":1,"time":0.5,"inputs":[["in",[1,2.5]],["in","red"],["in",null]]}
{"call":"output","model":1}
{"call":"confluent","model":1,"inputs":[["in",{"element":"Job","namespace":"urn:a","attributes":{"k":1,"xmlns:p":"urn:p"},"content":["one",{"element":"id","content":[7]}]}]]}
{"call":"output","model":1}
{"call":"internal","model":1}
{"call":"finish","model":1}
"#;

/// Each request gets exactly one frame of JSON.
pub(super) const REQUESTS: Target = Target {
    seeds: || seeds([CALLS]),
    run: |bytes| {
        let delay = Draft::from_iter([ModelDraft::atomic("d", "Delay").with_parameter("delay", 1)]).check().unwrap();
        let mut replies = Vec::new();
        devsgate_adapters::serve(bytes, &mut replies, Time::from_secs(1), |_, _| {
            Ok(Box::new(Simulator::new(&delay, &Environment::default())?))
        })
        .unwrap();
        let frames: Vec<Json> = lines(&replies).map(|frame| serde_json::from_slice(&frame[1..]).unwrap()).collect();
        assert_eq!(frames.len(), 1 + bytes.split_inclusive(|&byte| byte == b'\n').count());
        frames.iter().all(|frame| !frame["error"].as_str().is_some_and(|error| error.contains("can't be read")))
    },
};

const ANSWERS: &str = r#"{"protocol":1}
{"inputs":[{"name":"in","type":"xs:double"}],"outputs":[{"name":"out"}],"parameters":[{"name":"n","default":"1"}]}
{"advance":1.5}
{"next":2}
{"outputs":[["out",7],["out",[1,{"number":"NaN"}]],["out","red"],["out",{"element":"Job","attributes":{"{urn:a}k":true},"content":["one",{"element":"id","namespace":"urn:b"}]}]]}
{"advance":{"number":"INF"}}
"#;

/// A program that answers with the lines of the file `frames`, as data, and then with empty frames.
const PLAYER: &str = r#"[models.Player]
command = ["sh", "-c", '''
while IFS= read -r frame <&3 || frame={}; do printf '\036%s\n' "$frame"; read -r request || exit; done 3<frames''']
"#;

/// A value that a program emits can be sent to another domain.
pub(super) const REPLIES: Target = Target {
    seeds: || seeds([ANSWERS]),
    run: |bytes| {
        let folder = tempfile::tempdir().unwrap();
        // A second start of a frame on one line would only be printed.
        let frames: Vec<u8> = bytes.iter().copied().filter(|&byte| byte != 0x1E).collect();
        std::fs::write(folder.path().join("frames"), frames).unwrap();
        let catalogue = reread(PLAYER, |source| Config::parse(source, folder.path())).catalogue;
        let top = ModelDraft::coupled("top").with_component("p");
        let top = top.with_link(("top", "in"), ("p", "in")).with_link(("p", "out"), ("top", "out"));
        let structure = Draft::from_iter([top, ModelDraft::atomic("p", "Player")]).check().unwrap();
        let agenda = Agenda::until(Time::from_secs(10)).with_events(vec![Event::new(Time::from_secs(1), "in", 1.0)]);
        let mut rows = Vec::<Row>::new();
        let outcome =
            Simulator::new(&structure, &Environment::new(catalogue)).and_then(|mut it| it.run(agenda, &mut rows));
        for row in rows {
            let mut written = String::new();
            write_value("Value", &row.value, &mut written);
            assert_eq!(read_value(&reread(&written, Source::parse_xml)), Ok(row.value));
        }
        super::accepted(outcome).is_some()
    },
};
