//! The columns of the table, what each needs, and why one is missing.
//!
//! To add a measure, add it to a group in [`GROUPS`] or give it a group of its own, and add a field
//! of the same name to Python's `HrvTable`.

use super::bands::power_ratio;
use super::row::{Row, Settings, Span};
use super::{entropy, fluctuation, statistics, turbulence};

pub const MS: f64 = 1000.0;
/// A row may fall short of a length by this share, since a list of intervals ends on a beat.
const SHORTFALL: f64 = 0.02;
/// An SDNN under this many seconds is the rounding of a constant series.
const FLAT: f64 = 1e-8;
const VLF: usize = 0;
const LF: usize = 1;
const HF: usize = 2;

/// Why a group of measures is missing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Cause {
    TooShort,
    FewIntervals,
    MissingIntervals,
    FewVentricularBeats,
    NoVariation,
}

impl Cause {
    fn text(self) -> &'static str {
        match self {
            Self::TooShort => "too short",
            Self::FewIntervals => "too few normal intervals",
            Self::MissingIntervals => "too many missing intervals",
            Self::FewVentricularBeats => "too few suitable V beats",
            Self::NoVariation => "no variation",
        }
    }
}

/// Measures that are missing together.
struct Group {
    /// What a reason calls them.
    title: &'static str,
    columns: &'static [&'static str],
    /// A value for each column, or the limit that the row does not meet.
    measure: fn(&Row<'_>) -> Result<Vec<f64>, Cause>,
}

const GROUPS: &[Group] = &[
    Group {
        title: "SDNN",
        columns: &["mean_nn_ms", "rate_bpm", "sdnn_ms"],
        measure: |Row { moments, .. }| {
            Ok(vec![MS * moments.mean, 60.0 / moments.mean, MS * moments.deviation()])
        },
    },
    Group {
        title: "RMSSD",
        columns: &["rmssd_ms", "sdsd_ms", "pnn50_percent", "sd1_ms", "sd2_ms"],
        measure: |Row { differences: d, settings, .. }| {
            need(d.pairs + 1 >= settings.limits.intervals, Cause::MissingIntervals)?;
            Ok(vec![MS * d.rmssd, MS * d.sdsd, 100.0 * d.pnn50, MS * d.sd1, MS * d.sd2])
        },
    },
    Group {
        title: "triangular index",
        columns: &["triangular_index"],
        measure: |row| Ok(vec![statistics::triangular_index(many_intervals(row)?)]),
    },
    Group {
        title: "SDANN",
        columns: &["sdann_ms", "sdnn_index_ms"],
        measure: |Row { intervals, span, settings, .. }| {
            let (segment, coverage) = (settings.segment, settings.limits.segment_coverage);
            let needed = statistics::FEWEST_SEGMENTS as f64 * segment;
            need(span.length >= (1.0 - SHORTFALL) * needed, Cause::TooShort)?;
            let found =
                statistics::segments(intervals.time, intervals.nn, span.start, segment, coverage);
            Ok(found.map(|seconds| MS * seconds).into())
        },
    },
    Group {
        title: "VLF",
        columns: &["vlf_ms2", "total_ms2"],
        measure: |row| {
            need_band(row.span, row.settings, VLF)?;
            Ok(vec![row.bands[VLF].power, row.bands.iter().map(|band| band.power).sum()])
        },
    },
    Group {
        title: "LF",
        columns: &["lf_ms2", "lf_peak_hz", "lf_nu", "hf_nu", "lf_hf"],
        measure: |row| {
            need_band(row.span, row.settings, LF)?;
            let (lf, hf) = (row.bands[LF].power, row.bands[HF].power);
            let [lf_nu, hf_nu] = [lf, hf].map(|power| 100.0 * power_ratio(power, lf + hf));
            Ok(vec![lf, row.bands[LF].peak, lf_nu, hf_nu, power_ratio(lf, hf)])
        },
    },
    Group {
        title: "HF",
        columns: &["hf_ms2", "hf_peak_hz"],
        measure: |row| {
            need_band(row.span, row.settings, HF)?;
            Ok(vec![row.bands[HF].power, row.bands[HF].peak])
        },
    },
    Group {
        title: "sample entropy",
        columns: &["sample_entropy"],
        measure: |row| {
            let nn = many_intervals(row)?;
            Ok(vec![entropy::sample_entropy(nn, row.moments.deviation(), row.stop)])
        },
    },
    Group {
        title: "DFA alpha1",
        columns: &["dfa_alpha1"],
        measure: |row| Ok(vec![fluctuation::alpha1(many_intervals(row)?)]),
    },
    Group {
        title: "DFA alpha2",
        columns: &["dfa_alpha2"],
        measure: |row| {
            need(row.moments.count >= fluctuation::ALPHA2_INTERVALS, Cause::FewIntervals)?;
            Ok(vec![fluctuation::alpha2(many_intervals(row)?)])
        },
    },
    Group {
        title: "deceleration capacity",
        columns: &["deceleration_capacity_ms"],
        measure: |row| Ok(vec![MS * statistics::deceleration_capacity(many_intervals(row)?)]),
    },
    Group {
        title: "turbulence",
        columns: &["turbulence_onset_percent", "turbulence_slope_ms"],
        measure: |Row { intervals: x, settings, .. }| {
            let [beats, onset, slope] =
                turbulence::turbulence(x.nn, x.rr, x.ventricular, settings.speed);
            need(beats as usize >= settings.limits.ventricular_beats, Cause::FewVentricularBeats)?;
            Ok(vec![100.0 * onset, MS * slope])
        },
    },
];

