//! Reads a replay of any format, frame by frame.

use super::{
    decode::{Fault, decode},
    extras::{Extra, Zone},
    format1, format2,
    records::{
        ADDITION, DETAILS, EXTRA, FRAME, REPORT, SCENE, SIGNATURE, VERSION, ZONES, is_skippable,
        oversized, xor,
    },
    soundness,
};
use crate::{
    error::{Error, Result},
    files::{self, read},
    frame::{Addition, Detail, Frame, Scene},
    limits,
    report::Report,
};
use flate2::read::ZlibDecoder;
use serde::de::DeserializeOwned;
use std::{
    fs::File,
    io::{self, Read},
    path::{Path, PathBuf},
    sync::Arc,
};

/// Whether the file is meant as a replay, by its ending or its first bytes.
pub fn is_replay(path: &Path) -> bool {
    files::ending(path) == "replay"
        || read::open(path).is_ok_and(|mut file| has_signature(&mut file))
}

fn has_signature(file: &mut File) -> bool {
    let mut first = [0; SIGNATURE.len()];
    file.read_exact(&mut first).is_ok() && first == *SIGNATURE
}

struct Record {
    kind: u8,
    body: Vec<u8>,
}

/// The file as a row of records.
struct Records {
    path: PathBuf,
    version: u32,
    stream: ZlibDecoder<File>,
    skipped_bytes: usize,
}

impl Records {
    fn open(path: &Path) -> Result<Self> {
        let mut file = read::open(path)?;
        let mut version = [0; 4];
        if !has_signature(&mut file) || file.read_exact(&mut version).is_err() {
            return Err(Error::in_file(
                path,
                "is not a Botyard replay. Make one with `run --replay`",
            ));
        }

        let version = u32::from_le_bytes(version);
        let records = Self {
            path: path.into(),
            version,
            stream: ZlibDecoder::new(file),
            skipped_bytes: 0,
        };
        match version {
            0 => Err(records.damaged()),
            1..=VERSION => Ok(records),
            _ => Err(Error::in_file(
                path,
                format!(
                    "has replay format {version}, newer than this Botyard's {VERSION}. Update Botyard"
                ),
            )),
        }
    }

    fn damaged(&self) -> Error {
        Error::in_file(
            &self.path,
            "is a damaged replay, or is cut off before its first frame. Record it again with `run --replay`",
        )
    }

    fn too_large(&self) -> Error {
        Error::in_file(
            &self.path,
            format!(
                "has {}, so it is probably damaged. Record it again",
                oversized()
            ),
        )
    }

    fn require(&self, is_sound: bool) -> Result<()> {
        if is_sound {
            Ok(())
        } else {
            Err(self.damaged())
        }
    }

    fn decode<T: DeserializeOwned>(&self, body: &[u8]) -> Result<T> {
        decode(body).map_err(|fault| match fault {
            Fault::TooManyValues => self.too_large(),
            Fault::Damaged => self.damaged(),
        })
    }

    /// The next record that is not skipped, or `None` if the file ends within it.
    fn next(&mut self) -> Result<Option<Record>> {
        self.skipped_bytes = 0;
        loop {
            let Some(head) = self.take(5)? else {
                return Ok(None);
            };
            let length = u32::from_le_bytes([head[1], head[2], head[3], head[4]]) as usize;
            // Skipped records count toward the next one's limit, or a small file could keep the reader busy for long.
            if self.skipped_bytes + length > limits::RECORD_BYTES {
                return Err(self.too_large());
            }
            let Some(body) = self.take(length)? else {
                return Ok(None);
            };

            let kind = head[0];
            if self.version == 1 || !is_skippable(kind) {
                return Ok(Some(Record { kind, body }));
            }
            self.skipped_bytes += head.len() + length;
        }
    }

    fn take(&mut self, count: usize) -> Result<Option<Vec<u8>>> {
        let mut bytes = Vec::new();
        match self
            .stream
            .by_ref()
            .take(count as u64)
            .read_to_end(&mut bytes)
        {
            Err(cause) if cause.kind() != io::ErrorKind::UnexpectedEof => Err(self.damaged()),
            _ => Ok((bytes.len() == count).then_some(bytes)),
        }
    }
}

pub struct Reader {
    records: Records,
    /// With all that has been added up to the last frame read.
    pub scene: Arc<Scene>,
    pub report: Option<Report>,
    pub warning: Option<String>,
    last_frame: Vec<u8>,
    details: Arc<Vec<Detail>>,
    /// That of the last frame read.
    time: Option<f64>,
    /// All additions together are held to the limit of one record, since they all stay in memory.
    added_bytes: usize,
    /// They belong to the next record.
    extras: Vec<Extra>,
}

