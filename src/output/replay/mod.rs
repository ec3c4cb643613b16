//! The replay file: a signature, a version, then one zlib stream of records.
//!
//! A record is a kind, a length and a `postcard` body. The scene comes first and the report last. A frame's bytes are
//! XORed with those of the frame before, so that what has not changed compresses to nothing. Poses are stored, not
//! inputs, so a replay shows the same on any machine.

use crate::{
    error::{Error, Result},
    files::{read, write::Output},
    frame::{Activity, Detail, Frame, Scene},
    geometry::{Shape, Vec2},
    limits,
    overlay::{Dot, Figure},
    sim::Report,
};
use flate2::{Compression, read::ZlibDecoder, write::ZlibEncoder};
use std::{
    fs::File,
    io::{self, Read, Write},
    path::{Path, PathBuf},
    sync::Arc,
};

const SIGNATURE: &[u8; 16] = b"\x89Botyard replay\n";
const VERSION: u32 = 1;
const LONGEST_RECORD: u32 = 128 << 20;
const SCENE: u8 = b'S';
const DETAILS: u8 = b'D';
const FRAME: u8 = b'F';
const REPORT: u8 = b'R';

/// Whether the file is meant as a replay, by its ending or its first bytes.
pub fn is_replay(path: &Path) -> bool {
    let mut first = [0; SIGNATURE.len()];
    crate::files::ending(path) == "replay"
        || (read::open(path).is_ok_and(|mut file| file.read_exact(&mut first).is_ok()) && first == *SIGNATURE)
}

fn xor(bytes: &mut [u8], with: &[u8]) {
    bytes.iter_mut().zip(with).for_each(|(byte, other)| *byte ^= other);
}

pub struct Writer {
    stream: ZlibEncoder<Output>,
    last_frame: Vec<u8>,
    last_details: Arc<Vec<Detail>>,
}

impl Writer {
    pub fn new(mut output: Output, scene: &Scene) -> Result<Self> {
        output.put(&[&SIGNATURE[..], &VERSION.to_le_bytes()].concat())?;
        let mut writer = Self {
            stream: ZlibEncoder::new(output, Compression::new(4)),
            last_frame: Vec::new(),
            last_details: Arc::default(),
        };
        writer.record(SCENE, &encode(scene))?;
        Ok(writer)
    }

    fn record(&mut self, kind: u8, body: &[u8]) -> Result<()> {
        let written = self.stream.write_all(&[&[kind], &(body.len() as u32).to_le_bytes()[..], body].concat());
        written.map_err(|cause| Error::writing(self.stream.get_ref().path(), cause))
    }

    pub fn add(&mut self, frame: &Frame) -> Result<()> {
        if frame.details != self.last_details {
            self.last_details = frame.details.clone();
            self.record(DETAILS, &encode(&*frame.details))?;
        }
        let mut bytes = encode(frame);
        let before = std::mem::replace(&mut self.last_frame, bytes.clone());
        xor(&mut bytes, &before);
        self.record(FRAME, &bytes)
    }

    pub fn finish(mut self, report: &Report) -> Result<()> {
        // Without the wall-clock times, one level and seed give one file.
        let report = Report { plan_seconds: 0.0, step_seconds: 0.0, ..report.clone() };
        self.record(REPORT, &serde_json::to_vec(&report).unwrap_or_default())?;
        let path = self.stream.get_ref().path().to_owned();
        self.stream.finish().map_err(|cause| Error::writing(&path, cause))?.finish()
    }
}

fn encode(value: &impl serde::Serialize) -> Vec<u8> {
    postcard::to_stdvec(value).unwrap_or_default()
}

pub struct Reader {
    path: PathBuf,
    stream: ZlibDecoder<File>,
    pub scene: Arc<Scene>,
    pub report: Option<Report>,
    pub warning: Option<String>,
    last_frame: Vec<u8>,
    details: Arc<Vec<Detail>>,
    time: f64,
}

fn damaged(path: &Path) -> Error {
    Error::in_file(
        path,
        "is a damaged replay, or is cut off before its first frame. Record it again with `run --replay`",
    )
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
    let Some(head) = take(5)? else { return Ok(None) };
    let length = u32::from_le_bytes([head[1], head[2], head[3], head[4]]);
    if length > LONGEST_RECORD {
        return Err(Error::in_file(
            path,
            format!("has a record over the limit of {} MiB, so it is probably damaged", LONGEST_RECORD >> 20),
        ));
    }
    Ok(take(length)?.map(|body| (head[0], body)))
}

impl Reader {
    /// Opens a replay, and reads its first frame.
    pub fn open(path: &Path) -> Result<(Self, Frame)> {
        let (mut file, mut head) = (read::open(path)?, [0; SIGNATURE.len() + 4]);
        if file.read_exact(&mut head).is_err() || !head.starts_with(SIGNATURE) {
            return Err(Error::in_file(path, "is not a Botyard replay. Make one with `run --replay`"));
        }
        let version = u32::from_le_bytes([head[16], head[17], head[18], head[19]]);
        if version != VERSION {
            return Err(Error::in_file(
                path,
                format!("has replay format {version}, newer than this Botyard's {VERSION}. Update Botyard"),
            ));
        }
        let mut stream = ZlibDecoder::new(file);
        let scene = record(&mut stream, path)?
            .filter(|(kind, _)| *kind == SCENE)
            .and_then(|(_, body)| postcard::from_bytes(&body).ok());
        let scene = Arc::new(scene.filter(is_sound).ok_or_else(|| damaged(path))?);
        let (report, warning, last_frame, details) = Default::default();
        let mut reader = Self { path: path.into(), stream, scene, report, warning, last_frame, details, time: 0.0 };
        let first = reader.next_frame()?.ok_or_else(|| damaged(path))?;
        Ok((reader, first))
    }

