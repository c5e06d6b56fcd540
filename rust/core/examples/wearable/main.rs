//! `cargo run --example wearable` runs the monitor here. `rust/device` runs it on a Cortex-M4.

mod monitor;

fn main() -> qrskit_core::Result<()> {
    monitor::demonstrate(|line| println!("{line}"))
}
