//! Finds the back ends that this CPU has, and enters one.

use alloc::vec::Vec;
use core::fmt;
use core::hash::{Hash, Hasher};
use core::str::FromStr;

#[cfg(simd = "x86")]
use fearless_simd::x86::{Avx2, Sse4_2};

#[cfg(simd = "x86")]
use super::avx512::Avx512;
#[cfg(simd = "x86")]
use super::gfni::{Gfni, Narrow, Wide};
#[cfg(simd = "neon")]
use super::neon::Neon;
#[cfg(any(simd = "x86", simd = "wasm"))]
use super::portable::Portable;
#[cfg(any(simd = "x86", simd = "wasm"))]
use super::shuffle::Shuffle;
use super::table::Table;
use crate::error::{Error, Result};

#[derive(Clone, Copy)]
pub enum Backend {
    #[cfg(simd = "x86")]
    Gfni512(Gfni<Wide>),
    #[cfg(simd = "x86")]
    Gfni256(Gfni<Narrow>),
    #[cfg(simd = "x86")]
    Avx512(Shuffle<Avx512>),
    #[cfg(simd = "x86")]
    Avx2(Shuffle<Portable<Avx2>>),
    #[cfg(simd = "x86")]
    Sse4(Shuffle<Portable<Sse4_2>>),
    #[cfg(simd = "neon")]
    Neon(Neon),
    #[cfg(simd = "wasm")]
    Wasm(Shuffle<Portable<fearless_simd::wasm32::WasmSimd128>>),
    Table(Table),
}

/// `dispatch!(kernel, |s| work)` compiles `work` once for each back end, and runs the kernel's.
macro_rules! dispatch {
    ($kernel:expr, |$s:ident| $work:expr) => {
        match $kernel.backend {
            #[cfg(simd = "x86")]
            $crate::simd::Backend::Gfni512($s) => $crate::simd::dispatch!(@enter $s, $work),
            #[cfg(simd = "x86")]
            $crate::simd::Backend::Gfni256($s) => $crate::simd::dispatch!(@enter $s, $work),
            #[cfg(simd = "x86")]
            $crate::simd::Backend::Avx512($s) => $crate::simd::dispatch!(@enter $s, $work),
            #[cfg(simd = "x86")]
            $crate::simd::Backend::Avx2($s) => $crate::simd::dispatch!(@enter $s, $work),
            #[cfg(simd = "x86")]
            $crate::simd::Backend::Sse4($s) => $crate::simd::dispatch!(@enter $s, $work),
            #[cfg(simd = "neon")]
            $crate::simd::Backend::Neon($s) => $crate::simd::dispatch!(@enter $s, $work),
            #[cfg(simd = "wasm")]
            $crate::simd::Backend::Wasm($s) => $crate::simd::dispatch!(@enter $s, $work),
            $crate::simd::Backend::Table($s) => $crate::simd::dispatch!(@enter $s, $work),
        }
    };
    (@enter $s:ident, $work:expr) => {
        $crate::simd::Simd::enter($s, #[inline(always)] || {
            $crate::simd::align_stack();
            $work
        })
    };
}
pub(crate) use dispatch;

/// Like [`dispatch!`], and also gives `work` the lane-by-lane products of a field.
macro_rules! dispatch_products {
    ($kernel:expr, $gf:expr, |$s:ident, $products:ident| $work:expr) => {
        if $gf.bits == 8 {
            $crate::simd::dispatch!($kernel, |$s| {
                let $products = $crate::simd::Simd::byte_products($s, $gf);
                $work
            })
        } else {
            $crate::simd::dispatch!($kernel, |$s| {
                let $products = $crate::simd::Simd::small_products($s, $gf);
                $work
            })
        }
    };
}
pub(crate) use dispatch_products;

/// An implementation of the field arithmetic that this CPU can run.
///
/// All kernels give the same results, and the default is the fastest. Name one only to compare
/// them. Best first, the names are `gfni512`, `gfni256`, `avx512`, `avx2`, `sse4`, `neon`, `wasm`
/// and `table`.
///
/// ```
/// use farsight::{Code, Codec, Kernel};
///
/// assert_eq!(Kernel::available()[0], Kernel::default());
/// let scalar = Codec::builder(Code::dvb()).kernel("table".parse()?).build()?;
/// assert_eq!(scalar.kernel().name(), "table");
/// # Ok::<(), farsight::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Kernel {
    pub(crate) backend: Backend,
    name: &'static str,
}

impl Kernel {
    const TABLE: Self = Self { backend: Backend::Table(Table), name: "table" };

    fn detected() -> impl Iterator<Item = Self> {
        let vectorised: [(&str, Option<Backend>); _] = [
            #[cfg(simd = "x86")]
            ("gfni512", Gfni::<Wide>::detect().map(Backend::Gfni512)),
            #[cfg(simd = "x86")]
            ("gfni256", Gfni::<Narrow>::detect().map(Backend::Gfni256)),
            #[cfg(simd = "x86")]
            ("avx512", Avx512::detect().map(Shuffle).map(Backend::Avx512)),
            #[cfg(simd = "x86")]
            ("avx2", Portable::<Avx2>::detect().map(Shuffle).map(Backend::Avx2)),
            #[cfg(simd = "x86")]
            ("sse4", Portable::<Sse4_2>::detect().map(Shuffle).map(Backend::Sse4)),
            #[cfg(simd = "neon")]
            ("neon", Neon::detect().map(Backend::Neon)),
            #[cfg(simd = "wasm")]
            ("wasm", Portable::detect().map(Shuffle).map(Backend::Wasm)),
        ];
        let present =
            vectorised.into_iter().filter_map(|(name, backend)| Some(Self { backend: backend?, name }));
        present.chain([Self::TABLE])
    }

    /// This CPU's kernels, best first. The last is always `table`.
    pub fn available() -> Vec<Self> {
        Self::detected().collect()
    }

    /// Whether a vector is only an array, whose idle lanes cost time.
    pub(crate) fn is_scalar(self) -> bool {
        matches!(self.backend, Backend::Table(_))
    }

    /// Whether a product of two vectors in GF(256) is one instruction.
    pub(crate) fn has_gfni(self) -> bool {
        self.name.starts_with("gfni")
    }

    /// The name that [`str::parse`] and the command line take.
    pub fn name(self) -> &'static str {
        self.name
    }
}

impl Default for Kernel {
    fn default() -> Self {
        Self::detected().next().unwrap_or(Self::TABLE)
    }
}

impl FromStr for Kernel {
    type Err = Error;

    /// Fails if this CPU has no kernel of that name.
    fn from_str(name: &str) -> Result<Self> {
        let choices: Vec<_> = Self::detected().map(|kernel| (kernel.name, kernel)).collect();
        Error::choose("kernel for this CPU", name, &choices)
    }
}

impl fmt::Display for Kernel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name)
    }
}

impl fmt::Debug for Kernel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Kernel").field(&self.name).finish()
    }
}

impl PartialEq for Kernel {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl Eq for Kernel {}

impl Hash for Kernel {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.name.hash(state);
    }
}
