//! How soon the language server answers an edit.

use crate::Settings;
use crate::support::editor::Editor;
use crate::support::{Sandbox, packages_in};
use serde_json::json;
use std::time::Instant;

const EDITS: usize = 101;

pub(crate) fn measure(settings: &Settings) {
    let columns = ["example", "an error", "a warning of the full check", "then a completion"];
    crate::table("Editing", &columns);
    for example in packages_in("examples") {
        let sandbox = Sandbox::new();
        sandbox.copy(&example, "app");
        let mut editor = Editor::start(settings.command(&sandbox, "app", "lsp"), json!({}));
        let (uri, text) = (sandbox.url("app/src/main.mad"), sandbox.read("app/src/main.mad"));
        editor.open(&uri, &format!("{text}\n% here\n"));
        editor.expect(&uri, &[]);
        // That a variable is never used is reported only with the end of the whole check.
        let edits = [
            ("axioms Unknown; % here", "unknown-name"),
            ("variables idle: 1..2; % here", "unused"),
        ];
        let (mut last, mut times) = ("% here", [(); 3].map(|()| Vec::new()));
        for _ in 0..EDITS {
            for (column, (line, code)) in edits.into_iter().enumerate() {
                let started = Instant::now();
                editor.replace(&uri, std::mem::replace(&mut last, line), line);
                editor.expect(&uri, &[code]);
                times[column].push(started.elapsed());
            }
            let started = Instant::now();
            let found = editor.ask("textDocument/completion", editor.at(&uri, "idle: ‸1..2"));
            assert!(found.unwrap()[0].is_object());
            times[2].push(started.elapsed());
        }
        let cells = times.map(|mut times| {
            times.sort();
            let [median, worst] =
                [EDITS / 2, EDITS - 1].map(|rank| 1e3 * times[rank].as_secs_f64());
            format!("{median:.1} ms; at worst {worst:.1}")
        });
        println!("| {} | {} |", example.trim_start_matches("examples/"), cells.join(" | "));
    }
}
