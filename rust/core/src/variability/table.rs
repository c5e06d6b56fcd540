//! Measures many rows, on all threads.

use super::bands::{Band, BandPower};
use super::measures::{self, Causes, MS};
use super::row::{Intervals, Joined, Row, Settings, Span};
use super::spectrum::Spectra;
use super::statistics::Differences;
use crate::record::blocks;
use crate::{Result, Stop};
use std::collections::{BTreeMap, HashMap};

/// A thread takes rows with about this many intervals at a time. The batches depend on the rows
/// alone, so the mean spectra are summed in the same order for any number of threads.
const BATCH_INTERVALS: usize = 8192;

/// The measures of every row.
#[derive(Debug, Default)]
pub struct Table {
    /// Row after row, a value for each of [`column_names`](super::column_names).
    pub values: Vec<f64>,
    /// The distinct reasons for missing values.
    pub reasons: Vec<String>,
    /// Each row's index in `reasons`.
    pub reason_of_row: Vec<usize>,
    /// The frequency of each bin of the spectra, in Hz.
    pub frequencies: Vec<f64>,
    /// For each name, the mean density of its rows in ms² per Hz.
    pub spectra: BTreeMap<usize, Vec<f64>>,
}

/// A weighted mean of spectra.
struct Mean {
    sums: Vec<f64>,
    weight: f64,
}

impl Mean {
    const EMPTY: Self = Self { sums: Vec::new(), weight: 0.0 };

    fn add(&mut self, density: &[f64], scale: f64, weight: f64) {
        self.sums.resize(density.len(), 0.0);
        self.sums.iter_mut().zip(density).for_each(|(sum, value)| *sum += scale * value);
        self.weight += weight;
    }

    fn finish(self) -> Option<Vec<f64>> {
        let scale = self.weight.recip();
        (self.weight > 0.0).then(|| self.sums.into_iter().map(|sum| sum * scale).collect())
    }
}

/// The results of one batch of rows.
#[derive(Default)]
struct Batch {
    values: Vec<f64>,
    causes: Vec<Causes>,
    spectra: BTreeMap<usize, Mean>,
}

/// Every measure of every row. A band's power is the mean over the row's spans that are long enough
/// for it, weighted by their time.
pub fn measure(
    record: Intervals<'_>,
    spans: &[Span],
    settings: &Settings,
    threads: usize,
    stop: &Stop,
) -> Result<Table> {
    let [(vlf_low, vlf_high), _, (_, highest)] = settings.bands;
    // A segment holds about one cycle of the slowest band, or more.
    let slowest = if vlf_low > 0.0 { vlf_low } else { vlf_high };
    let spectra = Spectra::new(settings.estimator, settings.segment.max(0.9 / slowest), highest)?;
    let (bin_width, bins) = spectra.bins();
    let bands = settings.bands.map(|edges| Band::new(edges, bin_width, bins));

    let measure_batch = |rows: &&[&[Span]], scratch: &mut (Option<Spectra>, Joined)| {
        let (spectra, intervals) =
            (scratch.0.get_or_insert_with(|| spectra.clone()), &mut scratch.1);
        let mut batch = Batch::default();
        for &spans in *rows {
            let (mean, moments) = intervals.fill(record, spans, settings);
            let mut densities = [const { Mean::EMPTY }; 3];
            for (span, place) in spans.iter().zip(&intervals.places) {
                let fits = measures::bands_within(span, settings);
                let (time, nn) = (&record.time[span.beats.clone()], &intervals.nn[place.clone()]);
                let (values, coverage) =
                    (&intervals.values[place.clone()], settings.limits.segment_coverage);
                if fits.contains(&true)
                    && let Some(density) = spectra.density(time, nn, values, coverage, stop)
                {
                    let means = densities.iter_mut().zip(fits).filter(|(_, fits)| *fits);
                    means.for_each(|(mean, _)| {
                        mean.add(&density, span.covered * MS * MS, span.covered)
                    });
                }
            }
            let densities = densities.map(Mean::finish);
            let bands = std::array::from_fn(|band| {
                densities[band].as_ref().map_or(BandPower::UNKNOWN, |x| bands[band].measure(x))
            });
            if let Some(density) = densities.iter().flatten().next_back() {
                batch.spectra.entry(spans[0].name).or_insert(Mean::EMPTY).add(density, 1.0, 1.0);
            }
            let differences = Differences::of(&intervals.values);
            let row =
                Row { record, spans, intervals, mean, settings, stop, moments, differences, bands };
            batch.causes.push(measures::measure_row(&row, &mut batch.values));
            stop.check()?;
        }
        Ok(batch)
    };

    let rows = Vec::from_iter(spans.chunk_by(|a, b| a.row == b.row));
    let (mut table, mut sums, mut reasons) = (Table::default(), BTreeMap::new(), HashMap::new());
    table.values.reserve(rows.len() * measures::column_names().count());
    blocks::for_each_in_order(&batches(&rows), threads, measure_batch, |_, batch| {
        table.values.extend(batch.values);
        for causes in batch.causes {
            table.reason_of_row.push(*reasons.entry(causes).or_insert_with(|| {
                table.reasons.push(measures::reason(&causes));
                table.reasons.len() - 1
            }));
        }
        for (name, mean) in batch.spectra {
            sums.entry(name).or_insert(Mean::EMPTY).add(&mean.sums, 1.0, mean.weight);
        }
    })?;
    table.frequencies = (0..bins).map(|bin| bin as f64 * bin_width).collect();
    table.spectra =
        sums.into_iter().filter_map(|(name, mean)| Some((name, mean.finish()?))).collect();
    Ok(table)
}

fn batches<'a>(rows: &'a [&'a [Span]]) -> Vec<&'a [&'a [Span]]> {
    let mut intervals = 0;
    let fills_batch = |spans: &&[Span]| {
        intervals += spans.iter().map(|span| span.beats.len()).sum::<usize>();
        let is_full = intervals >= BATCH_INTERVALS;
        intervals *= usize::from(!is_full);
        is_full
    };
    rows.split_inclusive(fills_batch).collect()
}
