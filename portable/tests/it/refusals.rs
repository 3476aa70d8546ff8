//! What is refused, by name and line.

use crate::{assert_fails, outputs, structure};

#[test]
fn java_outside_the_subset_is_named() {
    for (code, expected) in [
        ("try { } finally { }", "m.dnl:2:1: `try` is outside the portable subset of Java"),
        ("int[] a = null;", "2:4: `[` is outside"),
        ("int a = 1, b = a++;", "2:17: `++` inside an expression is outside"),
        ("int a = 1 << 2;", "`<<` is outside"),
        ("float f = 1;", "the type `float` is not declared"),
        ("double d = 0.1f;", "the number `0.1f` is outside"),
        ("int n = 010;", "the number `010` is outside"),
        ("new java.io.File(\"x\").delete();", "2:5: the type `java.io.File` is not declared"),
        ("System.exit(0);", "`System.exit` is outside"),
        ("long t = System.nanoTime();", "`System.nanoTime` is outside"),
        ("int n = \"x\".length();", "the method `length()` of `String` is outside"),
        ("switch (1) { case 1: sigma = 1; case 2: }", "a case that runs on into the next"),
        ("while (true) switch (1) { case 1: if (true) break; }", "a `break` before the end of its case"),
        ("List<Integer> l = new ArrayList<>(); Integer i = 1; l.remove(i);", "could mean an index or a value"),
        ("Integer i = null;", "only a record or an `Object` can be null"),
        ("int n = 1.5;", "2:9: expected `int`, and this is `double`"),
        ("Colour c = Colour.GREN;", "did you mean `GREEN`?"),
        ("output.add(outOt, 1);", "no output port `Ot`"),
        ("boolean b = input.hasMessages(\"in\");", "only the external and confluent transitions have `input`"),
        ("int i; { int i; }", "`i` is declared twice"),
    ] {
        assert_fails(outputs(code), expected);
    }
}

#[test]
fn mistakes_in_sentences_are_named() {
    for (text, expected) in [
        ("", "expected a sentence"),
        ("hold in s for time 1!", "m.dnl:1:9: the model has phases, but none to start in"),
        ("to start passivate in s", "expected `!`, and found the end"),
        ("to start passivate in s!\npasivate in t!", "2:1: expected a sentence of an atomic model"),
        ("to start passivate in s! hold in s for time 1!", "`s` has another time already"),
        ("to start passivate in s! from s go to s! internal transition <% %>!", "no sentence can add to it"),
        ("a Job has a next! the range of Job's next is List<Job>!", "the record `Job` contains itself"),
        ("a Job has an id!", "the field `id` has no type"),
        ("use parameter n with type int! initialize variables <% n = 1; %>!", "a parameter can't be changed"),
        ("use parameter n with type int and default 1.5!", "a default that is not of its type"),
        ("time advance <% sigma = 1; return 1; %>!", "the time advance can't change anything"),
        ("add additional code <% int f() { if (true) return 1; } %>!", "can end without returning a value"),
        ("add library <% import my.Job; %>!", "1:23: `my.Job` is imported"),
        ("the model a! contains x of class b! the model b! contains y!", "`b` is coupled, so it is one model"),
        ("the model a! contains b! b's ot goes to y! the model b! generates output on out!", "did you mean `out`?"),
    ] {
        assert_fails(structure(text), expected);
    }
}

#[test]
fn deep_and_long_texts_are_refused_on_a_small_stack() {
    let check = || {
        for (open, close) in [("(", ")"), ("-(", ")"), ("1 + ", ""), ("(int) ", ""), ("true ? 1 : ", ""), ("f(", ")")] {
            assert_fails(
                outputs(&format!("int n = {}1{};", open.repeat(9999), close.repeat(9999))),
                "nests too deeply",
            );
        }
        for repeated in ["{", "if (true) ", "if (true) ; else ", "while (true) ", "switch (1) { case 1: "] {
            assert_fails(outputs(&repeated.repeat(9999)), "nests too deeply");
        }
        assert_fails(outputs(&format!("x{};", ".f()".repeat(9999))), "nests too deeply");
        assert_fails(outputs(&format!("int n = {}1;", "1 + ".repeat(100))), "nests too deeply");
        assert_fails(outputs(&";".repeat(600_000)), "over the size limit of 512 KiB");
        let calls = "to start hold in s for time \"f()\"! add additional code <% int f() { return 1 + f(); } %>!";
        assert_fails(crate::trace(&structure(calls).unwrap(), crate::agenda("0", &[])), "call each other too deeply");
    };
    std::thread::Builder::new().stack_size(2 << 20).spawn(check).unwrap().join().unwrap();
    let parts: String = (0..999).map(|index| format!("contains m{index} of class M!")).collect();
    assert_fails(structure(&format!("the model t! {parts} the model M! //{}", "x".repeat(99_999))), "over 32 MiB");
}
