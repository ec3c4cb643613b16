//! Guesses what robots drive on. SDF does not say: a slab, a carpet and a crate are all just collisions.
//!
//! The floor is the ground plane, or a slab that underlies the whole site. What is low for its width lies on the floor
//! as a covering. Nothing but heights and areas is used, so names and languages do not matter.

use super::solid::{Solid, placed};
use crate::geometry::Aabb;
use std::collections::BTreeMap;

/// A covering rises at most this share of its width. A doormat or a paving stone does, and a pallet does not.
const COVERING_SLOPE: f64 = 0.1;
/// However wide it is, it rises at most by a kerb, in metres.
const HIGHEST_COVERING: f64 = 0.2;
/// A level face of something taller, such as a building, is a floor only from this width on. A shelf is narrower.
const NARROWEST_ROOM: f64 = 2.5;
/// A slab underlies the site if it has this share of the area that all solids span.
const SITE_SHARE: f64 = 0.8;
/// If the site has more than this below a slab, in metres, that is a roof or an upper storey.
const THICKEST_SLAB: f64 = 1.0;
/// Faces count as level up to a slope of about 3°.
const LEVEL_NORMAL: f64 = 0.9986;
/// Level faces this near in height are one layer, in metres.
const LAYER_STEP: f64 = 0.01;

/// Level faces of one solid at one height.
#[derive(Clone, Copy)]
struct Layer {
    height: f64,
    area: f64,
    bounds: Aabb,
}

impl Layer {
    const EMPTY: Self = Self {
        height: f64::NEG_INFINITY,
        area: 0.0,
        bounds: Aabb::EMPTY,
    };

    fn merge(&mut self, other: Self) {
        self.height = self.height.max(other.height);
        self.area += other.area;
        self.bounds = self.bounds.union(other.bounds);
    }

    /// About its shorter side. A ring of low wall is narrow by this measure.
    fn width(&self) -> f64 {
        self.area / self.bounds.size().length().max(1e-9)
    }

    fn step(&self) -> i64 {
        (self.height / LAYER_STEP).round() as i64
    }
}

/// What the guess needs to know of a solid.
pub struct Profile {
    bottom: f64,
    /// The whole solid as seen from above, at the height of its top.
    lid: Layer,
    /// Those that face up, from the lowest.
    layers: Vec<Layer>,
    /// Those that face down. The floor of a shell with a single skin is one.
    undersides: Vec<Layer>,
}

impl Profile {
    pub fn of(solid: &Solid) -> Self {
        let mut bottom = f64::INFINITY;
        let mut lid = Layer::EMPTY;
        let mut area_below = 0.0;
        let mut layers = BTreeMap::new();
        let mut undersides = BTreeMap::new();
        for [a, b, c] in placed(&solid.form.surface(), solid.pose) {
            let normal = (b - a).cross(c - a);
            let face = Layer {
                height: a.z.max(b.z).max(c.z),
                area: normal.z.abs() / 2.0,
                bounds: Aabb::of([a, b, c].map(|corner| corner.truncate())),
            };
            bottom = bottom.min(a.z).min(b.z).min(c.z);
            lid.merge(face);
            if normal.z < 0.0 {
                area_below += face.area;
            }
            if normal.z.abs() > LEVEL_NORMAL * normal.length() {
                let alike = if normal.z > 0.0 {
                    &mut layers
                } else {
                    &mut undersides
                };
                alike.entry(face.step()).or_insert(Layer::EMPTY).merge(face);
            }
        }
        // A single skin may face either way.
        lid.area = (lid.area - area_below).max(area_below);
        Self {
            bottom,
            lid,
            layers: layers.into_values().collect(),
            undersides: undersides.into_values().collect(),
        }
    }

    pub fn is_within(&self, reach: f64) -> bool {
        let Aabb { min, max } = self.bounds();
        let extremes = [min.x, min.y, max.x, max.y, self.bottom, self.top()];
        extremes.iter().all(|extreme| extreme.abs() <= reach)
    }

    pub fn bottom(&self) -> f64 {
        self.bottom
    }

    pub fn top(&self) -> f64 {
        self.lid.height
    }

    pub fn bounds(&self) -> Aabb {
        self.lid.bounds
    }

    /// Its faces that could be driven on.
    fn candidates(&self) -> impl Iterator<Item = &Layer> {
        let level = self.layers.iter().chain(&self.undersides);
        let rooms = level.filter(|layer| layer.width() >= NARROWEST_ROOM);
        rooms.chain([&self.lid])
    }
}

/// The height of the site's floor.
pub fn site_height(profiles: &[Profile], ground_plane: Option<f64>) -> f64 {
    let ground = ground_plane.unwrap_or(0.0);
    let site = profiles
        .iter()
        .map(Profile::bounds)
        .fold(Aabb::EMPTY, Aabb::union);
    let lowest = profiles
        .iter()
        .map(|profile| profile.bottom)
        .fold(f64::INFINITY, f64::min);
    let highest = profiles
        .iter()
        .map(Profile::top)
        .fold(f64::NEG_INFINITY, f64::max);
    let base = ground_plane.map_or(lowest, |plane| plane.max(lowest));

    // The tiles of one floor may be models of their own.
    let mut layers = BTreeMap::new();
    for layer in profiles.iter().flat_map(|profile| &profile.layers) {
        layers
            .entry(layer.step())
            .or_insert(Layer::EMPTY)
            .merge(*layer);
    }
    let is_slab = |layer: &&Layer| {
        let is_broad = layer.area >= SITE_SHARE * site.size().element_product()
            && layer.width() >= NARROWEST_ROOM;
        let is_buried = ground_plane.is_some_and(|plane| layer.height < plane);
        let is_low = layer.height - base <= THICKEST_SLAB.min(COVERING_SLOPE * layer.width());
        let bears_something = highest > layer.height + LAYER_STEP;
        is_broad && !is_buried && is_low && bears_something
    };
    layers
        .values()
        .find(is_slab)
        .map_or(ground, |slab| slab.height)
}

/// For each solid, the height up to which it is floor.
pub fn covering_heights(profiles: &[Profile], site_height: f64) -> Vec<f64> {
    /// Coverings lie on the few widest, and searching all would take quadratic time.
    const MOST_UNDERLAYS: usize = 256;

    let mut candidates: Vec<_> = (0..profiles.len())
        .flat_map(|solid| {
            profiles[solid]
                .candidates()
                .map(move |layer| (solid, layer))
        })
        .filter(|(_, layer)| layer.height > site_height)
        .collect();
    candidates.sort_by(|(_, a), (_, b)| a.height.total_cmp(&b.height));

    let mut heights = vec![site_height; profiles.len()];
    let mut underlays: Vec<&Layer> = Vec::new();
    for (solid, layer) in candidates {
        // A carpet may lie on paving. Stairs are not followed further than that.
        let underlay = underlays
            .iter()
            .rfind(|under| under.bounds.contains(layer.bounds.centre()));
        let rise = layer.height - underlay.map_or(site_height, |under| under.height);
        if rise > HIGHEST_COVERING.min(COVERING_SLOPE * layer.width()) + 1e-9 {
            continue;
        }
        heights[solid] = layer.height;
        if underlay.is_none() && layer.width() >= NARROWEST_ROOM && underlays.len() < MOST_UNDERLAYS
        {
            underlays.push(layer);
        }
    }
    heights
}
