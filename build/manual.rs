//! Prepares the README and the pages of `docs` for rustdoc, where links between files would be dead.

use std::fmt::Write;
use std::path::Path;
use std::{fs, io};

/// The names of the files in `docs` that are pages. A vendored copy may have none.
fn pages() -> io::Result<Vec<String>> {
    let mut pages = Vec::new();
    for entry in fs::read_dir("docs").into_iter().flatten() {
        pages.extend(entry?.file_name().into_string().ok().filter(|name| name.ends_with(".md")));
    }
    pages.sort();
    Ok(pages)
}

fn module_of(page: &str) -> String {
    page.trim_end_matches(".md").replace('-', "_")
}

/// The path from the top of the project, for one that starts in `folder`.
fn from_top(folder: &str, path: &str) -> String {
    path.strip_prefix("../").map_or_else(|| format!("{folder}{path}"), str::to_string)
}

/// What stands for a link from a page in `folder`. A page becomes its module, and a figure is set in the text.
/// Rustdoc has no other file, so that is only named.
fn resolve(folder: &str, label: &str, target: &str) -> String {
    let (path, anchor) = target.split_at(target.find('#').unwrap_or(target.len()));
    if path.is_empty() || path.contains("://") {
        return format!("[{label}]({target})");
    }
    let path = from_top(folder, path);
    match (path.strip_prefix("docs/"), fs::read_to_string(&path)) {
        (Some(page), Ok(_)) if page.ends_with(".md") => {
            format!("[{label}](crate::manual::{}{anchor})", module_of(page))
        }
        (Some(name), Ok(figure)) if name.ends_with(".svg") => {
            format!("<div>{}</div>", figure.replace('\n', " "))
        }
        _ => format!("{label} (`{path}` in the source)"),
    }
}

/// The text before the first link or figure, its label, its target, and the text after it.
fn split_at_link(text: &str) -> Option<[&str; 4]> {
    let (start, end) = text.split_once("](")?;
    let (before, label) = start.rsplit_once('[')?;
    let (target, after) = end.split_once(')')?;
    Some([before.strip_suffix('!').unwrap_or(before), label, target, after])
}

/// The page `name` of `folder`, with every link resolved.
fn prepare(folder: &str, name: &str) -> io::Result<String> {
    let page = fs::read_to_string(format!("{folder}{name}"))?;
    let mut prepared = String::new();
    // Every other piece is code, in which brackets make no link.
    for (index, piece) in page.split_inclusive("```").enumerate() {
        let mut rest = piece;
        while let Some([before, label, target, after]) = split_at_link(rest).filter(|_| index % 2 == 0) {
            prepared += before;
            prepared += &resolve(folder, label, target);
            rest = after;
        }
        prepared += rest;
    }
    Ok(prepared)
}

/// Writes `README.md`, and `manual.rs` with a module for each page.
pub fn write(directory: &Path) -> io::Result<()> {
    println!("cargo::rerun-if-changed=README.md");
    println!("cargo::rerun-if-changed=docs");
    println!("cargo::rerun-if-changed=build/registry.md");
    // The example on the registry's page is a test too.
    let registry = fs::read_to_string("build/registry.md")?;
    let mut source = format!("#[cfg(doctest)]\n#[doc = {registry:?}]\nmod registry {{}}\n");
    for page in pages()? {
        let text = prepare("docs/", &page)?;
        writeln!(source, "#[doc = {text:?}]\npub mod {} {{}}", module_of(&page)).map_err(io::Error::other)?;
    }
    fs::write(directory.join("manual.rs"), source)?;
    fs::write(directory.join("README.md"), prepare("", "README.md")?)
}
