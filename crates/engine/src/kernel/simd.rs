//! The choice of back end, made once at run time.

use crate::error::{Error, Result};

/// The vector instructions in use. Every back end gives the same bits; only the speed differs.
#[derive(Clone, Copy, Debug)]
pub struct Simd(pub(super) Backend);

#[derive(Clone, Copy, Debug)]
pub(super) enum Backend {
    Scalar,
    #[cfg(target_arch = "x86_64")]
    Avx2(pulp::x86::V3),
    #[cfg(target_arch = "x86_64")]
    Avx512(pulp::x86::V4),
    #[cfg(target_arch = "aarch64")]
    Neon(pulp::aarch64::Neon),
    #[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
    Wasm(Wasm),
}

// A WebAssembly module cannot choose at run time: with an unknown instruction it does not load.
#[cfg(all(target_arch = "wasm32", target_feature = "relaxed-simd"))]
type Wasm = pulp::wasm::RelaxedSimd;
#[cfg(all(
    target_arch = "wasm32",
    target_feature = "simd128",
    not(target_feature = "relaxed-simd")
))]
type Wasm = pulp::wasm::Simd128;

impl Simd {
    /// Every back end that this processor has, the fastest first.
    pub fn available() -> Vec<Self> {
        let backends = [
            #[cfg(target_arch = "x86_64")]
            pulp::x86::V4::try_new().map(Backend::Avx512),
            #[cfg(target_arch = "x86_64")]
            pulp::x86::V3::try_new().map(Backend::Avx2),
            #[cfg(target_arch = "aarch64")]
            pulp::aarch64::Neon::try_new().map(Backend::Neon),
            #[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
            Wasm::try_new().map(Backend::Wasm),
            Some(Backend::Scalar),
        ];
        backends.into_iter().flatten().map(Self).collect()
    }

    /// The back end that `FULLFORCE_SIMD` names, or else the fastest.
    pub fn detect() -> Result<Self> {
        let available = Self::available();
        let wanted = std::env::var_os("FULLFORCE_SIMD").unwrap_or_default();
        let wanted = wanted.to_string_lossy().to_lowercase();
        let found = available.iter().find(|simd| wanted.is_empty() || simd.name() == wanted);
        found.copied().ok_or_else(|| {
            let names: Vec<_> = available.iter().map(|simd| simd.name()).collect();
            Error::invalid(
                "FULLFORCE_SIMD",
                format!("this processor has no back end `{wanted}`"),
                format!("unset it, or use one of: {}", names.join(", ")),
            )
        })
    }

    /// A warning if this processor has nothing but the scalar back end.
    pub fn warning() -> Option<String> {
        Self::warning_for(&Self::available())
    }

    pub(super) fn warning_for(available: &[Self]) -> Option<String> {
        let slow = "this processor has neither AVX2 with FMA nor NEON, so the scalar back end is in use: it gives the same results about 50 times more slowly";
        (available.len() == 1).then(|| slow.to_owned())
    }

    /// `scalar`, `avx2`, `avx512`, `neon` or `wasm`.
    pub fn name(self) -> &'static str {
        match self.0 {
            Backend::Scalar => "scalar",
            #[cfg(target_arch = "x86_64")]
            Backend::Avx2(_) => "avx2",
            #[cfg(target_arch = "x86_64")]
            Backend::Avx512(_) => "avx512",
            #[cfg(target_arch = "aarch64")]
            Backend::Neon(_) => "neon",
            #[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
            Backend::Wasm(_) => "wasm",
        }
    }
}
