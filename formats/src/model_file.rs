//! Reading a model, whatever its format.

use std::collections::HashSet;
use std::path::Path;

use devsgate_cells::PlacedZone;
use devsgate_engine::{Draft, Structure, Time};
use devsgate_portable::{Definition, looks_like_dnl, read_dnl};
use devsgate_xml::{Diagnostic, Diagnostics, Source, excerpt};

use crate::cdpp::{self, Include};
use crate::reading::Reading;
use crate::zones::{self, Zones};
use crate::{Converted, Files, ModelFormat, actordevs, devsml, partition, portable};

const FORMATS: &str =
    "a model is a MODEL_STRUCTURE, DEVSML, DML, XFD-DEVS or ActorDEVS document, or a DNL or CD++ file";

/// A model that was read and checked. The format is recognised from the content.
#[derive(Clone, Debug)]
pub struct ModelFile {
    structure: Structure,
    /// The structure before its cell spaces were split. Zones depend on parameters, so they are cut anew at each change.
    unsplit: Structure,
    zones: Zones,
    not_run: Vec<Diagnostic>,
    until: Option<Time>,
    /// The hierarchy before its shared components were flattened, whose names a partition may use.
    written: Option<Draft>,
    /// The parameter values that `structure` has, and `written` lacks.
    values: Vec<(String, String)>,
}

impl ModelFile {
    /// Reads a file. `#include`, and a class such as `processor.dnl`, name files beside it.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Diagnostics> {
        let folder = path.as_ref().parent().unwrap_or(Path::new(""));
        Self::with_includes(&Source::read(&path)?, &|name| read_beside(folder, name))
    }

    /// Reads one text, and never touches the file system.
    pub fn parse(source: &Source) -> Result<Self, Diagnostics> {
        Self::with_includes(source, &|_| Err(Diagnostic::new("it was not sent with the model")))
    }

    /// Reads the one model among some files, which `#include` can name, and never touches the file system.
    /// A partition file among them is not applied: see [`Files::partition`].
    pub fn from_files(files: &Files) -> Result<Self, Diagnostics> {
        let source = files.model()?;
        Self::with_includes(&source, &|name| files.beside(source.name(), name))
    }

    /// As [`from_files`](Self::from_files), where each portable atomic model among the files is the class of its name.
    pub fn integrated(files: &Files) -> Result<Self, Diagnostics> {
        let (source, mut parts) = (files.model()?, Vec::<Definition>::new());
        for file in files.parts().filter(|part| part.name() != source.name()) {
            let Some(part) = portable::definition_in(&file)? else { continue };
            if parts.iter().any(|known| known.name() == part.name()) {
                let repeated = Diagnostic::new(format!("another file defines `{}` too", excerpt(part.name())));
                return Err(repeated.in_file(file.name()).into());
            }
            parts.push(part);
        }
        Self::with_parts(&source, &|name| files.beside(source.name(), name), &parts)
    }

    /// A model that was read by other means, with its stop time if it has one.
    pub fn from_draft(draft: Draft, until: Option<Time>) -> Result<Self, Diagnostics> {
        Self::checked(draft, Vec::new(), until)
    }

    fn with_includes(source: &Source, include: Include) -> Result<Self, Diagnostics> {
        Self::with_parts(source, include, &[])
    }

    fn with_parts(source: &Source, include: Include, parts: &[Definition]) -> Result<Self, Diagnostics> {
        let mut reading = recognise(source, include)?;
        reading.define(|class| {
            let part = parts.iter().find(|part| part.name() == class);
            part.map_or_else(|| portable::included(class, include), |part| Ok(Some(part.clone())))
        })?;
        reading.draft.warnings.extend(source.encoding_warning());
        let not_run = std::mem::take(&mut reading.not_run);
        Self::checked(reading.draft, not_run, reading.until).map_err(|Diagnostics(errors)| {
            Diagnostics(errors.into_iter().map(|error| error.in_file(source.name())).collect())
        })
    }

    fn checked(draft: Draft, not_run: Vec<Diagnostic>, until: Option<Time>) -> Result<Self, Diagnostics> {
        let mut listed = HashSet::new();
        let shares =
            draft.models.iter().flat_map(|model| &model.components).any(|component| !listed.insert(&component.name));
        let written = shares.then(|| draft.clone());
        let structure = draft.check()?;
        Ok(Self {
            unsplit: structure.clone(),
            structure,
            zones: Zones::new(),
            not_run,
            until,
            written,
            values: Vec::new(),
        })
    }

    fn with_unsplit(self, unsplit: Structure) -> Result<Self, Diagnostic> {
        Ok(Self { structure: zones::split(&unsplit, &self.zones)?, unsplit, ..self })
    }

    /// The same model, placed as a DCD++ partition file (`<DCDpp>` or `<Grid>`) says.
    pub fn partitioned(self, partition: &Source) -> Result<Self, Diagnostics> {
        let mut reading =
            Reading { draft: self.written.unwrap_or_else(|| self.unsplit.to_draft()), ..Reading::default() };
        reading.draft.seed = self.structure.seed();
        let zones = self.zones.into_iter().chain(partition::apply(partition, &mut reading)?).collect();
        let placed = Self::checked(reading.draft, self.not_run, self.until)?.with_parameters(&self.values)?;
        let unsplit = placed.unsplit.clone();
        Ok(Self { zones, ..placed }.with_unsplit(unsplit)?)
    }

    /// The same model, with each named component at a URI. See [`Structure::placed`]. A name may also be a box of
    /// cells, such as `fire(0,0)..(14,29)`.
    pub fn placed(mut self, places: &[(String, String)]) -> Result<Self, Diagnostic> {
        if places.is_empty() {
            return Ok(self);
        }
        let mut components = Vec::new();
        for (name, uri) in places {
            match zones::find(&self.unsplit, name)? {
                Some((space, cells)) => self.zones.entry(space).or_default().push(PlacedZone::new(cells, &**uri)),
                None => components.push((name.clone(), uri.clone())),
            }
        }
        let unsplit = self.unsplit.clone().placed(&components)?;
        self.with_unsplit(unsplit)
    }

    /// The same model, with other values for parameters. See [`Structure::with_parameters`].
    pub fn with_parameters(mut self, values: &[(String, String)]) -> Result<Self, Diagnostic> {
        if values.is_empty() {
            return Ok(self);
        }
        self.values.extend(values.iter().filter(|_| self.written.is_some()).cloned());
        let unsplit = self.unsplit.clone().with_parameters(values)?;
        self.with_unsplit(unsplit)
    }

    /// The same model, with a [seed](Structure::seed) for its run.
    pub fn with_seed(self, seed: u64) -> Self {
        Self { structure: self.structure.with_seed(Some(seed)), unsplit: self.unsplit.with_seed(Some(seed)), ..self }
    }

    /// The structure, to look at. To run it, use [`runnable`](Self::runnable).
    pub fn structure(&self) -> &Structure {
        &self.structure
    }

    /// The structure, unless the file has behaviour that a run would leave out: JavaML, or cells' values in a missing file.
    pub fn runnable(&self) -> Result<&Structure, Diagnostics> {
        if self.not_run.is_empty() { Ok(&self.structure) } else { Err(Diagnostics(self.not_run.clone())) }
    }

    /// What is probably not meant, and the reasons that [`runnable`](Self::runnable) would give.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        let mut seen = HashSet::new();
        let all = self.not_run.iter().chain(self.structure.warnings());
        all.filter(|warning| seen.insert(warning.to_string())).cloned().collect()
    }

    /// The stop time, if the file has one, as an ActorDEVS configuration does.
    pub fn until(&self) -> Option<Time> {
        self.until
    }

    /// Writes the model. The warnings are those of reading it, and of all that is in the file but not in the result.
    pub fn convert(&self, format: ModelFormat) -> Converted {
        let mut converted = format.write(&self.structure);
        let mut warnings = self.warnings();
        let is_picture = matches!(format, ModelFormat::Dot | ModelFormat::Svg);
        for behaviour in warnings.iter_mut().filter(|warning| !is_picture && self.not_run.contains(warning)) {
            behaviour.help = Some("this behaviour is left out of the result".to_owned());
        }
        converted.warnings.splice(..0, warnings);
        if is_picture {
            return converted;
        }
        if let Some(until) = self.until {
            converted.warnings.push(
                Diagnostic::new("the stop time is left out of the result")
                    .with_help(format!("run it with `--until {until}`")),
            );
        }
        if self.written.is_some() {
            converted.warnings.push(Diagnostic::new(
                "shared components are written in their flattened form, which has the same trace",
            ));
        }
        converted
    }
}

