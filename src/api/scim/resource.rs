//! Reading and writing one resource, alike for users and groups.

use foldhash::HashMap;
use itertools::Itertools;
use serde_json::{Value, json};

use super::{
    Call, base,
    fault::{Fault, Result},
    listing::Query,
    patch,
    schema::{Schema, each},
};
use crate::{
    api::admin::segment,
    change::{Change, Draft, Event, Outcome, Source},
    error::{self, Error},
    model::{Action, Kind, Organization, Target},
    store::{
        self, Conn,
        provisioned::{By, Provisioned},
    },
};

/// An entry is the truth about what it holds. The rest of what a directory said is kept beside it, to be said back.
pub struct Collection {
    pub schema: &'static Schema,
    pub kind: Kind,
    /// What it takes to change what is kept beside an entry.
    pub action: Action,
    /// Sorted.
    pub ids: fn(&Organization) -> Vec<String>,
    /// From an id, what is kept and whether to list members. `None` where the entry is not a resource.
    pub view: fn(&Organization, &str, Value, bool) -> Option<Value>,
    pub put: Put,
}

/// Writes a resource to the entry with that id or to a new one. Returns the id, and what to keep.
pub type Put = fn(&mut Draft, &mut Conn, Option<&str>, Value) -> error::Result<(String, Value)>;

/// `stem`, or else `stem-2` and so on. Ids never change, so someone who has been renamed can hold a newcomer's.
pub fn free_key(stem: &str, is_taken: impl Fn(&str) -> bool) -> String {
    let mut keys = (1..).map(|number| if number == 1 { stem.into() } else { format!("{stem}-{number}") });
    keys.find(|key| !is_taken(key)).unwrap_or_default()
}

impl Collection {
    pub fn views(
        &self,
        conn: &mut Conn,
        org: &Organization,
        ids: &[&str],
        with_members: bool,
    ) -> error::Result<Vec<Value>> {
        let known = ids.iter().copied().filter(|id| org.get(&Target::new(self.kind, id)).is_some()).collect_vec();
        let kept: HashMap<String, String> =
            store::provisioned::bodies(conn, (&org.profile.slug, self.kind.name()), &known)?.into_iter().collect();
        let mut views = Vec::new();
        for id in known {
            let kept = kept.get(id).map_or(Ok(Value::Null), |body| serde_json::from_str(body))?;
            views.extend((self.view)(org, id, kept, with_members).map(|mut view| {
                view["id"] = id.into();
                view
            }));
        }
        Ok(views)
    }

    /// Sorted ids among which are all whose attribute has the value, where there is a quick way to them.
    pub fn look_up(
        &self,
        conn: &mut Conn,
        org: &Organization,
        attribute: &str,
        value: &str,
    ) -> error::Result<Option<Vec<String>>> {
        let by = match attribute {
            "id" => return Ok(Some(vec![value.into()])),
            "userName" => By::UserName(value),
            "emails" => By::Email(value),
            "externalId" => By::ExternalId(value),
            _ => return Ok(None),
        };
        let mut ids = store::provisioned::look_up(conn, (&org.profile.slug, self.kind.name()), by)?;
        ids.extend(
            org.member_by_email(value)
                .map(|member| member.id.clone())
                .into_iter()
                .chain([value.into(), value.to_lowercase()]),
        );
        Ok(Some(ids.into_iter().sorted().dedup().collect()))
    }

    /// As a client gets them.
    pub fn show(&self, call: &Call, org: &Organization, query: &Query, ids: &[&str]) -> Result<Vec<Value>> {
        let (views, base) =
            (call.read(|conn| self.views(conn, org, ids, query.shows(self.schema, "members", None)))?, base(call));
        let location =
            |endpoint: &str, id: &Value| format!("{base}/{endpoint}/{}", segment(id.as_str().unwrap_or_default()));
        let finish = |mut view: Value| {
            for member in view.get_mut("members").and_then(Value::as_array_mut).into_iter().flatten() {
                member["$ref"] = location("Users", &member["value"]).into();
            }
            view["schemas"] = json!([self.schema.urn]);
            view["meta"] =
                json!({ "resourceType": self.schema.name, "location": location(self.schema.endpoint, &view["id"]) });
            query.trim(self.schema, view)
        };
        Ok(views.into_iter().map(finish).collect())
    }

    fn show_one(&self, call: &Call, org: &Organization, query: &Query, id: &str) -> Result<Value> {
        Ok(self.show(call, org, query, &[id])?.pop().ok_or_else(|| self.missing(id))?)
    }

    fn missing(&self, id: &str) -> Error {
        Error::no_such(&self.schema.name.to_lowercase(), id)
    }

