//! The pages that are shown away from the project's other files: by a registry, and by rustdoc.

use std::fs;
use std::path::Path;

const README: &str = include_str!(concat!(env!("OUT_DIR"), "/README.md"));
const MANUAL: &str = include_str!(concat!(env!("OUT_DIR"), "/manual.rs"));

/// The targets of the links and figures that lead to another page of the project.
fn local_targets(page: &str) -> Vec<&str> {
    let prose = page.split("```").step_by(2);
    let targets =
        prose.flat_map(|text| text.split("](").skip(1)).filter_map(|rest| rest.split([')', '#']).next());
    targets.filter(|target| !target.is_empty() && !target.contains("://")).collect()
}

#[test]
fn the_page_for_a_registry_links_to_no_file() {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(env!("CARGO_PKG_README"));
    assert_eq!(local_targets(&fs::read_to_string(path).unwrap()), [""; 0]);
}

#[test]
fn rustdoc_links_only_to_pages_of_the_manual() {
    for text in [README, MANUAL] {
        let targets = local_targets(text);
        assert_ne!(targets.len(), 0);
        for target in targets {
            let module = target.strip_prefix("crate::manual::").unwrap_or(target);
            assert!(MANUAL.contains(&format!("pub mod {module} {{}}")), "{target}");
        }
    }
}

/// A link to a file that rustdoc lacks has become its name, and so has one with a slip in its path.
#[test]
fn the_files_that_rustdoc_names_exist() {
    for text in [README, MANUAL] {
        for (end, _) in text.match_indices("` in the source)") {
            let (_, path) = text[..end].rsplit_once('`').unwrap();
            assert!(Path::new(env!("CARGO_MANIFEST_DIR")).join(path).exists(), "{path}");
        }
    }
}
