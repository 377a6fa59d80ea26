//! Tests through the public API and the command line, in one binary so that they link once.
#![allow(clippy::unwrap_used, reason = "a failed unwrap is a failed test")]

mod answers;
mod betree;
mod bins;
mod browser;
mod buffer;
mod commands;
mod databases;
mod emulator;
mod engines;
mod expected;
mod field;
mod foresight;
mod game;
mod growing_bins;
mod layers;
mod limits;
mod live;
mod manual;
mod memory;
mod overhead;
mod postgres_server;
mod ranking;
mod reference;
mod released;
mod reports;
mod run;
mod runner;
mod settings;
mod size;
mod support;
mod sweeps;
mod table;
mod traces;
mod typed;
mod writes;
