//! Which of the several lines that blkparse prints for a write stands for it.

use foldhash::HashMap;

use crate::fault::Fault;
use crate::notes::Notes;
use crate::source::Lines;

/// No drive has this many under way. A log without completions would otherwise fill the memory.
const MOST_UNDER_WAY: usize = 1 << 18;

pub(super) struct BlockRequests {
    /// A device without a queue of requests, such as a logical volume, logs them only as they are queued.
    has_issues: bool,
    has_programs: bool,
    /// By device and sector: the writes that have been issued and not completed, and how many of those were requeued.
    under_way: HashMap<Vec<u8>, (u32, u32)>,
}

impl BlockRequests {
    pub fn new(head: &[u8], notes: &mut Notes) -> Self {
        let action = |line| super::words_of(line).get(5).copied();
        let has_issues = Lines::filled(head).any(|line| action(line) == Some(b"D"));
        if !has_issues {
            notes.remark("it has no action D, so writes count as they are queued");
        }
        let mut starts = Lines::filled(head).filter(|line| matches!(action(line), Some(b"Q" | b"D")));
        Self {
            has_issues,
            has_programs: starts.next().is_some_and(|line| line.ends_with(b"]")),
            under_way: HashMap::default(),
        }
    }

    /// Whether the line of a write, with these fields, is the one that counts.
    pub fn counts(&mut self, fields: &[&[u8]], line: u64) -> Result<bool, Fault> {
        let action = fields[5];
        let request = || [fields[0], fields[7]].join(&b' ');
        if self.has_programs && matches!(action, b"Q" | b"D") && fields[9].is_empty() {
            return Err(Fault::line(
                line,
                "the line is cut off: it lacks the [program] that the others have",
            ));
        }
        if self.under_way.len() > MOST_UNDER_WAY {
            self.under_way.retain(|_, (_, requeued)| *requeued > 0);
        }
        match action {
            b"Q" => return Ok(!self.has_issues),
            b"D" if !self.has_issues => {
                let cause = "the first action D comes after a megabyte of Q alone; keep one of the two with `blkparse -a issue` or `-a queue`";
                return Err(Fault::line(line, cause));
            }
            b"D" => {
                let (issued, requeued) = self.under_way.entry(request()).or_default();
                let is_new = *requeued == 0;
                *issued = issued.saturating_add(is_new.into());
                *requeued = requeued.saturating_sub(1);
                return Ok(is_new);
            }
            // One that is requeued before it was ever issued has not been counted yet.
            b"R" => {
                if let Some((issued, requeued)) = self.under_way.get_mut(&request()) {
                    *requeued = (*requeued + 1).min(*issued);
                }
            }
            _ => {
                let left = self.under_way.remove(&request()).filter(|&(issued, _)| issued > 1);
                self.under_way.extend(left.map(|(issued, requeued)| (request(), (issued - 1, requeued))));
            }
        }
        Ok(false)
    }
}
