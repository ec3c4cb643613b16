//! Gazebo worlds: walks the models, links and collisions of an SDF file and composes their poses.

use super::{Files, Map, MapSettings, gazebo_shapes};
use crate::{
    error::{Error, Result},
    files::read,
    limits,
};
use glam::{DAffine3, DQuat, DVec3, EulerRot};
use roxmltree::{Document, Node};
use rustc_hash::FxHashMap;
use std::path::{Path, PathBuf};

/// These bring no obstacle, so it does not matter that they are not on disk.
const HARMLESS: [&str; 3] = ["sun", "ground_plane", "ground plane"];
const MOST_INCLUDES: usize = 10_000;

/// An element of one file, which can name its line in an error.
#[derive(Clone, Copy)]
pub struct Element<'a> {
    node: Node<'a, 'a>,
    path: &'a Path,
}

impl<'a> Element<'a> {
    pub fn tag(&self) -> &'a str {
        self.node.tag_name().name()
    }

    fn name(&self) -> &'a str {
        self.node.attribute("name").unwrap_or("")
    }

    pub fn children(self) -> impl Iterator<Item = Self> {
        self.node.children().filter(Node::is_element).map(move |node| Self { node, ..self })
    }

    pub fn all(self, tag: &'a str) -> impl Iterator<Item = Self> {
        self.children().filter(move |child| child.tag().eq_ignore_ascii_case(tag))
    }

    fn child(self, tag: &'a str) -> Option<Self> {
        self.all(tag).next()
    }

    fn text(&self) -> String {
        self.node.children().filter(Node::is_text).filter_map(|node| node.text()).collect::<String>().trim().into()
    }

    pub fn fault(&self, message: impl std::fmt::Display) -> Error {
        Error::at_line(self.path, self.node.document().text_pos_at(self.node.range().start).row as usize, message)
    }

    pub fn numbers<const N: usize>(&self) -> Result<[f64; N]> {
        let numbers: Vec<_> = self
            .text()
            .split_whitespace()
            .map(read::number)
            .collect::<Result<_, _>>()
            .map_err(|fault| self.fault(fault))?;
        let numbers = Some(numbers).filter(|numbers| numbers.iter().all(|number| number.abs() <= limits::COORDINATE));
        numbers
            .and_then(|numbers| numbers.try_into().ok())
            .ok_or_else(|| self.fault(format!("<{}> needs {N} numbers within ±{}", self.tag(), limits::COORDINATE)))
    }

    /// The positive sizes in a child.
    pub fn sizes<const N: usize>(self, tag: &'a str) -> Result<[f64; N]> {
        let child = self.child(tag).ok_or_else(|| self.fault(format!("<{}> needs a <{tag}>", self.tag())))?;
        Some(child.numbers()?)
            .filter(|sizes: &[f64; N]| sizes.iter().all(|size| *size >= 0.0))
            .ok_or_else(|| child.fault("a size cannot be negative"))
    }

    /// The element's own <pose>, whatever frame that is in.
    fn own_pose(self) -> Result<DAffine3> {
        let Some(pose) = self.child("pose").filter(|pose| !pose.text().is_empty()) else {
            return Ok(DAffine3::IDENTITY);
        };
        let (rotation, [x, y, z]) = if pose.node.attribute("rotation_format") == Some("quat_xyzw") {
            let [x, y, z, i, j, k, w] = pose.numbers()?;
            let unit =
                glam::DVec4::new(i, j, k, w).try_normalize().ok_or_else(|| pose.fault("the quaternion is zero"))?;
            (DQuat::from_vec4(unit), [x, y, z])
        } else {
            let [x, y, z, roll, pitch, yaw] = pose.numbers()?;
            let unit =
                if matches!(pose.node.attribute("degrees"), Some("true" | "1")) { 1f64.to_radians() } else { 1.0 };
            (DQuat::from_euler(EulerRot::ZYX, yaw * unit, pitch * unit, roll * unit), [x, y, z])
        };
        Ok(DAffine3::from_rotation_translation(rotation, DVec3::new(x, y, z)))
    }

    /// The pose in the frame of `scope`, the model or world that names the frames. `parent` is the default frame.
    fn pose(self, scope: Self, parent: DAffine3, depth: usize) -> Result<DAffine3> {
        let named =
            self.child("pose").and_then(|pose| pose.node.attribute("relative_to").or(pose.node.attribute("frame")));
        let base = match named.filter(|name| !name.is_empty()).or(self.node.attribute("attached_to")) {
            None | Some("") => parent,
            Some("__model__" | "world") => DAffine3::IDENTITY,
            Some(name) => {
                let frame = scope.children().find(|frame| frame.name() == name).filter(|_| depth < limits::NESTING);
                let frame = frame.ok_or_else(|| {
                    self.fault(format!(
                        "the frame `{name}` is unknown or refers to itself. Name a link, frame or model beside it"
                    ))
                })?;
                let child =
                    frame.child("child").and_then(|child| scope.all("link").find(|link| link.name() == child.text()));
                frame.pose(
                    scope,
                    child.map_or(Ok(DAffine3::IDENTITY), |link| link.pose(scope, DAffine3::IDENTITY, depth + 1))?,
                    depth + 1,
                )?
            }
        };
        Ok(base * self.own_pose()?)
    }
}

