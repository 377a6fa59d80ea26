//! Runs by their cost, and whether they were long enough for a verdict.

use super::entrant::{Entrant, Obstacle};
use super::verdict::{Measured, Verdict};

/// Smaller counts are mostly chance.
pub const HANDFUL: u64 = 30;

/// Two entrants that another measure ranks otherwise than the cost does, or no longer tells apart.
#[derive(Clone, Copy)]
pub(crate) struct Reversal<'a> {
    pub leader: &'a Entrant<'a>,
    pub rival: &'a Entrant<'a>,
}

/// Why there is no verdict.
pub(crate) enum Doubt<'a> {
    /// The cheapest is so only because its run is too short.
    Unmeasured(Obstacle),
    TooFew,
    /// The drain undoes the lead.
    UndoneByDrain(Reversal<'a>),
}

pub(crate) struct Contest<'a> {
    /// From the lowest cost to the highest. There is at least one.
    pub entrants: Vec<Entrant<'a>>,
}

impl<'a> Contest<'a> {
    pub fn new(mut entrants: Vec<Entrant<'a>>) -> Self {
        entrants.sort_by(|a, b| a.cost.mean().total_cmp(&b.cost.mean()));
        Self { entrants }
    }

    pub fn cheapest(&self) -> &Entrant<'a> {
        &self.entrants[0]
    }

    pub fn costliest(&self) -> &Entrant<'a> {
        &self.entrants[self.entrants.len() - 1]
    }

    pub fn verdict(&self) -> Result<Verdict<'_, Entrant<'a>>, Doubt<'_>> {
        let best = self.cheapest();
        let second = self.entrants.get(1);
        if let Some(obstacle) = best.obstacle {
            return Err(Doubt::Unmeasured(obstacle));
        }
        // Sorted keys make one image in a period, and that is no chance.
        let is_plain_count = second.is_none() && best.runs.iter().any(|run| run.is_unbuffered_engine());
        if second.unwrap_or(best).cost.mean() < HANDFUL as f64 && !is_plain_count {
            return Err(Doubt::TooFew);
        }
        match self.reversal(|entrant| Some(&entrant.drained), Measured::is_surely_below) {
            Some(reversal) => Err(Doubt::UndoneByDrain(reversal)),
            None => Ok(self.by_cost()),
        }
    }

    pub fn reversal_in_last_tenth(&self) -> Option<Reversal<'_>> {
        self.reversal(|entrant| entrant.last_tenth.as_ref(), |leader, rival| leader.mean() <= rival.mean())
    }

    fn by_cost(&self) -> Verdict<'_, Entrant<'a>> {
        Verdict::of(&self.entrants, |entrant| &entrant.cost)
    }

    /// A sole leader is reversed unless it `keeps_lead`. One of several is reversed by whoever surely beats it.
    fn reversal<'s>(
        &'s self,
        measure: fn(&'s Entrant<'a>) -> Option<&'s Measured>,
        keeps_lead: fn(&Measured, &Measured) -> bool,
    ) -> Option<Reversal<'s>> {
        let measured = |entrant: &'s Entrant<'a>| Some((entrant, measure(entrant)?));
        let order = |a: &(_, &Measured), b: &(_, &Measured)| a.1.mean().total_cmp(&b.1.mean());
        let leaders = self.by_cost().leaders();
        if let [leader] = leaders[..] {
            let ours = measure(leader)?;
            let rivals =
                self.entrants[1..].iter().filter_map(measured).filter(|rival| !keeps_lead(ours, rival.1));
            return rivals.min_by(order).map(|(rival, _)| Reversal { leader, rival });
        }
        let (leader, ours) = leaders.into_iter().filter_map(measured).max_by(order)?;
        let (rival, theirs) = self.entrants.iter().filter_map(measured).min_by(order)?;
        // A lead that only just passes the test by one measure, and only just fails by the other, is the same lead.
        let lead = 1.0 - theirs.mean() / ours.mean();
        let lead_in_cost = 1.0 - rival.cost.mean() / leader.cost.mean();
        (theirs.is_surely_below(ours) && lead > 2.0 * lead_in_cost).then_some(Reversal { leader, rival })
    }
}
