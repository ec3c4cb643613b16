//! The architecture page matches the imports.

use crate::support::*;
use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    path::{Path, PathBuf},
};

/// The modules of each row of the page's table.
fn layers() -> Vec<Vec<String>> {
    let page = fs::read_to_string(repository("docs/architecture.md")).unwrap();
    let cells = page
        .lines()
        .filter_map(|line| line.strip_prefix("| `")?.split_once("` |"));
    let names = |cell: &str| {
        cell.split("`, `")
            .map(|name| name.trim_end_matches('/').into())
            .collect()
    };
    cells.skip(1).map(|(cell, _)| names(cell)).collect()
}

/// The first step of each path that begins with `prefix`, also within braces.
fn imports_after<'a>(code: &'a str, prefix: &str) -> Vec<&'a str> {
    let mut steps = Vec::new();
    for path in code.split(prefix).skip(1) {
        let (mut depth, mut starts) = (0, vec![0]);
        for (at, c) in path.char_indices().take_while(|_| path.starts_with('{')) {
            depth += i32::from(c == '{') - i32::from(c == '}');
            starts.extend((depth == 1 && matches!(c, '{' | ',')).then_some(at + 1));
            if depth == 0 {
                break;
            }
        }
        let first_word = |at: usize| {
            path[at..]
                .trim_start()
                .split(|c: char| !c.is_alphanumeric() && c != '_')
                .next()
        };
        steps.extend(starts.into_iter().filter_map(first_word));
    }
    steps
}

/// The files of a folder that are not tests.
fn sources(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    let files = walkdir::WalkDir::new(folder)
        .into_iter()
        .map(|entry| entry.unwrap().into_path());
    files.filter(|file| file.is_file() && !file.to_str().unwrap().ends_with("tests.rs"))
}

/// A file without its comments and tests.
fn code_of(file: &Path) -> String {
    let text = fs::read_to_string(file).unwrap();
    let lines = text.lines().take_while(|line| *line != "mod tests {");
    lines
        .filter(|line| !line.trim_start().starts_with("//"))
        .collect()
}

fn first_step(place: &Path) -> &str {
    let first = place.iter().next().unwrap().to_str().unwrap();
    first.trim_end_matches(".rs")
}

#[test]
fn a_module_uses_only_those_above_it_and_bevy_stays_out_of_algorithms() {
    assert_eq!(
        imports_after("use crate::{a::{b, c}, d}; crate::e::f()", "crate::"),
        ["", "a", "d", "e"]
    );
    let layers = layers();
    let row = |module: &str| {
        layers
            .iter()
            .position(|layer| layer.iter().any(|name| name == module))
    };
    for file in sources(&repository("src")) {
        let place = file.strip_prefix(repository("src")).unwrap();
        let module = first_step(place);
        if ["lib", "main"].contains(&module) {
            continue;
        }
        let own = row(module).unwrap_or_else(|| panic!("the page lacks {module}"));
        let code = code_of(&file);
        for used in imports_after(&code, "crate::") {
            assert!(
                row(used).is_none_or(|used| used <= own),
                "{} uses {used}",
                place.display()
            );
        }
        assert!(
            !code.contains("bevy::") || ["report", "sim", "viewer"].contains(&module),
            "{} uses Bevy",
            place.display()
        );
    }
}

/// For each file or folder of a module, those of the same module that it uses.
fn uses_within(module: &str) -> BTreeMap<String, BTreeSet<String>> {
    let folder = repository("src").join(module);
    let mut uses = BTreeMap::<_, BTreeSet<_>>::new();
    for file in sources(&folder) {
        let place = file.strip_prefix(&folder).unwrap();
        let depth = place.iter().count() - usize::from(place.ends_with("mod.rs"));
        let code = code_of(&file);
        let relative = imports_after(&code, &"super::".repeat(depth.max(1)));
        let absolute = imports_after(&code, &format!("crate::{module}::"));
        let own = first_step(place);
        let others = relative
            .into_iter()
            .chain(absolute)
            .filter(|used| *used != own);
        uses.entry(own.into())
            .or_default()
            .extend(others.map(String::from));
    }
    uses
}

#[test]
fn no_circle_of_imports_is_in_the_simulation_or_the_planners() {
    for module in ["sim", "planner"] {
        let mut left = uses_within(module);
        assert!(left.values().filter(|used| !used.is_empty()).count() > 5);
        // Whatever cannot be peeled off from below is in a circle, or above one.
        while let Some((leaf, _)) = left
            .iter()
            .find(|(_, used)| used.iter().all(|name| !left.contains_key(name)))
        {
            left.remove(&leaf.clone());
        }
        assert!(left.is_empty(), "{left:#?}");
    }
}
