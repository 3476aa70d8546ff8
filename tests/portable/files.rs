//! Files that others wrote, and portable models as the classes of other files.

use crate::support::{Folder, run, shared};

/// Each file, the input that it gets, its outputs until time 200 or its fourth, and its defect. They follow from the
/// file's own sentences.
const PUBLIC: [(&str, &str, &str, &str); 14] = [
    ("dnl-body-Types.dnl", "", "", ""),
    ("dnl-drone-CapturarImagem.dnl", "1,CI 9,CI", "3,PulverizarCommand", "`s1` has no internal transition"),
    ("dnl-drone-Inicial.dnl", "1,InicialCommand 5,InicialCommand", "2,Comando 7,Comando", ""),
    ("dnl-drone-Lavoura.dnl", "1,Comando 2,Comando 3,Comando", "3,VerificarClima 5,VerificarClima", ""),
    ("dnl-drone-Pulverizar.dnl", "1,PulverizarCommand", "3,InicialCommand", "`s1` has no internal transition"),
    ("dnl-flight-FlightDeck.dnl", "5,FeedbackRoll", "1,CmdJoystick", ""),
    ("xfd-Coordinator.xml", "5,inSensorData", "1,outbidSubmit", "`ininSensorData`, which is not declared"),
    ("xfd-Ear.xml", "3,inBeat", "11,outNotSync", "this one is never taken"),
    ("xfd-genr.xml", "", "10,outout 20,outout 30,outout 40,outout", "`passive` has no internal transition"),
    ("xfd-proc.xml", "1,inStart 2,inJob 9,inStart", "3,outResult 24,outRevertToPassive", ""),
    ("xfd-procFinish.xml", "1,ininJob 20,ininJob 25,ininStop", "11,outJob 30,outThatsit", "`passive` has no internal"),
    ("xfd-pulseGenr.xml", "1,inStart 12,inStop", "6,outPulse 11,outPulse 16,outPulse", ""),
    ("xfd-scuba.xml", "0,inGoDive 130,inGoDive 140,inComeUp", "125,outBackUp 145,outBackUp", ""),
    ("xfd-waitForTwo.xml", "1,inMsg 5,inMsg 9,inMsg", "5,outPass:RcvdTwo 29,outFail:2ndNotRecvd", ""),
];

#[test]
#[ignore = "needs ../shared"]
fn every_public_file_runs_and_its_defects_are_named() {
    let folder = Folder::new();
    assert_eq!(shared("portable").read_dir().unwrap().count(), PUBLIC.len() + 1, "all but the index");
    for (name, inputs, outputs, defect) in PUBLIC {
        let path = shared("portable").join(name).display().to_string();
        let rows: String = inputs.split_whitespace().map(|input| format!("{input},1\n")).collect();
        let events = format!("--events={}", folder.write("in.csv", format!("time,port,value\n{rows}")));
        let traced =
            |path: &str| run(["run", path, "--until=200", if inputs.is_empty() { "--local" } else { &events }]);
        let finished = traced(&path);
        assert!(finished.stderr.contains(defect), "{name}: {}", finished.stderr);
        let trace = finished.ok();
        let time_and_port = |row: &str| row.split(',').step_by(2).collect::<Vec<_>>().join(",");
        assert_eq!(trace.lines().skip(1).take(4).map(time_and_port).collect::<Vec<_>>().join(" "), outputs, "{name}");
        for format in ["devsml", "dml"] {
            assert_eq!(traced(&folder.write(format, run(["convert", &path, "--to", format]).ok())).ok(), trace);
        }
    }
}

const DIVIDER: &str = "accepts input on in with type int!\nuse last with type int!\nto start passivate in idle!\n\
    when in idle and receive in go to busy!\nhold in busy for time 1!\nfrom busy go to idle!\nafter busy output out!\n\
    external event for idle with in <% last = messageList.get(0).getData(); %>!\n\
    output event for busy <% output.add(outOut, 6 / (3 - last)); %>!\n";

