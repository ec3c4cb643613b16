//! Steps a level by hand and checks it on every tick, as a test of your own would.

use botyard::{Loader, Simulation};

fn main() -> Result<(), botyard::Error> {
    let level = Loader::default()
        .set("defaults.stall.chance", "0.2")
        .load("one-door")?;
    let mut simulation = Simulation::new(&level);
    while simulation.step() {
        let places: Vec<_> = simulation.robots().map(|robot| robot.pose.at).collect();
        assert!(
            places[0].distance(places[1]) > 0.6,
            "the robots touch at {} s",
            simulation.time()
        );
    }
    let report = simulation.run();
    assert!(report.passed, "{:?}", report.failures);
    println!("both robots arrived after {} s", report.time);
    Ok(())
}
