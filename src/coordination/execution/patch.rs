//! New routes for some robots while the others keep theirs. This is the one way in which a schedule that is being
//! driven is mended, and nothing comes in without being checked for overlaps and for cycles of waits.

use super::{
    executor::{Executor, find_deadlock},
    overlaps::find_overlap,
    schedule::{Precedence, Schedule},
};
use crate::{
    coordination::{
        problem::{AgentId, Problem},
        refusal::NoSchedule,
    },
    geometry::{Mark, Route},
    manoeuvre::Path,
};
use std::sync::Arc;

/// The agents whose routes are new, and where they are on them.
pub type Rerouted = Vec<(AgentId, Mark)>;

/// Every agent drives its committed route, and then stands.
pub fn halting(commitments: &[Path]) -> Schedule {
    let route = |path: &Path| Arc::new(Route::of(path.start, path.stretches.iter().copied()));
    Schedule {
        routes: commitments.iter().map(route).collect(),
        precedences: vec![Vec::new(); commitments.len()],
    }
}

/// Takes from `patch` the routes of the `rerouted` agents, and the precedences in which one of those waits or is waited
/// for. So it cannot change the order of two others. If it is refused, the schedule stays as it was.
pub fn apply(
    schedule: &mut Schedule,
    executor: &mut Executor,
    patch: &Schedule,
    rerouted: &Rerouted,
    problem: &Problem,
) -> Result<(), NoSchedule> {
    let mut is_new = vec![false; schedule.routes.len()];
    let mut marks: Vec<_> = problem.agents().map(|agent| executor.mark(agent)).collect();
    let mut patched = Schedule {
        routes: schedule.routes.clone(),
        precedences: Vec::new(),
    };
    for &(agent, mark) in rerouted {
        is_new[agent] = true;
        marks[agent] = mark;
        patched.routes[agent] = patch.routes[agent].clone();
    }
    for agent in problem.agents() {
        let is_patched = |precedence: &&Precedence| is_new[agent] || is_new[precedence.other];
        let kept = executor
            .open(schedule, agent)
            .filter(|precedence| !is_patched(precedence));
        let mut own: Vec<_> = kept
            .chain(patch.precedences[agent].iter().filter(is_patched))
            .copied()
            .collect();
        own.sort_by(|a, b| a.at.total_cmp(&b.at));
        patched.precedences.push(own);
    }

    let (overlap, deadlock) = rayon::join(
        || find_overlap(&patched, &marks, &is_new, problem.trips),
        || find_deadlock(&patched, &marks),
    );
    if let Some((agents, at)) = overlap {
        return Err(problem.refusal(&agents, at, "would touch"));
    }
    if let Some(deadlock) = deadlock {
        return Err(problem.refusal(
            &deadlock.agents,
            deadlock.at,
            "would wait for each other for ever",
        ));
    }
    *executor = Executor::resumed(&patched, &marks);
    *schedule = patched;
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        coordination::problem::Trip,
        geometry::{Pose, Stretch, Vec2},
        progress::Progress,
        robot::RobotSpec,
        testing::room,
    };

    /// Two discs of 0.3 m whose routes cross 2 m from their starts. The second gets its route by a patch in which each
    /// waits as given: at a distance, until the other has passed one.
    fn crossing(waits: [Option<[f64; 2]>; 2]) -> Result<(), String> {
        let starts = [Vec2::X, Vec2::Y].map(|course| Pose {
            at: -2.0 * course,
            heading: course.to_angle(),
        });
        let [first, second] = starts.map(|start| Path::of(Stretch::straight(start, 4.0)));
        let mut schedule = halting(&[first.clone(), Path::at(starts[1])]);
        let mut executor = Executor::new(&schedule);
        let mut patch = halting(&[first, second]);
        for (agent, wait) in waits.into_iter().enumerate() {
            let other = AgentId::new(1 - agent);
            patch.precedences[agent].extend(wait.map(|[at, passed]| Precedence {
                at,
                other,
                passed,
            }));
        }

        let trips = starts.map(|start| Trip::new(RobotSpec::example(), start, Vec::new()));
        let (walls, progress) = (room(Vec::new()), Progress::default());
        let problem = Problem::new(&walls, &trips, 0, 0.02, &progress);
        let rerouted = vec![(AgentId::new(1), Mark::default())];
        let result = apply(&mut schedule, &mut executor, &patch, &rerouted, &problem);
        assert_eq!(schedule.routes[1].length() > 0.0, result.is_ok());
        result.map_err(|refusal| refusal.reason)
    }

    #[test]
    fn a_patch_in_which_either_robot_yields_is_taken() {
        assert_eq!(crossing([Some([1.3, 2.7]), None]), Ok(()));
        assert_eq!(crossing([None, Some([1.3, 2.7])]), Ok(()));
    }

    #[test]
    fn a_patch_is_refused_if_nobody_yields_or_one_waits_too_late_or_too_briefly() {
        for wait in [None, Some([1.5, 2.7]), Some([1.3, 2.5])] {
            assert!(
                crossing([None, wait]).unwrap_err().contains("would touch"),
                "{wait:?}"
            );
        }
    }

    #[test]
    fn a_patch_with_a_cycle_of_waits_is_refused() {
        assert!(
            crossing([Some([1.3, 2.7]); 2])
                .unwrap_err()
                .contains("for ever")
        );
    }
}
