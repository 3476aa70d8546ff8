//! Model, partition, event and trace files, and the configuration.

use std::path::Path;

use devsgate_engine::{Agenda, Environment, Row, Simulator, Structure, Time, Trace};
use devsgate_formats::{EventFile, Files, FmuSystem, ModelFile, ModelFormat, TraceFormat, TraceReader, TraceWriter};
use devsgate_wrapper::Config;

use super::{Target, accepted, assert_xml, example, lines, reread, seeds, source};

const ACTORS: &str = r#"<Configuration name="pair">
<theatrelist><theatre id="east" host="east.invalid" port="8000"/></theatrelist>
<coupledmodel>
  <component name="g" theatre="east"><componentClass name="Generator"/><constructorparam value="3"/></component>
  <coupling><source port="g.out"/><dest port="ticks"/></coupling>
</coupledmodel>
<simulationsettings><simulationtime>9</simulationtime></simulationsettings>
</Configuration>"#;

const CELLS: &str = "[top]\ncomponents : grid g@Generator\nout : y\nLink : out@g y\n[g]\nperiod : 2\n\
    [grid]\ntype : cell\ndim : (2,2)\nneighbors : (0,0)\nlocaltransition : life\n[life]\nrule : 1 100 { (0,0) = 1 }\n";

/// The first rounds of a model in this process, whatever its URIs say. `None` if it can't run.
fn opening(structure: &Structure) -> Option<Vec<String>> {
    let mut simulator = Simulator::new(structure, &Environment::default()).ok()?;
    let (mut agenda, mut rows) = (Agenda::until(Time::from_secs(1000)), Vec::<Row>::new());
    simulator.initialize().ok()?;
    for _ in 0..8 {
        simulator.run_round(&mut agenda, &mut rows).ok()?;
    }
    Some(rows.iter().map(|row| format!("{} {} {}", row.time, row.port, row.value)).collect())
}

/// Each conversion can be read, and one that warns of nothing gives the same trace.
fn convert(file: &ModelFile) {
    let structure = file.structure();
    let trace = opening(structure);
    for format in [ModelFormat::Ddsp, ModelFormat::Devsml, ModelFormat::DevsmlScenario, ModelFormat::Cdpp] {
        let written = format.write(structure);
        let again = reread(&written.text, ModelFile::parse);
        if written.warnings.is_empty() && trace.is_some() {
            assert_eq!(opening(again.structure()), trace, "{}", written.text);
        }
    }
    assert_xml(&ModelFormat::Svg.write(structure).text);
    ModelFormat::Dot.write(structure);
}

pub(super) const MODEL: Target = Target {
    seeds: || {
        let efp = example!("efp/efp.xml");
        let scenario = ModelFormat::DevsmlScenario.write(reread(efp, ModelFile::parse).structure()).text;
        let (cdpp, devsml) = (example!("car-wash/car-wash.ma"), example!("rise/frame.xml"));
        seeds([efp, &scenario, cdpp, devsml, example!("shared-network/vehicles.xml"), ACTORS, CELLS])
    },
    run: |bytes| source(bytes).and_then(|source| accepted(ModelFile::parse(&source))).inspect(convert).is_some(),
};

/// Files named `0`, `1` and so on, with a form feed between them: a model, its includes, partition and events.
pub(super) const MODEL_FOLDER: Target = Target {
    seeds: || {
        let (model, events) = (example!("car-wash/car-wash.ma"), example!("car-wash/cars.ev"));
        let including = "#include(1)\n[top]\n#macro(parts)\nout : y\nLink : out@g y\n[g]\n#macro(pace)\n";
        let macros =
            "#BeginMacro(parts)\ncomponents : g@Generator\n#EndMacro\n#BeginMacro(pace)\nperiod : 2\n#EndMacro\n";
        let servers = r#"<DCDpp><Servers><Server IP="east.invalid" PORT="80"><MODEL>g</MODEL>
            <ZONE>grid (0,0)..(1,1)</ZONE></Server></Servers></DCDpp>"#;
        let grid = r#"<Grid><MACHINES><MACHINE><MACHINE_RANK>0</MACHINE_RANK><MACHINE_URI>local:east</MACHINE_URI>
            </MACHINE></MACHINES><MODEL_PARTITIONS><PARTITION machine="0"><MODEL>g</MODEL></PARTITION>
            </MODEL_PARTITIONS></Grid>"#;
        let folders =
            [&[model, example!("car-wash/partition.xml"), events][..], &[including, macros, grid], &[CELLS, servers]];
        seeds(folders.map(|files| files.join("\x0C")))
    },
    run: |bytes| {
        let files: Files = (0..).map(|name: u32| name.to_string()).zip(bytes.split(|&byte| byte == 0x0C)).collect();
        let read = || {
            let mut file = accepted(ModelFile::from_files(&files))?;
            if let Some(partition) = accepted(files.partition())? {
                file = accepted(file.partitioned(&partition))?;
            }
            if let Some(events) = accepted(files.events())? {
                accepted(EventFile::parse(&events, Some(file.structure().top())))?;
            }
            Some(file)
        };
        read().inspect(convert).is_some()
    },
};

