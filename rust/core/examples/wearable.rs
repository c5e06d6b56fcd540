//! A heart-rate monitor as firmware would have it. `cargo run --example wearable` feeds it pulses.
//!
//! `Monitor` needs only `core` and an allocator for its construction, so on a device depend on
//! this crate with `default-features = false`.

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

fn main() -> Result<()> {
    let mut monitor = Monitor::new()?;
    for tick in 0..2500i16 {
        let pulse = 400 - 50 * (tick % 200 - 100).abs().min(8);
        monitor
            .sample(Some(pulse + tick % 3), |time, rate| println!("{time:.3} s  {rate:.1} bpm"))?;
    }
    Ok(())
}
