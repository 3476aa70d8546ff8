//! Structure documents for the tests.

/// A model of a structure document.
pub(crate) struct Model {
    name: &'static str,
    attributes: String,
    content: String,
    components: Vec<Model>,
}

/// One of the three reference models, with its one parameter.
pub(crate) fn atomic(name: &'static str, class: &str, time: &str, uri: &str) -> Model {
    let parameter = match class {
        "Generator" => "period",
        "Processor" => "processing_time",
        _ => "delay",
    };
    let content = format!("<URI>{uri}</URI><Parameter><Name>{parameter}</Name><Value>{time}</Value></Parameter>");
    Model { name, attributes: format!("Type='Atomic' Class='{class}'"), content, components: Vec::new() }
}

/// A coupled model with the ports `in` and `out`. A link is `from>to`, where an empty name is the model itself.
pub(crate) fn coupled(name: &'static str, uri: &str, components: Vec<Model>, links: &[&str]) -> Model {
    let end = |component: &str, [own, other]: [&str; 2]| match component {
        "" => format!("<Port>{own}</Port>"),
        _ => format!("<Component>{component}</Component><Port>{other}</Port>"),
    };
    let links = links.iter().map(|link| link.split_once('>').unwrap()).map(|(from, to)| {
        format!("<LINK><FROM>{}</FROM><TO>{}</TO></LINK>", end(from, ["in", "out"]), end(to, ["out", "in"]))
    });
    let entries = components.iter().map(|it| format!("<Name {}>{}</Name>", it.attributes, it.name));
    let content = format!(
        "<URI>{uri}</URI><Ports><Port Type='in'>in</Port><Port Type='out'>out</Port></Ports>\
         <Components>{}</Components><LINKS>{}</LINKS>",
        entries.collect::<String>(),
        links.collect::<String>()
    );
    Model { name, attributes: "Type='Coupled'".to_owned(), content, components }
}

impl Model {
    pub(crate) fn document(&self) -> String {
        format!("<MODEL_STRUCTURE ver='1.0'><Models>{}</Models></MODEL_STRUCTURE>", self.entries())
    }

    fn entries(&self) -> String {
        let own = format!("<Model {}><Name>{}</Name>{}</Model>\n", self.attributes, self.name, self.content);
        own + &self.components.iter().map(Self::entries).collect::<String>()
    }
}

/// A generator with a period of 5 in the main domain, which feeds a processor that takes 10 at `uri`.
pub(crate) fn generator_and_processor(uri: &str) -> String {
    let components = vec![atomic("g", "Generator", "5", MAIN), atomic("p", "Processor", "10", uri)];
    coupled("top", MAIN, components, &["g>p", "p>"]).document()
}

/// Its trace. Job n arrives at 5n. The processor takes each odd one, since it finishes just as the next odd one arrives.
pub(crate) const JOBS_UNTIL_45: &str =
    "time,model,port,value\n15,top,out,1\n25,top,out,3\n35,top,out,5\n45,top,out,7\n";

/// The URI of the main domain, which puts its real address in its place.
pub(crate) const MAIN: &str = "local:main";

/// Six atomic models at `uris`, on two levels, with ties, fan-in, a zero delay, a self-link and nanoseconds. The
/// processor keeps the first of each bag, so a wrong order shows in the trace.
pub(crate) fn workshop(uris: [&str; 6]) -> String {
    let [fast, slow, merge, pick, echo, pass] = uris;
    let cell = vec![atomic("merge", "Delay", "0", merge), atomic("pick", "Processor", "0.500000007", pick)];
    let components = vec![
        atomic("fast", "Generator", "1", fast),
        coupled("cell", MAIN, cell, &[">merge", "merge>pick", "merge>", "pick>"]),
        atomic("slow", "Generator", "2000ms", slow),
        atomic("echo", "Delay", "2", echo),
        atomic("pass", "Delay", "0", pass),
    ];
    let links =
        ["echo>cell", "slow>cell", "fast>cell", "echo>echo", "slow>echo", "slow>pass", "cell>pass", ">pass", "pass>"];
    coupled("top", MAIN, components, &links).document()
}

/// Outside input for [`workshop`], with every kind of value.
pub(crate) const EVENTS: &str = "time,port,value
0.5,in,0.30000000000000004
0.5,in,-INF
2,in,5e-324
2,in,\"[1, 2.5]\"
2.000000001,in,?
3,in,é < ]]> & \u{1F600}
3,in,\"<job xmlns='urn:shop' size='2'><part>a</part></job>\"
";
