//! Exact range scans. Each shape is tested only against the beams in its angular interval, and parts of the map
//! that lie behind what has been hit already are skipped whole.
//!
//! A real map has thousands of short edges, of which most face away or fall between two beams. Those are sorted out a
//! pack at a time, by loops without branches that compile to vector instructions.

use super::{
    Aabb, Bvh, Capsule, Pose, Vec2, Walls,
    targets::{EDGES_IN_A_PACK, EdgePack, PerEdge},
};
use std::{
    f64::consts::{FRAC_PI_2, PI, TAU},
    ops::Range,
};

/// Twice the largest error of [`rough_angle`]. Intervals are widened by it, so no beam is missed.
const ANGLE_ERROR: f64 = 4e-4;
/// Testing a branch for occlusion pays only if it saves at least this many round parts, or this many packs of edges.
const PARTS_WORTH_CULLING: usize = 24;
const PACKS_WORTH_CULLING: usize = 2;

/// With no more beams than this, testing them all costs less than finding those that a shape spans.
const FEW_BEAMS: usize = 16;

/// No more edges than this are quicker one by one than as a pack.
const FEW_EDGES: usize = 6;

const LANES: usize = 4;

/// Beams are handled in blocks. The last block of a scan may have beams to spare.
pub type Block = [f64; LANES];

/// The directions of a sensor's beams in its own frame.
#[derive(Debug, Clone)]
pub struct Fan {
    x: Vec<Block>,
    y: Vec<Block>,
    beams: usize,
    first: f64,
    per_radian: f64,
}

impl Fan {
    pub fn new(beams: usize, first: f64, step: f64) -> Self {
        let angle = |block: usize, lane: usize| first + step * (block * LANES + lane) as f64;
        let blocks = |part: fn(f64) -> f64| {
            (0..beams.div_ceil(LANES))
                .map(|block| std::array::from_fn(|lane| part(angle(block, lane))))
                .collect()
        };
        Self {
            x: blocks(f64::cos),
            y: blocks(f64::sin),
            beams,
            first,
            per_radian: step.recip(),
        }
    }

    /// Room for one scan.
    pub fn blank(&self) -> Vec<Block> {
        vec![[0.0; LANES]; self.x.len()]
    }

    /// The number of the first beam beyond an angle, from 0 to the number of beams.
    #[inline(always)]
    fn beam_after(&self, angle: f32) -> u32 {
        /// Added to a small whole number, this puts it in the low bits. A cast would do, but has no vector instruction.
        const SHIFT: f32 = (1 << 23) as f32;

        let beam = ((angle - self.first as f32) * self.per_radian as f32 + 1.0).floor();
        let beam = if beam > 0.0 { beam } else { 0.0 };
        let beam = if beam < self.beams as f32 {
            beam
        } else {
            self.beams as f32
        };
        (beam + SHIFT).to_bits() - SHIFT.to_bits()
    }

    /// The beams between two angles. An interval across the rear splits in two.
    #[inline(always)]
    fn between(&self, low: f64, high: f64) -> [Range<usize>; 2] {
        let beams = |low: f64, high: f64| {
            let end =
                (((high - self.first) * self.per_radian + 1.0) as i32).clamp(0, self.beams as i32);
            (((low - self.first) * self.per_radian + 1.0) as i32).clamp(0, end) as usize
                ..end as usize
        };
        let low = low - ANGLE_ERROR;
        let high = high + ANGLE_ERROR;
        let wrapped = if high > PI {
            beams(low - TAU, high - TAU)
        } else if low < -PI {
            beams(low + TAU, high + TAU)
        } else {
            0..0
        };
        [beams(low, high), wrapped]
    }
}

/// A pack of edges as a sensor sees them. Single precision is enough to find the beams that each spans.
#[derive(Default)]
struct SightedPack {
    /// From the sensor to each end, along the world's axes.
    a_x: PerEdge<f32>,
    a_y: PerEdge<f32>,
    b_x: PerEdge<f32>,
    b_y: PerEdge<f32>,
    first_beam: PerEdge<u32>,
    end_beam: PerEdge<u32>,
}

/// The `end_beam` of an edge that may lie across the rear, where angles jump and its beams are not one run.
const ASTERN: u32 = u32::MAX;

