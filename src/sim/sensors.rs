//! Range sensors.

use super::{
    Robot, Run, TickSet,
    bodies::{Bodies, equip},
};
use crate::{
    geometry::{
        Pose, Walls,
        raycast::{Block, Caster, Fan},
    },
    planner::SensorSpec,
    random::{self, Purpose, Rng, gaussian},
};
use bevy::prelude::*;
use std::sync::Arc;

/// From about this many beams a tick, a second thread saves more than it costs to wake.
const WORTH_SHARING: usize = 8_000;

thread_local! {
    static SCRATCH: std::cell::Cell<Vec<Block>> = const { std::cell::Cell::new(Vec::new()) };
}

#[derive(Component)]
pub struct RangeSensor {
    spec: SensorSpec,
    fan: Arc<Fan>,
    /// Boxed, because it is large and most sensors never draw from it.
    rng: Box<Rng>,
    scans: u64,
    blocks: Vec<Block>,
    /// The true pose that the latest scan was taken from, and its tick.
    pub pose: Pose,
    pub tick: u64,
}

impl RangeSensor {
    pub fn ranges(&self) -> &[f64] {
        &self.blocks.as_flattened()[..self.spec.beams]
    }
}

pub fn install(app: &mut App) {
    let mut last: Option<(SensorSpec, Arc<Fan>)> = None;
    equip(app, |index, level| {
        let spec = level.robots[index].spec.sensor?;
        // Robots with the same sensor share its table of directions, which then stays in the cache.
        last.take_if(|(known, _)| *known != spec);
        let fan = last
            .get_or_insert_with(|| {
                (
                    spec,
                    Fan::new(spec.beams, spec.angle(0), spec.step()).into(),
                )
            })
            .1
            .clone();
        let rng = random::stream(level.seed, Purpose::Sensor, index).into();
        let pose = level.robots[index].start;
        let mut blocks = fan.blank();
        blocks.as_flattened_mut().fill(spec.range);
        Some(RangeSensor {
            spec,
            fan,
            rng,
            scans: 0,
            blocks,
            pose,
            tick: u64::MAX,
        })
    });
    app.add_systems(FixedUpdate, scan_all.in_set(TickSet::Sense));
}

fn scan_all(run: Res<Run>, bodies: Res<Bodies>, mut sensors: Query<(&Robot, &mut RangeSensor)>) {
    let is_due = |sensor: &RangeSensor| sensor.scans as f64 <= run.time() * sensor.spec.rate + 1e-6;
    let beams: usize = sensors
        .iter()
        .filter(|(_, sensor)| is_due(sensor))
        .map(|(_, sensor)| sensor.spec.beams)
        .sum();
    super::for_each(
        sensors.iter_mut().filter(|(_, sensor)| is_due(sensor)),
        beams > WORTH_SHARING,
        |(robot, mut sensor)| {
            sensor.pose = bodies.all[robot.0].pose;
            sensor.tick = run.tick;
            sensor.scans = sensor.scans + 1;
            scan(&mut sensor, &run.level.walls, &bodies, robot.0);
        },
    );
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
fn scan(sensor: &mut RangeSensor, walls: &Walls, bodies: &Bodies, robot: usize) {
    let RangeSensor {
        spec,
        fan,
        rng,
        blocks,
        pose,
        ..
    } = sensor;

    // A large fleet's scans do not fit the cache. So the scan is made in memory that is warm, while its own is fetched.
    prefetch(blocks);
    let mut scratch = SCRATCH.take();
    scratch.resize(blocks.len(), Block::default());
    let mut caster = Caster::new(fan, *pose, spec.range, &mut scratch);
    bodies.around(
        robot,
        spec.range,
        #[inline(always)]
        |_, body| {
            if body.contains(pose.at) {
                caster.blind();
            }
            body.for_each_part(
                #[inline(always)]
                |part| caster.add(part),
            );
        },
    );
    caster.add_walls(walls);
    blocks.copy_from_slice(&scratch);
    SCRATCH.set(scratch);
    let ranges = &mut blocks.as_flattened_mut()[..spec.beams];
    if spec.noise > 0.0 {
        for range in ranges
            .iter_mut()
            .filter(|range| (spec.min_range..spec.range).contains(range))
        {
            *range = (*range + spec.noise * gaussian(rng)).min(spec.range);
        }
    }

    if spec.noise > 0.0 || spec.min_range > 0.0 {
        for range in ranges.iter_mut() {
            *range = range.max(spec.min_range);
        }
    }
}
