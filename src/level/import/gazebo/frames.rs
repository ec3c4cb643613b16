//! SDF's pose frame semantics: where each link, joint, frame and model is in the model or world that holds it.

use super::{model::Model, values::own_pose};
use crate::{error::Result, files::excerpt, level::import::xml::Element, limits};
use glam::DAffine3;
use rustc_hash::FxHashMap;
use std::cell::RefCell;

/// `None` is a pose that depends on a model which is not on disk.
pub type Placed = Result<Option<DAffine3>>;

const ORIGIN: Placed = Ok(Some(DAffine3::IDENTITY));

#[derive(Clone, Copy)]
enum Member<'a> {
    Element(&'a Element),
    /// The number of a nested model.
    Model(usize),
    /// A member of the merged model with this number.
    Merged(usize),
}

/// The frames that one model or world can name.
pub struct Scope<'a> {
    pub model: &'a Model,
    pub nested: Vec<Scope<'a>>,
    members: FxHashMap<&'a str, Member<'a>>,
    /// Whether a model in it is not on disk, so that a name may be right though it is unknown.
    has_gaps: bool,
    /// Many frames can lead to one, so without this a chain of them takes exponential time.
    known: RefCell<FxHashMap<String, Option<DAffine3>>>,
}

impl<'a> Scope<'a> {
    pub fn of(model: &'a Model) -> Self {
        let nested: Vec<_> = model.nested.iter().map(Self::of).collect();
        let mut members = FxHashMap::default();
        for (number, scope) in nested.iter().enumerate() {
            if scope.model.is_merged {
                members.extend(
                    scope
                        .members
                        .keys()
                        .map(|name| (*name, Member::Merged(number))),
                );
            }
            members.insert(scope.model.name.as_str(), Member::Model(number));
        }
        // Old files may give a joint its link's name, which then means the link.
        for tag in ["light", "joint", "frame", "link"] {
            members.extend(
                model
                    .members(tag)
                    .map(|member| (member.name(), Member::Element(member))),
            );
        }

        Self {
            has_gaps: model.body.is_none() || nested.iter().any(|scope| scope.has_gaps),
            model,
            nested,
            members,
            known: RefCell::default(),
        }
    }

    pub fn link_pose(&self, link: &Element) -> Placed {
        self.element_pose(link, 0)
    }

    /// A collision's pose in its link, which is at `link`.
    pub fn collision_pose(&self, collision: &Element, link: DAffine3) -> Placed {
        let own = own_pose(collision)?;
        let Some(name) = self.relative_to(collision) else {
            return Ok(Some(own));
        };
        Ok(self
            .frame(name, collision, 0)?
            .map(|base| link.inverse() * base * own))
    }

    pub fn model_pose(&self, number: usize) -> Placed {
        self.nested_pose(number, 0)
    }

    /// SDF 1.5 and 1.6 call it `frame`. Gazebo Classic ignores that, so there it may name nothing.
    fn relative_to<'e>(&self, element: &'e Element) -> Option<&'e str> {
        let pose = element.child("pose")?;
        let old = || {
            pose.attribute("frame")
                .filter(|name| self.members.contains_key(name) && *name != element.name())
        };
        pose.attribute("relative_to").or_else(old)
    }

    fn element_pose(&self, element: &Element, depth: usize) -> Placed {
        let by_default = match element.tag() {
            "joint" => element.child_text("child"),
            "frame" => element.attribute("attached_to"),
            _ => None,
        };
        let base = match self.relative_to(element).or(by_default) {
            Some(name) => self.frame(name, element, depth + 1)?,
            None => Some(DAffine3::IDENTITY),
        };
        let own = own_pose(element)?;
        Ok(base.map(|base| base * own))
    }

    fn nested_pose(&self, number: usize, depth: usize) -> Placed {
        let inner = &self.nested[number];
        let placer = &inner.model.placer;
        let pose = self.element_pose(placer, depth)?;
        let Some(name) = &inner.model.placement_frame else {
            return Ok(pose);
        };
        let anchor = inner.frame(name, placer, depth + 1)?;
        Ok(pose
            .zip(anchor)
            .map(|(pose, anchor)| pose * anchor.inverse()))
    }

    fn frame(&self, name: &str, asker: &Element, depth: usize) -> Placed {
        if let Some(known) = self.known.borrow().get(name) {
            return Ok(*known);
        }
        if depth > limits::NESTING {
            return Err(asker.fault(format!(
                "the frame `{}` refers to itself, or is over the limit of {} in a chain. Give it a plain pose",
                excerpt(name),
                limits::NESTING
            )));
        }
        let pose = self.look_up(name, asker, depth)?;
        self.known.borrow_mut().insert(name.into(), pose);
        Ok(pose)
    }

    fn look_up(&self, name: &str, asker: &Element, depth: usize) -> Placed {
        match self.members.get(name) {
            Some(Member::Element(element)) => return self.element_pose(element, depth),
            Some(Member::Model(number)) => return self.nested_pose(*number, depth),
            Some(Member::Merged(number)) => return self.frame_within(*number, name, asker, depth),
            None if matches!(name, "__model__" | "world") => return ORIGIN,
            None => {}
        }

        let (outer, inner) = name.split_once("::").unwrap_or((name, ""));
        match self.members.get(outer) {
            Some(Member::Model(number)) => self.frame_within(*number, inner, asker, depth),
            Some(Member::Merged(number)) => self.frame_within(*number, name, asker, depth),
            _ if self.has_gaps => Ok(None),
            _ => Err(asker.fault(format!(
                "the frame `{}` is unknown. Name a link, joint, frame or model beside it, or one within a model as model::frame",
                excerpt(name)
            ))),
        }
    }

    fn frame_within(&self, number: usize, name: &str, asker: &Element, depth: usize) -> Placed {
        let model = self.nested_pose(number, depth)?;
        let within = self.nested[number].frame(name, asker, depth + 1)?;
        Ok(model.zip(within).map(|(model, within)| model * within))
    }
}
