//! The named frames of one model or world, to which poses refer by `relative_to`.

use super::element::Element;
use crate::{error::Result, files::excerpt, limits};
use glam::DAffine3;
use rustc_hash::FxHashMap;

pub struct Frames<'a> {
    named: FxHashMap<String, Element<'a>>,
    /// A joint refers to two frames, so without this a chain of joints takes exponential time.
    known: FxHashMap<String, DAffine3>,
}

impl<'a> Frames<'a> {
    pub fn of(scope: Element<'a>) -> Self {
        // Old files may give a joint its link's name, which then means the link.
        let members = scope.children().chain(scope.all("link"));
        let name = |member: Element| {
            member
                .child("name")
                .map_or(member.name().into(), |name| name.text())
        };
        Self {
            named: members.map(|member| (name(member), member)).collect(),
            known: FxHashMap::default(),
        }
    }

    /// An element's pose in the scope. `parent` is the frame that it is in if it names none.
    pub fn pose(&mut self, element: Element, parent: DAffine3) -> Result<DAffine3> {
        self.resolve(element, parent, 0)
    }

    fn resolve(&mut self, element: Element, parent: DAffine3, depth: usize) -> Result<DAffine3> {
        let named = element
            .child("pose")
            .and_then(|pose| pose.attribute("relative_to").or(pose.attribute("frame")));
        let base = match named.or(element.attribute("attached_to")) {
            None => parent,
            Some("__model__" | "world") => DAffine3::IDENTITY,
            Some(name) => self.frame(element, name, depth + 1)?,
        };
        Ok(base * element.own_pose()?)
    }

    fn frame(&mut self, asker: Element, name: &str, depth: usize) -> Result<DAffine3> {
        if let Some(pose) = self.known.get(name) {
            return Ok(*pose);
        }
        let fault = |fault: &str| asker.fault(format!("the frame `{}` {fault}", excerpt(name)));
        let frame = *self
            .named
            .get(name)
            .ok_or_else(|| fault("is unknown. Name a link, frame or model beside it"))?;
        if depth > limits::NESTING {
            let limit = limits::NESTING;
            return Err(fault(&format!(
                "refers to itself, or is over the limit of {limit} in a chain. Give it a plain pose"
            )));
        }

        // A joint's pose is in the frame of its child link.
        let link = frame
            .child("child")
            .map(|link| link.text())
            .filter(|link| self.named.contains_key(link));
        let parent = link.map_or(Ok(DAffine3::IDENTITY), |link| {
            self.frame(frame, &link, depth + 1)
        })?;
        let pose = self.resolve(frame, parent, depth)?;
        self.known.insert(name.into(), pose);
        Ok(pose)
    }
}
