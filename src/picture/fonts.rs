//! An embedded font, and the system's fonts for the scripts that it lacks.

use std::sync::{LazyLock, Mutex};
use ttf_parser::{Face, GlyphId};

#[cfg_attr(
    not(feature = "viewer"),
    expect(dead_code, reason = "only egui needs the font's bytes")
)]
pub struct Font {
    pub data: &'static [u8],
    pub index: u32,
    pub face: Face<'static>,
}

impl Font {
    fn parse(data: &'static [u8], index: u32) -> Option<&'static Self> {
        Some(Box::leak(Box::new(Self {
            data,
            index,
            face: Face::parse(data, index).ok()?,
        })))
    }

    /// The size of one font unit, for text of size 1.
    pub fn unit(&self) -> f32 {
        f32::from(self.face.units_per_em()).recip()
    }

    pub fn advance(&self, glyph: GlyphId) -> f32 {
        f32::from(self.face.glyph_hor_advance(glyph).unwrap_or(0)) * self.unit()
    }
}

static EMBEDDED: LazyLock<Option<&Font>> = LazyLock::new(|| Font::parse(ttf_noto_sans::REGULAR, 0));

#[derive(Default)]
struct Fallbacks {
    /// Listing the system's fonts is slow, so it waits until one is needed.
    system: Option<fontdb::Database>,
    loaded: Vec<&'static Font>,
    lacking: Vec<char>,
}

static FALLBACKS: LazyLock<Mutex<Fallbacks>> = LazyLock::new(Mutex::default);

/// A system font with this character, if the embedded font lacks it.
pub fn fallback(c: char) -> Option<&'static Font> {
    if c.is_ascii() || EMBEDDED.as_ref()?.face.glyph_index(c).is_some() {
        return None;
    }
    let mut fallbacks = FALLBACKS.lock().ok()?;
    let Fallbacks {
        system,
        loaded,
        lacking,
    } = &mut *fallbacks;
    if let Some(font) = loaded
        .iter()
        .find(|font| font.face.glyph_index(c).is_some())
    {
        return Some(font);
    }

    let system = system.get_or_insert_with(|| {
        let mut system = fontdb::Database::new();
        system.load_system_fonts();
        system
    });
    let mut faces: Vec<_> = system.faces().filter(|_| !lacking.contains(&c)).collect();
    faces.sort_by_key(|face| {
        (
            face.style != fontdb::Style::Normal,
            face.weight.0.abs_diff(400),
            face.monospaced,
            &face.post_script_name,
        )
    });
    let load = |data: &[u8], index| {
        let face = Face::parse(data, index).ok()?;
        face.glyph_bounding_box(face.glyph_index(c)?)?;
        Font::parse(data.to_vec().leak(), index)
    };
    let found = faces
        .iter()
        .find_map(|face| system.with_face_data(face.id, load).flatten());
    loaded.extend(found);
    lacking.extend(found.is_none().then_some(c));
    found
}

pub fn glyph(c: char) -> Option<(&'static Font, GlyphId)> {
    let font = fallback(c).or(*EMBEDDED)?;
    Some((font, font.face.glyph_index(c).unwrap_or(GlyphId(0))))
}

/// The text's width. It never asks the system, so a layout is the same on every machine.
pub fn width(text: &str, size: f32) -> f32 {
    let advance = |c: char| {
        EMBEDDED
            .and_then(|font| Some(font.advance(font.face.glyph_index(c)?)))
            .unwrap_or(1.0)
    };
    text.chars().map(advance).sum::<f32>() * size
}

/// The text on one line, cut short if it is wider than `room`.
pub fn fitted(text: &str, size: f32, room: f32) -> String {
    let mut kept: String = text
        .chars()
        .take(300)
        .map(|c| if c.is_control() { ' ' } else { c })
        .collect();
    if width(&kept, size) > room {
        while width(&kept, size) + size > room && kept.pop().is_some() {}
        kept.push('…');
    }
    kept
}
