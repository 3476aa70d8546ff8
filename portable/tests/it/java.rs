//! What the subset's code means. The values are those that Java gives.

use crate::{assert_fails, outputs};

const EXPRESSIONS: [(&str, &str); 22] = [
    ("-7 / 2", "-3"),
    ("-7 % 2", "-1"),
    ("1 + 2 * 3 - 4 - 5", "-2"),
    ("7 / 2 * 2.0", "6.0"),
    ("-7.5 % 2", "-1.5"),
    ("1 + 2 + \"x\" + 1 + 2", "3x12"),
    ("(int) -2.9", "-2"),
    ("Math.round(-2.5)", "-2"),
    ("Math.round(0.49999999999999994)", "0"),
    ("1e7 + \" \" + 9999999.0 + \" \" + 1e-3 + \" \" + 1.25e-4", "1.0E7 9999999.0 0.001 1.25E-4"),
    ("-1 / 0.0 + \" \" + 0.0 / 0 + \" \" + -0.0", "-Infinity NaN -0.0"),
    ("0.0 / 0 == 0.0 / 0", "false"),
    ("true ? 1 : 2.0", "1.0"),
    ("false && 1 / 0 > 0 || !false", "true"),
    ("2147483647 + 1L", "2147483648"),
    ("Math.max(2, 1L) + Math.abs(-1)", "3"),
    ("Math.pow(2, 10)", "1024.0"),
    ("new java.util.Random(42).nextInt(10)", "0"),
    ("new Random(42).nextInt(1024)", "745"),
    ("new Random(42).nextDouble()", "0.7275636800328681"),
    ("Boolean.TRUE.equals(new Random(42).nextBoolean())", "true"),
    ("(\"a\" + 1).equals(\"a1\")", "true"),
];

#[test]
fn expressions_have_javas_values() {
    for (expression, expected) in EXPRESSIONS {
        assert_eq!(outputs(&format!("output.add(outOut, \"\" + ({expression}));")).unwrap(), expected, "{expression}");
    }
}

#[test]
fn statements_do_what_they_do_in_java() {
    for (code, expected) in [
        ("int n = 7; n /= 2.0; n++; OUT(n);", "4"),
        ("Job a = new Job(1), b = a; b.setId(2); OUT(a.id); OUT(a == b); OUT(a == new Job(2));", "2 1 0"),
        ("Job a = new Job(1); OUT(a); a.id++; OUT(a);", "<Job><id>1</id></Job> <Job><id>2</id></Job>"),
        ("for (int i = 0, j = 9; i < j; i++, j--) { if (i == 1) continue; if (i == 3) break; OUT(j); }", "9 7"),
        ("List<Long> l = new ArrayList<>(); l.add(1); l.add(0, 2); l.addAll(l); l.remove(2); OUT(l);", "[2, 1, 1]"),
        ("List<Colour> l = new LinkedList<>(); OUT(l); l.add(Colour.RED); OUT(l);", "[] <List><item>RED</item></List>"),
        ("for (int i = 0; i < 3; i++) switch (i) { case 0: continue; default: OUT(9); break; case 2: OUT(i); }", "9 2"),
        ("OUT(9007199254740993L); OUT(null); System.out.println(\"x\" + new Job());", "9007199254740993 ?"),
    ] {
        assert_eq!(outputs(&code.replace("OUT(", "output.add(outOut, ")).unwrap(), expected, "{code}");
    }
}

#[test]
fn what_java_would_wrap_or_throw_ends_the_run() {
    for (code, expected) in [
        ("int n = 2147483647; n++;", "m.dnl:2:21: the result overflows `int`"),
        ("long n = (long) 1e19;", "overflows `long`"),
        ("int n = 1 % 0;", "divided by zero"),
        ("double x = Math.log(0);", "`Math.log(0)` has no finite value"),
        ("Job job = null; job.id = 1;", "the record is null"),
        ("List<Job> l = new ArrayList<>(); l.remove(0);", "a list of size 0 has no index 0"),
        ("List<Job> l = new ArrayList<>(); l.add(null); for (Job j : l) l.clear();", "changed its size"),
        ("new Random().nextInt(0);", "must be above zero"),
        ("holdIn(\"s\", -1);", "`-1` is not a time"),
        ("Object o = 1.5; int n = (int) o;", "`1.5` is not of the type `int`"),
    ] {
        assert_fails(outputs(code), expected);
    }
}
