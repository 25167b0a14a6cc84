//! The benchmarks: `cargo bench --bench measure -- [PART]... [FILE]...`. They print the tables of
//! `docs/benchmarks.md`, which describes the method.
#![allow(clippy::unwrap_used, reason = "a benchmark fails by panicking")]

mod compiling;
mod packages;
mod planning;
mod process;
#[path = "../tests/support/mod.rs"]
#[allow(dead_code, reason = "shared with the tests")]
mod support;

const PARTS: [&str; 3] = ["planning", "compiling", "packages"];

fn main() {
    let (parts, files): (Vec<_>, Vec<_>) = std::env::args()
        .skip(1)
        .filter(|argument| argument != "--bench")
        .partition(|argument| PARTS.contains(&argument.as_str()));
    let wanted = |part: &str| parts.is_empty() || parts.iter().any(|name| name == part);
    if wanted("planning") {
        planning::compare(&files);
    }
    if wanted("compiling") {
        compiling::measure();
    }
    if wanted("packages") {
        packages::measure();
    }
}

/// Starts a Markdown table.
fn table(title: &str, columns: &[&str]) {
    println!("\n## {title}\n\n| {} |\n|{}", columns.join(" | "), "---|".repeat(columns.len()));
}