struct Reader<'a, 'f> {
    files: &'a mut Files<'f>,
    height: f64,
    map: Map,
    /// The world poses that <state> saved for models and links, and the models' scales, by their scoped names.
    saved: FxHashMap<String, (Option<DAffine3>, DVec3)>,
    includes: usize,
}

pub fn read(files: &mut Files, path: &Path, settings: &MapSettings) -> Result<Map> {
    let mut reader =
        Reader { files, height: settings.robot_height, map: Map::default(), saved: FxHashMap::default(), includes: 0 };
    reader.with_file(path, |reader, root| {
        let world = root.child("world").unwrap_or(root);
        let states: Vec<_> = world.all("state").collect();
        states.iter().try_for_each(|state| reader.note_state(*state, ""))?;
        let deleted: Vec<_> = states
            .iter()
            .flat_map(|state| state.all("deletions"))
            .flat_map(Element::children)
            .map(|name| name.text())
            .collect();
        let inserted = states.iter().flat_map(|state| state.all("insertions")).flat_map(Element::children);
        let present = world.children().chain(inserted).filter(|model| !deleted.iter().any(|name| name == model.name()));
        present.into_iter().try_for_each(|member| reader.member(member, world, DAffine3::IDENTITY, "", 0))
    })?;
    Ok(reader.map)
}

impl Reader<'_, '_> {
    fn with_file(&mut self, path: &Path, then: impl FnOnce(&mut Self, Element) -> Result<()>) -> Result<()> {
        let text = self.files.text(path, limits::TEXT_BYTES)?;
        // The XML parser recurses, so depth is bounded before it runs.
        if depth(&text) > limits::NESTING {
            return Err(Error::in_file(
                path,
                format!("nests deeper than the limit of {}. Flatten it", limits::NESTING),
            ));
        }
        let document = Document::parse(text.trim_start())
            .map_err(|cause| Error::in_file(path, format!("is not valid XML: {cause}. Mend it there")))?;
        let root = Element { node: document.root_element(), path };
        if !["sdf", "gazebo"].contains(&root.tag().to_lowercase().as_str()) {
            return Err(root.fault("a Gazebo world begins with <sdf>"));
        }
        then(self, root)
    }

    fn note_state(&mut self, parent: Element, scope: &str) -> Result<()> {
        for part in parent.all("model").chain(parent.all("link")) {
            let name = format!("{scope}{}", part.name());
            let scale = part.child("scale").map_or(Ok([1.0; 3]), |_| part.sizes("scale"))?;
            self.saved.insert(name.clone(), (part.child("pose").map(|_| part.own_pose()).transpose()?, scale.into()));
            self.note_state(part, &format!("{name}::"))?;
        }
        Ok(())
    }

    fn warn(&mut self, element: Element, what: String) {
        if self.map.warnings.len() < 20 {
            self.map.warnings.push(
                element
                    .fault(format!(
                        "{what}, so robots will not see it. Put a box, cylinder or [[obstacle]] in its place"
                    ))
                    .to_string(),
            );
        } else if self.map.warnings.len() == 20 {
            self.map.warnings.push(format!("{}: more parts than these cannot be read", element.path.display()));
        }
    }

    /// One child of a world or a model, whose own frame is `frame`.
    fn member(&mut self, member: Element, scope: Element, frame: DAffine3, prefix: &str, depth: usize) -> Result<()> {
        let pose = || Ok::<_, Error>(frame * member.pose(scope, DAffine3::IDENTITY, 0)?);
        match member.tag().to_lowercase().as_str() {
            "model" => self.model(member, pose()?, &format!("{prefix}{}", member.name()), depth)?,
            "include" => {
                self.include(member, frame, member.child("pose").map(|_| pose()).transpose()?, prefix, depth)?
            }
            "population" | "actor" => {
                self.warn(member, format!("the <{}> `{}` is not read", member.tag(), member.name()))
            }
            _ => {}
        }
        Ok(())
    }

