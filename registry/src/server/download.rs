//! The static files of the protocol. They are sent from the disk in portions, so that a download
//! holds little memory however large the file and however slow the client.

use super::connection::PORTION;
use super::routes::{Shared, blocking};
use super::service::{Outcome, Refusal};
use super::store::Store;
use axum::body::{Body, Bytes};
use axum::extract::State;
use axum::http::{HeaderMap, StatusCode, Uri, header};
use axum::response::{IntoResponse, Response};
use hyper::body::{Frame, SizeHint};
use madpkg_package::checksum::{checksum, checksum_of_stream};
use madpkg_package::{PackageName, index};
use semver::Version;
use std::fs::File;
use std::io::{self, Read, Seek};
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, ready};
use tokio::task::{JoinHandle, spawn_blocking};

pub(super) async fn file(State(service): Shared, uri: Uri, asked: HeaderMap) -> Outcome<Response> {
    let missing = || Refusal::NotFound("there is no such file".into());
    let wanted = Wanted::at(uri.path().trim_start_matches('/')).ok_or_else(missing)?;
    let (kind, caching) = match wanted {
        Wanted::Config => ("application/json", "no-cache"),
        Wanted::Index(_) => ("text/plain; charset=utf-8", "no-cache"),
        Wanted::Archive(..) => ("application/gzip", "public, max-age=31536000, immutable"),
    };
    let found = blocking(&service, move |service| Ok(wanted.open(&service.store)?)).await?;
    let Download { checksum, body } = found.ok_or_else(missing)?;
    let tag = format!("\"{checksum}\"");
    let known =
        asked.get(header::IF_NONE_MATCH).and_then(|value| value.to_str().ok()).unwrap_or("");
    let is_fresh =
        known.split(',').any(|other| other.trim().trim_start_matches("W/") == tag || other == "*");
    let headers = [
        (header::ETAG, tag.as_str()),
        (header::CACHE_CONTROL, caching),
        (header::CONTENT_TYPE, kind),
    ];
    Ok(if is_fresh {
        (StatusCode::NOT_MODIFIED, headers).into_response()
    } else {
        (headers, body).into_response()
    })
}

enum Wanted {
    Config,
    Index(PackageName),
    Archive(PackageName, Version),
}

struct Download {
    checksum: String,
    body: Body,
}

impl Wanted {
    /// The path is made again from its parsed parts, so that no other can be reached.
    fn at(path: &str) -> Option<Wanted> {
        let wanted = match path.split('/').collect::<Vec<_>>()[..] {
            ["index", _, name] => Wanted::Index(name.parse().ok()?),
            ["archives", name, file] => {
                let version =
                    file.strip_prefix(name)?.strip_prefix('-')?.strip_suffix(".tar.gz")?;
                Wanted::Archive(name.parse().ok()?, version.parse().ok()?)
            }
            _ => Wanted::Config,
        };
        (wanted.path() == path).then_some(wanted)
    }

    fn path(&self) -> String {
        match self {
            Wanted::Config => index::CONFIG.to_owned(),
            Wanted::Index(name) => index::index_path(name),
            Wanted::Archive(name, version) => index::archive_path(name, version),
        }
    }

    /// Spares reading an archive twice.
    fn listed_checksum(&self, store: &Store) -> Option<String> {
        let Wanted::Archive(name, version) = self else { return None };
        let entry = store.entries(name).ok()?.into_iter().find(|entry| entry.is(version))?;
        Some(entry.checksum)
    }

    /// Files are replaced and never rewritten, so one that is open keeps its content.
    fn open(&self, store: &Store) -> io::Result<Option<Download>> {
        let Some(mut file) = store.open_file(&self.path())? else { return Ok(None) };
        if let Wanted::Index(name) = self {
            let mut bytes = Vec::new();
            file.read_to_end(&mut bytes)?;
            file.rewind()?;
            // A client refuses a whole index for one damaged line. If nothing else is left, it should.
            let scan = index::scan(name, &bytes);
            if !scan.damaged.is_empty() && !scan.entries.is_empty() {
                let sound = scan.without_damage(&bytes);
                return Ok(Some(Download { checksum: checksum(&sound), body: sound.into() }));
            }
        }
        let checksum = self.listed_checksum(store).map_or_else(|| checksum_of_stream(&file), Ok)?;
        let left = file.metadata()?.len();
        file.rewind()?;
        let body = Body::new(Portions { file: Arc::new(file), left, reading: None });
        Ok(Some(Download { checksum, body }))
    }
}

/// A body that reads its next portion only when the last one has been taken.
struct Portions {
    file: Arc<File>,
    left: u64,
    reading: Option<JoinHandle<io::Result<Vec<u8>>>>,
}

impl hyper::body::Body for Portions {
    type Data = Bytes;
    type Error = io::Error;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
    ) -> Poll<Option<io::Result<Frame<Bytes>>>> {
        if self.is_end_stream() {
            return Poll::Ready(None);
        }
        let (file, length) = (self.file.clone(), self.left.min(PORTION as u64));
        let read = move || {
            let mut portion = vec![0; length as usize];
            (&*file).read_exact(&mut portion).map(|()| portion)
        };
        let reading = self.reading.get_or_insert_with(|| spawn_blocking(read));
        let portion = ready!(Pin::new(reading).poll(context));
        self.reading = None;
        self.left -= length;
        Poll::Ready(Some(portion?.map(|bytes| Frame::data(bytes.into()))))
    }

    fn is_end_stream(&self) -> bool {
        self.left == 0
    }

    fn size_hint(&self) -> SizeHint {
        SizeHint::with_exact(self.left)
    }
}