/// For each group, why it is missing, if it is.
pub type Causes = [Option<Cause>; GROUPS.len()];

/// The columns, in the order of a row's values.
pub fn column_names() -> impl Iterator<Item = &'static str> {
    GROUPS.iter().flat_map(|group| group.columns).copied()
}

/// Appends the row's values.
pub fn measure_row(row: &Row<'_>, values: &mut Vec<f64>) -> Causes {
    std::array::from_fn(|index| match (GROUPS[index].measure)(row) {
        Ok(found) => {
            assert_eq!(found.len(), GROUPS[index].columns.len(), "a value for each column");
            values.extend(&found);
            found.iter().any(|value| value.is_nan()).then(|| cause_of_nan(row))
        }
        Err(cause) => {
            values.extend(GROUPS[index].columns.iter().map(|_| f64::NAN));
            Some(cause)
        }
    })
}

/// The text of the column `reason`, such as "too short for SDANN, VLF".
pub fn reason(causes: &Causes) -> String {
    let clause = |(index, cause): (usize, &Option<Cause>)| {
        let groups = GROUPS.iter().zip(causes).filter(|(_, other)| *other == cause);
        let titles = Vec::from_iter(groups.map(|(group, _)| group.title));
        let first_mention = cause.filter(|_| !causes[..index].contains(cause))?;
        Some(format!("{} for {}", first_mention.text(), titles.join(", ")))
    };
    Vec::from_iter(causes.iter().enumerate().filter_map(clause)).join("; ")
}

/// Whether the span is long and full enough for the power of any band.
pub fn needs_spectrum(span: &Span, settings: &Settings) -> bool {
    [VLF, LF, HF].into_iter().any(|band| need_band(span, settings, band).is_ok())
}

fn need(is_met: bool, otherwise: Cause) -> Result<(), Cause> {
    if is_met { Ok(()) } else { Err(otherwise) }
}

fn need_band(span: &Span, settings: &Settings, band: usize) -> Result<(), Cause> {
    let needed = (1.0 - SHORTFALL) * settings.limits.band_seconds[band] / settings.speed;
    need(span.length >= needed, Cause::TooShort)?;
    need(span.covered >= needed * settings.limits.segment_coverage, Cause::MissingIntervals)
}

/// The row's intervals, if it has enough for the measures that need many.
fn many_intervals<'a>(row: &Row<'a>) -> Result<&'a [f64], Cause> {
    need(row.moments.count >= row.settings.limits.long_intervals, Cause::FewIntervals)?;
    Ok(row.intervals.nn)
}

/// Why a measure is NaN although the row meets its limits.
fn cause_of_nan(row: &Row<'_>) -> Cause {
    if row.moments.deviation() < FLAT {
        Cause::NoVariation
    } else if row.differences.pairs + 1 < row.moments.count {
        Cause::MissingIntervals
    } else {
        Cause::FewIntervals
    }
}
