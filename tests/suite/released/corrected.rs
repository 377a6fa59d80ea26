//! Cells that a release got wrong. They are listed here, so that its recordings are never remade.

pub struct Correction {
    /// A part of the recorded command that no other has.
    pub call: &'static str,
    pub columns: &'static [&'static str],
    pub reason: &'static str,
}

pub const CORRECTIONS: &[Correction] = &[];
