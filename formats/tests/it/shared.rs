//! A name under two parents is one instance.

use devsgate_engine::{Draft, ModelDraft, Structure};

use crate::{assert_has, links, places, read, refusal, trace};

#[test]
fn occurrences_become_one_component_of_the_top() {
    let file = read(
        "[top] components : a b aside out : heard Link : out@a heard
         [a] components : slow@Generator net@Delay out : out Link : out@slow in@net out@net out
         [b] components : inner
         [inner] components : fast@Generator net@Delay Link : out@fast in@net
         [aside] components : idle@Delay
         [slow] period : 3 [fast] period : 2 [net] delay : 1 [idle] delay : 1",
    );
    assert_eq!(places(file.structure()), ["top@", "slow@", "net@", "fast@", "aside@", "idle@"]);
    assert_eq!(links(file.structure()), ["slow.out>net.in", "net.out>top.heard", "fast.out>net.in"]);
    assert_eq!(trace(file.structure(), "7"), ["3 heard 1", "4 heard 1", "5 heard 2", "7 heard 2", "7 heard 3"]);
}

#[test]
fn links_that_coincide_at_a_shared_model_are_one_link() {
    let file = read(
        "[top] components : a b Link : x in@a x in@b out@a y out@b y
         [a] components : p@P q@Q Link : in in@p out@p in@q out@q out
         [b] components : p@P q@Q Link : in in@p out@p in@q out@q out",
    );
    assert_eq!(links(file.structure()), ["top.x>p.in", "p.out>q.in", "q.out>top.y"]);
}

#[test]
fn two_paths_between_unshared_models_still_deliver_twice() {
    let file = read(
        "[top] components : a net@N Link : one@a y two@a y
         [a] components : g@G net@N Link : out@g one out@g two",
    );
    assert_eq!(links(file.structure()), ["g.out>top.y", "g.out>top.y"]);
}

#[test]
fn cycles_are_refused() {
    for sections in [
        "[a] components : b [b] components : a",
        "[a] components : a",
        "[a] components : b c [b] components : c [c] components : b",
    ] {
        assert_has(&refusal(&format!("[top] components : a {sections}")), &["contains itself"]);
    }
    assert_has(&refusal("[top] components : x@X x@X"), &["`x` is already a component of `top`"]);
}

#[test]
fn a_mistake_in_a_dissolved_model_is_still_found() {
    let model = "[top] components : a b [a] components : net@N\nout : out Link : out@net oot [b] components : net@N";
    assert_has(&refusal(model), &["model:2:26: `a` has no output port `oot`"]);
}

#[test]
fn sharing_at_every_level_does_not_multiply_the_work() {
    let level = |n: u32| {
        let (left, right, next) = (format!("l{n}"), format!("r{n}"), format!("m{}", n + 1));
        let through = |model: ModelDraft, name: &str, inner: &str| {
            model.with_component(inner).with_link((name, "in"), (inner, "in"))
        };
        let name = format!("m{n}");
        let both = through(through(ModelDraft::coupled(&name), &name, &left), &name, &right);
        [both, through(ModelDraft::coupled(&left), &left, &next), through(ModelDraft::coupled(&right), &right, &next)]
    };
    let structure: Structure = Draft::from_iter((0..200).flat_map(level)).check().unwrap();
    assert_eq!(links(&structure), ["m0.in>m200.in"]);
}
