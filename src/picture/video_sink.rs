//! Takes a film's frames, and encodes them on a second thread in the format that the file's ending asks for.

use super::{gif, mp4, raster};
use crate::{
    error::{Error, Result},
    files::{
        self,
        write::{self, Output},
    },
};
use std::{
    path::{Path, PathBuf},
    sync::mpsc::{SyncSender, sync_channel},
    thread::JoinHandle,
};
use tiny_skia::Pixmap;

pub struct Sink {
    path: PathBuf,
    /// `None` says that the film is complete. If the sender goes away before that, nothing is kept.
    frames: Option<SyncSender<Option<Pixmap>>>,
    encoder: Option<JoinHandle<Result<()>>>,
}

type Encode = fn(
    &mut Output,
    &mut dyn Iterator<Item = Pixmap>,
    [u32; 2],
    f64,
) -> Result<(), Box<dyn std::error::Error>>;

/// Refuses what cannot be encoded, before any work is done.
pub fn check(path: &Path, size: [u32; 2], fps: f64) -> Result<Option<Encode>> {
    let refusal = |message: &str| Err(Error::in_file(path, message));
    match files::ending(path).as_str() {
        _ if path.is_dir() || path.to_string_lossy().ends_with('/') => Ok(None),
        "mp4" if size.iter().any(|side| side % 2 == 1) => {
            refusal("H.264 needs an even width and height. Change --size by a pixel")
        }
        "mp4" if size[0].max(size[1]) > 3840 || size[0].min(size[1]) > 2160 => {
            refusal("--size is over the limit of 3840x2160 for MP4")
        }
        "mp4" => Ok(Some(mp4::encode)),
        "gif" if fps > 50.0 => {
            refusal("players show a GIF at no more than 50 frames a second. Lower --fps")
        }
        "gif" => Ok(Some(gif::encode)),
        "" if path != Path::new("-") => Ok(None),
        _ => refusal(
            "is not a known kind of video. End it in .mp4, .gif or .html, or name a folder for PNG frames",
        ),
    }
}

impl Sink {
    pub fn create(path: &Path, size: [u32; 2], fps: f64) -> Result<Self> {
        let file = check(path, size, fps)?
            .map(|encode| Output::create(path).map(|output| (encode, output)))
            .transpose()?;
        let frame_path = |folder: &Path, index: usize| folder.join(format!("frame-{index:06}.png"));
        if file.is_none() && frame_path(path, 0).exists() {
            return Err(Error::in_file(
                path,
                "holds frames already, which would be mixed with the new ones. Name an empty folder",
            ));
        }

        let (frames, received) = sync_channel(3);
        let target = path.to_owned();
        let encoder = std::thread::spawn(move || {
            let mut is_complete = false;
            let mut frames = received.iter().map_while(|frame: Option<Pixmap>| {
                is_complete = frame.is_none();
                frame
            });
            let Some((encode, mut output)) = file else {
                write::folder(&target)?;
                return frames.enumerate().try_for_each(|(index, frame)| {
                    write::whole(&frame_path(&target, index), raster::png(&frame))
                });
            };

            encode(&mut output, &mut frames, size, fps)
                .map_err(|cause| Error::writing(&target, cause))?;
            if is_complete { output.finish() } else { Ok(()) }
        });
        Ok(Self {
            path: path.into(),
            frames: Some(frames),
            encoder: Some(encoder),
        })
    }

    pub fn add(&mut self, frame: Pixmap) -> Result<()> {
        // The encoder hangs up only when it has failed, and joining it tells why.
        if self
            .frames
            .as_ref()
            .is_some_and(|frames| frames.send(Some(frame)).is_ok())
        {
            Ok(())
        } else {
            self.join()
        }
    }

    pub fn finish(mut self) -> Result<()> {
        let _ = self.frames.as_ref().map(|frames| frames.send(None));
        self.join()
    }

    fn join(&mut self) -> Result<()> {
        self.frames = None;
        self.encoder
            .take()
            .and_then(|encoder| encoder.join().ok())
            .unwrap_or_else(|| Err(Error::writing(&self.path, "the encoder failed")))
    }
}

impl Drop for Sink {
    fn drop(&mut self) {
        // The thread must end for its temporary file to be removed.
        let _ = self.join();
    }
}
