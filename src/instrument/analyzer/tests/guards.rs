//! "The trace is this sweep's": for each guard, a case that no other catches.

use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader, split};

use super::*;
use crate::sim::Burst;

async fn outcome(model: Model, fault: &str) -> String {
    code(measure(&mut bench(model, &[fault]).await.0).await)
}

/// Measures again from a recording, with each reply to a message that holds `query` rewritten.
async fn rewritten(model: Model, query: &str, rewrite: fn(&str) -> String) -> Result<Held, Error> {
    let recorder = Arc::new(Recorder::new(wire(&scenario(model, &[]), false).0));
    measure(&mut open(recorder.clone()).await).await.unwrap();
    let (mut entries, mut is_asked) = (recorder.entries(), false);
    for entry in &mut entries {
        match entry {
            Entry::Sent { sent } => is_asked = sent.contains(query),
            Entry::Text { reply, .. } if is_asked => *reply = rewrite(reply),
            _ => {}
        }
    }
    measure(&mut open(Arc::new(Replay::new(entries))).await).await
}

#[tokio::test(start_paused = true)]
async fn a_setting_that_was_ignored_fails_its_read_back() {
    for setting in ["frequency", "span", "rbw", "trace-mode", "sweep-count"] {
        for model in [Model::KeysightX, Model::SiglentSsa3000x] {
            let found = outcome(model, &format!("ignored={setting}")).await;
            assert_eq!(found, "setting-not-held", "{model:?} {setting}");
        }
    }
    // The simulator's automatic detector is the peak one in max hold, so ignoring it does no harm.
    let sampled = rewritten(Model::KeysightX, "DET:TRAC?", |it| {
        it.replace("POS", "SAMP")
    });
    assert_eq!(code(sampled.await), "setting-not-held");
}

#[tokio::test(start_paused = true)]
async fn a_channel_beyond_the_range_is_refused() {
    for model in Model::ALL {
        let (mut analyzer, _) = bench(model, &[]).await;
        let beyond = Tuning {
            center: Frequency::ghz(90.0),
            ..tuning(&analyzer)
        };
        assert_eq!(
            code(analyzer.tune(&beyond).await),
            "setting-not-held",
            "{model:?}"
        );
    }
}

#[tokio::test(start_paused = true)]
async fn a_video_filter_under_a_rounded_up_rbw_is_refused() {
    // The error queue, centre, span and points come before the two bandwidths.
    let rounded = |reply: &str| {
        let mut fields: Vec<&str> = reply.split(';').collect();
        (fields[4], fields[5]) = ("20000", "10000");
        fields.join(";")
    };
    assert_eq!(
        code(rewritten(Model::KeysightX, "?;:SWE:TIME?", rounded).await),
        "setting-not-held"
    );
}

#[tokio::test(start_paused = true)]
async fn an_offset_set_by_someone_else_during_the_hold_is_seen() {
    let (mut analyzer, sim) = bench(Model::KeysightX, &[]).await;
    analyzer.tune(&tuning(&analyzer)).await.unwrap();
    let mut other = sim.connect(Port::Instrument).unwrap();
    other
        .write_all(b"DISP:WIND:TRAC:Y:RLEV:OFFS -20\n")
        .await
        .unwrap();
    analyzer.hold(3).await.unwrap();
    assert_eq!(code(analyzer.confirm().await), "setting-changed");
}

#[tokio::test(start_paused = true)]
async fn an_error_queued_during_the_sweep_spoils_the_hold() {
    assert_eq!(
        outcome(Model::RsFsv, "queued-error").await,
        "instrument-error"
    );
}

#[tokio::test(start_paused = true)]
async fn a_sweep_that_ends_too_soon_is_not_believed() {
    assert_eq!(outcome(Model::RsFsv, "opc-early").await, "sweep-too-soon");
}

#[tokio::test(start_paused = true)]
async fn only_a_one_means_done() {
    let (mut analyzer, _) = bench(Model::KeysightX, &["opc-zero"]).await;
    assert_carrier(&measure(&mut analyzer).await.unwrap(), "polled");
}

#[tokio::test(start_paused = true)]
async fn a_sweep_is_waited_out_where_completion_cannot_be_relied_on() {
    let (mut analyzer, sim) = bench(Model::SiglentSsa3000x, &["opc-early"]).await;
    assert_carrier(&measure(&mut analyzer).await.unwrap(), "waited");
    assert!(!sim.state().sweeping);
}

#[tokio::test(start_paused = true)]
async fn a_short_trace_is_refused() {
    assert_eq!(outcome(Model::RsFsv, "short-trace").await, "bad-trace");
}

