//! Placing components by name.

use std::sync::Arc;

use devsgate_xml::{Diagnostic, excerpt};

use super::{ModelId, Structure};

impl Structure {
    /// The same models, with each named component and all that is in it at a URI. Where a component and one inside it
    /// are both named, the inner one has its own way. Ids stay the same.
    ///
    /// A name is a component's dotted path from the top model, or the end of that path where only one component has it.
    /// With `*`, which stands for any text, it names every component that matches.
    pub fn placed(mut self, places: &[(String, String)]) -> Result<Self, Diagnostic> {
        if places.is_empty() {
            return Ok(self);
        }
        let paths = self.paths();
        let mut uris: Vec<Option<Arc<str>>> = vec![None; paths.len()];
        for (name, uri) in places {
            let uri = Arc::<str>::from(uri.as_str());
            let models = self.named(name, &paths)?;
            if self.top().is_leaf() {
                let whole = format!("`{}` is the whole model, and has no components to place", excerpt(name));
                return Err(Diagnostic::new(whole));
            }
            models.into_iter().for_each(|model| uris[model.index()] = Some(uri.clone()));
        }
        // The top model's URI is the main domain's, so only its components move.
        for (index, node) in Arc::make_mut(&mut self.0).nodes.iter_mut().enumerate() {
            let Some(parent) = node.parent else { continue };
            uris[index] = uris[index].take().or_else(|| uris[parent.index()].clone());
            uris[index].iter().for_each(|uri| node.uri = uri.clone());
        }
        Ok(self)
    }

    /// Each model's path, from the top model's name on. A name that already starts with its parent's counts once.
    pub(super) fn paths(&self) -> Vec<String> {
        let mut paths: Vec<String> = Vec::with_capacity(self.nodes().len());
        for node in self.nodes() {
            paths.push(match node.parent {
                Some(parent) => {
                    let own = node.name.strip_prefix(&*self[parent].name).and_then(|rest| rest.strip_prefix('.'));
                    format!("{}.{}", paths[parent.index()], own.unwrap_or(&node.name))
                }
                None => node.name.to_string(),
            });
        }
        paths
    }

    pub(super) fn named(&self, name: &str, paths: &[String]) -> Result<Vec<ModelId>, Diagnostic> {
        let matching = |is_match: &dyn Fn(&str) -> bool| -> Vec<ModelId> {
            let ends_so = |path: &str| tails(path).any(is_match);
            self.ids().filter(|model| ends_so(&paths[model.index()])).collect()
        };
        let from_top = format!("{}.{name}", self.top().name);
        let exact = self.ids().find(|model| paths[model.index()] == from_top).or_else(|| self.find(name));
        let mut found = exact.map_or_else(|| matching(&|tail| tail == name), |model| vec![model]);
        if found.is_empty() {
            // CD++ ignores case.
            found = matching(&|tail| tail.eq_ignore_ascii_case(name));
        }
        match found[..] {
            [] if name.contains('*') => Some(matching(&|tail| matches_pattern(name, tail)))
                .filter(|found| !found.is_empty())
                .ok_or_else(|| Diagnostic::new(format!("no component matches `{}`", excerpt(name)))),
            [] => Err(self.unknown(name, paths)),
            [_] => Ok(found),
            [first, second, ..] => {
                let [first, second] = [first, second].map(|model| &paths[model.index()][paths[0].len() + 1..]);
                let ambiguous = Diagnostic::new(format!("{} components are named `{}`", found.len(), excerpt(name)));
                Err(ambiguous.with_help(format!("give a path, such as `{first}` or `{second}`")))
            }
        }
    }

    fn unknown(&self, name: &str, paths: &[String]) -> Diagnostic {
        let unknown = Diagnostic::new(format!("no component is named `{}`", excerpt(name)));
        let outer = name.rmatch_indices('.').find_map(|(end, _)| self.find(&name[..end]));
        match outer.filter(|&model| self[model].is_leaf()) {
            Some(leaf) => unknown.with_help(format!("`{}` runs as one model, so place all of it", self[leaf].name)),
            None => unknown.suggesting(name, paths.iter().flat_map(|path| tails(path))),
        }
    }
}

/// A path, and what follows each of its dots.
fn tails(path: &str) -> impl Iterator<Item = &str> {
    std::iter::once(path).chain(path.match_indices('.').map(|(dot, _)| &path[dot + 1..]))
}

fn matches_pattern(pattern: &str, text: &str) -> bool {
    let mut pieces = pattern.split('*');
    let (first, last) = (pieces.next().unwrap_or_default(), pieces.next_back().unwrap_or_default());
    let middle = text.strip_prefix(first).and_then(|rest| rest.strip_suffix(last));
    middle.and_then(|middle| pieces.try_fold(middle, |rest, piece| Some(rest.split_once(piece)?.1))).is_some()
}

#[cfg(test)]
mod tests {
    use crate::{Draft, ModelDraft, Structure};

    /// Two lines, each with a cook, named by path as a script's components are.
    fn kitchen() -> Structure {
        let line = |name: &str| ModelDraft::coupled(name).with_component(&format!("{name}.cook"));
        let top = ModelDraft::coupled("top").with_uri("local:main").with_component("east").with_component("west");
        let oven = ModelDraft::atomic("oven", "Delay").with_uri("local:old");
        Draft::from_iter([top, line("east").with_component("oven"), line("west"), oven]).check().unwrap()
    }

    /// The URIs of top, east, east.cook, oven, west and west.cook, without `local:`.
    fn place(places: &[(&str, &str)]) -> Result<String, String> {
        let places: Vec<_> = places.iter().map(|(name, uri)| (name.to_string(), format!("local:{uri}"))).collect();
        let placed = kitchen().placed(&places).map_err(|error| error.to_string())?;
        Ok(placed.nodes().iter().map(|node| &node.uri()["local:".len()..]).collect::<Vec<_>>().join(" "))
    }

    #[test]
    fn a_component_is_found_by_path_name_or_pattern() {
        for name in ["oven", "east.oven", "top.east.oven", "OVEN", "o*n"] {
            assert_eq!(place(&[(name, "b")]).unwrap(), "main main main b main main", "{name}");
        }
        assert_eq!(place(&[("*.cook", "b")]).unwrap(), "main main b old main b");
    }

    #[test]
    fn the_inner_placement_wins_in_either_order() {
        assert_eq!(place(&[("east.cook", "c"), ("east", "b")]).unwrap(), "main b c b main main");
        assert_eq!(place(&[("top", "b"), ("west.cook", "c")]).unwrap(), "main b b b b c");
    }

    #[test]
    fn a_name_that_fits_none_or_several_is_refused() {
        for (name, expected) in [
            ("cook", "`east.cook` or `west.cook`"),
            ("ovn", "did you mean `oven`?"),
            ("oven.door", "`oven` runs as one model"),
            ("x*", "no component matches"),
        ] {
            let error = place(&[(name, "b")]).unwrap_err();
            assert!(error.contains(expected), "{error}");
        }
    }
}
