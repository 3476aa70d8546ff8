//! Boxes of cells that are placed in other domains.

use std::collections::BTreeMap;
use std::sync::Arc;

use devsgate_cells::PlacedZone;
use devsgate_engine::Structure;
use devsgate_xml::{Diagnostic, Diagnostics, excerpt};

/// By the name of their space.
pub(crate) type Zones = BTreeMap<Arc<str>, Vec<PlacedZone>>;

/// The two parts of `fire(0,0)..(14,29)`.
pub(crate) fn name_and_cells(text: &str) -> Option<(&str, &str)> {
    let (name, cells) = text.split_at(text.find('(')?);
    Some((name.trim(), cells))
}

/// The space and the cells that a name of `--place` stands for. `None` if it is a component's.
pub(crate) fn find<'a>(structure: &Structure, name: &'a str) -> Result<Option<(Arc<str>, &'a str)>, Diagnostic> {
    let is_component = || structure.parameter_owners(&format!("{name}.cells")).is_ok();
    let Some((space, cells)) = name_and_cells(name).filter(|_| !is_component()) else { return Ok(None) };
    if space.eq_ignore_ascii_case(structure.top().name()) {
        return Ok(Some((structure.top().name().clone(), cells)));
    }
    match structure.parameter_owners(&format!("{space}.cells"))?.0[..] {
        [model] => Ok(Some((structure[model].name().clone(), cells))),
        _ => Err(Diagnostic::new(format!("`{}` names several components, not one cell space", excerpt(space)))),
    }
}

/// The same models, with each of these spaces split.
pub(crate) fn split(whole: &Structure, zones: &Zones) -> Result<Structure, Diagnostic> {
    zones.iter().try_fold(whole.clone(), |structure, (name, zones)| {
        let missing = || Diagnostic::new(format!("`{}` is not a cell space", excerpt(name)));
        let draft = devsgate_cells::split(&structure, structure.find(name).ok_or_else(missing)?, zones)?;
        draft.check().map_err(|errors: Diagnostics| Diagnostic::new(errors.to_string()))
    })
}
