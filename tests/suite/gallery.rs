//! The built-in levels, and the levels in the docs.

use crate::support::*;
use botyard::Loader;
use std::fs;

#[test]
fn every_built_in_level_is_listed_described_and_passes() {
    let list = Folder::new().botyard("list", 0);
    for file in files("levels") {
        if file.extension().unwrap() == "toml" {
            let name = file.file_stem().unwrap().to_str().unwrap();
            let line = list
                .lines()
                .find(|line| line.split_whitespace().next() == Some(name));
            assert!(
                line.is_some_and(|line| line.ends_with('.')),
                "{name} has no line in the list"
            );
            assert_passes(&run_with(name, &[]));
        }
    }
}

#[test]
fn every_level_in_the_docs_loads() {
    let pages = files("docs").chain([repository("README.md")]);
    let texts: Vec<_> = pages
        .filter(|path| path.is_file())
        .map(|path| fs::read_to_string(path).unwrap())
        .collect();
    let blocks = texts
        .iter()
        .flat_map(|text| text.split("```toml\n").skip(1))
        .map(|rest| rest.split("```").next().unwrap());
    let (folder, mut count) = (Folder::new(), 0);
    for name in ["office.png", "office.yaml"] {
        fs::copy(repository("docs/images").join(name), folder.path(name)).unwrap();
    }
    for level in blocks.filter(|block| block.contains("[world]")) {
        Loader::default()
            .load(folder.write("level.toml", level))
            .unwrap_or_else(|error| panic!("{error}"));
        count += 1;
    }
    assert!(count >= 2);
}
