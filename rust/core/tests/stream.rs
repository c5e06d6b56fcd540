//! What the stream promises, for the default detector and every causal published one.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use qrskit_core::detect::published::Causal;
use qrskit_core::detect::robust;
use qrskit_core::pipeline::stream::{self, Beat};
use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

thread_local!(static ALLOCATIONS: Cell<usize> = const { Cell::new(0) });

thread_local!(static BYTES: Cell<usize> = const { Cell::new(0) });

struct Counting;

// SAFETY: both calls go unchanged to the system's allocator. The counters have no destructor and
// a constant initial value, so using them never allocates.
#[allow(unsafe_code, reason = "an allocator can only be written with it")]
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        BYTES.set(BYTES.get().wrapping_add(layout.size()));
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        BYTES.set(BYTES.get().wrapping_sub(layout.size()));
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// The published methods, and `None` for the default one.
fn methods() -> [Option<Causal>; 7] {
    [
        None,
        Some(Causal::PanTompkins(Default::default())),
        Some(Causal::Hamilton(Default::default())),
        Some(Causal::Kalman(Default::default())),
        Some(Causal::Chen(Default::default())),
        Some(Causal::Mamemi(Default::default())),
        Some(Causal::DualSlope(Default::default())),
    ]
}

/// Either kind of stream, on one lead.
enum Stream {
    Robust(Box<robust::stream::Stream>),
    Published(Box<stream::Stream>),
}

impl Stream {
    fn new(method: Option<Causal>, fs: f64) -> qrskit_core::Result<Self> {
        Ok(match method {
            None => Self::Robust(Box::new(robust::stream::Stream::new(fs, 1)?)),
            Some(method) => Self::Published(Box::new(stream::Stream::new(method, fs)?)),
        })
    }

    fn push(&mut self, samples: &[f64], found: impl FnMut(Beat)) {
        match self {
            Self::Robust(stream) => stream.push(samples, found).unwrap(),
            Self::Published(stream) => stream.push(samples, found),
        }
    }

    fn skip(&mut self, count: u64, found: impl FnMut(Beat)) {
        match self {
            Self::Robust(stream) => stream.skip(count, found),
            Self::Published(stream) => stream.skip(count, found),
        }
    }

    fn flush(&mut self, found: impl FnMut(Beat)) {
        match self {
            Self::Robust(stream) => stream.flush(found),
            Self::Published(stream) => stream.flush(found),
        }
    }
}

/// Repeatable noise from -1 to 1.
fn noise(n: usize) -> f64 {
    ((n as f64 * 12.9898).sin() * 43_758.545).fract()
}

/// A pulse of 1 mV every 0.8 s, from 0.4 s on.
fn pulses(seconds: f64, fs: f64) -> Vec<f64> {
    let pulse = |n: usize| (-((n as f64 / fs % 0.8 - 0.4) / 0.015).powi(2)).exp();
    (0..(seconds * fs) as usize).map(|n| pulse(n) + 0.003 * noise(n)).collect()
}

/// Pulses, with every kind of trouble between them.
fn eventful(fs: f64) -> Vec<f64> {
    let mut signal = pulses(150.0, fs);
    for (n, value) in signal.iter_mut().enumerate() {
        *value = match (n as f64 / fs * 10.0) as u32 {
            120 | 200..230 => f64::NAN,
            300..330 => 0.0,
            400..405 => 8.0,
            500 => 100.0 * *value + 100.0 * noise(n),
            700..900 => 0.003 * noise(n),
            1000..1150 => 2.0 * noise(n),
            1200..1250 if n % 3 == 0 => f64::INFINITY,
            _ => *value,
        };
    }
    signal
}

/// The bits of every result, so that NaN equals NaN.
fn beats<'a>(
    method: Option<Causal>,
    fs: f64,
    chunks: impl Iterator<Item = &'a [f64]>,
) -> Vec<[u64; 3]> {
    let (mut stream, mut beats) = (Stream::new(method, fs).unwrap(), Vec::new());
    chunks.for_each(|chunk| stream.push(chunk, |beat| beats.push(beat)));
    stream.flush(|beat| beats.push(beat));
    beats.iter().map(|beat| [beat.position, beat.interval, beat.width].map(f64::to_bits)).collect()
}

