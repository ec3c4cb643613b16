//! Reads a replay frame by frame.

use super::{
    DETAILS, FRAME, REPORT, SCENE, SIGNATURE, VERSION,
    decode::{Fault, decode},
    oversized, soundness, xor,
};
use crate::{
    error::{Error, Result},
    files::read,
    frame::{Detail, Frame, Scene},
    limits,
    sim::Report,
};
use flate2::read::ZlibDecoder;
use serde::de::DeserializeOwned;
use std::{
    fs::File,
    io::{self, Read},
    path::{Path, PathBuf},
    sync::Arc,
};

pub struct Reader {
    path: PathBuf,
    stream: ZlibDecoder<File>,
    pub scene: Arc<Scene>,
    pub report: Option<Report>,
    pub warning: Option<String>,
    last_frame: Vec<u8>,
    details: Arc<Vec<Detail>>,
    /// That of the last frame read.
    time: Option<f64>,
}

fn damaged(path: &Path) -> Error {
    Error::in_file(
        path,
        "is a damaged replay, or is cut off before its first frame. Record it again with `run --replay`",
    )
}

fn too_large(path: &Path) -> Error {
    Error::in_file(
        path,
        format!(
            "has {}, so it is probably damaged. Record it again",
            oversized()
        ),
    )
}

fn sound<T: DeserializeOwned>(
    body: &[u8],
    path: &Path,
    is_sound: impl FnOnce(&T) -> bool,
) -> Result<T> {
    match decode(body) {
        Ok(value) if is_sound(&value) => Ok(value),
        Err(Fault::TooManyValues) => Err(too_large(path)),
        _ => Err(damaged(path)),
    }
}

/// The next record, or `None` if the file ends within it.
fn record(stream: &mut impl Read, path: &Path) -> Result<Option<(u8, Vec<u8>)>> {
    let mut take = |count: u32| {
        let mut bytes = Vec::new();
        match stream.by_ref().take(count.into()).read_to_end(&mut bytes) {
            Err(cause) if cause.kind() != io::ErrorKind::UnexpectedEof => Err(damaged(path)),
            _ => Ok((bytes.len() == count as usize).then_some(bytes)),
        }
    };
    let Some(head) = take(5)? else {
        return Ok(None);
    };

    let length = u32::from_le_bytes([head[1], head[2], head[3], head[4]]);
    if length as usize > limits::RECORD_BYTES {
        return Err(too_large(path));
    }
    Ok(take(length)?.map(|body| (head[0], body)))
}

impl Reader {
    /// Opens a replay, and reads its first frame.
    pub fn open(path: &Path) -> Result<(Self, Frame)> {
        let mut file = read::open(path)?;
        let mut head = [0; SIGNATURE.len() + 4];
        if file.read_exact(&mut head).is_err() || !head.starts_with(SIGNATURE) {
            return Err(Error::in_file(
                path,
                "is not a Botyard replay. Make one with `run --replay`",
            ));
        }

        let version = u32::from_le_bytes([head[16], head[17], head[18], head[19]]);
        if version != VERSION {
            return Err(Error::in_file(
                path,
                format!(
                    "has replay format {version}, newer than this Botyard's {VERSION}. Update Botyard"
                ),
            ));
        }

        let mut stream = ZlibDecoder::new(file);
        let Some((SCENE, body)) = record(&mut stream, path)? else {
            return Err(damaged(path));
        };
        let scene = Arc::new(sound(&body, path, soundness::scene)?);
        let (report, warning, last_frame, details) = Default::default();
        let mut reader = Self {
            path: path.into(),
            stream,
            scene,
            report,
            warning,
            last_frame,
            details,
            time: None,
        };
        let first = reader.next_frame()?.ok_or_else(|| damaged(path))?;
        Ok((reader, first))
    }

    pub fn next_frame(&mut self) -> Result<Option<Frame>> {
        while self.report.is_none() && self.warning.is_none() {
            match record(&mut self.stream, &self.path)? {
                Some((DETAILS, body)) => {
                    let is_sound = |all: &Vec<Detail>| {
                        all.iter()
                            .all(|detail| soundness::detail(detail, &self.scene))
                    };
                    self.details = sound(&body, &self.path, is_sound)?.into();
                }
                Some((FRAME, mut body)) => {
                    xor(&mut body, &self.last_frame);
                    let frame = sound(&body, &self.path, |frame| {
                        soundness::frame(frame, &self.scene, self.time)
                    })?;
                    self.last_frame = body;
                    self.time = Some(frame.time);
                    return Ok(Some(Frame {
                        details: self.details.clone(),
                        ..frame
                    }));
                }
                Some((REPORT, body)) => {
                    self.report =
                        Some(serde_json::from_slice(&body).map_err(|_| damaged(&self.path))?);
                    // Reading on to the end checks the stream's checksum.
                    record(&mut self.stream, &self.path)?;
                }
                Some(_) => return Err(damaged(&self.path)),
                None => {
                    self.warning = Some(format!(
                        "{}: the replay is cut short; it is shown up to {:.2} s",
                        self.path.display(),
                        self.time.unwrap_or(0.0)
                    ))
                }
            }
        }
        Ok(None)
    }
}
