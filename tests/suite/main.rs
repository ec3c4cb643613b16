//! Every integration test, in one binary so that Bevy is linked once.

mod commands;
mod coordination;
mod formats;
mod gallery;
mod media;
mod physics;
mod planners;
mod refusals;
mod remote;
mod stored;
mod support;
mod sweeps;
