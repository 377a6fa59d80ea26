//! What a policy costs in time and memory: in the real buffer, alone, and on a disk. docs/buffer.md states the method.

mod alone;
mod answer;
mod clock;
mod command;
mod device;
mod driver;
mod in_memory;
mod page_file;
mod recording;
mod replay;
mod report;
mod tape;
mod trial;

pub(crate) use command::Args;