fn recognise(source: &Source, include: Include) -> Result<Reading, Diagnostics> {
    let text = source.text().trim_start_matches(|character: char| character.is_whitespace() || character == '\u{FEFF}');
    let refusal = |message: &str| Diagnostic::new(message).in_file(source.name()).with_help(FORMATS).into();
    if text.is_empty() {
        return Err(refusal("the file is empty"));
    }
    if !text.starts_with('<') {
        if looks_like_dnl(source) {
            return Ok(Reading { draft: read_dnl(source)?, ..Reading::default() });
        }
        return match cdpp::looks_like_model(text) {
            true => Ok(cdpp::read(source, include)?),
            // Text before the first tag: the XML reader names it.
            false if text.contains("</") => {
                Err(source.parse_xml().map_or_else(Into::into, |_| refusal("this is not a model")))
            }
            false => Err(refusal("this is not a model")),
        };
    }
    let root = source.parse_xml()?;
    match root.local_name().to_lowercase().as_str() {
        "model_structure" | "models" => {
            Ok(Reading { draft: devsgate_protocol::read_structure(source, &root)?, ..Reading::default() })
        }
        "dml" if let Some(model) = portable::lone_model(&root) => {
            Ok(portable::alone(source, &Definition::from_dml(source, model)?)?)
        }
        "devs" | "coupled" | "atomic" | "dml" => Ok(devsml::read(source, &root)?),
        "atomictype" => Ok(portable::alone(source, &Definition::from_xfd(source, &root)?)?),
        "configuration" => Ok(actordevs::read(source, &root)?),
        _ if partition::is_partition(&root) => {
            let error =
                source.error(root.offset(), "this is a DCD++ partition, which places the models of another file");
            Err(error.with_help("give it with `--partition`").into())
        }
        _ => Err(source
            .error(root.offset(), format!("`<{}>` is not a model", excerpt(root.local_name())))
            .with_help(FORMATS)
            .into()),
    }
}

/// Models come from Windows, where the case of a file name doesn't matter and `\` separates folders.
fn read_beside(folder: &Path, name: &str) -> Result<Source, Diagnostic> {
    let path = folder.join(name.replace('\\', "/"));
    let in_other_case = || {
        let parent = path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let wanted = path.file_name()?;
        parent
            .read_dir()
            .ok()?
            .flatten()
            .find(|entry| entry.file_name().eq_ignore_ascii_case(wanted))
            .map(|entry| entry.path())
    };
    Source::read(if path.exists() { path } else { in_other_case().unwrap_or_else(|| path.clone()) })
}
