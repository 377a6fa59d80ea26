//! The manual's `console` blocks: each command must print what stands below it.
//!
//! A line `...` stands for any lines, and `[..]` for any text within one. `IBUFSIM_UPDATE=1` rewrites the output.
#![cfg(unix)]

use std::collections::HashMap;
use std::path::Path;
use std::process::Command;

use snapbox::filter::NormalizeToExpected;
use snapbox::{IntoData, assert_data_eq};

use crate::postgres_server::Server;
use crate::support::{Sandbox, project_file};

fn output_of(command: &str, sandbox: &Sandbox, server: &Server) -> String {
    let binaries = Path::new(env!("CARGO_BIN_EXE_ibufsim")).parent().unwrap();
    let path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap());
    let mut shell = Command::new("sh");
    let output = shell
        .args(["-c", &format!("exec 2>&1; {command}")])
        .env("PATH", path)
        .env("PGHOST", server.folder.path(""))
        .env("PGUSER", "test")
        .current_dir(sandbox.path(""))
        .output()
        .unwrap();
    assert!(output.status.success(), "{command}: {output:?}");
    String::from_utf8(output.stdout).unwrap()
}

/// The page with what its commands print now, as far as that differs from what it says.
fn rerun(page: &str, sandbox: &Sandbox, server: &Server) -> String {
    let (mut rewritten, mut parts) = (String::new(), page.split("```console\n$ "));
    rewritten.extend(parts.next());
    for part in parts {
        let (block, prose) = part.split_once("\n```").unwrap();
        rewritten += "```console\n";
        for example in block.split("\n$ ") {
            let (command, said) = example.split_once('\n').unwrap_or((example, ""));
            let printed = output_of(command, sandbox, server).trim_end().into_data();
            let printed = NormalizeToExpected::new().redact().normalize(printed, &said.into_data());
            rewritten += format!("$ {command}\n{}", printed.render().unwrap()).trim_end();
            rewritten += "\n";
        }
        rewritten += &format!("```{prose}");
    }
    rewritten
}

#[test]
#[ignore = "needs Python, PostgreSQL and sqlite3"]
fn every_command_prints_what_the_manual_says() {
    let (sandbox, server) = (Sandbox::new(), Server::start());
    for folder in ["examples", "workloads"] {
        std::os::unix::fs::symlink(project_file(folder), sandbox.path(folder)).unwrap();
    }
    // Other pages use the tutorial's file and its tables.
    let setup =
        "set -e; python3 examples/orders.py > orders.csv; sqlite3 -bail shop.db < examples/shop-sqlite.sql
        createdb shop; psql -X -v ON_ERROR_STOP=1 shop -f examples/shop-postgres.sql";
    output_of(setup, &sandbox, &server);
    let pages = project_file("docs").read_dir().unwrap().map(|entry| entry.unwrap().path());
    for path in pages.chain([project_file("README.md")]) {
        let page = std::fs::read_to_string(&path).unwrap();
        let rewritten = rerun(&page, &sandbox, &server);
        if std::env::var_os("IBUFSIM_UPDATE").is_some() {
            std::fs::write(path, rewritten).unwrap();
        } else {
            assert_data_eq!(rewritten, page.raw());
        }
    }
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    let pages = project_file("docs").read_dir().unwrap().map(|entry| entry.unwrap().path());
    for path in pages.chain([project_file("README.md")]) {
        let page = std::fs::read_to_string(&path).unwrap();
        for link in page.split("](").skip(1).map(|rest| rest.split(')').next().unwrap()) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { path.clone() } else { path.with_file_name(file) };
            let slug = |heading: &str| {
                heading
                    .to_lowercase()
                    .replace(' ', "-")
                    .replace(|c: char| !c.is_alphanumeric() && c != '-', "")
            };
            let has_heading = || {
                let text = std::fs::read_to_string(&target).unwrap();
                text.lines()
                    .filter_map(|line| line.split_once("# "))
                    .any(|(_, heading)| slug(heading) == anchor)
            };
            assert!(target.exists() && (anchor.is_empty() || has_heading()), "{link} in {path:?}");
        }
    }
}

#[test]
fn the_tables_of_policies_are_those_that_compare_made() {
    let page = std::fs::read_to_string(project_file("docs/policies.md")).unwrap();
    let mut reader = csv::Reader::from_path(project_file("plots/policies.csv")).unwrap();
    let rows: Vec<HashMap<String, String>> = reader.deserialize().map(Result::unwrap).collect();
    let tables = [
        vec![("real", "0"), ("real", "8"), ("real", "2")],
        vec![("generated", "0"), ("generated", "8"), ("generated", "2")],
        vec![("upserts", "8"), ("engines", "8")],
    ];
    for policy in rows.iter().map(|row| &row["policy"]).filter(|&policy| policy != "golden-gate") {
        for columns in &tables {
            let mut line = format!("| `{policy}` |");
            for &(group, limit) in columns {
                let is_wanted = |row: &&HashMap<String, String>| {
                    row["policy"] == *policy && row["group"] == group && row["limit"] == limit
                };
                let row = rows.iter().find(is_wanted).unwrap();
                for figure in ["geometric_mean", "worst_case"] {
                    line += &format!(" {:.2} |", row[figure].parse::<f64>().unwrap());
                }
            }
            assert!(page.lines().any(|written| written == line), "{line}");
        }
    }
}
