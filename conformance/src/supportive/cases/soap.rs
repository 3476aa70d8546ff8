//! The forms of SOAP beyond the peer's own.

use devsgate_wsdl::AttachmentForm::{self, Dime, Inline, Mime, Mtom};
use devsgate_wsdl::Style::{self, Encoded, Literal};
use devsgate_wsdl::Version;
use devsgate_wsdl::ddsp::{Operation, Request};

use super::lifecycle::bare;
use super::{Spec, case, one_value};
use crate::http::Packet;
use crate::rules;
use crate::supportive::callbacks::BARE_PATH;
use crate::supportive::trial::{Step, Trial, ensure};

pub(super) fn cases() -> Vec<Spec> {
    let form = |id, title, script| case(id, rules::OTHER_FORMS, title, script).after("life.sessions");
    vec![
        form("soap.literal", "takes document/literal with base64", |trial| styled(trial, Literal, Inline)),
        form("soap.encoded", "takes rpc/encoded with a MIME attachment", |trial| styled(trial, Encoded, Mime)),
        form("soap.mtom", "takes MTOM", |trial| styled(trial, Literal, Mtom)),
        form("soap.dime", "takes DIME", |trial| styled(trial, Encoded, Dime)),
        form("soap.version-1-2", "takes SOAP 1.2", |trial| {
            trial.binding.form.version = Version::Soap12;
            takes_sessions(trial)
        }),
        form("soap.multi-ref", "takes a session number in a multiRef", |trial| {
            rename_parameters(trial, "in");
            trial.tamper = into_multi_ref;
            styled(trial, Encoded, Mime)
        }),
        form("soap.namespace", "takes a call in another namespace", |trial| {
            trial.binding.form.namespace = "urn:devsgate:conformance".into();
            takes_sessions(trial)
        }),
        form("soap.positions", "takes parameters by position", |trial| {
            rename_parameters(trial, "parameter");
            takes_sessions(trial)
        }),
        form("soap.chunked", "takes a body in chunks", |trial| {
            trial.tamper = |packet| packet.headers.push(("transfer-encoding".into(), "chunked".into()));
            takes_sessions(trial)
        }),
        case("soap.in-kind", rules::ANSWER_IN_KIND, "answers in the caller's version, namespace and style", in_kind)
            .watched(),
        case("soap.no-wsdl", rules::ORIGINAL_FORM, "calls a main with no WSDL in the original form", |trial| {
            trial.main_path = BARE_PATH;
            one_value(trial)?;
            trial.scene.log.forms_from_peer().iter().try_for_each(|form| {
                let actual = format_args!("the style {:?}, with the file as {:?}", form.style, form.attachments);
                ensure((form.style, form.attachments) == (Encoded, Mime), "rpc/encoded with a MIME attachment", actual)
            })
        })
        .relaying(),
    ]
}

fn styled(trial: &mut Trial<'_>, style: Style, attachments: AttachmentForm) -> Step {
    (trial.binding.form.style, trial.binding.form.attachments) = (style, attachments);
    takes_sessions(trial)
}

/// One call with all three kinds of parameter, for which the peer needs no model.
fn takes_sessions(trial: &Trial<'_>) -> Step {
    trial.expect(&bare(trial)?.documents()[0], true)
}

fn rename_parameters(trial: &mut Trial<'_>, stem: &str) {
    let names = [0, 1, 2].map(|index| format!("{stem}{index}"));
    trial.binding.set_parameters(Operation::SetDevsXml, &names).expect("these are three XML names");
}

/// Moves `in0` out of the operation's element, as Axis does.
fn into_multi_ref(packet: &mut Packet) {
    let body = String::from_utf8_lossy(&packet.body).into_owned();
    let Some((before, rest)) = body.split_once("<in0") else { return };
    let Some((number, after)) = rest.split_once('>').and_then(|(_, rest)| rest.split_once("</in0>")) else { return };
    let multi_ref = format!(
        r#"<multiRef id="id0" enc:root="0" xsi:type="xsd:int" xmlns:enc="http://schemas.xmlsoap.org/soap/encoding/" xmlns:xsd="http://www.w3.org/2001/XMLSchema" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">{number}</multiRef></soap:Body>"#
    );
    packet.body = format!(r##"{before}<in0 href="#id0"/>{}"##, after.replacen("</soap:Body>", &multi_ref, 1)).into();
}

/// The monitor compares the forms. A call that is not understood at all is another case's matter.
fn in_kind(trial: &mut Trial<'_>) -> Step {
    let request = Request::IsSimRunning { session: bare(trial)?.number };
    let own = trial.binding.form.clone();
    let mut forms = [own.clone(), own.clone(), own.clone().with_version(Version::Soap12)];
    forms[0].namespace = "urn:devsgate:conformance".into();
    forms[1].style = if own.style == Encoded { Literal } else { Encoded };
    for form in forms {
        trial.binding.form = form;
        trial.call(&request)?;
    }
    Ok(())
}
