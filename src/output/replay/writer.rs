//! Writes a replay as the run goes on.

use super::{DETAILS, FRAME, REPORT, SCENE, SIGNATURE, VERSION, decode::decode, oversized, xor};
use crate::{
    error::{Error, Result},
    files::write::Output,
    frame::{Detail, Frame, Scene},
    limits,
    sim::Report,
};
use flate2::{Compression, write::ZlibEncoder};
use serde::{Serialize, de::DeserializeOwned};
use std::{io::Write, sync::Arc};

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
        writer.record(SCENE, &writer.encode(scene)?)?;
        Ok(writer)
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

    fn record(&mut self, kind: u8, body: &[u8]) -> Result<()> {
        if body.len() > limits::RECORD_BYTES {
            return Err(self.too_large());
        }
        let written = self
            .stream
            .write_all(&[&[kind], &(body.len() as u32).to_le_bytes()[..], body].concat());
        written.map_err(|cause| Error::writing(self.stream.get_ref().path(), cause))
    }

    pub fn add(&mut self, frame: &Frame) -> Result<()> {
        if frame.details != self.last_details {
            self.last_details = frame.details.clone();
            self.record(DETAILS, &self.encode(&*frame.details)?)?;
        }
        let mut bytes = self.encode(frame)?;
        let before = std::mem::replace(&mut self.last_frame, bytes.clone());
        xor(&mut bytes, &before);
        self.record(FRAME, &bytes)
    }

    pub fn finish(mut self, report: &Report) -> Result<()> {
        // Without the wall-clock times, one level and seed give one file.
        let report = Report {
            plan_seconds: 0.0,
            step_seconds: 0.0,
            ..report.clone()
        };
        self.record(REPORT, &serde_json::to_vec(&report).unwrap_or_default())?;
        let path = self.stream.get_ref().path().to_owned();
        self.stream
            .finish()
            .map_err(|cause| Error::writing(&path, cause))?
            .finish()
    }
}
