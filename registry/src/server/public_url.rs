//! The address under which users reach the registry, for the lines to paste.

use axum::http::HeaderMap;
use madpkg_package::address::Address;
use url::Url;

/// The address that was asked for, as far as the request and a proxy's headers tell it.
pub(super) fn as_asked(headers: &HeaderMap) -> Option<Address> {
    // Behind several proxies, the first value is that of the one which faces the user.
    let text = |name| Some(headers.get(name)?.to_str().ok()?.split(',').next()?.trim());
    let scheme = if text("x-forwarded-proto") == Some("https") { "https" } else { "http" };
    let host = text("x-forwarded-host").or_else(|| text("host"))?;
    let mut url = Url::parse(&format!("{scheme}://{host}")).ok()?;
    if let Some(port) = text("x-forwarded-port").filter(|_| url.port().is_none()) {
        url.set_port(port.parse().ok()).ok()?;
    }
    url.set_path(text("x-forwarded-prefix").unwrap_or(""));
    Address::registry(url.as_str()).ok()
}
