//! Any program that reads DIMACS, started once for each call.
//!
//! There are two conventions for the answer. Competition solvers print `s SATISFIABLE` and the
//! model on `v` lines. MiniSat and its descendants print the bare verdict, and write the model
//! only if given a second file. The first is tried, and the second if it brings no model. Both
//! exit with 10 or 20, though some exit with 0.

use super::{Clauses, Cnf, Lit, Solver};
use crate::answer::{Error, Halt};
use crate::meter::Meter;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::process::{Command, ExitStatus, Stdio};
use std::time::Duration;

pub(super) struct External {
    command: Vec<String>,
    meter: Meter,
    cnf: Cnf,
    model: Vec<bool>,
    wants_result_file: bool,
}

#[derive(Default)]
struct Reply {
    verdict: Option<bool>,
    model: Option<Vec<i64>>,
}

impl Reply {
    fn read(&mut self, text: &str, is_result_file: bool) {
        for line in text.lines().map(str::trim) {
            match line.strip_prefix("s ").unwrap_or(line).trim() {
                "SATISFIABLE" | "SAT" => self.verdict = Some(true),
                "UNSATISFIABLE" | "UNSAT" => self.verdict = Some(false),
                _ => {
                    let Some(values) = line.strip_prefix('v').or(is_result_file.then_some(line))
                    else {
                        continue;
                    };
                    if let Ok(values) =
                        values.split_whitespace().map(str::parse).collect::<Result<Vec<i64>, _>>()
                    {
                        self.model.get_or_insert_default().extend(values);
                    }
                }
            }
        }
    }
}

impl External {
    pub(super) fn new(command: &[String], meter: &Meter) -> External {
        External {
            command: command.to_vec(),
            meter: meter.clone(),
            cnf: Cnf::new(1),
            model: Vec::new(),
            wants_result_file: false,
        }
    }

    fn failure(&self, cause: impl std::fmt::Display) -> Halt {
        Error(format!("the solver `{}` {cause}", self.command.join(" "))).into()
    }

    /// The exit status, or `None` if the time ran out.
    fn run(&self, folder: &Path) -> io::Result<Option<ExitStatus>> {
        let (program, arguments) = self.command.split_first().ok_or(io::ErrorKind::NotFound)?;
        let mut command = Command::new(program);
        command.args(arguments).arg(folder.join("query.cnf"));
        command.args(self.wants_result_file.then(|| folder.join("result")));
        command
            .stdin(Stdio::null())
            .stdout(File::create(folder.join("out"))?)
            .stderr(File::create(folder.join("err"))?);
        let mut child = command.spawn()?;
        let mut pause = Duration::from_micros(200);
        while !self.meter.is_over() {
            if let Some(status) = child.try_wait()? {
                return Ok(Some(status));
            }
            std::thread::sleep(pause);
            pause = Duration::from_millis(20).min(pause * 3 / 2);
        }
        child.kill()?;
        child.wait().map(|_| None)
    }

    fn ask(&self, assumptions: &[Lit]) -> Result<Reply, Halt> {
        let attempt = || {
            let folder = tempfile::Builder::new().prefix("madpkg-").tempdir()?;
            let mut file = BufWriter::new(File::create(folder.path().join("query.cnf"))?);
            self.cnf.write_dimacs(assumptions, &mut file).and_then(|()| file.flush())?;
            self.run(folder.path()).map(|status| (status, folder))
        };
        let (status, folder) = attempt()
            .map_err(|cause: io::Error| self.failure(format!("cannot be run: {cause}")))?;
        let status = status.ok_or(Halt::Stopped)?;
        let text = |name| {
            String::from_utf8_lossy(&fs::read(folder.path().join(name)).unwrap_or_default())
                .into_owned()
        };
        let mut reply = Reply::default();
        reply.read(&text("out"), false);
        reply.read(&text("result"), true);
        match (status.code(), reply.verdict) {
            (Some(10), None | Some(true)) | (Some(0), Some(true)) => {
                Ok(Reply { verdict: Some(true), ..reply })
            }
            (Some(20), None | Some(false)) | (Some(0), Some(false)) => {
                Ok(Reply { verdict: Some(false), ..reply })
            }
            _ => {
                let last =
                    text("err").lines().last().map_or(String::new(), |line| format!(": {line}"));
                Err(self.failure(format!("gave no clear verdict ({status}){last}")))
            }
        }
    }
}

impl Clauses for External {
    fn fresh(&mut self) -> Lit {
        self.cnf.fresh()
    }

    fn add(&mut self, clause: &[Lit]) {
        self.cnf.add(clause);
    }
}

impl Solver for External {
    fn solve(&mut self, assumptions: &[Lit]) -> Result<bool, Halt> {
        if assumptions.contains(&Lit::FALSE) {
            return Ok(false);
        }
        let values = match self.ask(assumptions)? {
            Reply { verdict: Some(false), .. } => return Ok(false),
            Reply { model: Some(values), .. } => values,
            _ if self.wants_result_file => {
                return Err(self.failure("found a model but did not give it"));
            }
            _ => {
                self.wants_result_file = true;
                return self.solve(assumptions);
            }
        };
        self.model = vec![false; self.cnf.variables];
        for variable in
            values.into_iter().chain([0]).filter_map(|value| usize::try_from(value).ok())
        {
            if let Some(value) = self.model.get_mut(variable) {
                *value = true;
            }
        }
        let mut clauses = self.cnf.clauses().chain(assumptions.chunks(1));
        match clauses.all(|clause| clause.iter().any(|&literal| self.value(literal))) {
            true => Ok(true),
            false => Err(self.failure("gave a model that does not satisfy the clauses")),
        }
    }

    fn value(&self, literal: Lit) -> bool {
        self.model.get(literal.variable()).is_some_and(|&value| value != literal.is_negated())
    }

    fn needed(&self, _: Lit) -> bool {
        true
    }

    fn size(&self) -> (usize, usize) {
        (self.cnf.variables, self.cnf.len())
    }
}
