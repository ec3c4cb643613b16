//! Range sensors.

use super::{
    bodies::{Body, BodyId},
    index::BodyIndex,
    tick::{Run, share_work},
};
use crate::{
    geometry::{
        Pose, Walls,
        raycast::{Block, Caster, Fan},
    },
    random::{Rng, gaussian},
    robot::SensorSpec,
};
use bevy::prelude::*;
use std::{cell::Cell, sync::Arc};

/// From about this many beams a tick, a second thread saves more than it costs to wake.
const BEAMS_WORTH_SHARING: usize = 8_000;

/// A scan of no more blocks fills only a few lines of the cache.
const SHORT_SCAN_BLOCKS: usize = 8;

thread_local! {
    static SCRATCH: Cell<Vec<Block>> = const { Cell::new(Vec::new()) };
}

/// A robot's range sensor, with its latest scan.
#[derive(Component)]
pub struct Scan {
    spec: SensorSpec,
    fan: Arc<Fan>,
    /// Boxed, because it is large and most sensors never draw from it.
    rng: Box<Rng>,
    /// When the robot was spawned, from which its scans are timed.
    first_due: f64,
    taken: u64,
    blocks: Vec<Block>,
    pose: Pose,
    /// The tick that began with the latest scan.
    pub(crate) tick: Option<u64>,
}

impl Scan {
    pub(crate) fn new(spec: SensorSpec, fan: Arc<Fan>, rng: Rng, pose: Pose, time: f64) -> Self {
        let mut blocks = fan.blank();
        blocks.as_flattened_mut().fill(spec.range);
        Self {
            spec,
            fan,
            rng: Box::new(rng),
            first_due: time,
            taken: 0,
            blocks,
            pose,
            tick: None,
        }
    }

    /// A range for each beam. Before the first scan, all read the sensor's range.
    pub fn ranges(&self) -> &[f64] {
        &self.blocks.as_flattened()[..self.spec.beams]
    }

    /// The true pose that the scan was taken from.
    pub fn pose(&self) -> Pose {
        self.pose
    }

    fn is_due(&self, time: f64) -> bool {
        self.taken as f64 <= (time - self.first_due) * self.spec.rate + 1e-6
    }

    fn add_errors(&mut self) {
        let SensorSpec {
            beams,
            noise,
            min_range,
            range: max_range,
            ..
        } = self.spec;
        if noise == 0.0 && min_range == 0.0 {
            return;
        }
        for range in &mut self.blocks.as_flattened_mut()[..beams] {
            if noise > 0.0 && (min_range..max_range).contains(range) {
                *range = (*range + noise * gaussian(&mut self.rng)).min(max_range);
            }
            *range = range.max(min_range);
        }
    }
}

/// Lets robots with the same sensor share its table of directions, which then stays in the cache.
#[derive(Default)]
pub struct SharedFans(Option<(SensorSpec, Arc<Fan>)>);

impl SharedFans {
    pub fn fan_for(&mut self, spec: SensorSpec) -> Arc<Fan> {
        if let Some((known, fan)) = &self.0
            && *known == spec
        {
            return fan.clone();
        }
        let fan = Arc::new(Fan::new(spec.beams, spec.angle(0), spec.step()));
        self.0 = Some((spec, fan.clone()));
        fan
    }
}

pub fn scan_all(
    run: Res<Run>,
    index: Res<BodyIndex>,
    mut sensors: Query<(&BodyId, &Body, &mut Scan)>,
) {
    let time = run.time();
    let beams: usize = sensors
        .iter()
        .filter(|(.., scan)| scan.is_due(time))
        .map(|(.., scan)| scan.spec.beams)
        .sum();
    let due = sensors.iter_mut().filter(|(.., scan)| scan.is_due(time));

    share_work(due, beams > BEAMS_WORTH_SHARING, |(id, body, mut scan)| {
        scan.pose = body.pose;
        scan.tick = Some(run.tick);
        scan.taken += 1;
        cast(&mut scan, &run.level.walls, &index, *id);
        scan.add_errors();
    });
}

fn prefetch(_blocks: &[Block]) {
    #[cfg(target_arch = "x86_64")]
    for line in _blocks.chunks(2) {
        // SAFETY: a prefetch only hints, and every x86-64 processor has it.
        unsafe {
            std::arch::x86_64::_mm_prefetch(line.as_ptr().cast(), std::arch::x86_64::_MM_HINT_T1)
        };
    }
}

/// Compiled once for each set of vector instructions. None of them fuses operations, so all give the same bits.
#[multiversion::multiversion(targets("x86_64+avx+avx2"))]
fn cast(scan: &mut Scan, walls: &Walls, index: &BodyIndex, robot: BodyId) {
    // A large fleet's scans do not fit the cache. So a long scan is made in memory that is warm, while its own is fetched.
    let mut scratch = (scan.blocks.len() > SHORT_SCAN_BLOCKS).then(|| SCRATCH.take());
    if let Some(scratch) = &mut scratch {
        prefetch(&scan.blocks);
        scratch.resize(scan.blocks.len(), Block::default());
    }
    let blocks = scratch.as_mut().unwrap_or(&mut scan.blocks);

    let at = scan.pose.at;
    let mut caster = Caster::new(&scan.fan, scan.pose, scan.spec.range, blocks);
    index.around(
        robot,
        at,
        scan.spec.range,
        #[inline(always)]
        |other| {
            if other.footprint.contains(other.body.pose, at) {
                caster.blind();
            }
            other.footprint.for_each_part(
                other.body.pose,
                #[inline(always)]
                |part| caster.add(part),
            );
        },
    );
    caster.add_walls(walls);

    if let Some(scratch) = scratch {
        scan.blocks.copy_from_slice(&scratch);
        SCRATCH.set(scratch);
    }
}
