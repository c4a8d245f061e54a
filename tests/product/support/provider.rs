//! An OpenID provider on loopback that says whatever a test tells it to. The browser tests use a
//! real one.

use std::{
    io::{self, BufRead, BufReader, Read, Write},
    net::{TcpListener, TcpStream},
    sync::{Arc, Mutex},
};

use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use openidconnect::{
    PrivateSigningKey,
    core::{CoreHmacKey, CoreJwsSigningAlgorithm},
};

use super::{App, Client, Page, Value, json, now, with};

const DISCOVERY: &str = "/.well-known/openid-configuration";

#[derive(Clone)]
pub struct Provider {
    pub issuer: String,
    /// By path: JSON, or a string to redirect to. Under `seen` are the paths that were asked for,
    /// under `asked` the query of the last sign-on, and under `methods` how each secret came.
    /// `registered` names the one method that is accepted.
    pub answers: Arc<Mutex<Value>>,
}

impl Provider {
    pub const SECRET: &str = "the client secret of the tests";

    pub fn start() -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let issuer = format!("http://{}", listener.local_addr().unwrap());
        let discovery = json!({
            "issuer": issuer,
            "authorization_endpoint": format!("{issuer}/authorize"),
            "token_endpoint": format!("{issuer}/token"),
            "jwks_uri": format!("{issuer}/keys"),
            "response_types_supported": ["code"],
            "subject_types_supported": ["public"],
            "id_token_signing_alg_values_supported": ["HS256", "none"],
        });
        let answers =
            json!({ DISCOVERY: discovery, "/keys": { "keys": [] }, "seen": [], "methods": [] });
        let provider = Self {
            issuer,
            answers: Arc::new(Mutex::new(answers)),
        };
        let serving = provider.clone();
        std::thread::spawn(move || {
            listener
                .incoming()
                .flatten()
                .for_each(|stream| drop(serving.answer(stream)))
        });
        provider
    }

    /// Also lets the app's server, which must not have started yet, contact it.
    pub fn serve(app: &mut App) -> Self {
        let provider = Self::start();
        app.env
            .push(("ROLEBOOK_SIGN_ON_ISSUERS", provider.issuer.clone()));
        provider
    }

    fn answer(&self, mut stream: TcpStream) -> io::Result<()> {
        let mut reader = BufReader::new(stream.try_clone()?);
        let head: Vec<String> = (&mut reader)
            .lines()
            .map_while(Result::ok)
            .take_while(|line| !line.is_empty())
            .collect();
        let length = head.iter().find_map(|line| {
            line.to_lowercase()
                .strip_prefix("content-length: ")?
                .parse()
                .ok()
        });
        let mut form = vec![0; length.unwrap_or(0)];
        reader.read_exact(&mut form)?;
        let (path, mut answers) = (
            head[0].split(' ').nth(1).unwrap(),
            self.answers.lock().unwrap(),
        );
        answers["seen"].as_array_mut().unwrap().push(path.into());
        let mut answer = answers[path].clone();
        if path == "/token" {
            let is_in_form = form_urlencoded::parse(&form)
                .any(|(name, value)| name == "client_secret" && value == Self::SECRET);
            let method = if is_in_form {
                "client_secret_post"
            } else {
                "client_secret_basic"
            };
            answers["methods"]
                .as_array_mut()
                .unwrap()
                .push(method.into());
            if answers["registered"]
                .as_str()
                .is_some_and(|registered| registered != method)
            {
                answer = json!({ "error": "invalid_client" });
            }
        }
        match answer {
            Value::String(elsewhere) => {
                write!(
                    stream,
                    "HTTP/1.1 302 Found\r\nLocation: {elsewhere}\r\nContent-Length: 0\r\n\r\n"
                )
            }
            body => {
                let status = if body["error"].is_null() {
                    "200 OK"
                } else {
                    "400 Bad Request"
                };
                write!(
                    stream,
                    "HTTP/1.1 {status}\r\nContent-Type: application/json\r\nConnection: close\r\n\r\n{body}"
                )
            }
        }
    }

    /// Adds to the discovery document.
    pub fn advertise(&self, more: Value) {
        let discovery = &mut self.answers.lock().unwrap()[DISCOVERY];
        *discovery = with(discovery.take(), more);
    }

    pub fn set_user_info(&self, claims: Value) {
        self.advertise(json!({ "userinfo_endpoint": format!("{}/userinfo", self.issuer) }));
        self.answers.lock().unwrap()["/userinfo"] = claims;
    }

    /// Starts a sign-on at `acme`, and returns the address that leads back. The claims may name a
    /// `key` and an `alg`.
    pub fn authorize(&self, client: &Client, claims: Value) -> String {
        self.authorize_from("/o/acme/sign-on", client, claims)
    }

    /// The same, from another address that leads to the provider.
    pub fn authorize_from(&self, start: &str, client: &Client, claims: Value) -> String {
        let sent =
            url::Url::parse(client.send(start, &[], None).expect(303).header("Location")).unwrap();
        let asked: Value = sent.query_pairs().collect();
        assert_eq!(asked["code_challenge_method"], "S256");
        self.answers.lock().unwrap()["asked"] = asked.clone();
        let second = now().as_second();
        let claims = with(
            json!({ "iss": self.issuer, "aud": asked["client_id"], "iat": second, "exp": second + 600, "nonce": asked["nonce"] }),
            claims,
        );
        let header = json!({ "alg": claims["alg"].as_str().unwrap_or("HS256") });
        let signed = [&header, &claims]
            .map(|part| BASE64_URL_SAFE_NO_PAD.encode(part.to_string()))
            .join(".");
        let key = CoreHmacKey::new(claims["key"].as_str().unwrap_or(Self::SECRET));
        let signature = key
            .sign(&CoreJwsSigningAlgorithm::HmacSha256, signed.as_bytes())
            .unwrap();
        let token = format!("{signed}.{}", BASE64_URL_SAFE_NO_PAD.encode(signature));
        self.answers.lock().unwrap()["/token"] =
            json!({ "access_token": "a", "token_type": "Bearer", "id_token": token });
        format!(
            "{}?code=c&state={}",
            asked["redirect_uri"].as_str().unwrap(),
            asked["state"].as_str().unwrap()
        )
    }

    pub fn sign_on(&self, client: &Client, claims: Value) -> Page {
        client.get(&self.authorize(client, claims))
    }
}
