//! The flags of the commands for authors and their editors.

use clap::Args;
use std::path::PathBuf;

#[derive(Args)]
pub(crate) struct Format {
    /// MAD files, folders to search for them, or `-` to filter standard input. By default, the
    /// package around the current folder
    #[arg(value_name = "FILE")]
    pub paths: Vec<PathBuf>,
    /// Change nothing, and fail if a file is not formatted
    #[arg(long)]
    pub check: bool,
}

#[derive(Args)]
pub(crate) struct Serve {
    /// Many clients pass this. It is the only way in which the server talks
    #[arg(long, hide = true)]
    pub stdio: bool,
}
