use std::{
    fs::File,
    io::{BufRead, BufReader},
    path::Path,
    process::{Child, Command, Stdio},
    sync::{
        Mutex, OnceLock, PoisonError,
        mpsc::{Receiver, channel},
    },
    thread,
    time::Instant,
};

use tempfile::TempDir;

use super::{Client, DEADLINE, Database, Page, Value, fixture, json, output_of, person, with};

pub const PASSWORD: &str = "a long walk to the quarry";

pub struct App {
    /// First, so that it is stopped before its database goes.
    server: OnceLock<Server>,
    pub database: Database,
    pub folder: TempDir,
    /// For the server.
    pub env: Vec<(&'static str, String)>,
    key: OnceLock<String>,
}

pub struct Server {
    pub child: Mutex<Child>,
    pub url: String,
    printed_lines: Mutex<Receiver<String>>,
}

impl Drop for Server {
    fn drop(&mut self) {
        // A test may have failed while it held the lock.
        let child = self.child.get_mut().unwrap_or_else(PoisonError::into_inner);
        child.kill().and_then(|()| child.wait()).ok();
    }
}

impl Drop for App {
    fn drop(&mut self) {
        if thread::panicking() {
            self.log()
                .lines()
                .filter(|line| !line.contains("INFO"))
                .take(20)
                .for_each(|line| println!("{line}"));
        }
    }
}

impl Server {
    /// The next line that the server printed and that holds `part`.
    #[track_caller]
    pub fn line_with(&self, part: &str) -> String {
        let lines = self.printed_lines.lock().unwrap();
        let start = Instant::now();
        loop {
            match lines.recv_timeout(DEADLINE.saturating_sub(start.elapsed())) {
                Ok(line) if line.contains(part) => return line.trim().into(),
                Ok(_) => {}
                Err(cause) => panic!("the server printed no line with “{part}”: {cause}"),
            }
        }
    }
}

pub struct Ran {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl App {
    pub fn empty() -> Self {
        Self::on(Database::new)
    }

    pub fn on(database: impl FnOnce(&Path) -> Database) -> Self {
        let folder = TempDir::new().unwrap();
        Self {
            database: database(folder.path()),
            folder,
            env: Vec::new(),
            server: OnceLock::new(),
            key: OnceLock::new(),
        }
    }

    /// The organization `acme` from a preset, where `ada` has full access.
    pub fn new(preset: &str) -> Self {
        Self::empty().with_preset(preset)
    }

    pub fn with_preset(self, preset: &str) -> Self {
        let app = self;
        app.apply(json!({ "organization": { "slug": "acme", "name": "Acme", "preset": preset } }));
        let admin = app.export()["roles"][0]["key"].as_str().unwrap().to_owned();
        app.add([person("ada", &admin)]);
        app
    }

    /// `acme` as a preset's scenario has it, with the scenario's cases.
    pub fn of_scenario(preset: &str) -> (Self, Vec<Value>) {
        let mut suite: Value =
            serde_json::from_str(&fixture(&format!("scenarios/{preset}.json"))).unwrap();
        suite["file"]["organization"]["slug"] = json!("acme");
        let app = Self::empty();
        app.apply(suite["file"].take());
        (app, suite["cases"].as_array().unwrap().clone())
    }

    pub fn command(&self, args: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_rolebook"));
        command
            .args(args)
            .current_dir(self.folder.path())
            .env_clear()
            .env("TMPDIR", self.folder.path());
        command.env("ROLEBOOK_DATABASE_URL", self.database.location());
        command
    }

    pub fn attempt(&self, args: &[&str]) -> Ran {
        let output = output_of(&mut self.command(args));
        let text = |bytes: Vec<u8>| String::from_utf8(bytes).unwrap().trim().to_owned();
        Ran {
            status: output.status.code().unwrap(),
            out: text(output.stdout),
            err: text(output.stderr),
        }
    }

    #[track_caller]
    pub fn run(&self, args: &[&str]) -> String {
        let ran = self.attempt(args);
        assert_eq!(ran.status, 0, "{args:?}: {}{}", ran.out, ran.err);
        ran.out
    }

    /// Runs a command that must fail and change nothing, and returns its error.
    #[track_caller]
    pub fn refused(&self, args: &[&str]) -> String {
        let ran = self.unchanged(|| self.attempt(args));
        assert_eq!(
            (ran.status, ran.out.as_str()),
            (2, ""),
            "{args:?}: {}",
            ran.err
        );
        ran.err
    }

    #[track_caller]
    pub fn unchanged<T>(&self, step: impl FnOnce() -> T) -> T {
        let state = || {
            (
                self.attempt(&["export", "--org", "acme"]).out,
                self.attempt(&["audit", "verify", "--org", "acme"]).out,
            )
        };
        let (before, value) = (state(), step());
        assert!(before == state(), "something changed");
        value
    }

    pub fn write<'a>(&self, name: &'a str, content: impl AsRef<[u8]>) -> &'a str {
        std::fs::write(self.folder.path().join(name), content).unwrap();
        name
    }

