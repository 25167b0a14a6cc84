//! Real git servers on loopback: `git http-backend`, nginx for https, and sshd.

use super::http::{Request, response};
use super::{Output, Sandbox};
use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::path::Path;
use std::process::{Child, Command, Stdio};

/// Runs git in a folder of the sandbox, as the sandbox's user.
pub(crate) fn git(sandbox: &Sandbox, folder: &str, line: &str) -> Output {
    Output::of(&mut sandbox.command_of(Path::new("git"), folder, line))
}

/// What `git http-backend`, a CGI program, answers for the repositories in a folder.
pub(crate) fn backend(root: &Path, request: &Request) -> Vec<u8> {
    let (path, query) = request.target.split_once('?').unwrap_or((&request.target, ""));
    let variables = [
        ("GIT_HTTP_EXPORT_ALL", "1"),
        ("PATH_INFO", path),
        ("QUERY_STRING", query),
        ("REQUEST_METHOD", &request.method),
        ("CONTENT_TYPE", request.header("content-type").unwrap_or("")),
        ("HTTP_CONTENT_ENCODING", request.header("content-encoding").unwrap_or("")),
        ("GIT_PROTOCOL", request.header("git-protocol").unwrap_or("")),
    ];
    let mut child = Command::new("git")
        .arg("http-backend")
        .envs(variables)
        .env("GIT_PROJECT_ROOT", root)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    _ = child.stdin.take().unwrap().write_all(&request.body);
    let output = child.wait_with_output().unwrap().stdout;
    let end = output.windows(4).position(|window| window == b"\r\n\r\n").unwrap();
    let headers = str::from_utf8(&output[..end + 2]).unwrap();
    let status = headers.split_once("Status: ").map_or(200, |(_, rest)| rest[..3].parse().unwrap());
    response(status, headers, &output[end + 4..])
}

fn free_port() -> u16 {
    TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port()
}

/// nginx in front of another server, with a certificate for 127.0.0.1 that no one has signed.
pub(crate) struct Tls {
    process: Child,
    _files: Sandbox,
    pub url: String,
    /// Its path.
    pub certificate: String,
}

impl Tls {
    pub(crate) fn before(server: &str) -> Tls {
        let (files, port) = (Sandbox::new(), free_port());
        let request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key.pem \
                       -out ca.pem -subj /CN=test -addext subjectAltName=IP:127.0.0.1";
        Output::of(&mut files.command_of(Path::new("openssl"), "", request)).ok();
        let temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
            .map(|kind| format!("{kind}_temp_path {kind};"))
            .concat();
        let settings = format!(
            "daemon off; master_process off; pid pid; events {{}} http {{ access_log off; {temporary}
             server {{ listen 127.0.0.1:{port} ssl; ssl_certificate ca.pem; ssl_certificate_key key.pem;
             location / {{ proxy_pass {server}; }} }} }}"
        );
        files.write("settings", settings);
        let folder = files.path("").display().to_string();
        let line = format!("-p {folder} -e {folder}errors -c settings");
        let mut process =
            files.command_of(Path::new("/usr/sbin/nginx"), "", &line).spawn().unwrap();
        while TcpStream::connect(("127.0.0.1", port)).is_err() {
            assert!(process.try_wait().unwrap().is_none(), "{}", files.read("errors"));
            std::thread::sleep(std::time::Duration::from_millis(10));
        }
        let url = format!("https://127.0.0.1:{port}");
        Tls { process, _files: files, url, certificate: folder + "ca.pem" }
    }
}

impl Drop for Tls {
    fn drop(&mut self) {
        _ = self.process.kill();
        _ = self.process.wait();
    }
}

/// An sshd with throwaway keys, which runs only git's commands.
pub(crate) struct Sshd {
    process: Child,
    keys: Sandbox,
    pub port: u16,
}

impl Sshd {
    pub(crate) fn start() -> Sshd {
        let keys = Sandbox::new();
        for name in ["host", "user", "stranger"] {
            let line = format!("-q -t ed25519 -N '' -C '' -f {name}");
            Output::of(&mut keys.command_of(Path::new("ssh-keygen"), "", &line)).ok();
        }
        // Only an sshd that root runs needs it, and only root can make it.
        _ = std::fs::create_dir_all("/run/sshd");
        let port = free_port();
        let folder = keys.path("").display().to_string();
        let settings = format!(
            "ListenAddress 127.0.0.1:{port}\nHostKey {folder}host\nAuthorizedKeysFile {folder}user.pub\n\
             PidFile none\nStrictModes no\nUsePAM no\nPasswordAuthentication no\n\
             KbdInteractiveAuthentication no\nPermitUserRC no\nDisableForwarding yes\n\
             SetEnv HOME={folder}\nForceCommand git shell -c \"$SSH_ORIGINAL_COMMAND\"\n"
        );
        keys.write("settings", settings);
        let line = format!("-D -e -f {folder}settings");
        let mut command = keys.command_of(Path::new("/usr/sbin/sshd"), "", &line);
        let mut process = command.stderr(Stdio::piped()).spawn().unwrap();
        let mut log = BufReader::new(process.stderr.take().unwrap()).lines().map_while(Result::ok);
        let first = log.next().unwrap_or_default();
        std::thread::spawn(move || log.count());
        let sshd = Sshd { process, keys, port };
        assert!(first.contains("listening"), "{first}");
        sshd
    }

    /// The public key of `host`, `user` or `stranger`.
    pub(crate) fn public_key(&self, name: &str) -> String {
        self.keys.read(&format!("{name}.pub")).trim().to_owned()
    }

    pub(crate) fn key_file(&self, name: &str) -> String {
        self.keys.path(name).display().to_string()
    }

    /// Lets the user of a sandbox in, with a key file, under the alias `lab`. ssh does not look in
    /// `HOME`, so git is told where its settings are.
    pub(crate) fn admit(&self, sandbox: &Sandbox) {
        let folder = sandbox.path("user/.ssh").display().to_string();
        sandbox.write("user/.gitconfig", format!("[core]\nsshCommand = ssh -F {folder}/config\n"));
        let settings = format!(
            "Host lab\n  HostName 127.0.0.1\n  Port {}\nHost *\n  IdentityFile {}\n  \
             UserKnownHostsFile {folder}/known_hosts\n  GlobalKnownHostsFile /dev/null\n",
            self.port,
            self.key_file("user")
        );
        sandbox.write("user/.ssh/config", settings);
        let known = format!("[127.0.0.1]:{} {}\n", self.port, self.public_key("host"));
        sandbox.write("user/.ssh/known_hosts", known);
    }
}

impl Drop for Sshd {
    fn drop(&mut self) {
        _ = self.process.kill();
        _ = self.process.wait();
    }
}
