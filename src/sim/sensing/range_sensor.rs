//! Range sensors.

use super::odometry::Odometry;
use crate::planner::Task;
use crate::{
    geometry::{
        Pose, Vec2, Walls,
        raycast::{Block, Caster, Fan},
    },
    random::{self, Purpose, Rng, gaussian},
    robot::{Reading, SensorSpec},
    sim::{
        bodies::{
            body::{Body, BodyId, Robot},
            index::{BodyIndex, Member},
        },
        tick::{Run, share_work},
    },
};
use bevy::prelude::*;
use std::{cell::Cell, sync::Arc};

/// From about this many beams a tick, a second thread saves more than it costs to wake.
const BEAMS_WORTH_SHARING: usize = 8_000;

/// A scan of no more blocks fills only a few lines of the cache.
const SHORT_SCAN_BLOCKS: usize = 8;

/// The random streams of all first sensors come before those of all second ones, and so on.
const STREAMS_FOR_A_SENSOR: usize = 1 << 24;

thread_local! {
    static SCRATCH: Cell<Vec<Block>> = const { Cell::new(Vec::new()) };
}

/// A robot's range sensors, with their latest scans.
#[derive(Component, Debug)]
pub struct Scan {
    /// Both in the order of the robot's sensors, of which it has at least one.
    scanners: Vec<Scanner>,
    readings: Vec<Reading>,
    /// Whether it has only the sensor that a scheduled robot is given, for which a glance will do.
    pub(crate) is_for_tracking: bool,
}

impl Scan {
    pub(crate) fn new(robot: &Robot, fans: &mut SharedFans, pose: Pose, run: &Run) -> Self {
        let mut scan = Self {
            scanners: Vec::new(),
            readings: Vec::new(),
            is_for_tracking: robot.task == Task::Schedule
                && robot.spec.has_tracking_sensor(run.level.tick_rate),
        };
        for (number, sensor) in robot.spec.sensors.iter().enumerate() {
            let rng = random::stream(
                run.seed,
                Purpose::Sensor,
                robot.id.index() + number * STREAMS_FOR_A_SENSOR,
            );
            let fan = fans.fan_for(sensor.spec);
            let mut blocks = fan.blank();
            blocks.as_flattened_mut().fill(sensor.spec.range);
            scan.readings.push(Reading {
                blocks,
                beams: sensor.spec.beams,
                pose: sensor.pose(pose),
                tick: None,
            });
            scan.scanners.push(Scanner {
                spec: sensor.spec,
                fan,
                rng: Box::new(rng),
                first_due: run.time(),
                taken: 0,
            });
        }
        scan
    }

    /// A range for each beam of the first sensor. Before the first scan, all read the sensor's range.
    pub fn ranges(&self) -> &[f64] {
        self.readings[0].ranges()
    }

    /// The true pose that the first sensor took its scan from.
    pub fn pose(&self) -> Pose {
        self.readings[0].pose
    }

    /// The true pose and the ranges of each sensor, in the order of [`RobotSpec::sensors`](crate::RobotSpec::sensors).
    pub fn all(&self) -> impl Iterator<Item = (Pose, &[f64])> {
        self.readings
            .iter()
            .map(|reading| (reading.pose, reading.ranges()))
    }

    pub(super) fn first_fan(&self) -> &Fan {
        &self.scanners[0].fan
    }

    pub(crate) fn readings(&self) -> &[Reading] {
        &self.readings
    }

    /// What one of the sensors would read at a pose, if there were only the walls and the bodies that are known.
    pub(crate) fn expected(
        &self,
        sensor: usize,
        pose: Pose,
        walls: &Walls,
        index: &BodyIndex,
        robot: BodyId,
        is_known: impl Fn(BodyId) -> bool,
    ) -> Reading {
        let scanner = &self.scanners[sensor];
        let mut reading = Reading {
            blocks: scanner.fan.blank(),
            beams: scanner.spec.beams,
            pose,
            tick: None,
        };
        cast(scanner, &mut reading, walls, index, robot, is_known);
        reading
    }

    fn beams_due(&self, time: f64) -> usize {
        let due = self.scanners.iter().filter(|scanner| scanner.is_due(time));
        due.map(|scanner| scanner.spec.beams).sum()
    }
}

