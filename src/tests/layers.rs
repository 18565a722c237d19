//! The order of the layers, checked on the source.

use std::fs;
use std::path::{Path, PathBuf};

/// A module may use those before it, and no others.
const LAYERS: [&str; 19] = [
    "control",
    "logic",
    "partition",
    "text",
    "spec",
    "linear",
    "input",
    "monitor",
    "sat",
    "smt",
    "circuit",
    "model",
    "evidence",
    "engine",
    "analysis",
    "report",
    "export",
    "api",
    "review",
];

/// The same for the command, whose modules reach the library only through its public API.
const FRONT_ENDS: [&str; 3] = ["project", "lsp", "cli"];

/// Modules that may not use some of those before them.
const FORBIDDEN: [(&str, &[&str]); 1] = [("report", &["sat", "smt", "engine"])];

fn source_folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("src")
}

fn list_files(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(entries) => entries
            .flat_map(|entry| list_files(&entry.unwrap().path()))
            .collect(),
        Err(_) => vec![path.to_owned()],
    }
}

/// What follows each `crate::` in a text, outside comments and unit tests.
fn list_used_modules(text: &str) -> Vec<&str> {
    let code = text.split("#[cfg(test)]\nmod tests").next().unwrap();
    let lines = code
        .lines()
        .filter(|line| !line.trim_start().starts_with("//"));
    let paths = lines.flat_map(|line| line.split("crate::").skip(1));
    paths
        .map(|path| {
            path.split(|next: char| !next.is_alphanumeric() && next != '_')
                .next()
                .unwrap()
        })
        .collect()
}

#[test]
fn each_layer_uses_only_those_above_it() {
    check_order(&LAYERS);
    check_order(&FRONT_ENDS);
}

fn check_order(layers: &[&str]) {
    for (position, &layer) in layers.iter().enumerate() {
        let folder = source_folder().join(layer);
        let files = list_files(&if folder.is_dir() {
            folder
        } else {
            folder.with_extension("rs")
        });
        let forbidden = FORBIDDEN
            .iter()
            .find(|(name, _)| *name == layer)
            .map_or(&[][..], |(_, others)| others);
        for file in files {
            for used in list_used_modules(&fs::read_to_string(&file).unwrap()) {
                let is_allowed = layers[..=position].contains(&used) && !forbidden.contains(&used);
                assert!(is_allowed, "{} uses `crate::{used}`", file.display());
            }
        }
    }
}

#[test]
fn the_layers_are_the_library_s_modules_in_order() {
    let root = fs::read_to_string(source_folder().join("lib.rs")).unwrap();
    let modules = root
        .lines()
        .filter_map(|line| line.strip_prefix("mod ")?.strip_suffix(';'));
    assert_eq!(
        modules.filter(|name| *name != "tests").collect::<Vec<_>>(),
        LAYERS
    );
}

#[test]
fn uses_are_found_wherever_they_stand() {
    let text = "use crate::sat::Cnf;\n// crate::api\nlet x = crate::engine::f(crate::{Input});";
    assert_eq!(list_used_modules(text), ["sat", "engine", ""]);
}
