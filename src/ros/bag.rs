//! A rosbag2 file in MCAP.

use super::{
    definitions,
    messages::{Message, Time},
    topics::{Outlet, Topic},
};
use crate::{
    error::{Error, Result},
    files::write::Output,
};
use mcap::{McapResult, WriteOptions, Writer, records::MessageHeader, write::NoSeek};
use ros2_client::dds::rustdds::{RepresentationIdentifier, serialization::to_writer_with_rep_id};
use rustc_hash::FxHashMap;
use std::{
    collections::BTreeMap,
    fmt::Display,
    io::{self, Write},
    path::{Path, PathBuf},
    sync::{Arc, OnceLock},
};

/// What a message begins with to say that it is little-endian CDR.
const ENCAPSULATION: [u8; 4] = [0, 1, 0, 0];

pub struct Bag {
    path: PathBuf,
    writer: Writer<NoSeek<Witness>>,
    first_fault: Arc<OnceLock<String>>,
    channels: FxHashMap<String, u16>,
    bytes: Vec<u8>,
}

/// Keeps the system's own word for a failed write, which the `mcap` crate replaces by one of its internals.
struct Witness {
    output: Output,
    first_fault: Arc<OnceLock<String>>,
}

impl Witness {
    fn note<T>(&self, result: io::Result<T>) -> io::Result<T> {
        result.inspect_err(|cause| _ = self.first_fault.set(cause.to_string()))
    }
}

impl Write for Witness {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let result = self.output.write(bytes);
        self.note(result)
    }

    fn flush(&mut self) -> io::Result<()> {
        let result = self.output.flush();
        self.note(result)
    }
}

impl Bag {
    pub fn create(path: &Path) -> Result<Self> {
        let options = WriteOptions::new().profile("ros2").disable_seeking(true);
        let first_fault = Arc::<OnceLock<_>>::default();
        let writer = options.create(NoSeek::new(Witness {
            output: Output::create(path)?,
            first_fault: first_fault.clone(),
        }));
        Ok(Self {
            path: path.into(),
            writer: writer.map_err(|cause| Error::writing(path, cause))?,
            first_fault,
            channels: FxHashMap::default(),
            bytes: Vec::new(),
        })
    }

    pub fn finish(mut self) -> Result<()> {
        self.writer.finish().map_err(|cause| self.failure(cause))?;
        self.writer.into_inner().into_inner().output.finish()
    }

    fn failure(&self, cause: impl Display) -> Error {
        match self.first_fault.get() {
            Some(first) => Error::writing(&self.path, first),
            None => Error::writing(&self.path, cause),
        }
    }

    fn channel(&mut self, topic: &Topic, message: &Message) -> McapResult<u16> {
        if let Some(channel) = self.channels.get(&topic.name) {
            return Ok(*channel);
        }
        let [package, name] = message.kind();
        let definition = definitions::text(&format!("{package}/{name}"));
        let schema = self.writer.add_schema(
            &format!("{package}/msg/{name}"),
            "ros2msg",
            definition.as_bytes(),
        )?;
        let metadata = BTreeMap::from([("offered_qos_profiles".into(), profile(topic))]);
        let channel = self
            .writer
            .add_channel(schema, &topic.name, "cdr", &metadata)?;
        self.channels.insert(topic.name.clone(), channel);
        Ok(channel)
    }

    fn write(
        &mut self,
        topic: &Topic,
        time: Time,
        message: &Message,
    ) -> Result<(), Box<dyn std::error::Error>> {
        let header = MessageHeader {
            channel_id: self.channel(topic, message)?,
            sequence: 0,
            log_time: time.nanos(),
            publish_time: time.nanos(),
        };
        self.bytes.clear();
        self.bytes.extend(ENCAPSULATION);
        to_writer_with_rep_id(&mut self.bytes, message, RepresentationIdentifier::CDR_LE)?;
        Ok(self.writer.write_to_known_channel(&header, &self.bytes)?)
    }
}

impl Outlet for Bag {
    fn post(&mut self, topic: &Topic, time: Time, message: Message) -> Result<()> {
        self.write(topic, time, &message)
            .map_err(|cause| self.failure(cause))
    }
}

/// The QoS that `ros2 bag play` offers: reliable, keeping the last. It is in rmw's numbers, which old and new
/// distributions both read.
fn profile(topic: &Topic) -> String {
    const TRANSIENT_LOCAL: u8 = 1;
    const VOLATILE: u8 = 2;
    const UNLIMITED: &str = "{sec: 9223372036, nsec: 854775807}";

    let durability = match topic.is_latched {
        true => TRANSIENT_LOCAL,
        false => VOLATILE,
    };
    let lines = [
        "- history: 1".into(),
        format!("depth: {}", topic.depth()),
        "reliability: 1".into(),
        format!("durability: {durability}"),
        format!("deadline: {UNLIMITED}"),
        format!("lifespan: {UNLIMITED}"),
        "liveliness: 1".into(),
        format!("liveliness_lease_duration: {UNLIMITED}"),
        "avoid_ros_namespace_conventions: false".into(),
    ];
    lines.join("\n  ")
}
