//! madpkg beside itself: what a wider range of numbers costs, and what the library costs.

use crate::Settings;
use crate::planning::figure;
use crate::process::Run;
use crate::support::Sandbox;

/// Two problems whose plans have the same length.
struct Pair {
    title: &'static str,
    first: &'static str,
    second: &'static str,
}

const PAIRS: [Pair; 2] = [
    Pair {
        title: "TRANSFER with three owners: 0..100, then 0..1000",
        first: "transfer.mad -D Max=100",
        second: "transfer.mad -D Max=1000",
    },
    Pair {
        title: "49 blocks: flat, then from TOWER",
        first: "blocks.mad -D Towers=7 -D Height=7",
        second: "blocks-library.mad -D Towers=7 -D Height=7",
    },
];

pub(crate) fn measure(settings: &Settings) {
    let sandbox = Sandbox::new();
    sandbox.copy("benches/domains", "");
    crate::table("Scaling", &["pair", "output", "first", "second", "ratio of time, of memory"]);
    for Pair { title, first, second } in PAIRS {
        for (output, flag) in [("text", ""), ("JSON", "--json")] {
            let lines = [first, second]
                .map(|problem| format!("run {problem} {flag} --timeout {}", settings.limit));
            let runs = Run::in_turns(|index| settings.command(&sandbox, "", &lines[index]));
            let [first, second] = runs.map(|run: Run| run.says("length"));
            assert!(first.status == Some(0) && second.status == Some(0), "no plan for {title}");
            let [time, memory] =
                [second.seconds / first.seconds, second.megabytes / first.megabytes].map(figure);
            let [first, second] =
                [first, second].map(|run| format!("{:.3} s, {:.0} MB", run.seconds, run.megabytes));
            println!("| {title} | {output} | {first} | {second} | {time}, {memory} |");
        }
    }
}
