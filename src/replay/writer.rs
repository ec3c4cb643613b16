//! Writes a replay, in the newest format, as the run goes on.

use super::{
    decode::decode,
    extras::{Extra, Zone},
    format1, format2,
    records::{
        ADDITION, DETAILS, EXTRA, FRAME, REPORT, SCENE, SIGNATURE, VERSION, ZONES, oversized, xor,
    },
};
use crate::{
    error::{Error, Result},
    files::write::Output,
    frame::{Addition, Detail, Frame, Scene},
    limits,
    report::Report,
};
use flate2::{Compression, write::ZlibEncoder};
use serde::{Serialize, de::DeserializeOwned};
use std::{io::Write, sync::Arc};

/// Higher levels take far longer, and save little on XORed frames.
const COMPRESSION: Compression = Compression::new(4);

pub struct Writer {
    stream: ZlibEncoder<Output>,
    last_frame: Vec<u8>,
    last_details: Arc<Vec<Detail>>,
    added_bytes: usize,
}

impl Writer {
    pub fn new(mut output: Output) -> Result<Self> {
        output.put(SIGNATURE)?;
        output.put(&VERSION.to_le_bytes())?;
        Ok(Self {
            stream: ZlibEncoder::new(output, COMPRESSION),
            last_frame: Vec::new(),
            last_details: Arc::default(),
            added_bytes: 0,
        })
    }

    /// Comes before the first frame.
    pub fn begin(&mut self, scene: &Scene) -> Result<()> {
        let (stored, additions) = format2::split_scene(scene.clone());
        self.record(SCENE, &self.encode(&stored)?)?;
        self.add_extra(Extra::of_scene(scene))?;
        if !scene.zones.is_empty() {
            let zones: Vec<Zone> = format1::each(scene.zones.clone());
            self.record(ZONES, &self.encode(&zones)?)?;
        }
        self.add_to_scene(additions)
    }

    pub fn add(&mut self, frame: &Frame) -> Result<()> {
        self.add_to_scene(frame.additions.clone())?;
        if frame.details != self.last_details {
            self.last_details = frame.details.clone();
            self.add_extra(Extra::of_details(&frame.details))?;
            let stored: Vec<format1::Detail> = format1::each(frame.details.to_vec());
            self.record(DETAILS, &self.encode(&stored)?)?;
        }

        self.add_extra(Extra::of_released(frame))?;
        self.add_extra(Extra::of_jobs(frame))?;
        let plain = self.encode(&format2::Frame::from(frame))?;
        let mut changes = plain.clone();
        xor(&mut changes, &self.last_frame);
        self.last_frame = plain;
        self.record(FRAME, &changes)
    }

    /// Without a report, the replay shows as cut short.
    pub fn finish(mut self, report: Option<&Report>) -> Result<()> {
        if let Some(report) = report {
            // Without the wall-clock times, one level and seed give one file.
            let report = Report {
                plan_seconds: 0.0,
                step_seconds: 0.0,
                replan_seconds: report.replan_seconds.map(|_| 0.0),
                ..report.clone()
            };
            self.record(REPORT, &serde_json::to_vec(&report).unwrap_or_default())?;
        }
        let path = self.stream.get_ref().path().to_owned();
        let output = self
            .stream
            .finish()
            .map_err(|cause| Error::writing(&path, cause))?;
        output.finish()
    }

    fn add_to_scene(&mut self, additions: Vec<Addition>) -> Result<()> {
        for addition in additions {
            self.added_bytes += self.add_extra(Extra::of_addition(&addition))?;
            let body = self.encode(&format2::Addition::from(addition))?;
            self.added_bytes += body.len();
            if self.added_bytes > limits::RECORD_BYTES {
                return Err(self.too_large());
            }
            self.record(ADDITION, &body)?;
        }
        Ok(())
    }

    /// Gives the bytes that it takes.
    fn add_extra(&mut self, extra: Option<Extra>) -> Result<usize> {
        let Some(extra) = extra else {
            return Ok(0);
        };
        let body = self.encode(&extra)?;
        self.record(EXTRA, &body)?;
        Ok(body.len())
    }

    fn too_large(&self) -> Error {
        Error::in_file(
            self.stream.get_ref().path(),
            format!("would hold {}. Use a smaller level", oversized()),
        )
    }

    /// Refuses what could not be read back. Each value takes a byte, so only a long record needs the trial.
    fn encode<T: Serialize + DeserializeOwned>(&self, value: &T) -> Result<Vec<u8>> {
        let body = postcard::to_stdvec(value).unwrap_or_default();
        if body.len() > limits::RECORD_VALUES && decode::<T>(&body).is_err() {
            return Err(self.too_large());
        }
        Ok(body)
    }

    pub(super) fn record(&mut self, kind: u8, body: &[u8]) -> Result<()> {
        if body.len() > limits::RECORD_BYTES {
            return Err(self.too_large());
        }
        let length = (body.len() as u32).to_le_bytes();
        let written = self
            .stream
            .write_all(&[&[kind], &length[..], body].concat());
        written.map_err(|cause| Error::writing(self.stream.get_ref().path(), cause))
    }
}
