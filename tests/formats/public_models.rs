//! Real CD++ files, as their authors saved them.

use crate::check;
use crate::support::{Folder, run, shared};

/// The path and the other columns of each file in the index that has this extension.
fn indexed(extension: &str) -> Vec<(String, Vec<String>)> {
    let index = std::fs::read_to_string(shared("cdpp/INDEX.tsv")).unwrap();
    let rows = index.lines().map(|line| line.split('\t').map(str::to_owned).collect::<Vec<_>>());
    let files: Vec<_> = rows.filter(|row| row[0].to_lowercase().ends_with(extension)).collect();
    assert!(files.len() > 10);
    files.into_iter().map(|row| (shared("cdpp").join(&row[0]).display().to_string(), row[4..].to_vec())).collect()
}

#[test]
#[ignore = "needs ../shared"]
fn each_model_gives_its_counts_in_every_format_or_names_its_defect() {
    let folder = Folder::new();
    for (path, columns) in indexed(".ma") {
        let quirks = &columns[3];
        if quirks.contains("no-section:top") {
            run(["check", &path]).fails_with(&["there is no `[top]` section"]);
            continue;
        }
        let (counts, warnings) = check(&[&path]);
        if columns[0].is_empty() {
            // A cell space, whose file of values is not among these.
            run(["run", &path, "--until", "0"]).fails_with(&["cannot use `", ".val`"]);
            continue;
        }
        assert_eq!(counts.map(|count| count.to_string()), columns[..3], "{path}");
        let turned = warnings.iter().filter(|warning| warning.contains("is declared under")).count();
        assert_eq!(turned, quirks.matches("wrong-direction-port").count(), "{path}");

        let original = run(["convert", &path, "--to", "ma"]).ok();
        for format in ["ddsp", "devsml", "devsml-scenario", "ma"] {
            let there = folder.write("there", run(["convert", &path, "--to", format]).ok());
            assert_eq!(check(&[&there]), (counts, Vec::new()), "{path} as {format}");
            let back = run(["convert", &there, "--to", "ma"]).ok();
            assert_eq!(sorted_lines(&back), sorted_lines(&original), "{path} as {format}");
        }
    }
}

/// A scenario sorts links into three lists.
fn sorted_lines(text: &str) -> Vec<&str> {
    let mut lines: Vec<&str> = text.lines().collect();
    lines.sort_unstable();
    lines
}

#[test]
#[ignore = "needs ../shared"]
fn each_event_file_gives_the_value_on_each_of_its_lines() {
    for (path, _) in indexed(".ev") {
        let bytes = std::fs::read(&path).unwrap();
        let text = String::from_utf8_lossy(&bytes);
        let lines = text.lines().map(|line| line.split_whitespace().collect::<Vec<_>>());
        let mut expected: Vec<(u64, String)> = Vec::new();
        for words in
            lines.filter(|words| words.first().is_some_and(|time| time.contains(':') && !time.starts_with('#')))
        {
            let fields = words[0].split(':').zip([3_600_000, 60_000, 1000, 1]);
            let milliseconds = fields.map(|(field, unit)| field.parse::<u64>().unwrap() * unit).sum();
            let (port, value) = (words[words.len() / 2], words[words.len() - 1]);
            let value = value.parse::<f64>().map_or(value.to_owned(), |number| number.to_string());
            expected.push((milliseconds, format!("{},{port},{value}", milliseconds as f64 / 1000.0)));
        }
        expected.sort_by_key(|event| event.0);
        let converted = run(["convert", &path, "--to", "csv"]).ok();
        assert!(!expected.is_empty());
        assert_eq!(
            converted.lines().skip(1).collect::<Vec<_>>(),
            expected.iter().map(|event| &event.1).collect::<Vec<_>>(),
            "{path}"
        );
    }
}
