//! One channel on the bench: the search, a reading for each polarization, and the ambient sweep.

use super::acquire::{Effort, Reader, Taken};
use super::context::Emitter;
use super::meter::ChannelMeter;
use super::search::{Depth, Stage};
use super::session::Session;
use super::switch::Switches;
use crate::field::{Position, Purpose};
use crate::finding::Finding;
use crate::judge::{self, Evidence, Terms};
use crate::plan::{Channel, Plan};
use crate::units::{Decibels, Time};

/// So many sweeps miss bursts that fill 2 % of the time, at random, once in a thousand holds.
const ENOUGH_SWEEPS: u32 = 350;
/// The margins that missed bursts could undo. D01's rounding can pass a little over the threshold.
const CLOSE: std::ops::Range<Decibels> = Decibels::db(-1.0)..Decibels::db(20.0);

/// The parts of a bench that measure one channel. What they observe goes into `evidence` as it
/// comes, so that it is kept when an error ends the run.
pub struct Chamber<'a, 'p> {
    pub session: &'a mut Session,
    pub stage: Option<&'a mut Stage>,
    pub switches: &'a mut Switches<'p>,
    pub channel: &'a Channel,
    pub evidence: &'a mut Evidence,
}

impl Chamber<'_, '_> {
    pub async fn measure(&mut self, plan: &Plan, terms: &Terms) -> Result<(), Finding> {
        let (channel, context) = (self.channel, self.session.context.clone());
        self.switches
            .on(
                Emitter::Device(channel.case.source.frequency),
                channel,
                &context,
            )
            .await?;

        let positions = self.search(plan, Depth::Planned).await?;
        let mut strongest = self.hold_peak(&positions, terms).await?;
        if strongest.is_some() && judge::needs_every_height(terms, &channel.case, self.evidence) {
            let positions = self.search(plan, Depth::Exhaustive).await?;
            self.give_up_readings(
                terms,
                &Finding::new(
                    "searched-again",
                    "the margin had no room for a lobe between the turns of the fast search",
                    "nothing: the table was turned at every height",
                ),
            );
            strongest = self.hold_peak(&positions, terms).await?;
        }
        let Some(strongest) = strongest else {
            return Ok(());
        };

        if plan.ambient {
            context.step("sweeping with the device off");
            self.switches.silence(&context).await?;
            self.place(&strongest.position).await?;
            self.reader(&strongest.position)
                .read_ambient(&strongest)
                .await?;
        }
        Ok(())
    }

    /// Where to read: at the peak in each polarization, or where things stand if there are no axes.
    async fn search(&mut self, plan: &Plan, depth: Depth) -> Result<Vec<Position>, Finding> {
        let Some(stage) = &mut self.stage else {
            return Ok(vec![Position::default()]);
        };
        self.session.context.step(match depth {
            Depth::Planned => "searching for the peak",
            Depth::Exhaustive => "searching at every height, since the margin is small",
        });
        let (channel, record) = (self.channel, &mut self.evidence.search);
        let mut meter = ChannelMeter::new(self.session, channel, &self.evidence.neighbours);
        stage.search(plan, channel, depth, &mut meter, record).await
    }

    /// Reads at each position, and again for longer where the sweeps were too few for the margin.
    async fn hold_peak(
        &mut self,
        positions: &[Position],
        terms: &Terms,
    ) -> Result<Option<Taken>, Finding> {
        let context = self.session.context.clone();
        context.step("holding the peak");
        let Some(strongest) = self.read_all(positions).await? else {
            return Ok(None);
        };
        let Some((dwell, reason)) = self.longer_dwell(terms) else {
            return Ok(Some(strongest));
        };
        self.give_up_readings(terms, &reason);
        context.step("holding for more sweeps, since the margin is small");
        let mut longer = Chamber {
            session: self.session,
            stage: self.stage.as_deref_mut(),
            switches: self.switches,
            channel: &Channel {
                dwell,
                ..self.channel.clone()
            },
            evidence: self.evidence,
        };
        longer.read_all(positions).await
    }

