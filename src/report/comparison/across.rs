//! The policies of several sweeps, as one suite.

use ibufsim_experiment::metrics::Label;
use ibufsim_model::base::lists::{drop_repeats, group_by};
use ibufsim_model::base::text::{listed, printable};
use ibufsim_model::{Error, Result};

use super::factor::{Factor, name_by, words_by};
use super::suite::{Setting, Suite};
use super::{Comparison, Entrant};

pub struct Sweep<'a> {
    /// Its folder, or what else a user knows it by.
    pub name: String,
    pub comparison: Comparison<'a>,
    /// A hash of its trace's keys.
    pub trace: Option<String>,
}

/// The policies in one setting of one sweep.
struct Found<'s, 'a> {
    sweep: &'s Sweep<'a>,
    policies: &'s [Entrant<'a>],
    /// Its label without a policy and a seed, and the flags that no label shows.
    identity: (Label, String, Option<String>),
}

impl Found<'_, '_> {
    fn label(&self) -> &Label {
        &self.identity.0
    }
}

/// Of the `wanted` policies and the `baseline`, or of all if none is wanted.
pub fn across<'a>(sweeps: &[Sweep<'a>], wanted: &[&str], baseline: Option<&str>) -> Result<Suite<'a>> {
    let policies = chosen_policies(sweeps, wanted, baseline)?;
    let mut found = Vec::new();
    for sweep in sweeps {
        let flags = sweep.comparison.settings.unlabelled()?;
        for policies in &sweep.comparison.grid {
            let label = Label { policy: String::new(), seed: 0, ..policies[0].label.clone() };
            found.push(Found { sweep, policies, identity: (label, flags.clone(), sweep.trace.clone()) });
        }
    }
    let names = names_of(&found);
    let mut faults = lacking(sweeps, &policies);
    faults.extend(repeated(&found));
    faults.extend(revised(sweeps, &policies));
    if !faults.is_empty() {
        return Err(Error::input("cannot compare", printable(&faults.join("; "))));
    }
    let setting = |(found, words): (&Found<'_, 'a>, Vec<String>)| {
        let entrant = |policy: &String| found.policies.iter().find(|entrant| entrant.label.policy == *policy);
        let entrants = policies.iter().filter_map(entrant);
        Setting {
            words,
            entrants: entrants.map(|own| own.in_suite(own.label.policy.clone(), true)).collect(),
        }
    };
    Ok(Suite::new(Factor::Policy, found.iter().zip(names).map(setting).collect()))
}

fn policies_of(sweep: &Sweep) -> Vec<String> {
    sweep.comparison.grid[0].iter().map(|entrant| entrant.label.policy.clone()).collect()
}

fn chosen_policies(sweeps: &[Sweep], wanted: &[&str], baseline: Option<&str>) -> Result<Vec<String>> {
    let mut known = Vec::from_iter(sweeps.iter().flat_map(policies_of));
    drop_repeats(&mut known, String::clone);
    let named = Vec::from_iter(wanted.iter().copied().chain(baseline));
    if let Some(unknown) = named.iter().find(|name| known.iter().all(|policy| policy != *name)) {
        return Err(Error::unknown("policy", unknown, known.iter().map(String::as_str)));
    }
    known.retain(|policy| wanted.is_empty() || named.contains(&policy.as_str()));
    Ok(known)
}

/// By the keys and whatever else tells settings apart. Where that is a flag without a column, by the sweep too.
fn names_of(found: &[Found]) -> Vec<Vec<String>> {
    let is_told = |factor: &Factor| {
        let mut choices = Vec::from_iter(found.iter().map(|setting| factor.choice(setting.label())));
        choices.dedup();
        *factor == Factor::Keys || choices.len() > 1
    };
    let told = Vec::from_iter(Factor::all().filter(is_told));
    let names = Vec::from_iter(found.iter().map(|setting| words_by(told.clone(), setting.label())));
    let mut distinct = names.clone();
    for (words, setting) in distinct.iter_mut().zip(found) {
        if names.iter().filter(|&other| other == words).count() > 1 {
            words[0] += &format!(" ({})", setting.sweep.name);
        }
    }
    distinct
}

fn lacking(sweeps: &[Sweep], policies: &[String]) -> Vec<String> {
    const MOST_LISTED: usize = 6;
    let mut faults = Vec::new();
    for sweep in sweeps {
        let own = policies_of(sweep);
        let absent = Vec::from_iter(policies.iter().filter(|policy| !own.contains(policy)).cloned());
        if !absent.is_empty() {
            faults.push(format!("{} lacks {}", sweep.name, listed(absent, MOST_LISTED)));
        }
    }
    if let Some(last) = faults.last_mut() {
        *last += " (run the same policies in each, or name those to compare with --policy)";
    }
    faults
}

/// A setting that stood twice would count twice.
fn repeated(found: &[Found]) -> Option<String> {
    let same = group_by(found, |setting| &setting.identity).into_iter().find(|same| same.len() > 1)?;
    let name = name_by(Factor::all().filter(|factor| !factor.is_policy()), same[0].label());
    Some(format!("{} and {} repeat the setting {name}", same[0].sweep.name, same[1].sweep.name))
}

fn revised(sweeps: &[Sweep], policies: &[String]) -> Option<String> {
    policies.iter().find_map(|policy| {
        let revision = |sweep: &Sweep| {
            let run = sweep.comparison.outcomes.iter().find(|run| run.label.policy == *policy)?;
            Some((run.revision.policy, sweep.name.clone()))
        };
        let (earliest, older) = sweeps.iter().filter_map(revision).min()?;
        let (latest, _) = sweeps.iter().filter_map(revision).max()?;
        (earliest < latest)
            .then(|| format!("{older} has an older version of {policy}; run it again with --overwrite"))
    })
}
