//! madpkg beside itself: what a wider range of numbers costs, and what the library costs.

use crate::Settings;
use crate::planning::{Attempt, figure};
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
    crate::table("Scaling", &["pair", "length", "first", "second", "ratio of time, of memory"]);
    for Pair { title, first, second } in PAIRS {
        let [first, second] =
            [first, second].map(|problem| Attempt::of_madpkg(settings, &sandbox, problem));
        let ratios = first.length().zip(second.length()).map(|(length, other)| {
            assert_eq!(length, other, "the lengths of the plans for {title}");
            let time = figure(second.run.seconds / first.run.seconds);
            format!("{time}, {}", figure(second.run.megabytes / first.run.megabytes))
        });
        let length = first.length().or(second.length()).map(|length| length.to_string());
        let (length, ratios) = (length.unwrap_or_default(), ratios.unwrap_or_default());
        println!("| {title} | {length} | {first} | {second} | {ratios} |");
    }
}
