//! Changing a run between its ticks: goals, commands and bodies.

use super::{HAS_RESOURCES, Simulation};
use crate::{
    error::{Error, Result},
    geometry::Vec2,
    level::{NewObstacle, NewRobot},
    robot::{Command, Goal},
    sim::{
        bodies::{
            body::{BodyId, Robot, Roster},
            goals::Goals,
        },
        physics::drives::Motor,
        spawn::Spawner,
        tasks::judging,
        tick::Run,
    },
};
use bevy::prelude::*;

impl Simulation {
    /// Replaces a robot's goals. If its run had ended, or the whole run, that goes on.
    pub fn set_goals(
        &mut self,
        robot: BodyId,
        goals: impl IntoIterator<Item = Vec2>,
    ) -> Result<()> {
        self.assign_goals(robot, goals.into_iter().map(Goal::at))
    }

    /// The same for goals that may have a heading and a dwell.
    pub fn assign_goals(
        &mut self,
        robot: BodyId,
        goals: impl IntoIterator<Item = Goal>,
    ) -> Result<()> {
        let goals: Vec<_> = goals.into_iter().collect();
        let run = self.world.resource::<Run>();
        if run.is_out_of_time() {
            return Err(Error::new(
                "the run has reached its time_limit. Raise that, or reset the run",
            ));
        }
        let assignee = self
            .world
            .get::<Robot>(self.entity(robot)?)
            .ok_or_else(|| not_a_robot(robot))?;
        if let Some(fault) = goals
            .iter()
            .find_map(|goal| judging::goal_fault(assignee, goal, &run.level))
        {
            let name = &assignee.spec.name;
            return Err(Error::new(format!(
                "{name} cannot have {fault}. Give a goal on free floor that it can meet"
            )));
        }

        self.robot_component::<Goals>(robot)?.set_goals(goals);
        self.run_system(judging::take_up_changes);
        Ok(())
    }

    /// Drives a robot in its planner's place. The command holds until the next, or until [`release`](Self::release).
    pub fn drive(&mut self, robot: BodyId, command: Command) -> Result<()> {
        if !command.is_finite() {
            return Err(Error::new(format!(
                "{command:?} is not finite. Give finite numbers"
            )));
        }
        self.robot_component::<Motor>(robot)?.drive(command);
        Ok(())
    }

    /// Hands a robot back to its planner.
    pub fn release(&mut self, robot: BodyId) -> Result<()> {
        self.robot_component::<Motor>(robot)?.release();
        Ok(())
    }

    /// Spawns a robot, as [`Spawner::robot`] does.
    pub fn spawn_robot(&mut self, robot: &NewRobot) -> Result<BodyId> {
        self.spawn(|spawner| spawner.robot(robot))
    }

    /// Spawns an obstacle, as [`Spawner::obstacle`] does.
    pub fn spawn_obstacle(&mut self, obstacle: &NewObstacle) -> Result<BodyId> {
        self.spawn(|spawner| spawner.obstacle(obstacle))
    }

    /// Takes a body out of the run. A robot stays in the report.
    pub fn despawn(&mut self, body: BodyId) -> Result<()> {
        self.lean_tick = None;
        self.world.despawn(self.entity(body)?);
        Ok(())
    }

    fn entity(&self, body: BodyId) -> Result<Entity> {
        let entity = self
            .world
            .resource::<Roster>()
            .entities
            .get(body.index())
            .copied();
        entity
            .filter(|entity| self.world.get_entity(*entity).is_ok())
            .ok_or_else(|| {
                Error::new(format!(
                    "body {} is not in the run. Was it despawned?",
                    body.index()
                ))
            })
    }

    fn robot_component<C>(&mut self, robot: BodyId) -> Result<Mut<'_, C>>
    where
        C: Component<Mutability = bevy::ecs::component::Mutable>,
    {
        let entity = self.entity(robot)?;
        self.world.get_mut(entity).ok_or_else(|| not_a_robot(robot))
    }

    fn spawn(&mut self, spawn: impl FnOnce(&mut Spawner) -> Result<Entity>) -> Result<BodyId> {
        let mut state = bevy::ecs::system::SystemState::<Spawner>::new(&mut self.world);
        let entity = spawn(&mut state.get_mut(&mut self.world).expect(HAS_RESOURCES))?;
        state.apply(&mut self.world);
        self.lean_tick = None;
        self.run_system(judging::take_up_changes);
        Ok(*self.world.get(entity).expect("every body has an id"))
    }
}

fn not_a_robot(body: BodyId) -> Error {
    Error::new(format!("body {} is not a robot", body.index()))
}
