//! The files from which a run is recovered or resumed.
//!
//! `checkpoint.devsgate` is replaced as a whole. It has the last cut, and says how much of each other file counts: the
//! trace so far, and each domain's log and records. With no folder for checkpoints, those files have no names.

use std::fs::{File, TryLockError};
use std::io::{self, Cursor, ErrorKind, Write};
use std::path::{Path, PathBuf};

use devsgate_engine::{Agenda, Failure, ModelResult, Persist, Row, Trace};
use devsgate_net::Error;
use devsgate_protocol::DomainId;
use devsgate_protocol::extension::{Cut, Log};
use ring::digest;

use super::Deployment;
use crate::seal::without_addresses;

const CHECKPOINT: &str = "checkpoint.devsgate";
/// The first line, before the format's number.
const KIND: &str = "devsgate checkpoint ";
const FORMAT: &str = "1";

/// What the file of that name holds.
struct Checkpoint {
    /// Of all that decides the trace.
    digest: Vec<u8>,
    is_complete: bool,
    /// Those of the trace, and then of each domain's records.
    lengths: Vec<u64>,
    cut: Cut,
}

pub struct Store {
    /// Where checkpoints go, and the lock on it.
    folder: Option<(PathBuf, File)>,
    checkpoint: Checkpoint,
    files: Vec<File>,
    limit_mib: Option<u64>,
    trace: Log<File>,
    /// By domain: its result file, as far as it had got when it last saved.
    records: Vec<Log<File>>,
}

impl Store {
    /// Also gives the cut to start from, and the file of each domain's log.
    pub fn open(run: &Deployment, agenda: &Agenda) -> Result<(Self, (Cut, Vec<File>)), Failure> {
        let (domains, options) = (run.placement.uris().len(), &run.options);
        let (digest, lengths) = (digest_of(run, agenda), vec![0; domains + 1]);
        let mut checkpoint = Checkpoint { digest, is_complete: false, lengths, cut: Cut::start(domains) };
        let folder =
            options.checkpoint.as_ref().map(|folder| Ok::<_, Error>((folder.clone(), lock(folder, options.resume)?)));
        let folder = folder.transpose()?;
        if let Some((folder, _)) = &folder {
            checkpoint = checkpoint.unless_resumed(folder, options.resume)?;
        }
        let mut files = Vec::new();
        let mut open = |name: String| {
            let path = folder.as_ref().map_or_else(|| run.file(""), |(folder, _)| folder.join(name + ".devsgate"));
            let named = || File::options().read(true).write(true).create(true).truncate(!options.resume).open(&path);
            let file = if folder.is_some() { named() } else { tempfile::tempfile_in(&path) };
            file.and_then(|file| files.push_mut(file).try_clone()).map_err(|error| Error::file("create", &path, error))
        };
        let trace = Log::new(open("trace".to_owned())?, checkpoint.lengths[0]);
        let logs = (0..domains).map(|domain| open(format!("log-{domain}"))).collect::<Result<_, _>>()?;
        let records = checkpoint.lengths[1..].iter().enumerate();
        let records = records.map(|(domain, &length)| Ok(Log::new(open(format!("records-{domain}"))?, length)));
        let (records, cut) = (records.collect::<Result<_, Error>>()?, checkpoint.cut.clone());
        Ok((Self { folder, checkpoint, files, limit_mib: run.file_limit(), trace, records }, (cut, logs)))
    }

    /// Gives a trace the rows from before the checkpoint.
    pub fn repeat_trace(&mut self, trace: &mut dyn Trace) -> Result<(), Failure> {
        let unreadable = |error| Failure::new(format!("cannot read the checkpoint's trace.devsgate: {error}"));
        let mut offset = 0;
        while let Some(block) = self.trace.read(&mut offset).map_err(|error| unreadable(error.into()))? {
            let mut rest = &block[..];
            while !rest.is_empty() {
                trace.row(&Row::load(&mut rest).map_err(unreadable)?).map_err(Failure::unwritable)?;
            }
        }
        Ok(())
    }

    /// A trace that also keeps its rows here, if the run may be resumed.
    pub fn keeping<'a>(&'a mut self, trace: &'a mut dyn Trace) -> impl Trace + 'a {
        Keeping(self.folder.is_some().then_some(&mut self.trace), trace)
    }

    /// Adds to a domain's records.
    pub fn keep_records(&mut self, domain: DomainId, bytes: Vec<u8>) -> Result<(), Failure> {
        self.records[domain].block = bytes;
        let stored = self.records[domain].store().map(drop);
        stored.map_err(|error| Failure::new(format!("cannot keep a domain's rows: {error}")))
    }

    /// Writes a domain's records beside its result file, which is about to start anew. Gives whether there are any.
    pub fn publish_records(&mut self, run: &Deployment, domain: DomainId) -> Result<bool, Failure> {
        let (path, mut offset) = (run.earlier_result_file(domain), 0);
        let mut write = || {
            let mut file = File::create(&path)?;
            while let Some(block) = self.records[domain].read(&mut offset)? {
                file.write_all(&block)?;
            }
            if offset == 0 { std::fs::remove_file(&path) } else { Ok(()) }
        };
        write().map_err(|error| Error::file("copy the rows that were kept to", &path, error))?;
        Ok(offset > 0)
    }

