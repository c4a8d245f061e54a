use std::{
    collections::BTreeMap,
    sync::{Arc, Mutex},
};

use scraper::{ElementRef, Html, Selector};
use ureq::http::HeaderMap;

use super::{DEADLINE, PASSWORD, Value, wait_until};

/// Clones share their cookies, as tabs do.
#[derive(Clone)]
pub struct Client {
    base: String,
    agent: ureq::Agent,
    pub cookies: Arc<Mutex<BTreeMap<String, String>>>,
}

#[derive(Clone)]
pub struct Page {
    client: Client,
    /// Path and query.
    pub url: String,
    pub status: u16,
    pub headers: HeaderMap,
    pub body: String,
    pub bytes: Vec<u8>,
}

pub type Pairs<'a> = &'a [(&'a str, &'a str)];

impl Client {
    pub fn new(base: &str) -> Self {
        let config = ureq::Agent::config_builder()
            .http_status_as_error(false)
            .max_redirects(0)
            .proxy(None);
        // Shorter than the server keeps an idle connection.
        let agent = config
            .timeout_global(Some(DEADLINE))
            .max_idle_age(std::time::Duration::from_secs(2))
            .build()
            .into();
        Self {
            base: base.into(),
            agent,
            cookies: Arc::default(),
        }
    }

    /// The same browser, sent to another node.
    pub fn at(&self, base: &str) -> Self {
        Self {
            base: base.into(),
            ..self.clone()
        }
    }

    /// One request, which is a POST when it has a body. An absolute URL gives only its path.
    pub fn send(&self, url: &str, headers: Pairs, body: Option<String>) -> Page {
        self.request(
            if body.is_some() { "POST" } else { "GET" },
            url,
            headers,
            body,
        )
    }

    pub fn request(&self, method: &str, url: &str, headers: Pairs, body: Option<String>) -> Page {
        self.try_request(method, url, headers, body).unwrap()
    }

    pub fn try_request(
        &self,
        method: &str,
        url: &str,
        headers: Pairs,
        body: Option<String>,
    ) -> Result<Page, ureq::Error> {
        let parsed = url::Url::parse(&self.base).unwrap().join(url).unwrap();
        let url = parsed[url::Position::BeforePath..url::Position::AfterQuery].to_owned();
        let cookies: Vec<String> = self
            .cookies
            .lock()
            .unwrap()
            .iter()
            .map(|(name, value)| format!("{name}={value}"))
            .collect();
        let mut request = ureq::http::Request::builder()
            .method(method)
            .uri(format!("{}{url}", self.base))
            .header("Cookie", cookies.join("; "));
        for (name, value) in headers {
            request = request.header(*name, *value);
        }
        let sent = match body {
            Some(body) => self.agent.run(request.body(body).unwrap()),
            None => self.agent.run(request.body(()).unwrap()),
        };
        let (head, mut body) = sent?.into_parts();
        for cookie in head.headers.get_all("Set-Cookie") {
            let (name, value) = cookie
                .to_str()
                .unwrap()
                .split(';')
                .next()
                .unwrap()
                .split_once('=')
                .unwrap();
            self.cookies
                .lock()
                .unwrap()
                .insert(name.into(), value.into());
        }
        let bytes = body.with_config().limit(1 << 28).read_to_vec()?;
        let body = String::from_utf8_lossy(&bytes).into();
        Ok(Page {
            client: self.clone(),
            url,
            status: head.status.as_u16(),
            headers: head.headers,
            body,
            bytes,
        })
    }

    /// Follows redirects. A path without a leading slash is a page of `acme`.
    pub fn get(&self, path: &str) -> Page {
        self.send(&in_acme(path), &[], None).onward()
    }

    /// Posts these fields with a valid form token, whatever the pages offer.
    pub fn post(&self, path: &str, fields: Pairs) -> Page {
        let csrf = self.get("/organizations").value("csrf");
        self.post_bare(
            &in_acme(path),
            &[],
            &[&[("csrf", csrf.as_str()), ("revision", "999999")], fields].concat(),
        )
        .onward()
    }

