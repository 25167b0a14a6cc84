//! The manual's commands and examples do what it says.

use crate::support::registry::Server;
use crate::support::{Sandbox, entries, repository};
use std::fs;

/// Each fenced block, with what follows its opening fence.
fn blocks(text: &str) -> impl Iterator<Item = (&str, &str)> {
    text.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n'))
}

fn page(name: &str) -> String {
    fs::read_to_string(repository().join(name)).unwrap()
}

/// A block that names a file writes it. In a `console` block each `$` line is run, and what
/// follows it is all that it prints.
#[test]
fn the_tutorial_replays() {
    let (sandbox, mut folder, mut server, mut commands) =
        (Sandbox::new(), std::path::PathBuf::new(), None::<Server>, 0);
    for (info, body) in blocks(&page("docs/tutorial.md")) {
        if let Some((_, path)) = info.split_once(' ') {
            sandbox.write(folder.join(path).to_str().unwrap(), body);
        }
        for step in format!("\n{body}").split("\n$ ").skip(1).filter(|_| info == "console") {
            let (line, expected) = step.split_once('\n').unwrap_or((step, ""));
            if let Some(path) = line.strip_prefix("cd ") {
                folder.push(path);
            } else if line.starts_with("madpkg registry serve") {
                server = Some(Server::start(&sandbox));
            } else if let Some(line) = line.strip_prefix("madpkg ") {
                let output = Server::run_as(
                    &sandbox,
                    server.as_ref().map_or("", |server| &server.token),
                    folder.to_str().unwrap(),
                    line,
                );
                let printed = (output.stderr + &output.stdout).replace(
                    server.as_ref().map_or("\0", |server| &server.url),
                    "http://127.0.0.1:7878",
                );
                // The two streams interleave on a terminal, and are apart here.
                let sorted = |text: &str| {
                    text.lines()
                        .map(str::trim_end)
                        .filter(|line| !line.is_empty())
                        .map(str::to_owned)
                        .collect::<std::collections::BTreeSet<_>>()
                };
                assert_eq!(sorted(&printed), sorted(expected), "madpkg {line}\n{printed}");
                commands += 1;
            }
        }
    }
    assert!(commands >= 10);
}

#[test]
fn complete_examples_pass_and_are_clean() {
    let readmes = crate::support::packages_in("stdlib-mad")
        .into_iter()
        .map(|package| format!("{package}/README.md"));
    for name in
        readmes.chain(["README.md".into(), "docs/mad.md".into(), "docs/validating.md".into()])
    {
        let text = page(&name);
        let examples: Vec<_> = blocks(&text)
            .filter(|(info, body)| *info == "mad" && body.contains("expect"))
            .collect();
        assert!(!examples.is_empty(), "{name}");
        for (_, body) in examples {
            let sandbox = Sandbox::with("example.mad", body);
            sandbox.run("test example.mad").ok().never_says("\n0 passed");
            sandbox.run("check example.mad --deny-warnings").ok();
        }
    }
}

#[test]
fn the_manual_lists_every_command_flag_page_and_standard_module() {
    let pages: Vec<_> = entries(repository().join("docs"))
        .iter()
        .filter(|path| path.extension().is_some_and(|own| own == "md"))
        .map(|path| format!("docs/{}", path.file_name().unwrap().display()))
        .collect();
    assert!(pages.iter().all(|name| page("README.md").contains(name)), "{pages:?}");
    let (manual, sandbox) =
        (pages.iter().map(|name| page(name)).collect::<String>(), Sandbox::new());
    let help = sandbox.run("--help").stdout;
    let commands = help
        .lines()
        .skip_while(|line| *line != "Commands:")
        .skip(1)
        .map_while(|line| line.split_whitespace().next());
    for command in commands.filter(|command| *command != "help") {
        assert!(manual.contains(&format!("madpkg {command}")), "{command}");
        let help = sandbox.run(&format!("{command} --help")).ok().stdout;
        let flags = help
            .split_whitespace()
            .filter(|word| word.starts_with("--"))
            .map(|flag| flag.trim_end_matches([',', ';']));
        flags.for_each(|flag| assert!(manual.contains(flag), "{command} {flag}"));
    }
    madpkg_stdlib::PACKAGES
        .iter()
        .flat_map(|package| package.modules())
        .for_each(|module| assert!(page("docs/library.md").contains(module), "{module}"));
}
