//! What the gateway writes, against our XSDs, judged by libxml2.

use std::collections::BTreeSet;
use std::process::Command;

use devsgate_xml::parse_bytes;

use crate::models::{EVENTS, MAIN, generator_and_processor, workshop};
use crate::peer::Recorder;
use crate::support::{Finished, Folder, Server, root};

/// What the validator says of the documents that it refuses, a line for each.
fn faults(documents: &[impl AsRef<[u8]>]) -> Vec<String> {
    let folder = Folder::new();
    for (index, document) in documents.iter().enumerate() {
        folder.write(&format!("{index:05}.xml"), document);
    }
    let mut validator = Command::new("python3");
    validator.current_dir(root()).args(["tests/soap/validate.py", "wsdl/contracts", &folder.path("")]);
    let output = Finished::of(&mut validator);
    let faults: Vec<String> = output.stdout.lines().map(str::to_owned).collect();
    assert_eq!(output.status == Some(0), faults.is_empty(), "{}", output.stderr);
    faults
}

#[test]
#[ignore = "needs Python with lxml"]
fn every_document_of_a_run_is_valid() {
    let server = Server::start(&[]);
    let mut documents = Vec::new();
    // The top Head is here in the first run and there in the second, so each side writes every type of message.
    for first_is_here in [true, false] {
        let relay = Recorder::between(&server.ddsp());
        let [a, b] = if first_is_here { [MAIN, &relay.url] } else { [&relay.url, MAIN] };
        let structure =
            workshop([a, b, b, a, b, b]).replace("<Name>echo</Name>", "<Name>echo</Name><Lookahead>2</Lookahead>");
        crate::gateway_trace(&structure, Some(EVENTS), &["--until", "4"]);
        documents.extend(relay.documents.try_iter());
    }

    let kind = |document: &[u8]| {
        let root = parse_bytes(document, None).unwrap();
        root.find("MessageType").map_or(root.local_name().into(), |field| field.text()).into_owned()
    };
    let kinds: BTreeSet<String> = documents.iter().map(|document| kind(document)).collect();
    assert_eq!(Vec::from_iter(kinds), ["*", "@", "D", "I", "MODEL_STRUCTURE", "Sessions", "X", "Y"]);
    assert_eq!(faults(&documents), [""; 0]);
}

#[test]
#[ignore = "needs Python with lxml"]
fn the_schemas_refuse_wrong_documents() {
    let message = "<Message><MessageType>I</MessageType><Time>0:0:0:0</Time><SrcModel>a</SrcModel><DestModel>b</DestModel></Message>";
    let sessions = Recorder::start().sessions(7, "http://127.0.0.1/ddsp");
    let structure = generator_and_processor(MAIN);
    assert_eq!(faults(&[message, &sessions, &structure]), [""; 0]);

    let wrong = [
        message.replace(">I<", ">Z<"),
        message.replace("0:0:0:0", "1.5"),
        message.replace("<SrcModel>a</SrcModel>", ""),
        sessions.replace(">7<", ">seven<"),
        sessions.replace("Main", "Chief"),
        structure.replace("<Name>p</Name>", "<Name>g</Name>"),
        structure.replace("TO>", "INTO>"),
        structure.replace("Type='in'", "Type='both'"),
    ];
    assert_eq!(faults(&wrong).len(), wrong.len());
}
