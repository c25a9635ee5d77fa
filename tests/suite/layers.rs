//! The imports of `src` go one way.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// The library's modules. Each uses only those before it.
const ORDER: [&str; 21] = [
    "error",
    "lazy",
    "parallel",
    "text",
    "field",
    "simd",
    "poly",
    "code",
    "interpolate",
    "unique",
    "list",
    "lanes",
    "soft",
    "codec",
    "convolutional",
    "wide",
    "fields",
    "capture",
    "shards",
    "stream",
    "sidecar",
];

type Module = Vec<String>;

/// The source of each module under a directory, without comments and unit tests.
fn read(directory: &Path, module: &Module, sources: &mut BTreeMap<Module, String>) {
    for path in fs::read_dir(directory).unwrap().map(|entry| entry.unwrap().path()) {
        let name = path.file_stem().unwrap().to_str().unwrap();
        let child = [&module[..], &[name.to_string()]].concat();
        if ["bin", "tests"].contains(&name) {
            continue;
        } else if path.is_dir() {
            read(&path, &child, sources);
        } else {
            let text = fs::read_to_string(&path).unwrap();
            let lines = text.lines().take_while(|line| !line.starts_with("mod tests {"));
            let code = Vec::from_iter(lines.map(|line| line.split("//").next().unwrap())).join("\n");
            sources.insert(if ["mod", "lib", "main"].contains(&name) { module.clone() } else { child }, code);
        }
    }
}

/// The paths that follow a keyword, as far as they can name modules: `a::b` or `{a, b}`.
fn paths_after<'a>(keyword: &str, code: &'a str) -> Vec<Vec<&'a str>> {
    let segments = |path: &'a str| {
        let end = path.find(|c: char| !c.is_alphanumeric() && !"_:".contains(c)).unwrap_or(path.len());
        Vec::from_iter(path[..end].split("::"))
    };
    // `$crate` in a macro is a path for its callers, and an inline module's `super` is its own file.
    let is_import =
        |&(at, _): &(usize, &str)| !code[..at].ends_with('$') && !code[..at].ends_with("    use ");
    let rests = code.match_indices(keyword).filter(is_import).map(|(at, _)| &code[at + keyword.len()..]);
    let paths = |rest: &'a str| match rest.strip_prefix('{') {
        Some(list) => Vec::from_iter(list.split(['}']).next().unwrap().split(',').map(str::trim)),
        None => vec![rest],
    };
    rests.flat_map(paths).filter(|path| !path.is_empty()).map(segments).collect()
}

/// Pairs of modules with the same parent, of which the first uses the second.
fn dependencies(sources: &BTreeMap<Module, String>) -> Result<BTreeSet<(Module, Module)>, String> {
    let mut pairs = BTreeSet::new();
    for (user, code) in sources {
        for (keyword, base) in [("crate::", &[][..]), ("super::", &user[..user.len().saturating_sub(1)])] {
            for path in paths_after(keyword, code) {
                let mut used = [base, &Vec::from_iter(path.iter().map(|name| name.to_string()))].concat();
                while !sources.contains_key(&used) {
                    used.pop();
                }
                let shared = user.iter().zip(&used).take_while(|(a, b)| a == b).count();
                if shared == used.len() {
                    return Err(format!(
                        "{user:?} imports {path:?} through its parent, not from the module that has it"
                    ));
                } else if shared < user.len() {
                    pairs.insert((user[..=shared].to_vec(), used[..=shared].to_vec()));
                }
            }
        }
    }
    Ok(pairs)
}

/// What is left once everything that leads to no circle is taken away.
fn circles(mut pairs: BTreeSet<(Module, Module)>) -> BTreeSet<(Module, Module)> {
    loop {
        let (users, before) = (BTreeSet::from_iter(pairs.iter().map(|pair| pair.0.clone())), pairs.len());
        pairs.retain(|(_, used)| users.contains(used));
        if pairs.len() == before {
            return pairs;
        }
    }
}

fn dependencies_in(directory: &str) -> BTreeSet<(Module, Module)> {
    let mut sources = BTreeMap::new();
    read(&Path::new(env!("CARGO_MANIFEST_DIR")).join(directory), &vec![], &mut sources);
    dependencies(&sources).unwrap()
}

#[test]
fn each_module_uses_only_those_before_it() {
    let rank = |module: &Module| {
        ORDER.iter().position(|name| *name == module[0]).expect("a module is missing from the order")
    };
    let pairs = Vec::from_iter(dependencies_in("src").into_iter().filter(|(user, _)| user.len() == 1));
    assert!(pairs.len() > ORDER.len());
    for (user, used) in pairs {
        assert!(rank(&used) < rank(&user), "{user:?} uses {used:?}");
    }
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    for directory in ["src", "src/bin/farsight"] {
        let pairs = dependencies_in(directory);
        assert!(pairs.iter().any(|(user, _)| user.len() > 1));
        assert_eq!(circles(pairs), BTreeSet::new());
    }
}

#[test]
fn a_circle_or_an_import_through_the_root_would_be_seen() {
    let tree = |last: &str| {
        let files = [
            ("", ""),
            ("a", ""),
            ("a b", "use super::{c, d};"),
            ("a c", ""),
            ("a d", "crate::e::run()"),
            ("e", last),
        ];
        BTreeMap::from(
            files.map(|(path, code)| (path.split_whitespace().map(String::from).collect(), code.to_string())),
        )
    };
    assert_eq!(dependencies(&tree("")).map(|pairs| (pairs.len(), circles(pairs).len())), Ok((3, 0)));
    assert_eq!(dependencies(&tree("use crate::a::c::Thing;")).map(|pairs| circles(pairs).len()), Ok(2));
    assert!(dependencies(&tree("use crate::{Thing, a};")).is_err());
}
