//! Values between Python models, in one process and across domains.

use crate::structure;
use crate::support::{Folder, Server, run};

const MESSAGES: &str = "
import enum

class Colour(enum.Enum):
    RED = 1

class Part:
    def __init__(self, at): self.at = at
    def __repr__(self): return f'Part at {self.at}'
";

const SENDER: &str = "
import datetime, devsgate
from messages import Colour, Part

class Sender(devsgate.TimeStepped):
    outputs = ('out',)
    def step(self, time, inputs):
        values = [3.0, True, (1, 2), Colour.RED, 2**64, Part((1.0, {2})), datetime.timedelta(seconds=90)]
        return [('out', value) for value in values]
";

const SENT: [&str; 7] = [
    "3.0",
    "True",
    "(1, 2)",
    "<Colour.RED: 1>",
    "18446744073709551616",
    "Part at (1.0, {2})",
    "datetime.timedelta(seconds=90)",
];

/// A sender, and a receiver that emits what it got, each in a module of its own.
fn project(receiver_imports: &str) -> Folder {
    let folder = Folder::new();
    folder.write("messages.py", MESSAGES);
    folder.write("sender.py", SENDER);
    folder.write("receiver.py", format!("{receiver_imports}\ndef show(x): return f'got {{x!r}}'"));
    folder.write("devsgate.toml", "models.Sender.python = 'sender:Sender'\nmodels.Show.function = 'receiver:show'");
    folder
}

/// The values pass through a built-in `Delay`.
fn model(folder: &Folder, [sender, delay, receiver]: [&str; 3]) -> String {
    let models =
        [("a", "Sender", sender, &[][..]), ("d", "Delay", delay, &[("delay", "0")]), ("b", "Show", receiver, &[])];
    folder.write("model.xml", structure(&models, &["a.out d.in", "d.out b.x", "a.out top.sent", "b.out top.got"]))
}

fn values(trace: &str, port: &str) -> Vec<String> {
    let rows = trace.lines().map(|line| serde_json::from_str::<serde_json::Value>(line).unwrap());
    let text = |value: &serde_json::Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
    rows.filter(|row| row["port"] == port).map(|row| text(&row["value"])).collect()
}

#[test]
#[ignore = "needs Python"]
fn values_arrive_as_they_were_sent_wherever_the_models_run() {
    let (folder, server) = (project("import messages"), Server::start(&[]));
    let devssoa = format!("http://{}/devssoa/Simulator", server.address());
    for (places, options) in [
        (["", "", ""], &[][..]),
        (["local:a", "", "local:b"], &[]),
        (["local:a", "local:d", ""], &["--baseline"]),
        (["", &devssoa, ""], &[]),
    ] {
        let model = model(&folder, places);
        let done = run(["run", &model, "--until", "1", "--format", "jsonl"].iter().chain(options));
        assert!(!done.stderr.contains("warning"), "{}", done.stderr);
        let trace = done.ok();
        assert_eq!(values(&trace, "got"), SENT.map(|value| format!("got {value}")), "{places:?}");
        let part = "<Part><at><List><item>1</item><item><List><item>2</item></List></item></List></at></Part>";
        assert_eq!(values(&trace, "sent"), ["3", "1", "[1,2]", "RED", "18446744073709551616", part, "PT1M30S"]);
    }
}

#[test]
#[ignore = "needs Python"]
fn a_module_that_the_receiver_has_not_imported_stays_so() {
    let folder = project("");
    let done = run(["run", &model(&folder, ["local:a", "", ""]), "--until", "1", "--format", "jsonl"]);
    assert!(done.stderr.contains("model `b` gets each `messages:Colour` as a plain `str`"), "{}", done.stderr);
    assert_eq!(values(&done.ok(), "got")[3..6], ["got 'RED'", "got 18446744073709551616", "got Part(at=(1.0, {2}))"]);
}
