//! The routes of `docs/protocol.md`.

use super::download::file;
use super::gate::{self, Visitor};
use super::service::{Outcome, Refusal, Service};
use super::{log, pages, public_url};
use axum::extract::{Path, Query, Request, State};
use axum::http::{HeaderMap, Method, StatusCode, header};
use axum::response::{Html, IntoResponse, Response};
use axum::routing::{get, put};
use axum::{Extension, Json, Router, middleware};
use madpkg_package::PackageName;
use madpkg_package::archive::PACKED_SIZE;
use madpkg_package::protocol::{Failure, Owners, SearchResults, User};
use semver::Version;
use serde::Deserialize;
use std::sync::Arc;

pub(super) type Shared = State<Arc<Service>>;

pub(super) fn router(service: Arc<Service>) -> Router {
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
        .layer(middleware::from_fn_with_state(service.clone(), gate::pass))
        .with_state(service)
}

pub(super) fn failure(status: StatusCode, error: String) -> Response {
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
                log::tell("error", format!("{error:#}"));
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
pub(super) async fn blocking<T: Send + 'static>(
    service: &Arc<Service>,
    work: impl FnOnce(&Service) -> Outcome<T> + Send + 'static,
) -> Outcome<T> {
    let service = service.clone();
    tokio::task::spawn_blocking(move || work(&service)).await?
}

async fn me(Extension(visitor): Extension<Visitor>) -> Outcome<Json<User>> {
    Ok(Json(User { user: visitor.user()? }))
}

async fn publish(
    State(service): Shared,
    Extension(visitor): Extension<Visitor>,
    request: Request,
) -> Outcome<Response> {
    let user = visitor.user()?;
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
    Extension(visitor): Extension<Visitor>,
) -> Outcome<impl IntoResponse> {
    let user = visitor.user()?;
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
    Extension(visitor): Extension<Visitor>,
) -> Outcome<Json<Owners>> {
    let user = visitor.user()?;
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

async fn search(
    State(service): Shared,
    Query(Search { q, limit }): Query<Search>,
) -> Outcome<Json<SearchResults>> {
    let limit = limit.unwrap_or(20).min(MOST_RESULTS);
    blocking(&service, move |service| Ok(Json(service.search(&q, limit)))).await
}

async fn search_page(
    State(service): Shared,
    Query(Search { q, .. }): Query<Search>,
) -> Outcome<Html<String>> {
    let page = move |service: &Service| Ok(pages::search(&q, &service.search(&q, MOST_RESULTS)));
    blocking(&service, page).await.map(Html)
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
    let address = service.settings.public_url.clone().or_else(|| public_url::as_asked(&headers));
    let address = address.map_or("http://HOST".into(), |address| address.to_string());
    let page =
        move |service: &Service| pages::package(service, &name, wanted.version.as_ref(), &address);
    match blocking(&service, page).await {
        Ok(page) => Html(page).into_response(),
        Err(refusal) => {
            let (status, message) = refusal.parts();
            (status, Html(pages::failure(&message))).into_response()
        }
    }
}
