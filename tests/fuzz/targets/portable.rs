//! Portable models, in each spelling. What is read is also run, exported and converted.

use std::path::Path;

use devsgate_engine::{Agenda, Environment, Event, Row, Simulator, Structure, Time};
use devsgate_formats::{ModelFile, ModelFormat};
use devsgate_wrapper::Config;
use devsgate_xml::Source;

use super::{Target, accepted, example, reread, seeds};

const SHOP: &str = r#"a Size is one of SMALL or LARGE! a Box has a size, a label and weights!
the range of Box's size is Size! the range of Box's label is String! the range of Box's weights is List<Double>!
accepts input on in with type int! generates output on out with type Box!
use parameter pace with type double and default "2"! use box with type Box and default "new Box()"! use n with type long!
to start hold in open for time "pace / 2"! from open go to open! when in open and receive in go to open eventually!
external event for open with in <% for (Message<Integer> m : messageList) n += m.getData() % 3; %>!
internal event for open <%
    for (int i = 0; i < 3 && !box.weights.contains(1.5); i++) { if (i == 1) continue; box.weights.add(half(i)); }
    switch (box.getSize()) { case SMALL: box.setSize(Size.LARGE); break; default: box.label += n > 2 ? "x" : "y" + n; }
%>!
output event for open <% output.add(outOut, box); %>!
add additional code <% double half(int x) { return -Math.sqrt(x + new Random().nextInt(4)) / 2; } %>!"#;

const LAMP: &str = r#"<atomicType modelName="lamp"><states><state>on</state><state>off</state></states>
<TimeAdvance><ta><state>on</state><Timeout>2.0</Timeout></ta><ta><state>off</state><Timeout>INF</Timeout></ta></TimeAdvance>
<LamdaSet><lamda><state>on</state><outport>outDark</outport></lamda></LamdaSet>
<inports><inport>inPush</inport></inports><outports><outport>outDark</outport></outports>
<deltint><InternalTransition intTransitionID="1">
  <transition><StartState>on</StartState><NextState>off</NextState></transition></InternalTransition></deltint>
<deltext><ExternalTransition><IncomingMessage>Push</IncomingMessage><scheduleIndicator>true</scheduleIndicator>
  <transition><StartState>off</StartState><NextState>on</NextState></transition></ExternalTransition></deltext>
</atomicType>"#;

const SNIPPET: &str = r#"<dml xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"><model name="m">
<type id="Line" xsi:type="languageDependent"><implementation lang="java">LinkedList&lt;Long></implementation></type>
<state><variable><name>line</name><type>Line</type></variable>
<variable><name>sigma</name><type>float</type><value>1</value></variable></state>
<internal><snippet><implementation lang="java">line.add(1L);</implementation></snippet></internal></model></dml>"#;

/// The rows of the first rounds, with input on every port, and whether the run failed. `None` if it can't start.
fn opening(structure: &Structure) -> Option<(Vec<String>, bool)> {
    let config = Config::parse(&Source::new("", "[portable]\nsteps = 3000\nmemory_mib = 8"), Path::new("")).unwrap();
    let mut environment = Environment::new(config.catalogue);
    environment.record_states = true;
    let mut simulator = accepted(Simulator::new(structure, &environment))?;
    let events = structure.top().inputs().iter().map(|port| Event::new(Time::from_secs(3), &*port.name, 5.0));
    let (mut agenda, mut rows) = (Agenda::until(Time::from_secs(99)).with_events(events.collect()), Vec::<Row>::new());
    let outcome = simulator
        .initialize()
        .and_then(|_| (0..8).try_for_each(|_| simulator.run_round(&mut agenda, &mut rows).map(drop)));
    assert!(
        !outcome
            .as_ref()
            .is_err_and(|failure| ["panicked", "damaged"].iter().any(|it| failure.to_string().contains(it)))
    );
    let outputs = rows.iter().filter(|row| *row.port != *Row::STATE);
    Some((outputs.map(|row| format!("{} {} {}", row.time, row.port, row.value)).collect(), accepted(outcome).is_none()))
}

fn run(name: &str, bytes: &[u8]) -> bool {
    let file = accepted(Source::decode(name, bytes)).and_then(|source| accepted(ModelFile::parse(&source)));
    let Some(structure) = file.as_ref().and_then(|file| accepted(file.runnable())) else { return file.is_some() };
    let trace = opening(structure);
    for format in [ModelFormat::Dnl, ModelFormat::Devsml, ModelFormat::Dml, ModelFormat::Ddsp] {
        let written = format.write(structure);
        if written.warnings.is_empty() && trace.is_some() {
            let again = reread(&written.text, |source| ModelFile::parse(source)?.runnable().cloned());
            // A structure may list only some of a lone model's ports, and the rest then get no input.
            if again.top().inputs().len() == structure.top().inputs().len() {
                assert_eq!(opening(&again), trace, "{}", written.text);
            }
        }
    }
    [ModelFormat::Xdevs, ModelFormat::DevsSuite, ModelFormat::Adevs].into_iter().for_each(|it| _ = it.write(structure));
    true
}

fn written_as(format: ModelFormat) -> [String; 2] {
    [SHOP, example!("portable/efp.dnl")].map(|text| format.write(reread(text, ModelFile::parse).structure()).text)
}

pub(super) const DNL: Target =
    Target { seeds: || seeds([SHOP, example!("portable/efp.dnl")]), run: |bytes| run("input.dnl", bytes) };

pub(super) const JAVAML: Target = Target {
    seeds: || seeds([written_as(ModelFormat::Devsml), written_as(ModelFormat::DevsmlScenario)].concat()),
    run: |bytes| run("input.xml", bytes),
};

pub(super) const DML: Target = Target {
    seeds: || seeds(written_as(ModelFormat::Dml).into_iter().chain([SNIPPET.to_owned()])),
    run: |bytes| run("input.xml", bytes),
};

pub(super) const XFD: Target = Target { seeds: || seeds([LAMP]), run: |bytes| run("input.xml", bytes) };
