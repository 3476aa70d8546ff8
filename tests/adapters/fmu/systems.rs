//! SSP systems as model files.

use std::io::{Cursor, Write};

use super::{FMUS, rows};
use crate::support::{Finished, Folder, run};

const PLANT: &str = include_str!("plant.ssd");
/// The system's own binding overrides the gain.
const VALUES: &str = r#"<ParameterSet><Parameters>
    <Parameter name="level"><Real value="4"/></Parameter><Parameter name="gain"><Real value="7"/></Parameter>
    </Parameters></ParameterSet>"#;

fn package(folder: &Folder, description: &str) -> String {
    let fmu = |name| std::fs::read(FMUS.join(name)).unwrap();
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in [
        ("SystemStructure.ssd", description.into()),
        ("resources/tank values.ssv", VALUES.into()),
        ("resources/Tank2.fmu", fmu("Tank2.fmu")),
        ("resources/Tank3.fmu", fmu("Tank3.fmu")),
    ] {
        zip.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        zip.write_all(&content).unwrap();
    }
    folder.write("plant.ssp", zip.finish().unwrap().into_inner())
}

#[test]
#[ignore = "needs Python with FMPy"]
fn a_system_runs_with_its_parameters_units_and_transformations_wherever_its_parts_are() {
    let folder = Folder::new();
    let (plant, events) = (package(&folder, PLANT), folder.write("events.csv", "time,port,value\n0,supply,2000\n"));
    for place in [&[][..], &["--place", "cellar.tank=local:b"]] {
        // The upper tank starts at 4 and gains 2 × 2 m³ a second. The lower gains half of that level and 1, until it has 9.
        let done = run(["run", &plant, "--events", &events, "--until", "4"].iter().chain(place));
        let warning = "warning: the FMU `cellar.tank` has ended its simulation";
        assert!(done.stderr.contains(warning), "{done:?}");
        let trace = rows(Finished { stderr: done.stderr.replacen(warning, "", 1), ..done });
        let of = |port| trace.iter().filter_map(|row| Some(row.split_once(port)?.1)).collect::<Vec<_>>();
        assert_eq!((of(" upper "), of(" lower ")), (vec!["4", "8", "12", "16", "20"], vec!["0", "3", "8", "15"]));
    }
}

#[test]
#[ignore = "needs Python with FMPy"]
fn a_system_converts_to_a_structure_and_one_without_outputs_gets_its_parts() {
    let folder = Folder::new();
    let is_about_outputs = |line: &&str| line.contains("\"upper\"") || line.contains("\"lower\"");
    let closed: String = PLANT.lines().filter(|line| !is_about_outputs(line)).collect();
    let converted = run(["convert", &package(&folder, &closed), "--to", "ddsp"]).ok();
    for part in [">tank.level<", ">cellar.out<", "Class=\"Tank3\">cellar.tank<", "<Name>limit</Name>"] {
        assert!(converted.contains(part), "no {part} in {converted}");
    }
}

#[test]
#[ignore = "needs Python with FMPy"]
fn a_flaw_in_a_system_is_named_with_its_place() {
    let folder = Folder::new();
    let check = |right, wrong| run(["check", &package(&folder, &PLANT.replace(right, wrong))]);
    for (right, wrong, cause) in [
        ("endElement=\"cellar\"", "endElement=\"celar\"", "SystemStructure.ssd:56:7: unknown element `celar`"),
        ("endConnector=\"upper\"", "endConnector=\"supply\"", "both ends of the connection give values"),
        ("endConnector=\"in\"", "endConnector=\"in\" endIndices=\"0\"", "a part of an array is not supported"),
        ("endConnector=\"upper\"", "endConnector=\"lower\"", "`lower` gets its values from another connection"),
        ("resources/Tank2", "../Tank2", "the archive has no `../Tank2.fmu"),
        ("resources/Tank2", "file:///Tank2", "nothing is fetched"),
        ("9000\" unit=\"l\"", "9000\" unit=\"l/s\"", "`l/s` can't be converted to `m3`"),
    ] {
        check(right, wrong).fails_with(&[cause]);
    }
    let unused = check("tank.gain", "tank.gian");
    assert!(unused.stderr.contains("`plant` has no variable to set for `tank.gian`"), "{unused:?}");
    run(["check", &folder.write("text.ssp", "not a zip")]).fails_with(&["text.ssp", "zip archive"]);
}
