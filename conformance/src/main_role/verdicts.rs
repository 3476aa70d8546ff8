//! From the traffic of one scenario to the verdicts of its cases.

use devsgate_engine::{Node, Structure};

use super::mock_domains::MockDomains;
use super::scenarios::{PeerQuirk, Scenario, UNTIL};
use crate::call::{Call, Document};
use crate::log::PEER;
use crate::message::{Kind, Violation, literal, seconds};
use crate::monitor::{RuleResults, View, audit, finding};
use crate::{Case, CaseResult, Finding, Level, rules};

/// Judges a scenario whose model file held `model`.
pub(super) fn judge(mocks: &MockDomains, model: &str) -> Vec<CaseResult> {
    let (scenario, calls) = (&mocks.scenario, mocks.log.take());
    let rule_results = audit(&calls, Some(PEER), View::Whole { until: seconds(UNTIL) });
    let mut findings = rule_results.findings.clone();
    let mut add = |index, violation| findings.push(finding(&calls, Some(index), PEER, violation));
    if let Some((index, violation)) = changed_structure(&calls, model) {
        add(index, violation);
    }
    let is_sound = |findings: &[Finding]| findings.iter().all(|finding| finding.rule.level == Level::Should);
    // These would be the echo of any other breach.
    if is_sound(&findings) || mocks.is_deadlocked() {
        let last = calls.len().saturating_sub(1);
        let late = mocks.is_deadlocked().then(|| {
            let actual = "a call to the kit, whose answer it waited for first";
            (last, Violation::new(rules::ANSWER_FIRST, "an answer to the kit's message", actual))
        });
        let violation =
            late.or_else(|| refusal(&calls)).or_else(|| no_run(scenario, &calls)).or_else(|| delayed(scenario, &calls));
        if let Some((index, violation)) = violation {
            findings.insert(0, finding(&calls, Some(index), PEER, violation));
        }
    }

    if scenario.varies.is_some() {
        return vec![variation(&scenario.cases[0], scenario, findings, &calls)];
    }
    let is_whole = is_sound(&findings);
    let judge = |(position, case): (usize, &Case)| {
        let is_orphan = |finding: &Finding| scenario.cases.iter().all(|case| case.rule != finding.rule);
        let own: Vec<_> =
            findings.iter().filter(|it| it.rule == case.rule || (position == 0 && is_orphan(it))).cloned().collect();
        match own.is_empty() {
            true if !is_whole => case.clone().not_run("the run broke another rule, so this one was not seen through"),
            true if !was_tested(&rule_results, case) => {
                case.clone().not_run("the run never came to the point that the rule is about")
            }
            _ => case.clone().judged(own),
        }
    };
    scenario.cases.iter().enumerate().map(judge).collect()
}

fn was_tested(rule_results: &RuleResults<'_>, case: &Case) -> bool {
    // The bag is checked here, not by the monitor.
    rule_results.checks(&case.rule) > 0 || case.rule == *rules::BAG_ORDER
}

fn variation(case: &Case, scenario: &Scenario, mut findings: Vec<Finding>, calls: &[Call]) -> CaseResult {
    findings.retain(|finding| finding.rule.level == Level::Must);
    findings.truncate(1);
    findings.iter_mut().for_each(|finding| finding.rule = case.rule.clone());
    let has_proxy = calls.iter().filter_map(Call::message).any(|message| message.from_proxy);
    if findings.is_empty() && scenario.name == "proxy-name" && !has_proxy {
        return case.clone().not_run("the Head addresses components directly, which is allowed");
    }
    case.clone().judged(findings)
}

/// The first of the kit's messages that the peer did not take.
fn refusal(calls: &[Call]) -> Option<(usize, Violation)> {
    let index =
        calls.iter().position(|call| call.exchange.to == PEER && call.message().is_some() && !call.reply.is(true))?;
    Some((
        index,
        Violation::new(rules::NATIVE_FORM, format!("true for {}", calls[index].question()), &calls[index].reply),
    ))
}

/// A main that made its sessions and cleared them away breaks no rule of the monitor's, but it has not run the model.
fn no_run(scenario: &Scenario, calls: &[Call]) -> Option<(usize, Violation)> {
    let has_begun = calls.iter().filter_map(Call::message).any(|message| message.kind == Kind::Init);
    let violation = Violation::new(rules::SET_UP, "set-up, and then I", "no I");
    (!has_begun && scenario.quirk != PeerQuirk::NoSecondSession).then_some((calls.len().saturating_sub(1), violation))
}

/// Checks what came out of the peer's own `Delay`.
fn delayed(scenario: &Scenario, calls: &[Call]) -> Option<(usize, Violation)> {
    let messages = calls.iter().enumerate().filter_map(|(index, call)| Some((index, call.message()?)));
    let inputs: Vec<_> =
        messages.filter(|(_, message)| message.kind == Kind::Input && message.port == "delayed").collect();
    let mut expected: Vec<_> = scenario.delayed.iter().map(|value| format!("{} at 2", literal(value))).collect();
    let mut actual: Vec<_> =
        inputs.iter().map(|(_, message)| format!("{} at {}", message.value, message.time)).collect();
    if expected == actual {
        return None;
    }
    let mut violation =
        Violation::new(rules::DELAY, format!("from m, {}", expected.join(", ")), format!("[{}]", actual.join(", ")));
    expected.sort();
    actual.sort();
    if expected == actual {
        violation.rule = rules::BAG_ORDER;
    }
    Some((inputs.last().map_or(calls.len().saturating_sub(1), |(index, _)| *index), violation))
}

/// The first structure document that says something else than the model file.
fn changed_structure(calls: &[Call], model: &str) -> Option<(usize, Violation)> {
    let Ok(Document::Structure(given)) = Document::read(model.as_bytes()) else { return None };
    calls.iter().enumerate().find_map(|(index, call)| {
        let Some(Ok(Document::Structure(sent))) = &call.document else { return None };
        given.ids().find_map(|id| {
            let expected = describe(&given, id);
            let actual = sent.find(given[id].name()).map_or_else(|| "no such model".into(), |id| describe(sent, id));
            (expected != actual).then(|| (index, Violation::new(rules::STRUCTURE, expected, actual)))
        })
    })
}

/// All that the other domains go by. The main domain may put its real address in place of the top model's.
fn describe(structure: &Structure, id: devsgate_engine::ModelId) -> String {
    let node = &structure[id];
    let name = |id| Node::name(&structure[id]).to_string();
    if node.is_leaf() {
        let place = if node.uri() == structure.top().uri() { "the main domain" } else { node.uri() };
        let parameters: Vec<_> = node.parameters().iter().map(|it| format!("{} = {}", it.name, it.value)).collect();
        return format!(
            "{} of class {} at {place}, with [{}]",
            node.name(),
            node.class().unwrap_or("none"),
            parameters.join(", ")
        );
    }
    let components: Vec<_> = node.components().iter().copied().map(name).collect();
    let links = node.links().iter().map(|link| {
        let (from, to) = structure.link_ports(id, link);
        format!("{}.{} > {}.{}", name(link.from.model), from.name, name(link.to.model), to.name)
    });
    format!("{} of [{}], with links [{}]", node.name(), components.join(", "), links.collect::<Vec<_>>().join(", "))
}
