//! The flags and the JSON keys of the release 7c8b7d8, which every later one must still have.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::common::*;

/// The lines of a snapshot: a command, a tab, and words.
fn snapshot(text: &'static str) -> impl Iterator<Item = (&'static str, Vec<&'static str>)> {
    let entries = text
        .lines()
        .filter(|line| !line.starts_with('#'))
        .map(|line| line.split_once('\t').unwrap());
    entries.map(|(command, words)| (command, words.split(' ').collect()))
}

/// The path to each key, where the items of a list share one.
fn add_keys(value: &Value, path: &str, keys: &mut BTreeSet<String>) {
    value.as_array().into_iter().flatten().for_each(|item| add_keys(item, path, keys));
    for (key, inner) in value.as_object().into_iter().flatten() {
        keys.insert(format!("{path}.{key}"));
        add_keys(inner, &format!("{path}.{key}"), keys);
    }
}

#[test]
fn every_released_flag_is_still_offered() {
    let mut count = 0;
    for (command, flags) in snapshot(include_str!("../released/flags.txt")) {
        let help = paa(&format!("{command} --help")).stdout;
        let offered = BTreeSet::from_iter(
            help.lines()
                .filter(|line| line.trim_start().starts_with('-'))
                .flat_map(|line| line.split([' ', ','])),
        );
        for flag in flags {
            assert!(offered.contains(flag), "{command} has lost {flag}");
            count += 1;
        }
    }
    assert!(count > 500);
}

#[test]
fn every_released_key_is_still_written() {
    let mut count = 0;
    for (command, keys) in snapshot(include_str!("../released/keys.txt")) {
        let mut written = BTreeSet::new();
        add_keys(&json(command), "", &mut written);
        for key in keys {
            assert!(written.contains(key), "{command} has lost {key}");
            count += 1;
        }
    }
    assert!(count > 1000);
}
