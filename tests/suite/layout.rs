//! The architecture page matches the imports.

use crate::support::*;
use std::fs;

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

/// The first step of each path that begins with `crate::`, also within braces.
fn imports(code: &str) -> Vec<&str> {
    let mut steps = Vec::new();
    for path in code.split("crate::").skip(1) {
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
                .split(|c: char| !c.is_alphanumeric())
                .next()
        };
        steps.extend(starts.into_iter().filter_map(first_word));
    }
    steps
}

#[test]
fn a_module_uses_only_those_above_it_and_bevy_stays_in_two() {
    assert_eq!(
        imports("use crate::{a::{b, c}, d}; crate::e::f()"),
        ["", "a", "d", "e"]
    );
    let layers = layers();
    let row = |module: &str| {
        layers
            .iter()
            .position(|layer| layer.iter().any(|name| name == module))
    };
    for file in walkdir::WalkDir::new(repository("src"))
        .into_iter()
        .map(|entry| entry.unwrap().into_path())
    {
        let place = file.strip_prefix(repository("src")).unwrap();
        let module = place
            .iter()
            .next()
            .and_then(|first| first.to_str()?.split('.').next());
        let is_test = file.to_str().unwrap().ends_with("tests.rs");
        let Some(module) =
            module.filter(|name| file.is_file() && !is_test && !["lib", "main"].contains(name))
        else {
            continue;
        };
        let (own, text) = (
            row(module).unwrap_or_else(|| panic!("the page lacks {module}")),
            fs::read_to_string(&file).unwrap(),
        );
        let code: String = text
            .lines()
            .filter(|line| !line.trim_start().starts_with("//"))
            .collect();
        for used in imports(&code) {
            assert!(
                row(used).is_none_or(|used| used <= own),
                "{} uses {used}",
                place.display()
            );
        }
        assert!(
            !code.contains("bevy::") || ["sim", "viewer"].contains(&module),
            "{} uses Bevy",
            place.display()
        );
    }
}
