//! Results for people: text, web pages and pictures.

pub(crate) mod answer;
pub(crate) mod changes;
pub(crate) mod picture;
pub(crate) mod plan;
pub(crate) mod timeline;
pub(crate) mod transitions;
pub(crate) mod validation;
