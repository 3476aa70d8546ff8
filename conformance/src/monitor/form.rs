//! The rules that one call can break by itself.

use devsgate_engine::Time;
use devsgate_wsdl::{Error, Form, Style, Version};
use devsgate_xml::excerpt;

use super::RuleResults;
use crate::call::{Call, Document, Reply};
use crate::rules;

const INFINITY: &str = "32767:59:59:999";
const ENCODING_11: &str = "http://schemas.xmlsoap.org/soap/encoding/";
const ENCODING_12: &str = "http://www.w3.org/2003/05/soap-encoding";

pub(super) fn judge(rule_results: &mut RuleResults<'_>, index: usize, call: &Call) {
    rule_results.judge_caller(index);
    match &call.request {
        Ok(_) => {
            rule_results.kept(rules::READABLE_CALL);
            rule_results.kept(rules::NO_EXTENSION);
            headers(rule_results, call);
        }
        Err(Error::UnknownOperation { name, .. }) => {
            rule_results.broken(rules::NO_EXTENSION, "one of the seven operations", format_args!("`{name}`"));
        }
        Err(error) => {
            rule_results.broken(rules::READABLE_CALL, "a SOAP call", error);
        }
    }
    match &call.document {
        Some(Ok(document)) => {
            rule_results.kept(rules::WELL_FORMED);
            if let Document::Message(message) = document {
                rule_results.kept(rules::FIELDS);
                message.written_times.iter().for_each(|text| time(rule_results, text));
            }
        }
        Some(Err(violation)) => {
            rule_results.broken(violation.rule, &violation.expected, &violation.actual);
        }
        None => {}
    }
    rule_results.judge_callee(index);
    reply(rule_results, call);
}

fn headers(rule_results: &mut RuleResults<'_>, call: &Call) {
    let header = |name| call.exchange.request.header(name);
    let is_soap_11 = call.form.as_ref().is_some_and(|form| form.version == Version::Soap11);
    let problem = if header("content-length").is_none() {
        "no Content-Length"
    } else if header("content-encoding").is_some_and(|encoding| encoding != "identity") {
        "a compressed body"
    } else if is_soap_11 && header("soapaction").is_none() {
        "no SOAPAction"
    } else {
        ""
    };
    rule_results.check(rules::PLAIN_HTTP, problem.is_empty(), "Content-Length, SOAPAction and no compression", problem);
}

fn time(rule_results: &mut RuleResults<'_>, text: &str) {
    let Ok(time) = Time::from_clock(text) else { return };
    let written = format_args!("`{}`", excerpt(text));
    if time.is_finite() {
        let usual = time.to_clock();
        rule_results.kept(rules::TIME_FORM);
        rule_results.check(
            rules::FIFTH_FIELD,
            text.matches(':').count() <= usual.matches(':').count(),
            &usual,
            written,
        );
    } else {
        rule_results.check(rules::WRITE_INFINITY, text == INFINITY, INFINITY, written);
    }
}

fn reply(rule_results: &mut RuleResults<'_>, call: &Call) {
    let is_fault = matches!(call.reply, Reply::Fault(_));
    match (&call.request, &call.reply) {
        (Ok(_), Reply::Missing(_)) => {}
        // A refusal by HTTP comes before SOAP has any say.
        _ if call.exchange.response.as_ref().is_some_and(|response| response.status == Some(401)) => {}
        (Err(_), reply) => {
            let is_error = call.exchange.response.as_ref().is_none_or(|response| response.status >= Some(400));
            rule_results.check(rules::FAULTS, is_fault || is_error, "a SOAP fault", reply);
            if is_fault || is_error {
                rule_results.check(rules::BAD_CALL_FAULTS, is_fault, "a SOAP fault", reply);
            }
        }
        (Ok(request), reply) => {
            let expected = format_args!("a SOAP response to {}", request.operation());
            rule_results.check(rules::NATIVE_FORM, !matches!(reply, Reply::Unreadable(_)), expected, reply);
        }
    }
    if let (Some(asked), Some(answered), Reply::Answer(_)) = (&call.form, &call.reply_form, &call.reply) {
        let (mut expected, mut actual) = (kind_of(asked), kind_of(answered));
        let is_in_kind = expected == actual;
        if asked.style == Style::Encoded && answered.style != Style::Encoded {
            let encoding = if asked.version == Version::Soap11 { ENCODING_11 } else { ENCODING_12 };
            expected +=
                &format!(": `soap:encodingStyle=\"{encoding}\"` on the response, and its result in no namespace");
            actual += if answered.style == Style::LiteralUnqualified { ": it has no `encodingStyle`" } else { "" };
        }
        rule_results.check(rules::ANSWER_IN_KIND, is_in_kind, &expected, &actual);
    }
}

fn kind_of(form: &Form) -> String {
    let version = if form.version == Version::Soap11 { "1.1" } else { "1.2" };
    let style = if form.style == Style::Encoded { "encoded" } else { "literal" };
    format!("SOAP {version}, {style}, in the namespace `{}`", form.namespace)
}
