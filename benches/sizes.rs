//! Plans at the sizes that people have, in domains that are mostly built from the library.

use crate::Settings;
use crate::planning::Attempt;
use crate::support::Sandbox;

const PROBLEMS: [&str; 16] = [
    "gripper.mad -D Balls=16",
    "lift.mad -D N=10",
    "offices.mad -D Rooms=15 -D K=4",
    "gripper.mad -D Balls=40 --find any",
    "lift.mad -D N=30 --find any",
    "offices.mad -D Rooms=30 -D K=12 --find any",
    "offices-concurrent.mad -D Rooms=30 -D K=12 --find any",
    "logistics.mad -D Cities=10 -D Planes=4 -D Parcels=60 --find any",
    "blocks.mad -D Towers=8 -D Height=8 --find any",
    "examples/gripper -D Balls=60 --find any",
    "examples/lift -D People=30 --find any",
    "examples/depots -D Depots=4 -D Height=4 --find any",
    "examples/kitchen -D Guests=8 --find any",
    "examples/warehouse -D Robots=6 --find any",
    "examples/bridge -D People=20 --find any",
    "examples/adder -D Bits=64 --find any",
];

pub(crate) fn measure(settings: &Settings) {
    let sandbox = Sandbox::new();
    sandbox.copy("benches/domains", "");
    sandbox.copy("examples", "examples");
    crate::table("Real sizes", &["problem", "length", "madpkg", "engine"]);
    for problem in PROBLEMS {
        let attempt = Attempt::of_madpkg(settings, &sandbox, problem);
        match attempt.length() {
            Some(length) => {
                println!("| `{problem}` | {length} | {attempt} | {} |", attempt.run.stat("engine"))
            }
            None => println!("| `{problem}` | | {attempt} | |"),
        }
    }
}
