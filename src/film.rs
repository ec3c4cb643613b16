//! Makes a video or a web page of a replay, for a program.

use crate::{
    error::{Error, Result},
    limits,
    output::feed::Feed,
    page,
    picture::{Style, video},
    progress::Progress,
};
use std::path::Path;

/// How a replay is filmed. The default is that of `botyard record`.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Film {
    /// Width and height in pixels.
    pub size: [u32; 2],
    /// Frames a second.
    pub fps: f64,
    /// Simulated seconds for each second of video.
    pub speed: f64,
}

impl Default for Film {
    fn default() -> Self {
        Self {
            size: [1280, 720],
            fps: 30.0,
            speed: 1.0,
        }
    }
}

impl Film {
    /// Refuses what [`write`](Self::write) would, so that no long run is made in vain.
    pub fn check(&self, output: impl AsRef<Path>) -> Result<()> {
        let numbers = [
            ("fps", self.fps, limits::FPS),
            ("speed", self.speed, limits::VIDEO_SPEED),
        ];
        for (name, value, [least, most]) in numbers {
            if !(least..=most).contains(&value) {
                return Err(Error::new(format!(
                    "{name} is {value}. Give {least} to {most}"
                )));
            }
        }
        video::check_size(self.size)?;
        if !page::is_page(output.as_ref()) {
            video::check(output.as_ref(), self.size, self.fps)?;
        }
        Ok(())
    }

    /// Writes an `.mp4`, `.gif` or `.html` file, or a folder of PNG frames.
    pub fn write(
        &self,
        replay: impl AsRef<Path>,
        output: impl AsRef<Path>,
        progress: &Progress,
    ) -> Result<()> {
        let output = output.as_ref();
        self.check(output)?;
        let mut feed = Feed::replay(replay.as_ref())?;
        let title = feed.scene.name.clone();
        if page::is_page(output) {
            let request = page::Request {
                speed: self.speed,
                ..page::Request::default()
            };
            return page::write(&title, &mut feed, output, &request, progress);
        }

        let request = video::Request {
            size: self.size,
            fps: self.fps,
            speed: self.speed,
            from: 0.0,
            to: None,
            hold: 0.0,
            follow: None,
            style: Style::default(),
        };
        video::record(&mut [(title, feed)], output, &request, None, progress)?;
        Ok(())
    }
}
