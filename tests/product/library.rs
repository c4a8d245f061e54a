//! The library beside the server: one file and one question must give one answer in both.

use jiff::SignedDuration;
use rolebook::{Error, Organization, Request, Resource};

use crate::support::*;

const PRESETS: [&str; 5] = ["assets", "fleet", "lab", "logistics", "sites"];

fn load(file: &Value) -> Result<Organization, Error> {
    Organization::load("file.json", &format!("{file:#}"), now())
}

fn applied_and_loaded(file: &Value) -> (App, Organization) {
    let app = App::empty();
    app.run(&["apply", app.write("file.json", format!("{file:#}"))]);
    (app, load(file).unwrap())
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap()
}

fn items(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

fn scenario(preset: &str) -> Value {
    let mut suite: Value =
        serde_json::from_str(&fixture(&format!("scenarios/{preset}.json"))).unwrap();
    suite["file"]["organization"]["slug"] = json!("acme");
    suite
}

/// The files of a demo's history as one file, in which the last version of each entry stands.
fn demo_file(preset: &str) -> Value {
    let path = format!("{}/presets/demo/{preset}.json", env!("CARGO_MANIFEST_DIR"));
    let mut demo = std::fs::read_to_string(path).unwrap();
    for days in -200..200 {
        let date = now() + SignedDuration::from_hours(24 * days);
        demo = demo.replace(
            &format!("\"today{days:+}\""),
            &format!("\"{}\"", date.strftime("%F")),
        );
    }
    let demo: Value = serde_json::from_str(&demo).unwrap();
    let key = |entry: &Value| {
        ["id", "email", "key", "ref"]
            .iter()
            .find_map(|name| entry.get(name).cloned())
    };
    let mut file = json!({ "format": 1, "organization": { "slug": "acme", "preset": preset }, "settings": {} });
    for event in items(&demo["history"]) {
        for (name, section) in event.as_object().unwrap() {
            if matches!(name.as_str(), "organization" | "settings") {
                file[name] = with(file[name].take(), section.clone());
            }
            for entry in items(section) {
                let mut entries = items(&file[name]).to_vec();
                entries.retain(|earlier| key(earlier) != key(entry));
                entries.push(entry.clone());
                file[name] = entries.into();
            }
        }
    }
    file
}

fn request(question: &Value) -> Request<'_> {
    let subject = &question["subject"];
    Request::new(
        text(&subject["type"]),
        text(&subject["id"]),
        text(&question["action"]["name"]),
    )
}

fn resource(question: &Value) -> Result<Resource<'_>, Error> {
    let resource = &question["resource"];
    Resource::new(text(&resource["type"]), text(&resource["id"]))
        .with_properties(resource["properties"].clone())
}

fn assert_same_answers(app: &App, org: &Organization, questions: &[Value]) {
    let answers = app
        .ask(
            "evaluations?explain=true",
            &json!({ "evaluations": questions }),
        )
        .expect(200)
        .json();
    let answers = items(&answers["evaluations"]);
    assert_eq!(answers.len(), questions.len());
    for allowed in [true, false] {
        assert!(answers.iter().any(|answer| answer["decision"] == allowed));
    }
    for (question, answer) in questions.iter().zip(answers) {
        let request = request(question);
        let resource = resource(question).unwrap();
        let decision = org.decide(&request, &resource, now());
        assert_eq!(answer["decision"], decision.is_allowed(), "{question}");
        let why = org.explain(&request, &resource, now());
        assert_eq!(
            answer["context"]["reason"],
            why.decision.reason(),
            "{question}"
        );
        let ours: Vec<&str> = why.steps.iter().map(|step| step.detail.as_str()).collect();
        let steps = items(&answer["context"]["steps"]);
        let theirs: Vec<&str> = steps.iter().map(|step| text(&step["detail"])).collect();
        assert_eq!(ours, theirs, "{question}");
    }
}

