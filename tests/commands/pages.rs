//! Pictures and web pages.

use crate::support::registry::Server;
use crate::support::{Output, Sandbox};
use std::process::Command;

const MARKUP: &str = "<script>document.title='hacked'</script><img src=x onerror=alert(1)>";

fn marked_up(sandbox: &Sandbox) {
    sandbox.package("lifts", "lifts", "1.2.0", &format!("description = \"{MARKUP}\"\nrepository = \"javascript:alert(1)\"\n[dependencies]\nmove = \"1\""), &[]);
    sandbox.write(
        "lifts/src/main.mad",
        format!("%% Goes up. {MARKUP}\nmodule LIFT;\n  import MOVE;\n"),
    );
    sandbox.write(
        "lifts/README.md",
        format!(
            "# Lifts\n\n{MARKUP}\n\n[bad](javascript:alert(1)) and [good](https://example.org/)\n"
        ),
    );
}

#[track_caller]
fn assert_stays_text(page: &str) {
    assert!(
        page.contains("&lt;script&gt;") && page.contains("href=\"https://example.org/\""),
        "{page}"
    );
    assert!(
        !["<script", "<img", "href=\"javascript"].iter().any(|markup| page.contains(markup)),
        "{page}"
    );
}

#[test]
fn the_transition_system_and_the_imports() {
    let sandbox = Sandbox::new();
    sandbox.copy("examples/monkey", "");
    let count = |flags: &str| {
        let dot = sandbox.run(&format!("graph {flags}")).ok().stdout;
        (dot.matches("[label").count() - dot.matches(" -> ").count(), dot.matches(" -> ").count())
    };
    assert_eq!([count(""), count("--query Climb"), count("--imports")], [(6, 6), (3, 3), (3, 2)]);
    sandbox.run("graph --max-states 2").ok().says("only 2 states").says("Only a part");
    sandbox.run("graph -o picture.svg --layout built-in").ok();
    assert!(
        sandbox.read("picture.svg").contains("<svg")
            && sandbox.read("picture.svg").contains("Walk(P2)")
    );
}

#[test]
fn names_stay_text_in_pictures_and_timelines() {
    let sandbox = Sandbox::with(
        "q.cp",
        ":- constants '<b>\"&' :: inertialFluent; go :: exogenousAction. go causes '<b>\"&'. :- query 0: -'<b>\"&'; maxstep: '<b>\"&'.",
    );
    sandbox.run("graph q.cp").ok().says(r#"<b>\"&amp;"#);
    sandbox
        .run("graph q.cp --format svg --layout built-in")
        .ok()
        .says("&lt;b&gt;")
        .never_says("<b>");
    sandbox.run("run q.cp --html plan.html").ok();
    let page = sandbox.read("plan.html");
    assert!(
        page.contains("&lt;b&gt;")
            && !page.contains("<b>")
            && page.contains("<td class=\"changed\">true</td>"),
        "{page}"
    );
}

#[test]
fn a_long_timeline_comes_in_tables_that_fit_a_screen() {
    let text =
        "module M; actions Tick; fluents Time: simple(0..30); Lit: simple; variables n: 0..30;
      axioms exogenous Tick; inertial Time; inertial Lit; Tick causes Time = n + 1 if Time = n;
      query Q; 0: Time = 0 & Lit; maxstep: Time = 30;";
    let sandbox = Sandbox::with("m.mad", text);
    sandbox.run("run m.mad --html plan.html").ok();
    let page = sandbox.read("plan.html");
    let count = |part| page.matches(part).count();
    assert_eq!(
        [count("<table"), count("<div>Tick</div>"), count("<tr class=\"goal\">")],
        [3, 30, 1]
    );
    assert!(page.contains("<code>Lit</code>"), "{page}");
}

#[test]
fn documentation_has_signatures_after_imports_and_links() {
    let sandbox = Sandbox::new();
    marked_up(&sandbox);
    sandbox.run("doc lifts").ok();
    let page = sandbox.read("lifts/target/doc/index.html");
    assert_stays_text(&page);
    assert!(
        page.contains("Location(Thing): simple(Place)")
            && page.contains("href=\"package.move.html#MOVE\""),
        "{page}"
    );
    assert!(
        sandbox
            .read("lifts/target/doc/package.move.html")
            .contains("nonexecutable Move(x, p) if Location(x) = p")
    );
}

fn published() -> (Sandbox, Server) {
    let sandbox = Sandbox::new();
    let server = Server::start(&sandbox);
    marked_up(&sandbox);
    Server::run_as(&sandbox, &server.token, "lifts", "publish").ok();
    (sandbox, server)
}

#[test]
fn the_registry_shows_a_package() {
    let (_sandbox, server) = published();
    let get = |path| server.request("GET", path).send().unwrap().text().unwrap();
    let page = get("packages/lifts");
    assert_stays_text(&page);
    for part in [
        "lifts = { version = &quot;1.2.0&quot;",
        "Move(Thing, Place)",
        "module LIFT",
        "?version=1.2.0",
        "move ^1",
    ] {
        assert!(page.contains(part), "{part} in {page}");
    }
    assert!(
        get("?q=lif").contains("packages/lifts")
            && !get("?q=%22%3E%3Cscript%3E").contains("<script")
    );
}

#[test]
#[ignore = "needs chromium"]
fn a_browser_runs_nothing_that_a_package_says() {
    let (sandbox, server) = published();
    let render = |path: &str| {
        let mut browser = Command::new("chromium");
        browser.args("--headless --disable-gpu --no-first-run --disable-background-networking --disable-component-update --disable-sync --disable-quic --dump-dom".split(' '));
        #[cfg(unix)]
        browser.args(
            (std::os::unix::fs::MetadataExt::uid(&sandbox.path("").metadata().unwrap()) == 0)
                .then_some("--no-sandbox"),
        );
        Output::of(
            browser
                .arg(format!("--user-data-dir={}", sandbox.path("browser").display()))
                .arg(format!("{}/{path}", server.url)),
        )
        .ok()
        .stdout
    };
    let page = render("packages/lifts");
    assert_stays_text(&page);
    assert!(
        page.contains("<title>lifts 1.2.0</title>") && page.contains("<h3>module LIFT</h3>"),
        "{page}"
    );
    assert!(render("?q=lifts").contains("<a href=\"packages/lifts\">"));
}
