//! The kit as main.

use std::collections::BTreeSet;

use std::time::Duration;

use devsgate_conformance::{Options, RULES, Report, Verdict, main_cases, supportive_cases, test_supportive};

use crate::peer::supportive::{Domain, Fault};
use crate::{broken, with_verdict};

/// The test peer runs no Head, which is a warning.
const NO_HEAD: &str = "MSG-23";

pub(crate) fn run(fault: Fault, configure: impl FnOnce(&mut Options)) -> Report {
    let domain = Domain::start(fault);
    let mut options = Options::new(&domain.server.url);
    // Only the faults that end in a wait get a short one, so that a busy machine fails no other.
    let waits = matches!(fault, Fault::NeverAnswers | Fault::CallsBeforeAnswering | Fault::FailsSilently);
    options.timeout = Duration::from_secs(if waits { 3 } else { 30 });
    configure(&mut options);
    let report = test_supportive(&options, |_| {}).unwrap();
    if fault != Fault::DeleteKeepsSession {
        assert_eq!(domain.open_sessions(), 0, "{report}");
    }
    report
}

#[test]
fn a_right_peer_breaks_no_must() {
    let report = run(Fault::None, |_| {});
    assert_eq!(broken(&report), BTreeSet::from([NO_HEAD]), "{report}");
    let not_run = ["soap.wsdl", "head.routing", "head.third-domain", "head.infinity", "head.nested"];
    assert_eq!(with_verdict(&report, Verdict::NotRun), not_run, "{report}");
    assert!(report.succeeded(false) && !report.succeeded(true));
}

#[test]
fn a_peer_with_no_models_gets_the_cases_that_need_none() {
    let report = run(Fault::NoModels, |_| {});
    assert!(broken(&report).is_empty(), "{report}");
    let passed = with_verdict(&report, Verdict::Pass);
    assert!(
        ["life.create", "life.delete", "refusal.envelope", "soap.mtom"].iter().all(|id| passed.contains(id)),
        "{report}"
    );
    let groups = ["message.", "model.", "proxy.", "value.", "time."];
    assert!(!passed.iter().any(|id| groups.iter().any(|group| id.starts_with(group))), "{report}");
    assert!(report.notes[0].contains("Generator, Processor, Delay"), "{report}");
}

#[test]
fn a_peer_with_room_for_one_session_breaks_no_rule() {
    let report = run(Fault::OneSession, |options| options.cases = vec!["life".into()]);
    assert!(broken(&report).is_empty(), "{report}");
    assert_eq!(with_verdict(&report, Verdict::NotRun), ["life.fresh-numbers", "life.unpredictable", "life.isolation"]);
}

#[test]
fn classes_can_be_mapped_and_are_then_required() {
    let mapped = |prefix: &'static str| {
        run(Fault::OtherClassNames, |options| {
            options.classes =
                ["Generator", "Processor", "Delay"].map(|name| (name.into(), format!("{prefix}{name}"))).into();
            options.cases = vec!["model".into(), "life.start".into()];
        })
    };
    let right = mapped("My");
    assert_eq!((right.summary.pass, right.cases.len()), (8, 8), "{right}");
    assert_eq!(mapped("Our").cases[0].verdict, Verdict::Fail);
}

#[test]
fn every_case_passes_alone() {
    let domain = Domain::start(Fault::None);
    for case in supportive_cases().iter().filter(|case| !case.id.starts_with("head.") && case.id != "soap.wsdl") {
        let mut options = Options::new(&domain.server.url);
        (options.cases, options.timeout) = (vec![case.id.clone()], Duration::from_secs(30));
        let report = test_supportive(&options, |_| {}).unwrap();
        assert_eq!((report.summary.pass, report.cases.len()), (1, 1), "{report}");
    }
}

#[test]
fn an_interrupted_run_deletes_its_sessions_and_passes_nothing_more() {
    let domain = Domain::start(Fault::None);
    let options = Options::new(&domain.server.url);
    let report = test_supportive(&options, |_| options.stop.raise()).unwrap();
    assert_eq!((report.summary.pass, report.summary.not_run), (1, report.cases.len() - 1));
    assert_eq!(domain.open_sessions(), 0);
}

#[test]
fn a_stack_that_refuses_a_bad_call_in_its_own_way_gets_only_a_warning() {
    for fault in [Fault::ErrorForBadCall, Fault::ClosesOnBadCall] {
        for rule in ["ERR-2", "ERR-6"] {
            let report = run(fault, |options| options.cases = vec![rule.into()]);
            assert_eq!(broken(&report), BTreeSet::from(["ERR-6"]), "{report}");
            assert!(report.succeeded(false), "{report}");
        }
    }
}

#[test]
fn waits_that_end_in_silence_leave_time_for_the_other_cases() {
    let report = run(Fault::NeverAnswers, |options| {
        options.timeout = Duration::from_secs(1);
        // Each of these waits for a `D`, and none builds on another of them.
        options.cases = ["model", "time", "value"].map(Into::into).into();
    });
    assert!(report.summary.fail > 6 && report.incomplete.is_none(), "{report}");
}

#[test]
fn ids_are_unique() {
    for cases in [supportive_cases(), main_cases()] {
        assert_eq!(cases.iter().map(|case| &case.id).collect::<BTreeSet<_>>().len(), cases.len());
    }
    assert_eq!(RULES.iter().map(|rule| &rule.id).collect::<BTreeSet<_>>().len(), RULES.len());
}

