//! The simulation as a plugin in a Bevy app of your own. This one runs in real time and prints where the robots are.

use botyard::{Level, Report, SimulationPlugin, TickSet, bevy::prelude::*};

fn main() -> Result<AppExit, botyard::Error> {
    Ok(App::new()
        .add_plugins((
            MinimalPlugins,
            SimulationPlugin::new(&Level::load("one-door")?),
        ))
        .add_systems(FixedUpdate, print_places.after(TickSet::Measure))
        .add_systems(Update, stop.run_if(resource_exists::<Report>))
        .run())
}

fn print_places(bodies: Query<(&Name, &Transform)>, mut ticks: Local<u32>) {
    *ticks += 1;
    for (name, transform) in bodies.iter().filter(|_| ticks.is_multiple_of(50)) {
        println!("{name} is at {:.2}", transform.translation.truncate());
    }
}

fn stop(report: Res<Report>, mut exit: MessageWriter<AppExit>) {
    println!("passed: {}", report.passed);
    exit.write(AppExit::Success);
}
