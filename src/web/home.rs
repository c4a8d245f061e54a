//! Where a visit begins.

use askama::Template;

use super::kit::{Console, Reply, Tenancy, Visit};
use crate::{error::Result, store::accounts::Account};

#[derive(Template)]
#[template(path = "entry/organizations.html")]
struct Page<'a> {
    v: &'a Visit,
    tenancies: Vec<Tenancy>,
}

/// A redirect that keeps the notice for the page that is finally shown.
fn onward(v: &Visit, target: String) -> Reply {
    v.notice.clone().map_or_else(|| Reply::redirect(&target), |notice| Reply::done(&target, notice))
}

pub fn start(v: &Visit, account: &Account) -> Result<Reply> {
    let tenancies = Tenancy::all(v, account)?;
    match tenancies.as_slice() {
        [only] => Ok(onward(v, format!("/o/{}/", only.slug))),
        _ => Reply::html(&Page { v, tenancies }),
    }
}

pub fn first_section(c: &Console<'_>) -> Result<Reply> {
    let first = c.sections().into_iter().flat_map(|(_, links)| links).next();
    Ok(onward(c, first.map_or_else(|| c.at("me"), |link| link.url)))
}
