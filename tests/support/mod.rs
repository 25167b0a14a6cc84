//! A temporary folder with a private cache, in which the real binary runs.

pub(crate) mod editor;
pub(crate) mod git;
pub(crate) mod git_servers;
pub(crate) mod http;
pub(crate) mod registry;
pub(crate) mod socks;

use serde_json::Value;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

pub(crate) const MADPKG: &str = env!("CARGO_BIN_EXE_madpkg");

pub(crate) fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap().to_owned()
}

/// The entries of a folder, sorted.
pub(crate) fn entries(folder: impl AsRef<Path>) -> Vec<PathBuf> {
    let mut found: Vec<_> =
        fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    found.sort();
    found
}

/// Every file below a folder, sorted.
pub(crate) fn files(folder: impl AsRef<Path>) -> Vec<PathBuf> {
    entries(folder)
        .into_iter()
        .flat_map(|path| if path.is_dir() { files(path) } else { vec![path] })
        .collect()
}

/// The packages directly within a folder of the repository.
pub(crate) fn packages_in(folder: &str) -> Vec<String> {
    let found = entries(repository().join(folder))
        .into_iter()
        .filter(|path| path.join("mad.toml").exists());
    found.map(|path| format!("{folder}/{}", path.file_name().unwrap().to_str().unwrap())).collect()
}

/// The examples that ask for a shortest plan and have few histories, for checks that try them all.
pub(crate) fn small_examples() -> Vec<String> {
    const LARGER: [&str; 7] =
        ["adder", "bridge", "depots", "gripper", "kitchen", "lift", "warehouse"];
    let mut found = packages_in("examples");
    found.retain(|path| !LARGER.iter().any(|name| path.ends_with(name)));
    found
}

pub(crate) struct Sandbox(tempfile::TempDir);

impl Sandbox {
    pub(crate) fn new() -> Sandbox {
        Sandbox(tempfile::Builder::new().prefix("madpkg-test").tempdir().unwrap())
    }

    pub(crate) fn with(path: &str, content: impl AsRef<[u8]>) -> Sandbox {
        let sandbox = Sandbox::new();
        sandbox.write(path, content);
        sandbox
    }

    pub(crate) fn path(&self, path: &str) -> PathBuf {
        assert!(Path::new(path).is_relative(), "{path} is outside the sandbox");
        self.0.path().canonicalize().unwrap().join(path)
    }

    pub(crate) fn url(&self, path: &str) -> String {
        url::Url::from_file_path(self.path(path)).unwrap().into()
    }

    pub(crate) fn write(&self, path: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(path).parent().unwrap()).unwrap();
        fs::write(self.path(path), content).unwrap();
    }

    pub(crate) fn read(&self, path: &str) -> String {
        fs::read_to_string(self.path(path)).unwrap()
    }

    pub(crate) fn replace(&self, path: &str, old: &str, new: &str) {
        assert!(self.read(path).contains(old), "{path} lacks {old:?}");
        self.write(path, self.read(path).replace(old, new));
    }

    pub(crate) fn remove(&self, path: &str) {
        fs::remove_dir_all(self.path(path)).or_else(|_| fs::remove_file(self.path(path))).unwrap();
    }

    /// Copies a folder of the repository, without what `madpkg build` may have left in it.
    pub(crate) fn copy(&self, from: &str, to: &str) {
        let root = repository().join(from);
        for file in files(&root) {
            let inner = file.strip_prefix(&root).unwrap();
            if !inner.starts_with("target") {
                self.write(Path::new(to).join(inner).to_str().unwrap(), fs::read(&file).unwrap());
            }
        }
    }

    /// A package with one module, named like the package in upper case, that imports `imports`.
    pub(crate) fn package(
        &self,
        folder: &str,
        name: &str,
        version: &str,
        rest: &str,
        imports: &[&str],
    ) {
        self.write(
            &format!("./{folder}/mad.toml"),
            format!("[package]\nname = \"{name}\"\nversion = \"{version}\"\n{rest}\n"),
        );
        let (module, imports) = (
            name.to_uppercase().replace('-', "_"),
            imports.iter().map(|module| format!("  import {module};\n")),
        );
        self.write(
            &format!("./{folder}/src/main.mad"),
            format!("% {version}\nmodule {module};\n{}", imports.collect::<String>()),
        );
    }

    /// A command line of madpkg, to run in a folder of the sandbox.
    pub(crate) fn command(&self, folder: &str, line: &str) -> Command {
        self.command_of(Path::new(MADPKG), folder, line)
    }

    /// The same with another build of madpkg.
    pub(crate) fn command_of(&self, program: &Path, folder: &str, line: &str) -> Command {
        let mut command = Command::new(program);
        command
            .args(shlex::split(line).unwrap())
            .current_dir(self.path(folder))
            .env_clear()
            .stdin(Stdio::null());
        command
            .env("PATH", std::env::var_os("PATH").unwrap_or_default())
            .env("HOME", self.path("user"))
            .env("MADPKG_HOME", self.path("home"));
        command
    }

    pub(crate) fn run_in(&self, folder: &str, line: &str) -> Output {
        Output::of(&mut self.command(folder, line))
    }

    pub(crate) fn run(&self, line: &str) -> Output {
        self.run_in("", line)
    }
}

#[derive(Debug, PartialEq)]
pub(crate) struct Output {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Output {
    pub(crate) fn of(command: &mut Command) -> Output {
        let output =
            command.output().unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"));
        let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
        Output {
            status: output.status.code(),
            stdout: text(&output.stdout),
            stderr: text(&output.stderr),
        }
    }

    #[track_caller]
    pub(crate) fn exits(self, status: i32) -> Output {
        assert_eq!(self.status, Some(status), "{}{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub(crate) fn ok(self) -> Output {
        self.exits(0)
    }

    /// On either stream.
    #[track_caller]
    pub(crate) fn says(self, text: &str) -> Output {
        assert!(
            self.stdout.contains(text) || self.stderr.contains(text),
            "no {text:?} in:\n{}{}",
            self.stdout,
            self.stderr
        );
        self
    }

    #[track_caller]
    pub(crate) fn never_says(self, text: &str) -> Output {
        assert!(
            !self.stdout.contains(text) && !self.stderr.contains(text),
            "{text:?} in:\n{}{}",
            self.stdout,
            self.stderr
        );
        self
    }

    #[track_caller]
    pub(crate) fn json_lines(&self) -> Vec<Value> {
        self.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    #[track_caller]
    pub(crate) fn json(&self) -> Value {
        serde_json::from_str(&self.stdout)
            .unwrap_or_else(|error| panic!("{error} in:\n{}{}", self.stdout, self.stderr))
    }

    /// The query, result, length and count of each answer.
    pub(crate) fn verdicts(&self) -> Vec<String> {
        let verdict = |answer: &Value| {
            ["query", "result", "length", "count"]
                .map(|key| answer[key].to_string().replace('"', "").replace("null", "-"))
                .join(" ")
        };
        self.json_lines().iter().map(verdict).collect()
    }
}
