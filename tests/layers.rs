//! The code goes one way: no module uses a layer above it, and no modules of one folder use each other in a cycle.
//! The front ends use `api` alone.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

type Module = Vec<String>;

const FRONT_ENDS: &[&str] = &["cli", "repl", "lsp"];

/// For a folder, its modules from the lowest layer up.
const LAYERS: &[(&str, &[&str])] = &[
    (
        "",
        &[
            "support",
            "diagnostic",
            "syntax",
            "actuarial",
            "formats value",
            "builtins",
            "resolve",
            "interpreter",
            "engine output",
            "portfolio",
            "api",
            "repl lsp",
            "cli",
        ],
    ),
    ("actuarial", &["numeric", "table", "interest", "status", "value", "methods"]),
];

fn modules(folder: &Path, own: &Module, found: &mut BTreeMap<Module, String>) {
    for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        let name = path.file_stem().unwrap().to_str().unwrap().to_owned();
        let module = if ["mod", "lib"].contains(&name.as_str()) {
            own.clone()
        } else {
            [own.clone(), vec![name]].concat()
        };
        if path.is_dir() {
            modules(&path, &module, found);
        } else {
            found.insert(module, std::fs::read_to_string(&path).unwrap());
        }
    }
}

/// Every path that starts with `crate` or `super`, with its braces multiplied out.
fn paths(module: &Module, text: &str) -> Vec<Module> {
    let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap().replace("::", " :: ");
    let code = code
        .replace('{', " { ")
        .replace('}', " } ")
        .replace(',', " , ")
        .replace([';', '(', ')', '<', '>', '&', '!'], " ; ");
    let (mut found, mut path, mut open, mut before) = (Vec::new(), None::<Module>, Vec::<Module>::new(), "");
    for word in code.split_whitespace() {
        match (word, &mut path) {
            ("crate", _) => path = Some(Vec::new()),
            ("super", Some(path)) if before == "::" => _ = path.pop(),
            ("super", _) => path = Some(module[..module.len() - 1].to_vec()),
            ("::", _) | (_, None) => {}
            ("{", Some(path)) if before == "::" => open.push(path.clone()),
            ("," | "}", _) if !open.is_empty() => {
                found.extend(path.take());
                path = if word == "}" { open.pop() } else { open.last().cloned() };
            }
            (_, Some(path)) if before == "::" || !open.is_empty() => path.push(word.to_owned()),
            _ => found.extend(path.take()),
        }
        before = word;
    }
    found
}

/// For each folder, which of its modules uses which.
fn uses() -> BTreeMap<String, BTreeSet<(String, String)>> {
    let mut all = BTreeMap::new();
    modules(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), &Vec::new(), &mut all);
    let mut uses: BTreeMap<String, BTreeSet<_>> = BTreeMap::new();
    for (module, text) in &all {
        for path in paths(module, text) {
            let shared = module.iter().zip(&path).take_while(|(own, other)| own == other).count();
            if shared < module.len() && shared < path.len() && all.contains_key(&path[..=shared]) {
                uses.entry(module[..shared].join("/"))
                    .or_default()
                    .insert((module[shared].clone(), path[shared].clone()));
            }
        }
    }
    uses
}

#[test]
fn no_module_uses_a_layer_above_it() {
    let uses = uses();
    assert!(uses["actuarial"].contains(&("status".to_owned(), "table".to_owned())));
    for (folder, layers) in LAYERS {
        let layer = |name: &str| {
            layers.iter().position(|layer| layer.split(' ').any(|member| member == name)).expect(name)
        };
        let upward: Vec<_> = uses[*folder].iter().filter(|(user, used)| layer(user) < layer(used)).collect();
        assert!(upward.is_empty(), "in src/{folder}: {upward:?}");
    }
}

#[test]
fn the_front_ends_use_the_api_alone() {
    let uses = uses();
    let of_front_ends: Vec<_> =
        uses[""].iter().filter(|(user, _)| FRONT_ENDS.contains(&user.as_str())).collect();
    for front_end in FRONT_ENDS {
        assert!(of_front_ends.iter().any(|(user, used)| user == front_end && used == "api"), "{front_end}");
    }
    let is_allowed = |used: &str| used == "api" || FRONT_ENDS.contains(&used);
    let past_the_api: Vec<_> = of_front_ends.iter().filter(|(_, used)| !is_allowed(used)).collect();
    assert!(past_the_api.is_empty(), "{past_the_api:?}");
}

#[test]
fn no_folder_has_a_cycle() {
    let mut cycles = uses();
    for uses in cycles.values_mut() {
        // What is left when the ends have been cut off again and again is a cycle.
        for _ in 0..uses.len() {
            let before = uses.clone();
            uses.retain(|(user, used)| {
                before.iter().any(|other| other.0 == *used) && before.iter().any(|other| other.1 == *user)
            });
        }
    }
    cycles.retain(|_, cycle| !cycle.is_empty());
    assert!(cycles.is_empty(), "{cycles:?}");
}
