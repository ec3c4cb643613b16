//! The record and screenshot buttons. Both write to the working folder, under a name that is not taken.

use super::session::Session;
use crate::{
    error::Result,
    files::write,
    output::feed::Feed,
    picture::{Style, video},
    progress::Progress,
};
use bevy::{
    prelude::*,
    render::view::screenshot::{Screenshot, ScreenshotCaptured},
};
use std::{
    path::PathBuf,
    sync::{Arc, Mutex},
};

#[derive(Default)]
pub struct Exports {
    pub recording: Option<Progress>,
    pub wants_screenshot: bool,
    outcome: Arc<Mutex<Option<Result<PathBuf>>>>,
}

fn free_name(session: &Session, ending: &str) -> PathBuf {
    let name = write::safe_name(
        session
            .timeline
            .as_ref()
            .map_or("botyard", |timeline| &timeline.scene.name),
    );
    (1..)
        .map(|number| PathBuf::from(format!("{name}-{number}.{ending}")))
        .find(|path| !path.exists())
        .unwrap_or_default()
}

impl Exports {
    /// Films all that the timeline holds, in the background.
    pub fn record(&mut self, session: &Session, style: Style, follow: Option<String>) {
        let Some(timeline) = session
            .timeline
            .as_ref()
            .filter(|_| self.recording.is_none())
        else {
            return;
        };

        let path = free_name(session, "mp4");
        let progress = Progress::default();
        let outcome = self.outcome.clone();
        let speed = session.speed.min(super::session::TOP_SPEED);
        let request = video::Request {
            size: [1280, 720],
            fps: 30.0,
            speed,
            from: 0.0,
            to: None,
            hold: 0.5,
            follow,
            style,
        };

        let mut runs = [(timeline.scene.name.clone(), Feed::stored(timeline))];
        self.recording = Some(progress.clone());
        std::thread::spawn(move || {
            let result = video::record(&mut runs, &path, &request, None, &progress).map(|_| path);
            for outcome in outcome.lock().iter_mut() {
                **outcome = Some(result.clone());
            }
        });
    }

    pub fn screenshot(&self, session: &Session, commands: &mut Commands) {
        let path = free_name(session, "png");
        let outcome = self.outcome.clone();
        commands.spawn(Screenshot::primary_window()).observe(
            move |shot: On<ScreenshotCaptured>| {
                let pixels = super::offscreen::pixels(&shot.image);
                let result = pixels
                    .and_then(|pixels| write::whole(&path, crate::picture::raster::png(&pixels)))
                    .map(|()| path.clone());
                for outcome in outcome.lock().iter_mut() {
                    **outcome = Some(result.clone());
                }
            },
        );
    }

    /// Words on an export that has just ended.
    pub fn take_news(&mut self) -> Option<String> {
        let outcome = self.outcome.lock().ok()?.take()?;
        self.recording.take_if(|_| {
            !outcome
                .as_ref()
                .is_ok_and(|path| crate::files::ending(path) == "png")
        });
        Some(outcome.map_or_else(
            |error| error.to_string(),
            |path| format!("Saved {}", path.display()),
        ))
    }
}