const ROWS: &str = "time,model,port,value\n0,top,out,1.5\n1.5,top,out,\"[1, 2]\"\n2,a b,out,red\n\
    2,top,out,<Job><id>7</id></Job>\n3,top,y,?\n";

const TANK: &str = r#"<fmiModelDescription fmiVersion="3.0"><CoSimulation/><DefaultExperiment startTime="1" stepSize="1"/>
<UnitDefinitions><Unit name="m3"><BaseUnit m="3"/></Unit></UnitDefinitions><ModelVariables>
<Float64 name="inflow" causality="input" start="0"/><Float64 name="level" causality="output" start="0"/>
<Float64 name="gain" causality="parameter" start="1"/><Float64 name="limit" causality="parameter" start="9" unit="m3"/>
</ModelVariables></fmiModelDescription>"#;

/// An SSP system's description, its parameter set and its FMUs' description, with form feeds between them.
pub(super) const SYSTEM: Target = Target {
    seeds: || {
        let values = r#"<ParameterSet><Parameters><Parameter name="level"><Real value="4"/></Parameter></Parameters></ParameterSet>"#;
        seeds([[include_str!("../../adapters/fmu/plant.ssd"), values, TANK].join("\x0C")])
    },
    run: |bytes| {
        let folder = tempfile::tempdir().unwrap();
        let fmus = ["resources/Tank2.fmu/modelDescription.xml", "resources/Tank3.fmu/modelDescription.xml"];
        let files = [&["plant.ssd"][..], &["resources/tank values.ssv"], &fmus];
        for (names, content) in files.into_iter().zip(bytes.split(|&byte| byte == 0x0C)) {
            for path in names.iter().map(|name| folder.path().join(name)) {
                std::fs::create_dir_all(path.parent().unwrap()).and_then(|()| std::fs::write(path, content)).unwrap();
            }
        }
        let system = accepted(FmuSystem::read(&folder.path().join("plant.ssd")).unwrap());
        system.inspect(|system| convert(&system.model)).is_some()
    },
};

pub(super) const EVENTS: Target = Target {
    seeds: || {
        seeds([
            example!("car-wash/cars.ev"),
            "00:00:20:000 00:00:25:000 cars clean 2 % late\n00:00:01:000 in <Job/>\n00:00:02:000 in '007\n",
            "Arrivals\r\nport;time (ms);value\r\nin;0,5;\"two\r\nlines\"\r\n\r\nin;2;'=x\r\n",
            "3\tin\t[1, 2.5]\n1.5min\tin\tred\n",
            ROWS,
        ])
    },
    run: |bytes| {
        let Some(file) = source(bytes).and_then(|it| accepted(EventFile::parse(&it, None))) else { return false };
        assert!(file.events.is_sorted_by_key(|event| event.time));
        for written in [file.to_csv(), file.to_ev()].iter().filter(|written| written.warnings.is_empty()) {
            assert_eq!(reread(&written.text, |it| EventFile::parse(it, None)).events, file.events, "{}", written.text);
        }
        true
    },
};

pub(super) const TRACE: Target = Target {
    seeds: || seeds([ROWS.to_owned(), format!("{ROWS}4,top,y,\"'=1\"\"\n2\"\n# failed: one\\ntwo\n")]),
    run: |bytes| {
        let read = |bytes| TraceReader::new("trace", bytes).collect::<Result<Vec<_>, _>>();
        let Some(rows) = accepted(read(bytes)) else { return false };
        let write = |format| {
            let mut writer = TraceWriter::new(format, "top", Vec::new());
            rows.iter().try_for_each(|row| writer.row(row)).and_then(|()| writer.finish()).unwrap();
            String::from_utf8(writer.into_inner().unwrap()).unwrap()
        };
        let csv = write(TraceFormat::Csv);
        assert_eq!(read(csv.as_bytes()).as_ref(), Ok(&rows), "{csv}");
        let jsonl = write(TraceFormat::Jsonl);
        let objects = lines(jsonl.as_bytes()).map(|line| serde_json::from_slice::<serde_json::Value>(line).unwrap());
        assert_eq!(objects.filter(|object| object.is_object()).count(), rows.len());
        assert_xml(&write(TraceFormat::Dml));
        write(TraceFormat::Cdpp);
        true
    },
};

const SETTINGS: &str = r#"threads = 2
[limits]
silence = "10s"
drain = 1.5
body_mib = 64
[server]
hosts = ["lab.invalid"]
[models.Shop]
command = ["shop", "--quiet"]
time_unit = "min"
timeout = 30
parameters = { bays = 2, name = "east" }
[peers.lab]
url = "https://lab.invalid:8081/ddsp"
soap = "1.2"
style = "rpc"
parameters = { setDEVSXML = ["in0", "in1", "in2"] }
"#;

/// The configuration is only read: no gateway is made from it, and none of its programs is started.
pub(super) const CONFIG: Target = Target {
    seeds: || {
        seeds([SETTINGS, super::gateway::USERS, example!("translation/devsgate.toml"), example!("fmu/devsgate.toml")])
    },
    run: |bytes| source(bytes).and_then(|source| accepted(Config::parse(&source, Path::new(".")))).is_some(),
};
