//! Users' tokens and packages' owners, in SQLite. Only the hash of a token is kept.

use anyhow::{Context, Result, ensure};
use madpkg_package::PackageName;
use madpkg_package::checksum::checksum;
use madpkg_package::checksum::hex;
use madpkg_package::is_plain_name;
use rusqlite::{Connection, OpenFlags, OptionalExtension};
use std::path::Path;
use std::time::Duration;

const FORMAT: u32 = 1;
/// How long to wait for another process that is writing.
const PATIENCE: Duration = Duration::from_secs(10);

const SCHEMA: &str = "
    CREATE TABLE IF NOT EXISTS tokens (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        user TEXT NOT NULL,
        hash TEXT NOT NULL UNIQUE,
        created TEXT NOT NULL DEFAULT (date('now')),
        revoked INTEGER NOT NULL DEFAULT 0
    );
    CREATE TABLE IF NOT EXISTS owners (
        package TEXT NOT NULL,
        user TEXT NOT NULL,
        PRIMARY KEY (package, user)
    );";

pub struct Accounts(Connection);

pub struct Token {
    pub id: i64,
    pub user: String,
    pub created: String,
    pub revoked: bool,
}

impl Accounts {
    /// Within a registry's folder.
    pub(super) const FILE: &str = ".private/accounts.sqlite";

    /// Opens the accounts of a registry's folder, and makes the registry if there is none.
    pub fn open(root: &Path) -> Result<Accounts> {
        super::store::prepare(root)?;
        let path = root.join(Accounts::FILE);
        let open = || {
            let connection = Connection::open(&path)?;
            connection.busy_timeout(PATIENCE)?;
            // With a rollback journal, FULL does not sync the folder after the journal is deleted,
            // so a power cut could undo a commit. EXTRA does.
            connection.pragma_update(None, "synchronous", "EXTRA")?;
            let format: u32 =
                connection.pragma_query_value(None, "user_version", |row| row.get(0))?;
            ensure!(format <= FORMAT, "it has format {format}, which needs a newer madpkg");
            if format == 0 {
                connection.execute_batch(&format!(
                    "BEGIN IMMEDIATE; {SCHEMA} PRAGMA user_version = {FORMAT}; COMMIT;"
                ))?;
            }
            Ok(Accounts(connection))
        };
        open().with_context(|| format!("cannot open {}", path.display()))
    }

    /// The accounts of a folder that has any.
    pub(super) fn for_reading(root: &Path) -> Result<Option<Accounts>> {
        let path = root.join(Accounts::FILE);
        if !path.try_exists()? {
            return Ok(None);
        }
        let connection = Connection::open_with_flags(path, OpenFlags::SQLITE_OPEN_READ_ONLY)?;
        connection.busy_timeout(PATIENCE)?;
        Ok(Some(Accounts(connection)))
    }

    pub(super) fn check_integrity(&self) -> Result<()> {
        let found: String = self.0.pragma_query_value(None, "integrity_check", |row| row.get(0))?;
        ensure!(found == "ok", "it is damaged: {found}");
        Ok(())
    }

    pub fn new_token(&self, user: &str) -> Result<String> {
        ensure!(is_plain_name(user), "a user's name is made of letters, digits, `-`, `_` and `.`");
        let mut secret = [0; 32];
        getrandom::fill(&mut secret)
            .map_err(|cause| anyhow::anyhow!("no random numbers: {cause}"))?;
        let token = format!("mad_{}", hex(&secret));
        self.0.execute(
            "INSERT INTO tokens (user, hash) VALUES (?1, ?2)",
            (user, checksum(token.as_bytes())),
        )?;
        Ok(token)
    }

    pub fn tokens(&self) -> Result<Vec<Token>> {
        let mut query =
            self.0.prepare("SELECT id, user, created, revoked FROM tokens ORDER BY id")?;
        let rows = query.query_map((), |row| {
            Ok(Token {
                id: row.get(0)?,
                user: row.get(1)?,
                created: row.get(2)?,
                revoked: row.get(3)?,
            })
        })?;
        Ok(rows.collect::<Result<_, _>>()?)
    }

    pub fn revoke(&self, id: i64) -> Result<()> {
        ensure!(
            self.0.execute("UPDATE tokens SET revoked = 1 WHERE id = ?1", [id])? == 1,
            "there is no token {id}"
        );
        Ok(())
    }

    pub(super) fn user(&self, token: &str) -> Result<Option<String>> {
        let query = "SELECT user FROM tokens WHERE hash = ?1 AND NOT revoked";
        Ok(self.0.query_row(query, [checksum(token.as_bytes())], |row| row.get(0)).optional()?)
    }

    pub fn is_user(&self, user: &str) -> Result<bool> {
        Ok(self.0.prepare("SELECT 1 FROM tokens WHERE user = ?1")?.exists([user])?)
    }

    pub fn owners(&self, package: &PackageName) -> Result<Vec<String>> {
        let mut query =
            self.0.prepare("SELECT user FROM owners WHERE package = ?1 ORDER BY user")?;
        Ok(query.query_map([package.as_str()], |row| row.get(0))?.collect::<Result<_, _>>()?)
    }

    pub fn set_owners(&mut self, package: &PackageName, owners: &[String]) -> Result<()> {
        let transaction = self.0.transaction()?;
        transaction.execute("DELETE FROM owners WHERE package = ?1", [package.as_str()])?;
        for owner in owners {
            transaction.execute(
                "INSERT OR IGNORE INTO owners VALUES (?1, ?2)",
                (package.as_str(), owner),
            )?;
        }
        Ok(transaction.commit()?)
    }
}