#[tokio::test(start_paused = true)]
async fn a_placeholder_is_refused_even_where_a_later_scan_would_cover_it() {
    assert_eq!(
        outcome(Model::KeysightMxe, "placeholder=-893,nth=1").await,
        "bad-trace"
    );
    assert_eq!(
        outcome(Model::SiglentSsa3000x, "placeholder=NAN").await,
        "bad-trace"
    );
}

#[tokio::test(start_paused = true)]
async fn each_hold_starts_empty() {
    for model in Model::ALL {
        let (mut analyzer, sim) = bench(model, &[]).await;
        measure(&mut analyzer).await.unwrap();
        sim.switch(false, false);
        let trace = analyzer.hold(3).await.unwrap().trace;
        assert!(
            trace.level(trace.peak()).as_dbuv() < LEVEL_DBUV - 20.0,
            "{model:?}"
        );
    }
}

#[tokio::test(start_paused = true)]
async fn an_uncalibrated_trace_is_refused() {
    let held = rewritten(Model::KeysightX, "INT:COND?", |_| {
        "+0,\"No error\";+8;+0".into()
    });
    assert_eq!(code(held.await), "trace-questionable");
}

#[tokio::test(start_paused = true)]
async fn underload_is_not_overload() {
    let held = rewritten(Model::RsEsr, "POW:COND?", |_| "0,\"No error\";2;2".into());
    assert!(!held.await.unwrap().overloaded);
}

#[tokio::test(start_paused = true)]
async fn an_overload_that_has_passed_counts_for_its_own_hold_and_not_the_next() {
    let held = rewritten(Model::KeysightX, "INT:COND?", |_| {
        "+0,\"No error\";+0;+16".into()
    });
    assert!(held.await.unwrap().overloaded);

    let mut strong = scenario(Model::RsFsv, &[]);
    let (period, on_time) = (Time::seconds(0.05), Time::seconds(0.02));
    strong.transmitters[0].field = FieldStrength::dbuv_m(150.0);
    strong.transmitters[0].burst = Some(Burst { period, on_time });
    let (wire, sim) = wire(&strong, false);
    let mut analyzer = open(wire).await;
    analyzer.tune(&tuning(&analyzer)).await.unwrap();
    assert!(analyzer.hold(200).await.unwrap().overloaded);
    sim.switch(false, false);
    assert!(!analyzer.hold(1).await.unwrap().overloaded);
}

#[tokio::test(start_paused = true)]
async fn a_missing_option_is_named() {
    let (mut analyzer, _) = bench(Model::KeysightMxe, &["missing-option=receiver"]).await;
    let error = measure(&mut analyzer).await.unwrap_err();
    assert_eq!(error.severity(), Severity::Fatal);
    assert!(
        error.to_string().contains("the EMI receiver mode"),
        "{error}"
    );
}

#[tokio::test(start_paused = true)]
async fn a_trace_that_is_marked_stale_is_refused() {
    let held = rewritten(Model::AgilentEsa, "INT:COND?", |_| {
        "+0,\"No error\";+4096;+0".into()
    });
    assert_eq!(code(held.await), "trace-questionable");
}

#[tokio::test(start_paused = true)]
async fn a_sweep_that_never_ends_is_given_up() {
    /// Says that it is busy, however often it is asked.
    struct Busy(Arc<Wire>);
    impl Dial for Busy {
        fn dial(&self, _: Duration) -> BoxFuture<'_, Result<Link, link::Error>> {
            let (ours, theirs) = tokio::io::duplex(1 << 16);
            let (from_sim, mut to_sim) = split(self.0.sim.connect(Port::Instrument).unwrap());
            let (mut from_driver, mut to_driver) = split(theirs);
            tokio::spawn(async move { tokio::io::copy(&mut from_driver, &mut to_sim).await });
            tokio::spawn(async move {
                let (mut replies, mut reply) = (BufReader::new(from_sim), Vec::new());
                let mut is_sweeping = false;
                while replies.read_until(b'\n', &mut reply).await.unwrap() > 0 {
                    is_sweeping |= reply == b"0\n";
                    let reply = std::mem::take(&mut reply);
                    let said = if is_sweeping { &b"0\n"[..] } else { &reply };
                    to_driver.write_all(said).await.unwrap();
                }
            });
            Box::pin(async { Ok(Link::over(ours)) })
        }
    }
    let (wire, _) = wire(&scenario(Model::KeysightX, &["opc-zero"]), false);
    let mut analyzer = open(Arc::new(Busy(wire))).await;
    assert_eq!(code(measure(&mut analyzer).await), "sweep-unfinished");
}
