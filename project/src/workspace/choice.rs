//! Which members of a workspace a command works on.

use super::Site;
use crate::host::{Event, Host};
use crate::root::Root;
use crate::wording::unknown;
use anyhow::{Result, bail, ensure};
use glob::Pattern;
use madpkg_package::manifest::workspace::{Folders, way};
use std::path::Path;

pub(super) const NO_MEMBERS: &str = "the workspace has no members; `madpkg new DIR` makes one";

/// The default is the package in the folder. At the root of a workspace it is the
/// `default-members`, or else the root's own package, or else all members.
#[derive(Clone, Debug, Default)]
pub struct Choice {
    pub all: bool,
    /// Names, which may have wildcards.
    pub packages: Vec<String>,
    pub exclude: Vec<String>,
    /// Whether the command can work on one package only.
    pub needs_one: bool,
}

impl Choice {
    /// The packages, by name, as seen from a folder or else from the current one. There is at least one.
    pub fn open(&self, folder: Option<&Path>, host: &Host) -> Result<Vec<Root>> {
        let site = Site::open(folder, &*host.files)?;
        let mut chosen = if self.is_default() { site.defaults()? } else { self.among(site.all())? };
        ensure!(!chosen.is_empty(), NO_MEMBERS);
        if self.needs_one {
            chosen = vec![only(chosen)?];
        }
        chosen.iter().for_each(|root| host.tell(Event::Messages(&root.warnings)));
        Ok(chosen)
    }

    /// The same for a command that works on one.
    pub fn open_one(&self, folder: Option<&Path>, host: &Host) -> Result<Root> {
        only(self.open(folder, host)?)
    }

    pub fn is_default(&self) -> bool {
        !self.all && self.packages.is_empty()
    }

    fn among(&self, mut members: Vec<Root>) -> Result<Vec<Root>> {
        ensure!(!members.is_empty(), NO_MEMBERS);
        let is_named = |member: &Root, text: &String| {
            Pattern::new(text).is_ok_and(|pattern| pattern.matches(name(member)))
        };
        for text in self.packages.iter().chain(&self.exclude) {
            ensure!(
                members.iter().any(|member| is_named(member, text)),
                unknown("member", text, members.iter().map(name).collect())
            );
        }
        members.retain(|member| {
            (self.all || self.packages.iter().any(|text| is_named(member, text)))
                && !self.exclude.iter().any(|text| is_named(member, text))
        });
        ensure!(!members.is_empty(), "`--exclude` leaves no member");
        Ok(members)
    }
}

impl Site {
    pub(super) fn defaults(&self) -> Result<Vec<Root>> {
        let Some(workspace) = &self.workspace else { return Ok(self.all()) };
        let listed = match (&self.here, &workspace.declared.default_members) {
            (Some(here), listed) if listed.is_none() || here.folder != workspace.folder => {
                return Ok(vec![here.clone()]);
            }
            (_, Some(listed)) if !listed.is_empty() => listed,
            _ => return Ok(self.all()),
        };
        let mut members = self.all();
        let is_in = |member: &Root, folders: &Folders| {
            folders.matches(&way(&workspace.folder, &member.folder))
        };
        let is_idle = |folders: &&Folders| !members.iter().any(|member| is_in(member, folders));
        if let Some(Folders { pattern, place }) = listed.iter().find(is_idle) {
            return Err(workspace.fault(place, format!("there is no member in `{pattern}`")));
        }
        members.retain(|member| listed.iter().any(|folders| is_in(member, folders)));
        Ok(members)
    }
}

fn name(member: &Root) -> &str {
    member.manifest().name.as_str()
}

pub(super) fn only(mut members: Vec<Root>) -> Result<Root> {
    let names = members.iter().map(name).collect::<Vec<_>>().join(", ");
    match (members.pop(), members.is_empty()) {
        (Some(only), true) => Ok(only),
        (Some(_), false) => {
            bail!("this needs one member of the workspace; choose with `-p`: {names}")
        }
        (None, _) => bail!(NO_MEMBERS),
    }
}
