//! The columns of the table, what each needs, and why one is missing.
//!
//! To add a measure, add it to a group in [`GROUPS`] or give it a group of its own, and add a field
//! of the same name to Python's `HrvTable`.

use super::bands::power_ratio;
use super::row::{Row, Settings, Span};
use super::{direction, entropy, fluctuation, histogram, statistics, turbulence};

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
        columns: &["mean_nn_ms", "rate_bpm", "sdnn_ms", "median_nn_ms", "cvnn_percent"],
        measure: |&Row { mean, moments, intervals, .. }| {
            let (sdnn, median) = (moments.deviation(), histogram::median(&intervals.nn));
            Ok(vec![MS * mean, 60.0 / mean, MS * sdnn, MS * median, 100.0 * sdnn / mean])
        },
    },
    Group {
        title: "RMSSD",
        columns: &["rmssd_ms", "sdsd_ms", "pnn50_percent", "pnn20_percent", "sd1_ms", "sd2_ms"],
        measure: |row @ Row { differences: d, .. }| {
            adjacent_intervals(row)?;
            Ok(vec![
                MS * d.rmssd,
                MS * d.sdsd,
                100.0 * d.pnn50,
                100.0 * d.pnn20,
                MS * d.sd1,
                MS * d.sd2,
            ])
        },
    },
    Group {
        title: "triangular index",
        columns: &["triangular_index", "tinn_ms"],
        measure: |row| {
            let [index, base] = histogram::triangle(many_intervals(row)?);
            Ok(vec![index, MS * base])
        },
    },
    Group {
        title: "SDANN",
        columns: &["sdann_ms", "sdnn_index_ms"],
        measure: |Row { record, spans, settings, .. }| {
            let (segment, coverage) = (settings.segment, settings.limits.segment_coverage);
            let whole = |span: &Span| (span.length / segment / (1.0 - SHORTFALL)) as usize;
            need(
                spans.iter().map(whole).sum::<usize>() >= statistics::FEWEST_SEGMENTS,
                Cause::TooShort,
            )?;
            let segments = spans.iter().flat_map(|Span { beats, start, .. }| {
                let (time, nn) = (&record.time[beats.clone()], &record.nn[beats.clone()]);
                statistics::segments(time, nn, *start, segment, coverage)
            });
            Ok(statistics::between_segments(&Vec::from_iter(segments)).map(|x| MS * x).into())
        },
    },
    Group {
        title: "VLF",
        columns: &["vlf_ms2", "total_ms2"],
        measure: |row| {
            need_band(row, VLF)?;
            Ok(vec![row.bands[VLF].power, row.bands.iter().map(|band| band.power).sum()])
        },
    },
    Group {
        title: "LF",
        columns: &["lf_ms2", "lf_peak_hz", "lf_nu", "hf_nu", "lf_hf"],
        measure: |row| {
            need_band(row, LF)?;
            let (lf, hf) = (row.bands[LF].power, row.bands[HF].power);
            let [lf_nu, hf_nu] = [lf, hf].map(|power| 100.0 * power_ratio(power, lf + hf));
            Ok(vec![lf, row.bands[LF].peak, lf_nu, hf_nu, power_ratio(lf, hf)])
        },
    },
    Group {
        title: "HF",
        columns: &["hf_ms2", "hf_peak_hz"],
        measure: |row| {
            need_band(row, HF)?;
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
        measure: |row| Ok(vec![fluctuation::exponent(many_intervals(row)?, row.settings.boxes[0])]),
    },
    Group {
        title: "DFA alpha2",
        columns: &["dfa_alpha2"],
        measure: |row| {
            let sizes = fluctuation::long_sizes(row.settings.boxes[1], row.moments.count);
            Ok(vec![fluctuation::exponent(many_intervals(row)?, sizes.ok_or(Cause::FewIntervals)?)])
        },
    },
    Group {
        title: "deceleration capacity",
        columns: &["deceleration_capacity_ms"],
        measure: |row| Ok(vec![MS * statistics::capacity(many_intervals(row)?, 1.0)]),
    },
    Group {
        title: "turbulence",
        columns: &["turbulence_onset_percent", "turbulence_slope_ms"],
        measure: |Row { intervals: x, settings, .. }| {
            let [beats, onset, slope] =
                turbulence::turbulence(&x.nn, &x.rr, &x.ventricular, settings.speed);
            need(beats as usize >= settings.limits.ventricular_beats, Cause::FewVentricularBeats)?;
            Ok(vec![100.0 * onset, MS * slope])
        },
    },
    Group {
        title: "stress index",
        columns: &["stress_index"],
        measure: |row| Ok(vec![histogram::stress_index(&row.intervals.values)]),
    },
    Group {
        title: "acceleration capacity",
        columns: &["acceleration_capacity_ms"],
        measure: |row| Ok(vec![MS * statistics::capacity(many_intervals(row)?, -1.0)]),
    },
    Group {
        title: "fragmentation",
        columns: &["pip_percent", "ials", "pss_percent"],
        measure: |row| {
            let [pip, ials, pss] = direction::fragmentation(adjacent_intervals(row)?);
            Ok(vec![100.0 * pip, ials, 100.0 * pss])
        },
    },
    Group {
        title: "asymmetry",
        columns: &["guzik_percent", "porta_percent"],
        measure: |row| Ok(direction::asymmetry(adjacent_intervals(row)?).map(|x| 100.0 * x).into()),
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

/// For each band, whether the span is long and full enough for its power.
pub fn bands_within(span: &Span, settings: &Settings) -> [bool; 3] {
    [VLF, LF, HF].map(|band| span_has_band(span, settings, band).is_ok())
}

fn need(is_met: bool, otherwise: Cause) -> Result<(), Cause> {
    if is_met { Ok(()) } else { Err(otherwise) }
}

/// A row has a band if one of its spans has.
fn need_band(row: &Row<'_>, band: usize) -> Result<(), Cause> {
    let outcomes = row.spans.iter().map(|span| span_has_band(span, row.settings, band));
    let nearest =
        outcomes.max_by_key(|outcome| (outcome.is_ok(), *outcome != Err(Cause::TooShort)));
    nearest.unwrap_or(Err(Cause::TooShort))
}

fn span_has_band(span: &Span, settings: &Settings, band: usize) -> Result<(), Cause> {
    let needed = (1.0 - SHORTFALL) * settings.limits.band_seconds[band] / settings.speed;
    need(span.length >= needed, Cause::TooShort)?;
    need(span.covered >= needed * settings.limits.segment_coverage, Cause::MissingIntervals)
}

/// The row's intervals, if it has enough for the measures that need many.
fn many_intervals<'a>(row: &Row<'a>) -> Result<&'a [f64], Cause> {
    need(row.moments.count >= row.settings.limits.long_intervals, Cause::FewIntervals)?;
    Ok(&row.intervals.values)
}

/// The same, if enough of them are neighbours.
fn adjacent_intervals<'a>(row: &Row<'a>) -> Result<&'a [f64], Cause> {
    need(row.differences.pairs + 1 >= row.settings.limits.intervals, Cause::MissingIntervals)?;
    Ok(&row.intervals.values)
}

/// Why a measure is NaN although the row meets its limits.
fn cause_of_nan(row: &Row<'_>) -> Cause {
    if row.moments.deviation() < FLAT {
        Cause::NoVariation
    } else if row.differences.pairs + row.spans.len() < row.moments.count {
        Cause::MissingIntervals
    } else {
        Cause::FewIntervals
    }
}