    /// Writes a checkpoint, if the run has a folder for them. With no cut it is the last one again.
    pub fn commit(&mut self, cut: Option<Cut>, is_complete: bool) -> Result<(), Failure> {
        let is_over = |limit| self.files.iter().flat_map(File::metadata).any(|about| about.len() >> 20 >= limit);
        if let Some(limit) = self.limit_mib.filter(|&limit| is_over(limit)) {
            return Err(Failure::new(format!("a log that it keeps is over the limit of {limit} MiB (trace_mib)")));
        }
        let Some((folder, _)) = &self.folder else { return Ok(()) };
        let write = || {
            if let Some(cut) = cut {
                let logs = std::iter::once(&mut self.trace).chain(&mut self.records);
                (self.checkpoint.lengths, self.checkpoint.cut) = (logs.map(Log::store).collect::<Result<_, _>>()?, cut);
                self.files.iter().try_for_each(File::sync_data)?;
            }
            self.checkpoint.is_complete = is_complete;
            self.checkpoint.write(folder)
        };
        Ok(write().map_err(|error| Error::file("write a checkpoint in", folder, error))?)
    }
}

struct Keeping<'a>(Option<&'a mut Log<File>>, &'a mut dyn Trace);

impl Trace for Keeping<'_> {
    fn row(&mut self, row: &Row) -> io::Result<()> {
        if let Some(log) = &mut self.0 {
            row.save(&mut log.block);
            log.is_full().then(|| log.store()).transpose()?;
        }
        self.1.row(row)
    }
}

impl Checkpoint {
    /// The one in the folder if the run resumes, and else this, which then takes its place.
    fn unless_resumed(self, folder: &Path, resumes: bool) -> Result<Self, Error> {
        let (path, shown) = (folder.join(CHECKPOINT), folder.display());
        let stored = match std::fs::read(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound => None,
            read => Some(read.map_err(Into::into).and_then(|bytes| Self::read(&bytes))),
        };
        match stored.transpose().map_err(|error| Error::file("read the checkpoint", &path, error))? {
            Some(stored) if resumes && stored.digest == self.digest => Ok(stored),
            Some(_) if resumes => Err(Error::new(format!(
                "the checkpoint in {shown} is another run's: the model, its parameters and placement, the seed, the \
                 events, --until, --trace and --max-rounds must all be as they were"
            ))),
            None if resumes => Err(no_checkpoint(folder)),
            Some(Self { is_complete: false, .. }) => Err(Error::new(format!(
                "{shown} has the checkpoint of a run that did not reach its end: go on with --resume, or remove it"
            ))),
            _ => self.write(folder).map(|()| self).map_err(|error| Error::file("write", &path, error)),
        }
    }

    fn read(bytes: &[u8]) -> ModelResult<Self> {
        let line = bytes.iter().position(|&byte| byte == b'\n').map(|end| bytes.split_at(end + 1));
        let (line, rest) = line.ok_or("it is not a checkpoint")?;
        let format = String::from_utf8_lossy(line.strip_prefix(KIND.as_bytes()).ok_or("it is not a checkpoint")?);
        if format.trim_end() != FORMAT {
            let format = devsgate_xml::excerpt(format.trim_end());
            return Err(format!("it has format {format}, and this version reads {FORMAT}").into());
        }
        let block = Log::new(Cursor::new(rest.to_vec()), u64::MAX).read(&mut 0)?.unwrap_or_default();
        let ((digest, is_complete), (lengths, cut)) = Persist::load(&mut &block[..])?;
        Ok(Self { digest, is_complete, lengths, cut })
    }

    /// A crash, or a loss of power, leaves either the old one or the new one.
    fn write(&self, folder: &Path) -> io::Result<()> {
        let (new, mut bytes) = (folder.join("new.devsgate"), Cursor::new(Vec::new()));
        let mut log = Log::new(&mut bytes, 0);
        (self.digest.clone(), self.is_complete).save(&mut log.block);
        self.lengths.save(&mut log.block);
        self.cut.save(&mut log.block);
        log.store()?;
        let mut file = File::create(&new)?;
        writeln!(file, "{KIND}{FORMAT}").and_then(|()| file.write_all(bytes.get_ref()))?;
        file.sync_all()?;
        std::fs::rename(new, folder.join(CHECKPOINT))?;
        File::open(folder)?.sync_all()
    }
}

fn no_checkpoint(folder: &Path) -> Error {
    Error::new(format!("there is no checkpoint in {}: --checkpoint makes one", folder.display()))
}

/// Keeps any other run out of the folder, for as long as this process has the file open.
fn lock(folder: &Path, resumes: bool) -> Result<File, Error> {
    if resumes && !folder.join(CHECKPOINT).exists() {
        return Err(no_checkpoint(folder));
    }
    let failed = |error| Error::file("keep checkpoints in", folder, error);
    let file =
        std::fs::create_dir_all(folder).and_then(|()| File::create(folder.join("lock.devsgate"))).map_err(failed)?;
    match file.try_lock() {
        Err(TryLockError::WouldBlock) => Err(failed(io::Error::other("another run is using it"))),
        // Some network file systems have no locks.
        _ => Ok(file),
    }
}

fn digest_of(run: &Deployment, agenda: &Agenda) -> Vec<u8> {
    let mut bytes = without_addresses(&run.structure).into_bytes();
    (agenda.stop_time(), (agenda.max_rounds(), run.options.detail() as u8)).save(&mut bytes);
    agenda.events().for_each(|event| ((event.time, event.port.to_string()), event.value.clone()).save(&mut bytes));
    digest::digest(&digest::SHA256, &bytes).as_ref().to_vec()
}
