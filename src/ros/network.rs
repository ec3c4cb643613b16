//! Botyard's node on DDS. Nothing else opens a socket.

use super::{
    environment,
    messages::{Message, Time, Twist, TwistStamped},
    topics::{Outlet, Topic},
};
use crate::error::{Error, Result};
use ros2_client::{
    Context, ContextOptions, MessageTypeName, Name, Node, NodeName, NodeOptions, Publisher,
    QosProfile, Subscription,
    dds::rustdds,
    qos::{Durability, History, WhenFull},
};
use rustc_hash::FxHashMap;
use serde::de::DeserializeOwned;
use std::fmt::Display;

/// A node that floods a topic does not hold the tick up beyond this many messages.
const MOST_READ_AT_ONCE: usize = 1000;

pub struct Network {
    publishers: FxHashMap<String, Publisher<Message>>,
    node: Node,
    pub domain: u16,
}

/// A subscription to one robot's commands.
pub enum Inbox {
    Plain(Subscription<Twist>),
    Stamped(Subscription<TwistStamped>),
}

/// The package and the name of the commands' type.
pub fn command_kind(is_stamped: bool) -> [&'static str; 2] {
    [
        "geometry_msgs",
        if is_stamped { "TwistStamped" } else { "Twist" },
    ]
}

fn failure(cause: impl Display) -> Error {
    Error::new(format!(
        "--ros: DDS cannot be used: {cause}. Check that a network interface is up and allows multicast"
    ))
}

impl Network {
    pub fn join(warn: fn(&str)) -> Result<Self> {
        let domain = environment::domain(warn)?;
        let context =
            Context::with_options(ContextOptions::new().domain_id(domain)).map_err(failure)?;
        let name = NodeName::new("/", "botyard").map_err(failure)?;
        let options = NodeOptions::new()
            .enable_rosout(false)
            .start_parameter_services(false);
        Ok(Self {
            publishers: FxHashMap::default(),
            node: context.new_node(name, options).map_err(failure)?,
            domain,
        })
    }

    /// It is best effort, which takes from reliable publishers too.
    pub fn subscribe(&mut self, topic: &Topic, is_stamped: bool) -> Result<Inbox> {
        let qos = QosProfile::subscription_default();
        let topic = self.topic(topic, command_kind(is_stamped), &qos)?;
        let inbox = match is_stamped {
            true => self
                .node
                .create_subscription(&topic, None)
                .map(Inbox::Stamped),
            false => self
                .node
                .create_subscription(&topic, None)
                .map(Inbox::Plain),
        };
        inbox.map_err(failure)
    }

    fn topic(
        &self,
        topic: &Topic,
        [package, kind]: [&str; 2],
        qos: &QosProfile,
    ) -> Result<rustdds::Topic> {
        let name = Name::parse(&topic.name).map_err(failure)?;
        self.node
            .create_topic(&name, MessageTypeName::new(package, kind), qos)
            .map_err(failure)
    }

    /// It is reliable, which serves best-effort subscribers too. It never waits for a slow one.
    fn advertise(&mut self, topic: &Topic, message: &Message) -> Result<Publisher<Message>> {
        let durability = match topic.is_latched {
            true => Durability::TransientLocal,
            false => Durability::Volatile,
        };
        let depth = topic.depth();
        let qos = QosProfile::publisher_default()
            .reliability_reliable(WhenFull::Fail)
            .durability(durability)
            .history(History::KeepLast { depth });
        let topic = self.topic(topic, message.kind(), &qos)?;
        self.node
            .create_publisher(&topic, Some(qos))
            .map_err(failure)
    }
}

impl Outlet for Network {
    fn post(&mut self, topic: &Topic, _: Time, message: Message) -> Result<()> {
        if !self.publishers.contains_key(&topic.name) {
            let publisher = self.advertise(topic, &message)?;
            self.publishers.insert(topic.name.clone(), publisher);
        }
        // A message that finds the queue full is lost, as on any busy network.
        let _ = self.publishers[&topic.name].publish(message);
        Ok(())
    }
}

impl Inbox {
    /// The newest command that has come since the last call.
    pub fn take(&self) -> Option<Twist> {
        match self {
            Self::Plain(subscription) => newest(subscription),
            Self::Stamped(subscription) => newest(subscription).map(|stamped| stamped.twist),
        }
    }
}

fn newest<T: DeserializeOwned + 'static>(subscription: &Subscription<T>) -> Option<T> {
    let arrivals = std::iter::from_fn(|| subscription.take().transpose());
    let readable = arrivals.take(MOST_READ_AT_ONCE).flatten();
    readable.last().map(|(message, _)| message)
}
