//! A file that a command writes. It never replaces an input, and a name that ends in `.gz` is compressed.

use std::fs::{File, OpenOptions};
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, bail};
use flate2::Compression;
use flate2::write::GzEncoder;
use same_file::Handle;
use tempfile::TempPath;

use super::files::{directory_of, is_stdin, is_windows_device};
use super::signals;
use crate::output::Packaging;

const BUFFER: usize = 1 << 16;

/// When a regular file gets its content.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Timing {
    /// All at once when it is complete, so that a failure leaves the old file.
    Atomic,
    /// As it comes, because a live feed cannot be read again.
    Immediate,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Content {
    Text,
    Binary,
}

/// A regular file is open only while it is written to, so that thousands can be under way.
enum Target {
    Stream(Box<dyn Write + Send>),
    /// The temporary file goes if this is dropped.
    Temporary {
        temporary: TempPath,
        path: PathBuf,
    },
    /// An old file is emptied only by the first write.
    InPlace {
        path: PathBuf,
        has_begun: bool,
    },
}

pub struct Destination {
    target: Target,
    buffer: Vec<u8>,
    is_compressed: bool,
    name: String,
}

fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension()
        .is_some_and(|own| own.eq_ignore_ascii_case(extension))
}

/// A name's extension in lower case, before any `.gz`.
pub fn format_extension(path: &Path) -> String {
    let plain = if has_extension(path, "gz") {
        path.with_extension("")
    } else {
        path.to_owned()
    };
    plain
        .extension()
        .unwrap_or_default()
        .to_string_lossy()
        .to_lowercase()
}

/// How a file of this name holds data blocks.
pub fn packaging(path: &Path) -> Packaging {
    match format_extension(path).as_str() {
        "pcap" | "cap" => Packaging::Pcap,
        "pcapng" => Packaging::Pcapng,
        _ => Packaging::Raw,
    }
}

/// Whether a path cannot be replaced: a device, a named pipe, or the name of a descriptor that the shell has opened.
fn is_special(path: &Path) -> bool {
    let descriptors = ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc/self/fd"];
    descriptors.iter().any(|name| path.starts_with(name))
        || is_windows_device(path)
        || path.metadata().is_ok_and(|about| !about.is_file())
}

fn is_input<'a>(path: &Path, inputs: impl IntoIterator<Item = &'a PathBuf>) -> bool {
    // Opening a named pipe just to identify it would take its data.
    let identify = |path: &Path| {
        path.is_file()
            .then(|| Handle::from_path(path).ok())
            .flatten()
    };
    let Some(target) = identify(path) else {
        return false;
    };
    let mut handles = inputs.into_iter().filter_map(|input| {
        if is_stdin(input) {
            Handle::stdin().ok()
        } else {
            identify(input)
        }
    });
    handles.any(|input| input == target)
}

/// Gives a new file the owner of the old one. Returns whether it can then take its place unnoticed.
#[cfg(unix)]
fn can_replace(new: &Path, old: &std::fs::Metadata) -> bool {
    use std::os::unix::fs::MetadataExt;
    old.nlink() == 1 && std::os::unix::fs::chown(new, Some(old.uid()), Some(old.gid())).is_ok()
}

#[cfg(not(unix))]
fn can_replace(_new: &Path, _old: &std::fs::Metadata) -> bool {
    true
}

/// Renames the temporary file. Where that would lose links or the owner, or fails as on a bind mount, it is copied.
fn put_in_place(mut temporary: TempPath, path: &Path) -> io::Result<()> {
    if path
        .metadata()
        .ok()
        .is_none_or(|old| can_replace(&temporary, &old))
    {
        match temporary.persist(path) {
            Ok(()) => return Ok(()),
            Err(failure) => temporary = failure.path,
        }
    }
    io::copy(&mut File::open(&temporary)?, &mut File::create(path)?).map(drop)
}