    pub fn next_frame(&mut self) -> Result<Option<Frame>> {
        while self.report.is_none() && self.warning.is_none() {
            match record(&mut self.stream, &self.path)? {
                Some((DETAILS, body)) => {
                    let details = postcard::from_bytes::<Vec<Detail>>(&body)
                        .ok()
                        .filter(|all| all.iter().all(|detail| self.fits_detail(detail)));
                    self.details = details.ok_or_else(|| damaged(&self.path))?.into();
                }
                Some((FRAME, mut body)) => {
                    xor(&mut body, &self.last_frame);
                    let frame = postcard::from_bytes(&body)
                        .ok()
                        .filter(|frame| self.fits(frame))
                        .ok_or_else(|| damaged(&self.path))?;
                    (self.last_frame, self.time) = (body, frame.time);
                    return Ok(Some(Frame { details: self.details.clone(), ..frame }));
                }
                Some((REPORT, body)) => {
                    self.report = Some(serde_json::from_slice(&body).map_err(|_| damaged(&self.path))?);
                    // Reading on to the end checks the stream's checksum.
                    record(&mut self.stream, &self.path)?;
                }
                Some(_) => return Err(damaged(&self.path)),
                None => {
                    self.warning = Some(format!(
                        "{}: the replay is cut short; it is shown up to {:.2} s",
                        self.path.display(),
                        self.time
                    ))
                }
            }
        }
        Ok(None)
    }

    fn fits(&self, frame: &Frame) -> bool {
        let robots = self.scene.robots.len();
        (self.time..=self.time + 2.0).contains(&frame.time)
            && (frame.bodies.len(), frame.robots.len()) == (self.scene.body_count(), robots)
            && frame.bodies.iter().flatten().all(|(at, heading)| is_near(at) && heading.is_finite())
            && frame
                .events
                .iter()
                .all(|event| event.robot < robots && is_near(&event.at) && (0.0..=frame.time).contains(&event.time))
            && frame.robots.iter().all(|robot| {
                !matches!(robot.activity, Activity::Waiting { other, .. } if other as usize >= robots)
                    && [robot.speed, robot.clearance, robot.progress].iter().all(|value| value.is_finite())
            })
    }

    fn fits_detail(&self, detail: &Detail) -> bool {
        let is_whole = |figure: &Figure| !matches!(figure, Figure::Heat { side, values, .. } if values.len() != usize::from(*side).pow(2));
        detail.robot < self.scene.robots.len() && detail.overlay.marks.iter().all(|mark| is_whole(&mark.figure))
    }
}

fn is_near(dot: &Dot) -> bool {
    dot.abs().cmplt(Dot::splat(1e12)).all()
}

/// Whether a scene from a file keeps all that drawing relies on.
fn is_sound(scene: &Scene) -> bool {
    let is_place = |point: &Vec2| point.abs().cmplt(Vec2::splat(10.0 * limits::COORDINATE)).all();
    let is_size = |size: f64| (1e-4..=2.0 * limits::FLOOR_SIDE).contains(&size);
    let is_ring = |ring: &Vec<Vec2>| ring.len() > 2 && ring.iter().all(is_place);
    let is_shape = |shape: &Shape| match shape {
        Shape::Circle { at, radius } => is_place(at) && is_size(*radius),
        Shape::Polygon(points) => is_ring(points),
        Shape::Wall { points, radius } => points.len() > 1 && points.iter().all(is_place) && is_size(*radius),
    };
    let (insight, routes) = (&scene.insight, |robot: usize| scene.insight.candidates.get(robot).map(Vec::len));
    let is_matrix = |matrix: &Vec<Vec<f64>>, [a, b]: [usize; 2]| {
        !matrix.is_empty()
            && Some(matrix.len()) == routes(a)
            && matrix.iter().all(|row| !row.is_empty() && Some(row.len()) == routes(b))
    };
    is_place(&scene.floor.min)
        && scene.floor.size().to_array().into_iter().all(is_size)
        && (1e-5..=1.0).contains(&scene.dt)
        && scene.solids.iter().all(|area| !area.is_empty() && area.iter().all(is_ring))
        && scene.movers.iter().all(is_shape)
        && scene.ball_radii.iter().copied().all(is_size)
        && !scene.robots.is_empty()
        && scene
            .robots
            .iter()
            .all(|robot| is_size(robot.radius) && robot.footprint.is_none_or(|size| is_size(size.x) && is_size(size.y)))
        && scene.scheduled.iter().all(|robot| *robot < scene.robots.len())
        && insight.candidates.len() <= scene.scheduled.len()
        && insight
            .pairs
            .iter()
            .all(|pair| pair.waits.iter().chain([&pair.h]).all(|matrix| is_matrix(matrix, pair.robots)))
}
