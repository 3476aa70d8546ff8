//! Finding types by their words.

use std::collections::{BTreeSet, HashSet};

use rusqlite::params;

use super::query::{TYPE_COLUMNS, TYPE_JOINS, type_record};
use super::{Db, Id};
use crate::error::{Error, Result};
use crate::records::{Page, Paging, Query, TypeRecord};
use crate::xsd::{FieldKind, Global, Model};

/// How far into nested types the fields of a type are indexed.
const FIELD_DEPTH: usize = 3;
const MOST_WORDS: usize = 32;

impl Db<'_> {
    pub(super) fn index_words(self, id: Id, model: &Model, global: &Global) -> Result<()> {
        let root = &global.root;
        let mut fields = BTreeSet::new();
        let mut documentation = vec![root.documentation.as_str(), &model.types[root.ty].documentation];
        documentation.extend(model.types[root.ty].fields.iter().map(|field| field.documentation.as_str()));
        let (mut level, mut seen) = (vec![root.ty], HashSet::new());
        for _ in 0..FIELD_DEPTH {
            let named = level.iter().flat_map(|&ty| &model.types[ty].fields).filter(|it| it.kind != FieldKind::Text);
            fields.extend(named.clone().map(|field| field.name.local()));
            level = named.map(|field| field.ty).filter(|&ty| seen.insert(ty)).collect();
        }
        self.run(
            "INSERT INTO words (rowid, name, field, namespace, documentation) VALUES (?, ?, ?, ?, ?)",
            params![id, words([root.name.local()]), words(fields), root.name.namespace(), documentation.join(" ")],
        )
    }

    /// The cursor is an offset, since matches are ordered by rank.
    pub(super) fn search(self, query: &Query, paging: &Paging) -> Result<Page<TypeRecord>> {
        let size = paging.size()?;
        let offset: u32 = paging.cursor.as_deref().map_or(Ok(0), str::parse).map_err(|_| Paging::bad_cursor())?;
        let mut items = match expression(query)? {
            None => {
                let sql = format!(
                    "SELECT {TYPE_COLUMNS} FROM types {TYPE_JOINS} WHERE number = latest
                     ORDER BY types.name COLLATE NOCASE, types.namespace, types.id LIMIT ? OFFSET ?"
                );
                self.rows(&sql, [size + 1, offset], type_record)?
            }
            Some(expression) => {
                let sql = format!(
                    "SELECT {TYPE_COLUMNS} FROM words CROSS JOIN types ON types.id = words.rowid {TYPE_JOINS}
                     WHERE words MATCH ?1
                     ORDER BY types.name = ?2 COLLATE NOCASE DESC, bm25(words, 8, 2, 1, 1), types.id LIMIT ?3 OFFSET ?4"
                );
                let whole_name = query.name.as_ref().or(query.text.as_ref()).map(|text| text.trim());
                self.rows(&sql, params![expression, whole_name, size + 1, offset], type_record)?
            }
        };
        let next = (items.len() > size as usize).then(|| offset.saturating_add(size).to_string());
        items.truncate(size as usize);
        Ok(Page { items, next })
    }
}

/// The FTS5 query. Each word is a quoted prefix, so nothing that a user types is syntax.
fn expression(query: &Query) -> Result<Option<String>> {
    let parts = [
        ("", &query.text),
        ("name:", &query.name),
        ("field:", &query.field),
        ("namespace:", &query.namespace),
        ("documentation:", &query.documentation),
    ];
    let mut terms = Vec::new();
    for (column, text) in parts {
        // `{namespace}Name` is two words.
        let words = text.iter().flat_map(|text| text.split(|it: char| it.is_whitespace() || "{}\0".contains(it)));
        terms.extend(
            words.filter(|it| !it.is_empty()).map(|word| format!("{column}\"{}\"*", word.replace('"', "\"\""))),
        );
    }
    if terms.len() > MOST_WORDS {
        return Err(Error::invalid(format!("a search may have up to {MOST_WORDS} words")));
    }
    Ok((!terms.is_empty()).then(|| terms.join(" AND ")))
}

/// Each name, and its parts: `USPrice` is also `US Price`, and `job_id` also `jobid`.
fn words<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    let mut words = String::new();
    for name in names {
        let letters: Vec<_> = name.chars().collect();
        words.extend([&name.replace('_', ""), " "]);
        for (index, &letter) in letters.iter().enumerate() {
            let after_lower = index > 0 && !letters[index - 1].is_uppercase();
            if letter.is_uppercase() && (after_lower || letters.get(index + 1).is_some_and(|next| next.is_lowercase()))
            {
                words.push(' ');
            }
            words.push(letter);
        }
        words.push(' ');
    }
    words
}
