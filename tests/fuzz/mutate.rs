//! Damage to an input. Most of it keeps the syntax, so that it reaches what lies behind the syntax.

use std::ops::Range;

use fastrand::Rng;

const LONGEST: usize = 32 << 10;

/// Numbers at the edges of the types that hold them, and words that mean something to some reader.
const WORDS: &str = "0 1 -1 -0 0.5 1,5 255 65536 2147483648 4294967295 9223372036854775807 18446744073709551614 \
    18446744073709551615 1e308 1e-320 1e999999999 0.0000000001 1/0 1+4294967295 99999999999999999999999999999999999999999 \
    INF NaN never unbounded true null top Root xml xmlns . .. é İ ß 𝄞";

/// Separated by spaces, as the words are.
const MARKS: &str = "< > / & \" ' = : ; , . - + # % @ ? * [ ] { } ( ) \\ | \0 \t \n \r \r\n \x1A \x1B \x1E \u{85} \u{A0} \
    \u{2028} \u{3000} \u{FEFF} \u{FFFF} “ &#9; &#10; &#13; &#32; &#x9B; &lt; &amp; &quot; ]]> <![CDATA[<]]> <!--x--> <?x?> \
    <x/> \\u0000 \\n %00 %2F";

/// One of `parents`, changed in one to three places.
pub(crate) fn mutant(parents: &[Vec<u8>], random: &mut Rng) -> Vec<u8> {
    let parent = &parents[random.usize(..parents.len())];
    let mut bytes = parent.clone();
    while bytes == *parent {
        for _ in 0..[1, 1, 1, 2, 3][random.usize(..5)] {
            change(&mut bytes, &parents[random.usize(..parents.len())], random);
        }
        bytes.truncate(LONGEST);
    }
    bytes
}

fn change(bytes: &mut Vec<u8>, donor: &[u8], random: &mut Rng) {
    let at = random.usize(..=bytes.len());
    let pick =
        |list: &str, random: &mut Rng| random.choice(list.split(' ').collect::<Vec<_>>()).unwrap().as_bytes().to_vec();
    let (range, new): (_, Vec<u8>) = match random.u8(..16) {
        0 => (at..bytes.len().min(at + 1), vec![random.u8(..)]),
        1 => (at..bytes.len().min(at + (1 << random.u8(..10))), Vec::new()),
        2 => (at..at, pick(MARKS, random)),
        3..=5 => (datum(bytes, random), pick(WORDS, random)),
        6 | 7 => (datum(bytes, random), donor[datum(donor, random)].to_vec()),
        8 => (word(bytes, at), donor[word(donor, random.usize(..=donor.len()))].to_vec()),
        9 | 10 => {
            let datum = datum(bytes, random);
            let edge = if random.bool() { datum.start } else { datum.end };
            (edge..edge, if random.u8(..8) == 0 { b" ".into() } else { pick(MARKS, random) })
        }
        11 => (datum(bytes, random), Vec::new()),
        12 => (unit(bytes, random), Vec::new()),
        13 => (unit(bytes, random), donor[unit(donor, random)].to_vec()),
        14 => {
            let start = unit(bytes, random).start;
            (start..start, donor[unit(donor, random)].to_vec())
        }
        _ => {
            let range = if random.bool() { unit(bytes, random) } else { datum(bytes, random) };
            (range.clone(), bytes[range].repeat([2, 2, 3, 20][random.usize(..4)]))
        }
    };
    bytes.splice(range, new);
}

fn is_in_word(byte: &u8) -> bool {
    byte.is_ascii_alphanumeric() || b"._".contains(byte)
}

fn word(bytes: &[u8], at: usize) -> Range<usize> {
    let before = bytes[..at].iter().rev().take_while(|byte| is_in_word(byte)).count();
    at - before..at + bytes[at..].iter().take_while(|byte| is_in_word(byte)).count()
}

/// A word that is not an XML tag's or attribute's name.
fn datum(bytes: &[u8], random: &mut Rng) -> Range<usize> {
    let is_datum = |word: &Range<usize>| {
        let (before, after) = (&bytes[..word.start], &bytes[word.end..]);
        let is_name = before.ends_with(b"<") || before.ends_with(b"</") || after.starts_with(b"=\"");
        !word.is_empty() && !is_name && !after.starts_with(b">")
    };
    (0..20).map(|_| word(bytes, random.usize(..=bytes.len()))).find(is_datum).unwrap_or(0..bytes.len().min(1))
}

/// An element, or else a line.
fn unit(bytes: &[u8], random: &mut Rng) -> Range<usize> {
    let at = random.usize(..=bytes.len());
    let line = || {
        let start = bytes[..at].iter().rposition(|&byte| byte == b'\n').map_or(0, |end| end + 1);
        start..bytes[at..].iter().position(|&byte| byte == b'\n').map_or(bytes.len(), |end| at + end + 1)
    };
    element(bytes, at).filter(|_| random.u8(..4) > 0).unwrap_or_else(line)
}

/// The first element that starts at or after `at`.
fn element(bytes: &[u8], at: usize) -> Option<Range<usize>> {
    let start = at + bytes[at..].windows(2).position(|pair| pair[0] == b'<' && pair[1].is_ascii_alphabetic())?;
    let (mut depth, mut end) = (0, start);
    for tag in bytes[start..].split_inclusive(|&byte| byte == b'>') {
        end += tag.len();
        if tag.windows(2).any(|pair| pair == b"</") {
            depth -= 1;
        } else if !tag.ends_with(b"/>") {
            depth += 1;
        }
        if depth <= 0 {
            return Some(start..end);
        }
    }
    None
}
