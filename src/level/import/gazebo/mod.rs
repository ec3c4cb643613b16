//! Gazebo worlds: walks the models, links and collisions of an SDF file and composes their poses.

mod bulk;
mod element;
mod frames;
mod includes;
mod shapes;

use super::{Files, Map, MapSettings};
use crate::{
    error::{Error, Result},
    files, limits,
};
use bulk::Bulk;
use element::Element;
use frames::Frames;
use glam::{DAffine3, DVec3};
use roxmltree::Document;
use rustc_hash::{FxHashMap, FxHashSet};
use std::path::Path;

/// These bring no obstacle, so it does not matter that they are not on disk.
const HARMLESS: [&str; 3] = ["sun", "ground_plane", "ground plane"];
const MOST_WARNINGS: usize = 20;

struct Reader<'a, 'f> {
    files: &'a mut Files<'f>,
    height: f64,
    map: Map,
    /// The world poses that <state> saved for models and links, and the models' scales, by their scoped names.
    saved: FxHashMap<String, (Option<DAffine3>, DVec3)>,
    includes: usize,
    bulk: Bulk,
}

pub fn read(files: &mut Files, path: &Path, settings: &MapSettings) -> Result<Map> {
    let mut reader = Reader {
        files,
        height: settings.robot_height,
        map: Map::default(),
        saved: FxHashMap::default(),
        includes: 0,
        bulk: Bulk::default(),
    };

    reader.with_file(path, |reader, root| {
        let world = root.child("world").unwrap_or(root);
        let states: Vec<_> = world.all("state").collect();
        states
            .iter()
            .try_for_each(|state| reader.note_state(*state, ""))?;
        let deleted: FxHashSet<_> = states
            .iter()
            .flat_map(|state| state.all("deletions"))
            .flat_map(Element::children)
            .map(|name| name.text())
            .collect();
        let inserted = states
            .iter()
            .flat_map(|state| state.all("insertions"))
            .flat_map(Element::children);
        let present = world
            .children()
            .chain(inserted)
            .filter(|model| !deleted.contains(model.name()));
        let mut frames = Frames::of(world);
        present
            .into_iter()
            .try_for_each(|member| reader.member(member, &mut frames, DAffine3::IDENTITY, "", 0))
    })?;
    Ok(reader.map)
}

impl Reader<'_, '_> {
    fn with_file(
        &mut self,
        path: &Path,
        then: impl FnOnce(&mut Self, Element) -> Result<()>,
    ) -> Result<()> {
        let text = self.files.text(path, limits::TEXT_BYTES)?;
        self.bulk
            .add(&text)
            .map_err(|fault| Error::in_file(path, fault))?;
        let document = Document::parse(text.trim_start()).map_err(|cause| {
            Error::in_file(path, format!("is not valid XML: {cause}. Mend it there"))
        })?;
        let root = Element::root(&document, path);
        if !["sdf", "gazebo"].contains(&root.tag().to_lowercase().as_str()) {
            return Err(root.fault("a Gazebo world begins with <sdf>"));
        }
        then(self, root)
    }

    fn note_state(&mut self, parent: Element, scope: &str) -> Result<()> {
        for part in parent.all("model").chain(parent.all("link")) {
            let name = format!("{scope}{}", part.name());
            let scale = part
                .child("scale")
                .map_or(Ok([1.0; 3]), |_| part.sizes("scale"))?;
            self.saved.insert(
                name.clone(),
                (
                    part.child("pose").map(|_| part.own_pose()).transpose()?,
                    scale.into(),
                ),
            );
            self.note_state(part, &format!("{name}::"))?;
        }
        Ok(())
    }

    fn warn(&mut self, element: Element, what: String) {
        if self.map.warnings.len() < MOST_WARNINGS {
            self.map.warnings.push(
                element
                    .fault(format!(
                        "{what}, so robots will not see it. Put a box, cylinder or [[obstacle]] in its place"
                    ))
                    .to_string(),
            );
        } else if self.map.warnings.len() == MOST_WARNINGS {
            self.map.warnings.push(format!(
                "{}: more parts than these cannot be read",
                element.path.display()
            ));
        }
    }