    pub fn post_bare(&self, url: &str, headers: Pairs, fields: Pairs) -> Page {
        let body = form_urlencoded::Serializer::new(String::new())
            .extend_pairs(fields)
            .finish();
        self.send(
            url,
            &[
                headers,
                &[("Content-Type", "application/x-www-form-urlencoded")],
            ]
            .concat(),
            Some(body),
        )
    }

    /// Posts a file, and follows the redirect.
    pub fn upload(&self, path: &str, what: &str, content: &str) -> Page {
        let part = |name: &str, value: &str| {
            format!("--edge\r\nContent-Disposition: form-data; name={name}\r\n\r\n{value}\r\n")
        };
        let csrf = self.get("/organizations").value("csrf");
        let parts = [
            part("\"csrf\"", &csrf),
            part("\"what\"", what),
            part("\"file\"; filename=\"upload.txt\"", content),
        ];
        let headers = [("Content-Type", "multipart/form-data; boundary=edge")];
        self.send(
            &in_acme(path),
            &headers,
            Some(parts.concat() + "--edge--\r\n"),
        )
        .onward()
    }

    pub fn join(&self, link: &str) -> Page {
        self.get(link).expect(200).submit(&[("password", PASSWORD)])
    }

    pub fn sign_in(&self, email: &str, password: &str) -> Page {
        self.get("/login")
            .submit(&[("email", email), ("password", password)])
    }

    pub fn is_signed_in(&self) -> bool {
        self.send("/organizations", &[], None).status == 200
    }
}

fn in_acme(path: &str) -> String {
    if path.starts_with('/') || path.starts_with("http") {
        path.into()
    } else {
        format!("/o/acme/{path}")
    }
}

fn text_of(element: ElementRef) -> String {
    element
        .text()
        .collect::<String>()
        .split_whitespace()
        .collect::<Vec<_>>()
        .join(" ")
}

impl Page {
    pub fn onward(self) -> Self {
        if self.status == 303 {
            self.client.get(self.header("Location"))
        } else {
            self
        }
    }

    #[track_caller]
    pub fn expect(self, status: u16) -> Self {
        let is_json = self.header("Content-Type").contains("json");
        assert_eq!(
            self.status,
            status,
            "{}: {}",
            self.url,
            if is_json {
                self.body.clone()
            } else {
                self.complaint()
            }
        );
        self
    }

