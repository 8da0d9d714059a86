//! Tries an axis again where the survey looks as if it had stood still for one move.
//!
//! A real pattern can look like that by chance, so only the second try decides.

use super::Meter;
use super::doubts::{are_alike, is_flat, no_effect, relief, repeatability};
use super::line::Line;
use super::pace::Halt;
use super::scan::Scanner;
use super::space::Leg;
use super::strategy::REFINING;
use crate::instrument::positioner::Role;

/// In dB. A turn that is flat is in doubt, beside one in the same polarization with this relief.
const PATTERNED_DB: f64 = 6.0;

/// The survey's turns: low, low and crossed, high and crossed, and high.
fn turns(lines: &[Line]) -> Option<[&Line; 4]> {
    let turns = lines.iter().filter(|it| it.leg.along == Role::Turntable);
    turns.collect::<Vec<_>>().try_into().ok()
}

impl<M: Meter> Scanner<'_, M> {
    /// A table that stood still leaves one turn flat.
    pub async fn recheck_table(&mut self, lines: &[Line]) -> Result<(), Halt> {
        let space = self.space;
        let Some([a, b, c, d]) = turns(lines).filter(|_| space.table.is_motor()) else {
            return Ok(());
        };
        for (turn, fellow) in [(a, d), (b, c), (c, b), (d, a)] {
            if is_flat(space, turn) && relief(space, fellow) > PATTERNED_DB {
                self.foresee(&turn.leg, REFINING.0);
                let again = self.take(turn.leg, None).await?;
                if relief(space, &again) > repeatability(space) {
                    return Err(no_effect("one turn of the table").into());
                }
            }
        }
        Ok(())
    }

    /// An antenna that did not turn back leaves the two high turns alike.
    pub async fn recheck_polarization(&mut self, lines: &[Line]) -> Result<(), Halt> {
        let space = self.space;
        let Some([_, _, crossed, last]) = turns(lines).filter(|_| space.mast.is_motor()) else {
            return Ok(());
        };
        let alike = are_alike(space, crossed, last) == Some(true);
        let Some(loudest) = last.loudest().filter(|_| alike) else {
            return Ok(());
        };
        let pose = (last.leg.from).with(Role::Turntable, space.table.cell_at(loudest.at));
        self.stage.go(pose.crossed()).await?;
        let heard = self.read_at(pose, self.stop_hold(Role::Turntable)).await?;
        if (heard.level - loudest.heard.level).abs() > repeatability(space) + 4.0 * heard.scatter()
        {
            return Err(no_effect("turning the antenna once").into());
        }
        Ok(())
    }

    /// A mast that did not rise leaves the high turns like the low ones. Returns what was measured.
    pub async fn recheck_mast(&mut self, lines: &[Line]) -> Result<Option<Line>, Halt> {
        let space = self.space;
        let Some([a, b, c, d]) = turns(lines).filter(|_| space.mast.is_motor()) else {
            return Ok(None);
        };
        let differ = |(low, high)| are_alike(space, low, high) == Some(false);
        let loudest = [c, d]
            .into_iter()
            .filter_map(|it| Some((it, it.loudest()?)));
        let loudest = loudest.max_by(|a, b| a.1.heard.level.total_cmp(&b.1.heard.level));
        let Some((turn, loudest)) = loudest.filter(|_| !differ((a, d)) && !differ((b, c))) else {
            return Ok(None);
        };
        let leg = Leg {
            along: Role::Mast,
            from: (turn.leg.from).with(Role::Turntable, space.table.cell_at(loudest.at)),
            to: space.mast.first(),
        };
        self.foresee(&leg, REFINING.0);
        let line = self.take(leg, None).await?;
        if space.mast.travels() && is_flat(space, &line) {
            self.prove_leg(leg).await?;
        }
        Ok(Some(line))
    }
}
