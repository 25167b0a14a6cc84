//! The routes of `docs/protocol.md`.

use super::pages;
use super::service::{Outcome, Refusal, Service};
use axum::extract::{Path, Query, Request, State};
use axum::http::{HeaderMap, HeaderValue, Method, StatusCode, Uri, header};
use axum::middleware::{self, Next};
use axum::response::{Html, IntoResponse, Response};
use axum::routing::{get, put};
use axum::{Json, Router};
use madpkg_package::archive::PACKED_SIZE;
use madpkg_package::checksum::checksum;
use madpkg_package::protocol::{Failure, Owners, User};
use madpkg_package::{PackageName, index};
use semver::Version;
use serde::Deserialize;
use std::sync::Arc;
use std::time::Duration;

type Shared = State<Arc<Service>>;

pub(super) fn router(service: Service, timeout: Duration) -> Router {
    Router::new()
        .route("/health", get("ok\n"))
        .route("/config.json", get(file))
        .route("/index/{shelf}/{name}", get(file))
        .route("/archives/{name}/{file}", get(file))
        .route("/api/v1/me", get(me))
        .route("/api/v1/search", get(search))
        .route("/api/v1/packages", put(publish))
        .route("/api/v1/packages/{name}/versions/{version}/yank", put(yank).delete(yank))
        .route("/api/v1/packages/{name}/owners", get(owners))
        .route("/api/v1/packages/{name}/owners/{user}", put(change_owner).delete(change_owner))
        .route("/", get(search_page))
        .route("/packages/{name}", get(package_page))
        .fallback(async || Refusal::NotFound("there is nothing here".into()))
        .layer(middleware::from_fn_with_state(timeout, guard))
        .with_state(Arc::new(service))
}

async fn guard(State(timeout): State<Duration>, request: Request, next: Next) -> Response {
    let late = |_| failure(StatusCode::REQUEST_TIMEOUT, "the request took too long".into());
    let mut response = tokio::time::timeout(timeout, next.run(request)).await.unwrap_or_else(late);
    response
        .headers_mut()
        .insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    response.headers_mut().insert(
        header::CONTENT_SECURITY_POLICY,
        HeaderValue::from_static(crate::html::CONTENT_POLICY),
    );
    response
}

fn failure(status: StatusCode, error: String) -> Response {
    (status, Json(Failure { error })).into_response()
}

impl Refusal {
    fn parts(self) -> (StatusCode, String) {
        match self {
            Refusal::Invalid(message) => (StatusCode::BAD_REQUEST, message),
            Refusal::Unauthenticated => {
                (StatusCode::UNAUTHORIZED, "the token is missing, unknown or revoked".into())
            }
            Refusal::Forbidden(message) => (StatusCode::FORBIDDEN, message),
            Refusal::NotFound(message) => (StatusCode::NOT_FOUND, message),
            Refusal::Exists(message) => (StatusCode::CONFLICT, message),
            Refusal::Broken(error) => {
                _ = std::io::Write::write_all(
                    &mut std::io::stderr(),
                    format!("error: {error:#}\n").as_bytes(),
                );
                (
                    StatusCode::INTERNAL_SERVER_ERROR,
                    "the registry failed; its log has the cause".into(),
                )
            }
        }
    }
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        let (status, message) = self.parts();
        failure(status, message)
    }
}

/// Runs work that waits for the disk. It is finished even if the client goes away.
async fn blocking<T: Send + 'static>(
    service: &Arc<Service>,
    work: impl FnOnce(&Service) -> Outcome<T> + Send + 'static,
) -> Outcome<T> {
    let service = service.clone();
    tokio::task::spawn_blocking(move || work(&service)).await?
}

async fn authenticate(service: &Arc<Service>, headers: &HeaderMap) -> Outcome<String> {
    let value = headers.get(header::AUTHORIZATION).and_then(|value| value.to_str().ok());
    let token = value.and_then(|value| value.strip_prefix("Bearer ")).map(str::to_owned);
    blocking(service, move |service| service.user(token.as_deref())).await
}

