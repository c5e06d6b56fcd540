//! A heart-rate monitor as firmware would have it, and a minute of pulses to try it on.
//!
//! It needs only `core` and an allocator for its construction, so on a device depend on this crate
//! with `default-features = false`.

use core::fmt::Arguments;
use qrskit_core::Result;
use qrskit_core::detect::robust::stream::Stream;

const FS: f64 = 250.0;

struct Monitor(Stream);

impl Monitor {
    /// All the memory that the monitor will ever need is taken here.
    fn new() -> Result<Self> {
        Stream::new(FS, 1).map(Self)
    }

    /// Takes one reading of the converter, or none while an electrode is off. `show` gets the time
    /// in seconds and the rate in beats per minute of each beat that has settled.
    fn sample(&mut self, counts: Option<i16>, mut show: impl FnMut(f64, f64)) -> Result<()> {
        let value = counts.map_or(f64::NAN, f64::from);
        self.0.push(&[value], |beat| show(beat.position / FS, 60.0 * FS / beat.interval))
    }
}

/// Feeds the monitor noisy pulses at a changing rate, with an electrode off for two seconds, and
/// hands over a line for each beat.
pub fn demonstrate(mut print: impl FnMut(Arguments<'_>)) -> Result<()> {
    let mut monitor = Monitor::new()?;
    let (mut next_pulse, mut random) = (100i32, 1u32);
    for tick in 0..15_000 {
        random = random.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        let noise = (random >> 28) as i32;
        if tick == next_pulse + 50 {
            next_pulse += 220 - tick / 200 + noise;
        }
        let pulse = 400 - 50 * (tick - next_pulse).abs().min(8);
        let counts = (!(7000..7500).contains(&tick)).then_some((pulse + noise) as i16);
        monitor.sample(counts, |time, rate| print(format_args!("{time:.3} s  {rate:.1} bpm")))?;
    }
    Ok(())
}
