//! ActorDEVS configurations and DCD++ partitions.

use devsgate_engine::{Environment, Simulator, Time};
use devsgate_formats::ModelFile;
use devsgate_xml::Source;

use crate::{assert_has, places, read, refusal, trace};

pub(crate) const CONFIGURATION: &str = r#"<Configuration name="line">
<theatrelist><theatre id="A" host="alpha" port="8000"><controlmachine name="x"/></theatre></theatrelist>
<coordinator name="Coordinator" host="omega" port="9000"/>
<coupledmodel>
  <component name="clock" theatre="A"><componentClass name="Generator"/><constructorparam type="long" value="2"/></component>
  <component name="pipe"><componentClass name="Delay"/><constructorparam name="delay" value="1"/></component>
  <coupling><source theatre="A" port="clock.out"/><dest port="pipe.in"/></coupling>
  <coupling><source port="pipe.out"/><dest port="done"/></coupling>
</coupledmodel>
<simulationsettings><simulationtime> 5 </simulationtime></simulationsettings>
</Configuration>"#;

const MODEL: &str = "[top] components : Plant yard@Y [Plant] components : press@P oven@O";

fn partitioned(model: &str, partition: &str) -> Result<ModelFile, String> {
    read(model).partitioned(&Source::new("parts", partition)).map_err(|error| error.to_string())
}

#[test]
fn an_actordevs_configuration_runs_with_arguments_by_position() {
    let file = read(CONFIGURATION);
    assert_eq!(
        places(file.structure()),
        ["line@http://omega:9000/ddsp", "clock@http://alpha:8000/ddsp", "pipe@http://omega:9000/ddsp"]
    );
    assert_eq!(file.until(), Some(Time::from_secs(5)));
    assert_eq!(trace(file.structure(), "5"), ["3 done 1", "5 done 2"]);
    assert_has(&file.convert("ddsp".parse().unwrap()).warnings[0].to_string(), &["--until 5"]);
    assert_has(
        &refusal(&CONFIGURATION.replace("clock\" theatre=\"A", "clock\" theatre=\"a")),
        &["model:5:3: no theatre has the id `a`"],
    );
}

#[test]
fn a_coupling_has_two_ends() {
    let dest = "<dest port=\"done\"/>";
    assert_has(&refusal(&CONFIGURATION.replace(dest, "")), &["model:8:3: `<coupling>` needs a `<dest>`"]);
    assert_has(&refusal(&CONFIGURATION.replace(dest, &dest.repeat(2))), &["a `<coupling>` has one `<dest>`"]);
}

#[test]
fn a_surplus_or_repeated_argument_is_refused() {
    for (added, expected) in
        [("value=\"3\"", "unknown parameter `arg2`"), ("name=\"period\" value=\"3\"", "both by name and by position")]
    {
        let file = read(&CONFIGURATION.replace("value=\"2\"/>", &format!("value=\"2\"/><constructorparam {added}/>")));
        let failure = Simulator::new(file.structure(), &Environment::default()).err().unwrap();
        assert_has(&failure.to_string(), &[expected]);
    }
}

#[test]
fn a_partition_moves_a_model_with_all_that_is_in_it() {
    let servers = r#"<DCDpp><Servers><Server IP="10.0.0.1" PORT="81"><MODEL> plant </MODEL></Server>
        <Server ID="1" NAME="n"><URI> local:b </URI><MODEL>oven</MODEL></Server></Servers></DCDpp>"#;
    let grid = r#"<Grid><MACHINES>
        <MACHINE><MACHINE_RANK>0</MACHINE_RANK><MACHINE_URI>http://10.0.0.1:81/ddsp</MACHINE_URI></MACHINE>
        <MACHINE><MACHINE_RANK>1</MACHINE_RANK><MACHINE_URI> local:b</MACHINE_URI></MACHINE></MACHINES>
        <MODEL_PARTITIONS><PARTITION machine="1"><MODEL>oven</MODEL></PARTITION>
        <PARTITION machine="0"><MODEL>Plant</MODEL></PARTITION></MODEL_PARTITIONS></Grid>"#;
    for partition in [servers, grid, &format!("<ConfigFramework>{servers}</ConfigFramework>")] {
        let expected =
            ["top@", "Plant@http://10.0.0.1:81/ddsp", "press@http://10.0.0.1:81/ddsp", "oven@local:b", "yard@"];
        assert_eq!(places(partitioned(MODEL, partition).unwrap().structure()), expected);
    }
    assert_has(
        &partitioned(MODEL, &servers.replace("oven", "ovn")).unwrap_err(),
        &["parts:2:", "did you mean `oven`?"],
    );
    assert_has(
        &partitioned(MODEL, &servers.replace("oven", "Plant")).unwrap_err(),
        &["`Plant` is already placed at http://10.0.0.1:81"],
    );
    assert_has(
        &partitioned(MODEL, &grid.replace("machine=\"1\"", "machine=\"2\"")).unwrap_err(),
        &["no machine has the rank `2`"],
    );
    assert_has(&refusal(servers), &["--partition"]);

    let zones = grid
        .replace("<MODEL>oven</MODEL>", "<ZONE>sea(0,0)..(4,9)</ZONE>")
        .replace("<MODEL>Plant</MODEL>", "<ZONE>sea(5,0)..(9,9)</ZONE>");
    let sea =
        "[top] components : sea [sea] type : cell dim : (12,10) neighbors : (1,0) localTransition : sea rule : 0 1 {t}";
    let cells = places(partitioned(sea, &zones).unwrap().structure());
    assert_eq!(cells[..3], ["top@", "sea@", "sea(0,0)..(4,9)@local:b"]);
    assert!(cells[3].starts_with("sea(5,0)..(9,9)@") && cells[4] == "sea(10,0)..(11,9)@", "{cells:?}");
    assert_has(&partitioned("[top] components : sea@Sea", &zones).unwrap_err(), &["`sea` can't be split into zones"]);
}

#[test]
fn a_partition_can_name_a_model_that_sharing_dissolves() {
    let model = "[top] components : a b [a] components : x@X net@N [b] components : y@Y net@N";
    let file =
        partitioned(model, "<DCDpp><Servers><Server><URI>local:b</URI><MODEL>b</MODEL></Server></Servers></DCDpp>")
            .unwrap();
    assert_eq!(places(file.structure()), ["top@", "x@", "net@", "y@local:b"]);
}
