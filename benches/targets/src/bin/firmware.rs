//! Corrects one word on `thumbv6m`, and prints the heap and the stack that it took. It runs under `qemu-arm`.

#![no_std]
#![no_main]

extern crate alloc;

use core::alloc::{GlobalAlloc, Layout};
use core::arch::asm;
use core::cell::{Cell, UnsafeCell};
use core::hint::black_box;

use farsight::{Code, Codec, Outcome};

const HEAP_BYTES: usize = 1 << 17;
/// So much of the stack is painted, to see how far it is used.
const STACK_BYTES: usize = 1 << 15;
const PAINT: u8 = 0xa5;

/// It reuses nothing, and counts the bytes that are live.
struct Heap {
    bytes: UnsafeCell<[u8; HEAP_BYTES]>,
    next: Cell<usize>,
    live: Cell<usize>,
    peak: Cell<usize>,
}

// SAFETY: there is one thread.
unsafe impl Sync for Heap {}

// SAFETY: each block is a new, aligned part of `bytes`.
unsafe impl GlobalAlloc for Heap {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let base = self.bytes.get().cast::<u8>();
        let start = (base.addr() + self.next.get()).next_multiple_of(layout.align()) - base.addr();
        self.next.set(start + layout.size());
        self.live.set(self.live.get() + layout.size());
        self.peak.set(self.peak.get().max(self.live.get()));
        if self.next.get() > HEAP_BYTES { core::ptr::null_mut() } else { base.wrapping_add(start) }
    }

    unsafe fn dealloc(&self, _: *mut u8, layout: Layout) {
        self.live.set(self.live.get() - layout.size());
    }
}

#[global_allocator]
static HEAP: Heap = Heap {
    bytes: UnsafeCell::new([0; HEAP_BYTES]),
    next: Cell::new(0),
    live: Cell::new(0),
    peak: Cell::new(0),
};

/// Linux's numbers for `exit` and `write`.
const EXIT: usize = 1;
const WRITE: usize = 4;

fn system_call(number: usize, first: usize, bytes: &[u8]) {
    // SAFETY: both calls only read. The number goes in r7, which is the frame pointer, and so is put back.
    unsafe {
        asm!("mov r4, r7", "mov r7, r3", "svc 0", "mov r7, r4",
            inout("r0") first => _, in("r1") bytes.as_ptr(), in("r2") bytes.len(), in("r3") number, out("r4") _);
    }
}

fn exit(status: usize) -> ! {
    loop {
        system_call(EXIT, status, &[]);
    }
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    exit(1)
}

/// The result of `work`, and the bytes of stack that it took.
#[inline(never)]
fn with_stack_depth<T>(work: &mut dyn FnMut() -> T) -> (T, usize) {
    let top: *mut u8;
    // SAFETY: the memory below the stack pointer is mapped, and nothing else uses it.
    unsafe {
        asm!("mov {}, sp", out(reg) top);
        for depth in 1..=STACK_BYTES {
            top.sub(depth).write_volatile(PAINT);
        }
        let result = black_box(work)();
        (result, (1..=STACK_BYTES).rfind(|&depth| top.sub(depth).read_volatile() != PAINT).unwrap_or(0))
    }
}

#[unsafe(no_mangle)]
extern "C" fn _start() -> ! {
    let (codec, building) = with_stack_depth(&mut || Codec::new(Code::ccsds()));
    let mut word: [u8; 255] = core::array::from_fn(|index| index as u8);
    assert!(codec.encode(&mut word).is_ok());
    let sent = word;
    word.iter_mut().step_by(16).for_each(|byte| *byte = !*byte);
    let (outcome, decoding) = with_stack_depth(&mut || codec.decode(black_box(&mut word)).ok());
    assert!(outcome == Some(Outcome::Corrected { symbols: 16 }) && word == sent);
    let line = alloc::format!(
        "the codec: {} bytes and {} of heap; building it: {} of heap and {building} of stack; decoding: {decoding} of stack\n",
        size_of::<Codec>(),
        HEAP.live.get(),
        HEAP.peak.get(),
    );
    system_call(WRITE, 1, line.as_bytes());
    exit(0)
}