    /// A file for `acme`, unless the sections name another organization.
    pub fn file(&self, sections: Value) -> &'static str {
        self.write(
            "file.json",
            with(
                json!({ "format": 1, "organization": { "slug": "acme" } }),
                sections,
            )
            .to_string(),
        )
    }

    #[track_caller]
    pub fn apply(&self, sections: Value) -> String {
        self.run(&["apply", self.file(sections)])
    }

    #[track_caller]
    pub fn add(&self, members: impl IntoIterator<Item = Value>) {
        self.apply(json!({ "members": members.into_iter().collect::<Value>() }));
    }

    pub fn export(&self) -> Value {
        serde_json::from_str(&self.run(&["export", "--org", "acme", "--format", "json"])).unwrap()
    }

    /// The stored entry with this key, id or ref; null when there is none.
    pub fn entry(&self, section: &str, key: &str) -> Value {
        let all = self.export()[section]
            .as_array()
            .cloned()
            .unwrap_or_default();
        all.into_iter()
            .find(|entry| ["key", "id", "ref"].iter().any(|field| entry[field] == key))
            .unwrap_or_default()
    }

    /// For what time or an intruder would do to the database.
    pub fn sql(&self, statement: &str) {
        self.database.connect().batch_execute(statement).unwrap();
    }

    /// Whether the text is anywhere in the database.
    pub fn stores(&self, text: &str) -> bool {
        self.database.content().contains(text)
    }

    pub fn start(&self, command: &str) -> Server {
        self.launch(self.command(&[command, "--listen", "127.0.0.1:0"]))
    }

    pub fn launch(&self, mut command: Command) -> Server {
        let log = File::options()
            .create(true)
            .append(true)
            .open(self.folder.path().join("log"))
            .unwrap();
        let mut child = command
            .envs(self.env.iter().cloned())
            .stdout(Stdio::piped())
            .stderr(log)
            .spawn()
            .unwrap();
        let lines = BufReader::new(child.stdout.take().unwrap()).lines();
        let (sender, printed_lines) = channel();
        thread::spawn(move || {
            lines
                .map_while(Result::ok)
                .try_for_each(|line| sender.send(line))
        });
        let mut server = Server {
            child: Mutex::new(child),
            url: String::new(),
            printed_lines: Mutex::new(printed_lines),
        };
        server.url = server
            .line_with("listening")
            .rsplit(' ')
            .next()
            .unwrap()
            .into();
        server
    }

    /// What all its servers have logged.
    pub fn log(&self) -> String {
        std::fs::read_to_string(self.folder.path().join("log")).unwrap_or_default()
    }

    pub fn server(&self) -> &Server {
        self.server.get_or_init(|| self.start("serve"))
    }

    pub fn stranger(&self) -> Client {
        Client::new(&self.server().url)
    }

    /// Signs in a member of `acme`, by an invitation that leaves their first role as it is.
    pub fn client(&self, id: &str) -> Client {
        let (client, member) = (self.stranger(), self.entry("members", id));
        let text = |value: &Value| value.as_str().unwrap().to_owned();
        let (email, role) = (text(&member["email"]), text(&member["roles"][0]["role"]));
        let place = member["roles"][0]["at"]
            .as_str()
            .map(|place| ["--at", place]);
        let args = [
            "invite", "--org", "acme", "--email", &email, "--role", &role,
        ]
        .into_iter()
        .chain(place.into_iter().flatten());
        client
            .join(&self.run(&args.collect::<Vec<_>>()))
            .expect(200);
        client
    }

    /// Goes through set-up, which makes `op@example.com` the operator and an admin of `home`.
    pub fn operator(&self) -> Client {
        let (link, client) = (self.server().line_with("/setup/"), self.stranger());
        client
            .get(&link)
            .submit(&[
                ("name", "Op"),
                ("email", "op@example.com"),
                ("password", PASSWORD),
                ("organization", "Home"),
            ])
            .expect(200);
        client
    }

    /// Makes the email an admin of the organization `other`.
    pub fn join_other(&self, email: &str) -> Client {
        self.apply(json!({ "organization": { "slug": "other", "preset": "fleet" } }));
        let client = self.stranger();
        client
            .join(&self.run(&[
                "invite", "--org", "other", "--email", email, "--role", "admin",
            ]))
            .expect(200);
        client
    }

    pub fn key(&self) -> &str {
        self.key
            .get_or_init(|| self.run(&["key", "create", "--org", "acme", "--name", "tests"]))
    }

    pub fn ask(&self, endpoint: &str, body: &Value) -> Page {
        let headers = [
            ("Authorization", &*format!("Bearer {}", self.key())),
            ("Content-Type", "application/json"),
        ];
        self.stranger().send(
            &format!("/o/acme/access/v1/{endpoint}"),
            &headers,
            Some(body.to_string()),
        )
    }

    pub fn question(member: &str, permission: &str, resource: &str, properties: &Value) -> Value {
        let (kind, id) = resource.split_once(':').unwrap();
        let resource = json!({ "type": kind, "id": id, "properties": properties.as_object().cloned().unwrap_or_default() });
        json!({ "subject": { "type": "user", "id": member }, "action": { "name": permission }, "resource": resource })
    }

    /// The reason of the decision, from the API.
    pub fn reason_at(&self, member: &str, permission: &str, resource: &str) -> String {
        let answer = self
            .ask(
                "evaluation?explain=true",
                &Self::question(member, permission, resource, &Value::Null),
            )
            .json();
        assert_eq!(answer["decision"], answer["context"]["reason"] == "allowed");
        answer["context"]["reason"].as_str().unwrap().into()
    }

    pub fn reason(&self, member: &str, permission: &str) -> String {
        self.reason_at(member, permission, "organization:acme")
    }
}
