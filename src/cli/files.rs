//! Opens inputs, of which `-` is standard input.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use super::bar::Bar;
use crate::asterix::suggestion;
use crate::input::Stream;

pub fn is_stdin(path: &Path) -> bool {
    path.as_os_str() == "-"
}

pub fn name(path: &Path) -> String {
    if is_stdin(path) {
        "standard input".to_owned()
    } else {
        path.display().to_string()
    }
}

pub fn directory_of(path: &Path) -> &Path {
    path.parent()
        .filter(|parent| !parent.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}

/// Standard input as a file, so that a redirected one is known not to pause.
#[cfg(unix)]
fn stdin_file() -> Option<File> {
    std::os::fd::AsFd::as_fd(&io::stdin())
        .try_clone_to_owned()
        .ok()
        .map(File::from)
}

#[cfg(not(unix))]
fn stdin_file() -> Option<File> {
    None
}

/// Whether an open file is a pipe, a terminal or a device.
#[cfg(not(windows))]
fn is_stream(file: &File) -> bool {
    !file
        .metadata()
        .is_ok_and(|about| about.is_file() || about.is_dir())
}

/// The metadata of Windows call all that is no folder a file.
#[cfg(windows)]
fn is_stream(file: &File) -> bool {
    !winapi_util::file::typ(file).is_ok_and(|kind| kind.is_disk())
}

/// Whether a name is one that Windows keeps for a device or a pipe.
pub fn is_windows_device(path: &Path) -> bool {
    let name = path.to_string_lossy().to_uppercase();
    cfg!(windows) && (name.starts_with(r"\\.\") || matches!(&*name, "NUL" | "CON"))
}

/// Whether an input can be read only once.
pub fn is_pipe(path: &Path) -> bool {
    if is_stdin(path) {
        stdin_file().is_none_or(|file| is_stream(&file))
    } else {
        is_windows_device(path)
            || path
                .metadata()
                .is_ok_and(|about| !about.is_file() && !about.is_dir())
    }
}

/// `threads` are those that this input may use.
pub fn open(path: &Path, bar: Option<&Bar>, threads: usize) -> io::Result<Stream> {
    let file = if is_stdin(path) {
        stdin_file()
    } else {
        Some(File::open(path)?)
    };
    match file {
        Some(file) if !is_stream(&file) => {
            let reader: Box<dyn Read + Send> = match bar {
                Some(bar) => Box::new(bar.clone().watch(file)),
                None => Box::new(file),
            };
            Ok(if threads > 1 {
                Stream::unpacked_aside(reader)
            } else {
                Stream::direct(reader)
            })
        }
        pipe => {
            super::signals::end_live_input_cleanly();
            Ok(pipe.map_or_else(|| Stream::piped(io::stdin()), Stream::piped))
        }
    }
}

/// Why an input cannot be read, and what to try.
pub fn unreadable(path: &Path, error: &io::Error) -> String {
    let name = name(path);
    let missing = error.kind() == io::ErrorKind::NotFound;
    let advice = if path.is_dir() {
        format!("; name the files in it, as in {}", path.join("*").display())
    } else if missing && name.contains("://") {
        "; only udp:// is listened to, so pipe any other stream in".to_owned()
    } else if missing {
        let entries = directory_of(path)
            .read_dir()
            .into_iter()
            .flatten()
            .flatten()
            .take(10_000);
        let names: Vec<String> = entries
            .filter_map(|entry| entry.file_name().into_string().ok())
            .collect();
        suggestion(
            &path.file_name().unwrap_or_default().to_string_lossy(),
            names.iter().map(String::as_str),
        )
    } else {
        String::new()
    };
    format!("cannot read {name}: {error}{advice}")
}
