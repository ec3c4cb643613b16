//! Runs a level headless, and what comes of it: frames, a table, JUnit.

pub mod feed;
pub mod junit;
pub mod links;
pub mod runner;
pub mod table;