impl Target {
    fn regular(path: &Path, timing: Timing) -> anyhow::Result<Self> {
        let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let directory = directory_of(&path);
        if !directory.is_dir() {
            bail!("make the directory {} first", directory.display());
        }
        let old = path.metadata().ok();
        if old.as_ref().is_some_and(|old| old.permissions().readonly()) {
            bail!("it is read-only");
        }
        if timing == Timing::Immediate {
            return Ok(Self::InPlace {
                path,
                has_begun: false,
            });
        }
        let created = tempfile::Builder::new()
            .prefix(".asterix-dump-")
            .make_in(directory, |path| File::create_new(path));
        let (file, temporary) = created
            .map_err(|error| io::Error::from(error.kind()))?
            .into_parts();
        signals::remove_when_killed(temporary.to_path_buf());
        if let Some(old) = old {
            file.set_permissions(old.permissions())?;
        }
        Ok(Self::Temporary { temporary, path })
    }

    fn append(&mut self, bytes: &[u8]) -> io::Result<()> {
        let append_to = |path: &Path| OpenOptions::new().append(true).open(path);
        match self {
            Self::Stream(stream) => stream.write_all(bytes).and_then(|()| stream.flush()),
            Self::Temporary { temporary, .. } => append_to(temporary)?.write_all(bytes),
            Self::InPlace {
                path,
                has_begun: true,
            } => append_to(path)?.write_all(bytes),
            Self::InPlace { path, has_begun } => {
                let mut file = File::create(path)?;
                *has_begun = true;
                file.write_all(bytes)
            }
        }
    }
}

impl Destination {
    /// `-` is standard output, which for binary content must not be a terminal.
    pub fn create<'a>(
        path: &Path,
        inputs: impl IntoIterator<Item = &'a PathBuf>,
        content: Content,
        timing: Timing,
    ) -> anyhow::Result<Self> {
        let name = path.display().to_string();
        let failure = || format!("cannot write {name}");
        let target = if is_stdin(path) {
            if content == Content::Binary && io::stdout().is_terminal() {
                bail!("binary data is not written to a terminal; name a file");
            }
            Target::Stream(Box::new(stdout()))
        } else if is_input(path, inputs) {
            bail!("{name} is an input, and is not overwritten; choose another name");
        } else if is_special(path) {
            Target::Stream(Box::new(
                OpenOptions::new()
                    .append(true)
                    .open(path)
                    .with_context(failure)?,
            ))
        } else {
            Target::regular(path, timing).with_context(failure)?
        };
        Ok(Self {
            target,
            buffer: Vec::new(),
            is_compressed: has_extension(path, "gz"),
            name,
        })
    }

    /// Each buffer is a gzip member of its own, so that the file can be read at any time.
    fn write_buffer(&mut self) -> io::Result<()> {
        let buffer = std::mem::take(&mut self.buffer);
        if !self.is_compressed {
            return self.target.append(&buffer);
        }
        let mut member = GzEncoder::new(Vec::new(), Compression::default());
        member.write_all(&buffer)?;
        self.target.append(&member.finish()?)
    }

    pub fn complete(mut self) -> anyhow::Result<()> {
        let written = self.write_buffer();
        let completed = match self.target {
            Target::Temporary { temporary, path } => {
                written.and_then(|()| put_in_place(temporary, &path))
            }
            _ => written,
        };
        completed.with_context(|| format!("cannot write {}", self.name))
    }
}

impl Write for Destination {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.buffer.len() >= BUFFER {
            self.write_buffer()?;
        }
        self.buffer.extend_from_slice(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        if self.buffer.is_empty() {
            Ok(())
        } else {
            self.write_buffer()
        }
    }
}

/// Standard output, on which a reader that has left is the same error on every system.
pub struct Stdout(io::Stdout);

fn as_broken_pipe(error: io::Error) -> io::Error {
    const PIPE_NOT_CONNECTED: i32 = 233;
    if cfg!(windows) && error.raw_os_error() == Some(PIPE_NOT_CONNECTED) {
        io::ErrorKind::BrokenPipe.into()
    } else {
        error
    }
}

impl Write for Stdout {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes).map_err(as_broken_pipe)
    }

    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.0.write_all(bytes).map_err(as_broken_pipe)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush().map_err(as_broken_pipe)
    }
}

pub fn stdout() -> Stdout {
    // A pipe of the default 64 KiB makes writer and reader wait for each other all the time. Anything else says no.
    #[cfg(target_os = "linux")]
    let _ = rustix::pipe::fcntl_setpipe_size(io::stdout(), 1 << 20);
    Stdout(io::stdout())
}