#[derive(Debug)]
struct Scanner {
    spec: SensorSpec,
    fan: Arc<Fan>,
    /// Boxed, because it is large and most sensors never draw from it.
    rng: Box<Rng>,
    /// When the robot was spawned, from which its scans are timed.
    first_due: f64,
    taken: u64,
}

impl Scanner {
    fn is_due(&self, time: f64) -> bool {
        self.taken as f64 <= (time - self.first_due) * self.spec.rate + 1e-6
    }

    fn add_errors(&mut self, reading: &mut Reading) {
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
        for range in &mut reading.blocks.as_flattened_mut()[..beams] {
            if noise > 0.0 && (min_range..max_range).contains(range) {
                *range = (*range + noise * gaussian(&mut self.rng)).min(max_range);
            }
            *range = range.max(min_range);
        }
    }
}

/// Lets robots with the same sensor share its table of directions, which then stays in the cache.
#[derive(Default)]
pub struct SharedFans(Vec<(SensorSpec, Arc<Fan>)>);

impl SharedFans {
    pub fn fan_for(&mut self, spec: SensorSpec) -> Arc<Fan> {
        let mut recent = self.0.iter().rev().take(crate::limits::SENSORS);
        if let Some((_, fan)) = recent.find(|(known, _)| *known == spec) {
            return fan.clone();
        }
        let fan = Arc::new(Fan::new(spec.beams, spec.angle(0), spec.step()));
        self.0.push((spec, fan.clone()));
        fan
    }
}

pub fn scan_all(
    run: Res<Run>,
    index: Res<BodyIndex>,
    mut robots: Query<(&BodyId, &Body, &Robot, Has<Odometry>, &mut Scan)>,
) {
    let time = run.time();
    let is_read = |scan: &Scan, drifts: bool| run.are_scans_read || drifts || !scan.is_for_tracking;
    let read = robots
        .iter()
        .filter(|(.., drifts, scan)| is_read(scan, *drifts));
    let beams: usize = read.map(|(.., scan)| scan.beams_due(time)).sum();
    let due = robots
        .iter_mut()
        .filter(|(.., scan)| scan.beams_due(time) > 0);

    share_work(
        due,
        beams > BEAMS_WORTH_SHARING,
        |(id, body, robot, drifts, scan)| {
            let is_read = is_read(&scan, drifts);
            let Scan {
                scanners, readings, ..
            } = scan.into_inner();
            for ((scanner, reading), sensor) in
                scanners.iter_mut().zip(readings).zip(&robot.spec.sensors)
            {
                if scanner.is_due(time) {
                    reading.pose = sensor.pose(body.pose);
                    reading.tick = Some(run.tick);
                    scanner.taken += 1;
                    if is_read {
                        cast(scanner, reading, &run.level.walls, &index, *id, |_| true);
                        scanner.add_errors(reading);
                    }
                }
            }
        },
    );
}

#[inline(always)]
pub fn add_body(caster: &mut Caster, body: &Member, sensor: Vec2) {
    if body.footprint.contains(body.body.pose, sensor) {
        caster.blind();
    }
    body.footprint.for_each_part(
        body.body.pose,
        #[inline(always)]
        |part| caster.add(part),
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
fn cast(
    scanner: &Scanner,
    scan: &mut Reading,
    walls: &Walls,
    index: &BodyIndex,
    robot: BodyId,
    is_seen: impl Fn(BodyId) -> bool,
) {
    // A large fleet's scans do not fit the cache. So a long scan is made in memory that is warm, while its own is fetched.
    let mut scratch = (scan.blocks.len() > SHORT_SCAN_BLOCKS).then(|| SCRATCH.take());
    if let Some(scratch) = &mut scratch {
        prefetch(&scan.blocks);
        scratch.resize(scan.blocks.len(), Block::default());
    }
    let blocks = scratch.as_mut().unwrap_or(&mut scan.blocks);

    let at = scan.pose.at;
    let mut caster = Caster::new(&scanner.fan, scan.pose, scanner.spec.range, blocks);
    index.around(
        robot,
        at,
        scanner.spec.range,
        #[inline(always)]
        |other| {
            if !is_seen(other.id) {
                return;
            }
            add_body(&mut caster, other, at);
        },
    );
    caster.add_walls(walls);

    if let Some(scratch) = scratch {
        scan.blocks.copy_from_slice(&scratch);
        SCRATCH.set(scratch);
    }
}
