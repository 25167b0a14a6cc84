//! Drawing with Graphviz's `dot`.

use anyhow::{Context, Result, bail, ensure};
use madpkg_project::Host;
use madpkg_project::wording::one_line;
use std::io::{self, Read, Write};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::thread;
use std::time::{Duration, Instant};

const GLANCE: Duration = Duration::from_millis(5);

/// The SVG of a graph in DOT. `None` if Graphviz is not installed.
pub(crate) fn draw(graph: &str, patience: Option<Duration>, host: &Host) -> Result<Option<String>> {
    let mut command = Command::new("dot");
    command.arg("-Tsvg").stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = match command.spawn() {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
        spawned => spawned.context("cannot start Graphviz's `dot`")?,
    };
    let (input, output, errors) = (child.stdin.take(), child.stdout.take(), child.stderr.take());
    let graph = graph.to_owned();
    // If it stops reading, its exit status says why.
    thread::spawn(move || input.map(|mut input| input.write_all(graph.as_bytes())));
    let (output, errors) = (thread::spawn(|| read(output)), thread::spawn(|| read(errors)));
    let status = wait(&mut child, patience, host)?;
    let [output, errors] = [output, errors].map(|reader| reader.join().unwrap_or_default());
    ensure!(
        status.success() && output.contains("<svg"),
        "Graphviz's `dot` failed ({status}): {}",
        one_line(&errors)
    );
    Ok(Some(output))
}

fn read(stream: Option<impl Read>) -> String {
    let mut bytes = Vec::new();
    _ = stream.map(|mut stream| stream.read_to_end(&mut bytes));
    String::from_utf8_lossy(&bytes).into_owned()
}

fn wait(child: &mut Child, patience: Option<Duration>, host: &Host) -> Result<ExitStatus> {
    let started = Instant::now();
    loop {
        if let Some(status) = child.try_wait()? {
            return Ok(status);
        }
        if host.cancel.is_cancelled() || patience.is_some_and(|most| started.elapsed() > most) {
            _ = child.kill();
            child.wait()?;
            bail!("Graphviz's `dot` has not finished after {} s", started.elapsed().as_secs());
        }
        thread::sleep(GLANCE);
    }
}
