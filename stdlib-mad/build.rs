//! Lists the files of every package in this folder, for `lib.rs` to embed.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn sorted(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut entries =
        fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
    entries.sort();
    Ok(entries)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let root = PathBuf::from(env::var("CARGO_MANIFEST_DIR")?);
    println!("cargo::rerun-if-changed=.");
    let mut table = String::from("&[\n");
    for package in sorted(&root)?.into_iter().filter(|path| path.join("mad.toml").is_file()) {
        writeln!(table, "Package {{ name: {:?}, files: &[", package.strip_prefix(&root)?)?;
        let own = ["mad.toml", "README.md"].map(|name| package.join(name));
        for file in
            [own.to_vec(), sorted(&package.join("src"))?, sorted(&package.join("tests"))?].concat()
        {
            let path = file.strip_prefix(&package)?.to_string_lossy().replace('\\', "/");
            writeln!(table, "({path:?}, include_str!({file:?})),")?;
        }
        table.push_str("] },\n");
    }
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join("packages.rs"), table + "]")?)
}