    /// A sweep meets a burst only by chance, so the dwell can pass with nothing seen but a
    /// steady spur. Where that could decide the verdict, gives the dwell that has enough.
    fn longer_dwell(&self, terms: &Terms) -> Option<(Time, Finding)> {
        let judgement = judge::judge(terms, &self.channel.case, self.evidence);
        let mut margins = judgement.evaluations.iter().filter_map(|it| it.margin);
        let sweep = self.evidence.sweeps.get(judgement.strongest()?.sweep)?;
        if sweep.count >= ENOUGH_SWEEPS || !margins.any(|it| CLOSE.contains(&it)) {
            return None;
        }
        let sweep_time = sweep.settings.sweep_time?;
        let dwell = (sweep_time * f64::from(ENOUGH_SWEEPS)).min(self.channel.max_dwell);
        if dwell <= sweep_time * f64::from(sweep.count)
            || !judge::is_sound_but_for_position(terms, &self.channel.case, self.evidence)
        {
            return None;
        }
        let reason = Finding::new(
            "few-sweeps",
            format!(
                "{} sweeps could miss bursts that the margin has no room for",
                sweep.count
            ),
            "nothing: the hold was taken again",
        );
        Some((dwell.max(self.channel.dwell), reason))
    }

    /// Keeps the readings so far as attempts, and their field, which an exclusion must still survive.
    fn give_up_readings(&mut self, terms: &Terms, reason: &Finding) {
        let field = judge::judge(terms, &self.channel.case, self.evidence).field;
        if field > self.evidence.earlier_field {
            self.evidence.earlier_field = field;
        }
        let sweeps = self.evidence.sweeps.iter_mut();
        for sweep in sweeps.filter(|it| it.purpose == Purpose::Reading) {
            (sweep.purpose, sweep.problem) = (Purpose::Attempt, Some(reason.clone()));
        }
    }

    /// Reads at each position, and returns the strongest; `None` where a reading failed.
    async fn read_all(&mut self, positions: &[Position]) -> Result<Option<Taken>, Finding> {
        let effort = if positions.len() == 1 {
            Effort::Thorough
        } else {
            Effort::Dwell
        };
        let mut readings = Vec::new();
        for position in positions {
            let Some(taken) = self.read(position, effort).await? else {
                return Ok(None);
            };
            readings.push(taken);
        }
        // An empty polarization proves little where the other is empty too, or was slow to show.
        for index in (0..readings.len())
            .rev()
            .filter(|_| effort == Effort::Dwell)
        {
            if readings[index].carrier || readings.iter().any(|it| it.plain) {
                continue;
            }
            let Some(taken) = self.read(&positions[index], Effort::Thorough).await? else {
                return Ok(None);
            };
            readings[index] = taken;
        }
        // With no carrier at all, it is for the carrier test to say so.
        let strongest = strongest(&readings).filter(|it| it.carrier);
        if let Some(stage) = self.stage.as_ref().filter(|_| strongest.is_some()) {
            for taken in &readings {
                stage.check_level(&taken.position, taken.peak)?;
            }
        }
        Ok(strongest.or(readings.first()).cloned())
    }

    /// One reading, with the axes seen to be at rest there both before and after.
    pub async fn read(
        &mut self,
        position: &Position,
        effort: Effort,
    ) -> Result<Option<Taken>, Finding> {
        self.place(position).await?;
        let taken = self.reader(position).read(effort).await?;
        if let Some(stage) = &mut self.stage {
            stage.confirm(position).await?;
        }
        Ok(taken)
    }

    async fn place(&mut self, position: &Position) -> Result<(), Finding> {
        match &mut self.stage {
            Some(stage) => stage.place(position).await,
            None => Ok(()),
        }
    }

    fn reader(&mut self, position: &Position) -> Reader<'_> {
        Reader::new(self.session, self.channel, self.evidence, position.clone())
    }
}

fn strongest(readings: &[Taken]) -> Option<&Taken> {
    readings.iter().reduce(|a, b| {
        if (b.carrier, b.peak) > (a.carrier, a.peak) {
            b
        } else {
            a
        }
    })
}
