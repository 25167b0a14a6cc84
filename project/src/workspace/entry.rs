//! What `madpkg add` writes for a package that the workspace knows.

use crate::root::Root;
use anyhow::{Result, ensure};
use madpkg_package::manifest::Publish;
use madpkg_package::manifest::workspace::way;
use madpkg_package::{PackageName, plain};
use toml_edit::{InlineTable, Item, value};

impl Root {
    /// The entry for a dependency whose source the user has not named, if it is a shared dependency
    /// or a member. `old` is the entry that the manifest has.
    pub(crate) fn entry_from_workspace(
        &self,
        name: &PackageName,
        version: Option<&str>,
        old: Option<&Item>,
    ) -> Result<Option<Item>> {
        let Some(workspace) = &self.workspace else { return Ok(None) };
        let is_shared = workspace.declared.dependencies.iter().any(|shared| shared.name == *name)
            && old.is_none_or(|old| old.get("workspace").is_some());
        ensure!(
            !is_shared || version.is_none(),
            "the version of `{name}` is set under `[workspace.dependencies]` in {}mad.toml",
            workspace.prefix
        );
        if old.is_some() {
            return Ok(None);
        }
        if is_shared {
            return Ok(Some(value(InlineTable::from_iter([("workspace", true)]))));
        }
        let entry = |member: &Root| {
            let manifest = member.manifest();
            // Only a published package needs the version.
            let current = (manifest.publish != Publish::Nowhere).then(|| plain(&manifest.version));
            let version = version.map(str::to_owned).or(current.map(|own| own.to_string()));
            let path = ("path", way(&self.folder, &member.folder));
            value(
                version
                    .map(|own| ("version", own))
                    .into_iter()
                    .chain([path])
                    .collect::<InlineTable>(),
            )
        };
        Ok(self.members().skip(1).find(|member| member.manifest().name == *name).map(entry))
    }
}