#[test]
fn a_class_may_name_a_file_and_an_error_in_any_domain_names_its_line() {
    let folder = Folder::new();
    folder.write("parts/divider.dnl", DIVIDER);
    let structure = r#"<MODEL_STRUCTURE ver="1.0"><Models><Model Type="Coupled"><Name>top</Name>
        <Components><Name Class="Generator">g</Name><Name Class="parts/divider.dnl">d</Name></Components><LINKS>
        <LINK><FROM><Component>g</Component><Port>out</Port></FROM><TO><Component>d</Component><Port>in</Port></TO></LINK>
        <LINK><FROM><Component>d</Component><Port>out</Port></FROM><TO><Port>y</Port></TO></LINK></LINKS></Model>
        <Model><Name>g</Name><Parameter><Name>period</Name><Value>2</Value></Parameter></Model>
        </Models></MODEL_STRUCTURE>"#;
    let dnl = "contains g of class Generator with period 2!\ncontains d of class \"parts/divider.dnl\"!\n\
        g's out goes to d's in! d's out goes to y!";
    for model in [folder.write("top.xml", structure), folder.write("top.dnl", dnl)] {
        let failed = run(["run", &model, "--until=9", "--place=d=local:b"]);
        let trace = failed.fails_with(&["divider.dnl:9:47: an integer is divided by zero", "time 7"]).stdout;
        assert!(trace.starts_with("time,model,port,value\n3,top,y,3\n5,top,y,6\n"), "{trace}");
    }
    let missing = folder.write("other.xml", structure.replace("parts/", ""));
    run(["check", &missing]).fails_with(&["other.xml:2:", "the class `divider.dnl` names a file"]);
}

#[test]
fn each_model_has_its_own_random_numbers_wherever_it_runs() {
    let folder = Folder::new();
    let model = "the model top! contains a of class Die! contains b of class Die! a's out goes to a! b's out goes to b!
        the model Die! to start hold in s for time 1! from s go to s! after s output out!
        output event for s <% output.add(outOut, new Random().nextInt(1000000)); %>!";
    let model = folder.write("dice.dnl", model);
    let traced = |more: &[&str]| run([&["run", &model, "--until=3"], more].concat()).ok();
    let (plain, seeded) = (traced(&[]), traced(&["--seed=7"]));
    let values: std::collections::HashSet<_> =
        plain.lines().chain(seeded.lines()).map(|it| it.rsplit(',').next()).collect();
    assert_eq!(values.len(), 1 + 2 * 6);
    assert_eq!((traced(&["--place=b=local:b"]), traced(&["--seed=7", "--place=a=local:b"])), (plain, seeded));
}

#[test]
fn a_record_is_a_type_of_the_namespace_in_every_domain() {
    let folder = Folder::new();
    let types = "a Job has an id and a due! the range of Job's id is int! the range of Job's due is double!
        a Task has an id! the range of Task's id is long!";
    let sender = "to start hold in s for time 1! after s output out! from s go to s!
        output event for s <% output.add(outOut, new Job(7, 2.5)); %>!";
    let receiver = "accepts input on in with type Task! use id with type long! to start passivate in s!
        hold in t for time 0! external event for s with in <% id = messageList.get(0).getData().id; holdIn(\"t\", 0); %>!
        after t output out! output event for t <% output.add(outOut, id); %>! from t go to s!";
    folder.write("a.dnl", format!("{types} {sender}"));
    let part = folder.write("b.dnl", format!("{types} {receiver}"));
    let model = r#"<coupled name="top"><atomic name="a" class="a.dnl"><outport name="out" class="Job"/></atomic>
        <atomic name="b" class="b.dnl"><inport name="in" class="Task"/><outport name="out"/></atomic>
        <connection atomicFrom="a" portFrom="out" atomicTo="b" portTo="in"/>
        <connection atomicFrom="b" portFrom="out" portTo="id"/></coupled>"#;
    let model = folder.write("top.xml", model);
    for place in ["--local", "--place=b=local:b"] {
        let finished = run(["run", &model, "--until=1", place]);
        assert!(finished.stderr.contains("due"), "the dropped field is named: {}", finished.stderr);
        assert_eq!(finished.ok(), "time,model,port,value\n1,top,id,7\n");
    }
    let (schema, data) = (folder.write("types.xsd", run(["convert", &part, "--to=xsd"]).ok()), folder.path("data"));
    assert!(run(["schema", "register", "--data", &data, &schema]).ok().contains("Task"));
}
