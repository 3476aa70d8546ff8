//! The kit as supportive domains.

use std::collections::BTreeSet;
use std::sync::mpsc::channel;
use std::time::Duration;

use devsgate_conformance::{Launch, Options, Report, Verdict, test_main};

use crate::peer::main::{Fault, Main};
use crate::{broken, with_verdict};

/// Runs each model that the kit names, as a user would.
fn run(fault: Fault) -> Report {
    let main = Main::start(fault);
    let mut options = Options::new(&main.server.url);
    let mut launch = Launch::default();
    let leaves_sessions = matches!(fault, Fault::NeverDeletes | Fault::NoCleanUpAfterFailure);
    options.timeout = Duration::from_secs(if leaves_sessions { 3 } else { 30 });
    launch.wait = Duration::from_secs(if fault == Fault::NoModels { 3 } else { 30 });
    let (files, queue) = channel::<String>();
    std::thread::spawn(move || {
        for model in queue.iter().filter_map(|line| std::fs::read_to_string(line).ok()) {
            main.run(&model);
        }
    });
    test_main(&options, &launch, |line| drop(files.send(line.into()))).unwrap()
}

#[test]
fn a_right_main_passes_every_case() {
    let report = run(Fault::None);
    assert_eq!(report.summary.pass, report.cases.len(), "{report}");
}

#[test]
fn a_head_may_address_every_component_directly() {
    let report = run(Fault::AlwaysDirect);
    assert!(broken(&report).is_empty(), "{report}");
    assert_eq!(with_verdict(&report, Verdict::NotRun), ["head.no-echo", "proxy-name"]);
}

#[test]
fn a_main_with_no_models_is_tested_as_a_root() {
    let report = run(Fault::NoModels);
    assert!(broken(&report).is_empty(), "{report}");
    assert!(with_verdict(&report, Verdict::Pass).contains(&"failure"), "{report}");
    assert!(with_verdict(&report, Verdict::NotRun).contains(&"head.routing"), "{report}");
}

#[test]
fn a_run_in_which_nobody_calls_is_no_success() {
    let mut launch = Launch::default();
    launch.wait = Duration::from_millis(10);
    let report = test_main(&Options::new("http://127.0.0.1/ddsp"), &launch, |_| {}).unwrap();
    assert_eq!(report.summary.not_run, report.cases.len());
    assert!(!report.succeeded(false));
}

#[cfg(unix)]
#[test]
fn a_command_that_fails_or_hangs_is_reported_with_its_output() {
    for (script, account) in
        [("echo no licence; exit 3", "exit status: 3, having written: no licence"), ("exec sleep 60", "still running")]
    {
        let (mut options, mut launch) = (Options::new("http://127.0.0.1/ddsp"), Launch::default());
        options.timeout = Duration::from_secs(1);
        launch.command = ["sh", "-c", script, "{model}"].map(String::from).into();
        let report = test_main(&options, &launch, |_| {}).unwrap();
        assert_eq!((report.summary.fail, report.summary.pass), (1, 0), "{report}");
        assert!(report.cases[0].findings[0].actual.contains(account), "{report}");
    }
}

macro_rules! broken_peers {
    ($($test:ident: $fault:ident, $rule:literal;)*) => {
        $(#[test] fn $test() {
            let report = run(Fault::$fault);
            assert_eq!(broken(&report), BTreeSet::from([$rule]), "{report}");
            assert!(!report.succeeded(false));
        })*
    };
}

broken_peers! {
    start_without_structure: SendsNoStructure, "LIFE-3";
    message_before_start: MessageBeforeStart, "LIFE-5";
    result_not_taken: NoResultTaken, "LIFE-9";
    session_never_deleted: NeverDeletes, "LIFE-9";
    no_clean_up_after_failure: NoCleanUpAfterFailure, "LIFE-10";
    message_with_own_number: SendsWithOwnNumber, "LIFE-12";
    wrong_main_number: WrongMainNumber, "DOC-3";
    changed_structure: ChangesStructure, "DOC-5";
    root_under_another_name: NamesRootOtherwise, "MSG-1";
    head_that_echoes: Echoes, "MSG-5";
    proxy_as_coupled_model_refused: RefusesProxyAsCoupled, "MSG-8";
    collect_answer_used: UsesCollectAnswer, "MSG-11";
    no_transition_after_collect: NoTransitionAfterCollect, "MSG-14";
    next_change_taken_as_absolute: NextChangeAsAbsolute, "MSG-15";
    collect_from_all: CollectsFromAll, "MSG-15";
    transition_for_all: TransitionForAll, "MSG-16";
    emitted_order_before_link_order: RoutesAsEmitted, "MSG-17";
    first_link_only: FirstLinkOnly, "MSG-17";
    zero_time_round_skipped: SkipsZeroTime, "MSG-18";
    bag_in_order_of_arrival: BagAsItArrives, "MSG-19";
    stop_time_exclusive: StopTimeExclusive, "MSG-21";
    one_spelling_of_infinity: OnlyOneInfinity, "TIME-6";
    values_rounded_to_five_decimals: FiveDecimals, "VALUE-1";
}