/// Expects exactly one rule to be named. To save time, most peers get only that rule's cases, unless the variable
/// `WHOLE_KIT` is set.
fn is_caught(fault: Fault, rule: &str, verdict: Verdict) {
    use Fault::*;
    let subtle = [
        OutputAfterDone,
        SecondDone,
        AbsoluteNextChange,
        ExternalBeforeInternal,
        FiveDecimals,
        ProxyEchoes,
        SharedState,
    ];
    let is_whole = subtle.contains(&fault) || std::env::var_os("WHOLE_KIT").is_some();
    let report = run(fault, |options| {
        if !is_whole {
            options.cases = vec!["message.init".into(), rule.into()]
        }
    });
    let mut rules = broken(&report);
    rules.remove(NO_HEAD);
    assert_eq!(rules, BTreeSet::from([rule]), "{report}");
    assert_eq!(report.succeeded(false), verdict == Verdict::Warning, "{report}");
}

macro_rules! broken_peers {
    ($($test:ident: $fault:ident, $rule:literal, $verdict:ident;)*) => {
        $(#[test] fn $test() { is_caught(Fault::$fault, $rule, Verdict::$verdict) })*
    };
}

broken_peers! {
    session_number_zero: NumberZero, "LIFE-1", Fail;
    one_number_for_all_sessions: SameNumber, "LIFE-1", Fail;
    session_numbers_in_sequence: CountsSessions, "LIFE-2", Warning;
    documents_in_one_order_only: NeedsSessionsFirst, "LIFE-4", Fail;
    running_after_stop: RunsOnAfterStop, "LIFE-6", Fail;
    no_result_file: NoResultFile, "LIFE-7", Fail;
    state_shared_between_sessions: SharedState, "LIFE-11", Fail;
    call_back_with_own_number: CallsWithOwnNumber, "LIFE-12", Fail;
    call_back_before_answering: CallsBeforeAnswering, "LIFE-13", Fail;
    overlapping_calls: OverlapsCalls, "LIFE-14", Fail;
    failure_not_reported: FailsSilently, "LIFE-16", Fail;
    malformed_message: Malformed, "DOC-1", Fail;
    kind_from_file_name: GoesByFileName, "DOC-2", Fail;
    first_entry_with_its_number: TakesFirstEntry, "DOC-4", Fail;
    no_look_up_by_name: NeedsClass, "DOC-7", Fail;
    missing_field: NoIsFromProxy, "DOC-8", Fail;
    spare_fields_used: UsesSpareFields, "DOC-9", Fail;
    white_space_kept: KeepsWhiteSpace, "DOC-10", Fail;
    answers_to_root: AnswersToRoot, "MSG-1", Fail;
    routing_when_addressed_directly: RoutesWhenDirect, "MSG-2", Fail;
    proxy_that_routes_nothing: ProxyRoutesNothing, "MSG-3", Fail;
    proxy_with_latest_next_change: ProxyGivesLatest, "MSG-3", Fail;
    proxy_that_echoes: ProxyEchoes, "MSG-4", Fail;
    output_for_each_link: OutputForEachLink, "MSG-4", Fail;
    proxy_flag_false: ProxyFlagFalse, "MSG-6", Fail;
    proxy_named_as_coupled_model: ProxyNamedAsCoupled, "MSG-7", Warning;
    no_done: NeverAnswers, "MSG-9", Fail;
    second_done: SecondDone, "MSG-9", Fail;
    done_for_input: AnswersInput, "MSG-9", Fail;
    done_with_wrong_time: DoneAtTimeZero, "MSG-10", Fail;
    absolute_next_change: AbsoluteNextChange, "MSG-11", Fail;
    output_after_done: OutputAfterDone, "MSG-13", Fail;
    zero_taken_for_passive: ZeroIsPassive, "MSG-18", Fail;
    bag_in_order_of_arrival: BagAsItArrives, "MSG-19", Fail;
    own_values_first_in_bag: OwnValuesFirst, "MSG-19", Fail;
    time_in_seconds: TimeInSeconds, "TIME-1", Fail;
    milliseconds_as_fraction: MillisecondsAsFraction, "TIME-2", Fail;
    nanoseconds_dropped: DropsNanoseconds, "TIME-3", Fail;
    infinity_as_inf: WritesInf, "TIME-5", Warning;
    values_rounded_to_five_decimals: FiveDecimals, "VALUE-1", Fail;
    infinity_as_java_prints_it: JavaInfinity, "VALUE-2", Fail;
    only_numbers: OnlyNumbers, "VALUE-4", Fail;
    call_back_without_soap: CallsWithoutSoap, "SOAP-5", Fail;
    no_soap_action: NoSoapAction, "SOAP-6", Warning;
    extension_never_announced: UsesExtension, "SOAP-8", Fail;
    true_for_unknown_session: TrueForUnknownSession, "ERR-1", Fail;
    generator_from_zero: GeneratorFromZero, "MODEL-1", Fail;
    processor_takes_last: ProcessorTakesLast, "MODEL-2", Fail;
    delay_reverses: DelayReverses, "MODEL-3", Fail;
    external_before_internal: ExternalBeforeInternal, "MODEL-4", Fail;
    delete_keeps_session: DeleteKeepsSession, "LIFE-8", Fail;
    page_in_place_of_fault: AnswersWithPage, "ERR-2", Fail;
    success_for_unreadable_call: SuccessForBadCall, "ERR-2", Fail;
}
