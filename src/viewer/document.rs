//! The level's text as it is being edited, with undo, redo and saving.

use crate::{
    error::{Error, Result},
    files::write,
    level::{Source, builtin, edit::Draft},
};
use std::path::Path;

const UNDO_STEPS: usize = 200;

pub struct Document {
    pub source: Source,
    /// The text as it was last read or written.
    pub saved: String,
    undo: Vec<String>,
    redo: Vec<String>,
}

impl Document {
    pub fn new(source: Source) -> Self {
        Self {
            saved: source.text.clone(),
            source,
            undo: Vec::new(),
            redo: Vec::new(),
        }
    }

    pub fn is_unsaved(&self) -> bool {
        self.source.text != self.saved
    }

    /// Whether saving has a file to go to. A built-in level, a bare map and a bare scenario have none.
    pub fn has_file(&self) -> bool {
        !self.source.is_built_in && !self.source.stands_for_a_level()
    }

    pub fn change(&mut self, text: String) {
        self.undo
            .push(std::mem::replace(&mut self.source.text, text));
        self.undo
            .drain(..self.undo.len().saturating_sub(UNDO_STEPS));
        self.redo.clear();
    }

    pub fn can_step(&self, is_undo: bool) -> bool {
        !if is_undo { &self.undo } else { &self.redo }.is_empty()
    }

    pub fn step(&mut self, is_undo: bool) {
        let (from, to) = if is_undo {
            (&mut self.undo, &mut self.redo)
        } else {
            (&mut self.redo, &mut self.undo)
        };
        to.extend(
            from.pop()
                .map(|text| std::mem::replace(&mut self.source.text, text)),
        );
    }

    pub fn save_as(&mut self, path: &Path) -> Result<()> {
        let is_own = self.has_file() && path == self.source.path;
        let folder = |path: &Path| {
            std::path::absolute(path)
                .ok()?
                .parent()?
                .canonicalize()
                .ok()
        };
        let names_files = Draft::parse(&self.source.text).is_some_and(|draft| draft.names_files());
        if !is_own && path.exists() {
            return Err(Error::in_file(path, "exists already. Choose another name"));
        } else if self.source.is_built_in {
            builtin::write_companions(&self.source.text, path)?;
        } else if names_files && folder(path) != folder(&self.source.path) {
            return Err(Error::in_file(
                path,
                "the level names files beside it. Save it in the same folder",
            ));
        }

        let has_crlf =
            std::fs::read(path).is_ok_and(|old| old.windows(2).any(|pair| pair == b"\r\n"));
        write::release(path);
        write::whole(
            path,
            if has_crlf {
                self.source.text.replace('\n', "\r\n")
            } else {
                self.source.text.clone()
            },
        )?;
        self.source.warning = None;
        self.source.path = path.into();
        self.source.is_built_in = false;
        self.saved = self.source.text.clone();
        Ok(())
    }
}
