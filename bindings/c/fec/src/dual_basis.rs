//! libfec's tables between the two bases of CCSDS, which some programs use directly.

/// The bits of a symbol in the dual basis, for each power of x.
const IMAGES: [u8; 8] = [0x7b, 0xaf, 0x99, 0xfa, 0x86, 0xec, 0xef, 0x8d];

const fn tables() -> [[u8; 256]; 2] {
    let mut to_dual = [0; 256];
    let mut from_dual = [0; 256];
    let mut symbol = 1usize;
    while symbol < 256 {
        to_dual[symbol] = to_dual[symbol & (symbol - 1)] ^ IMAGES[symbol.trailing_zeros() as usize];
        from_dual[to_dual[symbol] as usize] = symbol as u8;
        symbol += 1;
    }
    [to_dual, from_dual]
}

#[unsafe(export_name = "Taltab")]
static TO_DUAL: [u8; 256] = tables()[0];

#[unsafe(export_name = "Tal1tab")]
static FROM_DUAL: [u8; 256] = tables()[1];