    pub fn header(&self, name: &str) -> &str {
        self.headers
            .get(name)
            .map_or("", |value| value.to_str().unwrap())
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.body).unwrap_or_else(|_| panic!("{} {}", self.status, self.body))
    }

    fn each<T>(&self, selector: &str, read: impl Fn(ElementRef) -> T) -> Vec<T> {
        Html::parse_document(&self.body)
            .select(&Selector::parse(selector).unwrap())
            .map(read)
            .collect()
    }

    pub fn texts(&self, selector: &str) -> Vec<String> {
        self.each(selector, text_of)
    }

    pub fn text(&self, selector: &str) -> String {
        self.texts(selector).join(" ")
    }

    pub fn attributes(&self, selector: &str, name: &str) -> Vec<String> {
        self.each(selector, |element| {
            element.attr(name).unwrap_or_default().into()
        })
    }

    /// Of the input with this name or id.
    #[track_caller]
    pub fn value(&self, name: &str) -> String {
        let values = self.attributes(
            &format!("input[name='{name}'], input[id='{name}']"),
            "value",
        );
        values
            .first()
            .unwrap_or_else(|| panic!("{} has no input {name}: {}", self.url, self.complaint()))
            .clone()
    }

    pub fn notice(&self) -> String {
        self.text(".notice")
    }

    pub fn complaint(&self) -> String {
        self.text(".problems, #refusal, .failure")
    }

    /// Follows the link in the page's content that has this text or label.
    #[track_caller]
    pub fn follow(&self, name: &str) -> Self {
        let links = self.each("main a", |link| {
            (text_of(link) == name || link.attr("aria-label") == Some(name))
                .then(|| link.attr("href").unwrap().to_owned())
        });
        self.client.get(
            &links
                .into_iter()
                .flatten()
                .next()
                .unwrap_or_else(|| panic!("{} has no link “{name}”", self.url)),
        )
    }

    /// Submits the first form that posts, as a browser would. A change replaces the values of its
    /// name, but `+name` adds a value and `-name` takes one away.
    #[track_caller]
    pub fn submit(&self, changes: Pairs) -> Self {
        self.submit_form(
            "main form[method=post]:not(.heading form, .viewing, .exports, td.actions form)",
            changes,
        )
    }

    /// A change that asks for a confirmation gets it.
    #[track_caller]
    pub fn submit_form(&self, selector: &str, changes: Pairs) -> Self {
        let page = self.send_form(selector, changes);
        if page.texts(".confirming").is_empty() {
            page
        } else {
            page.agree()
        }
    }

    #[track_caller]
    pub fn agree(&self) -> Self {
        self.send_form(
            "form:has(.confirming)",
            &[("agree", &self.attributes("[name=agree]", "value")[0])],
        )
    }

    #[track_caller]
    pub fn send_form(&self, selector: &str, changes: Pairs) -> Self {
        let forms = self.each(selector, |form| {
            (
                form.attr("action").unwrap_or(&self.url).to_owned(),
                controls(form),
            )
        });
        let (action, mut fields) = forms
            .into_iter()
            .next()
            .unwrap_or_else(|| panic!("{} has no such form: {}", self.url, self.complaint()));
        for (name, value) in changes {
            fields.retain(|field| {
                field.0 != *name && (name.strip_prefix('-'), *value) != (Some(&field.0), &field.1)
            });
            if !name.starts_with('-') {
                fields.push((name.trim_start_matches('+').into(), (*value).into()));
            }
        }
        let pairs: Vec<(&str, &str)> = fields
            .iter()
            .map(|(name, value)| (name.as_str(), value.as_str()))
            .collect();
        self.client.post_bare(&action, &[], &pairs).onward()
    }

    /// Sends the first form that does not post, as `submit` does.
    pub fn choose(&self, changes: Pairs) -> Self {
        let mut fields = self
            .each("main form:not([method=post])", controls)
            .remove(0);
        fields.retain(|field| changes.iter().all(|(name, _)| field.0 != *name));
        let query = form_urlencoded::Serializer::new(String::new())
            .extend_pairs(fields)
            .extend_pairs(changes)
            .finish();
        self.client
            .get(&format!("{}?{query}", self.url.split('?').next().unwrap()))
    }

    /// Presses one of the export buttons.
    #[track_caller]
    pub fn export(&self, label: &str) -> Self {
        let index = self
            .texts(".exports button")
            .iter()
            .position(|text| text == label)
            .expect("no such export");
        self.client
            .post(
                &self.attributes(".exports button", "formaction")[index],
                &[],
            )
            .expect(200)
    }

    /// Confirms an import, and waits for its end.
    pub fn import(&self) -> Self {
        let mut page = self.submit_form("#confirm", &[]);
        let has_ended = |page: &Self| page.texts("#waiting").is_empty();
        if !has_ended(&page) {
            wait_until("the import to end", || {
                page = self.client.get(&page.url);
                has_ended(&page)
            });
        }
        page
    }

    /// Presses the button of a page that asks before a step.
    #[track_caller]
    pub fn confirm(&self) -> Self {
        self.submit(&[("confirmed", "yes")])
    }
}

fn controls(form: ElementRef) -> Vec<(String, String)> {
    let first = |within: ElementRef, selector: &str| {
        within
            .select(&Selector::parse(selector).unwrap())
            .next()
            .map(|option| {
                option
                    .attr("value")
                    .map_or_else(|| text_of(option), Into::into)
            })
    };
    let value = |control: ElementRef| match (control.value().name(), control.attr("type")) {
        ("select", _) => first(control, "[selected]").or_else(|| first(control, "option")),
        ("textarea", _) => Some(control.text().collect()),
        (_, Some("checkbox" | "radio")) => control
            .attr("checked")
            .map(|_| control.attr("value").unwrap_or("on").into()),
        _ => Some(control.attr("value").unwrap_or_default().into()),
    };
    let named = Selector::parse(":is(input, select, textarea)[name]:not([disabled])").unwrap();
    form.select(&named)
        .filter_map(|control| Some((control.attr("name")?.into(), value(control)?)))
        .collect()
}
