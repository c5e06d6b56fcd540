//! Measures many rows, on all threads.

use super::bands::{Band, BandPower};
use super::measures::{self, Causes, MS};
use super::row::{Intervals, Row, Settings, Span};
use super::spectrum::Spectra;
use super::statistics::{Differences, Moments};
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

/// For each name, the sum of its rows' densities and their number.
#[derive(Default)]
struct SpectrumSums(BTreeMap<usize, (Vec<f64>, usize)>);

impl SpectrumSums {
    fn add(&mut self, name: usize, density: &[f64], rows: usize) {
        let (sums, count) = self.0.entry(name).or_insert_with(|| (vec![0.0; density.len()], 0));
        sums.iter_mut().zip(density).for_each(|(sum, value)| *sum += value);
        *count += rows;
    }

    fn means(self) -> BTreeMap<usize, Vec<f64>> {
        let mean = |sums: Vec<f64>, count| sums.iter().map(|sum| sum / count as f64).collect();
        self.0.into_iter().map(|(name, (sums, count))| (name, mean(sums, count))).collect()
    }
}

/// The results of one batch of rows.
#[derive(Default)]
struct Batch {
    values: Vec<f64>,
    causes: Vec<Causes>,
    spectra: SpectrumSums,
}

/// Every measure of every span.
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

    let measure_batch = |spans: &&[Span], own_spectra: &mut Option<Spectra>| {
        let spectra = own_spectra.get_or_insert_with(|| spectra.clone());
        let mut batch = Batch::default();
        for span in *spans {
            let intervals = record.slice(&span.beats);
            let mut powers = [BandPower::UNKNOWN; 3];
            if measures::needs_spectrum(span, settings)
                && let Some(mut density) = spectra.density(
                    intervals.time,
                    intervals.nn,
                    settings.limits.segment_coverage,
                    stop,
                )
            {
                density.iter_mut().for_each(|value| *value *= MS * MS);
                powers = bands.each_ref().map(|band| band.measure(&density));
                batch.spectra.add(span.name, &density, 1);
            }
            let moments = Moments::of(intervals.nn.iter().copied());
            let differences = Differences::of(intervals.nn);
            let row = Row { intervals, span, settings, stop, moments, differences, bands: powers };
            batch.causes.push(measures::measure_row(&row, &mut batch.values));
            stop.check()?;
        }
        Ok(batch)
    };

    let (mut table, mut sums, mut reasons) =
        (Table::default(), SpectrumSums::default(), HashMap::new());
    table.values.reserve(spans.len() * measures::column_names().count());
    blocks::for_each_in_order(&batches(spans), threads, measure_batch, |_, batch| {
        table.values.extend(batch.values);
        for causes in batch.causes {
            table.reason_of_row.push(*reasons.entry(causes).or_insert_with(|| {
                table.reasons.push(measures::reason(&causes));
                table.reasons.len() - 1
            }));
        }
        batch.spectra.0.iter().for_each(|(name, (sum, rows))| sums.add(*name, sum, *rows));
    })?;
    table.frequencies = (0..bins).map(|bin| bin as f64 * bin_width).collect();
    table.spectra = sums.means();
    Ok(table)
}

fn batches(spans: &[Span]) -> Vec<&[Span]> {
    let mut intervals = 0;
    let fills_batch = |span: &Span| {
        intervals += span.beats.len();
        let is_full = intervals >= BATCH_INTERVALS;
        intervals *= usize::from(!is_full);
        is_full
    };
    spans.split_inclusive(fills_batch).collect()
}
