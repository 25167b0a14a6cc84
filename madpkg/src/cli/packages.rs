//! The commands about packages and registries.

use super::members::{Member, Members};
use super::solving::{Settings, seconds};
use clap::{ArgGroup, Args, Subcommand};
use madpkg_package::PackageName;
use madpkg_package::address::Address;
use semver::Version;
use std::path::PathBuf;
use std::time::Duration;

#[derive(Args)]
pub(crate) struct Folder {
    /// The package's folder [default: the package around here]
    #[arg(value_name = "DIR")]
    pub folder: Option<PathBuf>,
}

#[derive(Args)]
pub(crate) struct Packages {
    #[command(flatten)]
    pub folder: Folder,
    #[command(flatten)]
    pub members: Members,
}

#[derive(Args)]
pub(crate) struct Remote {
    /// A registry's name or URL [default: the only one in mad.toml and your configuration]
    #[arg(long, value_name = "NAME")]
    pub registry: Option<String>,
}

#[derive(Args)]
pub(crate) struct New {
    /// The folder to make
    #[arg(value_name = "DIR")]
    pub folder: PathBuf,
    /// The package's name [default: from the folder's]
    #[arg(long)]
    pub name: Option<PackageName>,
}

#[derive(Args)]
pub(crate) struct Init {
    /// The folder
    #[arg(value_name = "DIR", default_value = ".")]
    pub folder: PathBuf,
    /// The package's name [default: from the folder's]
    #[arg(long)]
    pub name: Option<PackageName>,
}

#[derive(Args)]
#[command(group(ArgGroup::new("reference").requires("git")))]
pub(crate) struct Add {
    /// Packages, each with an optional version requirement: move, lifts@1.2
    #[arg(value_name = "NAME[@VERSION]", required_unless_present_any = ["path", "git"])]
    pub packages: Vec<String>,
    /// From this registry of mad.toml or your configuration [default: the standard library]
    #[arg(long, value_name = "NAME")]
    pub registry: Option<String>,
    /// From this folder
    #[arg(long, value_name = "DIR", conflicts_with = "git")]
    pub path: Option<PathBuf>,
    /// From this git repository; a version requirement then chooses among its tags
    #[arg(long, value_name = "URL")]
    pub git: Option<String>,
    /// With --git, this branch
    #[arg(long, group = "reference")]
    pub branch: Option<String>,
    /// With --git, this tag
    #[arg(long, group = "reference")]
    pub tag: Option<String>,
    /// With --git, this commit, or a full name such as refs/pull/7/head
    #[arg(long, group = "reference")]
    pub rev: Option<String>,
    /// For tests/ only
    #[arg(long)]
    pub dev: bool,
    #[command(flatten)]
    pub member: Member,
}

#[derive(Args)]
pub(crate) struct Remove {
    /// The dependencies to remove
    #[arg(value_name = "NAME", required = true)]
    pub packages: Vec<PackageName>,
    /// From the dev-dependencies
    #[arg(long)]
    pub dev: bool,
    #[command(flatten)]
    pub member: Member,
}

#[derive(Args)]
pub(crate) struct Update {
    /// Only these packages, and what they force [default: all]
    #[arg(value_name = "NAME")]
    pub packages: Vec<PackageName>,
    /// The same
    #[arg(short, long, value_name = "NAME")]
    pub package: Vec<PackageName>,
    /// Only follow the members' manifests, and keep every version that they still allow
    #[arg(long, conflicts_with_all = ["packages", "package"])]
    pub workspace: bool,
}

#[derive(Args)]
pub(crate) struct Clean {
    #[command(flatten)]
    pub folder: Folder,
    /// Remove the shared cache of downloads instead
    #[arg(long, conflicts_with = "folder")]
    pub cache: bool,
}

#[derive(Args)]
pub(crate) struct Package {
    #[command(flatten)]
    pub folder: Folder,
    #[command(flatten)]
    pub remote: Remote,
    /// Only list the files that would be packed
    #[arg(long)]
    pub list: bool,
    #[command(flatten)]
    pub members: Members,
}

#[derive(Args)]
pub(crate) struct Publish {
    #[command(flatten)]
    pub folder: Folder,
    #[command(flatten)]
    pub remote: Remote,
    /// Do everything but the upload
    #[arg(long)]
    pub dry_run: bool,
    /// Publish even if `madpkg diff` calls for a larger version bump
    #[arg(long)]
    pub allow_smaller_bump: bool,
    #[command(flatten)]
    pub members: Members,
}

