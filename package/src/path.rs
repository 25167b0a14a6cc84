//! The paths that a package may hold.

const PATH_LENGTH: usize = 240;

/// Whether a path stays inside its folder and means the same on every system.
pub fn is_safe_path(path: &str) -> bool {
    let is_device = |part: &str| {
        let stem = part.split('.').next().unwrap_or("").to_ascii_lowercase();
        matches!(
            stem.as_bytes(),
            b"con"
                | b"prn"
                | b"aux"
                | b"nul"
                | [b'c', b'o', b'm', b'1'..=b'9']
                | [b'l', b'p', b't', b'1'..=b'9']
        )
    };
    let is_safe = |part: &str| {
        !part.is_empty()
            && !part.ends_with(['.', ' '])
            && !part.eq_ignore_ascii_case(".git")
            && !is_device(part)
    };
    path.len() <= PATH_LENGTH
        && !path.contains(['\\', ':'])
        && !path.contains(char::is_control)
        && path.split('/').all(is_safe)
}

/// Where a relative path leads from a folder, by their texts alone. `None` if it leaves the top.
pub fn follow(folder: &str, relative: &str) -> Option<String> {
    let mut parts = Vec::new();
    for part in folder.split('/').chain(relative.split('/')) {
        match part {
            "" | "." => {}
            ".." => _ = parts.pop()?,
            name => parts.push(name),
        }
    }
    Some(parts.join("/"))
}

/// A relative path without `.`, empty parts, and any `..` but those at its start.
pub fn tidy(path: &str) -> String {
    let mut parts = Vec::new();
    for part in path.split('/').filter(|part| !matches!(*part, "" | ".")) {
        match parts.last() {
            Some(&last) if part == ".." && last != ".." => _ = parts.pop(),
            _ => parts.push(part),
        }
    }
    parts.join("/")
}
