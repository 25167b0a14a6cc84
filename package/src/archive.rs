//! Package archives: gzipped tar files of regular files under `NAME-VERSION/`. The client and the
//! server read them with this one validator.

use crate::contents::{Contents, Files};
use crate::path::is_safe_path;
use anyhow::{Context, Result, bail, ensure};
use flate2::Compression;
use flate2::bufread::GzDecoder;
use flate2::write::GzEncoder;
use std::collections::HashMap;
use std::io::Read;
use unicode_normalization::UnicodeNormalization;

pub const PACKED_SIZE: usize = 16 << 20;
pub const UNPACKED_SIZE: usize = 64 << 20;
pub const FILE_COUNT: usize = 10_000;

/// The same files always give the same bytes.
pub fn pack(contents: &Contents) -> Result<Vec<u8>> {
    let mut builder = tar::Builder::new(GzEncoder::new(Vec::new(), Compression::default()));
    for (path, bytes) in &contents.files {
        ensure!(
            is_safe_path(path),
            "`{}` is not a name that every system can store",
            path.escape_debug()
        );
        let mut header = tar::Header::new_gnu();
        header.set_size(bytes.len() as u64);
        header.set_mode(0o644);
        header.set_mtime(1);
        header.set_uid(0);
        header.set_gid(0);
        builder.append_data(
            &mut header,
            format!("{}/{path}", contents.folder_name()),
            &bytes[..],
        )?;
    }
    Ok(builder.into_inner()?.finish()?)
}

pub fn unpack(archive: &[u8]) -> Result<Contents> {
    ensure!(archive.len() <= PACKED_SIZE, "the archive is larger than {} MB", PACKED_SIZE >> 20);
    // Headers and long names count too, and reading to the end checks gzip's own checksum.
    let (mut plain, most, mut rest) = (Vec::new(), UNPACKED_SIZE as u64, archive);
    GzDecoder::new(&mut rest)
        .take(most + 1)
        .read_to_end(&mut plain)
        .context("the archive is not a whole gzip file")?;
    ensure!(
        plain.len() <= UNPACKED_SIZE,
        "the archive unpacks to more than {} MB",
        UNPACKED_SIZE >> 20
    );

    // Other programs would read on, and find files that were never checked.
    ensure!(rest.is_empty(), "the archive goes on after the end of its gzip stream");

    let (mut files, mut root) = (Files::new(), None);
    for entry in tar::Archive::new(&plain[..]).entries()? {
        let mut entry = entry.context("the archive is not a tar file")?;
        let path = String::from_utf8(entry.path_bytes().into_owned())
            .context("a file's name is not UTF-8")?;
        let shown = path.escape_debug().to_string();
        ensure!(
            entry.header().entry_type() == tar::EntryType::Regular,
            "`{shown}` is not a regular file"
        );
        let Some((folder, inner)) = path
            .split_once('/')
            .filter(|(folder, inner)| is_safe_path(folder) && is_safe_path(inner))
        else {
            bail!("`{shown}` is not a safe relative path");
        };
        ensure!(
            root.get_or_insert_with(|| folder.to_owned()) == folder,
            "`{shown}` lies outside the package's folder"
        );
        ensure!(files.len() < FILE_COUNT, "the archive has more than {FILE_COUNT} files");
        let mut bytes = Vec::new();
        entry.read_to_end(&mut bytes)?;
        ensure!(bytes.len() as u64 == entry.size(), "`{shown}` is cut short");
        ensure!(
            files.insert(inner.to_owned(), bytes).is_none(),
            "`{shown}` is in the archive twice"
        );
    }
    check_spellings(&files)?;
    let contents = Contents::new(files)?;
    ensure!(
        root == Some(contents.folder_name()),
        "the archive's folder is not named `{}`",
        contents.folder_name()
    );
    Ok(contents)
}

/// Refuses names that a file system which ignores case or accents' encoding would confuse.
pub fn check_spellings(files: &Files) -> Result<()> {
    let mut spellings = HashMap::new();
    for path in files.keys() {
        let folders = path.match_indices('/').map(|(end, _)| (&path[..end], false));
        for own in folders.chain([(&path[..], true)]) {
            let first =
                *spellings.entry(own.0.nfc().collect::<String>().to_lowercase()).or_insert(own);
            ensure!(
                first == own,
                "`{}` and `{}` would be one name on some systems",
                first.0,
                own.0
            );
        }
    }
    Ok(())
}
