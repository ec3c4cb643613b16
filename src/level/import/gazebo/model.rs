//! The tree of a world's models, with every `<include>` followed.

use super::{library::Library, omissions::Omissions, values};
use crate::{
    error::Result,
    files::excerpt,
    level::import::{
        Files,
        xml::{self, Bulk, Element},
    },
    limits,
};
use rustc_hash::FxHashMap;
use std::{
    path::{Path, PathBuf},
    rc::Rc,
};

/// These bring no obstacle, so it does not matter that they are not on disk.
const HARMLESS: [&str; 3] = ["sun", "ground_plane", "ground plane"];

/// A model, or the world itself.
pub struct Model {
    pub name: String,
    /// Its `<model>` or `<world>`; `None` for an include that is not on disk.
    pub body: Option<Rc<Element>>,
    /// The element whose `<pose>` places it: its body, or the `<include>` that overrides that.
    pub placer: Rc<Element>,
    /// The frame of its own that this pose places, if not its origin.
    pub placement_frame: Option<String>,
    /// Its members count as its parent's own.
    pub is_merged: bool,
    pub nested: Vec<Model>,
}

impl Model {
    pub fn members(&self, tag: &'static str) -> impl Iterator<Item = &Element> {
        self.body
            .iter()
            .flat_map(move |body| body.all(tag))
            .map(Rc::as_ref)
    }
}

pub struct Loader<'a, 'f> {
    pub files: &'a mut Files<'f>,
    pub library: Library,
    pub omissions: Omissions,
    /// Whether the stock ground plane is included but not on disk.
    pub lacks_ground_plane: bool,
    documents: FxHashMap<PathBuf, (Rc<Element>, Bulk)>,
    /// A file counts each time that it is included.
    bulk: Bulk,
    includes: usize,
}

impl<'a, 'f> Loader<'a, 'f> {
    pub fn new(files: &'a mut Files<'f>, library: Library) -> Self {
        Self {
            files,
            library,
            omissions: Omissions::default(),
            lacks_ground_plane: false,
            documents: FxHashMap::default(),
            bulk: Bulk::default(),
            includes: 0,
        }
    }

    /// A file that holds only a model stands for a world with that model.
    pub fn world(&mut self, path: &Path) -> Result<Model> {
        let document = self.document(path)?;
        let root = sdf_root(&document)
            .ok_or_else(|| document.fault("a Gazebo world begins with <sdf>"))?;
        let body = root.child("world").unwrap_or(root);
        let mut world = self.model(body, 0)?;

        for insertions in body.all("state").flat_map(|state| state.all("insertions")) {
            world.nested.extend(self.nested(insertions, 0)?);
        }
        Ok(world)
    }

    fn document(&mut self, path: &Path) -> Result<Rc<Element>> {
        if let Some((document, bulk)) = self.documents.get(path) {
            self.bulk.add(*bulk, path)?;
            return Ok(document.clone());
        }
        let text = self.files.text(path, limits::TEXT_BYTES)?;
        let bulk = Bulk::of(&text);
        self.bulk.add(bulk, path)?;
        let document = Rc::new(xml::parse(&text, path)?);
        self.documents.insert(path.into(), (document.clone(), bulk));
        Ok(document)
    }

    fn model(&mut self, body: &Rc<Element>, depth: usize) -> Result<Model> {
        Ok(Model {
            name: body.name().into(),
            body: Some(body.clone()),
            placer: body.clone(),
            placement_frame: body.attribute("placement_frame").map(String::from),
            is_merged: false,
            nested: self.nested(body, depth)?,
        })
    }

    fn nested(&mut self, parent: &Element, depth: usize) -> Result<Vec<Model>> {
        let mut models = Vec::new();
        for member in parent.children() {
            match member.tag() {
                "model" => models.push(self.model(member, depth + 1)?),
                "include" => models.extend(self.include(member, depth + 1)?),
                "population" | "actor" => self.note_unread(member),
                _ => {}
            }
        }
        Ok(models)
    }

    fn note_unread(&mut self, element: &Element) {
        let what = format!(
            "the <{}> `{}`",
            excerpt(element.tag()),
            excerpt(element.name())
        );
        self.omissions.note_unread(element, &what);
    }

    /// `None` if it brings something other than a model, such as a light.
    fn include(&mut self, include: &Rc<Element>, depth: usize) -> Result<Option<Model>> {
        self.includes += 1;
        if depth > limits::INCLUDE_DEPTH || self.includes > limits::INCLUDES {
            return Err(include.fault(format!(
                "includes are over the limit of {} deep or {} in all. Does a model include itself?",
                limits::INCLUDE_DEPTH,
                limits::INCLUDES
            )));
        }

        let uri = include.child_text("uri").unwrap_or("");
        let model = match self.library.find(&include.path, uri) {
            Some(path) => self.included_model(&path, depth)?,
            None => Some(self.missing_model(include, uri)),
        };
        if let Some(changes) = include.child("experimental:params") {
            let subject = "<experimental:params> is not applied. Edit the model itself if it changes a collision";
            self.omissions.note(changes, subject.into());
        }
        Ok(model.map(|model| overridden(model, include)))
    }

    fn included_model(&mut self, path: &Path, depth: usize) -> Result<Option<Model>> {
        let document = self.document(path)?;
        if let Some(robot) = document.child("robot") {
            self.note_unread(robot);
            return Ok(Some(absent(robot, robot.name())));
        }
        let root = sdf_root(&document)
            .ok_or_else(|| document.fault("a Gazebo model begins with <sdf>"))?;
        if let Some(actor) = root.child("actor") {
            self.note_unread(actor);
        }
        let body = root.child("model").or(root.child("world"));
        body.map(|body| self.model(body, depth)).transpose()
    }

    fn missing_model(&mut self, include: &Rc<Element>, uri: &str) -> Model {
        let mut steps = uri.rsplit('/');
        let name = steps
            .find(|step| !step.is_empty() && step.parse::<u32>().is_err())
            .unwrap_or("");
        let plain_name = name.to_lowercase().replace("%20", " ");
        if HARMLESS.contains(&plain_name.as_str()) {
            self.lacks_ground_plane |= plain_name != "sun" && include.child_text("pose").is_none();
        } else {
            self.omissions
                .note_missing(include, "an included model", uri);
        }
        absent(include, name)
    }
}

fn sdf_root(document: &Element) -> Option<&Rc<Element>> {
    document.child("sdf").or(document.child("gazebo"))
}

fn absent(placer: &Rc<Element>, name: &str) -> Model {
    Model {
        name: name.into(),
        body: None,
        placer: placer.clone(),
        placement_frame: None,
        is_merged: false,
        nested: Vec::new(),
    }
}

/// The model with what its `<include>` says of it.
fn overridden(mut model: Model, include: &Rc<Element>) -> Model {
    if let Some(name) = include.child_text("name") {
        model.name = name.into();
    }
    if include.child("pose").is_some() {
        model.placer = include.clone();
    }
    if let Some(frame) = include.child_text("placement_frame") {
        model.placement_frame = Some(frame.into());
    }
    model.is_merged = values::is_true(include.attribute("merge"));
    model
}