    fn model(&mut self, model: Element, declared: DAffine3, name: &str, depth: usize) -> Result<()> {
        let (saved, scale) = self.saved.get(name).copied().unwrap_or((None, DVec3::ONE));
        let frame = saved.unwrap_or(declared);
        for link in model.all("link") {
            let in_model = link.pose(model, DAffine3::IDENTITY, 0)?;
            let saved = self.saved.get(&format!("{name}::{}", link.name())).and_then(|saved| saved.0);
            let in_world = saved.unwrap_or(frame * in_model) * DAffine3::from_scale(scale);
            for collision in link.all("collision") {
                let pose = in_world * in_model.inverse() * collision.pose(model, in_model, 0)?;
                for geometry in collision.all("geometry").flat_map(Element::children) {
                    match gazebo_shapes::footprint(geometry, pose, self.height)? {
                        Some(shapes) => self.map.shapes.extend(shapes),
                        None => self.warn(geometry, format!("the <{}> of `{name}` cannot be read", geometry.tag())),
                    }
                }
            }
        }
        if self.map.shapes.len() > limits::OBSTACLES {
            return Err(
                model.fault(format!("the world is over the limit of {} obstacles. Use fewer", limits::OBSTACLES))
            );
        }
        model.children().try_for_each(|member| self.member(member, model, frame, &format!("{name}::"), depth + 1))
    }

    fn include(
        &mut self,
        include: Element,
        frame: DAffine3,
        pose: Option<DAffine3>,
        prefix: &str,
        depth: usize,
    ) -> Result<()> {
        let uri = include.child("uri").map(|uri| uri.text()).unwrap_or_default();
        let Some(path) = find_model(include.path, &uri) else {
            if !HARMLESS.iter().any(|name| uri.to_lowercase().rsplit('/').next() == Some(name)) {
                self.warn(include, format!("the include `{}` is not on disk", read::excerpt(&uri)));
            }
            return Ok(());
        };
        self.includes += 1;
        if depth > limits::NESTING / 4 || self.includes > MOST_INCLUDES {
            return Err(include.fault(format!(
                "includes are over the limit of {} deep or {MOST_INCLUDES} in all. Does a model include itself?",
                limits::NESTING / 4
            )));
        }
        self.with_file(&path, |reader, root| {
            root.all("model").try_for_each(|model| {
                let name = include.child("name").map_or(model.name().into(), |name| name.text());
                reader.model(model, pose.unwrap_or(frame * model.own_pose()?), &format!("{prefix}{name}"), depth + 1)
            })
        })
    }
}

/// Looks beside the file, in the usual `models` folders, and along Gazebo's own search paths.
fn find_model(owner: &Path, uri: &str) -> Option<PathBuf> {
    let name = uri.trim_start_matches("model://").trim_start_matches("file://");
    let nearby = ["", "models/", "../models/", "../"].map(|folder| read::beside(owner, &format!("{folder}{name}")));
    let variables = ["GAZEBO_MODEL_PATH", "GZ_SIM_RESOURCE_PATH"].into_iter().filter_map(std::env::var_os);
    let searched: Vec<_> = variables.flat_map(|paths| std::env::split_paths(&paths).collect::<Vec<_>>()).collect();
    let places = nearby.into_iter().chain(searched.into_iter().map(|folder| folder.join(name)));
    places.flat_map(|place| [place.join("model.sdf"), place]).find(|path| !name.is_empty() && path.is_file())
}

/// An upper bound on how deeply the text's elements nest.
fn depth(text: &str) -> usize {
    let (mut rest, mut depth, mut deepest) = (text, 0usize, 0);
    while let Some((_, tag)) = rest.split_once('<') {
        let skipped =
            [("!--", "-->"), ("![CDATA[", "]]>"), ("?", "?>")].into_iter().find(|(open, _)| tag.starts_with(open));
        let mut quote = None;
        let mut is_end = |c: char| {
            quote = if quote == Some(c) { None } else { quote.or(['"', '\''].contains(&c).then_some(c)) };
            c == '>' && quote.is_none()
        };
        let end = skipped.map_or_else(|| tag.find(&mut is_end), |(_, close)| tag.find(close)).unwrap_or(tag.len());
        if tag.starts_with('/') {
            depth = depth.saturating_sub(1);
        } else if skipped.is_none() && !tag[..end].ends_with('/') {
            depth += 1;
        }
        (rest, deepest) = (&tag[end..], deepest.max(depth));
    }
    deepest
}
