//! Tight descriptions in BC+ beside their twins in C+.

use crate::Settings;
use crate::process::Run;
use crate::support::Sandbox;

/// A pair of files without its extension, and the flags.
const PROBLEMS: [(&str, &str); 4] = [
    ("towers", "-D disks=7"),
    ("towers", "-D disks=40 --maxstep 1"),
    ("van", "-D parcels=20 -D houses=20"),
    ("van", "-D parcels=500 -D houses=100 --maxstep 1"),
];

pub(crate) fn measure(settings: &Settings) {
    let sandbox = Sandbox::new();
    sandbox.copy("benches/domains", "");
    crate::table("BC+ beside C+", &["problem", "laws", "BC+", "C+", "memory, BC+", "memory, C+"]);
    for (name, flags) in PROBLEMS {
        let [stable, causal] = Run::in_turns(|index| {
            let line = format!("run {name}.{} {flags} --stats", ["bcp", "cp"][index]);
            settings.command(&sandbox, "", &line)
        });
        assert_eq!(stable.stat("laws"), causal.stat("laws"), "{name} {flags}");
        println!(
            "| {name} {} | {} | {:.1} ms | {:.1} ms | {:.0} MB | {:.0} MB |",
            flags.replace("-D ", ""),
            stable.stat("laws"),
            1e3 * stable.seconds,
            1e3 * causal.seconds,
            stable.megabytes,
            causal.megabytes
        );
    }
}
