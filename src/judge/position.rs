//! What a reading may have missed by where it was taken: a lobe that nobody looked for, and what
//! the floor's reflection cancels.

use super::{Allowance, Case, Evidence, Group, Judgement, Terms};
use crate::field::{Coverage, Search, Site, reflection_loss};
use crate::finding::Finding;
use crate::rules::{Evaluation, Verdict};
use crate::units::{Decibels, Frequency, Level};

/// How far under the peak a reading at one position can lie.
const UNSEARCHED: Decibels = Decibels::db(20.0);
/// From here up, the antenna's height over a ground plane must be searched.
const HEIGHT_MATTERS_FROM: Frequency = Frequency::mhz(30.0);
/// How far the readings at rest may lie under the search's best.
const FADED: Decibels = Decibels::db(2.0);
/// How far they may lie over it before the search is taken not to have seen the signal.
const UNSEEN: Decibels = Decibels::db(6.0);
/// Somewhat more than the fast search was measured to miss of a lobe 20° high.
const NARROW_LOBE: Decibels = Decibels::db(7.0);
/// On top of [`UNSEARCHED`], for an axis that has slipped and left the antenna facing a null.
const DEEP_NULL: Decibels = Decibels::db(20.0);
const BETWEEN_TURNS: &str = "between-turns";
const MOTORS_UNPROVEN: &str = "motors-unproven";

pub fn check(terms: &Terms, case: &Case, evidence: &Evidence, judgement: &mut Judgement) {
    let frequency = case.source.frequency;
    let ground_plane = terms.site == Site::GroundPlane;
    let coverage = match &evidence.search {
        Some(search) => credited(search, evidence, judgement),
        None => Coverage::default(),
    };
    let needs_height = ground_plane && frequency >= HEIGHT_MATTERS_FROM;
    let missing: Vec<&str> = [
        (!coverage.azimuth).then_some("azimuth"),
        (!coverage.polarization).then_some("polarization"),
        (!coverage.height && needs_height).then_some("antenna height"),
    ]
    .into_iter()
    .flatten()
    .collect();

    if !terms.maximized && !missing.is_empty() {
        judgement.allow(
            UNSEARCHED,
            Finding::new(
                "not-maximized",
                format!("the peak was not searched for over {}", missing.join(", ")),
                "give the bench a turntable and a mast, or turn device and antenna for the highest \
             reading and set `maximized = true`, or declare `conducted_power` and `antenna_gain`",
            ),
        );
    }
    if !terms.maximized
        && evidence
            .search
            .as_ref()
            .is_some_and(|it| it.motors_unproven)
    {
        judgement.allow(
            DEEP_NULL,
            Finding::new(
                MOTORS_UNPROVEN,
                "the signal was too weak or unsteady to show that the axes moved, and one that has \
                 slipped can leave the antenna in a null",
                "narrow `rbw`, take out a pad or add a preamplifier; or watch the axes move, and set \
                 `maximized = true`",
            ),
        );
    }
    let inferred = evidence.search.as_ref().is_some_and(|it| !it.exhaustive);
    if !terms.maximized && missing.is_empty() && coverage.height && inferred {
        judgement.allow(
            NARROW_LOBE,
            Finding::new(
                BETWEEN_TURNS,
                "a lobe that is narrow in elevation can lie between the turns of the fast search",
                "measure again under these terms, which turns the table at every height where the \
                 margin needs it, or with `strategy = \"grid\"`",
            ),
        );
    }
    if ground_plane {
        // Where no search of height is asked for, the antenna may be known to have stayed low.
        let stayed = !(coverage.height || needs_height || terms.maximized);
        let height = judgement
            .strongest()
            .and_then(|it| it.position.height)
            .filter(|_| stayed);
        judgement.allow(
            reflection_loss(frequency, terms.distance, height),
            Finding::new(
                "floor-reflection",
                format!(
                    "the ground plane's reflection can cancel part of the field at {frequency}"
                ),
                "measure on a free-space site, or declare `conducted_power` and `antenna_gain`",
            ),
        );
    }
}

/// Whether the readings have no problem but their position. Only those may be taken again, since
/// a second try could miss what the first one showed.
pub fn is_sound_but_for_position(terms: &Terms, case: &Case, evidence: &Evidence) -> bool {
    let maximized = Terms {
        maximized: true,
        ..terms.clone()
    };
    super::judge(&maximized, case, evidence).problems.is_empty()
}

/// Whether only a search at every height can let this channel's exclusion, or its group's, stand.
pub fn needs_every_height(terms: &Terms, case: &Case, evidence: &Evidence) -> bool {
    if evidence.search.as_ref().is_none_or(|it| it.exhaustive) {
        return false;
    }
    let judgement = super::judge(terms, case, evidence);
    let is_ours = |code: &String| code == BETWEEN_TURNS;
    if !judgement.allowances.iter().any(|it| is_ours(&it.code)) {
        return false;
    }
    // The other radios may be yet to come, so each is held to an equal share of the sum.
    let own = |group: &&Group| {
        case.radio
            .as_ref()
            .is_some_and(|it| group.radios.contains(it))
    };
    let radios = terms
        .groups
        .iter()
        .filter(own)
        .map(|it| it.radios.len())
        .max();
    let allowed: Decibels = judgement.allowances.iter().map(|it| it.margin).sum();
    let over_share = |it: &Evaluation| {
        let margins = it
            .margin
            .zip(radios)
            .filter(|_| it.verdict == Verdict::Excluded);
        margins
            .is_some_and(|(margin, radios)| margin < allowed + Decibels::power_ratio(radios as f64))
    };
    let short = judgement.problems.iter().any(|it| is_ours(&it.code))
        || judgement.evaluations.iter().any(over_share);
    short && is_sound_but_for_position(terms, case, evidence)
}

impl Allowance {
    /// Whether it is for where the reading was taken, rather than for how.
    pub(super) fn is_for_position(&self) -> bool {
        matches!(
            self.code.as_str(),
            "not-maximized" | "floor-reflection" | BETWEEN_TURNS | MOTORS_UNPROVEN
        )
    }
}

/// A search counts only if the readings at rest bear it out.
fn credited(search: &Search, evidence: &Evidence, judgement: &mut Judgement) -> Coverage {
    let best = search.samples.iter().map(|it| it.level).reduce(Level::max);
    let (Some(best), Some(strongest)) = (best, judgement.strongest()) else {
        return Coverage::default();
    };
    let over_best = |level: Level| (level - best).as_power_ratio();
    let at_rest = Decibels::power_ratio(
        judgement
            .readings
            .iter()
            .map(|it| over_best(it.level))
            .sum(),
    );

    // The search reads the peak in the channel's own filter, which is the first that was tried.
    let rbw = evidence.sweeps.iter().find_map(|it| it.settings.rbw);
    let filters = strongest
        .width
        .zip(rbw)
        .map_or(1.0, |(width, rbw)| width / rbw / 2.0);
    let unseen = strongest.level - best > UNSEEN + Decibels::power_ratio(filters.max(1.0));

    if at_rest < -FADED {
        judgement.problems.push(Finding::new(
            "unsteady",
            format!(
                "the reading at rest is {} under the best of the search",
                -at_rest
            ),
            "check the device's battery and that it stands firm on the table, and measure again",
        ));
    }
    if unseen {
        Coverage::default()
    } else {
        search.coverage
    }
}
