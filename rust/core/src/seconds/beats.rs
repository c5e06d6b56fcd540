//! A block's beats, as the evidence of each second needs them.

use std::ops::Range;

/// The width of a complex that has no template, in seconds.
const UNKNOWN_WIDTH: f32 = 0.13;

/// One beat. Positions are in samples.
#[derive(Clone, Copy)]
pub struct Beat {
    /// Where its template's centre falls.
    pub centre: f64,
    /// Its template's number, and that template's QRS onset and offset from the centre.
    pub template: Option<(usize, [f64; 2])>,
    /// With that template; NaN if it has none, or is alone in it.
    pub correlation: f32,
}

/// The same in seconds.
#[derive(Clone, Copy)]
pub(super) struct Timed {
    pub time: f32,
    pub onset: f32,
    pub offset: f32,
    pub template: Option<usize>,
    /// 0 if unknown.
    pub correlation: f32,
}

impl Timed {
    pub fn width(&self) -> f32 {
        self.offset - self.onset
    }
}

pub(super) struct Beats(pub Vec<Timed>);

impl Beats {
    pub fn new(beats: impl Iterator<Item = Beat>, origin: f64, fs: f64) -> Self {
        let (period, mut latest) = (fs.recip(), f32::MIN);
        let timed = |Beat { centre, template, correlation }| {
            // Alignment can swap two beats that lie very close.
            latest = latest.max(((centre - origin) * period) as f32);
            let unknown = [-UNKNOWN_WIDTH / 2.0, UNKNOWN_WIDTH / 2.0];
            let limits = template.map_or(unknown, |(_, at)| at.map(|at| (at * period) as f32));
            Timed {
                time: latest,
                onset: latest + limits[0],
                offset: latest + limits[1],
                template: template.map(|(number, _)| number),
                correlation: correlation.max(0.0),
            }
        };
        Self(beats.map(timed).collect())
    }

    /// The indices of the beats from one time to another.
    pub fn between(&self, start: f32, end: f32) -> Range<usize> {
        let after = |time: f32| self.0.partition_point(|beat| beat.time < time);
        after(start)..after(end)
    }
}

/// The template that most of these beats have, and how many have it.
pub(super) fn commonest<'a>(
    beats: impl Iterator<Item = &'a Timed>,
    counts: &mut Vec<usize>,
) -> Option<(&'a Timed, usize)> {
    counts.clear();
    let mut best = None;
    for beat in beats {
        let Some(template) = beat.template else { continue };
        counts.resize(counts.len().max(template + 1), 0);
        counts[template] += 1;
        if best.is_none_or(|(_, most)| counts[template] > most) {
            best = Some((beat, counts[template]));
        }
    }
    best
}
