//! Exact range scans. Each shape is tested only against the beams in its angular interval, and parts of the map
//! that lie behind what has been hit already are skipped whole.

use super::{Aabb, Capsule, Pose, Vec2, Walls};
use std::{
    f64::consts::{FRAC_PI_2, PI, TAU},
    ops::Range,
};

/// Twice the largest error of [`rough_angle`]. Intervals are widened by it, so no beam is missed.
const ANGLE_ERROR: f64 = 4e-4;
/// Testing a branch for occlusion pays only if it saves at least this many parts.
const WORTH_CULLING: usize = 24;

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

/// A scan in the making: each shape that is added shortens the beams that hit it.
pub struct Caster<'a> {
    fan: &'a Fan,
    at: Vec2,
    unturn: Vec2,
    range: f64,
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
            ranges,
        }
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
        walls.index.walk(
            self.at,
            self,
            #[inline(always)]
            |scan, bounds, parts| {
                let near = bounds.distance_squared(scan.at);
                near < scan.range * scan.range
                    && (parts < WORTH_CULLING || !scan.hides(bounds, near))
            },
            #[inline(always)]
            |scan, bounds, part| {
                if bounds.distance_squared(scan.at) < scan.range * scan.range {
                    scan.add(&walls.parts[part]);
                }
            },
        );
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
        spans.into_iter().all(|span| {
            self.ranges.as_flattened()[span]
                .iter()
                .all(|range| range * range <= near)
        })
    }

    /// Tests the beams of `span` in whole blocks, which compile to vector instructions with no odd ends.
    /// `hit` is exact, so the extra beams in a block do no harm.
    #[inline(always)]
    fn shorten(&mut self, span: Range<usize>, hit: impl Fn(f64, f64) -> (f64, bool)) {
        if span.is_empty() {
            return;
        }
        let blocks = span.start / LANES..span.end.div_ceil(LANES);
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
        let low = rough_angle(b);
        let high = rough_angle(a);
        for span in self
            .fan
            .between(low, if high < low - 1.0 { high + TAU } else { high })
        {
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
    }

    #[inline(always)]
    fn disc(&mut self, centre: Vec2, radius: f64) {
        let tangent_squared = centre.length_squared() - radius * radius;
        if tangent_squared <= 0.0 {
            return self.blind();
        }
        let centre = self.unturn.rotate(centre);

        // A tangent is never less than its angle, and costs less than an arcsine.
        let middle = rough_angle(centre);
        let half = (radius / tangent_squared.sqrt()).min(FRAC_PI_2);
        for span in self.fan.between(middle - half, middle + half) {
            self.shorten(
                span,
                #[inline(always)]
                |x, y| {
                    let along = x * centre.x + y * centre.y;
                    // A miss takes the root of a negative number, and NaN fails every comparison.
                    (
                        along - (along * along - tangent_squared).sqrt(),
                        along > 0.0,
                    )
                },
            );
        }
    }
}

/// `atan2` by an odd polynomial, to within 0.0002 rad.
#[inline(always)]
fn rough_angle(v: Vec2) -> f64 {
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
