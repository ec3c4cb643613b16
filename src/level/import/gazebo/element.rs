//! An element of an SDF file: its children, its numbers and its own pose.

use crate::{
    error::{Error, Result},
    files, limits,
};
use glam::{DAffine3, DQuat, DVec3, EulerRot};
use roxmltree::{Document, Node};
use std::path::Path;

/// An element of one file, which can name its line in an error.
#[derive(Clone, Copy)]
pub struct Element<'a> {
    node: Node<'a, 'a>,
    pub path: &'a Path,
}

impl<'a> Element<'a> {
    pub fn root(document: &'a Document<'a>, path: &'a Path) -> Self {
        Self {
            node: document.root_element(),
            path,
        }
    }

    pub fn attribute(&self, name: &str) -> Option<&'a str> {
        self.node.attribute(name).filter(|value| !value.is_empty())
    }

    pub fn tag(&self) -> &'a str {
        self.node.tag_name().name()
    }

    pub fn name(&self) -> &'a str {
        self.node.attribute("name").unwrap_or("")
    }

    pub fn children(self) -> impl Iterator<Item = Self> {
        self.node
            .children()
            .filter(Node::is_element)
            .map(move |node| Self { node, ..self })
    }

    pub fn all(self, tag: &'a str) -> impl Iterator<Item = Self> {
        self.children()
            .filter(move |child| child.tag().eq_ignore_ascii_case(tag))
    }

    pub fn child(self, tag: &'a str) -> Option<Self> {
        self.all(tag).next()
    }

    pub fn text(&self) -> String {
        self.node
            .children()
            .filter(Node::is_text)
            .filter_map(|node| node.text())
            .collect::<String>()
            .trim()
            .into()
    }

    pub fn fault(&self, message: impl std::fmt::Display) -> Error {
        Error::at_line(
            self.path,
            self.node
                .document()
                .text_pos_at(self.node.range().start)
                .row as usize,
            message,
        )
    }

    pub fn numbers<const N: usize>(&self) -> Result<[f64; N]> {
        let numbers: Vec<_> = self
            .text()
            .split_whitespace()
            .map(files::number)
            .collect::<Result<_, _>>()
            .map_err(|fault| self.fault(fault))?;
        let numbers = Some(numbers).filter(|numbers| {
            numbers
                .iter()
                .all(|number| number.abs() <= limits::COORDINATE)
        });
        numbers
            .and_then(|numbers| numbers.try_into().ok())
            .ok_or_else(|| {
                self.fault(format!(
                    "<{}> needs {N} numbers within ±{}",
                    self.tag(),
                    limits::COORDINATE
                ))
            })
    }

    /// The positive sizes in a child.
    pub fn sizes<const N: usize>(self, tag: &'a str) -> Result<[f64; N]> {
        let child = self
            .child(tag)
            .ok_or_else(|| self.fault(format!("<{}> needs a <{tag}>", self.tag())))?;
        Some(child.numbers()?)
            .filter(|sizes: &[f64; N]| sizes.iter().all(|size| *size >= 0.0))
            .ok_or_else(|| child.fault("a size cannot be negative"))
    }

    /// The element's own <pose>, whatever frame that is in.
    pub fn own_pose(self) -> Result<DAffine3> {
        let Some(pose) = self.child("pose").filter(|pose| !pose.text().is_empty()) else {
            return Ok(DAffine3::IDENTITY);
        };
        let (rotation, [x, y, z]) = if pose.attribute("rotation_format") == Some("quat_xyzw") {
            let [x, y, z, i, j, k, w] = pose.numbers()?;
            let unit = glam::DVec4::new(i, j, k, w)
                .try_normalize()
                .ok_or_else(|| pose.fault("the quaternion is zero"))?;
            (DQuat::from_vec4(unit), [x, y, z])
        } else {
            let [x, y, z, roll, pitch, yaw] = pose.numbers()?;
            let unit = if matches!(pose.attribute("degrees"), Some("true" | "1")) {
                1f64.to_radians()
            } else {
                1.0
            };
            (
                DQuat::from_euler(EulerRot::ZYX, yaw * unit, pitch * unit, roll * unit),
                [x, y, z],
            )
        };

        Ok(DAffine3::from_rotation_translation(
            rotation,
            DVec3::new(x, y, z),
        ))
    }
}
