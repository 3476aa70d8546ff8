//! Whole simulations between the gateway and a domain on Apache Axis 1.4.

use crate::axis::{self, AxisDomain};
use crate::gateway_trace;
use crate::models::{EVENTS, JOBS_UNTIL_45, MAIN, generator_and_processor, workshop};
use crate::support::{Finished, Folder, Server};

/// Placements of the workshop with: Proxies on both levels; single components; every Head there; Heads on both sides.
fn placements<'a>(here: &'a str, there: &'a str) -> [[&'a str; 6]; 4] {
    let (a, b) = (here, there);
    [[a, b, b, b, b, b], [a, a, a, b, a, b], [b, a, b, a, a, b], [b, b, a, b, a, a]]
}

fn axis_main(structure: &str, until: &str, attachments: &str) -> Finished {
    let folder = Folder::new();
    let model = folder.write("model.xml", structure);
    Finished::of(axis::command().env("AXIS_ATTACHMENTS", attachments).args(["run", &model, until]))
}

#[test]
#[ignore = "needs Java and Apache Axis"]
fn axis_is_a_supportive_domain_under_the_gateway() {
    let domain = AxisDomain::start();
    assert_eq!(gateway_trace(&generator_and_processor(&domain.url), None, &["--until", "45"]), JOBS_UNTIL_45);

    let alone = gateway_trace(&workshop([MAIN; 6]), Some(EVENTS), &["--until", "6", "--local"]);
    for uris in placements(MAIN, &domain.url) {
        assert_eq!(gateway_trace(&workshop(uris), Some(EVENTS), &["--until", "6"]), alone, "{uris:?}");
    }
}

#[test]
#[ignore = "needs Java and Apache Axis"]
fn axis_takes_the_forms_that_a_configuration_asks_for() {
    let (domain, folder) = (AxisDomain::start(), Folder::new());
    for setting in ["soap = '1.2'", "attachments = 'dime'", "attachments = 'mtom'"] {
        let config = folder.write("devsgate.toml", format!("[peers.axis]\nurl = '{}'\n{setting}", domain.url));
        let trace = gateway_trace(&generator_and_processor(&domain.url), None, &["--until", "45", "--config", &config]);
        assert_eq!(trace, JOBS_UNTIL_45, "{setting}");
    }
}

#[test]
#[ignore = "needs Java and Apache Axis"]
fn axis_is_the_main_domain_over_the_gateway() {
    let server = Server::start(&[]);
    let url = server.ddsp();
    let alone = gateway_trace(&workshop([MAIN; 6]), None, &["--until", "6", "--local"]);
    // At 4 the cell's bag is fast's 4, slow's 2 and echo's 1, against the order of the links. The processor keeps the 4.
    assert!(alone.contains("4,top,out,4\n4,top,out,2\n4,top,out,1\n4.500000007,top,out,4\n"), "{alone}");
    for (uris, attachments) in placements(MAIN, &url).into_iter().zip(["mime", "dime", "mtom", "mime"]) {
        assert_eq!(axis_main(&workshop(uris), "6", attachments).ok(), alone, "{uris:?} with {attachments}");
    }
}

#[test]
#[ignore = "needs Java and Apache Axis"]
fn axis_reads_the_result_file_in_each_attachment_form() {
    let server = Server::start(&[]);
    for attachments in ["mime", "dime", "mtom"] {
        let run = axis_main(&generator_and_processor(&server.ddsp()), "45", attachments);
        assert!(run.stderr.contains(&JOBS_UNTIL_45.replace("top", "p")), "{attachments}: {}", run.stderr);
        assert_eq!(run.ok(), JOBS_UNTIL_45);
    }
}

#[test]
#[ignore = "needs Java and Apache Axis"]
fn stock_axis_is_told_why_its_attachment_is_cut_off() {
    let server = Server::start(&[]);
    let output = axis_main(&generator_and_processor(&server.ddsp()), "45", "stock");
    output.fails_with(&["cut off", "Add \"Date\" to MimeUtils.filter"]);
}
