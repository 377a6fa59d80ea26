//! Which policies a command runs.

use super::{PAPER_POLICIES, PolicyChoice, list_or};
use crate::model::emulator::Config;
use crate::model::registry::{CLAIRVOYANT, Entry, Foresight, Registry};
use crate::model::split::Splitting;
use crate::{Error, Result};

const ALL: &str = "all";

/// What a command can give its policies.
#[derive(Clone, Copy)]
pub(crate) struct Offer {
    pub config: Config,
    pub has_weights: bool,
    pub has_future: bool,
}

impl Offer {
    /// Why the policy cannot run, in a few words and in full.
    fn obstacle(&self, policy: &Entry) -> Option<(&'static str, Error)> {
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
            config if config.rules.split == Splitting::Innodb => {
                "cannot follow the moving bounds of --sequential-split"
            }
            _ => return None,
        };
        Some((why, Error::usage(format!("policy `{CLAIRVOYANT}` {why}"))))
    }
}

impl PolicyChoice {
    /// The policies, and a note on those that `all` leaves out. Their names take the place of `all`.
    pub fn resolve(&mut self, registry: &Registry, offer: Offer) -> Result<(Vec<Entry>, Option<String>)> {
        let mut left_out = Vec::new();
        for name in std::mem::take(&mut self.policy) {
            if name.trim() != ALL || registry.names().any(|own| own == ALL) {
                self.policy.push(name);
                continue;
            }
            for policy in registry.all() {
                match offer.obstacle(&policy) {
                    Some((why, _)) => left_out.push(format!("{} ({why})", policy.name)),
                    None => self.policy.push(policy.name),
                }
            }
        }
        let default = PAPER_POLICIES.iter().filter(|_| self.score.is_empty()).map(|name| name.to_string());
        let named = list_or(&mut self.policy, default).iter().map(|name| name.trim().to_owned());
        let scored =
            list_or(&mut self.score, []).iter().map(|expression| format!("score:{}", expression.trim()));
        let policies: Vec<_> = named.chain(scored).map(|name| registry.find(&name)).collect::<Result<_>>()?;
        policies.iter().find_map(|policy| offer.obstacle(policy)).map_or(Ok(()), |(_, error)| Err(error))?;
        Ok((
            policies,
            (!left_out.is_empty()).then(|| format!("--policy all leaves out {}", left_out.join(", "))),
        ))
    }
}
