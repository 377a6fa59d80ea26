//! Imports run one way between the modules of every folder. Between the crates, the compiler sees to that.
//!
//! A module and those inside it count as one, so a file may use what its folder's `mod.rs` defines.

use std::collections::{BTreeMap, BTreeSet};

use syn::punctuated::Punctuated;
use syn::visit::{self, Visit};

use crate::support::{Sandbox, project_file};

/// In each of these crates, a module may use only those before it, as its first page says.
const ORDERS: [(&str, &str); 4] = [
    (
        "src/model",
        "base hardware tree split engine routing reorder policy config events loops registry emulator",
    ),
    ("src/traces", "fields fault value options notes source formats select store pipeline fuzzing tests"),
    ("src/experiment", "keys workload theory metrics bound sweep"),
    ("src/report", "columns comparison renderings folder"),
];
const OTHER_CRATES: [&str; 4] = ["src/buffer", "src/databases", "src/ibufsim", "python/src"];

type Path = Vec<String>;

/// The paths that a file names outside its unit tests.
#[derive(Default)]
struct Named(Vec<Path>);

impl Named {
    fn add_imports(&mut self, mut path: Path, tree: &syn::UseTree) {
        match tree {
            syn::UseTree::Path(step) => {
                path.push(step.ident.to_string());
                self.add_imports(path, &step.tree);
            }
            syn::UseTree::Group(group) => {
                group.items.iter().for_each(|tree| self.add_imports(path.clone(), tree))
            }
            syn::UseTree::Name(syn::UseName { ident })
            | syn::UseTree::Rename(syn::UseRename { ident, .. }) => {
                path.push(ident.to_string());
                self.0.push(path);
            }
            syn::UseTree::Glob(_) => self.0.push(path),
        }
    }
}

impl Visit<'_> for Named {
    fn visit_item_use(&mut self, item: &syn::ItemUse) {
        self.add_imports(Path::new(), &item.tree);
    }

    fn visit_path(&mut self, path: &syn::Path) {
        self.0.push(path.segments.iter().map(|segment| segment.ident.to_string()).collect());
        visit::visit_path(self, path);
    }

    fn visit_item_mod(&mut self, item: &syn::ItemMod) {
        if item.ident != "tests" {
            visit::visit_item_mod(self, item);
        }
    }

    /// As far as its arguments are expressions, as those of `format!` and `vec!` are.
    fn visit_macro(&mut self, call: &syn::Macro) {
        let arguments = call.parse_body_with(Punctuated::<syn::Expr, syn::Token![,]>::parse_terminated);
        arguments.iter().flatten().for_each(|argument| self.visit_expr(argument));
    }
}

/// For each module, the paths that it names, from the root of the crate.
fn mentions(folder: &str) -> BTreeMap<Path, Vec<Path>> {
    let mut files = BTreeMap::new();
    for (file, bytes) in Sandbox::files_below(&project_file(folder)) {
        if file.extension().unwrap() == "rs" {
            let names =
                Path::from_iter(file.with_extension("").iter().map(|name| name.to_str().unwrap().to_owned()));
            let mut named = Named::default();
            named.visit_file(&syn::parse_file(str::from_utf8(&bytes).unwrap()).unwrap());
            files.insert(
                Path::from_iter(names.into_iter().filter(|name| name != "mod" && name != "lib")),
                named.0,
            );
        }
    }
    let named_by = |(module, paths): (&Path, &Vec<Path>)| {
        let is_ours = |path: &&Path| match &path[..] {
            [first, _, ..] => {
                first == "crate"
                    || first == "super"
                    || files.contains_key(&[module.clone(), vec![first.clone()]].concat())
            }
            _ => false,
        };
        let found = paths.iter().filter(is_ours).map(|path| [module.clone(), path.clone()].concat());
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
        (module.clone(), found.map(absolute).collect())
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
    for (folder, order) in ORDERS {
        let place = |module: &String| order.split(' ').position(|name| name == module);
        let own = &uses(folder)[&Path::new()];
        assert!(own.len() > 3);
        for (user, used) in own {
            assert!(place(used).is_some() && place(used) < place(user), "in `{folder}`, {user} uses {used}");
        }
    }
}

#[test]
fn no_folder_has_a_circle_of_imports() {
    for (folder, uses) in ORDERS.map(|order| order.0).into_iter().chain(OTHER_CRATES).flat_map(uses) {
        assert_eq!(circles(uses), BTreeSet::new(), "in {folder:?}");
    }
    let circle = BTreeSet::from(
        [("a", "b"), ("b", "c"), ("c", "a")].map(|(user, used)| (user.to_owned(), used.to_owned())),
    );
    assert_eq!(circles(circle.clone()), circle);
}
