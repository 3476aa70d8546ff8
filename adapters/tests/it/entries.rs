//! What the catalogue accepts.

use devsgate_adapters::Entry;
use serde_json::json;

use crate::support::{Trial, assert_has};

#[test]
fn a_wrong_entry_says_what_is_wrong() {
    for (entry, message) in [
        (json!({}), "exactly one of"),
        (json!({"python": "a:B", "command": ["c"]}), "exactly one of"),
        (json!({"pyhton": "a:B"}), "unknown field `pyhton`"),
        (json!({"python": "a.B"}), "`module:Name`"),
        (json!({"python": "models/a.py:B"}), "`plant.tanks:Tank`"),
        (json!({"python": "a:B", "types": {"in": "Job"}}), "`Job` is not of the form"),
        (json!({"command": []}), "must start with a program"),
        (json!({"command": ["c"], "interpreter": "python"}), "are for Python"),
        (json!({"python": "a:B", "time_unit": 0}), "a time unit must be finite and more than zero"),
        (json!({"python": "a:B", "time_unit": "inf"}), "must be finite"),
        (json!({"python": "a:B", "time_unit": "fortnight"}), "`fortnight` is not a time"),
        (json!({"python": "a:B", "timeout": -1}), "negative"),
    ] {
        assert_has(&serde_json::from_value::<Entry>(entry).unwrap_err().to_string(), &[message]);
    }
}

#[test]
fn a_missing_program_says_what_to_install() {
    for (entry, advice) in [
        (json!({"python": "a:B", "interpreter": ".venv/bin/python"}), "install Python 3.10 or later"),
        (json!({"command": ["java"], "env": {"PATH": "/nowhere"}}), "install Java 17"),
        (json!({"command": ["build/model"]}), "build or install it"),
        (json!({"command": ["java -jar soil.jar"]}), "each word of `command`"),
        (json!({"command": ["plain.py"]}), "write `./plain.py`"),
        (json!({"command": ["./plain.py"]}), "make it executable"),
    ] {
        assert_has(&Trial::of(entry).failure(), &["model `it` cannot be built", advice]);
    }
}
