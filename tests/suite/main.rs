//! Every integration test, in one binary so that Bevy is linked once.

mod api;
mod awkward;
mod bodies;
mod cases;
mod changes;
mod chaos;
mod commands;
mod coordination;
mod damage;
mod formats;
mod gallery;
mod gazebo;
mod layout;
mod limits;
mod live;
mod media;
mod meshes;
mod mounts;
mod physics;
mod planners;
mod refusals;
mod remote;
mod ros;
mod stored;
mod support;
mod sweeps;