#[derive(Args)]
pub(crate) struct Diff {
    /// A folder, an archive, a version of this package, or NAME@VERSION
    pub old: String,
    /// The same [default: the package around here]
    pub new: Option<String>,
    #[command(flatten)]
    pub remote: Remote,
    /// Print the verdict as JSON
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub settings: Settings,
    #[command(flatten)]
    pub member: Member,
}

#[derive(Args)]
pub(crate) struct Yank {
    /// The package [default: the one around here]
    #[arg(value_name = "NAME[@VERSION]")]
    pub package: Option<String>,
    /// The version
    #[arg(long)]
    pub version: Option<Version>,
    /// Let the version be chosen again
    #[arg(long)]
    pub undo: bool,
    #[command(flatten)]
    pub remote: Remote,
}

#[derive(Args)]
pub(crate) struct Owner {
    /// The package [default: the one around here]
    #[arg(value_name = "NAME")]
    pub package: Option<PackageName>,
    /// Make this user an owner
    #[arg(long, value_name = "USER")]
    pub add: Vec<String>,
    /// Make this user no longer an owner
    #[arg(long, value_name = "USER")]
    pub remove: Vec<String>,
    /// List the owners, as is done when nothing else is asked
    #[arg(long)]
    pub list: bool,
    #[command(flatten)]
    pub remote: Remote,
}

#[derive(Args)]
pub(crate) struct Login {
    /// The token [default: read from standard input, which keeps it out of the shell's history]
    pub token: Option<String>,
    #[command(flatten)]
    pub remote: Remote,
}

#[derive(Args)]
pub(crate) struct Search {
    /// Words to find in descriptions, keywords, and the names of packages, modules and actions [default: list all]
    pub words: Vec<String>,
    /// The most results from the registry
    #[arg(long, value_name = "N", default_value_t = 20)]
    pub limit: usize,
    #[command(flatten)]
    pub remote: Remote,
}

#[derive(Args)]
pub(crate) struct Info {
    /// The package
    #[arg(value_name = "NAME[@VERSION]")]
    pub package: String,
    #[command(flatten)]
    pub remote: Remote,
}

#[derive(Subcommand)]
pub(crate) enum Registry {
    /// Serve a registry from a folder, which is made if need be
    Serve {
        /// The registry's folder
        dir: PathBuf,
        /// The address and port; port 0 picks a free one
        #[arg(long, value_name = "ADDRESS", default_value = "127.0.0.1:7878")]
        listen: String,
        /// How long a request may take, and a client may stop reading
        #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds)]
        timeout: Duration,
        /// Ask for a token for reading too
        #[arg(long)]
        private: bool,
        /// Where users reach it, with port and prefix, for the lines to paste [default: as each request says]
        #[arg(long, value_name = "URL", value_parser = web_address)]
        public_url: Option<Address>,
        /// Append a line for each request to this file, or with `-` to standard error
        #[arg(long, value_name = "FILE")]
        log: Option<PathBuf>,
    },
    /// Print a new token for a user
    Token {
        /// The registry's folder
        dir: PathBuf,
        /// The user, who need not exist yet
        user: String,
    },
    /// List the tokens by number
    Tokens {
        /// The registry's folder
        dir: PathBuf,
    },
    /// Revoke a token
    Revoke {
        /// The registry's folder
        dir: PathBuf,
        /// Its number in `madpkg registry tokens`
        number: i64,
    },
    /// List the owners of a package, or replace them
    Owners {
        /// The registry's folder
        dir: PathBuf,
        /// The package
        #[arg(value_name = "NAME")]
        package: PackageName,
        /// All its owners from now on
        #[arg(value_name = "USER")]
        users: Vec<String>,
    },
    /// Check the index, the archives and the accounts of a registry's folder or a mirror
    Verify {
        /// The folder
        dir: PathBuf,
    },
}

fn web_address(text: &str) -> Result<Address, String> {
    match text.starts_with("http://") || text.starts_with("https://") {
        true => Address::registry(text),
        false => Err("give a URL that begins with http:// or https://".into()),
    }
}
