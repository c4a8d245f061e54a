//! Prometheus metrics. No label holds anything of an organization.

use std::{
    sync::{LazyLock, atomic::Ordering::Relaxed},
    time::Duration,
};

use actix_web::{HttpResponse, http::StatusCode};
use prometheus_client::{
    encoding::text::encode,
    metrics::{
        counter::Counter,
        family::Family,
        gauge::Gauge,
        histogram::{Histogram, exponential_buckets},
    },
    registry::Registry,
};

pub static METRICS: LazyLock<Metrics> = LazyLock::new(Metrics::new);

type Labels<const N: usize> = [(&'static str, &'static str); N];

#[derive(Clone, Copy, PartialEq)]
pub enum RouteArea {
    Decisions,
    Admin,
    Console,
    Probes,
}

const AREAS: [&str; 4] = ["decisions", "admin", "console", "probes"];

/// Each series is looked up once, here, and not for every request.
pub struct Metrics {
    registry: Registry,
    /// By area: a count for each class of status, and the durations.
    requests: [([Counter; 4], Histogram); 4],
    decisions: [Counter; 2],
    organizations: Gauge,
    queries: Counter,
}

impl Metrics {
    fn new() -> Self {
        let requests = Family::<Labels<2>, Counter>::default();
        let durations = Family::<Labels<1>, Histogram>::new_with_constructor(|| {
            Histogram::new(exponential_buckets(0.0001, 4.0, 9))
        });
        let (decisions, organizations) =
            (Family::<Labels<1>, Counter>::default(), Gauge::default());
        let mut registry = Registry::with_prefix("rolebook");
        registry.register("requests", "Requests answered", requests.clone());
        registry.register(
            "request_duration_seconds",
            "Time to the start of an answer",
            durations.clone(),
        );
        registry.register(
            "decisions",
            "Evaluations, single or in a batch",
            decisions.clone(),
        );
        registry.register(
            "organizations_in_memory",
            "Organizations that this node holds",
            organizations.clone(),
        );
        let queries = Counter::default();
        registry.register(
            "database_queries",
            "Statements sent to the database",
            queries.clone(),
        );
        let series = |area: &'static str| {
            let counts = ["2xx", "3xx", "4xx", "5xx"]
                .map(|class| requests.get_or_create_owned(&[("area", area), ("status", class)]));
            (counts, durations.get_or_create_owned(&[("area", area)]))
        };
        let decisions = ["refused", "allowed"]
            .map(|result| decisions.get_or_create_owned(&[("result", result)]));
        Self {
            registry,
            requests: AREAS.map(series),
            decisions,
            organizations,
            queries,
        }
    }

    pub(super) fn count_request(&self, area: RouteArea, status: StatusCode, took: Duration) {
        let (counts, durations) = &self.requests[area as usize];
        counts[usize::from(status.as_u16() / 100).clamp(2, 5) - 2].inc();
        durations.observe(took.as_secs_f64());
    }

    pub fn count_decision(&self, allowed: bool) {
        self.decisions[usize::from(allowed)].inc();
    }

    pub fn respond(&self, organizations: usize) -> HttpResponse {
        self.organizations.set(organizations as i64);
        self.queries
            .inner()
            .store(crate::store::queries_made(), Relaxed);
        let mut text = String::new();
        match encode(&mut text, &self.registry) {
            Ok(()) => HttpResponse::Ok()
                .content_type("application/openmetrics-text; version=1.0.0; charset=utf-8")
                .body(text),
            Err(_) => HttpResponse::InternalServerError().finish(),
        }
    }
}
