//! Run-time choice between vector code (AVX2 or NEON) and portable scalar code.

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

/// `QRSKIT_SIMD=off` forces the path of a CPU with no vector unit.
#[cfg(feature = "std")]
#[inline]
pub(crate) fn level() -> Level {
    static LEVEL: std::sync::OnceLock<Level> = std::sync::OnceLock::new();
    *LEVEL.get_or_init(|| match std::env::var_os("QRSKIT_SIMD") {
        Some(value) if value == "off" => Level::fallback(),
        _ => Level::new(),
    })
}

#[cfg(not(feature = "std"))]
#[allow(dead_code, reason = "targets with no vector unit never ask")]
pub(crate) fn level() -> Level {
    Level::baseline()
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
