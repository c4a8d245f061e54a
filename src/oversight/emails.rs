//! Mail about requests and reviews. What it tells of is saved by then, so a failure loses nothing.

use jiff::Timestamp;

use super::requests;
use crate::{
    engine::Engine,
    error::Result,
    mail::{Email, Mailer, quoted},
    model::{Member, time},
    public_url::PublicUrl,
    store::{self, Database, requests::AccessRequest, reviews::Review, states::RequestState},
};

const MAX_RECIPIENTS: usize = 50;

/// Each of its methods returns a sentence on what did not go out.
pub struct Notifier<'a> {
    pub mailer: Option<&'a Mailer>,
    pub url: &'a PublicUrl,
    pub database: &'a Database,
    pub engine: &'a Engine,
}

impl Notifier<'_> {
    pub fn about_request(&self, request: &AccessRequest, now: Timestamp) -> Result<Option<String>> {
        let deciders = requests::approvers(&mut *self.database.conn()?, self.engine, request, now)?;
        if deciders.is_empty() {
            return Ok(Some(
                "But nobody who can sign in could grant it at present.".into(),
            ));
        }
        let asks = format!("{} asks for {}", request.member_name, request.target_name);
        let body = format!(
            "{asks}, for {}.\n\n{}",
            request.duration(),
            quoted(&request.member_name, &request.reason)
        );
        Ok(self.send(
            deciders,
            &asks,
            &body,
            &format!("requests/{}", request.number),
        ))
    }

    pub fn about_decision(&self, request: &AccessRequest) -> Option<String> {
        let (org, decider) = (
            self.engine.org(),
            request.settled_by.as_deref().unwrap_or_default(),
        );
        let subject = format!(
            "Your request for {} was {}",
            request.target_name, request.state
        );
        let end = request
            .granted_until()
            .map(|end| format!(" It ends on {}.", time::describe(end, &org.profile.zone())));
        let body = format!(
            "{subject} by {decider}.{}\n\n{}",
            end.unwrap_or_default(),
            quoted(decider, &request.note)
        );
        let recipient = org
            .member(&request.member_id)
            .filter(|_| request.state != RequestState::Withdrawn);
        self.send(
            recipient,
            &subject,
            &body,
            &format!("requests/{}", request.number),
        )
    }

    pub fn about_review(&self, review: &Review) -> Result<Option<String>> {
        let named = store::reviews::reviewers_of(&mut *self.database.conn()?, review)?;
        let body = format!(
            "{} asks you to review {}: keep or revoke each line.\n\n",
            review.started_by, review.subject
        );
        let reviewers = named.iter().filter_map(|id| self.engine.org().member(id));
        Ok(self.send(
            reviewers,
            &format!("Please review: {}", review.name),
            &body,
            &format!("reviews/{}", review.number),
        ))
    }

    fn send<'m>(
        &self,
        to: impl IntoIterator<Item = &'m Member>,
        subject: &str,
        body: &str,
        page: &str,
    ) -> Option<String> {
        let (mailer, profile) = (self.mailer?, &self.engine.org().profile);
        let body = format!(
            "{body}Open it in {}:\n\n{}/o/{}/{page}\n",
            profile.name,
            self.url.as_str(),
            profile.slug
        );
        let addresses = to
            .into_iter()
            .filter_map(|member| member.email.clone())
            .take(MAX_RECIPIENTS);
        let failures = addresses.filter_map(|to| {
            mailer
                .send(Email {
                    to,
                    subject: subject.into(),
                    body: body.clone(),
                })
                .err()
        });
        // A mail server that is down would make each of the rest wait for its timeout.
        failures
            .take(2)
            .last()
            .map(|cause| format!("Not all mail about it was sent: {cause}."))
    }
}
