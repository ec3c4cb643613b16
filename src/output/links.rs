//! What ties a run to other programs and to the wall clock.

use crate::{
    error::{Error, Result},
    level::Level,
    progress::Progress,
    ros,
    sim::{
        Options, Simulation,
        planning::remote::{PlannerCommand, Remote},
    },
};

#[derive(Debug, Clone, Default)]
pub struct Links {
    pub planner: Option<PlannerCommand>,
    pub ros: Option<ros::Settings>,
    /// The most simulated seconds for each real one.
    pub pace: Option<f64>,
}

impl Links {
    /// Sets a run up. With ROS, that includes the wait for the first command.
    pub fn start(
        &self,
        level: &Level,
        is_watched: bool,
        progress: &Progress,
    ) -> Result<Simulation> {
        self.check(level)?;
        let options = Options {
            is_watched,
            progress: progress.clone(),
            remote: self.planner.as_ref().map(Remote::start).transpose()?,
            #[cfg(feature = "ros")]
            bridge: self
                .ros
                .map(|settings| crate::sim::Bridge::join(level, settings))
                .transpose()?,
            skips_planning: false,
        };
        let mut simulation = Simulation::with_options(level, options);
        if let Some(factor) = self.pace_to_keep() {
            simulation.keep_pace(factor);
        }
        #[cfg(feature = "ros")]
        if let Some(settings) = self.ros {
            simulation.await_first_command(settings.wait, progress)?;
        }
        Ok(simulation)
    }

    /// ROS nodes live in real time, so that is the pace unless another is given.
    fn pace_to_keep(&self) -> Option<f64> {
        self.pace.or(self.ros.map(|_| 1.0))
    }

    pub fn is_paced(&self) -> bool {
        self.pace_to_keep().is_some()
    }

    /// Several runs at once would speak on the same topics.
    pub fn check_runs(&self, count: usize) -> Result<()> {
        if self.ros.is_some() && count > 1 {
            return Err(Error::new(
                "--ros takes one run at a time. Name one level, and vary nothing",
            ));
        }
        Ok(())
    }

    fn check(&self, level: &Level) -> Result<()> {
        let fault = match (level.ros_robots().next(), self.ros) {
            #[cfg(not(feature = "ros"))]
            (_, Some(_)) => return Err(ros::left_out()),
            (Some(robot), None) if self.planner.is_none() => format!(
                "{} is driven from ROS 2. Add --ros to run, watch or record, or choose another --planner",
                level.robots[robot].spec.name
            ),
            #[cfg(feature = "ros")]
            (None, Some(_)) => {
                "--ros has no robot to drive. Give one planner = \"ros\", or add --planner ros"
                    .into()
            }
            _ => return Ok(()),
        };
        Err(Error::new(format!("{}: {fault}", level.name)))
    }
}
