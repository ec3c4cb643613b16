//! Changes a run from systems of your own: a courier joins after two seconds, gets a goal, and is seen to arrive.

use botyard::{
    Arrival, Contact, Goals, Level, NewRobot, SimulationPlugin, Spawner, TickSet, Vec2,
    bevy::prelude::*,
};

const DEPOT: Vec2 = Vec2::new(1.0, 5.0);
const CUSTOMER: Vec2 = Vec2::new(7.0, 5.0);
const JOINS_AT_SECONDS: f64 = 2.0;

#[derive(Component)]
struct Courier;

fn main() -> Result<AppExit, botyard::Error> {
    let level: Level = botyard::Loader::default().parse(
        r#"world.size = [8, 6]
           robot = [{ start = [1, 1], goal = [7, 1] }]
           obstacle = [{ at = [4, 5], radius = 0.5 }]"#,
    )?;
    Ok(App::new()
        .add_plugins((MinimalPlugins, SimulationPlugin::new(&level)))
        .add_systems(FixedPreUpdate, (spawn_courier, send_courier).chain())
        .add_systems(
            FixedUpdate,
            (print_contacts, stop_on_arrival).after(TickSet::Measure),
        )
        .run())
}

fn spawn_courier(
    time: Res<Time>,
    couriers: Query<&Courier>,
    mut spawner: Spawner,
    mut commands: Commands,
) -> Result {
    if time.elapsed_secs_f64() >= JOINS_AT_SECONDS && couriers.is_empty() {
        let courier = NewRobot::at(DEPOT)
            .set("name", "courier")
            .set("planner", "navigator");
        let entity = spawner.robot(&courier)?;
        commands.entity(entity).insert(Courier);
    }
    Ok(())
}

fn send_courier(mut newcomers: Query<&mut Goals, Added<Courier>>) {
    for mut goals in &mut newcomers {
        goals.push(CUSTOMER);
    }
}

fn print_contacts(mut contacts: MessageReader<Contact>, names: Query<&Name>) -> Result {
    for contact in contacts.read() {
        let name = names.get(contact.entity)?;
        println!("{name} touched something at {:.2} s", contact.time);
    }
    Ok(())
}

fn stop_on_arrival(
    mut arrivals: MessageReader<Arrival>,
    robots: Query<(&Name, Has<Courier>)>,
    mut exit: MessageWriter<AppExit>,
) -> Result {
    for arrival in arrivals.read() {
        let (name, is_courier) = robots.get(arrival.entity)?;
        println!("{name} reached {} at {:.2} s", arrival.goal, arrival.time);
        if is_courier {
            exit.write(AppExit::Success);
        }
    }
    Ok(())
}