/// A scan in the making: each shape that is added shortens the beams that hit it.
pub struct Caster<'a> {
    fan: &'a Fan,
    at: Vec2,
    unturn: Vec2,
    range: f64,
    /// It holds all beams, if some are shorter than the range.
    narrowed_to: Option<Aabb>,
    ranges: &'a mut [Block],
}

impl<'a> Caster<'a> {
    pub fn new(fan: &'a Fan, pose: Pose, range: f64, ranges: &'a mut [Block]) -> Self {
        ranges.fill([range; LANES]);
        Self {
            fan,
            at: pose.at,
            unturn: Vec2::from_angle(-pose.heading),
            range,
            narrowed_to: None,
            ranges,
        }
    }

    /// Makes every beam end at `near`, but for those towards these discs, which go on to their far sides.
    /// It comes before any shape is added.
    pub fn narrow_to(&mut self, near: f64, discs: &[Capsule]) {
        let full_range = self.range;
        self.range = near.min(full_range);
        self.ranges.fill([self.range; LANES]);
        let mut area = Aabb::around(self.at, self.range);
        let turn = self.unturn.with_y(-self.unturn.y);
        for disc in discs {
            let centre = self.unturn.rotate(disc.a - self.at);
            let reach = (centre.length() + disc.radius).min(full_range);
            let tangent_squared = centre.length_squared() - disc.radius * disc.radius;
            // One beam more on each side, as a point is judged by the beams beside it.
            let half = disc.radius / tangent_squared.max(1e-9).sqrt() + self.fan.per_radian.recip();
            let middle = rough_angle(centre);
            let spans = match half < PI {
                true => self.fan.between(middle - half, middle + half),
                false => [0..self.fan.beams, 0..0],
            };
            for span in spans {
                for beam in span {
                    let range = &mut self.ranges.as_flattened_mut()[beam];
                    *range = range.max(reach);
                    let direction = Vec2::new(
                        self.fan.x.as_flattened()[beam],
                        self.fan.y.as_flattened()[beam],
                    );
                    area = area.union(Aabb::around(self.at + turn.rotate(direction) * reach, 0.0));
                }
            }
            self.range = self.range.max(reach);
        }
        self.narrowed_to = Some(area);
    }

    /// How far the longest beam may go.
    pub fn reach(&self) -> f64 {
        self.range
    }

    pub fn ranges(&self) -> &[Block] {
        self.ranges
    }

    /// Whether any beam may get as far as these bounds.
    #[inline(always)]
    pub fn may_see(&self, bounds: &Aabb) -> bool {
        let near = bounds.distance_squared(self.at);
        self.may_reach(bounds, near) && !self.hides(bounds, near)
    }

    /// `near` is their squared distance.
    #[inline(always)]
    fn may_reach(&self, bounds: &Aabb, near: f64) -> bool {
        near < self.range * self.range && self.narrowed_to.is_none_or(|area| area.overlaps(bounds))
    }

    /// The sensor is inside something solid.
    pub fn blind(&mut self) {
        self.ranges.fill([0.0; LANES]);
    }

    #[inline(always)]
    pub fn add_walls(&mut self, walls: &Walls) {
        if walls.contains(self.at) {
            return self.blind();
        }
        let targets = walls.targets();
        let mut sighted = None;
        self.add_visible(
            &targets.pack_index,
            PACKS_WORTH_CULLING,
            #[inline(always)]
            |scan, pack| scan.add_pack(&targets.packs[pack], &mut sighted),
        );
        self.add_visible(
            &targets.round_index,
            PARTS_WORTH_CULLING,
            #[inline(always)]
            |scan, part| scan.add(&targets.round_parts[part]),
        );
    }

    /// Adds the items that are in range and not known to be hidden, the near ones first.
    #[inline(always)]
    fn add_visible(
        &mut self,
        index: &Bvh,
        worth_culling: usize,
        mut add: impl FnMut(&mut Self, usize),
    ) {
        index.walk(
            self.at,
            self,
            #[inline(always)]
            |scan, bounds, items| {
                let near = bounds.distance_squared(scan.at);
                scan.may_reach(bounds, near) && (items < worth_culling || !scan.hides(bounds, near))
            },
            #[inline(always)]
            |scan, bounds, item| {
                if scan.may_reach(bounds, bounds.distance_squared(scan.at)) {
                    add(scan, item);
                }
            },
        );
    }

