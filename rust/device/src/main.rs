//! Prints the monitor's beats on standard output, and the memory that it took on standard error.
#![no_std]
#![no_main]

#[path = "../../core/examples/wearable/monitor.rs"]
mod monitor;

use cortex_m_rt::{STACK_PAINT_VALUE, entry, heap_start};
use cortex_m_semihosting::{debug, heprintln, hprintln};
use embedded_alloc::LlffHeap;
use panic_semihosting as _;

const HEAP_BYTES: usize = 216 << 10;
const RAM_END: usize = 0x2000_0000 + (256 << 10);

#[global_allocator]
static HEAP: LlffHeap = LlffHeap::empty();

#[entry]
fn main() -> ! {
    // SAFETY: this runs once, before anything is allocated.
    unsafe {
        embedded_alloc::init!(HEAP, HEAP_BYTES);
    }
    let mut heap = 0;
    let outcome = monitor::demonstrate(|line| {
        heap = heap.max(HEAP.used());
        hprintln!("{}", line);
    });
    outcome.expect("the monitor takes every sample");
    heprintln!("heap: {} bytes; stack: {} bytes", heap, deepest_stack());
    debug::exit(debug::EXIT_SUCCESS);
    unreachable!("the emulator has stopped")
}

/// The stack was painted at the start, and grows down toward the static data.
fn deepest_stack() -> usize {
    let mut word = heap_start();
    // SAFETY: every word from there to the end of RAM can be read, and the stack's top is in use.
    while unsafe { word.read_volatile() } == STACK_PAINT_VALUE {
        word = word.wrapping_add(1);
    }
    RAM_END - word as usize
}
