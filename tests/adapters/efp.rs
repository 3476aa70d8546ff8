//! xdevs's own `Ef` in one domain, and a processor of each tool in another, against xdevs's results for its `Efp`.

use std::collections::BTreeMap;

use crate::structure;
use crate::support::{Folder, Server, root, run, shared};

/// `source,time,job` rows, by period, processing time and observation time.
fn reference() -> BTreeMap<Vec<String>, Vec<String>> {
    let mut cases = BTreeMap::<_, Vec<_>>::new();
    for line in std::fs::read_to_string(shared("reference/efp.csv")).unwrap().lines().skip(1) {
        let fields: Vec<String> = line.split(',').map(str::to_owned).collect();
        cases.entry(fields[..3].to_vec()).or_default().push(fields[3..].join(","));
    }
    assert_eq!(cases.len(), 4);
    cases
}

struct Processor {
    class: &'static str,
    ports: [&'static str; 2],
    parameter: &'static str,
}

const fn usual(class: &'static str) -> Processor {
    Processor { class, ports: ["in", "out"], parameter: "processing_time" }
}

fn gives_the_reference_traces(domain: &Server, Processor { class, ports: [input, output], parameter }: Processor) {
    let folder = Folder::new();
    folder.write("devsgate.toml", "[models.Frame]\npython = 'xdevs.examples.gpt.models:Ef'");
    for (case, expected) in reference() {
        let models = [
            ("ef", "Frame", "", &[("gen_t", &*case[0]), ("obs_t", &case[2])][..]),
            ("p", class, &domain.ddsp(), &[(parameter, &case[1])]),
        ];
        let links = [
            &format!("ef.p_out_ef p.{input}"),
            &format!("p.{output} ef.p_in_ef"),
            "ef.p_out_ef top.generated",
            &format!("p.{output} top.processed"),
        ];
        let trace = run(["run", &folder.write("model.xml", structure(&models, &links))]).ok();
        let mut rows: Vec<Vec<&str>> = trace.lines().skip(1).map(|line| line.split(',').collect()).collect();
        rows.sort_by_key(|row| row[2]);
        let job = |value: &str| devsgate_xml::parse(value).unwrap().find("name").unwrap().text().into_owned();
        let found: Vec<String> = rows.iter().map(|row| format!("{},{},{}", row[2], row[0], job(row[3]))).collect();
        assert_eq!(found, expected, "{class} with {case:?}");
    }
}

fn example(name: &str) -> Server {
    Server::start(&["--config", root().join("examples").join(name).join("devsgate.toml").to_str().unwrap()])
}

#[test]
#[ignore = "needs ../shared, and Python with xdevs"]
fn xdevs() {
    let domain = Server::configured("[models.Own]\npython = 'xdevs.examples.gpt.models:Processor'", &[]);
    gives_the_reference_traces(&domain, Processor { class: "Own", ports: ["i_in", "o_out"], parameter: "proc_t" });
}

#[test]
#[ignore = "needs ../shared, and Python with xdevs and PythonPDEVS"]
fn pythonpdevs() {
    gives_the_reference_traces(&example("python-engines"), usual("PdevsProcessor"));
}

#[test]
#[ignore = "needs ../shared, and Python with xdevs and pyjevsim"]
fn pyjevsim() {
    gives_the_reference_traces(&example("python-engines"), usual("JevsimProcessor"));
}

#[test]
#[ignore = "needs ../shared, Java, and Python with xdevs"]
fn java() {
    gives_the_reference_traces(&example("three-languages"), usual("JavaProcessor"));
}

#[test]
#[ignore = "needs ../shared, a C++ compiler, and Python with xdevs"]
fn cpp() {
    gives_the_reference_traces(&example("three-languages"), usual("CppProcessor"));
}

#[test]
#[ignore = "needs ../shared, and Python with xdevs"]
fn rust() {
    gives_the_reference_traces(&Server::start(&[]), usual("Processor"));
}
