//! What a policy costs in time and memory: in the real buffer, alone, and on a disk. docs/buffer.md states the method.

mod alone;
mod answer;
mod clock;
mod device;
mod driver;
mod in_memory;
mod page_file;
mod recording;
mod replay;
mod report;
mod tape;
mod trial;

pub(crate) use answer::answer;
pub(crate) use device::Device;
pub(crate) use report::{TITLE, digest, page, rows};
pub(crate) use trial::{Cost, Trial};
