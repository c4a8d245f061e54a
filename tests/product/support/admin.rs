use super::{App, Client, Page, Value, client::Pairs, wait_until};

/// The admin API of `acme`, with one key.
#[derive(Clone)]
pub struct Admin {
    client: Client,
    key: String,
}

impl App {
    pub fn admin(&self, member: &str) -> Admin {
        self.admin_with(&self.run(&[
            "key", "create", "--org", "acme", "--name", member, "--member", member,
        ]))
    }

    pub fn admin_with(&self, key: &str) -> Admin {
        Admin::new(&self.server().url, key)
    }
}

impl Admin {
    pub fn new(url: &str, key: &str) -> Self {
        Self {
            client: Client::new(url),
            key: format!("Bearer {key}"),
        }
    }

    /// The same key, at another node.
    pub fn at(&self, url: &str) -> Self {
        Self {
            client: Client::new(url),
            key: self.key.clone(),
        }
    }

    /// `None` when the server gives no answer.
    pub fn try_post(&self, path: &str, body: &Value) -> Option<Page> {
        let headers = [
            ("Authorization", &*self.key),
            ("Content-Type", "application/json"),
        ];
        self.client
            .try_request(
                "POST",
                &format!("/o/acme/{path}"),
                &headers,
                Some(body.to_string()),
            )
            .ok()
    }

    /// The decision, or else the status.
    pub fn allows(&self, member: &str, permission: &str) -> Result<bool, u16> {
        let page = self
            .try_post(
                "access/v1/evaluation",
                &App::question(member, permission, "record:1", &Value::Null),
            )
            .unwrap();
        page.json()["decision"].as_bool().ok_or(page.status)
    }

    /// A string is sent as it stands, and `null` is no body.
    pub fn send(&self, method: &str, path: &str, headers: Pairs, body: Value) -> Page {
        let text = body.as_str().map_or_else(|| body.to_string(), String::from);
        let body = if body.is_null() {
            matches!(method, "POST" | "PUT" | "PATCH").then(String::new)
        } else {
            Some(text)
        };
        let mut headers = [headers, &[("Authorization", &self.key)]].concat();
        if !headers.iter().any(|(name, _)| *name == "Content-Type") {
            headers.push(("Content-Type", "application/json"));
        }
        self.client
            .request(method, &format!("/o/acme/api/v1/{path}"), &headers, body)
    }

    pub fn scim(&self, method: &str, path: &str, body: Value) -> Page {
        let headers = [
            ("Authorization", &*self.key),
            ("Content-Type", "application/scim+json"),
        ];
        self.client.request(
            method,
            &format!("/o/acme/scim/v2/{path}"),
            &headers,
            (!body.is_null()).then(|| body.to_string()),
        )
    }

    pub fn get(&self, path: &str) -> Page {
        self.send("GET", path, &[], Value::Null)
    }

    pub fn delete(&self, path: &str) -> Page {
        self.send("DELETE", path, &[], Value::Null)
    }

    pub fn post(&self, path: &str, body: Value) -> Page {
        self.send("POST", path, &[], body)
    }

    pub fn put(&self, path: &str, body: Value) -> Page {
        self.send("PUT", path, &[], body)
    }

    pub fn patch(&self, path: &str, body: Value) -> Page {
        self.send("PATCH", path, &[], body)
    }

    /// The audit entries with this action, oldest first.
    pub fn logged(&self, action: &str) -> Vec<Value> {
        let log = self.get("audit?limit=1000").expect(200).json();
        log["items"]
            .as_array()
            .unwrap()
            .iter()
            .filter(|entry| entry["action"] == action)
            .cloned()
            .collect()
    }

    /// One field of every item, over pages of two.
    pub fn list(&self, path: &str, field: &str) -> Vec<String> {
        let (mut found, mut cursor) = (Vec::new(), String::new());
        wait_until(&format!("the last page of {path}"), || {
            let mark = if path.contains('?') { '&' } else { '?' };
            let page = self
                .get(&format!("{path}{mark}limit=2&cursor={cursor}"))
                .expect(200)
                .json();
            let items = page["items"].as_array().unwrap().iter();
            found.extend(
                items.map(|item| item.get(field).unwrap_or(item).as_str().unwrap().to_owned()),
            );
            let Some(next) = page["next_cursor"].as_str() else {
                return true;
            };
            cursor = next.into();
            false
        });
        found
    }
}

impl Page {
    /// Asserts a problem with this status and code, and returns it.
    #[track_caller]
    pub fn problem(self, status: u16, code: &str) -> Value {
        let page = self.expect(status);
        assert_eq!(page.header("Content-Type"), "application/problem+json");
        let problem = page.json();
        assert_eq!(
            (&problem["status"], problem["code"].as_str()),
            (&status.into(), Some(code)),
            "{problem}"
        );
        problem
    }
}
