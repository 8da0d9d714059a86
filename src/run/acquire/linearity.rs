//! Shows that the front end is linear, on a model whose flag cannot.

use super::{DROP, Reader, Setback, Taken, overload};
use crate::field::{Purpose, Signal, Spectrum, Sweep};
use crate::finding::Finding;
use crate::instrument::OverloadFlag;
use crate::run::range::Exhausted;
use crate::run::session::Fault;
use crate::units::Decibels;

/// A rise of more than this, with more attenuation, is compression.
const COMPRESSION: Decibels = Decibels::db(0.3);
/// A step that is sure to be within this of the reading needs no longer hold.
const CLOSE: Decibels = Decibels::db(1.0);

impl Reader<'_> {
    /// Where no flag watches the mixer, steps the attenuation and sees that the level holds.
    /// Returns the sweep that shows it.
    pub(super) async fn check_linearity(
        &mut self,
        spectrum: &Spectrum<'_>,
        signal: &Signal,
        taken: &Taken,
    ) -> Result<Option<Sweep>, Setback> {
        if self.session.analyzer.abilities().overload_flag == OverloadFlag::Full {
            return Ok(None);
        }
        let range = self.ranger.stepped().ok_or_else(|| {
            overload(
                Err(Exhausted),
                "no attenuation is left with which to check the level",
            )
        })?;
        let (least, most) = spectrum.noise.bounds(signal.peak);
        let mut time = taken.held / 2.0;
        let (step, peak, least_stepped, fell) = loop {
            let reading = self.sweep.take();
            let outcome = self.plain_hold(taken.view, range, time).await;
            let step = std::mem::replace(&mut self.sweep, reading);
            let (hold, tuned) = outcome?;
            let stepped = self.spectrum(&hold, &tuned);
            let (_, peak) = stepped.highest_in(signal.band);
            let (least_stepped, most_stepped) = stepped.noise.bounds(peak);
            let fell = least - most_stepped.max(peak) > DROP;
            // A hold that was too short may only have missed the bursts, or caught part of one.
            let unclear = time < taken.held && most_stepped - least > CLOSE;
            time = time * 4.0;
            if !(fell || unclear) || time > (taken.held * 8.0).min(self.channel.max_dwell) {
                break (step, peak, least_stepped, fell);
            }
            let problem = Some(Finding::new(
                "few-sweeps",
                "the hold with more attenuation was too short to show that the level holds",
                "nothing: the hold was taken again",
            ));
            let given_up = step.map(|sweep| Sweep { problem, ..sweep });
            self.evidence.sweeps.extend(given_up);
        };
        let change = format!(
            "the level went from {} to {peak} with {} more attenuation",
            signal.peak,
            range.attenuation - taken.range.attenuation
        );
        let setback = if least_stepped - most > COMPRESSION {
            overload(self.ranger.back_off(), &change)
        } else if fell {
            let remedy =
                "check the device's battery, and look for a strong signal outside the span";
            Fault::reading(Finding::new("unsteady", change, remedy)).into()
        } else {
            return Ok(step.map(|sweep| Sweep {
                purpose: Purpose::Linearity,
                ..sweep
            }));
        };
        self.evidence.sweeps.extend(step);
        Err(setback)
    }
}