/// A static file. The path is made again from its parsed parts, so that no other can be reached.
async fn file(State(service): Shared, uri: Uri, headers: HeaderMap) -> Outcome<Response> {
    let asked = uri.path().trim_start_matches('/');
    let locate = || match asked.split('/').collect::<Vec<_>>()[..] {
        ["index", _, name] => {
            Some((index::index_path(&name.parse().ok()?), "text/plain; charset=utf-8", "no-cache"))
        }
        ["archives", name, file] => {
            let version = file
                .strip_prefix(name)?
                .strip_prefix('-')?
                .strip_suffix(".tar.gz")?
                .parse()
                .ok()?;
            Some((
                index::archive_path(&name.parse().ok()?, &version),
                "application/gzip",
                "public, max-age=31536000, immutable",
            ))
        }
        _ => Some((index::CONFIG.to_owned(), "application/json", "no-cache")),
    };
    let missing = || Refusal::NotFound("there is no such file".into());
    let (path, kind, caching) = locate().filter(|(path, ..)| path == asked).ok_or_else(missing)?;
    let read = move |service: &Service| {
        Ok(service.store.read(&path)?.map(|bytes| (format!("\"{}\"", checksum(&bytes)), bytes)))
    };
    let (tag, bytes) = blocking(&service, read).await?.ok_or_else(missing)?;
    let known =
        headers.get(header::IF_NONE_MATCH).and_then(|value| value.to_str().ok()).unwrap_or("");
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
        (headers, bytes).into_response()
    })
}

async fn me(State(service): Shared, headers: HeaderMap) -> Outcome<Json<User>> {
    Ok(Json(User { user: authenticate(&service, &headers).await? }))
}

async fn publish(State(service): Shared, request: Request) -> Outcome<Response> {
    let user = authenticate(&service, request.headers()).await?;
    let declared = request
        .headers()
        .get(header::CONTENT_LENGTH)
        .and_then(|value| value.to_str().ok()?.parse::<u64>().ok());
    let body = match declared.is_some_and(|length| length > PACKED_SIZE as u64) {
        true => None,
        false => axum::body::to_bytes(request.into_body(), PACKED_SIZE).await.ok(),
    };
    let Some(archive) = body else {
        return Ok(failure(
            StatusCode::PAYLOAD_TOO_LARGE,
            format!("an archive must arrive whole, and be at most {} MB", PACKED_SIZE >> 20),
        ));
    };
    let summary = blocking(&service, move |service| service.publish(&user, &archive)).await?;
    Ok((StatusCode::CREATED, Json(summary)).into_response())
}

async fn yank(
    State(service): Shared,
    method: Method,
    Path((name, version)): Path<(PackageName, Version)>,
    headers: HeaderMap,
) -> Outcome<impl IntoResponse> {
    let user = authenticate(&service, &headers).await?;
    blocking(&service, move |service| service.yank(&user, &name, &version, method == Method::PUT))
        .await
        .map(Json)
}

async fn owners(State(service): Shared, Path(name): Path<PackageName>) -> Outcome<Json<Owners>> {
    Ok(Json(Owners { owners: blocking(&service, move |service| service.owners(&name)).await? }))
}

async fn change_owner(
    State(service): Shared,
    method: Method,
    Path((name, other)): Path<(PackageName, String)>,
    headers: HeaderMap,
) -> Outcome<Json<Owners>> {
    let user = authenticate(&service, &headers).await?;
    let change =
        move |service: &Service| service.change_owner(&user, &name, &other, method == Method::PUT);
    Ok(Json(Owners { owners: blocking(&service, change).await? }))
}

#[derive(Deserialize)]
struct Search {
    #[serde(default)]
    q: String,
    limit: Option<usize>,
}

const MOST_RESULTS: usize = 100;

async fn search(State(service): Shared, Query(search): Query<Search>) -> impl IntoResponse {
    Json(service.search(&search.q, search.limit.unwrap_or(20).min(MOST_RESULTS)))
}

async fn search_page(State(service): Shared, Query(search): Query<Search>) -> Html<String> {
    Html(pages::search(&search.q, &service.search(&search.q, MOST_RESULTS)))
}

#[derive(Deserialize)]
struct Wanted {
    version: Option<Version>,
}

async fn package_page(
    State(service): Shared,
    Path(name): Path<PackageName>,
    Query(wanted): Query<Wanted>,
    headers: HeaderMap,
) -> Response {
    let text = |name| headers.get(name).and_then(|value: &HeaderValue| value.to_str().ok());
    let origin = format!(
        "{}://{}",
        if text("x-forwarded-proto") == Some("https") { "https" } else { "http" },
        text("host").unwrap_or("HOST")
    );
    match blocking(&service, move |service| {
        pages::package(service, &name, wanted.version.as_ref(), &origin)
    })
    .await
    {
        Ok(page) => Html(page).into_response(),
        Err(refusal) => {
            let (status, message) = refusal.parts();
            (status, Html(pages::failure(&message))).into_response()
        }
    }
}
