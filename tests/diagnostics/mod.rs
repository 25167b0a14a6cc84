//! Each file here is input that draws messages, and its snapshot shows them beside it. A first
//! line `% madpkg ...` (in PDDL `;`) gives the command, which is otherwise `check`.

use crate::support::{Sandbox, entries};
use madpkg_compiler::internal::Code;

#[test]
fn every_diagnostic_has_a_snapshot() {
    let (sandbox, mut all) = (Sandbox::new(), String::new());
    sandbox.copy("tests/diagnostics", "");
    for path in entries(sandbox.path("")) {
        let name = path.file_name().unwrap().to_str().unwrap();
        let (input, line) = match path.extension().and_then(|extension| extension.to_str()) {
            Some("mad" | "cp" | "bc" | "bcp" | "act" | "pddl") => {
                let input = String::from_utf8_lossy(&std::fs::read(&path).unwrap()).into_owned();
                let command = input
                    .lines()
                    .next()
                    .and_then(|line| line.strip_prefix(['%', ';'])?.strip_prefix(" madpkg "))
                    .unwrap_or("check")
                    .to_owned();
                (input, format!("{command} {name}"))
            }
            None if path.join("mad.toml").exists() => {
                (sandbox.read(&format!("{name}/mad.toml")), format!("check {name}"))
            }
            _ => continue,
        };
        let output = sandbox.run(&format!("{line} -q"));
        let shown = format!(
            "{input}\n$ madpkg {line}\n{}{}exit status {}",
            output.stdout,
            output.stderr,
            output.status.unwrap()
        );
        insta::with_settings!({ omit_expression => true, prepend_module_to_snapshot => false }, { insta::assert_snapshot!(name, shown) });
        all += &shown;
    }
    let missing: Vec<_> = Code::ALL
        .iter()
        .map(|code| code.name())
        .filter(|name| !all.contains(&format!("[{name}]")))
        .collect();
    assert_eq!(missing, [""; 0]);
}
