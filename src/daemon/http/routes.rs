//! The one table from which both the router and the OpenAPI document are built.

use std::sync::Arc;

use axum::extract::Request;
use axum::middleware::from_fn_with_state;
use axum::routing::MethodFilter;
use axum::{Extension, Router};
use tokio_util::sync::CancellationToken;

use super::error::Code;
use super::openapi::{self, Route};
use super::{access, calculator, events, page, records, runs, status};
use crate::daemon::State;
use crate::daemon::board::{BenchStatus, Message};
use crate::judge::Calculation;
use crate::store::{FilterText, Run, RunId, Summary};

#[rustfmt::skip]
pub fn table() -> Vec<Route> {
    const GET: (&str, MethodFilter) = ("get", MethodFilter::GET);
    const POST: (&str, MethodFilter) = ("post", MethodFilter::POST);
    const DELETE: (&str, MethodFilter) = ("delete", MethodFilter::DELETE);
    vec![
        Route::new(POST, "/api/runs", runs::submit, "submitRun", "Queue a plan")
            .plan()
            .json::<Run>(202, "The run, or the first of a series, once it is committed")
            .refuses(400, "The Idempotency-Key is malformed")
            .refuses(408, "The body came too slowly")
            .refuses(409, "The Idempotency-Key was used with another plan")
            .refuses(413, "The body is over the limit")
            .refuses(415, "The body is not application/toml")
            .refuses(422, "The plan is bad, or over a limit")
            .refuses(429, "The queue is full"),
        Route::new(GET, "/api/runs", records::history, "listRuns", "Find runs")
            .query::<FilterText>()
            .json::<Vec<Summary>>(200, "Newest first; a `Link` header leads to the next page"),
        Route::new(GET, "/api/runs/{id}", records::run, "getRun", "Read a run")
            .segment::<RunId>("id")
            .json::<Run>(200, "The run, whole"),
        Route::new(POST, "/api/runs/{id}/cancel", runs::cancel, "cancelRun",
                "Cancel a run, and what is left of its series")
            .segment::<RunId>("id")
            .json::<Run>(200, "The first run that was stopped, as it ended")
            .json::<Run>(202, "The run was told to stop, and has not ended yet")
            .refuses(409, "The run has ended, or is not the daemon's"),
        Route::new(POST, "/api/runs/{id}/prompts/{number}/confirm", runs::confirm, "confirmPrompt",
                "Confirm that a manual step is done")
            .segment::<RunId>("id")
            .segment::<u32>("number")
            .empty("The run goes on")
            .refuses(409, "The run is not waiting at that prompt"),
        Route::new(GET, "/api/runs/{id}/exhibit", records::exhibit, "getExhibit",
                "Read a run's exhibit")
            .segment::<RunId>("id")
            .answers::<String>(200, "text/html", "One self-contained page"),
        Route::new(GET, "/api/runs/{id}/channels/{channel}/plots/{plot}", records::plot, "getPlot",
                "Plot a channel's trace, azimuth scan or height scan")
            .segment::<RunId>("id")
            .segment::<usize>("channel")
            .segment::<records::Plot>("plot")
            .answers::<String>(200, "image/svg+xml", "The plot"),
        Route::new(GET, "/api/measurements", records::measurements, "listMeasurements",
                "Find measurements; `limit` counts runs")
            .query::<FilterText>()
            .json::<Vec<records::MeasurementSummary>>(
                200, "Newest first; a `Link` header leads to the next page"),
        Route::new(GET, "/api/benches", status::benches, "listBenches", "See what each bench is doing")
            .json::<Vec<BenchStatus>>(200, "The benches"),
        Route::new(GET, "/api/queue", status::queue, "getQueue", "See the runs that are waiting")
            .query::<status::QueueOptions>()
            .json::<status::Queue>(200, "The queue"),
        Route::new(GET, "/api/schedules", status::schedules, "listSchedules", "See the schedules")
            .json::<Vec<status::ScheduleStatus>>(200, "The schedules"),
        Route::new(GET, "/api/events", events::events, "streamEvents", "Follow progress and traces")
            .query::<events::Options>()
            .answers::<Message>(
                200, "text/event-stream", "Server-sent events; the schema is that of each `data`"),
        Route::new(GET, "/api/eval", calculator::eval, "evaluate", "Judge figures, storing nothing")
            .query::<calculator::Figures>()
            .json::<Calculation>(200, "The judgement"),
        Route::new(GET, "/api/thresholds", calculator::thresholds, "getThresholds",
                "Trace each rule's threshold around some figures")
            .query::<calculator::Figures>()
            .json::<Vec<calculator::Thresholds>>(200, "One for each rule"),
        Route::new(GET, "/api/session", access::session, "getSession", "Ask whether a token is needed")
            .open()
            .json::<access::Session>(200, "How this request stands"),
        Route::new(POST, "/api/session", access::sign_in, "signIn", "Trade the token for a cookie")
            .empty("The cookie is set"),
        Route::new(DELETE, "/api/session", access::sign_out, "signOut", "Drop the cookie")
            .open()
            .empty("The cookie is cleared"),
        Route::new(GET, "/api/openapi.json", openapi::serve, "getOpenApi", "Read this document")
            .json::<serde_json::Value>(200, "OpenAPI 3.1"),
        Route::new(GET, "/metrics", status::metrics, "getMetrics", "Scrape metrics")
            .answers::<String>(200, "text/plain", "Prometheus's text format"),
        Route::new(GET, "/healthz", status::health, "getHealth", "Check the daemon's health")
            .open()
            .json::<status::Health>(200, "It can take and store runs")
            .json::<status::Health>(503, "It cannot"),
    ]
}

pub fn router(state: Arc<State>, closing: CancellationToken) -> Router {
    let mut router = page::router();
    for route in table() {
        let mut handler = route.handler;
        if !route.open {
            handler = handler.route_layer(from_fn_with_state(state.clone(), access::require_token));
        }
        router = router.route(route.path, handler);
    }
    router
        .fallback(async || {
            Code::NotFound.because("there is no such route; /api/openapi.json lists them")
        })
        .method_not_allowed_fallback(async |request: Request| {
            Code::WrongMethod.because(format!("this route does not take {}", request.method()))
        })
        .layer(from_fn_with_state(state.clone(), access::guard))
        .layer(Extension(closing))
        .with_state(state)
}
