//! The files of a submitted model. They are only ever held in memory and in one zip, and never unpacked.

use std::collections::BTreeMap;
use std::convert::Infallible;
use std::io::{Cursor, Read};

use bytes::Bytes;
use devsgate_formats::Files;
use devsgate_xml::{Source, excerpt};
use hyper::StatusCode;

use devsgate_bridges::rise::zip_of;
use devsgate_net::Refusal;
use devsgate_runtime::Limits;

const MAX_FILES: usize = 1000;
/// No program in an upload is ever run. These are left out so that the sender is told so.
const CODE: [&str; 18] = [
    "bat", "c", "cc", "class", "cpp", "cs", "dll", "dylib", "exe", "fmu", "h", "hpp", "jar", "java", "py", "pyc", "sh",
    "so",
];

pub(crate) struct Upload<'a> {
    files: BTreeMap<String, Vec<u8>>,
    pub(crate) warnings: Vec<String>,
    limits: &'a Limits,
    count: usize,
    bytes: usize,
}

impl<'a> Upload<'a> {
    /// Reads a zip, a `multipart/form-data` body of files and zips, or one bare file called `name`.
    pub(crate) fn read(content_type: &str, name: &str, body: Bytes, limits: &'a Limits) -> Result<Self, Refusal> {
        let mut upload = Self { files: BTreeMap::new(), warnings: Vec::new(), limits, count: 0, bytes: 0 };
        match multer::parse_boundary(content_type) {
            Ok(boundary) => pollster::block_on(upload.add_form(body, boundary))?,
            Err(_) if body.is_empty() => return Err(Refusal::invalid("POST takes a model, and the body is empty")),
            Err(_) => upload.add(name, &body)?,
        }
        Ok(upload)
    }

    async fn add_form(&mut self, body: Bytes, boundary: String) -> Result<(), Refusal> {
        let unreadable = |error| Refusal::invalid(format!("the form is unreadable: {error}"));
        let mut form = multer::Multipart::new(futures_util::stream::iter([Ok::<_, Infallible>(body)]), boundary);
        while let Some(field) = form.next_field().await.map_err(unreadable)? {
            let Some(name) = field.file_name().map(str::to_owned) else {
                let field = excerpt(field.name().unwrap_or_default());
                return Err(Refusal::invalid(format!("the field `{field}` is not a file: settings go in the query")));
            };
            self.add(&name, &field.bytes().await.map_err(unreadable)?)?;
        }
        Ok(())
    }

    fn add(&mut self, name: &str, content: &[u8]) -> Result<(), Refusal> {
        if !content.starts_with(b"PK\x03\x04") && !content.starts_with(b"PK\x05\x06") {
            return self.add_file(name, content);
        }
        let unreadable = |error| Refusal::invalid(format!("the zip is unreadable: {error}"));
        let mut archive = zip::ZipArchive::new(Cursor::new(content)).map_err(unreadable)?;
        if archive.len() > MAX_FILES {
            return Err(too_many_files());
        }
        for index in 0..archive.len() {
            let entry = archive.by_index(index).map_err(unreadable)?;
            let name = entry.name().map_err(unreadable)?.into_owned();
            if entry.is_symlink() {
                return Err(Refusal::invalid(format!("`{}` in the zip is a symbolic link", excerpt(&name))));
            }
            if entry.is_dir() { check_name(&name) } else { self.add_file(&name, entry) }?;
        }
        Ok(())
    }

    fn add_file(&mut self, name: &str, content: impl Read) -> Result<(), Refusal> {
        check_name(name)?;
        self.count += 1;
        if self.count > MAX_FILES {
            return Err(too_many_files());
        }
        // A zip's own word on sizes can't be trusted.
        let (room, mut bytes) = (self.limits.http().body_bytes() - self.bytes, Vec::new());
        let read = content.take((room as u64).saturating_add(1)).read_to_end(&mut bytes);
        if read.map_err(|error| Refusal::invalid(format!("`{}` is unreadable: {error}", excerpt(name))))? > room {
            let reason = format!("unpacked, the files are over the limit of {} MiB (body_mib)", self.limits.body_mib);
            return Err(Refusal(StatusCode::PAYLOAD_TOO_LARGE, reason));
        }
        self.bytes += bytes.len();
        if let Some(reason) = why_unused(name, &bytes) {
            self.warnings.push(format!("`{}` was left out: {reason}", excerpt(name)));
        } else if self.files.insert(name.replace('\\', "/"), bytes).is_some() {
            return Err(Refusal::invalid(format!("there are two files named `{}`", excerpt(name))));
        }
        Ok(())
    }

    pub(super) fn to_zip(&self) -> Result<Vec<u8>, String> {
        zip_of(self.files.iter().map(|(name, bytes)| (name.as_str(), bytes.as_slice())))
    }

    pub(super) fn has(&self, name: &str) -> bool {
        self.files.contains_key(name)
    }

    pub(crate) fn to_files(&self) -> Files {
        self.files.iter().map(|(name, bytes)| (name, bytes.as_slice())).collect()
    }
}

fn too_many_files() -> Refusal {
    Refusal(StatusCode::PAYLOAD_TOO_LARGE, format!("there are more files than the limit of {MAX_FILES}"))
}

fn check_name(name: &str) -> Result<(), Refusal> {
    let has_drive = name.as_bytes().get(1) == Some(&b':');
    if name.starts_with(['/', '\\']) || has_drive || name.split(['/', '\\']).any(|part| part == "..") {
        return Err(Refusal::invalid(format!("the file name `{}` leads outside its folder", excerpt(name))));
    }
    if name.is_empty() || name.len() > 1024 || name.contains(char::is_control) {
        return Err(Refusal::invalid(format!("`{}` is not a file name", excerpt(name))));
    }
    Ok(())
}

fn why_unused(name: &str, bytes: &[u8]) -> Option<&'static str> {
    if is_code(name) {
        return Some("a model uses this gateway's catalogue, and brings no code or catalogue of its own");
    }
    let root = Source::decode(name, bytes).and_then(|source| source.parse_xml()).ok()?;
    (root.is("schema") || root.is("Mapping"))
        .then_some("a model uses this gateway's registry, so register it with `devsgate schema register --url`")
}

fn is_code(name: &str) -> bool {
    let file = name.rsplit(['/', '\\']).next().unwrap_or(name).to_lowercase();
    file == "devsgate.toml" || file.rsplit_once('.').is_some_and(|(_, extension)| CODE.contains(&extension))
}
