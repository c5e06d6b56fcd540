//! Run-time choice between vector code (AVX2, AVX-512 or NEON) and portable scalar code.

use fearless_simd::Level;

/// Evaluates the body with `$simd` bound to the best instruction set of this CPU.
///
/// Only what is inlined into the body gets those instructions, so mark its callees
/// `#[inline(always)]`. Plain loops are then vectorized by the compiler too.
macro_rules! vectorized {
    ($simd:pat => $body:expr) => {{
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        let vector = $crate::simd::level().as_avx2();
        #[cfg(target_arch = "aarch64")]
        let vector = $crate::simd::level().as_neon();
        #[cfg(not(any(target_arch = "x86", target_arch = "x86_64", target_arch = "aarch64")))]
        let vector = None::<fearless_simd::Fallback>;
        match vector {
            Some(token) => fearless_simd::Simd::vectorize(
                token,
                #[inline(always)]
                || {
                    let $simd = token;
                    $body
                },
            ),
            None => {
                let $simd = fearless_simd::Fallback::new();
                $body
            }
        }
    }};
}

/// [`vectorized`], with AVX-512 where the CPU has it. Each use compiles the body once more, so it is
/// for the few loops that work on sixteen lanes. Their results are the same as with AVX2.
macro_rules! widest {
    ($simd:pat => $body:expr) => {{
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        let wide = $crate::simd::level().as_avx512();
        #[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
        let wide = None::<fearless_simd::Fallback>;
        match wide {
            Some(token) => fearless_simd::Simd::vectorize(
                token,
                #[inline(always)]
                || {
                    let $simd = token;
                    $body
                },
            ),
            None => vectorized!($simd => $body),
        }
    }};
}

/// `QRSKIT_SIMD=off` forces the path of a CPU with no vector unit, and `QRSKIT_SIMD=avx2` that of a
/// CPU without AVX-512.
#[cfg(feature = "std")]
#[inline]
pub(crate) fn level() -> Level {
    static LEVEL: std::sync::OnceLock<Level> = std::sync::OnceLock::new();
    *LEVEL.get_or_init(|| match std::env::var_os("QRSKIT_SIMD") {
        Some(value) if value == "off" => Level::fallback(),
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        Some(value) if value == "avx2" => Level::new().as_avx2().map_or(Level::new(), Level::Avx2),
        _ => Level::new(),
    })
}

#[cfg(not(feature = "std"))]
#[allow(dead_code, reason = "targets with no vector unit never ask")]
pub(crate) fn level() -> Level {
    Level::baseline()
}

/// Asks the processor to fetch the memory that a sequential reader of `values` will soon need. Its
/// own prefetcher stops whenever the reader turns to other work.
#[cfg(feature = "std")]
#[inline(always)]
#[allow(unsafe_code, reason = "no safe function prefetches")]
pub(crate) fn prefetch_beyond<T>(
    #[cfg_attr(not(target_arch = "x86_64"), allow(unused))] values: &[T],
) {
    #[cfg(target_arch = "x86_64")]
    for line in 0..size_of_val(values).div_ceil(64) {
        use core::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        const DISTANCE: usize = 12 << 10;
        let address = values.as_ptr().cast::<i8>().wrapping_add(DISTANCE + 64 * line);
        // SAFETY: every x86-64 CPU has the instruction. It reads nothing, so any address is allowed.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(address) };
    }
}

/// The name of the instruction set in use.
#[cfg(feature = "std")]
pub fn instruction_set() -> &'static str {
    match vectorized!(simd => fearless_simd::Simd::level(simd).is_fallback()) {
        true => "scalar",
        false if cfg!(target_arch = "aarch64") => "neon",
        false => "avx2",
    }
}
