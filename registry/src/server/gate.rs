//! What every request passes through: its token, its time-out, the headers of its answer, and the log.

use super::log::Request as Logged;
use super::routes::{Shared, blocking, failure};
use super::service::{Outcome, Refusal, Service};
use axum::extract::{Request, State};
use axum::http::{HeaderMap, HeaderValue, Method, StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use base64::prelude::{BASE64_STANDARD, Engine};
use std::sync::Arc;

/// Whose token a request has shown, if it is a valid one.
#[derive(Clone)]
pub(super) struct Visitor(Option<String>);

impl Visitor {
    pub(super) fn user(self) -> Outcome<String> {
        self.0.ok_or(Refusal::Unauthenticated)
    }
}

pub(super) async fn pass(State(service): Shared, request: Request, next: Next) -> Response {
    let (mut logged, settings) = (Logged::begin(&request), &service.settings);
    let answer = answer(&service, request, next, &mut logged.user);
    let mut response = match tokio::time::timeout(settings.timeout, answer).await {
        Ok(answer) => answer.into_response(),
        Err(_) => failure(StatusCode::REQUEST_TIMEOUT, "the request took too long".into()),
    };
    let is_refused = response.status() == StatusCode::UNAUTHORIZED;
    let mut set =
        |name, value| response.headers_mut().insert(name, HeaderValue::from_static(value));
    set(header::X_CONTENT_TYPE_OPTIONS, "nosniff");
    set(header::CONTENT_SECURITY_POLICY, crate::html::CONTENT_POLICY);
    if settings.is_private {
        // A shared cache would hand the answer to people without a token.
        set(header::CACHE_CONTROL, "private, no-cache");
        if is_refused {
            set(header::WWW_AUTHENTICATE, "Basic realm=\"madpkg: the password is your token\"");
        }
    }
    service.log.request(&logged, &response);
    response
}

async fn answer(
    service: &Arc<Service>,
    mut request: Request,
    next: Next,
    user: &mut Option<String>,
) -> Outcome<Response> {
    if let Some(token) = token(request.method(), request.headers()) {
        *user = blocking(service, move |service| service.user(&token)).await?;
    }
    if service.settings.is_private && user.is_none() && request.uri().path() != "/health" {
        return Err(Refusal::Unauthenticated);
    }
    request.extensions_mut().insert(Visitor(user.clone()));
    Ok(next.run(request).await)
}

/// A browser can show a token only as a password. It then repeats that unasked, whichever site has
/// made the request, so a password is good for reading alone.
fn token(method: &Method, headers: &HeaderMap) -> Option<String> {
    let (scheme, value) = headers.get(header::AUTHORIZATION)?.to_str().ok()?.split_once(' ')?;
    match scheme.to_ascii_lowercase().as_str() {
        "bearer" => Some(value.trim().to_owned()),
        "basic" if method.is_safe() => {
            let pair = String::from_utf8(BASE64_STANDARD.decode(value.trim()).ok()?).ok()?;
            let (name, password) = pair.split_once(':')?;
            Some(if password.is_empty() { name } else { password }.to_owned())
        }
        _ => None,
    }
}