    /// One child of a world or a model, whose own frame is `frame`.
    fn member(
        &mut self,
        member: Element,
        scope: &mut Frames,
        frame: DAffine3,
        prefix: &str,
        depth: usize,
    ) -> Result<()> {
        let mut pose = || Ok::<_, Error>(frame * scope.pose(member, DAffine3::IDENTITY)?);
        match member.tag().to_lowercase().as_str() {
            "model" => self.model(
                member,
                pose()?,
                &format!("{prefix}{}", member.name()),
                depth,
            )?,
            "include" => self.include(
                member,
                frame,
                member.child("pose").map(|_| pose()).transpose()?,
                prefix,
                depth,
            )?,
            "population" | "actor" => self.warn(
                member,
                format!("the <{}> `{}` is not read", member.tag(), member.name()),
            ),
            _ => {}
        }
        Ok(())
    }

    fn model(
        &mut self,
        model: Element,
        declared: DAffine3,
        name: &str,
        depth: usize,
    ) -> Result<()> {
        let (saved, scale) = self.saved.get(name).copied().unwrap_or((None, DVec3::ONE));
        let frame = saved.unwrap_or(declared);
        let mut frames = Frames::of(model);
        for link in model.all("link") {
            let in_model = frames.pose(link, DAffine3::IDENTITY)?;
            let saved = self
                .saved
                .get(&format!("{name}::{}", link.name()))
                .and_then(|saved| saved.0);
            let in_world = saved.unwrap_or(frame * in_model) * DAffine3::from_scale(scale);

            for collision in link.all("collision") {
                let pose = in_world * in_model.inverse() * frames.pose(collision, in_model)?;
                for geometry in collision.all("geometry").flat_map(Element::children) {
                    match shapes::footprint(geometry, pose, self.height)? {
                        Some(shapes) => self.map.shapes.extend(shapes),
                        None => self.warn(
                            geometry,
                            format!("the <{}> of `{name}` cannot be read", geometry.tag()),
                        ),
                    }

                    if self.map.shapes.len() > limits::OBSTACLES {
                        let limit = limits::OBSTACLES;
                        return Err(geometry.fault(format!(
                            "the world is over the limit of {limit} obstacles. Use fewer"
                        )));
                    }
                }
            }
        }

        model.children().try_for_each(|member| {
            self.member(member, &mut frames, frame, &format!("{name}::"), depth + 1)
        })
    }

    fn include(
        &mut self,
        include: Element,
        frame: DAffine3,
        pose: Option<DAffine3>,
        prefix: &str,
        depth: usize,
    ) -> Result<()> {
        self.includes += 1;
        if depth > limits::INCLUDE_DEPTH || self.includes > limits::INCLUDES {
            return Err(include.fault(format!(
                "includes are over the limit of {} deep or {} in all. Does a model include itself?",
                limits::INCLUDE_DEPTH,
                limits::INCLUDES
            )));
        }

        let uri = include
            .child("uri")
            .map(|uri| uri.text())
            .unwrap_or_default();
        let Some(path) = includes::find(include.path, &uri) else {
            if !HARMLESS
                .iter()
                .any(|name| uri.to_lowercase().rsplit('/').next() == Some(name))
            {
                self.warn(
                    include,
                    format!("the include `{}` is not on disk", files::excerpt(&uri)),
                );
            }
            return Ok(());
        };

        self.with_file(&path, |reader, root| {
            root.all("model").try_for_each(|model| {
                let name = include
                    .child("name")
                    .map_or(model.name().into(), |name| name.text());
                reader.model(
                    model,
                    pose.unwrap_or(frame * model.own_pose()?),
                    &format!("{prefix}{name}"),
                    depth + 1,
                )
            })
        })
    }
}
