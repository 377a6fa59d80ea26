//! Which policies a command runs.

use ibufsim_model::base::lists::drop_repeats;
use ibufsim_model::config::Config;
use ibufsim_model::registry::{CLAIRVOYANT, Foresight, NamedPolicy, Registry};
use ibufsim_model::{Error, Result};

use super::defaults::fill;
use super::{PAPER_POLICIES, PolicyChoice};

const ALL: &str = "all";

/// What the policies will run under, and what they can be told.
#[derive(Clone, Copy)]
pub struct Conditions {
    pub config: Config,
    pub has_weights: bool,
    pub has_future: bool,
}

impl Conditions {
    /// Why the policy cannot run, in a few words and in full.
    fn obstacle(&self, policy: &NamedPolicy) -> Option<(&'static str, Error)> {
        if policy.foresight != Foresight::Needed || !self.has_future {
            let lack = if policy.foresight == Foresight::Needed {
                "needs the keys in advance"
            } else {
                "needs known weights"
            };
            return policy.start(&self.config.into(), self.has_weights).err().map(|error| (lack, error));
        }
        let why = match self.config {
            config if config.fanout().is_some() => "cannot foresee an inner node's keys under --fanout",
            config if config.rules.split.traits().passes_keys => {
                "cannot follow the moving bounds of InnoDB's split rule"
            }
            _ => return None,
        };
        Some((why, Error::usage(format!("policy `{CLAIRVOYANT}` {why}"))))
    }
}

impl PolicyChoice {
    /// Takes these policies, unless any is named or scored.
    pub(super) fn or(&mut self, names: &[&str]) {
        if self.score.is_empty() {
            fill(&mut self.policy, names.iter().map(|&name| name.to_owned()));
        }
    }

    /// The policies, and a note on those that `all` leaves out. Their names take the place of `all`.
    pub fn resolve(
        &mut self,
        registry: &Registry,
        conditions: Conditions,
    ) -> Result<(Vec<NamedPolicy>, Option<String>)> {
        let mut left_out = Vec::new();
        for name in std::mem::take(&mut self.policy) {
            if name.trim() != ALL || registry.names().any(|own| own == ALL) {
                self.policy.push(name);
                continue;
            }
            for policy in registry.all() {
                match conditions.obstacle(&policy) {
                    Some((why, _)) => left_out.push(format!("{} ({why})", policy.name)),
                    None => self.policy.push(policy.name),
                }
            }
        }
        self.or(&PAPER_POLICIES);
        let scores =
            Vec::from_iter(self.score.iter().map(|expression| format!("score:{}", expression.trim())));
        self.policy.retain(|name| !scores.iter().any(|score| score == name.trim()));
        for names in [&mut self.policy, &mut self.score] {
            drop_repeats(names, |name| name.trim().to_owned());
        }
        let named = self.policy.iter().map(|name| registry.find(name.trim()));
        // The model's errors in an expression start with the name of this flag.
        let scored = self.score.iter().map(|expression| {
            registry
                .find(&format!("score:{}", expression.trim()))
                .map_err(|error| Error::usage(format!("--{error}")))
        });
        let policies: Vec<_> = named.chain(scored).collect::<Result<_>>()?;
        if let Some((_, error)) = policies.iter().find_map(|policy| conditions.obstacle(policy)) {
            return Err(error);
        }
        Ok((
            policies,
            (!left_out.is_empty()).then(|| format!("--policy all leaves out {}", left_out.join(", "))),
        ))
    }
}
