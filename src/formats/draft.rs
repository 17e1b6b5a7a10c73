//! The files that commands write.

use std::fs;
use std::io::{self, Write};
use std::path::Path;

use crate::{Error, Result};

/// Writes a file whole or not at all: what was there stays until the new text is complete.
///
/// # Errors
/// If the system refuses any step.
pub fn replace_file(path: &Path, text: &str) -> io::Result<()> {
    // A link is followed, and a device or pipe is written to, so that neither is replaced.
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let existing = fs::metadata(&target).ok();
    if existing.as_ref().is_some_and(|old| !old.is_file()) {
        return fs::write(&target, text);
    }
    let mut draft = target.clone().into_os_string();
    draft.push(format!(".{}.part", std::process::id()));
    let mut file = fs::File::create_new(&draft)?;
    let finished = (file.write_all(text.as_bytes()))
        .and_then(|()| existing.map_or(Ok(()), |old| file.set_permissions(old.permissions())))
        .and_then(|()| file.sync_all())
        .and_then(|()| fs::rename(&draft, &target));
    finished.inspect_err(|_| drop(fs::remove_file(&draft)))
}

/// As [`replace_file`], with an error that names the file.
pub fn write_whole(path: &Path, text: &str) -> Result<()> {
    replace_file(path, text)
        .map_err(|cause| Error::input(format!("cannot write {}: {cause}", path.display())))
}
