//! A type as a tree of fields, and the differences between two versions.

use serde::{Deserialize, Serialize};

use crate::compat::{self, Verdict};
use crate::message_type::MessageType;
use crate::records::Break;
use crate::xsd::{Field, FieldKind, Model, TypeId, UNBOUNDED};

/// A tree is opened to the greatest depth at which it has no more fields than this.
const MOST_FIELDS: usize = 2000;
const MOST_DEPTH: usize = 16;

/// A field and those within it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FieldTree {
    /// Its name; an attribute's starts with `@`. The text of an element that has attributes is `value`.
    pub name: String,
    /// Its built-in type, the name of its complex type, or `record` if that has none.
    #[serde(rename = "type")]
    pub type_name: String,
    /// The fewest times that it occurs.
    pub min: u32,
    /// The most times that it occurs, if there is a limit.
    pub max: Option<u32>,
    /// What else holds of it, in words: `nillable`, `default 5`, `one of A, B`, `<= 99`.
    pub notes: Vec<String>,
    /// Its documentation, on one line.
    pub documentation: String,
    /// The fields within it.
    pub fields: Vec<FieldTree>,
    /// Whether it has fields that are left out, because its type contains itself or the tree is too large.
    pub truncated: bool,
}

/// How two versions of a schema differ.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Changes {
    /// The number of the old version.
    pub from: u32,
    /// The number of the new version.
    pub to: u32,
    /// The fields that were added, removed or changed.
    pub fields: Vec<FieldChange>,
    /// Why the new version may refuse a value of the old. Empty if it is backward compatible.
    pub backward: Vec<Break>,
    /// Why the old version may refuse a value of the new. Empty if it is forward compatible.
    pub forward: Vec<Break>,
    /// The values of the old version that `backward` does not speak for, in words.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub backward_exceptions: Vec<String>,
    /// The values of the new version that `forward` does not speak for.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub forward_exceptions: Vec<String>,
}

/// A field that differs between two versions.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FieldChange {
    /// Its path.
    pub path: String,
    /// Its [`summary`](FieldTree::summary) in the old version, if it is there.
    pub before: Option<String>,
    /// Its summary in the new version, if it is there.
    pub after: Option<String>,
}

impl MessageType {
    /// Its fields.
    pub fn tree(&self) -> FieldTree {
        FieldTree::of(self.model(), self.root())
    }
}

impl FieldTree {
    fn of(model: &Model, root: &Field) -> Self {
        let mut unlimited = usize::MAX;
        let mut tree = Self::new(model, root, 1, &mut Vec::new(), &mut unlimited);
        for depth in 2..=MOST_DEPTH {
            let mut room = MOST_FIELDS;
            let deeper = Self::new(model, root, depth, &mut Vec::new(), &mut room);
            if room == 0 || deeper == tree {
                break;
            }
            tree = deeper;
        }
        tree
    }

    fn new(model: &Model, field: &Field, depth: usize, open: &mut Vec<TypeId>, room: &mut usize) -> Self {
        *room = room.saturating_sub(1);
        let ty = &model.types[field.ty];
        let has_fields = ty.simple.is_none() && !ty.fields.is_empty();
        let truncated = has_fields && (depth == 0 || *room == 0 || open.contains(&field.ty));
        open.push(field.ty);
        let shown = ty.fields.iter().filter(|_| has_fields && !truncated);
        let fields = shown.map(|inner| Self::new(model, inner, depth - 1, open, room)).collect();
        open.pop();
        let stand_ins: Vec<_> = ty.derived.iter().map(|&derived| model.label(derived)).collect();
        let notes = [
            (field.kind == FieldKind::Text).then(|| "the text".to_owned()),
            field.nillable.then(|| "nillable".to_owned()),
            field.default.as_ref().map(|value| format!("{} {value}", if field.is_fixed { "fixed" } else { "default" })),
            ty.is_mixed.then(|| "mixed with text".to_owned()),
            ty.content.wildcards().next().map(|_| "other elements allowed".to_owned()),
            ty.any_attribute.as_ref().map(|_| "other attributes allowed".to_owned()),
            (!stand_ins.is_empty()).then(|| format!("or by xsi:type {}", stand_ins.join(", "))),
        ];
        Self {
            name: field.label(),
            type_name: model.label(field.ty),
            min: field.min,
            max: Some(field.max).filter(|&max| max != UNBOUNDED),
            notes: ty.simple.iter().flat_map(|simple| simple.facets()).chain(notes.into_iter().flatten()).collect(),
            documentation: model.documentation(field).to_owned(),
            fields,
            truncated,
        }
    }

    /// Its type, count and notes on one line, such as `int; optional; <= 99`.
    pub fn summary(&self) -> String {
        let count = match (self.min, self.max) {
            (1, Some(1)) => None,
            (0, Some(1)) => Some("optional".to_owned()),
            (min, Some(max)) => Some(format!("{min} to {max} times")),
            (min, None) => Some(format!("{min} or more times")),
        };
        [self.type_name.clone()].into_iter().chain(count).chain(self.notes.clone()).collect::<Vec<_>>().join("; ")
    }
}

impl Changes {
    pub(crate) fn new((from, old): (u32, &Model), (to, new): (u32, &Model)) -> Self {
        let trees = |model: &Model| {
            let mut trees: Vec<FieldTree> = Vec::new();
            for global in &model.globals {
                let is_hidden = trees.iter().any(|tree| tree.name == global.root.label());
                trees.extend((!is_hidden).then(|| FieldTree::of(model, &global.root)));
            }
            trees
        };
        let mut fields = Vec::new();
        compare("", &trees(old), &trees(new), &mut fields);
        let Verdict { breaks: backward, exceptions: backward_exceptions } = compat::backward(old, new);
        let Verdict { breaks: forward, exceptions: forward_exceptions } = compat::forward(old, new);
        Self { from, to, fields, backward, forward, backward_exceptions, forward_exceptions }
    }
}

fn compare(parent: &str, old: &[FieldTree], new: &[FieldTree], changes: &mut Vec<FieldChange>) {
    let added = new.iter().filter(|field| old.iter().all(|known| known.name != field.name));
    for name in old.iter().chain(added).map(|field| &field.name) {
        let [old, new] = [old, new].map(|fields| fields.iter().find(|field| field.name == *name));
        let (path, before, after) =
            (format!("{parent}{name}"), old.map(FieldTree::summary), new.map(FieldTree::summary));
        if before != after {
            changes.push(FieldChange { path: path.clone(), before, after });
        }
        if let Some((old, new)) = old.zip(new).filter(|(old, new)| !old.truncated && !new.truncated) {
            compare(&format!("{path}/"), &old.fields, &new.fields, changes);
        }
    }
}
