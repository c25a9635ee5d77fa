//! Hints to the CPU and to the compiler. None changes a result, and only x86-64 gets them.

use core::ops::Range;

use crate::field::LANES;

/// Starts to bring the byte at `offset` into the cache. The offset may lie outside `bytes`.
#[inline(always)]
pub fn prefetch(bytes: &[u8], offset: usize) {
    prefetch_address(bytes.as_ptr().addr().wrapping_add(offset));
}

#[inline(always)]
fn prefetch_address(_address: usize) {
    #[cfg(simd = "x86")]
    // SAFETY: SSE is part of x86-64, and a prefetch never faults, whatever the address.
    unsafe {
        use core::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T1>(core::ptr::without_provenance(_address));
    }
}

/// Memory that is needed next. It is fetched a little at a time, between other work, since a burst
/// of prefetches stalls as loads do.
#[derive(Default)]
pub struct Lookahead {
    addresses: Range<usize>,
    /// Fetched once the first are done.
    later: Range<usize>,
}

impl Lookahead {
    const LINES_AT_A_TIME: usize = 8;

    /// The offsets may lie outside `bytes`.
    pub fn new(bytes: &[u8], offsets: Range<usize>) -> Self {
        let address = |offset: usize| bytes.as_ptr().addr().saturating_add(offset);
        Self { addresses: address(offsets.start)..address(offsets.end), later: 0..0 }
    }

    /// Goes on with more memory, once this is fetched.
    pub fn then(&mut self, more: Self) {
        self.later = more.addresses;
    }

    #[inline(always)]
    fn has_more(&mut self) -> bool {
        if self.addresses.is_empty() {
            self.addresses = core::mem::take(&mut self.later);
        }
        !self.addresses.is_empty()
    }

    #[inline(always)]
    pub fn fetch_some(&mut self) {
        if self.has_more() {
            for line in 0..Self::LINES_AT_A_TIME {
                prefetch_address(self.addresses.start.wrapping_add(line * LANES));
            }
            self.addresses.start = self.addresses.start.saturating_add(Self::LINES_AT_A_TIME * LANES);
        }
    }

    #[inline(always)]
    pub fn fetch_line(&mut self) {
        if self.has_more() {
            prefetch_address(self.addresses.start);
            self.addresses.start = self.addresses.start.saturating_add(LANES);
        }
    }

    pub fn fetch_rest(&mut self) {
        while self.has_more() {
            self.fetch_some();
        }
    }
}

/// Aligns the caller's frame to a cache line. LLVM does not do that for spills alone, and then,
/// depending on the depth of the call, every other spilled AVX2 register lies across two lines.
#[inline(always)]
pub fn align_stack() {
    #[cfg(simd = "x86")]
    core::hint::black_box(&mut core::mem::MaybeUninit::<crate::field::Row>::uninit());
}

/// Hides a value from the optimiser, at no cost, where knowing it leads to worse code.
#[inline(always)]
pub fn opaque(value: usize) -> usize {
    #[cfg(simd = "x86")]
    let value = {
        let hidden;
        // SAFETY: the assembly is empty.
        unsafe {
            core::arch::asm!("/* {} */", inout(reg) value => hidden, options(pure, nomem, nostack, preserves_flags));
        }
        hidden
    };
    value
}

/// The same, for a number that need not fit into a `usize` on other targets.
#[inline(always)]
pub fn opaque_word(value: u64) -> u64 {
    if cfg!(all(simd = "x86", target_pointer_width = "64")) { opaque(value as usize) as u64 } else { value }
}
