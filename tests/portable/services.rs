//! DEVSML's services.

use serde_json::{Value, json};

use crate::support::{Server, http};
use crate::{built_in_trace, efp_text};

fn post(server: &Server, path: &str, body: &str) -> (u16, String) {
    let response = http().post(format!("{}/devsml/{path}", server.url)).body(body.to_owned()).send().unwrap();
    (response.status().as_u16(), response.text().unwrap())
}

fn json_of(text: &str) -> Value {
    serde_json::from_str(text).unwrap()
}

#[test]
fn a_model_is_converted_validated_and_simulated() {
    let server = Server::start(&[]);
    let converted = json_of(&post(&server, "convert?to=devsml", &efp_text()).1);
    let devsml = converted["text"].as_str().unwrap();
    assert!(devsml.contains("<deltint>") && converted["warnings"] == json!([]), "{converted}");
    let valid = json!({"valid": true, "errors": [], "warnings": []});
    assert_eq!(json_of(&post(&server, "validate", devsml).1), valid);
    assert_eq!(post(&server, "simulate?until=200", devsml), (200, built_in_trace()));

    let (status, verdict) = post(&server, "validate?name=efp.dnl", &efp_text().replace("job++", "jbo++"));
    assert_eq!((status, &json_of(&verdict)["valid"]), (200, &json!(false)));
    assert!(verdict.contains("efp.dnl:28:30: no variable is named `jbo`"), "{verdict}");
    for (path, body, expected) in [
        ("convert?to=devsm", &*efp_text(), (400, "did you mean `devsml`?")),
        ("convert", "x", (400, "this is not a model")),
        ("simulate", &efp_text(), (400, "`until`")),
        ("simulate?until=9&untl=1", &efp_text(), (400, "did you mean `until`?")),
        ("simulate?until=99", &efp_text().replace("job++", "job /= 0"), (422, "divided by zero")),
    ] {
        let (status, text) = post(&server, path, body);
        assert!(status == expected.0 && text.contains(expected.1), "{path}: {status} {text}");
    }
}

#[test]
fn a_coupled_model_is_integrated_with_its_atomic_ones() {
    let (server, text) = (Server::start(&[]), efp_text());
    let (coupled, atomic) = text.split_at(text.find("the model Generator").unwrap());
    let mut files = vec![("efp.dnl".to_owned(), coupled.to_owned())];
    for (index, part) in atomic.split("the model").skip(1).enumerate() {
        let converted = json_of(&post(&server, "convert?to=devsml", &format!("the model{part}")).1);
        files.push((format!("{index}.xml"), converted["text"].as_str().unwrap().to_owned()));
    }
    let field = |(name, text): &(String, String)| {
        format!("--end\r\nContent-Disposition: form-data; name=\"f\"; filename=\"{name}\"\r\n\r\n{text}\r\n")
    };
    let request = http().post(format!("{}/devsml/integrate", server.url));
    let request = request.header("content-type", "multipart/form-data; boundary=end");
    let answer =
        request.body(files.iter().map(field).collect::<String>() + "--end--\r\n").send().unwrap().text().unwrap();
    let composite = json_of(&answer)["text"].as_str().unwrap().to_owned();
    assert_eq!(composite.matches("<lambda>").count(), 3, "{composite}");
    assert_eq!(post(&server, "simulate?until=200", &composite), (200, built_in_trace()));
}

#[test]
fn a_trace_that_never_ends_is_cut_off() {
    let server = Server::configured("[limits]\nbody_mib = 1", &[]);
    let model = format!("to start hold in s for time 1! from s go to s! after s output {}!", "x".repeat(1000));
    let (status, text) = post(&server, "simulate?until=inf", &model);
    assert!(status == 422 && text.contains("over the limit of 1 MiB"), "{status} {text}");
}
