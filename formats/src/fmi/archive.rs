//! Files within zip archives, named as if each archive were a folder.

use std::fs::File;
use std::io::{Cursor, Read, Seek};
use std::path::{Component, Path, PathBuf};

use devsgate_xml::{Diagnostic, Element, Source, excerpt};
use percent_encoding::percent_decode_str;
use zip::ZipArchive;

/// How large one file may be when it is unpacked.
const MAX_BYTES: u64 = 1 << 30;
/// How many archives a path may lead through: a package, and an FMU in it.
const MAX_ARCHIVES: usize = 2;

/// Reads a text such as `plant.ssp/resources/tank.fmu/modelDescription.xml`.
pub(super) fn read(path: &Path) -> Result<Source, Diagnostic> {
    let Some(outer) = path.ancestors().skip(1).find(|ancestor| ancestor.is_file()) else { return Source::read(path) };
    let inner = path.strip_prefix(outer).unwrap_or(path).components().filter(|part| *part != Component::CurDir);
    let names: Vec<_> = inner.map(|part| part.as_os_str().to_string_lossy().into_owned()).collect();
    let file = File::open(outer).map_err(|error| format!("it can't be opened: {error}"));
    let bytes = file.and_then(|file| member(file, &names, MAX_ARCHIVES));
    let bytes = bytes.map_err(|problem| Diagnostic::new(problem).in_file(&outer.display().to_string()))?;
    Source::decode(path.display().to_string(), &bytes)
}

fn member(archive: impl Read + Seek, names: &[String], archives: usize) -> Result<Vec<u8>, String> {
    let mut archive =
        ZipArchive::new(archive).map_err(|error| format!("it can't be read as a zip archive: {error}"))?;
    let lengths = if archives > 1 { 1 } else { names.len() }..=names.len();
    let found = lengths.filter_map(|length| Some((length, archive.index_for_name(&names[..length].join("/"))?))).next();
    let (length, index) = found.ok_or_else(|| format!("the archive has no `{}`", excerpt(&names.join("/"))))?;
    let about = |problem: String| format!("`{}`: {problem}", excerpt(&names[..length].join("/")));
    let mut bytes = Vec::new();
    let entry = archive.by_index(index).map_err(|error| about(error.to_string()))?;
    // A zip's own word on sizes can't be trusted.
    match entry.take(MAX_BYTES + 1).read_to_end(&mut bytes).map_err(|error| about(error.to_string()))? as u64 {
        size if size > MAX_BYTES => Err(about(format!("it unpacks to more than {} GiB", MAX_BYTES >> 30))),
        _ if length == names.len() => Ok(bytes),
        _ => member(Cursor::new(bytes), &names[length..], archives - 1).map_err(about),
    }
}

/// The file that an element's `source` attribute names, from this folder.
pub(super) fn referred_to(source: &Source, element: &Element, folder: &Path) -> Result<Option<PathBuf>, Diagnostic> {
    let Some(uri) = element.find_attribute("source") else { return Ok(None) };
    if uri.split('/').next().is_some_and(|first| first.contains(':')) {
        let message = format!("`{}` is not a relative path, and nothing is fetched from elsewhere", excerpt(uri));
        return Err(source.error(element.offset(), message));
    }
    Ok(Some(folder.join(percent_decode_str(uri).decode_utf8_lossy().replace('\\', "/"))))
}
