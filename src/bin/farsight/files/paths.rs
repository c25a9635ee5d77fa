//! Which file a path means.

use std::ffi::OsString;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

const MOST_LINKS: usize = 40;
/// Leaves room for a suffix within the usual limit of 255 bytes.
const LONGEST_STEM: usize = 200;

/// Keeps the error's kind, which the stream adapters look at.
pub fn naming(action: &str, name: &str, error: io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("cannot {action} {name}: {error}"))
}

/// The path and each symbolic link that it leads through, with their directories resolved.
fn chain(path: &Path) -> Result<Vec<PathBuf>> {
    let mut chain = Vec::new();
    let mut next = Some(path.to_path_buf());
    while let Some(link) = next {
        ensure!(chain.len() <= MOST_LINKS, "{} leads through more than {MOST_LINKS} links", path.display());
        let link =
            std::path::absolute(link).with_context(|| format!("cannot use the path `{}`", path.display()))?;
        let resolved = || Some(link.parent()?.canonicalize().ok()?.join(link.file_name()?));
        let link = resolved().unwrap_or(link);
        next = fs::read_link(&link).ok().map(|target| link.with_file_name("").join(target));
        chain.push(link);
    }
    Ok(chain)
}

/// The file that a path names, even if that is absent. Replacing it leaves every link as it is.
pub fn resolve(path: &Path) -> Result<PathBuf> {
    Ok(chain(path)?.pop().unwrap_or_default())
}

/// The open descriptor that a path such as `/dev/stdout` stands for.
pub fn descriptor(path: &Path) -> Result<Option<u32>> {
    let number = |link: PathBuf| {
        let directory = link.parent()?;
        let is_of_descriptors = directory.ends_with("fd")
            && (directory.starts_with("/proc") || directory == Path::new("/dev/fd"));
        link.file_name().filter(|_| is_of_descriptors)?.to_str()?.parse().ok()
    };
    Ok(chain(path)?.into_iter().find_map(number))
}

/// `.NAME.suffix`, in the same directory.
pub fn hidden_beside(path: &Path, suffix: &str) -> PathBuf {
    let mut hidden = OsString::from(".");
    let name = path.file_name().unwrap_or_default();
    if name.len() <= LONGEST_STEM {
        hidden.push(name);
    } else {
        // Shards are numbered at the end of their names.
        let name = name.to_string_lossy();
        hidden.push((name.len() - LONGEST_STEM..).find_map(|start| name.get(start..)).unwrap_or_default());
    }
    hidden.push(format!(".{suffix}"));
    path.with_file_name(hidden)
}