#[test]
fn the_presets_scenarios_get_the_servers_decisions_and_filters() {
    for preset in PRESETS {
        let suite = scenario(preset);
        let (app, org) = applied_and_loaded(&suite["file"]);
        let question = |case: &Value| {
            let [member, permission, resource] =
                ["member", "permission", "resource"].map(|field| text(&case[field]));
            App::question(member, permission, resource, &case["properties"])
        };
        let questions: Vec<Value> = items(&suite["cases"]).iter().map(question).collect();
        assert_same_answers(&app, &org, &questions);
        for question in &questions {
            let kind = text(&question["resource"]["type"]);
            let asked = with(question.clone(), json!({ "resource": { "type": kind } }));
            let filter = org.filter(&request(question), kind, None, now()).unwrap();
            assert_eq!(
                app.ask("filter", &asked).json(),
                json!({ "filter": filter })
            );
        }
    }
}

#[test]
fn the_demo_organizations_get_the_servers_decisions() {
    for preset in PRESETS {
        let (app, org) = applied_and_loaded(&demo_file(preset));
        let stored = app.export();
        let mut resources = items(&stored["resources"]).iter().cycle();
        let mut questions = Vec::new();
        for member in items(&stored["members"]) {
            for permission in items(&stored["permissions"]) {
                let resource = resources.next().map_or("record:1", |it| text(&it["ref"]));
                questions.push(App::question(
                    text(&member["id"]),
                    text(&permission["key"]),
                    resource,
                    &Value::Null,
                ));
            }
        }
        assert_same_answers(&app, &org, &questions);
    }
}

#[test]
fn both_refuse_the_same_malformed_questions() {
    let (app, org) = applied_and_loaded(&scenario("lab")["file"]);
    let question =
        |properties: &Value| App::question("owner", "projects.delete", "project:p", properties);
    let nested = |levels| (0..levels).fold(json!(1), |inner, _| json!({ "a": inner }));
    for (properties, status) in [
        (json!({ "parents": ["project:q"] }), 200),
        (json!({ "parents": "project:q" }), 400),
        (json!({ "parents": ["q"] }), 400),
        (json!({ "parents": null }), 400),
        (json!({ "a": vec![1; 999] }), 200),
        (json!({ "a": vec![1; 1000] }), 400),
        (nested(32), 200),
        (nested(33), 400),
    ] {
        let asked = question(&properties);
        app.ask("evaluation", &asked).expect(status);
        assert_eq!(resource(&asked).is_ok(), status == 200, "{properties}");
    }
    for (kind, parent_types, status) in [
        ("experiment", vec!["project"; 16], 200),
        ("experiment", vec!["project"; 17], 400),
        ("experiment", vec!["project:p"], 400),
        ("experiment:e1", vec!["project"], 400),
    ] {
        let parts =
            json!({ "resource": { "type": kind }, "options": { "parent_types": parent_types } });
        let asked = with(question(&Value::Null), parts);
        app.ask("filter", &asked).expect(status);
        let filter = org.filter(&request(&asked), kind, Some(&parent_types), now());
        assert_eq!(filter.is_ok(), status == 200, "{asked}");
    }
}

#[test]
fn an_invalid_file_gets_the_message_of_apply() {
    let app = App::empty();
    for sections in [
        json!({ "organization": { "slug": "Not a slug" } }),
        json!({ "organization": { "slug": "acme", "preset": "fleat" } }),
        json!({ "organization": { "slug": "acme", "time_zone": "Mars" } }),
        json!({ "members": [{ "id": "ines", "scope": [] }] }),
        json!({ "members": [person("ines", "nobody")] }),
        json!({ "members": [{ "id": "ines" }, { "id": "ines" }] }),
        json!({ "members": [{ "id": "a", "email": "a@example.com" }, { "id": "b", "email": "a@example.com" }] }),
        json!({ "roles": [{ "key": "a", "includes": ["b"] }, { "key": "b", "includes": ["a"] }] }),
    ] {
        let file = with(
            json!({ "format": 1, "organization": { "slug": "acme" } }),
            sections,
        );
        let refusal = app.refused(&["apply", app.write("file.json", format!("{file:#}"))]);
        for problem in load(&file).unwrap_err().to_string().lines() {
            assert_has(&refusal, problem);
        }
    }
}
