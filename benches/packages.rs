//! Resolving and downloading from a registry on loopback.

use crate::Settings;
use crate::process::Run;
use crate::support::Sandbox;
use crate::support::registry::Server;

const VERSIONS: usize = 20;

pub(crate) fn measure(settings: &Settings) {
    let sandbox = Sandbox::new();
    let server = Server::start(&sandbox);
    let run = |folder: &str| settings.command(&sandbox, folder, "run --query states");
    sandbox.package("alone", "app", "1.0.0", "", &[]);
    let alone = Run::of(|| run("alone")).says(": solution");
    crate::table("Packages", &["packages", "cold", "added to a warm run"]);
    for count in [100, 1000] {
        // A binary tree, in which every version of a package needs its two children.
        let name = |index: usize| format!("tree{count}-{index}");
        for index in (1..=count).rev() {
            let children = [2 * index, 2 * index + 1].into_iter().filter(|&child| child <= count);
            let needs: Vec<_> = children.map(|child| format!("{} 1", name(child))).collect();
            let needs: Vec<_> = needs.iter().map(String::as_str).collect();
            (0..VERSIONS)
                .for_each(|minor| server.publish(&name(index), &format!("1.{minor}.0"), &needs));
        }
        let root =
            format!("[dependencies]\n{} = {{ version = \"1\", registry = \"lab\" }}", name(1));
        sandbox.package("app", "app", "1.0.0", &root, &[]);
        sandbox.run_in("app", "update").ok();
        let cold = Run::of(|| {
            ["app/mad.lock", "home/cache"].into_iter().for_each(|path| sandbox.remove(path));
            run("app")
        });
        assert!(sandbox.read("app/mad.lock").contains(&name(count)), "{}", cold.stderr);
        let warm = Run::of(|| run("app")).says(": solution");
        println!(
            "| {count}, of {VERSIONS} versions each | {:.0} ms | {:.0} ms |",
            1e3 * cold.says(": solution").seconds,
            1e3 * (warm.seconds - alone.seconds)
        );
    }
}