    #[inline(always)]
    fn add_pack(&mut self, pack: &EdgePack, sighted: &mut Option<SightedPack>) {
        if pack.count <= FEW_EDGES {
            for lane in 0..pack.count {
                let [a, b] = pack.ends(lane);
                self.edge(a - self.at, b - self.at);
            }
            return;
        }

        let sighted = sighted.get_or_insert_default();
        sighted.a_x = offsets(&pack.a_x, self.at.x);
        sighted.a_y = offsets(&pack.a_y, self.at.y);
        sighted.b_x = offsets(&pack.b_x, self.at.x);
        sighted.b_y = offsets(&pack.b_y, self.at.y);
        let mut spanning = sight(sighted, self.unturn.as_vec2(), self.fan);

        while spanning != 0 {
            let lane = spanning.trailing_zeros() as usize % EDGES_IN_A_PACK;
            spanning &= spanning - 1;
            let [a, b] = pack.ends(lane);
            let (a, b) = (a - self.at, b - self.at);
            let area = b.perp_dot(a);
            if sighted.end_beam[lane] == ASTERN {
                self.edge(a, b);
            } else if area > 0.0 {
                let span = sighted.first_beam[lane] as usize..sighted.end_beam[lane] as usize;
                self.strike(span, [self.unturn.rotate(a), self.unturn.rotate(b)], area);
            }
        }
    }

    #[inline(always)]
    pub fn add(&mut self, part: &Capsule) {
        if part.radius == 0.0 {
            return self.edge(part.a - self.at, part.b - self.at);
        }
        let a = part.a - self.at;
        let b = part.b - self.at;
        self.disc(a, part.radius);
        if a != b {
            if part.distance(self.at) < 0.0 {
                return self.blind();
            }
            let side = (b - a).perp().normalize() * part.radius;
            self.disc(b, part.radius);
            self.edge(a - side, b - side);
            self.edge(b + side, a + side);
        }
    }

    /// Whether every beam toward `bounds` ends before the squared distance `near`.
    #[inline(always)]
    fn hides(&self, bounds: &Aabb, near: f64) -> bool {
        let centre = self.unturn.rotate(bounds.centre() - self.at);
        let spread = bounds.size().length_squared() / 4.0;
        let away = centre.length_squared();
        if away < spread * 1.5 {
            return false;
        }

        let middle = rough_angle(centre);
        let half = (spread / (away - spread)).sqrt();
        let spans = self.fan.between(middle - half, middle + half);
        let ends_before = |block: &Block| {
            block
                .iter()
                .fold(true, |all, range| all & (range * range <= near))
        };
        spans
            .into_iter()
            .all(|span| span.is_empty() || self.ranges[blocks_of(span)].iter().all(ends_before))
    }

    /// Tests the beams of `span` in whole blocks, which compile to vector instructions with no odd ends.
    /// `hit` is exact, so the extra beams in a block do no harm.
    #[inline(always)]
    fn shorten(&mut self, span: Range<usize>, hit: impl Fn(f64, f64) -> (f64, bool)) {
        if span.is_empty() {
            return;
        }
        let blocks = blocks_of(span);
        let beams = self.fan.x[blocks.clone()]
            .iter()
            .zip(&self.fan.y[blocks.clone()]);

        for (ranges, (x, y)) in self.ranges[blocks].iter_mut().zip(beams) {
            let mut shortened = *ranges;
            for lane in 0..LANES {
                let (distance, is_hit) = hit(x[lane], y[lane]);
                shortened[lane] = if is_hit & (distance < shortened[lane]) {
                    distance
                } else {
                    shortened[lane]
                };
            }
            *ranges = shortened;
        }
    }

    #[inline(always)]
    fn edge(&mut self, a: Vec2, b: Vec2) {
        // With its solid on the left, an edge faces us when it runs clockwise about us.
        let area = b.perp_dot(a);
        if area <= 0.0 {
            return;
        }

        let a = self.unturn.rotate(a);
        let b = self.unturn.rotate(b);
        if self.fan.beams <= FEW_BEAMS {
            return self.strike(0..self.fan.beams, [a, b], area);
        }

        let low = rough_angle(b);
        let high = rough_angle(a);
        let is_across_the_rear = high < low - 1.0;
        let high = if is_across_the_rear { high + TAU } else { high };
        for span in self.fan.between(low, high) {
            self.strike(span, [a, b], area);
        }
    }

