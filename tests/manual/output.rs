//! What a page's commands must print.

/// Separates the output of one block of commands from that of the next.
pub(crate) const MARK: &str = "=== next block ===";

/// A block of commands, and the output that the page shows for it, if any.
pub(crate) struct Block<'a> {
    pub(crate) commands: &'a str,
    shown: Option<&'a str>,
}

/// The `sh` blocks of a page. A `text` block straight after one shows its output.
pub(crate) fn blocks(page: &str) -> impl Iterator<Item = Block<'_>> {
    page.split("```sh\n").skip(1).map(|rest| {
        let (commands, after) = rest.split_once("```").unwrap();
        let shown = after.trim_start().strip_prefix("```text\n").map(|shown| shown.split_once("```").unwrap().0);
        Block { commands, shown }
    })
}

/// The section of `printed.txt` for a page, whose path is from the repository's root.
fn listed(page: &str) -> Option<&'static str> {
    include_str!("printed.txt").split("\n== ").find_map(|section| section.strip_prefix(page)?.strip_prefix('\n'))
}

/// Compares `output`, which has a [`MARK`] before that of each block, with what the page shows and `printed.txt` lists.
pub(crate) fn check(page: &str, blocks: &[Block], output: &str) -> Result<(), String> {
    let shown = blocks.iter().zip(output.split(MARK).skip(1)).filter_map(|(block, own)| Some((block.shown?, own)));
    let checks: Vec<_> = shown.chain(listed(page).map(|expected| (expected, output))).collect();
    if checks.is_empty() {
        return Err("nothing checks the output: show it in the page, or list it in tests/manual/printed.txt".to_owned());
    }
    match checks.into_iter().find_map(|(expected, output)| first_missing(expected, output)) {
        Some(line) => Err(format!("the output lacks this line, or has it out of order: {line}")),
        None => Ok(()),
    }
}

/// The first expected line that doesn't follow the one before it in `output`.
fn first_missing<'a>(expected: &'a str, output: &str) -> Option<&'a str> {
    let mut printed = output.lines();
    expected.lines().filter(|line| !["", "…"].contains(&line.trim())).find(|line| !printed.any(|it| matches(line, it)))
}

/// In `pattern`, `…` stands for any text. Padding doesn't count.
fn matches(pattern: &str, line: &str) -> bool {
    let [pattern, line] = [pattern, line].map(|text| text.split_whitespace().collect::<Vec<_>>().join(" "));
    let mut pieces = pattern.split('…');
    let after_first = pieces.next().and_then(|first| line.strip_prefix(first));
    let Some(last) = pieces.next_back() else { return after_first == Some("") };
    let rest = after_first.and_then(|rest| pieces.try_fold(rest, |rest, piece| Some(rest.split_once(piece)?.1)));
    rest.is_some_and(|rest| rest.ends_with(last))
}

#[test]
fn output_that_differs_from_the_page_is_refused() {
    let blocks: Vec<_> = blocks("```sh\na\n```\n\n```text\n1,x\n…\nin … s\n```\n```sh\nb\n```\n").collect();
    let verdict = |first: &str, second: &str| check("page", &blocks, &[MARK, first, MARK, second].join("\n")).is_ok();
    assert!(verdict("header\n1,x\n2,y\nin 0.2 s", ""));
    for (first, second) in [("11,x\nin 1 s", ""), ("1,xy\nin 1 s", ""), ("in 1 s\n1,x", ""), ("1,x", "in 1 s")] {
        assert!(!verdict(first, second), "{first}");
    }
    assert!(check("page", &blocks[1..], MARK).is_err());
}