    pub fn get(&self, call: &Call, query: &Query, id: &str) -> Result<Value> {
        call.require_sight(self.kind)?;
        self.show_one(call, call.org(), query, id)
    }

    pub fn create(&self, call: &Call, query: &Query, given: &Value) -> Result<Value> {
        let done = self.write(call, None, |_| self.read_whole(given, &Value::Null))?;
        self.show_one(call, done.after.org(), query, &done.value)
    }

    pub fn replace(&self, call: &Call, query: &Query, id: &str, given: &Value) -> Result<Value> {
        let done = self.write(call, Some(id), |present| self.read_whole(given, &present))?;
        self.show_one(call, done.after.org(), query, id)
    }

    /// Leaving `active` out never lets someone back in.
    fn read_whole(&self, given: &Value, present: &Value) -> Result<Value> {
        let mut read = self.schema.read(given)?;
        if self.kind == Kind::Member && read.get("active").is_none() {
            read["active"] = if present.is_null() { true.into() } else { present["active"].clone() };
        }
        Ok(read)
    }

    /// A group can be long, so it is sent back only on request.
    pub fn patch(&self, call: &Call, query: &Query, id: &str, request: &Value) -> Result<Option<Value>> {
        let patched = |mut present: Value| {
            patch::apply(self.schema, &mut present, request).and_then(|()| self.schema.read(&present))
        };
        let done = self.write(call, Some(id), patched)?;
        (self.kind == Kind::Member || query.names_attributes())
            .then(|| self.show_one(call, done.after.org(), query, id))
            .transpose()
    }

    pub fn delete(&self, call: &Call, id: &str) -> Result<()> {
        self.submit(call, |draft, _| {
            (self.view)(draft.org(), id, Value::Null, false).ok_or_else(|| self.missing(id))?;
            draft.delete(vec![Target::new(self.kind, id)]);
            Ok(())
        })
        .map(drop)
    }

    fn submit<T>(
        &self,
        call: &Call,
        edit: impl FnOnce(&mut Draft, &mut Conn) -> error::Result<T>,
    ) -> Result<Outcome<T>> {
        call.require_sight(self.kind)?;
        Ok(Change { source: Source::Scim, ..call.change() }.submit(&call.book, edit)?)
    }

    /// `wanted` makes the new resource from the present one, under the organization's lock.
    fn write(
        &self,
        call: &Call,
        id: Option<&str>,
        wanted: impl FnOnce(Value) -> Result<Value>,
    ) -> Result<Outcome<String>> {
        let mut fault: Option<Fault> = None;
        let done = self.submit(call, |draft, conn| {
            let stored = |id: &str| self.views(conn, draft.org(), &[id], true)?.pop().ok_or_else(|| self.missing(id));
            let present = id.map(stored).transpose()?.unwrap_or_default();
            let names =
                |resource: &Value| json!({ "userName": resource["userName"], "externalId": resource["externalId"] });
            let earlier_names = names(&present);
            // The change path carries only its own errors, so this one waits outside.
            let wanted = wanted(present).map_err(|found| Error::invalid("", fault.insert(found).status.as_str()))?;
            let (key, kept) = (self.put)(draft, conn, id, wanted)?;
            if id.is_some() {
                draft.require(self.action)?;
            }
            if id.is_some() && names(&kept) != earlier_names {
                // A directory finds an entry by these, so whoever sets them decides which person it is.
                if self.kind == Kind::Member {
                    draft.hand_over(&key);
                }
                let target_name = draft
                    .org()
                    .get(&Target::new(self.kind, &key))
                    .map(|entry| entry.label().to_owned())
                    .unwrap_or_default();
                draft.log(Event {
                    kind: self.kind.name(),
                    verb: "provision",
                    target: key.clone(),
                    target_name,
                    detail: Some(names(&kept)),
                });
            }
            store::provisioned::put(conn, &self.row(call, &key, &kept))?;
            Ok(key)
        });
        done.map_err(|other| fault.unwrap_or(other))
    }

    fn row(&self, call: &Call, key: &str, kept: &Value) -> Provisioned {
        let text = |value: &Value| value.as_str().unwrap_or_default().to_owned();
        Provisioned {
            organization: call.slug().into(),
            kind: self.kind.name().into(),
            entry_key: key.into(),
            user_name: text(&kept["userName"]).to_lowercase(),
            external_id: text(&kept["externalId"]),
            emails: each(&kept["emails"]).iter().map(|email| text(&email["value"])).join(" ").to_lowercase(),
            body: kept.to_string(),
        }
    }
}
