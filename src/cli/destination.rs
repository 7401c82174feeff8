//! A file that a command writes. It gets its name only when it is complete, and never replaces an input.

use std::fs::File;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, bail};
use same_file::Handle;
use tempfile::TempPath;

use super::files::{directory_of, is_stdin};

pub struct Destination {
    writer: BufWriter<Box<dyn Write>>,
    /// The temporary file, which goes if this is dropped, and its final name.
    rename: Option<(TempPath, PathBuf)>,
    name: String,
}

impl Destination {
    /// `-` is standard output, which for `binary` data must not be a terminal.
    pub fn create<'a>(
        path: &Path,
        inputs: impl IntoIterator<Item = &'a PathBuf>,
        binary: bool,
    ) -> anyhow::Result<Self> {
        let name = path.display().to_string();
        let (writer, rename): (Box<dyn Write>, _) = if is_stdin(path) {
            if binary && io::stdout().is_terminal() {
                bail!("binary data is not written to a terminal; name a file");
            }
            (Box::new(io::stdout()), None)
        } else if path.metadata().is_ok_and(|about| !about.is_file()) {
            // A device or a named pipe cannot be replaced.
            (
                Box::new(File::create(path).with_context(|| format!("cannot write {name}"))?),
                None,
            )
        } else {
            // Opening a named pipe just to identify it would take its data.
            let identify = |input: &PathBuf| {
                if is_stdin(input) {
                    Handle::stdin().ok()
                } else {
                    input.is_file().then(|| Handle::from_path(input).ok())?
                }
            };
            if Handle::from_path(path).is_ok_and(|target| {
                inputs
                    .into_iter()
                    .filter_map(identify)
                    .any(|input| input == target)
            }) {
                bail!("{name} is an input, and is not overwritten; choose another name");
            }
            let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
            let directory = directory_of(&target);
            if !directory.is_dir() {
                bail!(
                    "cannot write {name}: make the directory {} first",
                    directory.display()
                );
            }
            let created = tempfile::Builder::new()
                .prefix(".asterix-dump-")
                .make_in(directory, |path| File::create_new(path));
            let (file, temporary) = created
                .map_err(|error| io::Error::from(error.kind()))
                .with_context(|| format!("cannot write {name}"))?
                .into_parts();
            if let Ok(old) = target.metadata() {
                file.set_permissions(old.permissions())
                    .with_context(|| format!("cannot write {name}"))?;
            }
            (Box::new(file), Some((temporary, target)))
        };
        Ok(Self {
            writer: BufWriter::with_capacity(1 << 16, writer),
            rename,
            name,
        })
    }

    pub fn complete(self) -> anyhow::Result<()> {
        let Self {
            mut writer,
            rename,
            name,
        } = self;
        writer
            .flush()
            .with_context(|| format!("cannot write {name}"))?;
        drop(writer);
        let renamed = rename.map_or(Ok(()), |(temporary, target)| temporary.persist(target));
        renamed
            .map_err(|failure| failure.error)
            .with_context(|| format!("cannot write {name}"))
    }
}

impl Write for Destination {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

/// Standard output, for bulk data.
pub fn stdout() -> io::Stdout {
    // A pipe of the default 64 KiB makes writer and reader wait for each other all the time. Anything else says no.
    #[cfg(target_os = "linux")]
    let _ = rustix::pipe::fcntl_setpipe_size(io::stdout(), 1 << 20);
    io::stdout()
}

/// Whether a file's name asks for a capture rather than for raw blocks.
pub fn is_pcap(path: &Path) -> bool {
    path.extension().is_some_and(|end| {
        ["pcap", "cap", "pcapng"]
            .iter()
            .any(|known| end.eq_ignore_ascii_case(known))
    })
}
