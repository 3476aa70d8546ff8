//! Delays, input, quantization, lookahead and saved states.

use crate::*;

const ECHO: &str = "link = x in@s(0,0)  y other@s(0,0)\ndefaultDelayTime = 10\nrules.r = rule : {(0,0)} 10 {t}";

#[test]
fn a_transport_delay_keeps_a_pulse_that_an_inertial_one_drops() {
    let events = [(1, "x", 5.0), (3, "x", 6.0), (20, "x", 7.0), (22, "x", 7.0)];
    assert_eq!(changes(ECHO, 99, &events), ["11 (0,0) out 5", "13 (0,0) out 6", "30 (0,0) out 7"]);
    assert_eq!(changes(&format!("{ECHO}\ndelay = inertial"), 99, &events), ["13 (0,0) out 6", "30 (0,0) out 7"]);
}

#[test]
fn simultaneous_inputs_are_all_handled_in_the_order_of_their_links() {
    assert_eq!(changes(ECHO, 99, &[(1, "y", 2.0), (1, "x", 1.0)]), ["11 (0,0) out 1", "11 (0,0) out 2"]);
}

#[test]
fn input_rules_go_on_in_the_section_that_else_names() {
    let keys = format!(
        "{ECHO}\nportInTransition = in@s(0,0) small
        rules.small = rule : {{ portValue(thisPort) + portValue(other) }} 1 {{ portValue(in) < 9 }} else : large
        rules.large = rule : 99 2.9 {{ t }}"
    );
    let events = [(1, "x", 1.0), (5, "y", 40.0), (20, "x", 2.0), (30, "x", 10.0)];
    assert_eq!(changes(&keys, 99, &events), ["2 (0,0) out ?", "15 (0,0) out 40", "21 (0,0) out 42", "32 (0,0) out 99"]);
}

#[test]
fn a_cell_can_send_to_another_and_as_a_statement() {
    let keys = "dim = (1,2)\nlink = o@s(0,0) in@s(0,1)  out@s(0,1) far\ndefaultDelayTime = 3
        rules.r = rule : { send(o, 7); ~neighborChange := 1; } 5 { cellPos(1) = 0 and time = 0 } rule : {} 1 {t}";
    assert_eq!(changes(keys, 99, &[]), ["3 far 7", "3 (0,1) out 7", "5 (0,0) out 1"]);
}

#[test]
fn a_cell_s_port_out_p_is_the_output_of_p() {
    let keys = "neighborPorts = p\nlink = out_p@s(0,0) a  out_q@s(0,0) b
        rules.r = rule : { ~p := min((0,0)~p + 1, 2) + send(out_q, min(time, 1)); } 5 {t}";
    let expected = ["5 a 1", "5 b 1", "5 (0,0) p 1", "5 (0,0) q 1", "10 a 2", "10 b 1", "10 (0,0) p 2"];
    assert_eq!(changes(keys, 99, &[]), expected);
}

#[test]
fn a_quantum_holds_back_small_changes() {
    let events = [(1, "x", 0.9), (20, "x", 1.2), (40, "x", 1.9), (60, "x", 2.5)];
    let values = |keys: &str| -> Vec<String> {
        let keys = format!("{ECHO}\nrules.r = rule : {{}} 1 {{t}}\nquantum = 1\n{keys}");
        changes(&keys, 99, &events).iter().map(|row| row.rsplit(' ').next().unwrap().to_owned()).collect()
    };
    assert_eq!(values(""), ["1.2", "2.5"]);
    assert_eq!(values("quantumMode = truncate"), ["1", "2"]);
    // The quantum is 1, 0.5, 0.75 and 1.125 in turn; and then 1, 1.5, 2.25 and 3.375.
    assert_eq!(values("quantumRatio = 0.5"), ["1.2", "1.9", "2.5"]);
    assert_eq!(values("quantumRatio = -0.5"), [""; 0]);
    assert_eq!(values("quantum = 0\ntolerance = 0.75"), ["0.9", "1.9"]);
}

#[test]
fn lookahead_is_the_least_delay_that_can_matter() {
    let lookahead = |keys: &str| {
        let (structure, environment) = (alone(space(keys)), environment());
        let setup = Setup::new(structure.top(), &environment.stop);
        environment.catalogue.get(CLASS).unwrap().build(&setup).unwrap().lookahead()
    };
    let rules = "rules.r = rule : 1 {if(time = 0, 8*5, 70)} {(0,0) = 0} rule : {(0,0)} 0 {t}";
    assert_eq!(lookahead(rules), milliseconds(40));
    assert_eq!(lookahead(&format!("{rules}\nlink = x in@s(0,0)\ndefaultDelayTime = 9")), milliseconds(9));
    assert_eq!(lookahead(&format!("{rules}\ndelay = inertial")), Time::ZERO);
    assert_eq!(lookahead("rules.r = rule : 1 {time + 5} {t}"), Time::ZERO);
    assert_eq!(lookahead("rules.r = rule : {send(out, 1)} 5 {t}"), Time::ZERO);
}

#[test]
fn a_restored_space_goes_on_as_the_saved_one() {
    for delay in ["transport", "inertial"] {
        let keys = format!(
            "dim = (4,4)\nborder = wrapped\nneighbors = (0,0) (1,1)\ndelay = {delay}\nstateVariables = n\nstateValues = 0
            rules.r = rule : {{ [random, $n] }} {{ $n := $n + 1; }} {{ 1 + randInt(3) + falseCount }} {{ t }}"
        );
        let structure = in_zones(&alone(space(&keys)), &["(1,1)..(2,3)"]);
        let step = |simulator: &mut Simulator, rounds| {
            for _ in 0..rounds {
                let time = simulator.next_time();
                simulator.collect(time).and_then(|()| simulator.transition(time)).unwrap();
            }
            lines(simulator.drain_records().collect())
        };
        let [mut first, mut second] = [(); 2].map(|()| Simulator::new(&structure, &environment()).unwrap());
        let mut state = Vec::new();
        for simulator in [&mut first, &mut second] {
            simulator.initialize().unwrap();
        }
        step(&mut first, 9);
        assert!(Model::save(&mut first, &mut state).unwrap());
        step(&mut second, 2);
        Model::restore(&mut second, &state).unwrap();
        let expected = step(&mut first, 9);
        assert!(expected.len() > 20);
        assert_eq!(step(&mut second, 9), expected);
    }
}
