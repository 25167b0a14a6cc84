//! The lines of a script, in any encoding that a source may have.

use madpkg_compiler::sources::decode;
use std::io::{self, BufRead};

/// Each line is given as soon as it has come, so that a program at the other end of a pipe can wait
/// for its result. Only UTF-16 and UTF-32 are read to their end first.
pub(super) fn lines(mut input: impl BufRead) -> impl Iterator<Item = io::Result<String>> {
    let chunks = std::iter::from_fn(move || next_chunk(&mut input).transpose());
    chunks.flat_map(|chunk| match chunk {
        Ok(bytes) => decode(&bytes).text.lines().map(|line| Ok(line.to_owned())).collect(),
        Err(error) => vec![Err(error)],
    })
}

fn next_chunk(input: &mut impl BufRead) -> io::Result<Option<Vec<u8>>> {
    let mut bytes = Vec::new();
    input.read_until(b'\n', &mut bytes)?;
    let has_wide_mark = bytes.starts_with(b"\xff\xfe") || bytes.starts_with(b"\xfe\xff");
    if has_wide_mark || bytes.contains(&0) {
        input.read_to_end(&mut bytes)?;
    }
    Ok((!bytes.is_empty()).then_some(bytes))
}
