//! What has been released keeps working. Add to these tests and their fixtures; never change them.

mod buffer_and_splits;
mod commands;
mod corrected;
mod hooks;
pub mod library;
mod runner;