impl Reader {
    /// Opens a replay, and reads its first frame. The scene has that frame's additions already.
    pub fn open(path: &Path) -> Result<(Self, Frame)> {
        let mut records = Records::open(path)?;
        let Some(Record { kind: SCENE, body }) = records.next()? else {
            return Err(records.damaged());
        };
        let scene = Scene::from(records.decode::<format1::Scene>(&body)?);

        let mut reader = Self {
            records,
            scene: Arc::new(scene),
            report: None,
            warning: None,
            last_frame: Vec::new(),
            details: Arc::default(),
            time: None,
            added_bytes: 0,
            extras: Vec::new(),
        };
        let mut first = reader
            .next_frame()?
            .ok_or_else(|| reader.records.damaged())?;
        first.additions.clear();
        reader.records.require(soundness::scene(&reader.scene))?;
        Ok((reader, first))
    }

    pub fn next_frame(&mut self) -> Result<Option<Frame>> {
        let mut additions = Vec::new();
        while self.report.is_none() && self.warning.is_none() {
            let Some(record) = self.records.next()? else {
                self.note_cut();
                break;
            };
            match record.kind {
                ADDITION if self.records.version > 1 => {
                    additions.push(self.read_addition(&record.body)?)
                }
                EXTRA if self.records.version > 1 => self.read_extra(&record.body)?,
                ZONES if self.records.version > 1 => self.read_zones(&record.body)?,
                DETAILS => self.read_details(&record.body)?,
                REPORT => self.read_report(&record.body)?,
                FRAME => {
                    let frame = self.read_frame(record.body)?;
                    return Ok(Some(Frame {
                        additions,
                        details: self.details.clone(),
                        ..frame
                    }));
                }
                _ => return Err(self.records.damaged()),
            }
        }
        Ok(None)
    }

    fn count_as_added(&mut self, body: &[u8]) -> Result<()> {
        self.added_bytes += body.len();
        if self.added_bytes > limits::RECORD_BYTES {
            return Err(self.records.too_large());
        }
        Ok(())
    }

    fn read_zones(&mut self, body: &[u8]) -> Result<()> {
        let zones: Vec<Zone> = self.records.decode(body)?;
        self.records
            .require(self.time.is_none() && self.scene.zones.is_empty())?;
        Arc::make_mut(&mut self.scene).zones = format1::each(zones);
        Ok(())
    }

    fn read_extra(&mut self, body: &[u8]) -> Result<()> {
        let extra = self.records.decode(body)?;
        self.records.require(matches!(
            (&self.extras[..], &extra),
            ([], _) | ([Extra::Released(_)], Extra::Jobs { .. })
        ))?;
        if !matches!(
            extra,
            Extra::Scans(_) | Extra::Released(_) | Extra::Jobs { .. }
        ) {
            self.count_as_added(body)?;
        }
        match extra {
            Extra::Stations(stations) => {
                self.records.require(
                    self.time.is_none() && self.scene.stations.is_empty() && !stations.is_empty(),
                )?;
                Arc::make_mut(&mut self.scene).stations = format1::each(stations);
            }
            other => self.extras.push(other),
        }
        Ok(())
    }

    fn read_addition(&mut self, body: &[u8]) -> Result<Addition> {
        self.count_as_added(body)?;
        let mut addition = Addition::from(self.records.decode::<format2::Addition>(body)?);
        for extra in self.extras.drain(..) {
            self.records.require(extra.add_to_addition(&mut addition))?;
        }
        self.records
            .require(soundness::addition(&addition, &self.scene))?;
        Scene::extend_shared(&mut self.scene, std::slice::from_ref(&addition));
        Ok(addition)
    }

    fn read_details(&mut self, body: &[u8]) -> Result<()> {
        let mut details: Vec<Detail> =
            format1::each(self.records.decode::<Vec<format1::Detail>>(body)?);
        for extra in self.extras.drain(..) {
            self.records.require(extra.add_to_details(&mut details))?;
        }
        self.records.require(
            details
                .iter()
                .all(|detail| soundness::detail(detail, &self.scene)),
        )?;
        self.details = Arc::new(details);
        Ok(())
    }

    fn read_frame(&mut self, mut body: Vec<u8>) -> Result<Frame> {
        xor(&mut body, &self.last_frame);
        let mut frame = if self.records.version == 1 {
            let stored: format1::Frame = self.records.decode(&body)?;
            stored
                .into_live(&self.scene)
                .ok_or_else(|| self.records.damaged())?
        } else {
            self.records.decode::<format2::Frame>(&body)?.into()
        };
        for extra in self.extras.drain(..) {
            self.records.require(extra.add_to_frame(&mut frame))?;
        }
        self.records
            .require(soundness::frame(&frame, &self.scene, self.time))?;

        self.last_frame = body;
        self.time = Some(frame.time);
        Ok(frame)
    }

    fn read_report(&mut self, body: &[u8]) -> Result<()> {
        self.report = Some(serde_json::from_slice(body).map_err(|_| self.records.damaged())?);
        // Reading on to the end checks the stream's checksum.
        self.records.next()?;
        Ok(())
    }

    fn note_cut(&mut self) {
        let path = self.records.path.display();
        let time = self.time.unwrap_or(0.0);
        self.warning = Some(format!(
            "{path}: the replay is cut short; it is shown up to {time:.2} s"
        ));
    }
}
