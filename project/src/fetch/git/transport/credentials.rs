//! What the user's files say about git servers, for libgit2, which reads little of it itself.

use crate::home::variable;
use base64::prelude::{BASE64_STANDARD, Engine};
use madpkg_compiler::sources::decode;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use url::Url;

#[derive(PartialEq, Eq)]
pub(super) struct Login {
    pub user: String,
    pub password: String,
}

/// The passwords for one server: from `.netrc`, and then from git's credential helpers.
#[derive(Default)]
pub(super) struct Logins {
    current: Option<Login>,
    sources_asked: usize,
}

impl Logins {
    /// The login that was offered last, or once that has been refused the next.
    pub(super) fn offer(
        &mut self,
        url: &str,
        user: Option<&str>,
        was_refused: bool,
    ) -> Option<&Login> {
        let url = Url::parse(url).ok()?;
        let refused = self.current.take_if(|_| was_refused);
        while self.current.is_none() {
            let source = [from_netrc, from_helpers].into_iter().nth(self.sources_asked)?;
            self.sources_asked += 1;
            self.current = source(&url, user).filter(|login| Some(login) != refused.as_ref());
        }
        self.current.as_ref()
    }
}

fn text_of(path: &Path) -> Option<String> {
    Some(decode(&std::fs::read(path).ok()?).text)
}

fn from_netrc(url: &Url, user: Option<&str>) -> Option<Login> {
    let named = variable("NETRC").map(PathBuf::from);
    let usual =
        [".netrc", "_netrc"].into_iter().filter_map(|name| Some(std::env::home_dir()?.join(name)));
    let text = named.into_iter().chain(usual).find_map(|path| text_of(&path))?;
    let host = url.host_str()?.trim_matches(['[', ']']);
    // The entries for this host, and the default.
    let mut entries: Vec<Login> = Vec::new();
    let (mut words, mut applies) = (netrc_words(&text).into_iter(), false);
    while let Some(word) = words.next() {
        let value =
            if word == "default" { host.to_owned() } else { words.next().unwrap_or_default() };
        match (word.as_str(), entries.last_mut().filter(|_| applies)) {
            ("machine" | "default", _) => {
                applies = value.eq_ignore_ascii_case(host);
                let blank = Login { user: user.unwrap_or("").into(), password: String::new() };
                entries.extend(applies.then_some(blank));
            }
            ("login", Some(entry)) => entry.user = value,
            ("password", Some(entry)) => entry.password = value,
            _ => {}
        }
    }
    entries.into_iter().find(|entry| user.is_none_or(|user| user == entry.user))
}

/// Without comments and macros, which last until an empty line. A word in quotes may have spaces.
fn netrc_words(text: &str) -> Vec<String> {
    let (mut words, mut is_in_macro) = (Vec::new(), false);
    for line in text.lines().map(str::trim).filter(|line| !line.starts_with('#')) {
        is_in_macro = line.starts_with("macdef ") || is_in_macro && !line.is_empty();
        let mut characters = line.chars().filter(|_| !is_in_macro);
        while let Some(first) = characters.find(|character| !character.is_whitespace()) {
            let is_quoted = first == '"';
            let mut word = if is_quoted { String::new() } else { first.to_string() };
            while let Some(character) = characters.next() {
                match character {
                    '\\' if is_quoted => word.extend(characters.next()),
                    '"' if is_quoted => break,
                    space if space.is_whitespace() && !is_quoted => break,
                    other => word.push(other),
                }
            }
            if word == "#" && !is_quoted {
                break;
            }
            words.push(word);
        }
    }
    words
}

/// Asks git itself. git2's own reading of the helpers leaves out a host that is an IP address, and
/// is then given the password of any other host.
fn from_helpers(url: &Url, user: Option<&str>) -> Option<Login> {
    // A password in the URL has been tried already, and git would only hand it back.
    let mut url = url.clone();
    url.set_password(None).ok()?;
    let mut git = Command::new("git");
    git.args(["credential", "fill"]).env("GIT_TERMINAL_PROMPT", "0").stderr(Stdio::null());
    let mut child = git.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().ok()?;
    let fields =
        [("url", Some(url.as_str())), ("username", user)].into_iter().filter_map(|(key, value)| {
            Some(format!("{key}={}\n", value.filter(|value| !value.contains(char::is_control))?))
        });
    _ = child.stdin.take()?.write_all(fields.collect::<String>().as_bytes());
    let answer = String::from_utf8(child.wait_with_output().ok()?.stdout).ok()?;
    let field = |key| answer.lines().find_map(|line| line.strip_prefix(key)).map(str::to_owned);
    Some(Login { user: field("username=")?, password: field("password=")? })
}

/// Whether a `known_hosts` file marks a host key as `@revoked`, for whichever host.
pub(super) fn is_revoked(key: &[u8]) -> bool {
    let key = BASE64_STANDARD.encode(key);
    let own = std::env::home_dir().map(|home| home.join(".ssh/known_hosts"));
    let mut texts = own
        .into_iter()
        .chain(["/etc/ssh/ssh_known_hosts".into()])
        .filter_map(|path| text_of(&path));
    texts.any(|text| {
        text.lines()
            .map(str::split_whitespace)
            .any(|mut words| words.next() == Some("@revoked") && words.any(|word| word == key))
    })
}
