//! Writes a replay as the run goes on.

use super::{DETAILS, FRAME, REPORT, SCENE, SIGNATURE, VERSION, xor};
use crate::{
    error::{Error, Result},
    files::write::Output,
    frame::{Detail, Frame, Scene},
    limits,
    sim::Report,
};
use flate2::{Compression, write::ZlibEncoder};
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
        writer.record(SCENE, &encode(scene))?;
        Ok(writer)
    }

    fn record(&mut self, kind: u8, body: &[u8]) -> Result<()> {
        if body.len() > limits::RECORD_BYTES {
            let fault = format!(
                "would hold a record over the limit of {} MiB. Use a smaller level",
                limits::RECORD_BYTES >> 20
            );
            return Err(Error::in_file(self.stream.get_ref().path(), fault));
        }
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
