//! Imports run one way: between the layers, and between the modules of every folder.
//!
//! A module and those inside it count as one, so a file may use what its folder's `mod.rs` defines.

use std::collections::{BTreeMap, BTreeSet};

use crate::support::{Sandbox, project_file};

/// In each of these folders, a module may use only those before it.
const ORDERS: [(&str, &str); 3] = [
    ("", "base model input experiment report studies api cli"),
    ("model", "hardware tree split routing reorder policy insertion_loop registry emulator"),
    ("input trace", "fault value options notes source formats select store pipeline fuzzing tests"),
];

type Path = Vec<String>;

/// The words and marks of a file, without its comments and its unit tests.
fn tokens(text: &str) -> Vec<String> {
    let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap().lines();
    let code = String::from_iter(code.map(|line| line.split("//").next().unwrap().to_owned() + " "));
    let is_word = |letter: char| letter.is_alphanumeric() || letter == '_';
    let spaced = code.chars().flat_map(|mark| if is_word(mark) { vec![mark] } else { vec![' ', mark, ' '] });
    String::from_iter(spaced).replace(":  :", "::").split_whitespace().map(str::to_owned).collect()
}

/// Reads `a::b::{c, d::e}` off the tokens, as the paths that it stands for.
fn read_paths(tokens: &mut &[String], mut path: Path, found: &mut Vec<Path>) {
    let mut takes = |wanted: &str| {
        tokens.first().is_some_and(|next| next == wanted) && tokens.split_off_first().is_some()
    };
    if takes("{") {
        while tokens[0] != "}" {
            read_paths(tokens, path.clone(), found);
            *tokens = &tokens[tokens.iter().position(|token| token == "," || token == "}").unwrap()..];
            *tokens = &tokens[usize::from(tokens[0] == ",")..];
        }
        *tokens = &tokens[1..];
        return;
    }
    path.push(tokens.split_off_first().unwrap().clone());
    if tokens.first().is_some_and(|next| next == "::") {
        *tokens = &tokens[1..];
        return read_paths(tokens, path, found);
    }
    found.push(path);
}

/// For each module, the paths that it names, from the root of the crate.
fn mentions(folder: &str) -> BTreeMap<Path, Vec<Path>> {
    let files = Sandbox::files_below(&project_file(folder)).into_iter();
    let files = BTreeMap::from_iter(files.filter(|(file, _)| file.extension().unwrap() == "rs").map(
        |(file, bytes)| {
            let names =
                Path::from_iter(file.with_extension("").iter().map(|name| name.to_str().unwrap().to_owned()));
            (
                Path::from_iter(names.into_iter().filter(|name| name != "mod" && name != "lib")),
                tokens(&String::from_utf8(bytes).unwrap()),
            )
        },
    ));
    let named_by = |(module, tokens): (&Path, &Vec<String>)| {
        let (mut rest, mut found) = (tokens.as_slice(), Vec::new());
        while let [first, second, ..] = rest {
            let is_child = files.contains_key(&[module.clone(), vec![first.clone()]].concat());
            if second == "::" && (is_child || first == "crate" || first == "super") {
                read_paths(&mut rest, module.clone(), &mut found);
            } else {
                rest = &rest[1..];
            }
        }
        let absolute = |path: Path| {
            path.into_iter().fold(Path::new(), |mut whole, name| {
                match name.as_str() {
                    "crate" => whole.clear(),
                    "super" => drop(whole.pop()),
                    _ => whole.push(name),
                }
                whole
            })
        };
        (module.clone(), found.into_iter().map(absolute).collect())
    };
    files.iter().map(named_by).collect()
}

/// For each folder, which of its modules use which, with every re-export followed to where the item is defined.
fn uses(folder: &str) -> BTreeMap<Path, BTreeSet<(String, String)>> {
    let (mentions, mut uses) = (mentions(folder), BTreeMap::<_, BTreeSet<_>>::new());
    let home = |mut path: Path| loop {
        let depth = (0..=path.len()).rfind(|&depth| mentions.contains_key(&path[..depth])).unwrap();
        let is_inside = |other: &&Path| {
            other.len() > depth + 1 && other.starts_with(&path[..depth]) && other.last() == path.get(depth)
        };
        match mentions[&path[..depth]]
            .iter()
            .find(|other| is_inside(other) && mentions.contains_key(&other[..=depth]))
        {
            Some(exported) => path = exported.clone(),
            None => break path[..depth].to_owned(),
        }
    };
    for (module, paths) in &mentions {
        for used in paths.iter().cloned().map(home) {
            if let Some(depth) = module.iter().zip(&used).position(|(ours, theirs)| ours != theirs) {
                uses.entry(module[..depth].to_owned())
                    .or_default()
                    .insert((module[depth].clone(), used[depth].clone()));
            }
        }
    }
    uses
}

/// What is left after taking away, again and again, every use of a module that itself uses none.
fn circles(mut uses: BTreeSet<(String, String)>) -> BTreeSet<(String, String)> {
    loop {
        let (users, before) = (BTreeSet::from_iter(uses.iter().map(|(user, _)| user.clone())), uses.len());
        uses.retain(|(_, used)| users.contains(used));
        if uses.len() == before {
            return uses;
        }
    }
}

#[test]
fn no_module_uses_a_later_one() {
    let uses = uses("src");
    for (folder, order) in ORDERS {
        let place = |module: &String| order.split(' ').position(|name| name == module);
        let own = &uses[&Path::from_iter(folder.split_whitespace().map(str::to_owned))];
        assert!(own.len() > 10);
        for (user, used) in own.iter().filter(|(user, _)| user != "main") {
            assert!(place(used).is_some() && place(used) < place(user), "in `{folder}`, {user} uses {used}");
        }
    }
}

#[test]
fn no_folder_has_a_circle_of_imports() {
    for (folder, uses) in uses("src").into_iter().chain(uses("python/src")) {
        assert_eq!(circles(uses), BTreeSet::new(), "in {folder:?}");
    }
    let circle = BTreeSet::from(
        [("a", "b"), ("b", "c"), ("c", "a")].map(|(user, used)| (user.to_owned(), used.to_owned())),
    );
    assert_eq!(circles(circle.clone()), circle);
}