#[test]
fn nothing_is_allocated_after_construction() {
    for fs in [50.0, 360.0, 1000.0] {
        let signal = eventful(fs);
        for method in methods() {
            let at_first = ALLOCATIONS.get();
            let mut stream = Stream::new(method, fs).unwrap();
            let (once_built, mut count) = (ALLOCATIONS.get(), 0);
            for size in [1, 100, signal.len()] {
                signal.chunks(size).for_each(|chunk| stream.push(chunk, |_| count += 1));
                stream.flush(|_| count += 1);
            }
            assert!(once_built > at_first, "the allocator counts");
            assert_eq!(ALLOCATIONS.get(), once_built, "{method:?} at {fs} Hz");
            assert!(count > 300, "{method:?} at {fs} Hz found {count}");
        }
    }
}

#[test]
fn several_leads_allocate_nothing_and_a_broken_instant_is_refused() {
    let lead = eventful(250.0);
    let instant = |n: usize| [lead[n], noise(n), -lead[(n + 2000) % lead.len()]];
    let signal: Vec<f64> = (0..lead.len()).flat_map(instant).collect();
    let mut stream = robust::stream::Stream::new(250.0, 3).unwrap();
    let (once_built, mut count) = (ALLOCATIONS.get(), 0);
    for chunk in signal.chunks(3 * 17) {
        assert!(stream.push(&chunk[1..], |_| unreachable!()).is_err());
        stream.push(chunk, |_| count += 1).unwrap();
    }
    assert_eq!(ALLOCATIONS.get(), once_built);
    assert!(count > 150, "{count}");
}

/// `cargo test state_of -- --nocapture` prints the manual's figures.
#[test]
fn the_state_of_one_lead_is_under_128_kb() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/src/detect/robust/weights/stream");
    let files = std::fs::read_dir(folder).unwrap();
    let weights: u64 = files.map(|file| file.unwrap().metadata().unwrap().len()).sum();
    let state = |leads: usize| {
        let before = BYTES.get();
        let _stream = Box::new(robust::stream::Stream::new(250.0, leads).unwrap());
        BYTES.get().wrapping_sub(before) - weights as usize
    };
    let [one, two, three] = [1, 2, 3].map(state);
    println!("weights {weights} bytes; state of one, two and three leads {one}, {two}, {three}");
    assert!((20_000..128_000).contains(&one), "{one}");
    for method in methods().into_iter().flatten() {
        let before = BYTES.get();
        let _stream = Box::new(stream::Stream::new(method, 250.0).unwrap());
        let published = BYTES.get().wrapping_sub(before);
        println!("a published detector {published}");
        assert!(published < one, "{published}");
    }
}

#[test]
fn any_chunking_gives_the_same_beats() {
    for fs in [130.17, 200.0, 360.0] {
        let signal = eventful(fs);
        for method in methods() {
            let whole = beats(method, fs, [&signal[..]].into_iter());
            assert!(whole.len() > 100);
            for size in [1, 2, 31, 32, 997] {
                assert_eq!(beats(method, fs, signal.chunks(size)), whole, "{method:?} {fs} {size}");
            }
        }
    }
}

#[test]
fn positions_stay_right_past_two_to_the_thirty_second() {
    let (signal, offset) = (pulses(16.0, 250.0), 5 << 31);
    for method in methods() {
        let (mut stream, mut positions) = (Stream::new(method, 250.0).unwrap(), Vec::new());
        stream.skip(offset, |_| unreachable!());
        stream.push(&signal, |beat| positions.push(beat.position));
        stream.flush(|beat| positions.push(beat.position));
        assert_eq!(positions.len(), 20, "{method:?}");
        for (k, position) in (0..).zip(positions) {
            assert!((position - (offset + 100 + 200 * k) as f64).abs() < 0.5, "{method:?}");
        }
    }
}

proptest! {
    #![proptest_config(Config {
        cases: 64,
        rng_seed: RngSeed::Fixed(0),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn any_values_give_rising_positions_whatever_the_chunking(
        runs in prop::collection::vec((prop_oneof![prop::num::f64::ANY, -2.0..2.0], 1..40usize), 0..400),
        fs in 50.0..400.0,
        size in 1..50usize,
    ) {
        let signal: Vec<f64> = runs.iter().flat_map(|&(value, count)| vec![value; count]).collect();
        for method in methods() {
            let whole = beats(method, fs, [&signal[..]].into_iter());
            prop_assert_eq!(&beats(method, fs, signal.chunks(size)), &whole);
            let positions: Vec<f64> = whole.iter().map(|beat| f64::from_bits(beat[0])).collect();
            prop_assert!(positions.is_sorted_by(|a, b| a < b));
            prop_assert!(positions.iter().all(|at| (0.0..signal.len() as f64).contains(at)));
        }
    }
}
