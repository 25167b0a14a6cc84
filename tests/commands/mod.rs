mod diff;
mod docs;
pub(crate) mod explain;
pub(crate) mod export;
mod files;
mod hostile;
mod limits;
mod pages;
mod run;
