//! Opens inputs, of which `-` is standard input.

use std::fs::File;
use std::io;
use std::path::Path;

use super::bar::Bar;
use crate::input::{Stream, interrupt};

pub fn is_stdin(path: &Path) -> bool {
    path.as_os_str() == "-"
}

pub fn name(path: &Path) -> String {
    if is_stdin(path) { "standard input".to_owned() } else { path.display().to_string() }
}

/// Standard input as a file, so that a redirected one is known not to pause.
#[cfg(unix)]
fn stdin_file() -> Option<File> {
    std::os::fd::AsFd::as_fd(&io::stdin()).try_clone_to_owned().ok().map(File::from)
}

#[cfg(not(unix))]
fn stdin_file() -> Option<File> {
    None
}

pub fn open(path: &Path, bar: Option<&Bar>) -> io::Result<Stream> {
    let file = if is_stdin(path) { stdin_file() } else { Some(File::open(path)?) };
    match file {
        Some(file) if file.metadata().is_ok_and(|about| about.is_file() || about.is_dir()) => Ok(match bar {
            Some(bar) => Stream::direct(bar.clone().watch(file)),
            None => Stream::direct(file),
        }),
        pipe => {
            interrupt::catch();
            Ok(pipe.map_or_else(|| Stream::piped(io::stdin()), Stream::piped))
        }
    }
}