    /// Shortens the beams that hit an edge, whose ends are in the sensor's frame.
    #[inline(always)]
    fn strike(&mut self, span: Range<usize>, [a, b]: [Vec2; 2], area: f64) {
        self.shorten(
            span,
            #[inline(always)]
            |x, y| {
                // Edges that share a corner compute the same number for it, so no beam slips between them.
                let left = x * a.y - y * a.x;
                let right = x * b.y - y * b.x;
                (area / (left - right), (left >= 0.0) & (right <= 0.0))
            },
        );
    }

    #[inline(always)]
    fn disc(&mut self, centre: Vec2, radius: f64) {
        let tangent_squared = centre.length_squared() - radius * radius;
        if tangent_squared <= 0.0 {
            return self.blind();
        }
        let centre = self.unturn.rotate(centre);

        if self.fan.beams <= FEW_BEAMS {
            return self.strike_disc(0..self.fan.beams, centre, tangent_squared);
        }

        // A tangent is never less than its angle, and costs less than an arcsine.
        let middle = rough_angle(centre);
        let half = (radius / tangent_squared.sqrt()).min(FRAC_PI_2);
        for span in self.fan.between(middle - half, middle + half) {
            self.strike_disc(span, centre, tangent_squared);
        }
    }

    /// Shortens the beams that hit a disc, whose centre is in the sensor's frame.
    #[inline(always)]
    fn strike_disc(&mut self, span: Range<usize>, centre: Vec2, tangent_squared: f64) {
        self.shorten(
            span,
            #[inline(always)]
            |x, y| {
                let along = x * centre.x + y * centre.y;
                // A miss takes the root of a negative number, and NaN fails every comparison.
                let half_chord = (along * along - tangent_squared).sqrt();
                (along - half_chord, along > 0.0)
            },
        );
    }
}

/// Finds the beams that each edge spans, and gives a bit for each edge that spans any. One that faces away has its ends
/// in the wrong order, and so mostly spans none.
///
/// Inlined, it would be split into lanes and lose its vectors.
#[multiversion::multiversion(targets("x86_64+avx+avx2"))]
#[inline(never)]
fn sight(sighted: &mut SightedPack, unturn: glam::Vec2, fan: &Fan) -> u32 {
    use std::f32::consts::PI;

    for lane in 0..EDGES_IN_A_PACK {
        let a = unturn.rotate(glam::Vec2::new(sighted.a_x[lane], sighted.a_y[lane]));
        let b = unturn.rotate(glam::Vec2::new(sighted.b_x[lane], sighted.b_y[lane]));
        let low = rough_angle_f32(b) - ANGLE_ERROR as f32;
        let high = rough_angle_f32(a) + ANGLE_ERROR as f32;
        let is_astern = (low < -PI) | (high > PI) | (high < low - 1.0);
        sighted.first_beam[lane] = fan.beam_after(low);
        sighted.end_beam[lane] = fan.beam_after(high) | (u32::from(is_astern) * ASTERN);
    }

    let mut spanning = 0;
    for lane in 0..EDGES_IN_A_PACK {
        spanning |= u32::from(sighted.first_beam[lane] < sighted.end_beam[lane]) << lane;
    }
    spanning
}

#[inline(always)]
fn blocks_of(beams: Range<usize>) -> Range<usize> {
    beams.start / LANES..beams.end.div_ceil(LANES)
}

#[inline(always)]
fn rough_angle(v: Vec2) -> f64 {
    rough_angle_f32(v.as_vec2()).into()
}

/// `atan2` by an odd polynomial, to within 0.0002 rad.
#[inline(always)]
fn rough_angle_f32(v: glam::Vec2) -> f32 {
    use std::f32::consts::PI;
    let x = v.x.abs();
    let y = v.y.abs();
    // Measured from the diagonal, a quadrant's tangents lie within ±1.
    let t = (y - x) / (y + x);
    let t2 = t * t;
    let in_quadrant =
        PI / 4.0 + t * (0.999_215 + t2 * (-0.321_181_9 + t2 * (0.146_276_6 - t2 * 0.038_992_9)));
    (if v.x < 0.0 {
        PI - in_quadrant
    } else {
        in_quadrant
    })
    .copysign(v.y)
}

#[inline(always)]
fn offsets(coordinates: &PerEdge<f64>, from: f64) -> PerEdge<f32> {
    let mut offsets = PerEdge::default();
    for (offset, coordinate) in offsets.iter_mut().zip(coordinates) {
        *offset = (coordinate - from) as f32;
    }
    offsets
}
