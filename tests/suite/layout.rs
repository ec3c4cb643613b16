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

/// Reads one path from the start of `code`, and adds all that its braces stand for. Gives the rest of the code.
fn expand<'a>(code: &'a str, mut steps: Vec<&'a str>, paths: &mut Vec<Vec<&'a str>>) -> &'a str {
    let code = code.trim_start();
    if let Some(mut rest) = code.strip_prefix('{') {
        while !rest.trim_start().starts_with('}') {
            rest = expand(rest, steps.clone(), paths);
            rest = rest[rest.find([',', '}']).unwrap()..].trim_start_matches(',');
        }
        return &rest.trim_start()[1..];
    }
    let end = code.find(|c: char| !c.is_alphanumeric() && c != '_');
    let (word, rest) = code.split_at(end.unwrap_or(code.len()));
    steps.push(word);
    match rest.strip_prefix("::") {
        Some(rest) => expand(rest, steps, paths),
        None => {
            paths.push(steps);
            rest
        }
    }
}

/// The paths that the code of a module names, each from the crate's root.
fn imports<'a>(code: &'a str, module: &[&'a str]) -> Vec<Vec<&'a str>> {
    let mut paths = Vec::new();
    let starts = code
        .match_indices("crate::")
        .chain(code.match_indices("super::"));
    for (at, _) in starts.filter(|(at, _)| !code[..*at].ends_with("super::")) {
        expand(&code[at..], Vec::new(), &mut paths);
    }
    let from_the_root =
        |path: Vec<&'a str>| match path.iter().filter(|step| **step == "super").count() {
            0 => path[1..].to_vec(),
            levels => [&module[..module.len() - levels], &path[levels..]].concat(),
        };
    paths.into_iter().map(from_the_root).collect()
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

fn module_of(file: &Path) -> Vec<&str> {
    let steps = file.strip_prefix(repository("src")).unwrap().iter();
    let steps = steps.map(|step| step.to_str().unwrap().trim_end_matches(".rs"));
    steps.filter(|step| *step != "mod").collect()
}

#[test]
fn imports_are_found_within_braces_and_beside_a_module() {
    let code = "use crate::{a::{b, c as d,}, e}; super::super::f::g()";
    let paths = imports(code, &["x", "y", "z"]);
    let paths: Vec<_> = paths.iter().map(|path| path.join("::")).collect();
    assert_eq!(paths, ["a::b", "a::c", "e", "x::f::g"]);
}

#[test]
fn a_module_uses_only_those_above_it_and_bevy_stays_out_of_algorithms() {
    let layers = layers();
    let row = |module: &str| {
        layers
            .iter()
            .position(|layer| layer.iter().any(|name| name == module))
    };
    for file in sources(&repository("src")) {
        let module = module_of(&file);
        if ["lib", "main"].contains(&module[0]) {
            continue;
        }
        let own = row(module[0]).unwrap_or_else(|| panic!("the page lacks {}", module[0]));
        let code = code_of(&file);
        for used in imports(&code, &module) {
            assert!(
                row(used[0]).is_none_or(|used| used <= own),
                "{module:?} uses {used:?}"
            );
        }
        assert!(
            !code.contains("bevy::") || ["report", "sim", "viewer"].contains(&module[0]),
            "{module:?} uses Bevy"
        );
    }
}

#[test]
fn no_folder_has_a_circle_of_imports() {
    // For each file or folder, those beside it that it uses.
    let mut uses = BTreeMap::<String, BTreeSet<String>>::new();
    for file in sources(&repository("src")) {
        let (module, code) = (module_of(&file), code_of(&file));
        for used in imports(&code, &module) {
            if let Some(parting) = module
                .iter()
                .zip(&used)
                .position(|(own, other)| own != other)
            {
                let beside = uses.entry(module[..=parting].join("/")).or_default();
                beside.insert(used[..=parting].join("/"));
            }
        }
    }
    assert!(uses["coordination/solver"].contains("coordination/roadmap"));

    // Whatever cannot be peeled off from below is in a circle, or above one.
    while let Some((leaf, _)) = uses
        .iter()
        .find(|(_, used)| used.iter().all(|name| !uses.contains_key(name)))
    {
        uses.remove(&leaf.clone());
    }
    assert!(uses.is_empty(), "{uses:#?}");
}
