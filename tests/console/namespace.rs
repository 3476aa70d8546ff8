//! The namespace in the browser.

use crate::browser::Browser;
use crate::models::{MARKUP, escaped, line, run_experiment, schema};
use crate::support::{Folder, Server, http};

const JOB: [(&str, &str); 3] = [("job_id", "int"), ("duration", "double"), ("note", "string")];
const TASK: [(&str, &str); 3] = [("jobId", "long"), ("millis", "long"), ("note", "string")];
const MAPPING: &str = r#"<Mapping From="Job" To="Task"><Field To="millis" From="duration" Scale="1000"/></Mapping>"#;

fn register(server: &Server, name: &str, text: String) {
    let answer = http().post(format!("{}/schemas?name={name}", server.url)).body(text).send().unwrap();
    assert_eq!(answer.status(), 201, "{}", answer.text().unwrap());
}

#[test]
#[ignore = "needs Chromium and ChromeDriver"]
fn dropped_schemas_are_searched_shown_and_compared() {
    let (server, folder) = (Server::start(&[]), Folder::new());
    let browser = Browser::open(&format!("{}/#/namespace", server.url));
    let files =
        [("job.xsd", schema("Job", &JOB)), ("task.xsd", schema("Task", &TASK)), ("mapping.xml", MAPPING.to_owned())];
    browser.sees(".empty", "Nothing is registered yet");
    browser.drop_files(".empty", &files.map(|(name, text)| folder.write(name, text)));
    browser.sees(".files", "task.xsd").click("Check only");
    browser.sees("tbody tr", "job schema would be added 1").click("Register");
    browser.sees("tbody tr", "job schema added 1").sees("tbody tr", "mapping added 1").is_clean();

    let changed = |name, fields| [folder.write(name, schema("Job", fields))];
    browser.drop_files(".drop", &changed("narrower.xsd", &[("job_id", "short"), JOB[1], JOB[2]]));
    browser.click("Register");
    browser.sees(".notice", "Nothing was registered").sees(".notice", "Job/job_id").was_refused(409);
    browser.click("Remove");
    browser.drop_files(".drop", &changed(&format!("{MARKUP}.xsd"), &[("job_id", "long"), JOB[1], JOB[2]]));
    browser.sees(".files", MARKUP).click("Register");
    browser.sees("tbody tr", "job schema added 2").click("job");
    browser.sees("tbody tr", "Job/job_id changed int long").sees("tbody tr", MARKUP);
    browser.sees(".notice", "It is backward compatible").sees(".notice", "It is not forward compatible").is_clean();
    browser.click_on("a[href$='version=1']");
    browser.sees(".source", r#"name="job_id" type="xs:int""#);

    browser.click("Namespace");
    browser.sees("tbody tr", MARKUP).fill("q", "millis");
    browser.waits_for("all('tbody tr').length === 1");
    browser.click("Task");
    browser.sees(".tree", "millis long").sees(".tree", MARKUP).sees(".source", &escaped(MARKUP)).is_clean();
    browser.eval("history.back()", ());
    browser.sees("tbody tr", "Task").fill("q", MARKUP.replace("img", "zebra").as_str());
    browser.sees(".empty", "No type matches “<zebra src=x").click("Schemas and mappings");
    browser.sees("tbody tr", "Job → Task").is_clean();
}

#[test]
#[ignore = "needs Chromium and ChromeDriver"]
fn a_pasted_value_is_validated_and_translated() {
    let server = Server::start(&[]);
    register(&server, "job.xsd", schema("Job", &JOB));
    register(&server, "task.xsd", schema("Task", &TASK));
    register(&server, "mapping.xml", MAPPING.to_owned());
    let note = escaped(MARKUP);
    let job = |id| {
        format!(r#"<Job xmlns="urn:test:Job"><job_id>{id}</job_id><duration>1.5</duration><note>{note}</note></Job>"#)
    };
    let browser = Browser::open(&format!("{}/#/namespace/translate", server.url));
    browser.fill("value", &job("seven"));
    browser.click("Check");
    browser.sees(".notice", "It is not a valid Job").sees(".notice", "job_id").fill("value", &job("7"));
    browser.fill("to", "Task");
    browser.click("Check");
    browser.sees(".notice", "It is a valid Job").sees(".source", "<millis>1500</millis>").sees(".source", "&lt;img");
    browser.sees("tbody tr", "Job/duration Task/millis").sees("tbody tr", "Job/job_id Task/jobId").is_clean();

    browser.fill("value", r#"{"job_id": 7, "duration": 9007199254740.993, "note": ""}"#);
    browser.fill("from", "Job");
    browser.click("Check");
    browser.sees(".source", r#"{"jobId":7,"millis":9007199254740993,"note":""}"#).is_clean();
}

#[test]
#[ignore = "needs Chromium and ChromeDriver"]
fn a_verdict_that_is_undecided_says_so() {
    let server = Server::start(&[]);
    register(&server, "job.xsd", schema("Job", &[("size", "double")]));
    register(&server, "job.xsd&compatibility=none", schema("Job", &[("size", "float")]));
    let browser = Browser::open(&format!("{}/#/namespace/entry?name=job", server.url));
    browser.sees(".notice", "It is not proven backward compatible").sees(".notice", "Job/size: undecided").is_clean();
}

#[test]
#[ignore = "needs Chromium and ChromeDriver"]
fn a_translated_link_is_marked_and_its_types_know_their_users() {
    let server = Server::start(&[]);
    register(&server, "tick.xsd", schema("Tick", &[("count", "double")]));
    let ports = |name: &str, port: &str| format!("<Name>{name}</Name><Ports>{port}</Ports>");
    let model = line("")
        .replace(
            &format!("<Name>{}</Name>", escaped(MARKUP)),
            &ports(&escaped(MARKUP), r#"<Port Type="out" Schema="xs:double">out</Port>"#),
        )
        .replace(
            "<Name>belt</Name>",
            &ports("belt", r#"<Port Type="in" Schema="Tick">in</Port><Port Type="out">out</Port>"#),
        );
    run_experiment(&server, model, 6);
    let browser = Browser::open(&server.url);
    browser.click("test");
    browser
        .sees(".link.mismatch", "Tick")
        .sees(".label", "/ count 1 to 5")
        .sees(".events", "<count>1</count>")
        .is_clean();
    browser.click("Namespace");
    browser.click("Tick");
    browser.sees("tbody tr", "line belt in in").is_clean();
}
